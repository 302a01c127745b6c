"""A mixture of exponential laws in floats, with the methods of a frozen scipy distribution."""

from __future__ import annotations

from typing import Any

import numpy as np


class Mixture:
    def __init__(self, parts: list[tuple[float, float]]) -> None:
        self._parts = parts  # weight and rate

    def pdf(self, t: Any) -> Any:
        return sum(weight * rate * np.exp(-rate * t) for weight, rate in self._parts)

    def sf(self, t: Any) -> Any:
        return sum(weight * np.exp(-rate * t) for weight, rate in self._parts)

    def cdf(self, t: Any) -> Any:
        return sum(-weight * np.expm1(-rate * t) for weight, rate in self._parts)

    def ppf(self, share: Any) -> Any:
        return self._first(lambda t: self.cdf(t) >= np.asarray(share))

    def isf(self, share: Any) -> Any:
        return self._first(lambda t: self.sf(t) <= np.asarray(share))

    @staticmethod
    def _first(holds: Any) -> Any:
        low: Any = -600.0
        high: Any = 600.0
        for _ in range(50):
            middle = (low + high) / 2
            is_past = holds(np.exp(middle))
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.exp(high)
