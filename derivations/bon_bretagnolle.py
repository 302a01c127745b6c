"""Bon and Bretagnolle's bounds for general repair times, derived and checked."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import sympy
from sympy import Rational, exp

import symrel as sr
from derivations import bon_bretagnolle_steps as steps, unchecked
from derivations.bon_bretagnolle_groups import down_at, mu, n_out_of_n, parallel
from derivations.document import Document
from derivations.ledger import Ledger, Paper
from derivations.numbering import account

b = sympy.Symbol("b", positive=True)
CUTS = [[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]]
REPAIRS = {
    "exponential": "exponential(mean=2)",
    "Erlang": "erlang(stages=2, mean=2)",
    "hyperexponential": "hyperexponential([0.75, 0.25], [1, 0.2])",
    "uniform": "uniform(0, 4)",
    "fixed": "deterministic(2)",
    "Weibull": "weibull(2, 2.25)",
    "lognormal": "lognormal(2, 0.8)",
}
STAGED = ("exponential", "Erlang", "hyperexponential")
PAIR = r"two units in parallel, $\lambda_i = 1/20$, $\mu = 1$"
CHAIN = {
    r"\alpha(1 - \rho)": sr.cycle_lower_bound,
    "p_G": sr.cycle_direct_probability,
    "q": sr.cycle_failure_probability,
    "q_G": sr.cycle_summed_probability,
    r"\alpha e^{\lambda r}": sr.cycle_upper_bound,
}


def derive() -> Paper:
    ledger = Ledger()
    paper = Document(
        "Bon and Bretagnolle's bounds for general repair",
        r"""We derive by computer algebra the results of Bon and Bretagnolle, \emph{Approximation of
        reliability for a large system with non-Markovian repair-times}. Equation numbers are
        theirs, and the formulas under them are ours. A ledger at the end compares the two.""",
    )
    for section in (
        *(_closed_forms, steps.direct, _bridge, steps.by_cut, _reliability, steps.last_failure),
        *(_ageing, steps.tails, parallel, n_out_of_n),
    ):
        section(paper, ledger)
    account(paper, ledger, unchecked.BON_BRETAGNOLLE)
    ledger.write(paper)
    return Paper(paper, ledger)


def _bridge_with(repair: str) -> sr.System:
    units = {k: {"failure_rate": Rational(k, 1000), "repair": repair} for k in range(1, 6)}
    return sr.System(units, cuts=CUTS)


def _number(result: sr.Result, time: Any = None) -> Any:
    return sympy.Float(str(result.evaluate(time, digits=10)), 10)


def _closed_forms(paper: Document, ledger: Ledger) -> None:
    paper.section("Cycles")
    paper.paragraph(
        r"""Unit $i$ fails at a constant rate $\lambda_i$, and has a repairer of its own. Its repair
        outlasts $v$ with chance $H_i(v)$ and has the mean $r_i$. Let $\lambda = \sum_i \lambda_i$
        and $\lambda r = \sum_i \lambda_i r_i$. A cycle runs from the first failure until all units
        are up again. It holds a system failure with chance $q$. Summing over the minimal cuts
        $\gamma$ the chance that all of $\gamma$ is down at once in the cycle gives $q_G$, and the
        chance that $\gamma$ fails with nothing else happening gives $p_G$. With independent times
        $R'_i$ of density $H_i/r_i$, the authors define"""
    )
    alpha = r"\frac{1}{\lambda} \sum_\gamma \prod_{i \in \gamma} \lambda_i r_i"
    rho = r"\max_\gamma \mathrm{E}\Bigl(1 - \exp\bigl(-\lambda \max_{i \in \gamma} R'_i\bigr)\Bigr)"
    paper.equations([(r"\alpha", alpha + r" \sum_{i \in \gamma} \frac{1}{r_i}"), (r"\rho", rho)])
    paper.text(r"For 2-out-of-3 units that each fail at the rate $\nu$ and are repaired at $\mu$,")
    nu = sympy.Symbol("nu", positive=True)
    model = down_at(2, 3, failure_rate=nu, repair_rate=mu)
    named = {r"\alpha": sr.cycle_alpha, r"\rho": sr.cycle_rho}
    named |= {x: CHAIN[x] for x in ("p_G", "q", "q_G")}
    paper.equations([(left, function(model)) for left, function in named.items()])
    paper.text(r"For two such units in parallel whose repairs take exactly $b$,")
    fixed = down_at(2, 2, failure_rate=nu, repair=sr.Deterministic(b))
    paper.equations([(left, named[left](fixed)) for left in (r"\alpha", r"\rho", "q")])

    # In words, units outside the cut may fail too, as long as no repair ends. Then a cut's first
    # unit fails, and each later event is a failure until its second does.
    ones = {"failure_rate": 1, "repair_rate": 1}
    moves = [("a", "cut", 1), ("a", "ac", 1), ("a", "mended", 1), ("ac", "cut", 1)]
    chain = sr.MarkovChain([*moves, ("ac", "mended", 2)], start="a", down=["cut"])
    cuts, first_in_cut = sr.cut_count(down_at(2, 3, **ones)).expr, Rational(2, 3)
    in_words = cuts * first_in_cut * sr.steady_unavailability(chain).expr
    q = sr.cycle_failure_probability(down_at(2, 3, **ones)).expr
    remark = r"""Its words let units outside the cut fail, and then $p_G \le q$ is false. The
    density (3.1) lets none fail, and is the definition used here."""
    cases = [(r"2-out-of-3 units with all rates 1", in_words, q)]
    ledger.inequality("Definition 3.1, in (3.7)", cases, "one case", remark, ("$p_G$", "$q$"))


