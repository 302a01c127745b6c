"""Prices on the resources, and the bound on the loss that they give.

For any prices y ≥ 0, a design's loss is at least the sum over the stages of the least
loss + y·uses, less y·limits. Floats suffice: poor prices cost time, never the optimum.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from symrel.lazy import optimize, sparse

Floats = NDArray[np.float64]

_LARGEST = 600.0  # a logarithm; lowering a loss to it keeps the bound valid


class Relaxation:
    """`logs` are the logarithms of each stage's losses; `shares` the uses over the limits."""

    def __init__(self, logs: Sequence[Floats], shares: Sequence[Floats]) -> None:
        self._starts = np.cumsum([0, *map(len, logs)])
        self._logs, self._shares = np.concatenate(logs), np.concatenate(shares)
        self._stage = np.repeat(np.arange(len(logs)), np.diff(self._starts))
        self.log_scale = self._common_price()
        losses = self.scaled(self._logs)
        self.prices = self._prices(losses)
        priced = losses + self._shares @ self.prices
        least = np.minimum.reduceat(priced, self._starts[:-1])
        self.bound = least.sum() - self.prices.sum()
        # How much each item adds to the bound, and how far rounding may have moved these figures.
        self.excess = np.split(priced - least[self._stage], self._starts[1:-1])
        self.slack = 1e-9 * (1 + least.sum() + self.prices.sum())

    def scaled(self, logs: Floats, log_scale: float | None = None) -> Floats:
        shift = self.log_scale if log_scale is None else log_scale
        return np.exp(np.minimum(logs - shift, _LARGEST))

    def _common_price(self) -> float:
        """The logarithm of one price for all resources at which they suffice, taken together."""
        finite = self._logs[np.isfinite(self._logs)]
        if not len(finite):
            return 0.0
        total, size = self._shares.sum(axis=1), self._shares.shape[1]
        low, high = finite.min() - 1, finite.max() + 10
        while high - low > 0.01 * (1 + abs(high) / 1e9):
            middle = (low + high) / 2
            priced = self.scaled(self._logs, middle) + total
            is_best = priced == np.minimum.reduceat(priced, self._starts[:-1])[self._stage]
            used = np.minimum.reduceat(np.where(is_best, total, np.inf), self._starts[:-1])
            low, high = (middle, high) if used.sum() > size else (low, middle)
        return float(high)

    def _prices(self, losses: Floats) -> Floats:
        """The dual values of the linear programme that may take fractions of items."""
        size = self._shares.shape[1]
        if size < 2 or len(losses) < 40:
            return np.ones(size)
        one_each = sparse.coo_array((np.ones(len(losses)), (self._stage, np.arange(len(losses)))))
        found = optimize.linprog(
            np.minimum(losses, 1e7),
            A_ub=self._shares.T,
            b_ub=np.ones(size),
            A_eq=one_each,
            b_eq=np.ones(one_each.shape[0]),
        )
        return np.maximum(-found.ineqlin.marginals, 0) if found.success else np.ones(size)
