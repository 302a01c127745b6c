"""Laws that no Markov chain describes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.lazy import stats, sympy
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, to_float
from symrel.model.laws.base import Law, Phase, order
from symrel.model.laws.staged import decay, stages_of
from symrel.model.units import NUMBER, TIME


@dataclass(frozen=True, init=False, eq=False)
class Weibull(Law):
    """Survives t with probability exp(-(t/scale)**shape)."""

    shape: Value
    scale: Value
    arguments: ClassVar = {"shape": NUMBER, "scale": TIME}

    def __init__(self, shape: Any, scale: Any) -> None:
        self._read(shape=shape, scale=scale)

    def phases(self) -> tuple[Phase, ...] | None:
        return stages_of(1, self.scale) if self.shape == 1 else None

    def hazard_power(self) -> tuple[Value, Value]:
        return arithmetic.power(self.scale, -self.shape), self.shape

    def singularity(self) -> float:
        return math.inf if to_float(self.shape).is_integer() else to_float(self.shape)

    def in_floats(self) -> Any:
        return stats.weibull_min(to_float(self.shape), scale=to_float(self.scale))

    def excess(self, t: Any) -> Any:
        shape = sympy.S(self.shape)
        return (
            self.scale
            / shape
            * sympy.uppergamma(1 / shape, (t / self.scale) ** shape, evaluate=False)
        )

    def ages(self) -> bool:
        return arithmetic.is_at_least(self.shape, 1)

    def hazard_bound(self, time: Value) -> Any:
        shape, scale = to_ball(self.shape), to_ball(self.scale)
        return shape / scale * (to_ball(time) / scale) ** (shape - 1) if self.ages() else None

    def average(self) -> Value:

        return arithmetic.normal(self.scale * arithmetic.gamma(1 + 1 / self.shape))

    def tails(self, time: Value) -> tuple[Any, Any]:
        return decay(to_ball(time / self.scale) ** to_ball(self.shape))

    def survival(self, t: Any) -> Any:
        return sympy.exp(-((t / self.scale) ** self.shape))


@dataclass(frozen=True, init=False, eq=False)
class Lognormal(Law):
    """`mean` is the law's own mean, and `sigma` the standard deviation of the logarithm."""

    mean: Value
    sigma: Value
    arguments: ClassVar = {"mean": TIME, "sigma": NUMBER}

    def __init__(self, mean: Any, sigma: Any) -> None:
        self._read(mean=mean, sigma=sigma)

    def in_floats(self) -> Any:
        return stats.lognorm(
            to_float(self.sigma),
            scale=to_float(self.mean) * math.exp(-(to_float(self.sigma) ** 2) / 2),
        )

    def excess(self, t: Any) -> Any:
        by_length = Lognormal(self.mean * sympy.exp(self.sigma**2), self.sigma)
        return self.mean * by_length.survival(t) - t * self.survival(t)

    def average(self) -> Value:
        return self.mean

    def tails(self, time: Value) -> tuple[Any, Any]:
        sigma = to_ball(self.sigma)
        z = (to_ball(time / self.mean).log() / sigma + sigma / 2) / arb(2).sqrt()
        return z.erfc() / 2, (-z).erfc() / 2

    def survival(self, t: Any) -> Any:
        z = (sympy.log(t / self.mean) + self.sigma**2 / 2) / (sympy.sqrt(2) * self.sigma)
        return sympy.erfc(z) / 2


def _positive_part(x: Any) -> Any:
    x = sympy.S(x)
    known = arithmetic.sign(arithmetic.normal(x))
    return sympy.Max(x, 0) if known is None else x * int(known > 0)


def _is_before(t: Any, end: Value) -> Any:
    """As a condition of a Piecewise, which sympy is not left to decide for constants."""
    return t < end if arithmetic.names(t - end) else order(t, end) < 0


@dataclass(frozen=True, init=False, eq=False)
class Uniform(Law):
    """Uniform between `a` and `b`."""

    a: Value
    b: Value
    arguments: ClassVar = {"a": TIME, "b": TIME}

    def __init__(self, a: Any, b: Any) -> None:
        self._read(a=a, b=b)

    def _check(self) -> None:
        values.nonnegative("a", self.a)
        values.positive("b - a", arithmetic.normal(self.b - self.a))

    def corners(self) -> tuple[Value, ...]:
        return (self.a, self.b) if self.a != 0 else (self.b,)

    def in_floats(self) -> Any:
        return stats.uniform(to_float(self.a), to_float(self.b - self.a))

    def excess(self, t: Any) -> Any:
        before = _positive_part(self.a - t)
        return before + (_positive_part(self.b - t) - before) ** 2 / (2 * (self.b - self.a))

    def shortest(self) -> Value:
        return self.a

    def ages(self) -> bool:
        return True

    def hazard_bound(self, time: Value) -> Any:
        if order(time, self.b) >= 0:
            return None
        return 1 / to_ball(self.b - (time if order(time, self.a) > 0 else self.a))

    def average(self) -> Value:
        return (self.a + self.b) / 2

    def tails(self, time: Value) -> tuple[Any, Any]:
        if order(time, self.a) <= 0:
            return Fraction(1), Fraction(0)
        if order(time, self.b) >= 0:
            return Fraction(0), Fraction(1)
        above, below = (x / (self.b - self.a) for x in (self.b - time, time - self.a))
        return (
            (above, below)
            if isinstance(above + below, Fraction)
            else (to_ball(above), to_ball(below))
        )

    def survival(self, t: Any) -> Any:
        falling = (self.b - t) / (self.b - self.a)
        return sympy.Piecewise(
            (1, _is_before(t, self.a)), (falling, _is_before(t, self.b)), (0, True)
        )


@dataclass(frozen=True, init=False, eq=False)
class Deterministic(Law):
    """Always exactly `d`."""

    d: Value
    arguments: ClassVar = {"d": TIME}

    def __init__(self, d: Any) -> None:
        self._read(d=d)

    def corners(self) -> tuple[Value, ...]:
        return (self.d,)

    def in_floats(self) -> None:
        return None

    def excess(self, t: Any) -> Any:
        return _positive_part(self.d - t)

    def shortest(self) -> Value:
        return self.d

    def ages(self) -> bool:
        return True

    def average(self) -> Value:
        return self.d

    def tails(self, time: Value) -> tuple[Any, Any]:
        is_over = order(time, self.d) >= 0
        return Fraction(not is_over), Fraction(is_over)

    def survival(self, t: Any) -> Any:
        return sympy.Piecewise((1, _is_before(t, self.d)), (0, True))
