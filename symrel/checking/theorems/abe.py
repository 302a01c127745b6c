"""Abe, "An approach to reliability evaluation of general networks with repairable components"."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations, product

from flint import acb, arb, arb_mat
from hypothesis import strategies as st

import symrel as sr
from symrel import strategies as drawn
from symrel.checking.theorems.entry import Pairs, Paper, ball, equal, mean, value
from symrel.moments import a_priori
from symrel.structure.build import structure_of

PAPER = Paper("Abe, networks")

_RATES = drawn.rates() | drawn.rates(stiff=True)
_LIVES = drawn.laws("exponential", _RATES)
_STAGED = drawn.components(_LIVES, drawn.laws(["exponential", "erlang", "hyperexponential"]))
_SYSTEMS = drawn.systems(drawn.components(_LIVES), 3) | drawn.systems(_STAGED, 2)
_RELIABLE = drawn.components(drawn.laws("exponential", drawn.rates(stiff=True)))
_MOST_FAILURES = 12


@PAPER.holds("(5.2): R_1, R_3 <= R <= R_2, R_4", system=_SYSTEMS, t=drawn.times())
def _alternating(system: sr.System, t: Fraction) -> Pairs:
    risk, total = value(sr.unreliability(system), t), arb(0)
    for k in range(1, 5):
        total -= (-1) ** k * value(sr.pi_k(system, k), t)
        yield (risk, total) if k % 2 else (total, risk)


@PAPER.holds("(5.4): Bonferroni's sums", z=st.lists(drawn.probabilities(), min_size=2, max_size=7))
def _bonferroni(z: list[Fraction]) -> Pairs:
    whole, total = math.prod(1 - x for x in z), Fraction(1)
    for k in range(1, len(z)):
        total += (-1) ** k * sum(map(math.prod, combinations(z, k)))
        yield (total, whole) if k % 2 else (whole, total)


def _errors(system: sr.System, t: Fraction, orders: tuple[int, int]) -> Pairs:
    risk = value(sr.unreliability(system), t)
    pi = {k: value(sr.pi_k(system, k), t) for k in range(1, orders[-1] + 2)}
    for k in orders:
        error = (-1) ** k * (risk + sum((-1) ** j * pi[j] for j in range(1, k + 1)))
        yield from ((0, error), (error, pi[k + 1]))


@PAPER.holds("(5.5): 0 <= R - R_k <= pi_(k+1), k odd", system=_SYSTEMS, t=drawn.times())
def _odd_errors(system: sr.System, t: Fraction) -> Pairs:
    return _errors(system, t, (1, 3))


@PAPER.holds("(5.6): 0 <= R_k - R <= pi_(k+1), k even", system=_SYSTEMS, t=drawn.times())
def _even_errors(system: sr.System, t: Fraction) -> Pairs:
    return _errors(system, t, (2, 4))


def _counts(system: sr.System, share: Fraction) -> tuple[Fraction, list[arb]]:
    """A time by which the units fail `share` times at most on average, and P(M = i) then."""
    units, cuts = dict(system.components), list(sr.minimal_cuts(system))
    time = share / sum(1 / mean(unit.life) for unit in units.values())
    downs = [frozenset(x) for k in range(len(units) + 1) for x in combinations(units, k)]
    states = {x: k for k, x in enumerate(product(range(_MOST_FAILURES + 1), downs))}
    matrix = arb_mat(len(states), len(states))
    for (count, down), k in states.items():
        for name, unit in units.items():
            rate = ball(time / mean(unit.repair if name in down else unit.life))
            was, now = (any(own >= set(cut) for cut in cuts) for own in (down, down ^ {name}))
            matrix[k, k] -= rate
            if (after := (count + (now > was), down ^ {name})) in states:
                matrix[k, states[after]] = rate
    row = matrix.exp().tolist()[0]
    return time, [sum(row[states[i, x]] for x in downs) for i in range(_MOST_FAILURES + 1)]


def _series(found: arb, weights: list[int], chances: list[arb], share: Fraction, k: int) -> Pairs:
    """The rest of the series is below that for a Poisson count of the units' failures."""
    partial = sum(weight * p for weight, p in zip(weights, chances, strict=True))
    rest = (
        share ** (_MOST_FAILURES + 1) / math.factorial(k) / math.factorial(_MOST_FAILURES + 1 - k)
    )
    return equal(found, partial + arb(0, ball(rest)))


_SMALL = {
    "system": drawn.systems(max_units=2),
    "share": st.sampled_from([Fraction(1, k) for k in (2, 10, 100)]),
}


@PAPER.holds("(5.8): pi_k is the mean of C(M, k)", **_SMALL)
def _moments(system: sr.System, share: Fraction) -> Pairs:
    time, chances = _counts(system, share)
    for k in (1, 2, 3):
        weights = [math.comb(i, k) for i in range(len(chances))]
        yield from _series(value(sr.pi_k(system, k), time), weights, chances, share, k)


