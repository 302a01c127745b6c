"""The laws of uncertain parameters."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from symrel.lazy import np, special
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.part import Part

if TYPE_CHECKING:
    from symrel.model.component import Component
    from symrel.model.laws.floats import Floats

Argument: TypeAlias = "Floats | float"


class Edge(NamedTuple):
    """An end of a law's support. The chance of being within d of it goes as d**order."""

    at: float
    inwards: float  # the size of the support, with the sign that leads into it
    order: float


@dataclass(frozen=True, eq=False)
class Prior(Part):
    """A key of `QUANTILES`, with that function's arguments."""

    kind: str
    arguments: tuple[Value, ...]

    @property
    def mean(self) -> Value:
        x = self.arguments
        if self.kind == "uniform":
            return arithmetic.normal((x[0] + x[1]) / 2)
        if self.kind == "beta":
            return arithmetic.divide(x[0], x[0] + x[1])
        if self.kind == "weibull":
            return arithmetic.normal(x[1] * arithmetic.gamma(1 + 1 / x[0]))
        if self.kind == "hyperexponential":
            return arithmetic.normal(sum(p / rate for p, rate in zip(x[::2], x[1::2], strict=True)))
        return x[self.kind == "gamma"]


def edges(kind: str, x: Sequence[float]) -> list[Edge]:
    """Where a quantity may grow faster than the law falls. A lognormal law outruns any power."""
    if kind in ("gamma", "weibull"):
        return [Edge(0, x[1], x[0])]
    if kind == "beta":
        return [Edge(0, 1, x[0]), Edge(1, -1, x[1])]
    if kind == "uniform":
        return [Edge(x[0], x[1] - x[0], 1), Edge(x[1], x[0] - x[1], 1)] * (x[0] < x[1])
    if kind == "normal":
        return [Edge(0, x[1], 1)] * (x[1] > 0)
    return [Edge(0, 1 / x[1], 1)] * (kind == "hyperexponential")


def _gamma(z: Floats, shape: Argument, mean: Argument) -> Floats:
    tail = special.ndtr(-abs(z))
    found = np.where(z < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
    return np.maximum(found * mean / shape, 1e-300)  # an underflow to 0 would be another model


def _beta(z: Floats, alpha: Argument, beta: Argument) -> Floats:
    tail = special.ndtr(-abs(z))
    low, high = special.betaincinv(alpha, beta, tail), special.betainccinv(alpha, beta, tail)
    return np.clip(np.where(z < 0, low, high), 1e-300, 1 - 2.0**-53)


def _histogram(z: Floats, start: Argument, *bins: Argument) -> Floats:
    """`bins` alternate between an upper bound and the value that is taken below it."""
    place = start + (bins[-2] - start) * special.ndtr(z)
    return np.select([place <= bound for bound in bins[::2]], bins[1::2], bins[-1])


def _hyperexponential(z: Floats, *parts: Argument) -> Floats:
    pairs, tail = list(zip(parts[::2], parts[1::2], strict=True)), special.ndtr(-abs(z))
    low, high = np.full_like(z, -690), np.full_like(z, 300)
    for _ in range(62):
        x = np.exp(middle := (low + high) / 2)
        below = sum(-p * np.expm1(-rate * x) for p, rate in pairs)
        above = sum(p * np.exp(-rate * x) for p, rate in pairs)
        is_past = np.where(z < 0, below >= tail, above <= tail)
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.exp(high)


# The value at a standard normal score, which keeps both tails sharp where a share near 1 would not.
QUANTILES: dict[str, Callable[..., Floats]] = {
    "gamma": _gamma,
    "beta": _beta,
    "lognormal": lambda z, mean, sigma: mean * np.exp(sigma * z - sigma**2 / 2),
    "normal": lambda z, mean, sigma: mean + sigma * z,
    "uniform": lambda z, a, b: a + (b - a) * special.ndtr(z),
    "weibull": lambda z, shape, scale: scale * (-special.log_ndtr(-z)) ** (1 / shape),
    "hyperexponential": _hyperexponential,
    "histogram": _histogram,
}


def exactly(x: float) -> Fraction:
    """A draw as a value: its shortest decimal, unless only its bits tell it from 1."""
    return Fraction(x) if math.isclose(x, 1) else Fraction(repr(float(x)))


@dataclass(frozen=True, init=False, eq=False)
class Deviates(Part, ABC):
    """Nameless uncertain values in the formulas of a model's components, which hold their means.

    Arrays have a row for each deviate and a column for each sample.
    """

    @abstractmethod
    def laws(self) -> list[tuple[str, list[float]]]:
        """Each one's kind and arguments, with any deviate in those at its median."""

    @abstractmethod
    def draw(self, scores: Floats) -> Floats:
        """Their values at standard normal scores."""

    @abstractmethod
    def chances(self, draws: Floats, time: float) -> dict[str, Floats] | None:
        """For each component that holds any, the chance of being down, or NaN if it has none.

        None if the formulas are not all there is to say of those components.
        """

    @abstractmethod
    def components(self, draws: Floats, parts: Mapping[str, Component]) -> dict[str, Component]:
        """The components for one sample."""
