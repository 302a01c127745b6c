"""Laws of life and repair times. A new law is one class and one entry in `LAWS`."""

from __future__ import annotations

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from symrel.budget import require
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Part
from symrel.model.parser import ValueParser
from symrel.model.units import NUMBER, RATE, TIME


class Phase(NamedTuple):
    """An exponential stage of a phase-type law."""

    entry: Value  # the probability of starting here
    rate: Value
    next: int | None  # None: the time ends with this stage


@dataclass(frozen=True, init=False, eq=False)
class Law(Part):
    """The law of a life or a repair time."""

    arguments: ClassVar[dict[str, int]]  # with their dimensions

    def __str__(self) -> str:
        def shown(value: Any) -> str:
            return f"[{', '.join(map(str, value))}]" if isinstance(value, tuple) else str(value)

        inside = ", ".join(f"{f.name}={shown(getattr(self, f.name))}" for f in fields(self))
        return f"{type(self).__name__.lower()}({inside})"

    def _read(self, **given: Any) -> None:
        self._store(**{k: values.read(k, raw, self.arguments[k]) for k, raw in given.items()})

    def _check(self) -> None:
        for f in fields(self):
            values.positive(f.name, getattr(self, f.name))

    def phases(self) -> tuple[Phase, ...] | None:
        """The law as exponential stages, or None if it is not of phase type."""
        return None


@dataclass(frozen=True, init=False, eq=False)
class Exponential(Law):
    """Given by its rate or by its mean. At rate 0 the time never ends."""

    rate: Value
    arguments: ClassVar = {"rate": RATE, "mean": TIME}

    def __init__(self, rate: Any = None, *, mean: Any = None) -> None:
        if not values.at_most_one(rate=rate, mean=mean):
            raise InputError("give rate or mean")
        if mean is not None:
            rate = 1 / values.positive("mean", values.read("mean", mean, TIME))
        self._read(rate=rate)

    def _check(self) -> None:
        values.nonnegative("rate", self.rate)

    def phases(self) -> tuple[Phase, ...]:
        return (Phase(Fraction(1), self.rate, None),)


def _stages(count: int, mean: Value) -> tuple[Phase, ...]:
    require("states", count, f"a law of {count:,} stages")
    rate = count / mean
    return tuple(
        Phase(Fraction(k == 0), rate, k + 1 if k + 1 < count else None) for k in range(count)
    )


@dataclass(frozen=True, init=False, eq=False)
class Erlang(Law):
    """Equal exponential stages, one after another; `mean` is that of the whole."""

    stages: Value
    mean: Value
    arguments: ClassVar = {"stages": NUMBER, "mean": TIME}

    def __init__(self, stages: Any, mean: Any) -> None:
        self._read(stages=stages, mean=mean)

    def _check(self) -> None:
        values.whole("stages", self.stages, least=1)
        values.positive("mean", self.mean)

    def phases(self) -> tuple[Phase, ...]:
        return _stages(values.fixed("stages", self.stages), self.mean)


@dataclass(frozen=True, init=False, eq=False)
class Hyperexponential(Law):
    """A mixture of exponential laws. The weights add up to 1."""

    weights: tuple[Value, ...]
    rates: tuple[Value, ...]
    arguments: ClassVar = {"weights": NUMBER, "rates": RATE}

    def __init__(self, weights: Any, rates: Any) -> None:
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
            from symrel.algebra.rational import RationalFunction

            total = RationalFunction(total).expr
        if total != 1:
            raise InputError(f"weights: they add up to {values.kind(total)}, not to 1")

    def phases(self) -> tuple[Phase, ...]:
        pairs = zip(self.weights, self.rates, strict=True)
        return tuple(Phase(weight, rate, None) for weight, rate in pairs if weight != 0)


@dataclass(frozen=True, init=False, eq=False)
class Gamma(Law):
    """With a whole `shape`, the same as `Erlang`."""

    shape: Value
    mean: Value
    arguments: ClassVar = {"shape": NUMBER, "mean": TIME}

    def __init__(self, shape: Any, mean: Any) -> None:
        self._read(shape=shape, mean=mean)

    def phases(self) -> tuple[Phase, ...] | None:
        is_whole = isinstance(self.shape, Fraction) and self.shape.denominator == 1
        return _stages(int(self.shape), self.mean) if is_whole else None


@dataclass(frozen=True, init=False, eq=False)
class Weibull(Law):
    """Survives t with probability exp(-(t/scale)**shape)."""

    shape: Value
    scale: Value
    arguments: ClassVar = {"shape": NUMBER, "scale": TIME}

    def __init__(self, shape: Any, scale: Any) -> None:
        self._read(shape=shape, scale=scale)

    def phases(self) -> tuple[Phase, ...] | None:
        return _stages(1, self.scale) if self.shape == 1 else None


@dataclass(frozen=True, init=False, eq=False)
class Lognormal(Law):
    """`mean` is the law's own mean, and `sigma` the standard deviation of the logarithm."""

    mean: Value
    sigma: Value
    arguments: ClassVar = {"mean": TIME, "sigma": NUMBER}

    def __init__(self, mean: Any, sigma: Any) -> None:
        self._read(mean=mean, sigma=sigma)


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


@dataclass(frozen=True, init=False, eq=False)
class Deterministic(Law):
    """Always exactly `d`."""

    d: Value
    arguments: ClassVar = {"d": TIME}

    def __init__(self, d: Any) -> None:
        self._read(d=d)


LAWS: dict[str, type[Law]] = {
    law.__name__.lower(): law
    for law in (
        Exponential,
        Erlang,
        Hyperexponential,
        Gamma,
        Weibull,
        Lognormal,
        Uniform,
        Deterministic,
    )
}


def read_law(key: str, raw: Any, time_unit: str | None) -> Law:
    """A `Law`, or its text such as "erlang(stages=2, mean=8)"."""
    if isinstance(raw, Law):
        return raw
    with within(key):
        if not isinstance(raw, str):
            example = '"exponential(mean=8)"'
            raise InputError(f"expected a law such as {example}, found {values.kind(raw)}")
        parser = ValueParser(raw, time_unit)
        name = parser.scanner.take().text
        if name.lower() not in LAWS:
            raise InputError(f"there is no law {quoted(name)}. {suggestion(name, LAWS)}")
        law = LAWS[name.lower()]
        # A bare number could be a rate or a mean, so the exponential law takes none.
        order = [] if law is Exponential else list(law.arguments)
        given = parser.whole(lambda: parser.arguments(law.arguments, order))
        if missing := [argument for argument in order if argument not in given]:
            raise InputError(f"{name} needs {' and '.join(missing)}")
        return law(**given)


def read_duration(time_unit: str | None, **keys: Any) -> Law | None:
    """The law that one of three keys gives: a rate, a mean, or a law, in that order."""
    found = values.at_most_one(**keys)
    if found is None:
        return None
    key, raw = found
    rate_key, mean_key, _ = keys
    if key == rate_key:
        return Exponential(values.nonnegative(key, values.read(key, raw, RATE, time_unit)))
    if key == mean_key:
        return Exponential(mean=values.positive(key, values.read(key, raw, TIME, time_unit)))
    return read_law(key, raw, time_unit)


def is_finite(law: Law | None) -> bool:
    """Whether the time ever ends."""
    return law is not None and not (isinstance(law, Exponential) and law.rate == 0)
