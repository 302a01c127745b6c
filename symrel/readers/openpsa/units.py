"""The unit of a value as the file writes it, followed through the file's arithmetic.

Other tools treat `unit` as a comment, so files written for them convert by hand. A value is
therefore converted only where it meets another unit, and only if no number beside it has done so.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from symrel.errors import quoted
from symrel.model.units import HOURS
from symrel.readers.openpsa.operations import Undefined
from symrel.readers.openpsa.terms import Term, term

_YEAR = HOURS["year"]
_SLACK = Fraction(1, 200)  # admits 8766, 8784 and 1.14e-4
_MOST_FACTORS = 10
_MOST_POWER = 8


class Unit(NamedTuple):
    """Time to a `power`, of which so much is in years and so much in 1/fit; the rest in hours."""

    power: int = 0
    years: int = 0
    fit: int = 0

    @property
    def size(self) -> Fraction:
        return Fraction(_YEAR) ** self.years / Fraction(10**9) ** self.fit

    @property
    def in_hours(self) -> Unit:
        return Unit(self.power)

    def times(self, other: Unit, n: int) -> Unit:
        return Unit(*(a + n * b for a, b in zip(self, other, strict=True)))


BARE = Unit()
UNITS = {
    "hours": Unit(1),
    "hours-1": Unit(-1),
    "years": Unit(1, years=1),
    "years-1": Unit(-1, years=-1),
    "fit": Unit(-1, fit=1),
    **dict.fromkeys(("bool", "int", "float", "demands"), BARE),
}


class Read(NamedTuple):
    """A term in its unit. `traits` name the notes that it calls for."""

    term: Term
    traits: frozenset[str] = frozenset()
    unit: Unit = BARE
    factors: tuple[Fraction, ...] = ()  # the bare numbers that multiply it
    source: str = ""  # what brought in years or fit

    @property
    def numbers(self) -> tuple[Fraction, ...]:
        if self.factors or self.unit != BARE or not self.term.is_rational:
            return self.factors
        return (abs(self.term.rational),) if abs(self.term.rational) not in (0, 1) else ()


def _unclear(x: Read, cause: str) -> Read:
    return Read(term(Undefined(f"the unit is unclear: {x.source or 'a value'} {cause}")), x.traits)


def _converts(x: Read, ratio: Fraction) -> bool:
    """Whether the file's own numbers, such as 1/8760 or 365 and 24, come to this ratio."""
    subsets = (subset for k in (1, 2, 3) for subset in combinations(x.factors, k))
    return any(abs(math.prod(subset) / ratio - 1) < _SLACK for subset in subsets)


def _may_convert(factor: Fraction, ratio: Fraction) -> bool:
    """Such as 1/8000 for the hours run in a year, or 1/365 and 1/17520."""
    return _is_calendar(factor) or Fraction(1, 2) <= factor / ratio <= 2


def _is_calendar(factor: Fraction) -> bool:
    whole = max(factor, 1 / factor)
    return whole % 365 == 0 or whole % Fraction(1461, 4) == 0


def _absorbed(x: Read) -> Read:
    """In hours, if the file has taken it there."""
    if x.unit != x.unit.in_hours and _converts(x, x.unit.size):
        return Read(x.term, x.traits, x.unit.in_hours)
    return x


def _converted(x: Read, unit: Unit) -> Read:
    if (ratio := x.unit.size / unit.size) == 1:
        return x._replace(unit=unit)
    if _converts(x, ratio):
        return Read(x.term, x.traits, unit, (), x.source)
    if any(_may_convert(factor, ratio) for factor in x.factors):
        return _unclear(x, "is scaled by a number that may or may not convert it. Use 8760 or none")
    kinds = {"fit"} if x.unit.fit != unit.fit else set()
    kinds |= {"years"} if x.unit.years != unit.years else set()
    return Read(x.term * ratio, x.traits | kinds, unit, (), x.source)


def _without_unit(x: Read) -> Read:
    return _unclear(
        x,
        "is in years, and meets a number that may be in years or in hours. "
        'Make that number a parameter with a unit, such as unit="hours"',
    )


def number(x: Read) -> Read:
    """Where a pure number belongs. Any unit that is left has met a bare time or rate."""
    if x.unit == BARE:
        return x
    x = _absorbed(x)
    x = _without_unit(x) if x.unit.power and x.unit.years else _converted(x, x.unit.in_hours)
    return Read(x.term, x.traits)


def chance(x: Read) -> Read:
    """An event's value. A frequency that no time multiplies stays as it is written."""
    if x.unit == BARE:
        return x
    own = _absorbed(x)
    if own.unit.power != -1 or any(factor > 1 for factor in x.factors):  # perhaps a bare time
        return number(x)
    if own.unit == UNITS["years-1"]:
        return Read(x.term, x.traits | {"per year"})
    x = number(x)
    return x if own.factors else Read(x.term, x.traits | {"per hour"})