def _bridge(paper: Document, ledger: Ledger) -> None:
    paper.section("The chain of inequalities")
    paper.paragraph(
        r"""Corollary 3.7 orders them: $\alpha(1 - \rho) \le p_G \le q \le q_G \le \alpha
        e^{\lambda r}$. Here they are, in thousandths, on the bridge with $\lambda_i = i/1000$. The
        repairs have the mean 2, but for the Weibull law of shape 2 and scale 2.25. The values $q$
        and $q_G$ need a Markov chain."""
    )
    rows, links, below_alpha = [], [], []
    for name, repair in REPAIRS.items():
        model = _bridge_with(repair)
        found = {x: _number(f(model)) for x, f in CHAIN.items() if name in STAGED or x[0] != "q"}
        rows.append([name, *(f"{1000 * found[x]:.5f}" if x in found else "" for x in CHAIN)])
        links += [(f"{name} repair", low, high) for low, high in pairwise(found.values())]
        below_alpha.append((f"{name} repair", found["p_G"], _number(sr.cycle_alpha(model))))
    paper.table("lrrrrr", ["Repair", *(f"${x}$" for x in CHAIN)], rows)
    basis = f"the bridge, {len(REPAIRS)} laws"
    ledger.inequality("Lemma 3.2", below_alpha, basis)
    ledger.inequality("(3.7), with density (3.1)", links, basis)

    pair, x = down_at(2, 2, failure_rate="1/20", repair_rate=1), sympy.Symbol("x", positive=True)
    longer = 2 * exp(-x) * (1 - exp(-x))  # the density of the longer of two repairs
    as_printed = sympy.integrate(sympy.expand((1 - exp(x / 10)) * longer), (x, 0, sympy.oo))
    lower = sr.cycle_alpha(pair).expr * (1 - as_printed)
    cases = [(PAIR, lower, sr.cycle_direct_probability(pair).expr)]
    remark = r"The exponent must be $-\lambda \max v_i$, as in their Section 4.1."
    ledger.inequality("Theorem 3.6", cases, "one case", remark)


def _busy_time(model: sr.System) -> sr.Result:
    """The mean time away from all-up is the mean outage of the same units in series."""
    units = dict(model.components)
    return sr.mean_down_time(sr.System(units, cuts=[[name] for name in units]))


