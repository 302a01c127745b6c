"""Units of time and of rate."""

from __future__ import annotations

from fractions import Fraction

from symrel.errors import InputError, quoted, suggestion

TIME, NUMBER, RATE = 1, 0, -1  # powers of time

_HOURS = {
    ("second", "seconds", "sec", "s"): Fraction(1, 3600),
    ("minute", "minutes", "min"): Fraction(1, 60),
    ("hour", "hours", "hr", "h"): Fraction(1),
    ("day", "days", "d"): Fraction(24),
    ("week", "weeks", "wk"): Fraction(168),
    ("month", "months"): Fraction(730),
    ("year", "years", "yr", "y"): Fraction(8760),
}
HOURS = {name: hours for spellings, hours in _HOURS.items() for name in spellings}
UNITS = {*HOURS, "FIT"}


def time_unit_name(unit: object) -> str | None:
    """The full name of a unit of time, checked."""
    if unit is None:
        return None
    for spellings in _HOURS:
        if isinstance(unit, str) and unit.strip().lower() in spellings:
            return spellings[0]
    known = [spellings[0] for spellings in _HOURS]
    raise InputError(f"time_unit: {quoted(unit)} is no unit of time. {suggestion(unit, known)}")


def measure(unit: str, time_unit: str | None) -> tuple[Fraction, int]:
    """One `unit` in the model's terms, and its power of time."""
    if time_unit is None:
        raise InputError(f'the unit {quoted(unit)} needs a time_unit, such as time_unit = "hour"')
    if unit == "FIT":
        return HOURS[time_unit] / 10**9, RATE
    return HOURS[unit] / HOURS[time_unit], TIME


def describe(dimension: Fraction | int) -> str:
    known = {TIME: "a time", NUMBER: "a plain number", RATE: "a rate"}
    return known.get(dimension, f"a time to the power {dimension}")  # type: ignore[arg-type]
