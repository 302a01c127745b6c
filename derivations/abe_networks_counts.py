"""Abe's count of failures: the triplets that it sums over, its moments, and its distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, product
from math import comb, prod

import numpy as np
import sympy
from sympy import Rational, exp

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger
from derivations.numerics import Floats, curve, integral, number, scientific

Triplet = tuple[str, frozenset[str], frozenset[str]]
_EVEN = {"failure_rate": 1, "repair_rate": 1}
_PATHS = {
    "Example 3.1": [[1], [2]],
    "Example 3.2": [[1, 2], [2, 3], [3, 1]],
    "Example 3.3": [[1, 3], [1, 4], [2, 3], [2, 4]],
    "The bridge": [[1, 3], [2, 4], [1, 4, 5], [2, 3, 5]],
}
_MOST = 14  # failures of the pair by time 1: more have a chance below 1e-15


def _system(name: str, crews: int | None = None) -> sr.System:
    return sr.System(paths=_PATHS[name], defaults=_EVEN, crews=crews)


def _triplets(model: sr.System) -> list[Triplet]:
    return [(i, frozenset(up), frozenset(down)) for i, up, down in sr.critical_triplets(model)]


def _by_steps(model: sr.System) -> Iterator[Triplet]:
    """(3.1) to (3.8), with the repeats that step 3 then drops."""
    units = {name for name, _ in model.components}
    for path, cut in product(map(set, sr.minimal_paths(model)), map(set, sr.minimal_cuts(model))):
        if len(path & cut) == 1:
            free = units - path - cut
            for up in (set(x) for k in range(len(free) + 1) for x in combinations(free, k)):
                yield min(path & cut), frozenset(path - cut | up), frozenset(cut - path | free - up)


def enumeration(paper: Document, ledger: Ledger) -> None:
    paper.paragraph(
        r"""Abe finds them in the steps (3.1) to (3.11). Take a minimal path and a minimal cut that
        share just one unit $i$, put the rest of the path up and the rest of the cut down, set the
        other units in every way, and drop the repeats. We read them off a decision diagram. The
        last two columns bear out Lemma~4.1, with all rates 1: $m_0$ crews, by (2.1) the units
        outside a shortest path, are as good as one for each unit."""
    )
    rows, steps, crews, lives = [], [], [], []
    for name, paths in _PATHS.items():
        model = _system(name)
        listed, size = list(_by_steps(model)), len(model.components)
        least = int(sr.crews_needed(model).expr)
        means = [sr.mttf(_system(name, x)).expr for x in (least, size)]
        counts = (len(listed), sr.triplet_count(model).expr, least)
        rows.append([name, *map(str, counts), *(f"{float(x):.6f}" for x in means)])
        steps.append((name, set(listed) == set(_triplets(model))))
        crews.append((name, max(size - len(path) for path in paths), least))
        few, all_of = (sr.laplace(_system(name, x)).expr for x in (least, size))
        lives.append((name, few, all_of))
    head = ["", "With repeats", r"$\nu$", "$m_0$", "Mean life, $m_0$ crews", "$n$ crews"]
    paper.table("lrrrrr", head, rows)
    basis = "three examples and the bridge"
    ledger.instances("(2.1)", crews, basis)
    ledger.statement("(3.1) to (3.11), Remark 3.1", steps, basis)
    ledger.instances("Lemma 4.1", lives, f"transforms of $R$; {basis}")


@cache
def _chance(events: str) -> Callable[..., Floats]:
    """One unit's joint chance, as a function of the gaps between the times."""
    gaps = sympy.symbols(f"x:{len(events)}", positive=True)
    times = [sum(gaps[: k + 1]) for k in range(len(gaps))]
    formula = sr.RenewalProcess(sr.Component(failure_rate=1, repair_rate=1)).probability(
        events, *times
    )
    return sympy.lambdify(gaps, formula, [{"exp": np.exp}])


def _moment(model: sr.System, k: int) -> float:
    """(4.32) at time 1, with the integrand (4.31)."""
    words = [
        [
            "".join("I" if unit == i else "C" if unit in up else "D" for i, up, _ in chosen)
            for unit, _ in model.components
        ]
        for chosen in product(_triplets(model), repeat=k)
    ]

    def rest(*gaps: Floats) -> Floats:
        if len(gaps) < k:
            return integral(lambda x: rest(*gaps, x), 0, 1 - sum(gaps))
        chances = {x: _chance(x)(*gaps) for x in sorted({x for word in words for x in word})}
        return np.sum([np.prod([chances[x] for x in word], axis=0) for word in words], axis=0)

    return float(rest())


