"""Expressions over a state's whole-number variables: conditions, rates, updates and rewards."""

from __future__ import annotations

import dataclasses
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from symrel.errors import InputError, quoted
from symrel.lazy import sympy
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Part

# A value stands for itself, and may hold the model's symbols. True counts 1 and false 0.
Expression: TypeAlias = "Rule | Value | int"

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
LOGIC = ("and", "or", "not")
# These need the numbers themselves, so a symbol under one shapes the state space.
DECIDING = (*COMPARISONS, *LOGIC, "min", "max", "floor", "ceil", "mod", "//")


@dataclass(frozen=True, eq=False, repr=False)
class Rule(Part):
    """An operation on expressions; or with `op` "name", the variable or reward called `name`."""

    op: str
    args: tuple[Expression, ...] = ()
    name: str = ""

    def __repr__(self) -> str:
        return text_of(self)

    def _replace(self, **changes: object) -> Rule:
        return Rule(**{"op": self.op, "args": self.args, "name": self.name} | changes)  # type: ignore[arg-type]

    @cached_property
    def names(self) -> frozenset[str]:
        own = [self.name] * (self.op == "name")
        return frozenset(own).union(*(x.names for x in self.args if isinstance(x, Rule)))

    def __add__(self, other: Expression) -> Expression:
        return make("+", self, other)

    def __sub__(self, other: Expression) -> Expression:
        return make("+", self, make("*", -1, other))

    def __rsub__(self, other: Expression) -> Expression:
        return make("+", other, make("*", -1, self))

    def __mul__(self, other: Expression) -> Expression:
        return make("*", self, other)

    def __truediv__(self, other: Expression) -> Expression:
        return make("/", self, other)

    __radd__, __rmul__ = __add__, __mul__


def variable(name: str) -> Rule:
    return Rule("name", name=name)


def total(terms: Iterable[Expression]) -> Expression:
    return make("+", *terms)


def names_in(expression: Expression) -> frozenset[str]:
    return expression.names if isinstance(expression, Rule) else frozenset()


def is_number(expression: Expression) -> bool:
    return isinstance(expression, int | Fraction) or (
        not isinstance(expression, Rule) and not expression.free_symbols
    )


def make(op: str, *args: Expression) -> Expression:
    """The operation, worked out as far as it can be without a state."""
    if op in ("+", "*"):
        return _gathered(op, args)
    if op in ("and", "or"):
        if any(is_number(x) and bool(x) == (op == "or") for x in args):
            return int(op == "or")
        flat = (y for x in args for y in (x.args if isinstance(x, Rule) and x.op == op else [x]))
        args = tuple(x for x in flat if not is_number(x))
        return Rule(op, args) if args else int(op == "and")
    if op == "if":
        return args[1 if args[0] else 2] if is_number(args[0]) else Rule(op, args)
    if any(isinstance(x, Rule) for x in args) or (op in DECIDING and not all(map(is_number, args))):
        return Rule(op, args)
    return plain(apply(op, *args))


def _gathered(op: str, args: Iterable[Expression]) -> Expression:
    flat = [y for x in args for y in (x.args if isinstance(x, Rule) and x.op == op else [x])]
    rules: list[Expression] = [x for x in flat if isinstance(x, Rule)]
    constants = [x for x in flat if not isinstance(x, Rule)]
    constant = plain(sum(constants) if op == "+" else math.prod(constants))
    if not rules or (op == "*" and constant == 0):
        return constant
    if constant != (op == "*"):
        rules = [*rules, constant] if op == "+" else [constant, *rules]
    return Rule(op, tuple(rules)) if rules[1:] else rules[0]


def plain(value: Value | int) -> Value | int:
    """A whole number as an int, on which the search runs far faster than on a `Fraction`."""
    if isinstance(value, int) and value.bit_length() < 64:
        return int(value)
    value = arithmetic.checked(value)
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


def apply(op: str, *args: Value | int) -> Value | int:
    """Exactly, for any operation but a sum, a product, a logical one and a choice."""
    if op in COMPARISONS:
        return COMPARISONS[op](_order(*args), 0)
    if op in arithmetic.FUNCTIONS:
        return arithmetic.call(op, arithmetic.normal(args[0]))
    return _OPERATIONS[op](*args)


