"""Factorials, binomials, harmonic numbers, sums and products: what they are, and their values.

`terms` builds them. A value is exact while that is cheap, then a ball. It is NaN where there is
none, and past the limit on the number of terms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TypeAlias

import sympy
from flint import arb, ctx, fmpq, fmpz

_Real: TypeAlias = fmpq | arb
_Valuer: TypeAlias = Callable[[sympy.Expr, Mapping[sympy.Symbol, _Real]], _Real]

_LARGEST_EXACT = 1000
_MOST_TERMS = 2000  # of a sum, with those of the sums inside it
_USUAL_BITS = 512  # with more, there are fewer terms
_MOST_BITS = 20_000  # of an exact value


class Discrete(sympy.Function):
    """Not sympy's own, which work out numbers of any size and rewrite without hypotheses."""

    is_real = True

    def value(self, known: Mapping[sympy.Symbol, _Real], value_of: _Valuer) -> _Real:
        return self.at(*(value_of(x, known) for x in self.args))

    @staticmethod
    def at(*values: _Real) -> _Real:
        raise NotImplementedError


class Factorial(Discrete):
    """gamma(x + 1), for x > -1."""

    @staticmethod
    def at(*values: _Real) -> _Real:
        (x,) = values
        if (n := _whole(x)) is not None and 0 <= n <= _LARGEST_EXACT:
            return fmpq(math.factorial(n))
        return arb(x + 1).gamma() if x > -1 else arb.nan()


class Binomial(Discrete):
    """x (x - 1) ... (x - k + 1)/k! for whole k, and 0 below 0. For other k, x must be above -1."""

    @staticmethod
    def at(*values: _Real) -> _Real:
        x, y = values
        n, k = _whole(x), _whole(y)
        if k is not None and n is not None and n >= 0:
            k = min(k, n - k)
        if k is not None and k < 0:
            return fmpq(0)
        if k is not None and k <= _MOST_TERMS:
            if n is not None and n >= 0 and k * n.bit_length() <= _MOST_BITS:
                return fmpq(math.comb(n, k))
            if isinstance(x, arb) or k * x.height_bits() > _MOST_BITS:
                return arb(x - k + 1).rising(k) / arb.fac_ui(k)
            return math.prod((x - j for j in range(k)), start=fmpq(1)) / math.factorial(k)
        if not x > -1:
            return arb.nan()
        return arb(x + 1).gamma() * arb(y + 1).rgamma() * arb(x - y + 1).rgamma()


class Harmonic(Discrete):
    """1 + 1/2**r + ... + 1/x**r, continued to x > -1. The order r is a whole number."""

    @staticmethod
    def at(*values: _Real) -> _Real:
        x, order = values
        if (r := _whole(order)) is None or r < 1 or not x > -1:
            return arb.nan()
        if (n := _whole(x)) is not None and n * r <= _LARGEST_EXACT:
            return _harmonic(n, r)
        if r == 1:
            return arb(x + 1).digamma() + arb.const_euler()
        return arb(r).zeta() - arb(r).zeta(arb(x + 1))


@lru_cache(maxsize=2 * _LARGEST_EXACT)
def _harmonic(n: int, order: int) -> fmpq:
    return sum((fmpq(1, fmpz(j) ** order) for j in range(1, n + 1)), fmpq(0))


class Template(sympy.AtomicExpr):
    """A term as a function of its index and its other symbols.

    It is an atom, so that whoever looks for the parts of a claim finds none that holds the index.
    """

    __slots__ = ("index", "symbols", "term")
    is_number, is_commutative = False, True
    term: sympy.Expr
    index: sympy.Symbol
    symbols: sympy.Tuple

    def __new__(cls, term: sympy.Expr, index: sympy.Symbol) -> Template:
        made: Template = super().__new__(cls)
        made.term, made.index = term, index
        made.symbols = sympy.Tuple(*sorted(term.free_symbols - {index}, key=sympy.default_sort_key))
        return made

    def __getnewargs__(self) -> tuple[sympy.Expr, sympy.Symbol]:
        return self.term, self.index

    def _hashable_content(self) -> tuple[sympy.Expr, sympy.Symbol]:
        return self.term, self.index

    def _sympystr(self, printer: object) -> str:
        return f"{self.term}, {self.index}"


class Ranged(Discrete):
    """Of a template, two whole limits, and values for the template's symbols. It may be empty."""

    join: type[sympy.Add | sympy.Mul]

    @property
    def low(self) -> sympy.Expr:
        return self.args[1]

    @property
    def high(self) -> sympy.Expr:
        return self.args[2]

    def value(self, known: Mapping[sympy.Symbol, _Real], value_of: _Valuer) -> _Real:
        template, is_sum = self.args[0], self.join is sympy.Add
        first, last, *values = (value_of(x, known) for x in self.args[1:])
        low, high = _whole(first), _whole(last)
        if low is None or high is None:
            return arb.nan()
        # The sums inside this one share what is left of the limit.
        most = fmpq(_MOST_TERMS * _USUAL_BITS, max(ctx.prec, _USUAL_BITS))
        share = known.get(_SHARE, most) / max(high - low + 1, 1)
        if share < 1:
            return arb.nan()
        own = dict(zip(template.symbols, values, strict=True)) | {_SHARE: share}
        found: _Real = fmpq(0 if is_sum else 1)
        for k in range(low, high + 1):
            term = value_of(template.term, own | {template.index: fmpq(k)})
            found = found + term if is_sum else found * term
            if isinstance(found, fmpq) and found.height_bits() > _MOST_BITS:
                found = arb(found)
                own = {x: v if _is_count(v) or x == _SHARE else arb(v) for x, v in own.items()}
        return found


class SumOf(Ranged):
    join = sympy.Add


class ProductOf(Ranged):
    join = sympy.Mul


_SHARE = sympy.Dummy("share")


def depth(expr: sympy.Expr) -> int:
    """How deep its sums and products are nested."""
    return max((1 + depth(x.term) for x in expr.atoms(Template)), default=0)


def _is_count(x: _Real) -> bool:
    """It may be a limit or an exponent, which must stay exact."""
    return isinstance(x, fmpq) and x.q == 1 and x.height_bits() < 64


def _whole(x: _Real) -> int | None:
    return int(x.p) if isinstance(x, fmpq) and x.q == 1 else None
