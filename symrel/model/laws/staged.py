"""Laws made of exponential stages, and the gamma law that extends them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from symrel import algebra
from symrel.budget import require
from symrel.errors import InputError
from symrel.lazy import stats, sympy
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike, to_float
from symrel.model.laws.base import Law, Phase, Tails
from symrel.model.laws.floats import Distribution, Mixture
from symrel.model.units import NUMBER, RATE, TIME

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr


@dataclass(frozen=True, init=False, eq=False)
class Exponential(Law):
    """The law with a constant hazard rate. Give its rate or its mean.

    Parameters
    ----------
    rate : value, optional
        At rate 0 the time never ends.
    mean : value, optional
        The inverse of the rate.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Exponential(mean=8).survival(sr.t)
    exp(-t/8)
    """

    rate: Value
    arguments: ClassVar = {"rate": RATE, "mean": TIME}

    def __init__(self, rate: ValueLike | None = None, *, mean: ValueLike | None = None) -> None:
        if not values.at_most_one(rate=rate, mean=mean):
            raise InputError("give rate or mean")
        if mean is not None:
            rate = 1 / values.positive("mean", values.read("mean", mean, TIME))
        self._read(rate=rate)

    def _check(self) -> None:
        values.nonnegative("rate", self.rate)

    def phases(self) -> tuple[Phase, ...]:
        return (Phase(Fraction(1), self.rate, None),)

    def hazard_power(self) -> tuple[Value, Value]:
        return self.rate, Fraction(1)

    def in_floats(self) -> Distribution:
        return stats.expon(scale=to_float(1 / self.rate))

    def excess(self, t: Value) -> Expr:
        return self.survival(t) / self.rate

    def ages(self) -> bool:
        return True

    def hazard_bound(self, time: Value) -> arb | None:
        return algebra.to_ball(self.rate)

    def average(self) -> Value:
        return 1 / self.rate

    def tails(self, time: Value) -> Tails:
        return decay(algebra.to_ball(self.rate * time))

    def survival(self, t: Value) -> Expr:
        return sympy.exp(-self.rate * t)


def decay(hazard: arb) -> tuple[arb, arb]:
    """The two tails after this much cumulative hazard."""
    return (-hazard).exp(), -(-hazard).expm1()


def stages_of(count: int, mean: Value) -> tuple[Phase, ...]:
    require("slow_states", count, f"a law of {count:,} stages")
    rate = count / mean
    return tuple(
        Phase(Fraction(k == 0), rate, k + 1 if k + 1 < count else None) for k in range(count)
    )


@dataclass(frozen=True, init=False, eq=False)
class Erlang(Law):
    """The law of equal exponential stages, one after another.

    Parameters
    ----------
    stages : value
        Their number, 1 or more.
    mean : value
        The mean of the whole, not of a stage.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Erlang(stages=2, mean=2).survival(sr.t)
    (t + 1)*exp(-t)
    """

    stages: Value
    mean: Value
    arguments: ClassVar = {"stages": NUMBER, "mean": TIME}

    def __init__(self, stages: ValueLike, mean: ValueLike) -> None:
        self._read(stages=stages, mean=mean)

    def _check(self) -> None:
        values.whole("stages", self.stages, least=1)
        values.positive("mean", self.mean)

    def phases(self) -> tuple[Phase, ...]:
        return stages_of(values.fixed("stages", self.stages), self.mean)

    def in_floats(self) -> Distribution:
        return Gamma(self.stages, self.mean).in_floats()

    def excess(self, t: Value) -> Expr:
        return Gamma(self.stages, self.mean).excess(t)

    def ages(self) -> bool:
        return True

    def hazard_bound(self, time: Value) -> arb | None:
        return Gamma(self.stages, self.mean).hazard_bound(time)

    def average(self) -> Value:
        return self.mean

    def tails(self, time: Value) -> Tails:
        return Gamma(self.stages, self.mean).tails(time)

    def survival(self, t: Value) -> Expr:
        return Gamma(self.stages, self.mean).survival(t)


@dataclass(frozen=True, init=False, eq=False)
class Hyperexponential(Law):
    """A mixture of exponential laws. Its hazard rate falls with age.

    Parameters
    ----------
    weights : list of values
        The probability of each branch. They add up to 1.
    rates : list of values
        The rate of each branch.

    Examples
    --------
    >>> import symrel as sr
    >>> print(sr.Hyperexponential([0.9, 0.1], rates=[1, "1/20"]).average())
    29/10
    """

    weights: tuple[Value, ...]
    rates: tuple[Value, ...]
    arguments: ClassVar = {"weights": NUMBER, "rates": RATE}

    def __init__(self, weights: Iterable[ValueLike], rates: Iterable[ValueLike]) -> None:
        self._store(
            weights=tuple(values.read("weights", w) for w in values.listed("weights", weights)),
            rates=tuple(values.read("rates", r, RATE) for r in values.listed("rates", rates)),
        )

    def _check(self) -> None:
        if len(self.weights) != len(self.rates):
            raise InputError(f"{len(self.weights)} weights for {len(self.rates)} rates")
        for weight, rate in zip(self.weights, self.rates, strict=True):
            values.probability("weights", weight)
            values.positive("rates", rate)
        total = arithmetic.normal(sum(self.weights))
        if not isinstance(total, Fraction):
            total = algebra.RationalFunction(total).expr
        if total != 1:
            raise InputError(f"weights: they add up to {values.kind(total)}, not to 1")

    def phases(self) -> tuple[Phase, ...]:
        merged: dict[Value, Value] = {}  # branches of one rate are one branch
        for weight, rate in zip(self.weights, self.rates, strict=True):
            merged[rate] = arithmetic.normal(merged.get(rate, 0) + weight)
        return tuple(Phase(weight, rate, None) for rate, weight in merged.items() if weight != 0)

    def in_floats(self) -> Distribution:
        return Mixture([(to_float(p.entry), to_float(p.rate)) for p in self.phases()])

    def excess(self, t: Value) -> Expr:
        return sum(p.entry / p.rate * sympy.exp(-p.rate * t) for p in self.phases())

    def hazard_bound(self, time: Value) -> arb | None:
        return algebra.to_ball(sum(phase.entry * phase.rate for phase in self.phases()))

    def average(self) -> Value:
        return arithmetic.normal(sum(phase.entry / phase.rate for phase in self.phases()))

    def tails(self, time: Value) -> Tails:
        parts = [
            (algebra.to_ball(p.entry), decay(algebra.to_ball(p.rate * time))) for p in self.phases()
        ]
        above, below = (sum(weight * tails[k] for weight, tails in parts) for k in (0, 1))
        return above, below

    def survival(self, t: Value) -> Expr:
        return sum(phase.entry * sympy.exp(-phase.rate * t) for phase in self.phases())


@dataclass(frozen=True, init=False, eq=False)
class Gamma(Law):
    """The gamma law. With a whole shape it is the same as `Erlang`.

    Parameters
    ----------
    shape : value
        Above 1 the hazard rate grows with age, and below 1 it falls.
    mean : value
        The shape times the scale.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Gamma(shape=2, mean=2).survival(sr.t)
    (t + 1)*exp(-t)
    """

    shape: Value
    mean: Value
    arguments: ClassVar = {"shape": NUMBER, "mean": TIME}

    def __init__(self, shape: ValueLike, mean: ValueLike) -> None:
        self._read(shape=shape, mean=mean)

    def phases(self) -> tuple[Phase, ...] | None:
        is_whole = isinstance(self.shape, Fraction) and self.shape.denominator == 1
        return stages_of(int(self.shape), self.mean) if is_whole else None

    def singularity(self) -> float:
        return math.inf if to_float(self.shape).is_integer() else to_float(self.shape)

    def in_floats(self) -> Distribution:
        return stats.gamma(to_float(self.shape), scale=to_float(self.mean / self.shape))

    def excess(self, t: Value) -> Expr:
        by_length = Gamma(self.shape + 1, self.mean * (self.shape + 1) / self.shape)
        return self.mean * by_length.survival(t) - t * self.survival(t)

    def ages(self) -> bool:
        return arithmetic.is_at_least(self.shape, 1)

    def hazard_bound(self, time: Value) -> arb | None:
        if not self.ages():
            return None
        rate, shape = algebra.to_ball(self.shape / self.mean), algebra.to_ball(self.shape)
        x = rate * algebra.to_ball(time)
        return (
            rate
            * ((shape - 1) * x.log() - x - shape.lgamma()).exp()
            / algebra.gamma.gamma_tails(shape, x)[0]
        )

    def average(self) -> Value:
        return self.mean

    def moment(self, k: int) -> Value:
        factors = (self.mean * (self.shape + j) / self.shape for j in range(k))
        return arithmetic.normal(math.prod(factors, start=Fraction(1)))

    def density_at(self, time: arb) -> arb:
        x, shape = time * algebra.to_ball(self.shape / self.mean), algebra.to_ball(self.shape)
        return (shape * x.log() - x - shape.lgamma()).exp() / time

    def tails(self, time: Value) -> Tails:
        x, shape = algebra.to_ball(self.shape * time / self.mean), algebra.to_ball(self.shape)
        return algebra.gamma.gamma_tails(shape, x)

    def survival(self, t: Value) -> Expr:
        shape = sympy.S(self.shape)
        x = shape * t / self.mean
        if shape.is_Integer and shape <= 30:
            return sum(x**k / sympy.factorial(k) for k in range(shape)) * sympy.exp(-x)
        return sympy.uppergamma(shape, x, evaluate=False) / arithmetic.gamma(shape)