def _order(a: Value | int, b: Value | int) -> int:
    if (sign := arithmetic.sign(a - b)) is None:
        raise InputError(f"the order of {quoted(a)} and {quoted(b)} cannot be told")
    return sign


def _floor(x: Value | int) -> int:
    if isinstance(x, int | Fraction):
        return math.floor(x)
    near = int(sympy.floor(x.evalf(len(str(int(x))) + 20) + sympy.S.Half))
    return near - (_order(x, near) < 0)


def _extreme(side: int) -> Callable[..., Value | int]:
    def extreme(best: Value | int, *others: Value | int) -> Value | int:
        for other in others:
            best = other if _order(other, best) == side else best
        return best

    return extreme


def _divide(a: Value | int, b: Value | int) -> Value:
    return arithmetic.divide(arithmetic.normal(a), arithmetic.normal(b))


_OPERATIONS: Mapping[str, Callable[..., Value | int]] = {
    "/": _divide,
    "**": lambda a, b: arithmetic.power(arithmetic.normal(a), arithmetic.normal(b)),
    "//": lambda a, b: _floor(_divide(a, b)),
    "mod": lambda a, b: a - b * _floor(_divide(a, b)),
    "not": operator.not_,
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "min": _extreme(-1),
    "max": _extreme(1),
}


def replaced(expression: Expression, by: Mapping[str, Expression]) -> Expression:
    """With expressions in place of names, and worked out afresh."""
    done: dict[int, Expression] = {}

    def visit(x: Expression) -> Expression:
        if not isinstance(x, Rule):
            return plain(x)
        if x.op == "name":
            return by.get(x.name, x)
        if id(x) not in done:
            first = visit(x.args[0])
            if x.op == "if" and is_number(first):  # the other branch may divide by zero
                done[id(x)] = visit(x.args[1 if first else 2])
            elif type(x) is not Rule:  # a function decides it
                done[id(x)] = dataclasses.replace(x, args=(first, *map(visit, x.args[1:])))
            else:
                done[id(x)] = make(x.op, first, *map(visit, x.args[1:]))
        return done[id(x)]

    return visit(expression)


def deciding_symbols(expression: Expression, is_deciding: bool = False) -> Iterator[str]:
    """The model's symbols whose values must be known to work the expression out."""
    if not isinstance(expression, Rule):
        yield from sorted(arithmetic.names(expression)) if is_deciding else ()
        return
    for k, x in enumerate(expression.args):
        decides = expression.op in DECIDING or (expression.op == "if" and k == 0)
        yield from deciding_symbols(x, is_deciding or decides)


_SIGNS = {"or": "|", "and": "&", "+": "+", "*": "*", "/": "/", "**": "**"}
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "*": 5, "/": 5, "**": 6}


def text_of(expression: Expression, outer: int = 0) -> str:
    """As a model file would have it."""
    if not isinstance(expression, Rule):
        text = str(expression)
        is_atom = text.replace("_", "").isalnum() or outer < 4 or (outer == 4 and " " not in text)
        return text if is_atom else f"({text})"
    op, args = expression.op, expression.args
    if op == "name":
        return expression.name
    if op == "not":
        return f"!{text_of(args[0], 7)}"
    if op not in _BINDING:
        return f"{op}({', '.join(map(text_of, args))})"
    if op == "*" and args[0] == -1:
        text = "-" + text_of(make("*", *args[1:]), 5)
    else:
        if op == "+" and text_of(args[0]).startswith("-"):  # n - failed, not -failed + n
            args = (args[-1], *args[:-1])
        own = _BINDING[op] + (op in ("/", "**", *COMPARISONS))
        joint = _SIGNS[op] if own > 4 else f" {_SIGNS.get(op, op)} "
        text = joint.join(text_of(x, own) for x in args).replace("+ -", "- ")
    return f"({text})" if _BINDING[op] < outer else text


@dataclass(frozen=True, eq=False)
class Reward(Part):
    """`instant` is what `reward` counts. It leaves out a PRISM structure's rewards for actions."""

    rate: Expression
    instant: Expression
