"""The dimensions of values, and what a model's texts are read against: its unit and parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import islice
from operator import add, mul
from typing import NamedTuple, TypeAlias

from symrel.errors import InputError, quoted, within
from symrel.model.arithmetic import Value
from symrel.model.units import describe, time_unit_name

_MOST_TERMS = 16  # all terms of a sum have one dimension, so a few of them tell it


class _Product(NamedTuple):
    """One term of a value, as far as dimensions go."""

    power: Fraction  # of time, from the units written in it
    symbols: tuple[tuple[str, Fraction], ...]  # with their exponents
    has_number: bool


@dataclass(frozen=True)
class Dimension:
    """What a value's units and symbols say of its dimension. With no terms, nothing is known."""

    terms: tuple[_Product, ...] = ()

    @staticmethod
    def of_unit(power: int) -> Dimension:
        return Dimension((_Product(Fraction(power), (), False),))

    @staticmethod
    def of_number(is_one: bool = False) -> Dimension:
        return Dimension((_Product(Fraction(0), (), not is_one),))

    @staticmethod
    def of_symbol(name: str) -> Dimension:
        return Dimension((_Product(Fraction(0), ((name, Fraction(1)),), False),))

    @staticmethod
    def of_value(value: Value) -> Dimension:
        """Of a number or a sympy expression, in which no unit is written."""
        if isinstance(value, Fraction) or not value.free_symbols:
            return Dimension.of_number(value == 1)
        if value.is_Symbol:
            return Dimension.of_symbol(value.name)
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(Dimension.of_value, value.args))
        if value.is_Pow and value.exp.is_Rational:
            return Dimension.of_value(value.base) ** Fraction(value.exp.p, value.exp.q)
        return Dimension()

    @property
    def power(self) -> Fraction:
        """What the terms with no symbol show; 0 also where they show nothing."""
        return next((x.power for x in self.terms if x.power and not x.symbols), Fraction(0))

    def __add__(self, other: Dimension) -> Dimension:
        """A bare number in a sum has the dimension of the rest."""
        terms = (*self.terms, *other.terms)
        return _distinct([x for x in terms if x.power or x.symbols] or terms)

    def __mul__(self, other: Dimension) -> Dimension:
        return _distinct(
            _Product(a.power + b.power, a.symbols + b.symbols, a.has_number or b.has_number)
            for a in self.terms
            for b in other.terms
        )

    def __pow__(self, n: Fraction | int) -> Dimension:
        return _distinct(
            _Product(x.power * n, tuple((name, k * n) for name, k in x.symbols), x.has_number)
            for x in self.terms
        )


def _distinct(terms: Iterable[_Product]) -> Dimension:
    return Dimension(tuple(islice(dict.fromkeys(terms), _MOST_TERMS)))


class _Need(NamedTuple):
    key: str
    text: str
    found: Dimension
    wanted: int


@dataclass(frozen=True, eq=False)
class Scope:
    """Shared by all the values of one model, which record in it how they use its symbols."""

    time_unit: str | None = None
    parameters: dict[str, Dimension] = field(default_factory=dict)
    needs: list[_Need] = field(default_factory=list)
    symbols: set[str] = field(default_factory=set)
    bare_units: dict[str, Fraction] = field(default_factory=dict)  # as in "1/d", with their sizes
    notes: dict[str, None] = field(default_factory=dict)
    included: set[Scope] = field(default_factory=set)
    takes_units: bool = True
    numbers: dict[str, object] = field(default_factory=dict)  # the parameters' values, once read

    @property
    def without_units(self) -> Scope:
        """For a probability or a count, where "p/h" divides by a symbol."""
        return replace(self, time_unit=None, takes_units=False)

    def beside(self) -> Scope:
        """For a value from outside, such as a time or a setting. It leaves no record here."""
        known = dict.fromkeys(self.symbols, Dimension()) | self.parameters
        return Scope(self.time_unit, known, numbers=dict(self.numbers))

    def given(self, dimensions: Mapping[str, Dimension]) -> Scope:
        """With these values for its symbols, which must suit every place where those stand."""
        scope = replace(self, parameters=self.parameters | dict(dimensions))
        for need in self.needs:
            if reason := scope._misfit(need):
                raise InputError(f"{need.key}: {reason}")
        return scope

    def include(self, other: Scope) -> None:
        """Takes over what was read apart, as a `Component` made before its system."""
        if (
            other is self
            or other in self.included
            or not (other.symbols or other.bare_units or other.needs)
        ):
            return
        self.included.add(other)
        for need in other.needs:
            with within(need.key):
                self.require(*need)
        for name in other.symbols - self.symbols:
            self.use_symbol(name)
        for name, size in other.bare_units.items():
            self.use_bare_unit(name, size)

    def require(self, key: str, text: str, found: Dimension, wanted: int) -> None:
        need = _Need(key, text, found, wanted)
        if found.power and found.power != wanted:
            kinds = f"{describe(found.power)}, but {describe(wanted)} is needed"
            raise InputError(f"{quoted(text)} is {kinds}")
        if any(term.symbols for term in found.terms):
            if reason := self._misfit(need):
                raise InputError(reason)
            self.needs.append(need)

    def _misfit(self, need: _Need) -> str | None:
        for term in (term for term in need.found.terms if term.symbols):
            power, slack, source = self._resolved(term, frozenset())
            if source and power and abs(power - need.wanted) > slack:
                return (
                    f"{quoted(need.text)} is {describe(power)}, by the unit of {source}, but "
                    f"{describe(need.wanted)} is needed"
                )
        return None

    def _resolved(self, term: _Product, above: frozenset[str]) -> tuple[Fraction, Fraction, str]:
        """Its power of time, how far that may be off, and a parameter that has a unit.

        A number or a symbol with no unit may be a time or a rate in the model's own unit.
        """
        power, source = term.power, ""
        slack = Fraction(term.has_number and bool(term.symbols or not term.power))
        for name, exponent in term.symbols:
            own = self.parameters.get(name, Dimension()).terms
            inner = Fraction(0), Fraction(1), ""
            if own and name not in above and len(above) < 8:
                inner = self._resolved(own[0], above | {name})
                source = source or inner[2] or name * bool(inner[0])
            power += exponent * inner[0]
            slack += abs(exponent) * (inner[1] if inner[0] else 1)
        return power, slack, source

    def use_symbol(self, name: str) -> None:
        self.symbols.add(name)
        if name in self.bare_units:
            raise _two_meanings(name)

    def use_bare_unit(self, name: str, size: Fraction) -> None:
        if self.numbers.get(name) == size:  # as with year = 8760: both readings agree
            return
        self.bare_units[name] = size
        if name in self.symbols or name in self.parameters:
            raise _two_meanings(name)


def _two_meanings(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} is both a unit and a symbol of this model, so it could mean either. "
        "Spell the unit another way, or "
        + (f'write "({name})" for the symbol.' if len(name) == 1 else "rename the symbol.")
    )


TimeUnit: TypeAlias = str | Scope | None


def scope_of(time_unit: object) -> Scope:
    return time_unit if isinstance(time_unit, Scope) else Scope(time_unit_name(time_unit))
