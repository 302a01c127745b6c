"""The parser of values such as "2*lambda", "7 d" and "erlang(stages=2, mean=1/mu)".

It builds values from a fixed grammar and never runs the text as code.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple, TypeVar

from symrel.errors import InputError, quoted, suggestion
from symrel.model import arithmetic, units
from symrel.model.arithmetic import Value
from symrel.model.scanner import Scanner

T = TypeVar("T")

_TOKENS = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|<=|>=|==|!=|[-+*/^()\[\],=%<>])"
)
_LOOKALIKES = str.maketrans(
    {"µ": "μ", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
)
RESERVED = {"t": "time", "s": "the Laplace variable"}


class Term(NamedTuple):
    value: Value
    dimension: Fraction | int | None = 0  # the power of time that units give; None if unknown


def canonical(name: str) -> str:
    return name.strip().translate(_LOOKALIKES)


class ValueParser:
    def __init__(self, text: str, time_unit: str | None = None) -> None:
        self.scanner = Scanner(text.translate(_LOOKALIKES), _TOKENS)
        self._time_unit = time_unit
        self._expected: int | None = None

    def whole(self, read: Callable[[], T]) -> T:
        """What `read` finds, which must be all of the text."""
        found = read()
        self.scanner.finish('an operator such as "*"')
        return found

    def value(self, dimension: int | None = None) -> Value:
        """One expression. If it has units, they must make it a time, a rate or a number."""
        self._expected = dimension
        term = self._sum()
        if dimension is not None and term.dimension and term.dimension != dimension:
            found, wanted = units.describe(term.dimension), units.describe(dimension)
            raise InputError(f"{quoted(self.scanner.text)} is {found}, but {wanted} is needed")
        return term.value

    def arguments(self, dimensions: Mapping[str, int], order: list[str]) -> dict[str, Value]:
        """A bracketed list of values or lists, by name or in the given order."""
        scanner, found = self.scanner, dict[str, Value]()

        def argument() -> None:
            if scanner.peek(1).text == "=":
                name = scanner.take().text
                scanner.take()
            elif len(found) < len(order):
                name = order[len(found)]
            else:
                raise scanner.error(f"too many arguments: give {', '.join(dimensions)} by name")
            if name not in dimensions:
                raise scanner.error(f"no argument {quoted(name)}. {suggestion(name, dimensions)}")
            if name in found:
                raise scanner.error(f"{name} is given twice")
            if scanner.accept("["):
                found[name] = scanner.listed(lambda: self.value(dimensions[name]), "]")
            else:
                found[name] = self.value(dimensions[name])

        scanner.expect("(")
        scanner.listed(argument, ")")
        return found

    def variable(self, name: str) -> Value:
        if name in RESERVED:
            raise InputError(f"{quoted(name)} is {RESERVED[name]}, so it cannot be a parameter")
        return arithmetic.symbol(name)

    def divides_by(self, value: Value) -> None:
        """A hook: sympy may cancel the divisor, and with it where the value is undefined."""

    def raises(self, base: Value, exponent: Value) -> None:
        """The same for a power."""

    def _sum(self) -> Term:
        total = self._product()
        while sign := self.scanner.accept("+", "-"):
            term = self._product()
            if total.dimension and term.dimension and total.dimension != term.dimension:
                kinds = units.describe(total.dimension), units.describe(term.dimension)
                raise self.scanner.error(f"a sum of {kinds[0]} and {kinds[1]}")
            value = total.value + term.value if sign == "+" else total.value - term.value
            unknown = None in (total.dimension, term.dimension)
            dimension = total.dimension or term.dimension or (None if unknown else 0)
            total = Term(arithmetic.checked(value), dimension)
        return total

    def _product(self) -> Term:
        total = self._signed()
        if unit := self._unit():
            total = _times(total, unit)
        while sign := self.scanner.accept("*", "/"):
            if sign == "/" and self._time_unit and (unit := self._unit()):
                total = _over(total, unit)
                continue
            factor, unit = self._signed(), self._unit() or Term(Fraction(1))
            if sign == "/":
                self.divides_by(factor.value)
            if sign == "*":
                total = _times(total, _times(factor, unit))
            elif unit.dimension and self._unit_is_outside(total, unit):
                total = _times(_over(total, factor), unit)
            else:
                total = _over(total, _times(factor, unit))
        return total

    def _unit_is_outside(self, above: Term, unit: Term) -> bool:
        """Whether "1/2 h" is half an hour, and not once in two hours."""
        if above.dimension:
            return False
        if not self._expected:
            raise self.scanner.error('ambiguous: write "(1/2) h" for a time, "1/(2 h)" for a rate')
        return self._expected == unit.dimension

    def _unit(self) -> Term | None:
        if self.scanner.peek().text not in units.UNITS:
            return None
        return Term(*units.measure(self.scanner.take().text, self._time_unit))

    def _signed(self) -> Term:
        sign = 1
        while found := self.scanner.accept("+", "-"):
            sign *= -1 if found == "-" else 1
        term = self._atom()
        if self.scanner.accept("%"):
            term = _over(term, Term(Fraction(100)))
        if self.scanner.accept("**", "^"):
            with self.scanner.nested():
                exponent = self._signed().value
            self.raises(term.value, exponent)
            rational = isinstance(exponent, Fraction) and term.dimension is not None
            dimension = term.dimension * exponent if rational else None
            term = Term(arithmetic.power(term.value, exponent), dimension)
        return Term(sign * term.value, term.dimension)

    def _atom(self) -> Term:
        scanner, token = self.scanner, self.scanner.peek()
        if token.kind == "number":
            try:
                return Term(arithmetic.from_decimal(Decimal(scanner.take().text)))
            except InvalidOperation:
                raise scanner.error("the exponent is too large", token) from None
        if scanner.accept("("):
            with scanner.nested():
                term = self._sum()
            scanner.expect(")")
            return term
        if token.kind != "name" or not token.text.isidentifier():
            raise scanner.unexpected("a number or a name")
        # One letter is a unit only after a number or a slash; elsewhere it is free as a symbol.
        if len(token.text) > 1 and (unit := self._unit()):
            return unit
        scanner.take()
        if scanner.peek().text == "(":
            if token.text not in arithmetic.FUNCTIONS:
                hint = suggestion(token.text, arithmetic.FUNCTIONS)
                raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
            return Term(arithmetic.call(token.text, self._atom().value), None)
        if token.text.lower() in ("inf", "nan", "infinity"):
            raise scanner.error(f"{quoted(token.text)} is not a finite number", token)
        return Term(self.variable(token.text), None)


def _times(a: Term, b: Term) -> Term:
    dimension = None if a.dimension is None or b.dimension is None else a.dimension + b.dimension
    return Term(arithmetic.checked(a.value * b.value), dimension)


def _over(a: Term, b: Term) -> Term:
    inverse = arithmetic.divide(Fraction(1), b.value)
    return _times(a, Term(inverse, b.dimension and -b.dimension))
