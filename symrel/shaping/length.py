"""How hard a formula is to read, about in characters, whatever its symbols are called."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import sympy

from symrel.shaping.domain import Domain

_SYMBOL = 3
_UNCOLLECTED = 8  # for c*lam + lam
_NESTED_FRACTION = 14  # and many times that under the line


def nodes(expr: sympy.Basic, most: int) -> int:
    """Its size as a tree, counted no further than just past `most`."""
    found = [expr]
    for x in found:
        found += x.args
        if len(found) > most:
            return most + 1
    return len(found)


class Ruler:
    def __init__(self, domain: Domain) -> None:
        self._domain, self._known = domain, dict[sympy.Basic, float]()

    def shortest(self, forms: Iterable[sympy.Expr]) -> sympy.Expr:
        """The first of the shortest."""
        return min(forms, key=self.length)

    def length(self, x: sympy.Basic) -> float:
        if x not in self._known:
            self._known[x] = self._measured(x)
        return self._known[x]

    def is_coefficient(self, x: sympy.Expr) -> bool:
        """Whether it is made of numbers, counts and chances, which stand before rates."""
        if x.is_Symbol:
            return x in self._domain.chances or x in self._domain.counts or bool(x.is_integer)
        is_plain = x.is_Add or x.is_Mul or x.is_Pow
        return bool(x.is_Rational or (is_plain and all(map(self.is_coefficient, x.args))))

    def _is_own(self, x: sympy.Basic) -> bool:
        """A sum that reads as one symbol: one of the user's, or a complement such as 1 - p."""
        if not x.is_Add:
            return False
        whole, rest = x.as_coeff_Add()
        return x in self._domain.sums or (whole == 1 and rest.is_Mul and (-rest).is_Symbol)

    def _measured(self, x: sympy.Basic) -> float:
        if x.is_Rational:
            return sum(int(math.log10(n or 1)) + 1 for n in [abs(x.p), *[x.q] * (x.q > 1)])
        if x.is_Atom:
            return _SYMBOL
        if self._is_own(x):
            return _SYMBOL
        if x.is_Add:
            rates = Counter(
                frozenset(y for y in sympy.Mul.make_args(term) if not self.is_coefficient(y))
                for term in x.args
            )
            spread = sum(n - 1 for key, n in rates.items() if key)
            minuses = sum(bool(term.as_coeff_Mul()[0] < 0) for term in x.args)
            return sum(self.length(y) + 2 for y in x.args) - 2 + _UNCOLLECTED * spread + minuses
        if x.is_Mul:
            factors = [y for y in x.args if y is not sympy.S.NegativeOne]
            exponentials = sum(isinstance(y, sympy.exp) for y in factors)
            return sum(self._factor(y) + 1 for y in factors) - 1 + 10 * (exponentials > 1)
        if x.is_Pow:
            power = 0 if x.exp == -1 else 1 + self.length(x.exp)
            is_below = x.exp.is_Rational and x.exp < 0
            return self._factor(x.base, 10 if is_below else 1) + power
        return 4 + sum(map(self.length, x.args))

    def _factor(self, x: sympy.Expr, weight: int = 1) -> float:
        if not x.is_Add or self._is_own(x):
            return self.length(x)
        return self.length(x) + 2 + weight * _NESTED_FRACTION * sum(map(_is_fraction, x.args))


def _is_fraction(term: sympy.Expr) -> bool:
    return any(
        (x.is_Rational and x.q > 1) or (x.is_Pow and x.exp.is_Rational and x.exp < 0)
        for x in sympy.Mul.make_args(term)
    )
