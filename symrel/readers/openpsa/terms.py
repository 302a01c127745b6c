"""Formulas of time, built from the primitive operations, and the curve that keeps one."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, ctx

from symrel.algebra.balls import to_ball
from symrel.errors import InputError, NoMethodError, within
from symrel.model.arithmetic import Value
from symrel.model.component import Curve, Keys
from symrel.readers import openpsa
from symrel.readers.openpsa.operations import Outcome, Real, Step, Undefined, apply

if TYPE_CHECKING:
    from sympy import Expr

Operand: TypeAlias = "Term | Undefined | Fraction | int"


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A formula, in which whatever is rational has been worked out."""

    operation: str
    arguments: tuple[Term, ...] = ()
    value: Fraction | Undefined | None = None  # if known
    slope: Fraction | None = None  # if it is this multiple of time
    law: Keys | None = None  # the keys of a component that is down with this probability

    def __add__(self, other: Operand) -> Term:
        return call("add", self, other)

    def __sub__(self, other: Operand) -> Term:
        return call("sub", self, other)

    def __rsub__(self, other: Operand) -> Term:
        return call("sub", other, self)

    def __mul__(self, other: Operand) -> Term:
        return call("mul", self, other)

    def __truediv__(self, other: Operand) -> Term:
        return call("div", self, other)

    def __neg__(self) -> Term:
        return call("mul", -1, self)

    @property
    def is_rational(self) -> bool:
        return isinstance(self.value, Fraction)

    @property
    def rational(self) -> Fraction:
        """The value of a term that is known to be rational."""
        assert isinstance(self.value, Fraction)
        return self.value


TIME = Term("time", slope=Fraction(1))


def term(x: Operand) -> Term:
    if isinstance(x, Term):
        return x
    return Term("value", value=x if isinstance(x, Undefined) else Fraction(x))


def call(operation: str, *given: Operand) -> Term:
    arguments = tuple(map(term, given))
    if operation == "ite" and arguments[0].is_rational:
        return arguments[1 if arguments[0].value else 2]
    for x in arguments[:1] if operation == "ite" else arguments:
        if isinstance(x.value, Undefined):
            return x
    if all(x.is_rational for x in arguments):
        value = apply(operation, [x.rational for x in arguments])
        if isinstance(value, Fraction) or (isinstance(value, Undefined) and value.is_certain):
            return term(value)
    if operation == "geq" and arguments[1].value == 0 and (arguments[0].slope or 0) > 0:
        return term(1)
    return Term(operation, arguments, None, *_recognised(operation, arguments))


def _recognised(operation: str, arguments: tuple[Term, ...]) -> tuple[Fraction | None, Keys | None]:
    """The slope of c * t, and the law of 1 - exp(-c * t)."""
    if len(arguments) == 2:
        a, b = arguments
        if operation == "mul" and (a.slope or b.slope) and (a.value or b.value):
            slope = apply("mul", [a.slope or b.slope, a.value or b.value])
            return slope if isinstance(slope, Fraction) else None, None
        if operation == "div" and a.slope and b.value:
            return _recognised("mul", (a, term(1 / b.rational)))
        is_decay = b.operation == "exp" and (b.arguments[0].slope or 0) < 0
        if operation == "sub" and a.value == 1 and is_decay:
            return None, {"failure_rate": (-b.arguments[0]).slope}
    return None, None


def provided(value: Term, *conditions: tuple[Term, str]) -> Term:
    """The value where each condition holds, and elsewhere the complaint that goes with it."""
    for condition, complaint in reversed(conditions):
        value = call("ite", condition, value, Undefined(complaint))
    return value


def steps(top: Term) -> tuple[Step, ...]:
    """The formula flat, so that it compares, hashes and pickles however deep it is."""
    found: dict[Step, int] = {}
    positions: dict[Term, int] = {}
    stack = [top]
    while stack:
        x = stack[-1]
        if waiting := [y for y in x.arguments if y not in positions]:
            stack += waiting
            continue
        step = Step(x.operation, tuple(positions[y] for y in x.arguments), x.value)
        positions[stack.pop()] = found.setdefault(step, len(found))
    return tuple(found)


@dataclass(frozen=True, init=False, eq=False)
class Expression(Curve):
    """An event's probability that is neither rational nor that of a law."""

    steps: tuple[Step, ...]
    place: str = field(compare=False)

    def __init__(self, formula: Term, place: str) -> None:
        self._store(steps=steps(formula), place=place)
        if not self.is_timed:
            self.at(None)

    @property
    def is_timed(self) -> bool:
        return Step("time") in self.steps

    def at(self, time: Value | None) -> Real:
        if time is None and self.is_timed:
            raise InputError(f"{self.place} depends on the mission time. Give one with --at.")
        for extra in (0, 64, 512, 4096):
            with ctx.extraprec(extra):
                value = self._value(time)
            if not isinstance(value, Undefined) or value.is_certain:
                break
        where = f"{self.place} at time {time}" if self.is_timed else self.place
        if isinstance(value, Undefined):
            raise (InputError if value.is_certain else NoMethodError)(f"{where}: {value.cause}")
        if value < 0 or value > 1:
            shown = (value if isinstance(value, arb) else to_ball(value)).str(6, radius=False)
            raise InputError(f"{where}: {shown} is not a probability, between 0 and 1")
        return value

    def _value(self, time: Value | None) -> Outcome:
        found: list[Outcome] = []
        for operation, inputs, value in self.steps:
            if operation == "time":
                found.append(Fraction(time) if isinstance(time, Fraction | int) else to_ball(time))
            elif operation == "value":
                found.append(value)
            else:
                found.append(apply(operation, [found[k] for k in inputs]))
        return found[-1]

    def expr(self) -> Expr:
        with within(self.place):
            return openpsa.to_sympy(self.steps)
