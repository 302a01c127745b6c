"""Rational functions in many parameters, on FLINT's integer polynomials."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Protocol, TypeAlias, runtime_checkable

import sympy
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from symrel.algebra.homogeneous import numerator_at
from symrel.algebra.polynomials import (
    TOO_LARGE as TOO_LARGE,
    Generators,
    cancelled,
    factored as factored,
    multiply,
    power,
)
from symrel.algebra.tidy import tidy
from symrel.errors import InputError, NoMethodError, quoted


@runtime_checkable
class Symbolic(Protocol):
    """Whatever tells sympy how to read it, as a result does."""

    def _sympy_(self) -> sympy.Expr: ...


Operand: TypeAlias = "int | float | Fraction | sympy.Expr | Symbolic"


class RationalFunction:
    """A quotient of two integer polynomials in any number of symbols, always in lowest terms.

    It supports `+`, `-`, `*`, `/`, whole powers and `==`, also with numbers and sympy
    expressions. A part that is not rational, such as `sqrt(2)` or `exp(-x)`, counts as one more
    variable.

    Parameters
    ----------
    value : number or sympy expression, default 0
        A float is read as the decimal that it prints as.

    Raises
    ------
    InputError
        If the value is not a finite real number or expression.
    LimitError
        If an operation would go past the limit `terms`, `work` or `digits`.

    Examples
    --------
    >>> import symrel as sr
    >>> lam, mu = sr.rates("lam mu")
    >>> f = sr.algebra.RationalFunction(1 / lam) + 1 / mu
    >>> f.expr
    (lam + mu)/(lam*mu)
    >>> f.leading_term(lam).expr
    1/lam
    """

    __slots__ = ("_den", "_gens", "_num")
    _op_priority = 11  # so that a sympy expression on the left leaves the operation to us
    _gens: Generators
    _num: fmpz_mpoly
    _den: fmpz_mpoly

    def __init__(self, value: Operand = 0) -> None:
        made = _coerce(value)
        self._gens, self._num, self._den = made._gens, made._num, made._den

    def __reduce__(self) -> tuple[type[RationalFunction], tuple[sympy.Expr]]:
        return RationalFunction, (self.expr,)

    def __repr__(self) -> str:
        return f"RationalFunction({self.expr})"

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    @property
    def expr(self) -> sympy.Expr:
        """As sympy, factored where that is shorter."""
        return tidy(*parts(self))

    def __bool__(self) -> bool:
        return not self._num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | sympy.Expr | Fraction | int):
            return NotImplemented
        a, b = _pair(self, other)
        return bool(a._num == b._num and a._den == b._den)

    def __hash__(self) -> int:
        if self._num.is_constant() and self._den.is_constant():
            return hash(Fraction(int(sum(self._num.coeffs())), int(self._den.coeffs()[0])))
        # Further variables, which an equal function may have, change neither terms nor their order.
        few = (
            tuple(p.coeffs()) if len(p) <= 32 else (len(p), p.leading_coefficient())
            for p in (self._num, self._den)
        )
        return hash(tuple(few))

    def __neg__(self) -> RationalFunction:
        return _raw(self._gens, -self._num, self._den)

    def __add__(self, other: Operand) -> RationalFunction:
        a, b = _pair(self, other)
        if a._num.is_zero() or b._num.is_zero():
            return b if a._num.is_zero() else a
        if a._den.is_one() and b._den.is_one():
            return _raw(a._gens, a._num + b._num, a._den)
        left, right, shared = cancelled(a._den, b._den)
        num, shared, _ = cancelled(multiply(a._num, right) + multiply(b._num, left), shared)
        return _raw(a._gens, num, multiply(left, multiply(right, shared)))

    def __sub__(self, other: Operand) -> RationalFunction:
        return self + -_coerce(other)

    def __rsub__(self, other: Operand) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Operand) -> RationalFunction:
        a, b = _pair(self, other)
        top, under, _ = cancelled(a._num, b._den)
        over, bottom, _ = cancelled(b._num, a._den)
        return _raw(a._gens, multiply(top, over), multiply(bottom, under))

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> RationalFunction:
        return self * _coerce(other) ** -1

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return self**-1 * other

    def __pow__(self, exponent: int) -> RationalFunction:
        if exponent < 0:
            if not self:
                raise ZeroDivisionError("division by the zero rational function")
            inverse = _raw(self._gens, self._den, self._num)
            return inverse if exponent == -1 else inverse**-exponent
        return _raw(self._gens, power(self._num, exponent), power(self._den, exponent))

    @property
    def numerator(self) -> RationalFunction:
        """The polynomial above the line, in lowest terms."""
        return polynomial(self._gens, self._num)

    @property
    def denominator(self) -> RationalFunction:
        """The polynomial below the line, with a positive leading coefficient."""
        return polynomial(self._gens, self._den)

    def derivative(self, symbol: sympy.Symbol) -> RationalFunction:
        """The partial derivative.

        Parameters
        ----------
        symbol : sympy.Symbol
            The variable of differentiation.

        Raises
        ------
        NoMethodError
            If the symbol stands inside a part that is not rational.
        """
        k = position(self, symbol)
        if k is None:
            return RationalFunction(0)
        num, den = self._num, self._den
        top = multiply(num.derivative(k), den) - multiply(num, den.derivative(k))
        return quotient(self._gens, top, multiply(den, den))

    def substitute(self, values: Mapping[sympy.Symbol, Operand]) -> RationalFunction:
        """The function with values in place of symbols, all put in at once.

        Parameters
        ----------
        values : mapping
            For each symbol a number, a sympy expression or a rational function.

        Raises
        ------
        ZeroDivisionError
            If the values make the denominator 0.
        """
        if not any(g.has(*values) for g in self._gens):
            return self
        exact = {symbol: _coerce(value) for symbol, value in values.items()}
        images = common(
            exact[g]
            if g in exact
            else g.xreplace({k: v.expr for k, v in exact.items() if g.has(k)})
            for g in self._gens
        )
        return _compose(self._num, images) / _compose(self._den, images)

    def leading_term(self, *small: sympy.Symbol) -> RationalFunction:
        """The first term of the expansion as some symbols go to 0 in fixed proportion.

        Parameters
        ----------
        *small : sympy.Symbol
            Those symbols: as a rule the failure rates, which are small beside the repair rates.
        """
        if not self:
            return self
        columns = [k for symbol in small if (k := position(self, symbol)) is not None]

        def lowest(p: fmpz_mpoly) -> fmpz_mpoly:
            terms = [(sum(m[k] for k in columns), m, c) for m, c in p.terms()]
            least = min(order for order, _, _ in terms)
            return p.context().from_dict({m: c for order, m, c in terms if order == least})

        return quotient(self._gens, lowest(self._num), lowest(self._den))


def parts(f: RationalFunction) -> tuple[Generators, fmpz_mpoly, fmpz_mpoly]:
    """Variables, numerator and denominator, for routines that work in FLINT directly."""
    return f._gens, f._num, f._den


def polynomial(gens: Generators, p: fmpz_mpoly) -> RationalFunction:
    return _raw(gens, p, p.context().constant(1))


def quotient(gens: Generators, num: fmpz_mpoly, den: fmpz_mpoly) -> RationalFunction:
    return _raw(gens, *cancelled(num, den)[:2])


def position(f: RationalFunction, symbol: sympy.Symbol) -> int | None:
    """Where `symbol` stands among the variables; refuses one hidden in a non-rational part."""
    for g, *degrees in zip(f._gens, f._num.degrees(), f._den.degrees(), strict=True):
        if g != symbol and max(degrees) > 0 and g.has(symbol):
            raise NoMethodError(f"{quoted(g)} is not a rational function of {symbol}")
    return f._gens.index(symbol) if symbol in f._gens else None


def common(values: Iterable[Operand]) -> list[RationalFunction]:
    """The values as rational functions over one list of variables."""
    functions = [_coerce(value) for value in values]
    if all(f._gens == functions[0]._gens for f in functions):
        return functions
    gens = _union(frozenset(f._gens for f in functions))
    return [f if f._gens == gens else _project(f, gens) for f in functions]


def _pair(a: RationalFunction, other: object) -> Sequence[RationalFunction]:
    if type(other) is int:
        return a, polynomial(a._gens, a._num.context().constant(other))
    if type(other) is RationalFunction and other._gens == a._gens:
        return a, other
    return common([a, _coerce(other)])


def over(f: RationalFunction, value: Operand) -> RationalFunction:
    """The value in the variables of f, and any others of its own."""
    if (term := _monomial(value)) is None or not term[1].keys() <= set(f._gens):
        return common([f, value])[1]
    ring, (number, powers) = f._num.context(), term
    num = ring.from_dict({tuple(powers.get(g, 0) for g in f._gens): number.p})
    return _raw(f._gens, num, ring.constant(number.q))


def _monomial(value: object) -> tuple[sympy.Rational, dict[sympy.Expr, int]] | None:
    """The coefficient, and each symbol's power."""
    if not isinstance(value, sympy.Expr):
        return None
    number, powers = sympy.S.One, dict[sympy.Expr, int]()
    for k, x in enumerate(value.args if value.is_Mul else [value]):
        if x.is_Rational and k == 0:
            number = x
        elif x.is_Symbol:
            powers[x] = powers.get(x, 0) + 1
        elif x.is_Pow and x.base.is_Symbol and x.exp.is_Integer and x.exp.p > 0:
            powers[x.base] = powers.get(x.base, 0) + x.exp.p
        else:
            return None
    return number, powers


