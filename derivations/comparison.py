"""Whether two formulas are the same, decided exactly where that is possible."""

from __future__ import annotations

from typing import Any

import sympy

import symrel as sr
from symrel.algebra import RationalFunction

_DIGITS = 50


def same(printed: Any, derived: Any) -> bool:
    """True if proved equal, False if a point tells them apart. It never guesses: else it raises."""
    one, other = (sympy.sympify(side, strict=True) for side in (printed, derived))
    if one.has(sympy.Float) or other.has(sympy.Float):
        raise ValueError("rounded numbers need a tolerance")
    if one.is_rational_function() and other.is_rational_function():
        try:
            return RationalFunction(one) == RationalFunction(other)
        except (sr.SymrelError, ValueError):  # an irrational constant
            pass
    if _differ_somewhere(one, other):
        return False
    difference = sympy.expand((one - other).rewrite(sympy.exp))
    if sympy.expand(sympy.numer(sympy.together(difference))) == 0:
        return True
    if sympy.simplify(difference) == 0:
        return True
    raise ValueError(f"cannot decide whether {one} equals {other}")


def _differ_somewhere(one: sympy.Expr, other: sympy.Expr) -> bool:
    symbols = sorted(one.free_symbols | other.free_symbols, key=str)
    for shift in (1, 5):
        point = {x: sympy.Rational(sympy.prime(k + shift), 17) for k, x in enumerate(symbols)}
        a, b = (side.xreplace(point).evalf(_DIGITS) for side in (one, other))
        if abs(a - b) > (abs(a) + abs(b) + 1) / 10 ** (_DIGITS - 15):
            return True
    return False