def _reliability(paper: Document, ledger: Ledger) -> None:
    paper.section("Reliability")
    paper.paragraph(
        r"""Lemma 2.3 bounds the mean length $B$ of a cycle by $(e^{\lambda r} - 1)/\lambda$. It is
        also known exactly, from the share of time that all units are up. For two units,"""
    )
    rates, means = sr.rates("lambda_1 lambda_2"), sr.rates("r_1 r_2")
    units = {k: {"failure_rate": rates[k], "repair": sr.Deterministic(means[k])} for k in (0, 1)}
    busy = _busy_time(sr.System(units, cuts=[[0, 1]]))
    paper.equation(r"1 + \lambda B", sympy.factor(1 + sum(rates) * busy.expr))
    paper.text(
        r"""Solov'yev's (1.1) is $R(t) \ge e^{-\lambda q t}$. Theorem 3.3 puts
        $(1 + \lambda B)\alpha$ in place of $q$, and Corollary 3.5 puts $e^{\lambda r}\alpha$. On
        the bridge these bound $1 - R(1000)$ as follows."""
    )
    rows, lemma, theorem = [], [], []
    cases: dict[str, list[Any]] = {"(1.1)": [], "Theorem 3.3": [], "Corollary 3.5": []}
    for name in STAGED:
        model, where = _bridge_with(REPAIRS[name]), f"{name} repair"
        total = sum(c.life.rate for _, c in model.components)  # type: ignore[union-attr]
        length, exact = _number(_busy_time(model)), _number(sr.unreliability(model), 1000)
        most = (1 + total * length) * _number(sr.cycle_alpha(model))
        q, rate = _number(sr.cycle_failure_probability(model)), _number(sr.cycle_rate(model))
        bounds = [1 - exp(-1000 * a) for a in (total * q, total * most, rate)]
        rows.append([name, *(f"{x:.6f}" for x in (exact, *bounds))])
        for found, bound in zip(cases.values(), bounds, strict=True):
            found.append((where, exact, bound))
        lemma.append((where, length, _number(sr.cycle_busy_bound(model))))
        theorem.append((where, _number(sr.cycle_summed_probability(model)), most))
        theorem.append((where, most, _number(sr.cycle_upper_bound(model))))
    paper.table("lrrrr", ["Repair", "Exact", *cases], rows)
    basis = f"the bridge, {len(STAGED)} laws"
    ledger.inequality("Lemma 2.3", lemma, basis)
    ledger.inequality("Theorem 3.3, (3.5)", theorem, basis)
    for place in ("(1.1)", "Corollary 3.5"):
        ledger.inequality(place, cases[place], f"{basis}, $t = 1000$")


def _ageing(paper: Document, ledger: Ledger) -> None:
    paper.section("Ageing repairs")
    paper.paragraph(
        r"""If the repairs are HNBUE, Proposition 4.1 bounds $\rho$ by $\lambda \max_\gamma
        (1 + \log|\gamma|) \max_{i \in \gamma} r_i$. If none lasts longer than $b$, Corollary 4.4
        bounds it by $\lambda b$. The hyperexponential and lognormal laws are of neither class.
        On the bridge:"""
    )
    rows, ageing, bounded, ratios = [], [], [], []
    total, longest = Rational(sum(range(1, 6)), 1000), {"uniform": 4, "fixed": 2}
    for name in ("exponential", "Erlang", "uniform", "fixed", "Weibull"):
        model, where = _bridge_with(REPAIRS[name]), f"{name} repair"
        found, bound = _number(sr.cycle_rho(model)), sr.cycle_rho_bound(model)
        source = bound.method.removeprefix("Bon and Bretagnolle's ").partition(",")[0]
        rows.append([name, f"{found:.6f}", f"{_number(bound):.6f}", source])
        mean = model.components[0][1].repair.average()  # type: ignore[union-attr]
        ageing.append((where, found, total * (1 + sympy.log(max(map(len, CUTS)))) * mean))
        if name in longest:
            bounded.append((where, found, total * longest[name]))
        if name in STAGED:
            ratio = _number(CHAIN["q"](model)) / _number(CHAIN["p_G"](model))
            ratios += [(where, 1, ratio), (where, ratio, _number(sr.cycle_ratio_bound(model)))]
    paper.table("lrrl", ["Repair", r"$\rho$", "Least bound", "From"], rows)
    ledger.inequality("Proposition 4.1, Corollary 4.2", ageing, "the bridge, 5 laws")
    ledger.inequality("Corollary 4.3", ratios, "the bridge, 2 laws")
    ledger.inequality("Corollary 4.4", bounded, "the bridge, 2 laws")
    pair = down_at(2, 2, failure_rate="1/20", repair_rate=1)
    cases = [(PAIR, sr.cycle_rho(pair).expr, Rational(1, 10))]
    remark = r"The bound needs the factor $1 + 1/2 + \dots + 1/k$, for the largest cut size $k$."
    ledger.inequality(r"$\rho \le \lambda/\mu$", cases, "one case", remark)
