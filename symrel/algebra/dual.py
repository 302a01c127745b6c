"""Dual numbers, which carry a derivative through any sum of products."""

from __future__ import annotations

from operator import truediv
from typing import Generic

from symrel.algebra.rings import R


class Dual(Generic[R]):
    """a + bε with ε² = 0."""

    def __init__(self, value: R, slope: R) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: Dual[R] | R | int) -> Dual[R]:
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.slope)
        return Dual(self.value + other.value, self.slope + other.slope)

    def __mul__(self, other: Dual[R] | R | int) -> Dual[R]:
        if not isinstance(other, Dual):
            return Dual(self.value * other, self.slope * other)
        return Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)

    def __truediv__(self, n: int) -> Dual[R]:
        return Dual(truediv(self.value, n), truediv(self.slope, n))

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, n: int) -> Dual[R]:
        return Dual(self.value**n, n * self.value ** (n - 1) * self.slope) if n else self * 0 + 1
