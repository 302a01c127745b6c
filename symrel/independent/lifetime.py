"""Moments of a system's life where no repair matters: exactly for bounded laws, else a bound."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

from flint import arb, fmpq_poly

from symrel.algebra.balls import to_ball, to_fmpq, to_fraction
from symrel.model.component import Component
from symrel.model.laws import Gamma, Law, Lognormal, Weibull, is_finite
from symrel.structure import probability
from symrel.structure.modules import Structure

# Polynomials grow with every level, and each stretch between corners needs a pass of its own.
_CHEAP_EXACTLY = 3_000_000


def norm(structure: Structure, components: Mapping[str, Component], n: int) -> arb:
    """Above E[X^n]^(1/n), for a life X that is over once every mortal unit has failed."""
    return sum(
        (
            structure.counts[name] * _unit_norm(c, c.life, n)
            for name, c in components.items()
            if c.life is not None and is_finite(c.life)
        ),
        arb(0),
    )


def _unit_norm(component: Component, life: Law, n: int) -> arb:
    lives, repair = int(component.spares) + 1, component.repair
    if lives == 1 or repair is None or not component.repairable:
        return lives * _law_norm(life, n)
    # From any state, the unit fails for good if so many stages of life end before one of repair.
    own, other = ([to_ball(x.rate) for x in law.phases() or ()] for law in (life, repair))
    stages, slowest = lives * len(own), min(own, key=arb.mid)
    return n * stages / slowest * (1 + sum(other) / slowest) ** stages


def _law_norm(law: Law, n: int) -> arb:
    match law:
        case Weibull():
            return to_ball(law.scale) * ((1 + n / to_ball(law.shape)).lgamma() / n).exp()
        case Lognormal():
            return to_ball(law.mean) * ((n - 1) * to_ball(law.sigma) ** 2 / 2).exp()
        case Gamma():
            return to_ball(law.mean) * (1 + n / to_ball(law.shape))
    if phases := law.phases():
        return n * sum(1 / to_ball(phase.rate) for phase in phases)
    return to_ball(law.longest())


def exact_integrals(
    structure: Structure, components: Mapping[str, Component], count: int
) -> list[Fraction] | None:
    """Of t^k R(t) for k below `count`, if R is piecewise a small rational polynomial that ends."""
    laws = [c.life for c in components.values() if c.life is not None]
    chances = [c.failure_probability for c in components.values() if c.life is None]
    ends = {Fraction(0), *(x for law in laws for x in law.corners())}
    if (
        not all(law.corners() for law in laws)
        or not all(isinstance(x, Fraction) for x in (*ends, *chances))
        or len(ends) * (structure.nodes + structure.size) * structure.size**2 > _CHEAP_EXACTLY
    ):
        return None
    totals = [Fraction(0)] * count
    for start, end in pairwise(sorted(ends)):
        ups = {name: _piece(c, start) for name, c in components.items()}
        up = probability.chances(structure, {name: (x, 1 - x) for name, x in ups.items()})[0]
        for k in range(count):
            whole = (fmpq_poly([0, 1]) ** k * up).integral()
            totals[k] += to_fraction(whole(to_fmpq(end)) - whole(to_fmpq(start)))
    return totals


def _piece(component: Component, start: Fraction) -> fmpq_poly:
    """A unit's reliability from `start` to the next corner."""
    if (law := component.life) is None:
        assert isinstance(component.failure_probability, Fraction)
        return fmpq_poly([1 - to_fmpq(component.failure_probability)])
    first, last = law.shortest(), law.corners()[-1]
    if component.initially == "failed" or start >= last:
        return fmpq_poly([0])
    if start < first:
        return fmpq_poly([1])
    return fmpq_poly([to_fmpq(last), -1]) / to_fmpq(last - first)
