"""Abe's asymptotic flow reliability under periodic demand, derived and checked."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Rational, exp

import symrel as sr
from derivations import abe_flow_errors as errors, abe_flow_rates as by_class, unchecked
from derivations.abe_flow_models import bridge, lam, mu
from derivations.document import Document
from derivations.ledger import Ledger, Paper
from derivations.numbering import account
from symrel.algebra import RationalFunction

rho: dict[int, sympy.Symbol] = {k: sr.rates(f"rho_{k}") for k in lam}


def derive() -> Paper:
    paper, ledger = (
        Document(
            "Abe's flow reliability under periodic demand",
            r"""We derive by computer algebra the results of Abe, \emph{Asymptotic evaluation
            of flow reliability \dots\ under periodic demand variation}, and compare his rates with
            the exact one. Equation numbers are Abe's, and the formulas under them are ours.""",
        ),
        Ledger(),
    )
    for section in (
        *(by_class.model, by_class.class_one, by_class.class_two, _example, by_class.averages),
        *(errors.renewal, _stepwise, errors.solution, errors.exponential, _convergence),
    ):
        section(paper, ledger)
    account(paper, ledger, unchecked.ABE_FLOW)
    ledger.write(paper)
    return Paper(paper, ledger)


def _lowest_order(formula: Any) -> Any:
    return RationalFunction(formula).leading_term(*lam.values()).expr


def _example(paper: Document, ledger: Ledger) -> None:
    analysis = sr.FlowAnalysis(bridge(), general_repair=True)
    (k,), levels = analysis.rises, ", ".join(map(str, analysis.levels))
    (level,) = analysis.crossed_levels(k)
    look_back = analysis.look_back(k, level)
    paper.section("The rate of the bridge")
    paper.paragraph(
        rf"""The flow takes the values {levels}. The
        demand rises only at step $k = {k}$, past the one level $\Phi = {level}$, which by then has
        been enough for $\tau = {look_back}$ hours, counting back round the period."""
    )
    ledger.statement(
        r"(5), with $K$ and $L_1$", [("", (k, level, look_back) == (1, 40, 14))], "the bridge"
    )
    ends = {(i, *down) for i, _, down in analysis.class_two_triplets(level)}
    cases = [("", ends == {("1", "4"), ("4", "1"), ("2", "3"), ("3", "2")})]
    ledger.statement("(6)", cases, "the bridge")
    paper.paragraph(
        r"""To lowest order, a unit's
        failure brings the system down in the three steps at the rates"""
    )
    rates = [sympy.expand(_lowest_order(analysis.step_rate(j))) for j in range(3)]

    def with_rho(formula: Any) -> Any:
        return sympy.expand(formula.subs({mu[j]: lam[j] / rho[j] for j in mu}))

    paper.equations([(rf"\Lambda_{j}", with_rho(rate)) for j, rate in enumerate(rates)], "1")
    paper.text("The rise of the demand brings it down with the probability")
    rise = _lowest_order(analysis.rise_probability(k))
    paper.equation(r"\pi_1", sympy.expand(rise), "11, 12")
    paper.text("The leading term of the averaged rate (14) is")
    paper.equation(r"\Lambda^0", r"(8 \Lambda_0 + 10 \Lambda_1 + 6 \Lambda_2 + \pi_1) / 24")

    def cross(i: int, j: int) -> Any:
        return lam[i] * lam[j] / mu[j] + lam[j] * lam[i] / mu[i]

    def held(i: int, j: int) -> Any:
        x = sympy.Symbol("x", positive=True)
        left = [
            mu[n] * sympy.Integral(sympy.Function(f"Gbar_{n}")(x), (x, 14, sympy.oo))
            for n in (i, j)
        ]
        return lam[i] * lam[j] / (mu[i] * mu[j]) * (1 - left[0] * left[1])

    low, more, second = (
        cross(1, 2) + cross(3, 4),
        cross(1, 4) + cross(2, 3),
        held(1, 4) + held(2, 3),
    )
    for j, formula in enumerate((low, low + more, low)):
        ledger.instances(rf"$\Lambda_{j}$", [("", formula, rates[j])], "lowest order")
    leading = sr.asymptotic_rate(bridge(), general_repair=True).expr
    for place, formula, found in (
        (r"$\Pi_{II}$", second, rise),
        (r"$\Lambda$", (24 * low + 10 * more + second) / 24, leading),
    ):
        ledger.statement(
            place,
            [("", RationalFunction(formula) == RationalFunction(found))],
            "lowest order, any $\\bar G$",
        )