def declared(x: Read, unit: Unit, name: str) -> Read:
    """The value of a parameter that says it is in `unit`."""
    if unit == BARE:
        return x
    if x.unit.power == 0:
        x = number(x)
    if x.unit == unit != _absorbed(x).unit:
        return _unclear(x._replace(source=quoted(name)), "is converted to hours, but not marked so")
    source = quoted(name) * (unit != unit.in_hours)
    if x.unit.power == unit.power and x.unit != unit:
        if x.factors and not _converts(x, x.unit.size / unit.size):
            cause = "is computed from another unit, with a number that may or may not convert it"
            return _unclear(x._replace(source=quoted(name)), f"{cause}. Use 8760 or none")
        x = _converted(x, unit)
    elif x.unit != BARE and x.unit != unit:
        x = _absorbed(x)
        if (bool(x.unit.years), x.unit.fit) != (bool(unit.years), unit.fit):
            cause = "has a unit that does not follow from those of its parts"
            return _unclear(x._replace(source=quoted(name)), cause)
    return Read(x.term, x.traits, unit, (), source)


def product(value: Term, parts: Sequence[Read], powers: Sequence[int]) -> Read:
    """`value` is the product of the parts, each to its power."""
    unit, factors = BARE, list[Fraction]()
    for x, n in zip(parts, powers, strict=True):
        unit = unit.times(x.unit, n)
        factors += [factor**n for factor in x.numbers]
    for x, n in zip(parts, powers, strict=True):
        # The hours of a year, labelled as hours, are a conversion too.
        is_year = x.unit == UNITS["hours"] and x.term.is_rational
        if is_year and unit == Unit(2 * n, years=n) and abs(x.term.rational / _YEAR - 1) < _SLACK:
            unit = unit.times(x.unit, -n)
            factors.append(x.term.rational**n)
    source = next((x.source for x in parts if x.source), "")
    found = Read(value, traits_of(parts), unit, _largest(factors), source)
    if max(abs(unit.years), abs(unit.fit)) > _MOST_POWER:
        return _unclear(found, "is raised to too high a power")
    is_converted = "years" in found.traits and not unit.years and any(map(_is_calendar, factors))
    if is_converted and (_converts(found, _YEAR) or _converts(found, 1 / _YEAR)):
        return _unclear(found, "mixes years and hours, and is then scaled as if to convert it")
    return found


def _largest(factors: Sequence[Fraction]) -> tuple[Fraction, ...]:
    short = [x for x in factors if max(x.as_integer_ratio()).bit_length() < 200]
    return tuple(sorted(short, key=lambda x: min(x, 1 / x))[:_MOST_FACTORS])


def traits_of(parts: Sequence[Read]) -> frozenset[str]:
    return frozenset[str]().union(*(x.traits for x in parts))


def agreed(parts: Sequence[Read], powers: Sequence[int]) -> list[Read]:
    """Arguments that are time to these powers, all in years or else all in hours."""
    found = [
        _absorbed(x) if n and x.unit.power else number(x)
        for x, n in zip(parts, powers, strict=True)
    ]
    if all(x.unit == x.unit.in_hours for x in found):
        return found
    has_years = any(x.unit.years for x in found)
    for k, (x, n) in enumerate(zip(found, powers, strict=True)):
        yearly = Unit(n, years=n)
        if x.unit.power != n and x.unit != x.unit.in_hours:
            found[k] = _unclear(x, "has a unit that does not suit its place")
        elif has_years and n and x.unit == Unit(n) and _converts(x, 1 / yearly.size):
            found[k] = Read(x.term, x.traits, yearly)
        elif has_years and any(_may_convert(f, 1 / yearly.size) for f in x.factors):
            cause = "meets a value scaled by a number that may or may not convert it"
            found[k] = _unclear(next(y for y in parts if y.unit.years), cause)
    timed = [x for x, n in zip(found, powers, strict=True) if n and x.term.value != 0]
    if any(x.unit.power and not x.unit.years for x in timed):
        return [_converted(x, x.unit.in_hours) for x in found]
    if any(x.unit == BARE and not isinstance(x.term.value, Undefined) for x in timed):
        return [_without_unit(x) if x.unit.years else x for x in found]
    return found


def alike(parts: Sequence[Read], is_shared: Sequence[bool]) -> tuple[list[Read], Read]:
    """The arguments of a sum or a choice in one unit, and a model for the result."""
    powers = (x.unit.power for x, shared in zip(parts, is_shared, strict=True) if shared)
    power = next(filter(None, powers), 0)
    found = agreed(parts, [power * shared for shared in is_shared])
    # A sum of yearly rates times hours may yet be divided by 8760.
    if not power and all(is_shared) and len({_absorbed(x).unit for x in parts}) == 1:
        found = [_absorbed(x) for x in parts]
    timed = sorted((x for x in found if x.unit != BARE), key=lambda x: x.term.value == 0)
    factors = _largest(list(dict.fromkeys(f for x in timed for f in x.factors)))
    return found, timed[0]._replace(factors=factors) if timed else Read(found[0].term)
