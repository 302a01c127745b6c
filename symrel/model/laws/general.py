"""Laws that no Markov chain describes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from symrel import algebra
from symrel.lazy import flint, stats, sympy
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike, to_float
from symrel.model.laws.base import Law, Phase, Tails, order
from symrel.model.laws.floats import Distribution
from symrel.model.laws.staged import decay, stages_of
from symrel.model.units import NUMBER, TIME

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr


@dataclass(frozen=True, init=False, eq=False)
class Weibull(Law):
    """The law that survives t with probability exp(-(t/scale)**shape).

    Parameters
    ----------
    shape : value
        Above 1 the hazard rate grows with age, and below 1 it falls.
    scale : value
        The characteristic life, by which 63% have failed.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Weibull(shape=2, scale=1000).average()
    500*sqrt(pi)
    """

    shape: Value
    scale: Value
    arguments: ClassVar = {"shape": NUMBER, "scale": TIME}

    def __init__(self, shape: ValueLike, scale: ValueLike) -> None:
        self._read(shape=shape, scale=scale)

    def phases(self) -> tuple[Phase, ...] | None:
        return stages_of(1, self.scale) if self.shape == 1 else None

    def hazard_power(self) -> tuple[Value, Value]:
        return arithmetic.power(self.scale, -self.shape), self.shape

    def singularity(self) -> float:
        return math.inf if to_float(self.shape).is_integer() else to_float(self.shape)

    def in_floats(self) -> Distribution:
        return stats.weibull_min(to_float(self.shape), scale=to_float(self.scale))

    def excess(self, t: Value) -> Expr:
        shape = sympy.S(self.shape)
        return (
            self.scale
            / shape
            * sympy.uppergamma(1 / shape, (t / self.scale) ** shape, evaluate=False)
        )

    def ages(self) -> bool:
        return arithmetic.is_at_least(self.shape, 1)

    def hazard_bound(self, time: Value) -> arb | None:
        shape, scale = algebra.to_ball(self.shape), algebra.to_ball(self.scale)
        return (
            shape / scale * (algebra.to_ball(time) / scale) ** (shape - 1) if self.ages() else None
        )

    def average(self) -> Value:
        return arithmetic.normal(self.scale * arithmetic.gamma(1 + 1 / self.shape))

    def moment(self, k: int) -> Value:
        return arithmetic.normal(self.scale**k * arithmetic.gamma(1 + k / self.shape))

    def density_at(self, time: arb) -> arb:
        hazard = (time / algebra.to_ball(self.scale)) ** algebra.to_ball(self.shape)
        return algebra.to_ball(self.shape) * hazard / time * (-hazard).exp()

    def tails(self, time: Value) -> Tails:
        return decay(algebra.to_ball(time / self.scale) ** algebra.to_ball(self.shape))

    def survival(self, t: Value) -> Expr:
        return sympy.exp(-((t / self.scale) ** self.shape))


@dataclass(frozen=True, init=False, eq=False)
class Lognormal(Law):
    """The law of a time whose logarithm is normal, as is common for repairs.

    Parameters
    ----------
    mean : value
        The mean of the time itself, not of its logarithm.
    sigma : value
        The standard deviation of the logarithm.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.System({"a": {"mttf": 92, "repair": sr.Lognormal(8, sigma=1)}}, works="a")
    >>> print(sr.steady_availability(unit).evaluate())
    0.92
    """

    mean: Value
    sigma: Value
    arguments: ClassVar = {"mean": TIME, "sigma": NUMBER}

    def __init__(self, mean: ValueLike, sigma: ValueLike) -> None:
        self._read(mean=mean, sigma=sigma)

    def in_floats(self) -> Distribution:
        return stats.lognorm(
            to_float(self.sigma),
            scale=to_float(self.mean) * math.exp(-(to_float(self.sigma) ** 2) / 2),
        )

    def excess(self, t: Value) -> Expr:
        by_length = Lognormal(self.mean * sympy.exp(self.sigma**2), self.sigma)
        return self.mean * by_length.survival(t) - t * self.survival(t)

    def average(self) -> Value:
        return self.mean

    def moment(self, k: int) -> Value:
        return arithmetic.normal(self.mean**k * sympy.exp(k * (k - 1) * self.sigma**2 / 2))

    def density_at(self, time: arb) -> arb:
        sigma = algebra.to_ball(self.sigma)
        z = (time / algebra.to_ball(self.mean)).log() / sigma + sigma / 2
        return (-z * z / 2).exp() / (time * sigma * (2 * flint.arb.pi()).sqrt())

    def tails(self, time: Value) -> Tails:
        sigma = algebra.to_ball(self.sigma)
        z = (algebra.to_ball(time / self.mean).log() / sigma + sigma / 2) / flint.arb(2).sqrt()
        return z.erfc() / 2, (-z).erfc() / 2

    def survival(self, t: Value) -> Expr:
        z = (sympy.log(t / self.mean) + self.sigma**2 / 2) / (sympy.sqrt(2) * self.sigma)
        return sympy.erfc(z) / 2


def _positive_part(x: Value) -> Expr:
    x = sympy.S(x)
    known = arithmetic.sign(arithmetic.normal(x))
    return sympy.Max(x, 0) if known is None else x * int(known > 0)


def _is_before(t: Value, end: Value) -> Expr | bool:
    """As a condition of a Piecewise, which sympy is not left to decide for constants."""
    return t < end if arithmetic.names(t - end) else order(t, end) < 0


@dataclass(frozen=True, init=False, eq=False)
class Uniform(Law):
    """The law of a time that is spread evenly over an interval.

    Parameters
    ----------
    a, b : value
        Its ends, with 0 <= a < b.

    Examples
    --------
    >>> import symrel as sr
    >>> print(sr.Uniform(2, 6).average())
    4
    """

    a: Value
    b: Value
    arguments: ClassVar = {"a": TIME, "b": TIME}

    def __init__(self, a: ValueLike, b: ValueLike) -> None:
        self._read(a=a, b=b)

    def _check(self) -> None:
        values.nonnegative("a", self.a)
        values.positive("b - a", arithmetic.normal(self.b - self.a))

    def corners(self) -> tuple[Value, ...]:
        return (self.a, self.b) if self.a != 0 else (self.b,)

    def in_floats(self) -> Distribution:
        return stats.uniform(to_float(self.a), to_float(self.b - self.a))

    def excess(self, t: Value) -> Expr:
        before = _positive_part(self.a - t)
        return before + (_positive_part(self.b - t) - before) ** 2 / (2 * (self.b - self.a))

    def shortest(self) -> Value:
        return self.a

    def ages(self) -> bool:
        return True

    def hazard_bound(self, time: Value) -> arb | None:
        if order(time, self.b) >= 0:
            return None
        return 1 / algebra.to_ball(self.b - (time if order(time, self.a) > 0 else self.a))

    def average(self) -> Value:
        return (self.a + self.b) / 2

    def moment(self, k: int) -> Value:
        terms = (self.a**j * self.b ** (k - j) for j in range(k + 1))
        return arithmetic.normal(sum(terms, Fraction(0)) / (k + 1))

    def density(self, t: Expr) -> Expr:
        return sympy.S(1 / (self.b - self.a))

    def density_at(self, time: arb) -> arb:
        return 1 / algebra.to_ball(self.b - self.a)

    def tails(self, time: Value) -> Tails:
        if order(time, self.a) <= 0:
            return Fraction(1), Fraction(0)
        if order(time, self.b) >= 0:
            return Fraction(0), Fraction(1)
        above, below = (x / (self.b - self.a) for x in (self.b - time, time - self.a))
        return (
            (above, below)
            if isinstance(above + below, Fraction)
            else (algebra.to_ball(above), algebra.to_ball(below))
        )

    def survival(self, t: Value) -> Expr:
        falling = (self.b - t) / (self.b - self.a)
        return sympy.Piecewise(
            (1, _is_before(t, self.a)), (falling, _is_before(t, self.b)), (0, True)
        )


@dataclass(frozen=True, init=False, eq=False)
class Deterministic(Law):
    """The law of a time that is always the same.

    Parameters
    ----------
    d : value
        Its length, above 0.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Deterministic(8).survival(sr.t)
    Piecewise((1, t < 8), (0, True))
    """

    d: Value
    arguments: ClassVar = {"d": TIME}

    def __init__(self, d: ValueLike) -> None:
        self._read(d=d)

    def corners(self) -> tuple[Value, ...]:
        return (self.d,)

    def in_floats(self) -> None:
        return None

    def excess(self, t: Value) -> Expr:
        return _positive_part(self.d - t)

    def shortest(self) -> Value:
        return self.d

    def ages(self) -> bool:
        return True

    def average(self) -> Value:
        return self.d

    def moment(self, k: int) -> Value:
        return self.d**k

    def tails(self, time: Value) -> Tails:
        is_over = order(time, self.d) >= 0
        return Fraction(not is_over), Fraction(is_over)

    def survival(self, t: Value) -> Expr:
        return sympy.Piecewise((1, _is_before(t, self.d)), (0, True))
