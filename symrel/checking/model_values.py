"""Between a model's values, in positive symbols, and a claim's, in real variables."""

from __future__ import annotations

import math
from fractions import Fraction

import sympy

from symrel.checking.discrete import (
    Discrete,
)
from symrel.checking.functions import (
    SMOOTH,
)
from symrel.checking.terms import put, shown, variable
from symrel.errors import NoMethodError, quoted
from symrel.model import arithmetic
from symrel.model.arithmetic import Value


def in_variables(value: Value) -> sympy.Expr:
    """With our real variables for a model's positive symbols."""
    expr = sympy.S(value)
    return put(expr, {x: variable(x.name) for x in expr.free_symbols})


def for_model(expr: sympy.Expr) -> Value:
    """As a model's value, in positive symbols."""
    if expr.is_Symbol:
        return arithmetic.symbol(expr.name)
    if isinstance(expr, Discrete):
        raise NoMethodError(f"a model cannot take the value {quoted(shown(expr))}")
    if not expr.args:
        return arithmetic.normal(shown(expr))
    parts, name = list(map(for_model, expr.args)), type(expr).__name__
    if expr.is_Add or expr.is_Mul:
        return arithmetic.checked(sum(parts) if expr.is_Add else math.prod(parts))
    if expr.is_Pow:
        return arithmetic.power(*parts)
    if name in arithmetic.FUNCTIONS:
        return arithmetic.call(name, *parts)
    if expr.func not in SMOOTH or (
        name == "gamma" and isinstance(parts[0], Fraction) and abs(parts[0]) > 1000
    ):
        raise NoMethodError(f"a model cannot take the value {quoted(shown(expr))}")
    return arithmetic.normal(expr.func(*parts))
