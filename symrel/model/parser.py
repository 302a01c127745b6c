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
from symrel.model.scope import Dimension, TimeUnit, scope_of

T = TypeVar("T")

TOKENS = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|<=|>=|==|!=|[-+*/^()\[\],=%<>])"
)
_LOOKALIKES = str.maketrans(
    {"µ": "μ", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
)
_RAISED = re.compile("⁻[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_COUNTED = ("failure", "failures", "fault", "faults", "outage", "outages", "occ", "events")
_MANY = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
RESERVED = {"t": "time", "s": "the Laplace variable"}


class Term(NamedTuple):
    value: Value
    dimension: Dimension = Dimension()


_ONE = Term(Fraction(1), Dimension.of_number(is_one=True))


def canonical(name: str) -> str:
    return name.strip().translate(_LOOKALIKES)


class ValueParser:
    """`key` names the value in what the model's scope records of it."""

    tokens = TOKENS

    def __init__(self, text: str, time_unit: TimeUnit = None, key: str = "") -> None:
        text = _RAISED.sub(lambda x: f"^{x[0].translate(_LOWERED)}", text.translate(_LOOKALIKES))
        self.scanner = Scanner(text, self.tokens)
        self._scope, self._key = scope_of(time_unit), key
        self._expected: int | None = None

    def whole(self, read: Callable[[], T]) -> T:
        """What `read` finds, which must be all of the text."""
        found = read()
        self.scanner.finish('an operator such as "*"')
        return found

    def term(self, dimension: int | None = None) -> Term:
        """One expression. If it has units, they must make it a time, a rate or a number."""
        self._expected = dimension
        term = self._sum()
        if dimension is not None:
            self._scope.require(self._key, self.scanner.text, term.dimension, dimension)
        return term

    def value(self, dimension: int | None = None) -> Value:
        return self.term(dimension).value

    def arguments(self, dimensions: Mapping[str, int | None], order: list[str]) -> dict[str, Value]:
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
            raise InputError(
                f"{quoted(name)} is {RESERVED[name]}, so it cannot be a parameter"
                + ". For seconds, set time_unit" * (name == "s" and not self._scope.time_unit)
            )
        self._scope.use_symbol(name)
        return arithmetic.symbol(name)

    def divides_by(self, value: Value) -> None:
        """A hook: sympy may cancel the divisor, and with it where the value is undefined."""

    def raised(self, base: Value, exponent: Value) -> Value:
        return arithmetic.power(base, exponent)

    def operate(self, op: str, a: Value, b: Value) -> Value:
        """One of + - * /."""
        if op == "/":
            return arithmetic.divide(a, b)
        return arithmetic.checked(a * b if op == "*" else a + b if op == "+" else a - b)

    def _times(self, a: Term, b: Term) -> Term:
        if b is _ONE:
            return a
        return Term(self.operate("*", a.value, b.value), a.dimension * b.dimension)

    def _over(self, a: Term, b: Term) -> Term:
        return Term(self.operate("/", a.value, b.value), a.dimension * b.dimension**-1)

    def _sum(self) -> Term:
        total = self._product()
        while sign := self.scanner.accept("+", "-"):
            term = self._product()
            powers = total.dimension.power, term.dimension.power
            if all(powers) and powers[0] != powers[1]:
                raise self.scanner.error(f"a sum of {' and '.join(map(units.describe, powers))}")
            value = self.operate(sign, total.value, term.value)
            total = Term(value, total.dimension + term.dimension)
        return total

    def _product(self) -> Term:
        total = self._times(self._signed(), self._unit_after())
        while sign := self.scanner.accept("*", "/", "per"):
            if sign != "*" and (unit := self._unit_below(sign)):
                total = self._over(total, unit)
                continue
            factor, unit = self._signed(), self._unit_after()
            if sign == "*":
                total = self._times(total, self._times(factor, unit))
                continue
            self.divides_by(factor.value)
            if sign == "/" and unit.dimension.power and self._unit_is_outside(total, unit):
                total = self._times(self._over(total, factor), unit)
            else:
                total = self._over(total, self._times(factor, unit))
        return total

    def _unit_is_outside(self, above: Term, unit: Term) -> bool:
        """Whether "1/2 h" is half an hour, and not once in two hours."""
        if above.dimension.power:
            return False
        if not self._expected:
            raise self.scanner.error('ambiguous: write "(1/2) h" for a time, "1/(2 h)" for a rate')
        return self._expected == unit.dimension.power

    def _unit_after(self) -> Term:
        """The unit that follows a number, where no symbol could stand; else 1."""
        scanner = self.scanner
        if scanner.peek().text.lower() in _COUNTED and scanner.peek(1).text in ("/", "per"):
            scanner.take()
        word, scope = scanner.peek().text, self._scope
        is_free = word in scope.parameters or word in ("a", "A", "S")
        if not units.unit_named(word) or (is_free and word not in units.RESERVED):
            return _ONE
        if word in scope.parameters:
            scope.notes[f"in {quoted(scanner.text)}, {word} is the unit and no symbol"] = None
        return self._unit()

    def _unit_below(self, sign: str) -> Term | None:
        """The unit after "/" or "per", unless that name is a symbol here."""
        scanner, scope = self.scanner, self._scope
        word = scanner.peek().text
        if word.lower() in _MANY and units.unit_named(scanner.peek(1).text):
            many = Fraction(_MANY[scanner.take().text.lower()])
            return self._times(_ONE._replace(value=many), self._unit())
        if not units.unit_named(word):
            return None
        if sign == "per":
            return self._unit()
        if scope.time_unit is None:
            if word in units.RESERVED and word not in scope.parameters and scope.takes_units:
                scope.notes[f"{word} is a symbol here. To make it a unit, set time_unit"] = None
            return None
        is_short = len(word) < (2 if word.lower() in units.RESERVED else 3)
        if word not in units.RESERVED and (is_short or word in scope.parameters):
            return None
        return self._bare_unit()

    def _bare_unit(self) -> Term:
        word, unit = self.scanner.peek().text, self._unit()
        self._scope.use_bare_unit(word, unit.value)
        return unit

    def _unit(self) -> Term:
        """With its power, as in h^-1 and h-1."""
        scanner, time_unit = self.scanner, self._scope.time_unit
        token = scanner.take()
        if time_unit is None:
            raise InputError(
                f'the unit {quoted(token.text)} needs a time_unit, such as time_unit = "hour"'
            )
        unit = units.unit_named(token.text)
        assert unit is not None
        term = Term(unit.in_terms_of(time_unit), Dimension.of_unit(unit.power))
        rest = scanner.text[token.column - 1 + len(token.text) :]
        if self._expected == units.RATE and re.fullmatch(r"-1\s*", rest):
            scanner.take(), scanner.take()
            return self._over(_ONE, term)
        return self._power_of(term)

    def _signed(self) -> Term:
        sign = 1
        while found := self.scanner.accept("+", "-"):
            sign *= -1 if found == "-" else 1
        term = self._atom()
        if self.scanner.accept("%"):
            term = Term(term.value / 100, term.dimension)
        term = self._power_of(term)
        return Term(sign * term.value, term.dimension)

    def _power_of(self, term: Term) -> Term:
        if not self.scanner.accept("**", "^"):
            return term
        with self.scanner.nested():
            exponent = self._signed().value
        dimension = term.dimension**exponent if isinstance(exponent, Fraction) else Dimension()
        return Term(self.raised(term.value, exponent), dimension)

    def _atom(self) -> Term:
        scanner, token, scope = self.scanner, self.scanner.peek(), self._scope
        if token.kind == "number":
            try:
                number = arithmetic.from_decimal(Decimal(scanner.take().text))
            except InvalidOperation:
                raise scanner.error("the exponent is too large", token) from None
            return Term(number, Dimension.of_number(number == 1))
        if scanner.accept("("):
            with scanner.nested():
                term = self._sum()
            scanner.expect(")")
            return term
        if token.kind != "name" or not token.text.isidentifier():
            raise scanner.unexpected("a number or a name")
        # One letter is a unit only after a number or a slash; elsewhere it is free as a symbol.
        is_unit = len(token.text) > 1 and token.text in units.RESERVED
        if is_unit and (scope.time_unit or token.text not in scope.parameters):
            return self._bare_unit()
        scanner.take()
        if scanner.peek().text == "(":
            if token.text not in arithmetic.FUNCTIONS:
                hint = suggestion(token.text, arithmetic.FUNCTIONS)
                raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
            value, inner = self._atom()
            dimension = inner ** Fraction(1, 2) if token.text == "sqrt" else Dimension.of_number()
            return Term(arithmetic.call(token.text, value), dimension)
        if token.text.lower() in ("inf", "nan", "infinity"):
            raise scanner.error(f"{quoted(token.text)} is not a finite number", token)
        return Term(self.variable(token.text), Dimension.of_symbol(token.text))
