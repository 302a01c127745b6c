"""Arrays of at least 64 bits on any machine: the hardware's own floats, or else pairs of doubles.

An operation errs by at most `UNIT` of its result, and by underflow by less than the least normal
float. A sum of pairs of opposite signs errs by 2^-100 of its terms as well.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np
from flint import arb, ctx

from symrel.algebra import floats
from symrel.algebra.floats import Integers
from symrel.algebra.pairs import Operand, Pairs as Pairs, Plain as Plain, added, paired, two_sum
from symrel.lazy import sparse

if TYPE_CHECKING:
    from numpy.typing import NDArray

Wide: TypeAlias = Plain  # or pairs, which act as such an array outside this module

BITS = 64
UNIT = 2.0**-BITS


def in_pairs() -> bool:
    return floats.BITS < BITS


def exact(x: NDArray[np.generic]) -> Wide:
    """A copy of floats, or of whole numbers below 2^62."""
    high = x.astype(floats.FLOAT)
    if not in_pairs():
        return high
    low = x - high.astype(np.int64) if x.dtype == np.int64 else np.zeros(x.shape)
    return cast("Wide", Pairs(high, low.astype(float)))


def zeros(size: int) -> Wide:
    return exact(np.zeros(size))


def rough(x: Wide | Pairs) -> Plain:
    """In the hardware's floats, to within one of their roundings. It is no copy."""
    return x.high if isinstance(x, Pairs) else x


def from_balls(balls: Sequence[arb]) -> Wide:
    """Each within three roundings of its ball's midpoint."""
    high = np.array([floats.from_ball(x) for x in balls], floats.FLOAT)
    if not in_pairs():
        return high
    with ctx.workprec(128):
        low = [float(x.mid() - y) for x, y in zip(balls, high.tolist(), strict=True)]
    return cast("Wide", two_sum(high, np.array(low)))


def to_ball(x: Operand) -> arb:
    """Of a single number."""
    if isinstance(x, Pairs):
        return arb(float(x.high)) + float(x.low)
    return floats.to_ball(floats.FLOAT(x))


def moved(move: Callable[..., Plain], *given: Wide | Pairs) -> Wide:
    """`move` only copies entries, or puts zeros."""
    if not isinstance(given[0], Pairs):
        return move(*given)
    pairs = list(map(paired, given))
    return cast("Wide", Pairs(move(*(x.high for x in pairs)), move(*(x.low for x in pairs))))


def sums(terms: Wide | Pairs, starts: Integers) -> Wide:
    """Of each stretch from one start to the next; the last start is the end.

    A sum of n terms errs by at most n `UNIT` of the sum of their sizes.
    """
    return cast("Wide", terms.sums(starts)) if isinstance(terms, Pairs) else added(terms, starts)


def total(terms: Wide | Pairs) -> Wide:
    """A single number, as in `sums`."""
    if not isinstance(terms, Pairs):
        return terms.sum()
    return cast("Wide", terms[0] if len(terms) == 1 else terms.sum(axis=0))


class Matrix:
    """Sparse, with entries in [0, 1], for repeated products with a vector of no negative entry.

    A row of n entries errs by at most n `UNIT` of its result, and by n + 1 least normal floats.

    For pairs, the vector and the result are scaled, entry by entry, by powers of two. The whole
    parts then multiply and add up exactly, and only the fractions round. The scales last until
    the vector has changed so much that the one or the other fails, which each product checks.
    """

    def __init__(self, entries: Wide, columns: Integers, starts: Integers) -> None:
        self._entries, self._columns, self._starts = entries, columns, starts
        self.rough = self._sparse(rough(entries))
        self._scales: tuple[Plain, Plain, Plain] | None = None

    @staticmethod
    def of(entries: Wide, rows: Sequence[int], columns: Sequence[int], size: int) -> Matrix:
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(np.array(rows)[order], np.arange(size + 1))
        return Matrix(entries[order], np.array(columns)[order], starts)

    def copy(self) -> Matrix:
        """With scales of its own, for another vector."""
        return Matrix(self._entries, self._columns, self._starts)

    def _sparse(self, entries: Plain) -> sparse.csr_array:
        shape = (len(self._starts) - 1,) * 2
        return sparse.csr_array((entries, self._columns, self._starts), shape)

    def __matmul__(self, v: Wide | Pairs) -> Wide:
        if not isinstance(v, Pairs):
            return self.rough @ v
        if (found := self._by_scales(v)) is None:
            self._rescale(v.high)
            found = self._by_scales(v)
        if found is None:  # a row has very many entries
            return sums(v[self._columns] * self._entries, self._starts)
        return cast("Wide", found)

    def _rescale(self, v: Plain) -> None:
        """The vector gets 20 bits before the point, and the result 46."""
        given, found = (np.maximum(x, 2.0**-961) for x in (v, self.rough @ v))
        before, after = np.frexp(given)[1] - 20, np.frexp(found)[1] - 46
        shifts = before[self._columns] - np.repeat(after, np.diff(self._starts))
        entries = paired(self._entries)
        parts = np.ldexp(entries.high, shifts)
        wholes = np.floor(parts)
        parts -= wholes
        parts += np.ldexp(entries.low, shifts)
        self._wholes, self._parts = self._sparse(wholes), self._sparse(parts)
        # A row at the edge of underflow may round as much; any other must stay clear of it.
        allowance = np.where(found > 2.0**-961, -(2.0**-900), 2.0**32)
        self._scales = np.ldexp(1.0, -before), np.ldexp(1.0, after), allowance

    def _by_scales(self, v: Pairs) -> Pairs | None:
        if self._scales is None:
            return None
        before, after, allowance = self._scales
        with np.errstate(all="ignore"):
            scaled = v.high * before
            wholes = np.floor(scaled)
            first = self._wholes @ wholes
            rest = self._wholes @ (scaled - wholes + v.low * before) + self._parts @ scaled
            # The rest has gone through at most n + 5 roundings of 2^-53.
            fits = first.max() < 2.0**52 and scaled.max() < 2.0**52
            if not (fits and (rest <= first * 2.0**-14 + allowance).all()):
                return None
        found = two_sum(first, rest)
        return Pairs(found.high * after, found.low * after)
