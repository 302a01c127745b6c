"""The density of one law, and the law of a unit with its cold spares."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component
from symrel.model.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Uniform,
    Weibull,
)
from symrel.model.laws.base import order


def first_density(law: Law) -> Value | float:
    """The limit at 0."""
    if isinstance(law, Weibull | Gamma) and order(law.shape, Fraction(1)) < 0:
        return math.inf
    if isinstance(law, Uniform):
        return normal(1 / law.b) if law.a == 0 else Fraction(0)
    last = (x.entry * x.rate for x in law.phases() or () if x.next is None)
    return normal(sum(last, Fraction(0)))


def require_limit(laws: Iterable[Law]) -> None:
    """Two failures of shapes above 1/2 have a chance below the order of t, and so add nothing."""
    if any(law.singularity() <= 0.5 for law in laws):
        raise NoMethodError(
            "under a shape of 1/2 or less the density at 0 is not worked out. Try a time above 0"
        )


def density(law: Law, time: Value) -> Value | arb:
    """At a time above 0, from the right. A fixed time has only its atom."""
    match law:
        case Deterministic():
            return Fraction(0)
        case Uniform():
            is_inside = order(law.a, time) <= 0 < order(law.b, time)
            return normal(1 / (law.b - law.a)) if is_inside else Fraction(0)
        case Erlang():
            return Gamma(law.stages, law.mean).density_at(to_ball(time))
        case Exponential() | Hyperexponential():
            terms = (
                to_ball(x.entry * x.rate) * (-to_ball(x.rate * time)).exp() for x in law.phases()
            )
            return sum(terms, arb(0))
    return law.density_at(to_ball(time))


def with_spares(component: Component) -> Law | None:
    """The law of the time until a copy and its spares are spent, if it is one of ours."""
    life, lives = component.life, component.spares + 1
    if lives == 1:
        return life
    match None if component.repairable else life:
        case Exponential(rate=rate):
            return Gamma(lives, lives / rate)
        case Gamma(shape=shape, mean=mean) | Erlang(stages=shape, mean=mean):
            return Gamma(lives * shape, lives * mean)
        case Deterministic(d=d):
            return Deterministic(lives * d)
    return None
