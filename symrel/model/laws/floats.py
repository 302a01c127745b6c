"""Laws in floats, with the methods of a frozen scipy distribution."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Protocol, TypeAlias

from symrel.lazy import np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = "NDArray[np.float64]"


class Distribution(Protocol):
    """Density, survival and distribution functions, and the inverses of the last two."""

    def pdf(self, t: Floats | float, /) -> Floats: ...
    def sf(self, t: Floats | float, /) -> Floats: ...
    def cdf(self, t: Floats | float, /) -> Floats: ...
    def isf(self, share: ArrayLike, /) -> Floats: ...
    def ppf(self, share: ArrayLike, /) -> Floats: ...


class Mixture:
    """Of exponential laws."""

    def __init__(self, parts: list[tuple[float, float]]) -> None:
        self._parts = parts  # weight and rate

    def pdf(self, t: Floats | float) -> Floats:
        return reduce(np.add, (weight * rate * np.exp(-rate * t) for weight, rate in self._parts))

    def sf(self, t: Floats | float) -> Floats:
        return reduce(np.add, (weight * np.exp(-rate * t) for weight, rate in self._parts))

    def cdf(self, t: Floats | float) -> Floats:
        return reduce(np.add, (-weight * np.expm1(-rate * t) for weight, rate in self._parts))

    def ppf(self, share: ArrayLike) -> Floats:
        return self._first(lambda t: self.cdf(t) >= np.asarray(share))

    def isf(self, share: ArrayLike) -> Floats:
        return self._first(lambda t: self.sf(t) <= np.asarray(share))

    @staticmethod
    def _first(holds: Callable[[Floats], NDArray[np.bool_]]) -> Floats:
        low, high = np.array(-600.0), np.array(600.0)
        for _ in range(50):
            middle = (low + high) / 2
            is_past = holds(np.exp(middle))
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.exp(high)
