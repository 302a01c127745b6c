"""Approximate solutions of (I - P) x = b in doubles, for the jump probabilities P of a chain.

Nothing here is trusted: whoever calls it proves a bound from the residual.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import _sparsetools, linalg

from symrel.budget import Meter, limit

Doubles = NDArray[np.float64]

_MOST_ITERATIONS = 1500
_FEW_ITERATIONS = 120  # where a factorisation is at hand


def _selected(jumps: sparse.csr_array, kept: NDArray[np.bool_]) -> sparse.csr_array:
    before = np.zeros(len(kept) + 1, np.int32)
    np.cumsum(kept, out=before[1:])
    starts = before[jumps.indptr]
    del before
    return sparse.csr_array((jumps.data[kept], jumps.indices[kept], starts), jumps.shape)


def _substituted(lower: sparse.csr_array, x: Doubles) -> Doubles:
    """(I - lower)⁻¹ x, in place: scipy's kernel for y += Ax goes row by row, so y may be x."""
    _sparsetools.csr_matvec(len(x), len(x), lower.indptr, lower.indices, lower.data, x, x)
    return x


class Sweeps:
    """BiCGSTAB with symmetric Gauss-Seidel sweeps, or if that stalls a sparse factorisation.

    With a `border` the matrix is I - P + border e₀ᵀ, which is regular for an irreducible chain.
    """

    def __init__(
        self, jumps: sparse.csr_array, meter: Meter, border: Doubles | None = None
    ) -> None:
        self._shape, self._entries, self._meter, self._border = (
            jumps.shape,
            jumps.nnz,
            meter,
            border,
        )
        size = jumps.shape[0]
        is_lower = jumps.indices < np.repeat(np.arange(size, dtype=np.int32), np.diff(jumps.indptr))
        upper = _selected(jumps, ~is_lower)
        # In reverse order the upper triangle is a lower one.
        mirrored = (
            upper.data[::-1].copy(),
            size - 1 - upper.indices[::-1],
            upper.nnz - upper.indptr[::-1],
        )
        del upper
        self._upper = sparse.csr_array(mirrored, jumps.shape)
        self._lower = _selected(jumps, is_lower)
        self._factors: Callable[[Doubles], Doubles] | None = None
        self._shift = None if border is None else self._forward(border.copy())

    @property
    def _jumps(self) -> sparse.csr_array:
        """Put together again, since it is seldom needed and large."""
        return self._lower + self._upper[::-1, ::-1]

    def _forward(self, x: Doubles) -> Doubles:
        return _substituted(self._lower, x)

    def _backward(self, x: Doubles) -> Doubles:
        return _substituted(self._upper, x[::-1].copy())[::-1]

    def relaxed(self, x: Doubles, right: Doubles) -> Doubles:
        """One sweep each way. It subtracts nothing, so small entries keep their digits."""
        self._meter.spend(6 * self._entries)
        half = self._forward(right + (self._upper @ x[::-1])[::-1])
        return self._backward(right + self._lower @ half).copy()

    def _preconditioned(self, y: Doubles) -> Doubles:
        """By Eisenstat's trick this costs no more than one product with P."""
        self._meter.spend(2 * self._entries + 10 * len(y) + 30_000)
        x = self._backward(y)
        found = self._forward(y - x)
        found += x
        if self._shift is not None:
            found += x[0] * self._shift
        return found

    @cached_property
    def _is_narrow(self) -> bool:
        """Whether a factorisation fits the limits, even if it fills the matrix's whole profile."""
        size, jumps = self._shape[0], self._jumps.tocoo()
        reach = np.arange(size)
        np.maximum.at(reach, np.minimum(jumps.row, jumps.col), np.maximum(jumps.row, jumps.col))
        widths = np.cumsum(1 - np.bincount(reach, minlength=size)).astype(float)
        return bool(widths @ widths <= limit("work") and widths.sum() <= limit("work") / 300)

    def solve(self, right: Doubles, tolerance: float) -> Doubles:
        """Raises `ArithmeticError` if it makes no headway."""
        if not (scale := np.abs(right).max()):
            return right
        with np.errstate(all="ignore"):
            found = (
                self._factors(right / scale)
                if self._factors
                else self._iterated(right / scale, tolerance)
            )
        if not np.isfinite(found).all():
            raise ArithmeticError
        return found * scale

    def _iterated(self, right: Doubles, tolerance: float) -> Doubles:
        operator = linalg.LinearOperator(self._shape, self._preconditioned, dtype=float)
        given = self._forward(right.copy())
        # A right-hand side with few entries would end the method at once, so the start has all.
        y = given + 1e-3 * np.abs(given).mean() * np.random.default_rng(0).random(len(given))
        for most in (_FEW_ITERATIONS, *[_MOST_ITERATIONS // 3] * 3):
            after, status = linalg.bicgstab(operator, given, y, rtol=tolerance, maxiter=most)
            left = np.linalg.norm(given - operator @ after) / np.linalg.norm(given)
            if left <= (1e-3 if status <= 0 else 10 * tolerance):
                return self._backward(after)
            y = after if left < 1e3 else y
            if self._is_narrow:
                return self._factorised()(right)
        if not left < 1e-2:
            raise ArithmeticError
        return self._backward(y)

    def _factorised(self) -> Callable[[Doubles], Doubles]:
        size = self._shape[0]
        matrix = sparse.eye_array(size) - self._jumps
        if self._border is not None:
            matrix += sparse.csr_array(
                (self._border, (np.arange(size), np.zeros(size, int))), (size, size)
            )
        try:
            self._factors = linalg.splu(matrix.tocsc(), diag_pivot_thresh=0.01).solve
        except RuntimeError:  # singular in doubles
            raise ArithmeticError from None
        return self._factors