def _number(result: sr.Result, time: Any = None) -> Rational:
    return Rational(str(result.evaluate(time, digits=30)))


def _convergence(paper: Document, ledger: Ledger) -> None:
    paper.subsection("Convergence to the exact rate")
    paper.paragraph(
        r"""With exponential repairs of mean 8 the system is a Markov chain, and $R(t)$ falls at a
        rate $\theta$ given by the Perron root of the matrix of one period. For equal failure rates
        $\lambda$, both the leading term and the full sum (14) approach it as $1 + O(\lambda)$:"""
    )
    rows, cases = [], []
    for power in range(2, 7):
        model = bridge(Rational(1, 10**power))
        exact = _number(sr.decay_rate(model))
        ratios = [
            _number(function(model)) / exact for function in (sr.asymptotic_rate, sr.averaged_rate)
        ]
        rows.append(
            [
                f"$10^{{-{power}}}$",
                f"${sr.decay_rate(model).evaluate(digits=6).latex().partition(' = ')[2]}$",
                *(f"{float(x):.6f}" for x in ratios),
            ]
        )
        cases += [
            (rf"$\lambda = 10^{{-{power}}}$", abs(x - 1), Rational(50, 10**power)) for x in ratios
        ]
    paper.table(
        "rrrr", [r"$\lambda$", r"$\theta$", r"$\Lambda^0/\theta$", r"$\Lambda/\theta$"], rows
    )
    ledger.inequality("Propositions 11 and 12", cases, r"error below $50\lambda$, five rates")


def _stepwise(paper: Document, ledger: Ledger) -> None:
    paper.section("Step by step")
    paper.paragraph(
        r"""The approximation $R_0$ of (45) falls at the rate $\Lambda_k$ within step $k$, and by
        the factor $1 - \pi_k$ at each rise. For $\lambda = 10^{-4}$, the risk in millionths that it
        adds over stretches of the eleventh day is:"""
    )
    model = bridge(Rational(1, 10**4))
    rows, cases = [], []
    for begin, end in ((240, 248), (248, "248.001"), ("248.001", 258), (258, 264)):
        exact, found = (
            _number(f(model), begin) - _number(f(model), end)
            for f in (sr.reliability, sr.stepwise_reliability)
        )
        rows.append(
            [f"$({begin}, {end}]$", f"{float(exact) * 1e6:.4f}", f"{float(found) * 1e6:.4f}"]
        )
        cases.append((f"$({begin}, {end}]$", abs(found / exact - 1), Rational(1, 100)))
    paper.table("lrr", ["Stretch", "Exact", "By $R_0$"], rows)
    ledger.inequality("(45), with $\\Lambda_I$", cases, "within 1\\% of the exact risk")

    analysis = sr.FlowAnalysis(model)
    as_printed = 1 - exp(-8 * analysis.step_rate(1))
    found = 1 - _number(sr.stepwise_reliability(model), 8)
    cases = [(r"$1 - R_0(8)$, $\lambda = 10^{-4}$", as_printed.evalf(5), found.evalf(5))]
    remark = r"The sum needs $\Lambda_{i-1}$, and the product runs over $j$ from 0 to $k - 1$."
    ledger.instances("(37)", cases, "one case", remark, "1e-9")
