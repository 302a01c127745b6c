"""Kodama, "On the reliability theory of the system with group redundancy"."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

import sympy
from flint import acb, arb, fmpq, fmpq_poly
from hypothesis import strategies as st

import symrel as sr
from symrel import strategies as drawn
from symrel.checking.theorems.entry import Pairs, Paper, ball, equal, value

PAPER = Paper("Kodama")

_Steps = list[tuple[Fraction, Fraction]]  # the rates up and down from each state

_RATES = drawn.rates() | drawn.rates(stiff=True)
_STEPS = st.lists(st.tuples(_RATES, drawn.rates()), min_size=1, max_size=6)
_PAIR = {"lam": drawn.rates(), "mu": drawn.rates()}


def _rates(steps: _Steps) -> tuple[list[Fraction], list[Fraction]]:
    return [lam for lam, _ in steps], [mu for _, mu in steps[1:]]


def _roots(steps: _Steps) -> Iterator[list[acb]]:
    """Those of Q_1, Q_2, ..., by a general root finder, each as often as it is repeated."""
    chain = sr.BirthDeath(*_rates(steps))
    for i in range(1, len(steps) + 1):
        coefficients = sympy.Poly(chain.forward_polynomial(i).expr, sr.s).all_coeffs()
        found = fmpq_poly([fmpq(c.p, c.q) for c in reversed(coefficients)]).complex_roots()
        yield sorted((z for z, count in found for _ in range(count)), key=lambda z: z.real.mid())


def _rising(values: Iterable[arb | Fraction | int]) -> Pairs:
    """Strictly: values that cannot be told apart count as a violation."""
    return ((a, b) if a < b else (1, 0) for a, b in pairwise(values))


@PAPER.holds("The roots of Q_i are real", steps=_STEPS)
def _real(steps: _Steps) -> Pairs:
    return ((abs(z.imag), 0) for roots in _roots(steps) for z in roots)


@PAPER.holds("They are negative and distinct", steps=_STEPS)
def _negative(steps: _Steps) -> Pairs:
    return (x for roots in _roots(steps) for x in _rising([*(z.real for z in roots), 0]))


@PAPER.holds("They interlace with those of Q_(i+1)", steps=_STEPS)
def _interlacing(steps: _Steps) -> Pairs:
    for inner, outer in pairwise(_roots(steps)):
        for k, z in enumerate(inner):
            yield from ((outer[k].real, z.real), (z.real, outer[k + 1].real))


@PAPER.holds("R(t) decreases", group=drawn.groups(_RATES), t=drawn.times(), lag=drawn.times())
def _decreasing(group: sr.Group, t: Fraction, lag: Fraction) -> Pairs:
    yield value(sr.unreliability(group), t), value(sr.unreliability(group), t + lag)


@PAPER.holds(
    "Model II is no better than Model I",
    group=drawn.groups(_RATES, detection="all", standby="hot"),
    t=drawn.times(),
)
def _unseen_failures(group: sr.Group, t: Fraction) -> Pairs:
    unseen = sr.Group(
        needed=group.needed,
        spares=group.spares,
        life=group.life,
        repair=group.repair,
        detection="active",
    )
    yield value(sr.unreliability(group), t), value(sr.unreliability(unseen), t)
    yield value(sr.mttf(unseen)), value(sr.mttf(group))


@PAPER.fails("(3.31), (3.35), (3.36), as printed", steps=_STEPS)
def _printed_mean(steps: _Steps) -> Pairs:
    up, down = _rates(steps)
    printed = sum(
        1 / up[k]
        + sum(math.prod(down[j - 1] / up[j] for j in range(i, k + 1)) for i in range(1, k + 1))
        for k in range(len(up))
    )
    return equal(printed, value(sr.mttf(sr.Group(failure_rates=up, repair_rates=down))))


def _pair(lam: Fraction, mu: Fraction, failed: int = 0, detection: str = "all") -> sr.Group:
    return sr.Group(
        needed=1, spares=1, failure_rate=lam, repair_rate=mu, failed=failed, detection=detection
    )


@PAPER.fails("Example 1, V_2, as printed", **_PAIR)
def _printed_variance(lam: Fraction, mu: Fraction) -> Pairs:
    printed = mu**2 / (4 * lam**2) + 3 * mu / (2 * lam**3) + 1 / lam**2
    return equal(printed, value(sr.variance(_pair(lam, mu, failed=1))))


@PAPER.fails("Example 4, the transform, as printed", **_PAIR, s=drawn.rates())
def _printed_transform(lam: Fraction, mu: Fraction, s: Fraction) -> Pairs:
    top = s**2 + (4 * lam + mu) * s + lam * (3 * lam + 2 * mu)
    exact = sr.laplace(_pair(lam, mu, detection="active")).evaluate(s=s)
    return equal(top / ((s + lam) * (s + 2 * lam + mu)), exact)


@PAPER.fails("Example 4, the improvement, as printed", **_PAIR)
def _printed_improvement(lam: Fraction, mu: Fraction) -> Pairs:
    exact = value(sr.improvement(_pair(lam, mu, detection="active")))
    return equal((3 * lam + mu) / (2 * lam + mu), exact)


@PAPER.fails("(5.1): its denominator is not 0", steps=_STEPS)
def _printed_denominator(steps: _Steps) -> Pairs:
    up = _rates(steps)[0]
    return (x for own in up for x in _rising([0, abs(math.prod(rate - own for rate in up))]))


@PAPER.fails(
    "(5.2), from any state i",
    m=st.integers(1, 3),
    n=st.integers(0, 3),
    i=st.integers(0, 3),
    t=drawn.rates(),
)
def _printed_start(m: int, n: int, i: int, t: Fraction) -> Pairs:
    f = math.factorial
    if i <= n:
        printed = sum(
            ball(Fraction((-1) ** (n - k) * f(m + n), f(n - k) * f(k) * (m + n - k) * f(m - 1)))
            * ball(-(m + n - k) * t).exp()
            for k in range(i, n + 1)
        )
        group = sr.Group(needed=m, spares=n, failed=i, failure_rate=1)
        yield from equal(printed, value(sr.reliability(group), t))


_OPTIONS = st.tuples(st.sampled_from(["0.5", "0.8", "0.9"]), st.integers(1, 4), st.integers(1, 4))


@PAPER.fails(
    "(5.3) gives the optimum",
    stages=st.lists(_OPTIONS, min_size=1, max_size=3),
    cost=st.integers(0, 12),
    weight=st.integers(0, 12),
)
def _multiplier(stages: list[tuple[str, int, int]], cost: int, weight: int) -> Pairs:
    listed = [{"options": [{"reliability": p, "cost": c, "weight": w}]} for p, c, w in stages]
    model = sr.Allocation(listed, limits={"cost": cost, "weight": weight}, charge="spares")
    found = sr.allocate(model, method="multiplier")
    yield found.optimum, found.reliability
