"""Section 3 of Abe's flow paper: the triplets of both classes, and the rates summed over them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from math import prod

import numpy as np
import sympy
from sympy import Rational, exp

import symrel as sr
from derivations.abe_flow_models import CUTS, DEMAND, bridge, lam, mu, pumps, rate, repair_rate
from derivations.document import Document, inline
from derivations.ledger import Ledger
from derivations.numerics import Floats, curve, integral, number, scientific
from symrel.algebra import RationalFunction

Triplet = tuple[str, tuple[str, ...], tuple[str, ...]]
# Section 5: the states of the three lowest flows. A star is either state.
_PRINTED_FLOWS = {0: "00*** **00* 0**00 *00*0", 40: "01101 10011", 55: "101** *101*"}
_REPAIRS = {
    "exponential": "exponential(mean=8)",
    "Erlang, 3 stages": "erlang(stages=3, mean=8)",
    "hyperexponential": "hyperexponential([0.5, 0.5], [0.5, 1/14])",
}


def _set(units: Iterable[str]) -> str:
    return r"$\{" + ", ".join(sorted(units)) + r"\}$"


def _less_decay(formula: sympy.Expr) -> sympy.Expr:
    """As a(1 - b), where b holds the exponentials: the shape of (12)."""
    above, below = sympy.fraction(sympy.cancel(formula))
    plain, growth = sympy.factor(below).as_independent(exp, as_Add=False)
    lasting, passing = sympy.expand(above / growth).as_independent(exp, as_Add=True)
    x = sympy.Dummy("x")
    (decay,) = passing.atoms(exp)
    rest = sympy.factor(-passing.subs(decay, x) / lasting).subs(x, decay)
    return sympy.Mul(sympy.factor(lasting / plain), 1 - rest)


def _plain(triplets: Iterable[Triplet]) -> set[tuple[str, frozenset[str]]]:
    return {(i, frozenset(down)) for i, _, down in triplets}


def model(paper: Document, ledger: Ledger) -> None:
    analysis = sr.FlowAnalysis(bridge())
    paper.section("The model")
    paper.paragraph(
        r"""Independent units alternate between a life and a repair. Unit $i$ has the mean life
        $1/\lambda_i$, and a repair with mean $1/\mu_i$ and any survival function $\bar G_i$. The
        units that are up carry a flow $\Phi$. The demand is $\phi_k$ during the step
        $(s_k, s_{k+1}]$ and has the period $T$. The reliability $R(t)$ is the chance that the flow
        has never been below it. There are two ways to fail. In class~I a unit's failure takes the
        flow below the demand. In class~II the demand rises past a flow that fell earlier, while it
        was still enough. All the rates below are meant for long lives, and use"""
    )
    paper.equation(
        r"\rho_i", r"\lambda_i/\mu_i, \qquad \sigma_0 = \prod\nolimits_i (1 + \rho_i)", "3"
    )
    paper.paragraph(
        r"""In Abe's example five units of capacities 55, 60, 60, 55 and 40 form a bridge with the
        minimal cuts $\{1, 2\}$, $\{3, 4\}$, $\{1, 4, 5\}$ and $\{2, 3, 5\}$, and the flow is the
        least working capacity of a cut. The demand is 30 for 8 hours, 55 for 10 and 40 for 6. Each
        flow below the full one comes from these smallest sets of failed units:"""
    )
    flows = {
        frozenset((i, *down)): level
        for level in analysis.levels
        for i, _, down in analysis.class_two_triplets(level)
    }
    rows = []
    for level in analysis.levels[:-1]:
        own = [down for down, flow in flows.items() if flow == level]
        least = sorted(_set(x) for x in own if not any(y < x for y in own))
        rows.append([str(level), str(len(own)), ", ".join(least)])
    paper.table("rrl", [r"$\Phi$", "States", "Smallest failed sets"], rows)
    cases = [
        (pattern, level, flows[frozenset(str(k) for k, x in enumerate(state, 1) if x == "0")])
        for level, patterns in _PRINTED_FLOWS.items()
        for pattern in patterns.split()
        for state in product(*(x.replace("*", "01") for x in pattern))
    ]
    ledger.instances(r"The flows $\Phi_0$, $\Phi_1$, $\Phi_2$", cases, "every state listed")


def class_one(paper: Document, ledger: Ledger) -> None:
    analysis = sr.FlowAnalysis(bridge())
    paper.section("Failures of class I")
    paper.paragraph(
        r"""A triplet $[i; C; D]$ of step $k$, which is (2), is a state with $D$ down in which the
        loss of $i$ takes the flow below $\phi_k$. In the long run that state has the chance
        $\prod_{j \in D} \rho_j/\sigma_0$, and $i$ leaves it at the rate $\lambda_i$. Hence"""
    )
    paper.equation(
        r"\Lambda_k", r"\frac{1}{\sigma_0} \sum_{[i; C; D]} \lambda_i \prod_{j \in D} \rho_j", "1"
    )
    paper.text(
        r"""This is exactly the frequency of failures under the constant demand $\phi_k$. Some
        triplets start from a flow that already falls short of the peak, so their failure may only
        continue an earlier one. By (4) that earlier one has a unit fewer down, so they are of
        higher order. The bridge has these numbers of triplets:"""
    )
    short = {frozenset((i, *down)) for i, _, down in analysis.class_two_triplets(40)}
    sigma = prod(1 + lam[j] / mu[j] for j in lam)
    rows, sums, sets, orders = [], [], [], []
    for k, (_, demand) in enumerate(DEMAND):
        found, where = list(analysis.class_one_triplets(k)), f"step {k}"
        sizes = [len(down) for *_, down in found]
        pretended = [len(down) for *_, down in found if frozenset(down) in short]
        rows.append([*map(str, (k, demand, *map(sizes.count, (1, 2, 3)), len(pretended)))])
        total = sum(lam[int(i)] * prod(lam[int(j)] / mu[int(j)] for j in d) for i, _, d in found)
        sums.append((where, total / sigma, analysis.step_rate(k)))
        cuts = [*CUTS[:2], [1, 4], [2, 3]] if demand > 40 else CUTS
        binary = sr.System({j: {"failure_rate": 1} for j in lam}, cuts=cuts)
        sets.append((where, _plain(found) == _plain(sr.critical_triplets(binary))))
        orders += [(where, min(map(len, short)) + 1, size + 1) for size in pretended]
    head = ["$k$", r"$\phi_k$", *(f"$|D| = {x}$" for x in (1, 2, 3)), "From below the peak"]
    paper.table("r" * 6, head, rows)
    paper.text(r"With the same rates $\lambda$ and $\mu$ for all five units, the whole sums are")
    alike = sr.FlowAnalysis(bridge(rate, repair_rate=repair_rate))
    steps = [sympy.factor(alike.step_rate(k)) for k in (0, 1)]
    paper.equations([(r"\Lambda_0 = \Lambda_2", steps[0]), (r"\Lambda_1", steps[1])], "1")
    ledger.instances("(1)", sums, "the bridge in ten symbols, each step")
    ledger.statement("(2)", sets, "the critical triplets of each step's cuts")
    ledger.inequality("(4)", orders, r"orders in $\lambda$, on the bridge")


def class_two(paper: Document, ledger: Ledger) -> None:
    paper.section("Failures of class II")
    paper.paragraph(
        r"""Let $K$ hold the steps that begin with a rise, and $L_k$ the flows that the rise at
        $s_k$ passes. Such a flow $\Phi_\ell$ has been enough for a time $\tau$, which is (5); this
        look-back goes round the period. A triplet of (6) is a failure of $i$, with $D$ down, that
        leaves just that flow. It causes a failure at the rise if it comes within $\tau$ of it and
        no repair ends meanwhile. The chance in (7) that $C$ stays up is $1 - O(\lambda)$ by (9)
        and (10), which leaves"""
    )
    held = r"\prod_{j \in D} \lambda_j \int_x^\infty \bar G_j(v)\, dv\, dx"
    over = r"\frac{1}{\sigma_0} \sum_{[i; C; D]} \lambda_i \int_0^\tau \bar G_i(x)"
    paper.equation(r"\pi_k^\ell", over + held, "11")
    paper.text(
        r"""The triplets that end in one failed set $F$ add up to the derivative of a product, so
        they contribute $H_F/\sigma_0$, with"""
    )
    left = r"\prod_{j \in F} \mu_j \int_\tau^\infty \bar G_j(v)\, dv"
    paper.equation(r"H_F(\tau)", rf"\prod_{{j \in F}} \rho_j \Bigl(1 - {left}\Bigr)", "12")
    paper.text(r"For two like units with exponential repairs, and with Erlang's of two stages,")
    tau, shown = sr.rates("tau"), []
    for name, law in (("exp", sr.Exponential(repair_rate)), ("Erl", sr.Erlang(2, 1 / repair_rate))):
        unit = {"count": 2, "capacity": 1, "failure_rate": rate, "repair": law}
        found = sr.FlowAnalysis(sr.FlowSystem({"u": unit}, demand=[(tau, 0), (1, 1)]))
        bracket = _less_decay(found.rise_probability(1) * (rate + repair_rate) ** 2 / rate**2)
        shown.append((rf"H^{{\mathrm{{{name}}}}}(\tau)/\rho^2", bracket))
    paper.equations(shown, "12")
    paper.text(
        r"""So the whole repair law matters here, where in class~I only its mean does. On the
        bridge, with $\lambda = 10^{-4}$ and three laws of mean 8, the integrals give"""
    )
    _integrals(paper, ledger)
    _effective(paper, ledger)


def _integrals(paper: Document, ledger: Ledger) -> None:
    small, rows = Rational(1, 10**4), []
    each, sigma = float(small), float((1 + 8 * small) ** 5)
    cases: dict[str, list[tuple[str, float, float]]] = {"(7)": [], "(11)": [], "(12)": []}
    for name, law in _REPAIRS.items():
        analysis = sr.FlowAnalysis(bridge(small, repair=law))
        outlasts = sr.reliability(sr.System({"r": {"life": law}}, works="r"))
        beyond = 8 - sympy.integrate(sympy.expand(outlasts.expr), (sr.t, 0, sr.t))
        derived, triplets = float(analysis.rise_probability(1)), analysis.class_two_triplets(40)
        sums = np.zeros(2)
        for _, up, down in triplets:
            main = small * outlasts.expr * (small * beyond) ** len(down) / sigma
            sums += [_up_to(main * exp(-small * sr.t * len(up)), 14), _up_to(main, 14)]
        closed = 2 * (8 * each) ** 2 * (1 - float(beyond.subs(sr.t, 14) / 8) ** 2) / sigma
        rows.append([name, *map(scientific, (*sums, derived))])
        for own, found in zip(cases.values(), (*sums, closed), strict=True):
            own.append((name, found / derived, 1))
    paper.table("lrrr", ["Repair", "By (7)", "By (11)", r"$\pi_1$"], rows)
    basis = "the bridge, 3 laws; relative error"
    ledger.instances("(7)", cases["(7)"], rf"{basis} $3\lambda\tau$", tolerance=42 * small)
    for place in ("(11)", "(12)"):
        ledger.instances(place, cases[place], f"{basis} $10^{{-10}}$", tolerance="1e-10")

    life = sr.System({"u": {"life": sr.Erlang(2, 1 / rate)}}, works="u")
    lasts = sr.reliability(life).expr
    spent = rate * sympy.integrate(sympy.expand(lasts), (sr.t, 0, sr.t))
    ledger.formula("(9)", 1 - spent, rate * sr.mean_residual_life(life).expr * lasts)
    where = r"an Erlang life, $\lambda = 10^{-4}$, $T = 24$, $\tau = 14$"
    whole, part = (spent.subs({rate: small, sr.t: x}).evalf(9) for x in (24, 14))
    remark = r"The integral must end at $\tau$, as in (9), and not at $T$."
    ledger.inequality("(10)", [(where, whole.evalf(5), (14 * small).evalf(2))], "one case", remark)
    ledger.inequality("(10), mended", [(where, part, 14 * small)], "one case")


def _up_to(formula: sympy.Expr, end: int) -> Floats:
    return integral(curve(formula), 0, end)


def _effective(paper: Document, ledger: Ledger) -> None:
    analysis = sr.FlowAnalysis(pumps())
    paper.paragraph(
        r"""Abe may drop the triplets whose flow was short of the peak even before $i$ failed. The
        bridge has none, so take four pumps of capacity 1, and a demand of 1 for 8 hours and of 3
        for 16. The rise passes two flows, and (13) says that the lower one is negligible:"""
    )
    rows, orders = [], []
    for level in analysis.crossed_levels(1):
        counts = [len(list(analysis.class_two_triplets(level, effective=x))) for x in (False, True)]
        lowest = RationalFunction(analysis.rise_probability(1, level)).leading_term(rate).expr
        rows.append([*map(str, (level, *counts)), inline(_less_decay(lowest))])
        orders.append((bool(counts[1]), sympy.degree(lowest, rate)))
    paper.table("rrrl", [r"$\Phi_\ell$", "Triplets", "Kept", r"$\pi_1^\ell$, lowest order"], rows)
    kept, dropped = (min(n for is_kept, n in orders if is_kept == x) for x in (True, False))
    ledger.inequality("(13)", [("four pumps", kept + 1, dropped)], r"orders in $\lambda$, 4 pumps")

    sizes = [len(down) for k in (0, 1) for *_, down in analysis.class_one_triplets(k)]
    sizes += [len(d) + 1 for x in (1, 2) for *_, d in analysis.class_two_triplets(x)]
    least, values = max(sizes), {"lambda": "1/100", "mu": "1/8"}
    decay = {x: number(sr.decay_rate(pumps(crews=x)), None, values) for x in range(1, 5)}
    paper.text(
        rf"""By (18), no repair waits before the first failure if there are as many crews as units
        can then be down. For the pumps that is $r_0 = {least}$. With $\lambda = 1/100$ and
        $\mu = 1/8$, the exact rate at which $R$ decays bears it out:"""
    )
    paper.table("lrrrr", ["Crews", *map(str, decay)], [["Rate", *map(scientific, decay.values())]])
    enough = min(x for x in decay if abs(decay[x] / decay[4] - 1) < Rational(1, 10**25))
    ledger.instances("(18)", [("four pumps", least, enough)], "4 pumps, by the exact rate")


def averages(paper: Document, ledger: Ledger) -> None:
    system = bridge(rate, repair_rate=repair_rate)
    analysis = sr.FlowAnalysis(system)
    paper.paragraph("For like units with exponential repairs, the averages over a period are")
    one, two = sr.class_one_rate(system).expr, sr.class_two_rate(system).expr
    paper.equation(r"\Lambda_I", sympy.factor(one), "15", ",")
    paper.equation(r"\Lambda_{II}", _less_decay(two), "16", ",")
    paper.text(r"and $\Lambda$ is their sum (14). Its leading term is")
    paper.equation(r"\Lambda^0", sr.asymptotic_rate(system))
    steps = sum(hours * analysis.step_rate(k) for k, (hours, _) in enumerate(DEMAND)) / 24
    rises = analysis.rise_probability(1, 40) / 24
    ledger.formula("(14)", steps + rises, sr.averaged_rate(system).expr)
    ledger.formula("(15)", steps, one)
    ledger.formula("(16)", rises, two)
