"""Truncated Laurent series in ε, which know how far they are right."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from symrel.algebra.rational import RationalFunction

# Whole numbers, rational functions, or in a sum or product also exponential polynomials.
Coefficient = Any


class ImpreciseError(ArithmeticError):
    """All the terms that were kept have cancelled."""


class Series:
    """The sum of terms[k]·ε^(order + k), and O(ε^known). At most `cap` terms are kept.

    With no terms, `order` is `known`; it is infinite for an exact 0.
    """

    __slots__ = ("cap", "known", "order", "terms")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, order: float, terms: Sequence[Coefficient], known: float, cap: int) -> None:
        own = (
            list(terms if known == math.inf else terms[: max(int(known - order), 0)])
            if terms
            else []
        )
        while own and not own[-1]:
            own.pop()
        first = next((k for k, x in enumerate(own) if x), 0)
        self.order = order + first if own else known
        self.known = min(known, self.order + cap) if len(own) - first > cap else known
        self.terms, self.cap = own[first : first + cap], cap

    def _like(self, other: Series | Coefficient) -> Series:
        return other if isinstance(other, Series) else Series(0, [other], math.inf, self.cap)

    def __eq__(self, other: object) -> bool:
        return (self - other).order == math.inf

    def __getitem__(self, k: int) -> Coefficient:
        """The coefficient k places after the first."""
        return self.terms[k] if k < len(self.terms) else 0

    def within(self, known: float) -> Series:
        return Series(self.order, self.terms, min(known, self.known), self.cap)

    def mapped(self, change: Callable[[Coefficient], Coefficient]) -> Series:
        """By a linear map."""
        return Series(self.order, [x and change(x) for x in self.terms], self.known, self.cap)

    def __add__(self, other: Series | Coefficient) -> Series:
        a, b = self, self._like(other)
        a, b = (a, b) if a.order <= b.order else (b, a)
        if not b.terms or b.order - a.order >= self.cap:
            return a if b.order == math.inf else a.within(b.order)
        gap = int(b.order - a.order)
        terms = [*a.terms, *[0] * (gap + len(b.terms) - len(a.terms))]
        for k, x in enumerate(b.terms, start=gap):
            terms[k] = terms[k] + x if terms[k] else x
        return Series(a.order, terms, min(a.known, b.known), self.cap)

    def __mul__(self, other: Series | Coefficient) -> Series:
        a, b = self, self._like(other)
        order, known = a.order + b.order, min(a.order + b.known, a.known + b.order)
        if not (a.terms and b.terms):
            return Series(order, [], order, self.cap)
        size = len(a.terms) + len(b.terms) - 1
        known = min(known, order + self.cap) if size > self.cap else known
        terms: list[Coefficient] = [0] * int(min(size, known - order))
        for i, x in enumerate(a.terms[: len(terms)]):
            for k, y in enumerate(b.terms[: len(terms) - i] if x else (), start=i):
                terms[k] = (x * y + terms[k] if terms[k] else x * y) if y else terms[k]
        return Series(order, terms, known, self.cap)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Series:
        return self * -1

    def __sub__(self, other: Series | Coefficient) -> Series:
        return self + -self._like(other)

    def __rsub__(self, other: Coefficient) -> Series:
        return -self + other

    def __truediv__(self, other: Series | Coefficient) -> Series:
        return self * (other**-1 if isinstance(other, Series) else Fraction(1) / other)

    def __rtruediv__(self, other: Coefficient) -> Series:
        return self**-1 * other

    def __pow__(self, n: int) -> Series:
        if n < 0:
            return self._inverse() ** -n
        if n < 2:
            return self if n else self._like(1)
        half = self ** (n // 2)
        return half * half * self if n % 2 else half * half

    def _inverse(self) -> Series:
        if not self.terms:
            raise ZeroDivisionError if self.order == math.inf else ImpreciseError
        length = self.known - self.order
        length = length if len(self.terms) == 1 else min(length, self.cap)
        found = [RationalFunction(self.terms[0]) ** -1]
        for k in range(1, int(length) if self.terms[1:] else 0):
            below = (found[k - j] * self[j] for j in range(1, min(k + 1, len(self.terms))))
            found.append(-found[0] * sum(below))
        return Series(-self.order, found, length - self.order, self.cap)