def moments(paper: Document, ledger: Ledger) -> None:
    paper.section("The moments of the count of failures")
    paper.paragraph(
        r"""Give each unit a repairer, and let all run on through the system's failures. Let $M$
        count these up to $t$, and let $\pi_k$ be the mean of $\binom{M}{k}$. The units are now
        independent. So the density of failures at $t_1 < \dots < t_k$ by way of given triplets is a
        product over the units, each with the events $E_{i1}, \dots, E_{ik}$ that they assign it:"""
    )
    over = r"\sum_{\text{triplets}} \int_{t_1 < \dots < t_k < t} \prod_i"
    paper.equation(
        r"\pi_k(t)", over + r" P(E_{i1} \text{ at } t_1, \dots, E_{ik} \text{ at } t_k)", "4.32"
    )
    paper.text(
        r"""For $k = 1$ and 2 this is (4.11) and (4.24). For 2-out-of-3 units of rates $\rho$ and 1,
        the integrand of the first is $6 P(I_t) P(C_t) P(D_t)$, and"""
    )
    vote = sr.System(paths=_PATHS["Example 3.2"], defaults=_EVEN | {"failure_rate": "rho"})
    paper.equation(r"\pi_1(t)", sr.pi_1(vote), "4.11")
    paper.text("With all rates 1, at $t = 1$, the moments are")
    names = list(_PATHS)[:3]
    found = {x: [number(sr.pi_k(_system(x), k), 1) for k in (1, 2, 3)] for x in names}
    rows = [[name, *map(scientific, own)] for name, own in found.items()]
    paper.table("lrrr", ["", *(rf"$\pi_{k}$" for k in (1, 2, 3))], rows)
    for k, place, compared, basis in (
        (1, "Lemma 4.3, (4.7), (4.11), (6.1)", names, "three examples"),
        (2, "Lemma 4.4, (4.20), (4.24), (6.2)", names, "three examples"),
        (3, "Lemma 4.5, (4.31), (4.32)", names[:1], "the pair, $k = 3$"),
    ):
        cases = [(x, _moment(_system(x), k), found[x][k - 1]) for x in compared]
        ledger.instances(place, cases, f"{basis}; 12 decimals", tolerance="1e-12")


@cache
def _at_least(count: int, time: str) -> Rational:
    """P(M ≥ count) for the pair. A state is the units down, and the failures so far."""
    moves = []
    for n in range(count):
        moves += [(f"0 {n}", f"1 {n}", 2), (f"1 {n}", f"0 {n}", 1), (f"1 {n}", f"2 {n + 1}", 1)]
        moves += [(f"2 {n}", f"1 {n}", 2)] * (n > 0)
    chain = sr.MarkovChain(moves, start="0 0", down=[f"2 {count}"])
    return number(sr.unreliability(chain), time)


def _exactly(count: int, time: str) -> Rational:
    return _at_least(count, time) - _at_least(count + 1, time)


