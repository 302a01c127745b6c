"""Values and signs that are proved: by exact arithmetic, by balls, or by an expression's shape."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import reduce
from typing import TypeAlias

import sympy
from flint import arb, ctx, fmpq

from symrel.budget import limit
from symrel.checking.discrete import Discrete

Real: TypeAlias = fmpq | arb

_FUNCTIONS: dict[str, Callable[[arb], arb]] = {
    "exp": arb.exp,
    "log": arb.log,
    "sin": arb.sin,
    "cos": arb.cos,
    "sinh": arb.sinh,
    "cosh": arb.cosh,
    "tanh": arb.tanh,
    "erf": arb.erf,
    "erfc": arb.erfc,
    "gamma": arb.gamma,
}


class UndefinedError(Exception):
    """The expression, or the model, has no value at this point."""


class Constant(sympy.AtomicExpr):
    """A positive rational number, or pi, that sympy takes for an unknown.

    sympy orders irrational numbers by floats, and rewrites on the strength of that. It sees none
    here: log(2) is the logarithm of a `Constant`.
    """

    __slots__ = ("value",)
    is_number, is_commutative, is_positive = False, True, True
    value: sympy.Expr

    def __new__(cls, value: sympy.Expr) -> Constant:
        made: Constant = super().__new__(cls)
        made.value = value
        return made

    def __getnewargs__(self) -> tuple[sympy.Expr]:
        return (self.value,)

    def _hashable_content(self) -> tuple[sympy.Expr]:
        return (self.value,)

    def _sympystr(self, printer: object) -> str:
        return str(self.value) if self.value.is_Integer else f"({self.value})"


def value_of(expr: sympy.Expr, known: Mapping[sympy.Symbol, Real]) -> Real:
    """An `fmpq` if it is exact, else a ball. `known` maps symbols to either."""
    if expr.is_Symbol:
        return known[expr]
    if expr.is_Rational:
        return fmpq(expr.p, expr.q)
    if isinstance(expr, Constant):
        return value_of(expr.value, known) if expr.value.is_Rational else arb.pi()
    if isinstance(expr, Discrete):
        return expr.value(known, value_of)
    parts, name = [value_of(part, known) for part in expr.args], type(expr).__name__
    if expr.is_Add:
        return sum(parts[1:], parts[0])
    if expr.is_Mul:
        return math.prod(parts[1:], start=parts[0])
    if expr.is_Pow:
        return _power(*parts)
    if name == "HasPower":
        return _has_power(*parts)
    if name == "Abs":
        return abs(parts[0])
    if name in ("Max", "Min"):
        return reduce(lambda a, b: _extreme(a, b, name == "Max"), parts)
    if name not in _FUNCTIONS:
        raise UndefinedError
    return _FUNCTIONS[name](arb(parts[0]))


def _extreme(a: Real, b: Real, is_max: bool) -> Real:
    if a >= b or a <= b:
        return a if (a >= b) == is_max else b
    return arb(a).max(arb(b)) if is_max else arb(a).min(arb(b))


def _power(base: Real, exponent: Real) -> Real:
    is_whole = isinstance(exponent, fmpq) and exponent.q == 1
    if isinstance(base, fmpq):
        if base == 0 and not exponent >= 0:
            raise UndefinedError
        if is_whole and abs(exponent) * base.height_bits() < 100_000:
            return base ** int(exponent)
        if base == 0 and exponent > 0:
            return base
    if is_whole and base < 0:
        return _power(-base, exponent) * (-1 if exponent.p % 2 else 1)
    if is_whole and 0 < exponent < 64:  # Arb's own power fails on a ball round 0
        found = math.prod([arb(base)] * int(exponent), start=arb(1))
        return found if exponent.p % 2 else found.nonnegative_part()
    return arb(base) ** exponent


def _has_power(base: Real, exponent: Real) -> Real:
    is_exact = isinstance(exponent, fmpq)
    is_whole = exponent.q == 1 if is_exact else exponent.is_integer()
    may_be_whole = is_whole if is_exact else exponent.contains_integer()
    if base > 0 or (base >= 0 and exponent >= 0) or (base < 0 and is_whole):
        return fmpq(1)
    if (base == 0 and exponent < 0) or (base < 0 and not may_be_whole):
        return fmpq(0)
    return arb(0, 1)


def sign_of(value: Real) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def constant_sign(expr: sympy.Expr) -> int | None:
    """None if it has a variable, or if balls cannot tell it from 0."""
    if expr.free_symbols:
        return None
    longest = max(height(expr), 1)
    for bits in (128, 1024, min(4096 + 4 * int(longest), 8 * limit("digits"))):
        with ctx.workprec(bits), suppress(UndefinedError):
            if (sign := sign_of(value_of(expr, {}))) is not None:
                return sign
    return None


def height(expr: sympy.Expr) -> float:
    """The bits of its longest number."""
    numbers = [*expr.atoms(sympy.Rational), *(x.value for x in expr.atoms(Constant))]
    return max((math.log2(max(abs(x.p), x.q)) for x in numbers if x.is_Rational), default=0)


def least_sign(expr: sympy.Expr, symbols: Mapping[sympy.Symbol, int]) -> int:
    """1 if its shape makes it positive wherever it has a value, 0 if nonnegative, else -1.

    `symbols` says the same of the variables. Nothing is multiplied out.
    """
    if expr.is_Symbol:
        return symbols.get(expr, -1)
    if expr.is_Rational:
        return int(sympy.sign(expr))
    name = type(expr).__name__
    if name in ("Constant", "exp", "cosh"):
        return 1
    parts = [least_sign(part, symbols) for part in expr.args]
    if expr.is_Add:
        return max(parts) if min(parts) >= 0 else -1
    if expr.is_Mul or name in ("Min", "sinh", "tanh", "erf"):
        return min(parts)
    if name in ("Max", "Abs"):
        return max(*parts, 0 if name == "Abs" else -1)
    if expr.is_Pow and expr.exp.is_Rational:
        found = max(parts[0], -1 if expr.exp.q == 1 and expr.exp.p % 2 else 0)
        return 1 if found == 0 and expr.exp < 0 else found
    if expr.is_Pow:
        return parts[0]
    if name == "HasPower" and min(parts) >= 0:
        return 1
    return 1 if name in ("HasPower", "gamma") and parts[0] > 0 else -1
