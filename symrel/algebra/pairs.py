"""Arrays of pairs of doubles, with as much of numpy's interface as the solvers use.

An operation errs by less than 2^-70 of its result, but for underflow. A sum of opposite signs errs
by 2^-100 of its terms as well.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import add, mul, sub
from types import EllipsisType
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from symrel.algebra.floats import Integers

if TYPE_CHECKING:
    from numpy.typing import NDArray

Plain: TypeAlias = "NDArray[np.floating]"
Operand: TypeAlias = "Pairs | Plain | NDArray[np.bool_] | np.floating | float"
_Axis: TypeAlias = (
    "int | slice | EllipsisType | Sequence[int] | Integers | NDArray[np.bool_] | None"
)
Index: TypeAlias = "_Axis | tuple[_Axis, ...]"

_HALF = -(1 << 27)  # masks all but the first 26 bits of a double
_AT_ONCE = 1 << 15  # terms of a matrix product


def two_sum(a: Plain, b: Plain) -> Pairs:
    """Knuth's: exact."""
    total = a + b
    part = total - a
    return Pairs(total, (a - (total - part)) + (b - part))


def added(terms: Plain, starts: Integers) -> Plain:
    """The rows from each start to the next; the last start is the end."""
    has_terms = starts[1:] > starts[:-1]
    found = np.zeros((len(has_terms), *terms.shape[1:]), terms.dtype)
    found[has_terms] = np.add.reduceat(terms, starts[:-1][has_terms])
    return found


def _halves(x: Plain) -> tuple[Plain, Plain]:
    head = (np.asarray(x).view(np.int64) & _HALF).view(np.float64)
    return head, x - head


class Pairs:
    """high + low, where low is within a rounding of high."""

    __slots__ = ("high", "low")

    def __init__(self, high: Plain, low: Plain) -> None:
        self.high, self.low = high, low

    def __array_ufunc__(self, function: np.ufunc, method: str, *given: Operand) -> Pairs | None:
        """For a plain array on the left, and for `np.add.at`."""
        if function is np.add and method == "at":
            order = np.argsort(rows := np.asarray(given[1]))
            distinct, starts = np.unique(rows[order], return_index=True)
            self[distinct] += paired(given[2])[order].sums(np.append(starts, len(rows)))
            return None
        operations = {np.add: add, np.subtract: sub, np.multiply: mul}
        if method != "__call__" or function not in operations:
            raise TypeError(f"pairs have no {function.__name__}")
        return operations[function](*map(paired, given))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.high.shape

    def reshape(self, *shape: int) -> Pairs:
        return Pairs(self.high.reshape(shape), self.low.reshape(shape))

    def transpose(self) -> Pairs:
        return Pairs(self.high.T, self.low.T)

    def copy(self) -> Pairs:
        return Pairs(self.high.copy(), self.low.copy())

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Index) -> Pairs:
        return Pairs(self.high[index], self.low[index])

    def __setitem__(self, index: Index, value: Operand) -> None:
        given = paired(value)
        self.high[index], self.low[index] = given.high, given.low

    def __neg__(self) -> Pairs:
        return Pairs(-self.high, -self.low)

    def __add__(self, other: Operand) -> Pairs:
        if isinstance(other, Pairs):
            found = two_sum(self.high, other.high)
            return two_sum(found.high, found.low + (self.low + other.low))
        found = two_sum(self.high, np.asarray(other, float))
        return two_sum(found.high, found.low + self.low)

    def __sub__(self, other: Operand) -> Pairs:
        return self + -paired(other)

    def __rsub__(self, other: Operand) -> Pairs:
        return -self + other

    def __mul__(self, other: Operand) -> Pairs:
        """The product of the first halves is exact, and the rest is below 2^-23 of it."""
        given = paired(other)
        (a, b), (c, d) = _halves(self.high), _halves(given.high)
        first, rest = a * c, a * (d + given.low) + (b + self.low) * given.high
        total = first + rest
        return Pairs(total, rest - (total - first))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Pairs:
        given = paired(other)
        first = self.high / given.high
        return two_sum(first, (self - given * first).high / given.high)

    def __matmul__(self, other: Pairs) -> Pairs:
        step = max(_AT_ONCE // max(len(self) * math.prod(other.shape) // self.shape[1], 1), 1)
        first, *rest = (
            (self[:, k : k + step, None] * other[..., None, k : k + step, :]).sum(axis=-2)
            for k in range(0, self.shape[1], step)
        )
        return sum(rest, first)

    def sums(self, starts: Integers) -> Pairs:
        """As `added`. Beside a large number the terms round to one grid, and add up exactly.

        What is left of each is below 2^-50 of the sum of their sizes. So n terms, up to 2^30, err
        by less than n 2^-70 of that.
        """
        large = np.repeat(4 * added(np.abs(self.high), starts), np.diff(starts), axis=0)
        heads = (large + self.high) - large
        return two_sum(added(heads, starts), added(self.high - heads + self.low, starts))

    def sum(self, axis: int) -> Pairs:
        """In the same way."""
        large = 4 * np.abs(self.high).sum(axis, keepdims=True)
        heads = (large + self.high) - large
        return two_sum(heads.sum(axis), (self.high - heads + self.low).sum(axis))

    def min(self) -> Pairs:
        least = self.high.min()
        return Pairs(least, self.low[self.high == least].min())

    def max(self) -> Pairs:
        return -(-self).min()


def paired(x: Operand) -> Pairs:
    if isinstance(x, Pairs):
        return x
    high = np.asarray(x, float)
    return Pairs(high, np.zeros_like(high))