@PAPER.holds("(5.9): the error of R_k, from the law of M", **_SMALL)
def _remainder(system: sr.System, share: Fraction) -> Pairs:
    time, chances = _counts(system, share)
    for k in (1, 2, 3):
        error = value(sr.reliability(system), time) - value(sr.r_k(system, k), time)
        weights = [i and math.comb(i - 1, k) for i in range(len(chances))]
        yield from _series((-1) ** (k + 1) * error, weights, chances, share, k)


def _a_priori(system: sr.System, t: Fraction, theorem: str) -> Pairs:
    for k in (1, 2, 3):
        if isinstance(bound := a_priori.by_theorem(system, k, t)[theorem], arb):
            yield value(sr.pi_k(system, k), t), bound


@PAPER.holds("(5.19): Theorem 5.3", system=drawn.systems(_RELIABLE, 3), t=drawn.times())
def _first_failures(system: sr.System, t: Fraction) -> Pairs:
    return _a_priori(system, t, "5.3")


@PAPER.holds("(5.38), mended: Theorem 5.4", system=drawn.systems(_RELIABLE, 3, 2), t=drawn.times())
def _by_repairs(system: sr.System, t: Fraction) -> Pairs:
    return _a_priori(system, t, "5.4")


@PAPER.holds(
    "Lemma 4.1: m_0 crews are as good as any",
    system=drawn.systems(drawn.components(_LIVES), 4, 2),
    t=drawn.times(),
)
def _crews(system: sr.System, t: Fraction) -> Pairs:
    crews, cuts = sr.crews_needed(system).evaluate().exact, list(sr.minimal_cuts(system))
    fewer = sr.System(dict(system.components), cuts=cuts, crews=crews)
    return equal(value(sr.unreliability(fewer), t), value(sr.unreliability(system), t))


@PAPER.fails("(5.38), as printed", cuts=drawn.structures(3, 2), rho=_RATES, t=drawn.times())
def _printed_prefactor(cuts: list[list[str]], rho: Fraction, t: Fraction) -> Pairs:
    system = sr.System(cuts=cuts, defaults={"failure_rate": rho, "repair_rate": 1})
    nu, eta = int(str(sr.triplet_count(system).evaluate())), ball(rho / (1 + rho))
    renewals = 1 + eta * ball(t) - eta / ball(1 + rho) * (1 - ball(-(1 + rho) * t).exp())
    ratio = (nu + a_priori.followers(structure_of(system), nu)) * (1 + renewals) ** 2 * eta
    for k in (1, 2) if ratio < 1 else ():
        yield value(sr.pi_k(system, k), t), nu * renewals ** (k + 1) * eta**k * ratio ** (k - 1)


@PAPER.fails("(6.8), with the lower limit s", rho=drawn.rates(), s=drawn.times(), lag=drawn.times())
def _lower_limit(rho: Fraction, s: Fraction, lag: Fraction) -> Pairs:
    def down(y: acb, _: bool) -> acb:
        """A life begins at y, and the repair after it is still under way."""
        begins = ball(rho / (1 + rho)) * (1 - (-ball(1 + rho) * y).exp())
        left = ball(s + lag) - y
        if rho == 1:
            return begins * left * (-left).exp()
        return begins * ball(rho / (rho - 1)) * ((-left).exp() - (-ball(rho) * left).exp())

    unit = sr.Group(needed=1, spares=0, failure_rate=rho, repair_rate=1)
    return equal(
        acb.integral(down, ball(s), ball(s + lag)).real, value(sr.unavailability(unit), s + lag)
    )


@PAPER.fails("eta_0 <= rho/(1 - rho) for every rho", rho=drawn.rates())
def _during_a_repair(rho: Fraction) -> Pairs:
    race = sr.MarkovChain([("a", "failed", rho), ("a", "mended", 1)], start="a", down=["failed"])
    if rho != 1:
        yield value(sr.steady_unavailability(race)), rho / (1 - rho)


@PAPER.fails(
    "Remark 6.1, with no clamping",
    one=drawn.systems(max_units=2),
    other=drawn.systems(max_units=2),
    t=drawn.times(),
)
def _unclamped(one: sr.System, other: sr.System, t: Fraction) -> Pairs:
    bound, exact = (
        value(f(one), t) * value(f(other), t) for f in (lambda x: sr.r_k(x, 1), sr.reliability)
    )
    yield bound, exact


@PAPER.fails("(7.7): the spare is ready", rho=drawn.rates(), s=drawn.rates(), lag=drawn.rates())
def _spare_as_repaired(rho: Fraction, s: Fraction, lag: Fraction) -> Pairs:
    unit = sr.RenewalProcess(sr.Component(failure_rate=rho, repair_rate=1, spares=1))
    as_new = ball(unit.probability("C", s)) * ball(unit.probability("D", lag))
    return equal(as_new, unit.probability("CD", s, s + lag))
