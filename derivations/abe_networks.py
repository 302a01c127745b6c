"""Abe's series for the reliability of repairable networks, derived and checked."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy import Rational, exp

import symrel as sr
from derivations import (
    abe_networks_counts as counts,
    abe_networks_laws as laws,
    abe_networks_printed as printed,
    unchecked,
)
from derivations.document import Document, inline
from derivations.ledger import Ledger, Paper
from derivations.numbering import account
from symrel.algebra import inverse_laplace

rho, lag, first = sr.rates("rho tau u")
t, s = sr.t, sr.s
UNIT = {"failure_rate": rho, "repair_rate": 1}
EXAMPLES = {
    "3.1": sr.System(paths=[[1], [2]], defaults=UNIT),
    "3.2": sr.System(paths=[[1, 2], [2, 3], [3, 1]], defaults=UNIT),
    "3.3": sr.System(paths=[[1, 3], [1, 4], [2, 3], [2, 4]], defaults=UNIT),
}
PAIR = EXAMPLES["3.1"]


def derive() -> Paper:
    paper, ledger = (
        Document(
            "Abe's series for repairable networks",
            r"""We derive by computer algebra the results of Abe, \emph{An approach to reliability
        evaluation of general networks with repairable components}. Equation numbers are Abe's, and
        the formulas under them are ours. We write $t$ for his mission time $w$. A ledger at the end
        compares the two.""",
        ),
        Ledger(),
    )
    for section in (
        *(_triplets, counts.enumeration, _one_unit, laws.repaired, counts.moments, _pair, _table),
        *(counts.distribution, _theorems, counts.induction),
        *(_extensions, laws.spared, counts.other_extensions),
    ):
        section(paper, ledger)
    account(paper, ledger, unchecked.ABE_NETWORKS)
    ledger.write(paper)
    return Paper(paper, ledger)


def _number(result: sr.Result, time: Any, ratio: Any) -> Rational:
    return Rational(str(result.evaluate(time, {rho: ratio}, digits=25)))


def _triplets(paper: Document, ledger: Ledger) -> None:
    paper.section("Critical triplets")
    paper.paragraph(
        r"""Units are independent, and each alternates between a life and a repair. In a critical
        triplet $[i; C; D]$ the units of $C$ are up, those of $D$ are down, and the system is up
        just if $i$ is. Every system failure passes through one triplet. With $m_0$ crews, the most
        units that can be down while the system is up, no repair waits before the first failure."""
    )
    rows = []
    for name, model in EXAMPLES.items():
        found = sorted(
            (i, "".join(sorted(up)), "".join(sorted(down)))
            for i, up, down in sr.critical_triplets(model)
        )
        crews = sr.crews_needed(model).expr
        shown = (
            f"$[{i}; {', '.join(up) or chr(92) + 'emptyset'}; {', '.join(down)}]$"
            for i, up, down in found
        )
        rows.append([name, inline(crews), " ".join(shown)])
        is_same = {";".join(x) for x in found} == set(printed.TRIPLETS[name].split())
        ledger.statement(
            f"Example {name}, {printed.NUMBERS[name]}",
            [("", is_same and crews == printed.CREWS[name])],
            "triplets and $m_0$",
        )
    paper.table("llP{0.7}", ["Example", "$m_0$", "Triplets"], rows)


def _by_decays(formula: sympy.Expr) -> sympy.Expr:
    """Factored in the decay up to the first time, and that between the two."""
    decays = {x: sympy.Dummy(positive=True) for x in (first, lag)}
    plain = formula.subs({x: -sympy.log(y) / (1 + rho) for x, y in decays.items()})
    plain = plain.replace(exp, lambda power: exp(sympy.cancel(power)))
    rises = {y: sympy.Dummy() for y in decays.values()}  # so that 1 - y is not turned round
    found = sympy.factor(plain).xreplace({y - 1: -z for y, z in rises.items()})
    found = found.xreplace({z: 1 - y for y, z in rises.items()})
    return found.subs({y: exp(-x * (1 + rho)) for x, y in decays.items()})


def _one_unit(paper: Document, ledger: Ledger) -> None:
    unit, sigma = sr.RenewalProcess(sr.Component(**UNIT)), 1 + rho
    paper.section("One unit")
    paper.paragraph(
        r"""Let a unit fail at rate $\rho$ and be repaired at rate 1. Write $C$ for up, $D$ for down
        and $I$ for the density of failing just then. The renewal function, with its atom at 0, and
        the probabilities at one time are"""
    )
    one = {event: unit.probability(event, t) for event in "ICD"}
    paper.equations(
        [("H(t)", unit.renewal_function(t)), *((f"P({x}_t)", y) for x, y in one.items())],
        "4.8--4.10",
    )
    paper.text(
        r"At two times $u$ and $u + \tau$ four of the nine probabilities serve the pair below:"
    )
    two = {x: _by_decays(unit.probability(x, first, first + lag)) for x in ("II", "ID", "DI", "DD")}
    paper.equations([(rf"P({x[0]}_u {x[1]}_{{u+\tau}})", y) for x, y in two.items()], "4.17--4.19")
    ledger.formula("(6.7)", rho / sigma * (1 + rho * exp(-sigma * t)), one["I"])
    ledger.formula("(6.8), right side", rho / sigma * (1 - exp(-sigma * t)), one["D"])
    # The left side as printed integrates over renewals from s on, and so loses the atom at x.
    y = sympy.Symbol("y", positive=True)
    during = sympy.integrate(rho * exp(-rho * y) * exp(y - t), (y, 0, t), conds="none")
    renewals = sympy.diff(unit.renewal_function(t), t).subs(t, y)
    left = sympy.integrate(
        sympy.expand((renewals * during.subs(t, t - y)).subs({rho: 2, t: 2})), (y, 1, 2)
    )
    cases = [
        (
            r"$\rho = 2$, $x = 0$, $s = 1$, $t = 2$",
            left.evalf(8),
            sympy.S(one["D"]).subs({rho: 2, t: 2}).evalf(8),
        )
    ]
    ledger.instances(
        "(6.8), left side", cases, "one point", "The lower limit must be $x$, not $s$.", "1e-6"
    )
    failed = sr.RenewalProcess(sr.Component(**UNIT, initially="failed"))
    fails, stays = (sympy.S(failed.probability(event, lag)) for event in "ID")
    outlasts = exp(-first)  # the repair has gone on for this long
    ledger.formula("(6.10)", rho / sigma * outlasts * (1 - exp(-sigma * lag)), outlasts * fails)
    ledger.formula("(6.11)", rho / sigma * (1 + exp(-sigma * lag) / rho), stays)
    for events, formula in printed.two_times(rho, first, lag).items():
        ledger.formula(f"Before (6.12), ${events}$", formula, two[events])


def _pair(paper: Document, ledger: Ledger) -> None:
    paper.section("Two units in parallel")
    paper.paragraph(
        r"""The sums $R_k = 1 - \pi_1 + \dots \pm \pi_k$ lie
        below $R$ for odd $k$ and above it for even $k$. For the pair of Example 6.1,"""
    )
    exact, moments = sr.reliability(PAIR), [sr.pi_k(PAIR, k) for k in (1, 2)]
    paper.equation("R(t)", exact, "6.4", ",")
    paper.equation(r"\pi_1(t)", moments[0], "6.9", ",")
    paper.equation(r"\pi_2(t)", moments[1], "6.12")
    ledger.formula("(6.4)", printed.reliability(rho, t), exact.expr)
    ledger.formula("(6.9)", printed.pi_1(rho, t), moments[0].expr)
    ledger.formula("(6.12)", printed.pi_2(rho, t), moments[1].expr)
    lower = 1 - printed.pi_1(rho, t)
    ledger.formula("(6.13)", lower, sr.r_k(PAIR, 1).expr)
    ledger.formula("(6.14)", lower + printed.pi_2(rho, t), sr.r_k(PAIR, 2).expr)

    paper.text("The Taylor series begin")
    series = {"R": _taylor(exact.expr)}
    for k in (1, 2):
        series[f"R - R_{k}"] = [
            sympy.factor(a - b)
            for a, b in zip(series["R"], _taylor(sr.r_k(PAIR, k).expr), strict=True)
        ]
    paper.equations(
        [(name, sum(c * t**k for k, c in enumerate(own))) for name, own in series.items()], "6.15"
    )
    paper.text("up to terms in $t^7$.")
    for name, own in printed.taylor(rho).items():
        cases = [
            (f"$t^{k}$", a, b) for k, (a, b) in enumerate(zip(own, series[name], strict=False))
        ]
        ledger.instances(f"Taylor series of ${name}$", cases, "up to $t^5$")


def _taylor(formula: sympy.Expr) -> list[sympy.Expr]:
    found = []
    for k in range(7):
        found.append(
            sympy.factor(sympy.radsimp(sympy.expand(formula.subs(t, 0)))) / math.factorial(k)
        )
        formula = formula.diff(t)
    return found


def _table(paper: Document, ledger: Ledger) -> None:
    paper.subsection("Table 6.1")
    paper.paragraph(r"For $\rho = 0.01$, with every digit certified:")
    rows, cells = [], {name: list[Any]() for name in printed.COLUMNS}
    for line in printed.TABLE.splitlines():
        time, *figures = line.split()
        r, low, high = (
            _number(x, time, "0.01")
            for x in (sr.reliability(PAIR), sr.r_k(PAIR, 1), sr.r_k(PAIR, 2))
        )
        values = [r, low, high, r - low, r - high, high - low]
        for name, figure, value in zip(printed.COLUMNS, figures, values, strict=True):
            cells[name].append((f"$t = {time}$", sympy.Float(figure, 6), value.evalf(10)))
        if int(time) % 50 == 0 and time != "0":
            rows.append([time, *(f"${float(value):.6f}$" for value in values)])
    paper.table("r" * 7, ["$t$", *(f"${name}$" for name in printed.COLUMNS)], rows)
    for name, cases in cells.items():
        ledger.instances(
            f"Table 6.1, ${name}$",
            cases,
            "41 rows, to the last digit",
            "A last digit is one too high.",
            "5e-7",
        )


def _theorems(paper: Document, ledger: Ledger) -> None:
    paper.section("The bounds")
    paper.paragraph(
        r"""Theorem 5.1 and the errors (5.5) and (5.6) are compared below on the three examples.
        Theorem 5.3 ignores the repairs. If the chances $F_i(t)$ that the units fail at all add up
        to $\varepsilon_1 < 1/2$, and $\varepsilon_0$ is the lesser of that and the sum of their
        products over the cuts, then $p_i \le \varepsilon_0 \varepsilon_1^{i-1}$, and (5.8) gives
        $\pi_k \le \varepsilon_0 \varepsilon_1^{k-1}/(1 - \varepsilon_1)^{k+1}$, which is (5.19).
        Theorem 5.4 bounds $\pi_k$ by the number $\nu$ of triplets, the least size $\delta$ of a set
        $D$, a bound $H_0$ on the renewal functions, and a bound $\eta_0$ on the chance of a failure
        during a repair. Its proof gives $\pi_k \le B_k$, with"""
    )
    paper.equation(
        "B_k",
        r"\nu H_0^{\delta+1} \eta_0^{\delta} \{(\nu + \nu_0)(1 + H_0)^2 \eta_0\}^{k-1}",
        "5.38",
    )
    paper.text(
        r"""For parts in series, as in Example 6.2, the bounds on the parts
        multiply once each is clamped to $[0, 1]$."""
    )
    between, errors, priori = [], [], []
    for name, model in EXAMPLES.items():
        for ratio, time in (("0.01", 10), ("1", 2)):
            where = rf"Example {name}, $\rho = {ratio}$, $t = {time}$"
            exact = _number(sr.reliability(model), time, ratio)
            sums = [_number(sr.r_k(model, k), time, ratio) for k in (1, 2, 3)]
            between += [(where, sums[0], exact), (where, exact, sums[1]), (where, sums[2], exact)]
            errors += [(where, abs(exact - sums[k]), abs(sums[k + 1] - sums[k])) for k in (0, 1)]
        total = len(model.components) * (1 - exp(Rational(-1, 10)))
        least = min(
            total, sum((1 - exp(Rational(-1, 10))) ** len(cut) for cut in sr.minimal_cuts(model))
        )
        for k in (1, 2, 3):
            bound = least / (1 - total) ** 2 * (total / (1 - total)) ** (k - 1)
            priori.append((f"Example {name}", _number(sr.pi_k(model, k), 10, "0.01"), bound))
    ledger.inequality("(5.2)", between, r"three examples, $k \le 3$")
    ledger.inequality("(5.5), (5.6)", errors, r"three examples, $k \le 2$")
    ledger.inequality("(5.19)", priori, r"three examples, $k \le 3$")

    eta, where = Rational(1, 99), r"the pair, $\rho = 0.01$, $t = 20$, $k = 2$"
    second = _number(sr.pi_2(PAIR), 20, "0.01")
    formula = sympy.S(sr.RenewalProcess(sr.Component(**UNIT)).renewal_function(t))
    renewals = formula.subs({rho: Rational(1, 100), t: 20})
    bound = 2 * renewals**3 * eta**2 * 2 * (1 + renewals) ** 2 * eta
    remark = r"The prefactor must be $\nu H_0^{\delta+1} \eta_0^{\delta}$."
    ledger.inequality("(5.38)", [(where, second.evalf(4), bound.evalf(4))], "one case", remark)
    ledger.inequality(
        "(5.38), mended", [(where, second, _number(sr.pi_bound_k(PAIR, 2), 20, "0.01"))], "one case"
    )
    product, exact = (
        _number(sr.r_k(PAIR, 1), 5, 1) ** 2,
        _number(sr.reliability(EXAMPLES["3.3"]), 5, 1),
    )
    cases = [(r"Example 6.2, $\rho = 1$, $t = 5$", product.evalf(4), exact.evalf(4))]
    ledger.inequality(
        "Remark 6.1", cases, "one case", "For odd $k$, each factor must first be clamped at 0."
    )
    ledger.formula(
        "Example 6.2",
        sr.reliability(PAIR).expr.subs(rho, 4) ** 2,
        sr.reliability(EXAMPLES["3.3"].substitute({rho: 4})).expr,
    )


def _extensions(paper: Document, ledger: Ledger) -> None:
    paper.section("A unit with a cold spare")
    paper.paragraph(
        r"""A component of rank 2 has a cold spare and a repairer of its own. It starts afresh
        whenever one unit goes to work and the other to repair. Its chance of being down is"""
    )
    unit = sr.RenewalProcess(sr.Component(**UNIT, spares=1))
    paper.equation(
        "P(D_t)", sr.unavailability(sr.System({"u": UNIT | {"spares": 1}}, works="u")), "7.5"
    )
    paper.text(
        r"""While it is up, its spare may still be in repair, so what follows depends on more than
        the age of the working unit."""
    )
    # The transforms of (7.3) to (7.5): the first life, the renewals J, and what follows the last.
    life, both = rho / (s + rho), 1 / (s + rho + 1)
    starts = life / (1 - life - 1 / (s + 1) + (rho + 1) * both)
    lasts = {"(7.3)": ("I", rho * both), "(7.5)": ("D", 1 / (s + 1) - both)}
    for place, (event, last) in lasts.items():
        ledger.formula(
            place,
            inverse_laplace((starts * last).subs(rho, 4)).expr,
            sympy.S(unit.probability(event, t)).subs(rho, 4),
        )
    point = {rho: 4}
    as_printed = sympy.Mul(unit.probability("C", 1), unit.probability("D", 1)).subs(point)
    cases = [
        (
            r"$P(C_1 D_2)$, $\rho = 4$",
            as_printed.evalf(8),
            sympy.S(unit.probability("CD", 1, 2)).subs(point).evalf(8),
        )
    ]
    remark = (
        "It takes the spare as repaired. The next fresh start must wait for its repair too, "
        "and the pair may be down until then."
    )
    ledger.instances("(7.7)", cases, "exponential laws", remark, "1e-6")