def _raw(gens: Generators, num: fmpz_mpoly, den: fmpz_mpoly) -> RationalFunction:
    f = object.__new__(RationalFunction)
    if num.is_zero():
        den = den.context().constant(1)
    elif den.leading_coefficient() < 0:
        num, den = -num, -den
    f._gens, f._num, f._den = gens, num, den
    return f


@lru_cache(maxsize=256)
def _ring(size: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("x", size), "lex")


@lru_cache(maxsize=1024)
def _union(rings: frozenset[Generators]) -> Generators:
    return tuple(sorted({g for gens in rings for g in gens}, key=sympy.default_sort_key))


def _project(f: RationalFunction, gens: Generators) -> RationalFunction:
    ring = _ring(len(gens))
    mapping = {k: gens.index(g) for k, g in enumerate(f._gens)}
    num, den = (
        p.project_to_context(ring, mapping) if mapping else ring.constant(sum(p.coeffs()))
        for p in (f._num, f._den)
    )
    return _raw(gens, num, den)


def _compose(p: fmpz_mpoly, images: list[RationalFunction]) -> RationalFunction:
    """p at the images. Homogenised in each variable, it needs polynomial arithmetic only."""
    if p.is_zero():
        return RationalFunction(0)
    degrees = p.degrees()
    num = numerator_at(p, [f._num for f in images], [f._den for f in images])
    den = math.prod((f._den ** int(d) for f, d in zip(images, degrees, strict=True)))
    return quotient(images[0]._gens, num, den)


