"""Formulas of time, built from the primitive operations, and the curve that keeps one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from symrel import algebra
from symrel.errors import InputError, NoMethodError, within
from symrel.lazy import flint
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Curve, Keys
from symrel.readers import openpsa
from symrel.readers.openpsa.operations import Outcome, Real, Step, Undefined, apply

if TYPE_CHECKING:
    from sympy import Expr

    from symrel.model.process import Process

Operand: TypeAlias = "Term | Undefined | Fraction | int"


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A formula, in which whatever is rational has been worked out."""

    operation: str
    arguments: tuple[Term, ...] = ()
    value: Fraction | Undefined | None = None  # if known
    slope: Fraction | None = None  # if it is this multiple of time
    law: Keys | None = None  # the keys of a component that is down with this probability
    tested: tuple[Term, ...] = ()  # the arguments of the periodic-test that it is
    drawn: Term | None = None  # if it holds means of deviates: as written, with those left in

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
    found = _worked_out(operation, arguments)
    is_decided = operation == "ite" and arguments[0].is_rational and not arguments[0].drawn
    return found if is_decided else with_draws(found, operation, arguments)


def with_draws(value: Term, operation: str, arguments: Sequence[Term]) -> Term:
    """`value`, which remembers how it came about if any argument is uncertain."""
    if not any(x.drawn for x in arguments):
        return value
    return replace(value, drawn=Term(operation, tuple(x.drawn or x for x in arguments)))


def _worked_out(operation: str, arguments: tuple[Term, ...]) -> Term:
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
    return flattened([top])[0]


def flattened(tops: Sequence[Term]) -> tuple[tuple[Step, ...], list[int]]:
    """Several formulas as one, and the position of each."""
    found: dict[Step, int] = {}
    positions: dict[Term, int] = {}
    stack = list(tops)
    while stack:
        x = stack[-1]
        if waiting := [y for y in x.arguments if y not in positions]:
            stack += waiting
            continue
        step = Step(x.operation, tuple(positions[y] for y in x.arguments), x.value)
        positions[stack.pop()] = found.setdefault(step, len(found))
    return tuple(found), [positions[x] for x in tops]


@dataclass(frozen=True, init=False, eq=False)
class Expression(Curve):
    """An event's probability that is neither rational nor that of a law."""

    steps: tuple[Step, ...]
    tested: tuple[tuple[Step, ...], ...]  # a periodic-test's constants, and last its time's slope
    place: str = field(compare=False)

    def __init__(self, formula: Term, place: str) -> None:
        self._store(steps=steps(formula), tested=tuple(map(steps, formula.tested)), place=place)
        if not self.is_timed:
            self.at(None)

    @property
    def is_timed(self) -> bool:
        return Step("time") in self.steps

    def at(self, time: Value | None) -> Real:
        if time is None and self.is_timed:
            raise InputError(f"{self.place} depends on the mission time. Give one with --at.")
        for extra in (0, 64, 512, 4096):
            with flint.ctx.extraprec(extra):
                value = self._value(time)
            if not isinstance(value, Undefined) or value.is_certain:
                break
        where = f"{self.place} at time {time}" if self.is_timed else self.place
        if isinstance(value, Undefined):
            raise (InputError if value.is_certain else NoMethodError)(f"{where}: {value.cause}")
        if value < 0 or value > 1:
            shown = algebra.to_ball(value).str(6, radius=False)
            raise InputError(f"{where}: {shown} is not a probability, between 0 and 1")
        return value

    def _value(self, time: Value | None) -> Outcome:
        found: list[Outcome] = []
        for operation, inputs, value in self.steps:
            if operation == "time":
                found.append(
                    Fraction(time) if isinstance(time, Fraction | int) else algebra.to_ball(time)
                )
            elif operation == "value":
                found.append(value)
            else:
                found.append(apply(operation, [found[k] for k in inputs]))
        return found[-1]

    def expr(self) -> Expr:
        with within(self.place):
            return openpsa.to_sympy(self.steps)

    def as_process(self) -> Process | None:
        if not self.tested or any(Step("time") in own for own in self.tested):
            return None
        with within(self.place):
            return openpsa.tested_unit(*map(_constant, self.tested))


def _constant(formula: tuple[Step, ...]) -> Value:
    value = formula[-1].value
    return value if isinstance(value, Fraction) else normal(openpsa.to_sympy(formula))


def component_keys(chance: Term, place: str) -> Keys:
    """Of the component that is down with this probability."""
    if chance.law is not None:
        return chance.law
    if isinstance(chance.value, Undefined):
        raise InputError(f"{place}: {chance.value.cause}")
    if chance.is_rational:
        return {"failure_probability": chance.rational}
    return {"failure_probability": Expression(chance, place)}
