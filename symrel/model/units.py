"""Units of time and of rate, in the spellings of data sheets."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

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

# These are units wherever they stand. The other spellings are also free as names of symbols.
RESERVED = {*HOURS, "FIT"}
_ALSO = {
    "secs": "second",
    "mins": "minute",
    "hrs": "hour",
    "wks": "week",
    "yrs": "year",
    "mo": "month",
    "mos": "month",
    "a": "year",
    "annum": "year",
}
_PER_HOUR = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}


class Unit(NamedTuple):
    size: Fraction  # in hours, to its power
    power: int

    def in_terms_of(self, time_unit: str) -> Fraction:
        return self.size / HOURS[time_unit] ** self.power


def unit_named(word: str) -> Unit | None:
    """In any letter case."""
    word = word.lower()
    if word == "ms":
        return Unit(HOURS["s"] / 1000, TIME)
    if word in _PER_HOUR:
        return Unit(_PER_HOUR[word], RATE)
    hours = HOURS.get(_ALSO.get(word, word))
    return None if hours is None else Unit(hours, TIME)


def unit_factor(text: str) -> str | None:
    """What to write after a number under a heading with this unit; None if it is no such unit.

    >>> [unit_factor(x) for x in ("Years", "failures per year", "1e-6/h", "h-1", "%", "km")]
    ['Years', '/ year', '* 1e-6 / h', '/ h', '%', None]
    """
    text = re.sub(r"^in\s+", "", text.strip(), flags=re.IGNORECASE)
    if text.lower() in ("%", "percent", "pct"):
        return "%"
    if unit_named(text):
        return _ALSO.get(text.lower(), text)
    if match := re.fullmatch(r"(\w+?)\s*(?:\^|\*\*)?\s*(?:\(-1\)|[-−]1|⁻¹)", text):
        text = f"/{match[1]}"
    counted = r"(?:f|fails?|failures?|faults?|occ|occurrences?|outages?|events?|repairs?|1)?"
    number = r"[0-9.]+(?:e[-+]?[0-9]+|(?:\^|\*\*)[-+]?[0-9]+)?"
    pattern = rf"(%|{number}|{counted})\s*(?:/|\bper\b)\s*({number}|million|billion)?\s*(\w+)\.?"
    match = re.fullmatch(pattern, text, re.IGNORECASE)
    if not match or (unit := unit_named(match[3])) is None or unit.power != TIME:
        return None
    above = "" if re.fullmatch(counted, match[1], re.IGNORECASE) else f"* {match[1]} "
    below = {"million": "1e6", "billion": "1e9"}.get((match[2] or "").lower(), match[2])
    name = next((x for x in (match[3], match[3].lower()) if x in HOURS), None)
    name = name or _ALSO.get(match[3].lower(), match[3])
    return above.replace("* %", "%") + (f"/ ({below} {name})" if below else f"/ {name}")


def time_unit_name(unit: object) -> str | None:
    """The full name of a unit of time, checked."""
    if unit is None:
        return None
    word = unit.strip().lower() if isinstance(unit, str) else ""
    for spellings in _HOURS:
        if _ALSO.get(word, word) in spellings:
            return spellings[0]
    known = [spellings[0] for spellings in _HOURS]
    raise InputError(f"time_unit: {quoted(unit)} is no unit of time. {suggestion(unit, known)}")


def describe(dimension: Fraction | int) -> str:
    known: dict[Fraction | int, str] = {TIME: "a time", NUMBER: "a plain number", RATE: "a rate"}
    return known.get(dimension, f"a time to the power {dimension}")