def distribution(paper: Document, ledger: Ledger) -> None:
    paper.section("Why the series converges")
    paper.paragraph(
        r"""Let $p_i$ be the chance that $M = i$, so that $R = p_0$. An alternating sum of binomial
        coefficients telescopes, which gives Theorem~5.2:"""
    )
    paper.equation(r"\pi_k", r"\sum_{i \ge k} \binom{i}{k} p_i", "5.8", ",")
    paper.equation("R - R_k", r"(-1)^{k+1} \sum_{i > k} \binom{i - 1}{k} p_i", "5.9")
    paper.text(
        r"""The sign gives the bounds (5.2). Many failures need many short lives, so $p_i$ falls at
        least geometrically, by (5.11), and the error goes to 0. We get $p_i$ from a chain that
        counts the failures. For the pair with $\rho = 1$, at $t = 1$:"""
    )
    pair, p = _system("Example 3.1"), {i: _exactly(i, "1") for i in range(1, _MOST)}
    exact, rows, binomial, errors = number(sr.reliability(pair), 1), [], [], []
    for k in (1, 2, 3, 4):
        moment, error = number(sr.pi_k(pair, k), 1), exact - number(sr.r_k(pair, k), 1)
        rows.append([str(k), *map(scientific, (p[k], moment, error))])
        binomial.append((f"$k = {k}$", sum(comb(i, k) * x for i, x in p.items()), moment))
        tail = sum(comb(i - 1, k) * x for i, x in p.items())
        errors.append((f"$k = {k}$", (-1) ** (k + 1) * tail, error))
    paper.table("rrrr", ["$k$", "$p_k$", r"$\pi_k$", "$R - R_k$"], rows)
    basis = r"the pair, $k \le 4$; 12 decimals"
    ledger.instances("Theorem 5.2, (5.8)", binomial, basis, tolerance="1e-12")
    ledger.instances("(5.9)", errors, basis, tolerance="1e-12")

    early = 1 - exp(Rational(-1, 4))  # F(τ) for τ = 1/4, so that m_1 = 8
    cases = [(f"$i = {i}$", _at_least(i, "1"), (2 * early) ** (i - 8)) for i in range(8, _MOST)]
    ledger.inequality("(5.11)", cases, r"the pair, $\tau = 1/4$, $8 \le i \le 13$")
    bounds = [(1, 2 * early), (1, early**2), (2, 4 * early**2), (2, 2 * early**3)]
    cases = [(f"$p_{i}$", _exactly(i, "1/4"), bound) for i, bound in bounds]
    ledger.inequality("(5.21) to (5.24)", cases, "the pair, $t = 1/4$")

    grid = list(product((0, Rational(1, 3), 1), repeat=4))
    sums = {x: [sum(map(prod, combinations(x, k))) for k in range(len(x) + 1)] for x in grid}
    cases = [
        (f"$z = {x}$", 0, (-1) ** k * (sum((-1) ** j * y[j] for j in range(k + 1)) - rest))
        for x, y in sums.items()
        for rest in [prod(1 - a for a in x)]
        for k in range(1, len(x) + 1)
    ]
    ledger.inequality("(5.4)", cases, "four factors, each 0, 1/3 or 1")
    identities = [
        (f"$z = {x}$", y[1] * y[k] == (k + 1) * y[k + 1] + k * y[k] and y[k] == comb(y[1], k))
        for x, y in sums.items()
        if set(x) <= {0, 1}
        for k in range(1, len(x))
    ]
    ledger.statement("(5.14), (5.15)", identities, "four indicators, every value")