def _coerce(value: object) -> RationalFunction:
    if isinstance(value, RationalFunction):
        return value
    if isinstance(value, float | sympy.Float):
        value = Fraction(str(value))
    if isinstance(value, int | Fraction | sympy.Rational):
        ring = _ring(0)
        return _raw((), ring.constant(value.numerator), ring.constant(value.denominator))
    if not isinstance(value, sympy.Expr):
        if isinstance(value, Symbolic):
            return _coerce(value._sympy_())
        raise InputError(f"{quoted(value)} is neither a number nor a sympy expression")
    terms = list(map(_monomial, value.args if value.is_Add else [value]))
    if all(term and term[0].q == 1 for term in terms):
        gens = _union(frozenset(tuple(term[1]) for term in terms if term))
        sums: dict[tuple[int, ...], int] = {}
        for whole, powers in filter(None, terms):
            key = tuple(powers.get(g, 0) for g in gens)
            sums[key] = sums.get(key, 0) + whole.p
        return polynomial(gens, _ring(len(gens)).from_dict(sums))
    number, rest = value.as_coeff_Mul(rational=True)
    if number != 1:
        f = _coerce(rest)
        return quotient(f._gens, f._num * number.p, f._den * number.q)
    if value.is_Add or value.is_Mul:
        first, *rest = common(value.args)
        return sum(rest, first) if value.is_Add else math.prod(rest, start=first)
    if value.is_Pow and value.exp.is_Integer:
        return _coerce(value.base) ** int(value.exp)
    if value.has(sympy.I, sympy.zoo, sympy.nan) or value in (sympy.oo, -sympy.oo):
        raise InputError(f"{quoted(value)} is not a finite real value")
    return polynomial((value,), _ring(1).gen(0))
