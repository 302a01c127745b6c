"""A curve's steps as a sympy expression."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import sympy

from symrel.algebra.variables import t
from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.model import arithmetic
from symrel.readers.openpsa.operations import COMPARISONS, FUNCTIONS, Step, Undefined

_ADVICE = "Try: symrel eval"
_RELATIONS = dict(zip(COMPARISONS, ("==", "!=", "<", ">", "<=", ">="), strict=True))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base.is_number and exponent.is_number:  # guarded, since sympy would work it out
        return sympy.S(arithmetic.power(arithmetic.normal(base), arithmetic.normal(exponent)))
    return base**exponent


_OPERATIONS: dict[str, Callable[..., sympy.Expr]] = {
    **{name: getattr(sympy, name) for name in FUNCTIONS if name != "log10"},
    "log10": lambda x: sympy.log(x, 10),
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": _power,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "pi": lambda: sympy.pi,
    "time": lambda: t,
}


def to_sympy(steps: Sequence[Step]) -> sympy.Expr:
    found: list[sympy.Basic] = []
    sizes: list[int] = []
    depths: list[int] = []
    for operation, inputs, value in steps:
        sizes.append(1 + sum(sizes[k] for k in inputs))
        depths.append(1 + max((depths[k] for k in inputs), default=0))
        require("terms", sizes[-1], "the size of its formula", _ADVICE + ".")
        require("nesting", depths[-1], "the depth of its formula", _ADVICE + ".")
        if operation == "value":
            found.append(sympy.nan if isinstance(value, Undefined) else sympy.S(value))
        else:
            found.append(_applied(operation, [found[k] for k in inputs]))
    return _number(found[-1])


def _applied(operation: str, arguments: list[sympy.Basic]) -> sympy.Basic:
    if operation == "chain":
        raise NoMethodError(f"a periodic-test of 11 arguments has no closed form. {_ADVICE}")
    numbers = [_number(x) for x in arguments]
    if operation == "ite":
        condition = sympy.Ne(arguments[0], 0) if _is_number(arguments[0]) else arguments[0]
        return sympy.Piecewise((numbers[1], condition), (numbers[2], True))
    if operation in _RELATIONS:
        return sympy.Rel(*numbers, _RELATIONS[operation])
    return _OPERATIONS[operation](*numbers)


def _is_number(x: sympy.Basic) -> bool:
    return isinstance(x, sympy.Expr)


def _number(x: sympy.Basic) -> sympy.Expr:
    return x if _is_number(x) else sympy.Piecewise((1, x), (0, True))
