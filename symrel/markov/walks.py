"""Repeated products with a sparse substochastic matrix, with a proved bound on rounding.

Both walks step two vectors with entries in [0, 1]. Nothing is ever subtracted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from flint import arb
from scipy import sparse

from symrel.algebra import floats

Matrix = Sequence[Mapping[int, arb]]
Pairs = Sequence[tuple[arb, arb]]

_CALL = 4000  # what one numpy call costs, in multiplications


def _layout(matrix: Matrix, convert: Callable[[arb], Any]) -> tuple[list[Any], Any, Any]:
    """The converted entries, their columns and the row starts. Equal objects convert once."""
    known: dict[int, Any] = {}
    entries = [
        known[id(p)] if id(p) in known else known.setdefault(id(p), convert(p))
        for row in matrix
        for p in row.values()
    ]
    return entries, np.array([j for row in matrix for j in row]), np.cumsum([0, *map(len, matrix)])


class FloatWalk:
    """In floating point: each step adds a small relative error, whatever the magnitudes."""

    def __init__(self, matrix: Matrix, vectors: Pairs, start: Mapping[int, arb]) -> None:
        entries, columns, starts = _layout(matrix, floats.from_ball)
        shape = (len(matrix),) * 2
        self._matrix = sparse.csr_array(
            (np.array(entries, floats.FLOAT), columns, starts), shape=shape
        )
        self._vectors = [
            np.array([floats.from_ball(v[k]) for v in vectors], floats.FLOAT) for k in (0, 1)
        ]
        self._states = np.array(list(start))
        self._chances = np.array([floats.from_ball(p) for p in start.values()], floats.FLOAT)
        self._per_step = max(map(len, matrix)) + 4
        self._roundings = len(start) + 12
        self._unit = arb(2) ** -floats.BITS
        self._tiny = floats.to_ball(np.finfo(floats.FLOAT).smallest_normal)
        self.cost = 4 * len(entries) + 8 * _CALL

    def step(self) -> None:
        self._vectors = [self._matrix @ v for v in self._vectors]
        self._roundings += self._per_step

    def noise(self) -> arb:
        """The relative error so far: (1 + u)^n - 1 is below nu / (1 - nu)."""
        total = self._roundings * self._unit
        return total / (1 - total)

    def _ball(self, x: Any) -> arb:
        value = floats.to_ball(x)
        return value + arb(
            0, (2 * self._roundings * self._tiny + value * self.noise() * 1.01).upper()
        )

    def at_start(self) -> tuple[arb, arb]:
        a, b = (self._ball(self._chances @ v[self._states]) for v in self._vectors)
        return a, b

    def ratios(self) -> tuple[arb, arb, arb] | None:
        """Bounds on first vector / second over all states, and the part due to rounding."""
        a, b = self._vectors
        if b.min() < 2.0**-500:
            return None
        ratio = a / b
        spill = self._roundings * self._tiny * arb(2) ** 503
        low, high = floats.to_ball(ratio.min()), floats.to_ball(ratio.max())
        error = high * self.noise() * 2.05 + spill
        return (low - error).lower(), (high + error).upper(), error


class FixedWalk:
    """In fixed point, as several 64-bit limbs: any number of bits after the point.

    Everything rounds down, so the true values lie between ours and ours plus the error count.
    """

    def __init__(self, matrix: Matrix, vectors: Pairs, start: Mapping[int, arb], bits: int) -> None:
        widest = max(map(len, matrix))
        # A column of limb products must fit in 63 bits, and the top limb holds the value 1.
        self._width = (61 - (widest * (bits // 8 + 2)).bit_length()) // 2
        self._limbs = math.ceil(bits / self._width)
        self._bits = self._width * self._limbs
        entries, columns, starts = _layout(matrix, self._split)
        table = np.array(entries, np.int64)
        self._matrices = [
            sparse.csr_array((table[:, k].copy(), columns, starts), shape=(len(matrix),) * 2)
            for k in range(self._limbs)
        ]
        # By state, then limb with the most significant first, then vector.
        self._vectors = np.array([list(map(self._split, v)) for v in vectors]).transpose(0, 2, 1)
        self._start = start
        # Products below the last limb are dropped; those of the limb just below it are kept.
        self._per_step = widest * (self._limbs + 2) + 2
        self._error = 2
        self.cost = self._limbs * ((self._limbs + 3) * len(entries) + 8 * _CALL)

    def _split(self, ball: arb) -> list[int]:
        whole = max(int((ball * arb(2) ** self._bits).lower().floor().unique_fmpz()), 0)
        mask = (1 << self._width) - 1
        limbs = [whole >> (self._width * k) for k in reversed(range(self._limbs))]
        return [limbs[0], *(limb & mask for limb in limbs[1:])]

    def step(self) -> None:
        size, count = len(self._vectors), self._limbs
        total = np.zeros((size, count + 1, 2), np.int64)
        for k, matrix in enumerate(self._matrices):
            kept = self._vectors[:, : count - k]
            total[:, k + 1 :] += (matrix @ kept.reshape(size, -1)).reshape(kept.shape)
        for k in range(count, 0, -1):
            total[:, k - 1] += total[:, k] >> self._width
            total[:, k] &= (1 << self._width) - 1
        self._vectors = total[:, :count]
        self._error += self._per_step

    def _whole(self, states: Any) -> Any:
        total = 0
        for limb in self._vectors[states].astype(object).transpose(1, 0, 2):
            total = (total << self._width) + limb
        return total

    def at_start(self) -> tuple[arb, arb]:
        rows, slack = self._whole(list(self._start)), arb(0).union(arb(self._error))
        a, b = (
            sum(p * (slack + x) for p, x in zip(self._start.values(), rows[:, k], strict=True))
            * arb(2) ** -self._bits
            for k in (0, 1)
        )
        return a, b

    def ratios(self) -> tuple[arb, arb, arb] | None:
        """Bounds on first vector / second over all states, and the part due to rounding."""
        a, b = self._whole(slice(None)).T
        if b.min() <= self._error:
            return None
        low = ((a << self._bits) // (b + self._error)).min()
        high = (((a + self._error) << self._bits) // b).max() + 1
        unit = arb(2) ** -self._bits
        return low * unit, high * unit, arb(2 * self._error) / b.min() + unit