def induction(paper: Document, ledger: Ledger) -> None:
    """The steps of Theorem 5.4, for units that forget their age."""
    t, end, small = sr.t, 20, Rational(1, 100)
    units = {
        x: sr.RenewalProcess(sr.Component(failure_rate=small, repair_rate=1, initially=state))
        for x, state in (("C", "working"), ("D", "failed"))
    }
    chances = {a + b: sympy.S(x.probability(b, t)) for a, x in units.items() for b in "ID"}
    after = {events: curve(x) for events, x in chances.items()}
    renewals = float(sympy.S(units["C"].renewal_function(t)).subs(t, end))
    race = sr.MarkovChain([("on", "fails", small), ("on", "ends", 1)], start="on", down=["fails"])
    moves = [("up", "down", small), ("down", "ends", 1)]
    during = sr.unavailability(sr.MarkovChain(moves, start="up", down=["down"])).expr
    times = np.linspace(0, end, 401)
    eta = max(float(curve(during)(times).max()), float(number(sr.unreliability(race), end)))
    most = (1 + renewals) ** 2 * eta
    paper.paragraph(
        rf"""Theorem 5.4 is proved by induction on $k$. A further failure needs a unit $i$ to fail
        while a unit $j$ is down. Whatever their states at the last failure, (5.48) to (5.55) bound
        the mean number of such events by $(1 + H_0)^2 \eta_0$, or by twice that if $i$ was up and
        $j$ down. For $\rho = 0.01$ and $t = {end}$ we find $H_0 = {renewals:.5f}$ and
        $\eta_0 = {eta:.6f}$, so the bound is {most:.5f}. With exponential laws a unit that has just
        failed is like any that is down, and the eight cases are four:"""
    )
    numbers = [
        ("C", "C", [51]),
        ("C", "D", [50, 52]),
        ("D", "C", [48, 54]),
        ("D", "D", [49, 53, 55]),
    ]
    rows, cases = [], []
    for i, j, own in numbers:
        mean = float(integral(curve(chances[i + "I"] * chances[j + "D"]), 0, end))
        names = ", ".join(f"(5.{n})" for n in own)
        rows.append([*({"C": "up", "D": "down"}[x] for x in (i, j)), names, f"{mean:.5f}"])
        cases.append((names, mean, most))
    paper.table("lllr", ["$i$", "$j$", "Cases", "Mean number"], rows)
    basis = rf"exponential laws, $\rho = 0.01$, $t = {end}$"
    ledger.inequality("(5.48) to (5.55)", cases, basis)
    outlasts, down = np.exp(-times), after["CD"](times)
    for place, excess in (
        ("(A.3), (A.5)", after["DD"](times) - outlasts - renewals * eta),
        ("(A.4)", down - (1 + renewals) * eta),
    ):
        ledger.inequality(place, [(basis, float(excess.max()), 0)], f"{basis}; 401 times")
    failures = float(integral(after["CI"], 0, end))
    ledger.inequality("(5.41)", [(basis, failures, renewals)], basis)
    low, high = (sympy.Float(x, 4) for x in (down[-1], (renewals * eta) ** 2))
    remark = r"The last exponent must be $\delta$, not 2."
    ledger.inequality(
        "(5.40)", [(rf"the pair, $\rho = 0.01$, $t = {end}$", low, high)], basis, remark
    )
    ledger.inequality("(5.40), mended", [(basis, float(down.max()), renewals * eta)], basis)
    life, cycle = (
        sr.unreliability(sr.MarkovChain(moves[:n], start="up", down=[last])).expr
        for n, last in ((1, "down"), (2, "ends"))
    )
    ledger.instances("(5.36)", [("", life - cycle, during)], r"exponential laws, $\rho = 0.01$")

    counts = []
    for name in _PATHS:
        found = _triplets(_system(name))
        close = max(sum(j in up and bool(down & d) for j, _, d in found) for _, up, down in found)
        counts.append((name, close, len(found) - 1))
    paper.text(
        rf"""The number $\nu_0$ of triplets that may need the doubled bound is
        {", ".join(str(x[1]) for x in counts[:-1])} in the three examples, and {counts[-1][1]} for
        the bridge."""
    )
    ledger.inequality("(5.33)", counts, "three examples and the bridge")


def other_extensions(paper: Document, ledger: Ledger) -> None:
    lam, mu, a, b = sr.rates("lambda mu a b")
    paper.section("Other extensions")
    paper.paragraph(
        r"""A component of rank 3 has cold spares and no repair. Its life is the sum of theirs, the
        convolution (7.9). With two spares of rate $\lambda$,"""
    )
    spared = sr.System({"u": {"failure_rate": lam, "spares": 2}}, works="u")
    paper.equation("R(t)", sr.reliability(spared), "7.9")
    total = (lam / (sr.s + lam)) ** 3
    ledger.formula("(7.9)", (1 - total) / sr.s, sr.laplace(spared).expr)
    paper.text(
        r"""A system that can fail only while in use is the same system in parallel with one more
        unit, which is up during the idle spells. Let use begin at the rate $a$ and end at $b$. One
        unit of rates $\lambda$ and $\mu$, idle at first, then has the mean life"""
    )
    unit = {"failure_rate": lam, "repair_rate": mu}
    used = sr.System({"u": unit}, works="u", use=sr.Exponential(b), idle=sr.Exponential(a))
    paper.equation("T", sr.mttf(used))
    moves = [("idle", "busy", a), ("busy", "idle", b), ("idle", "hidden", lam)]
    moves += [("hidden", "idle", mu), ("hidden", "failed", a), ("busy", "failed", lam)]
    chain = sr.MarkovChain(moves, start="idle", down=["failed"])
    ledger.formula("Intermittent use", sr.laplace(used).expr, sr.laplace(chain).expr)
    paper.text(
        r"""The same sums give the chance $A$ of being up at one time and, with the roles of up and
        down exchanged, the chance $M$ that a failed system has recovered. For the pair, new and
        with both units failed,"""
    )
    new, failed = (
        sr.System(paths=[[1], [2]], defaults=unit | {"initially": x}) for x in ("working", "failed")
    )
    paper.equations([("A(t)", sr.availability(new)), ("M(t)", sr.recovery(failed))])
