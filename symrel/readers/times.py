"""Dates and times of day, in the spellings of tables."""

from __future__ import annotations

import re
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from symrel.errors import InputError, quoted
from symrel.lazy import date_parser

HOUR, DAY = 3600, 86400
ORDERS = ("day-first", "month-first", "year-first")

_EPOCH = date(1970, 1, 1).toordinal()
_BY_OFFSET = {
    -8: "PST", -7: "PDT MST", -6: "MDT CST", -5: "CDT EST", -4: "EDT AST", -3: "ADT",
    0: "Z UTC GMT WET", 1: "WEST BST CET MEZ", 2: "CEST MESZ EET", 3: "EEST",
    9: "JST", 10: "AEST", 11: "AEDT", 12: "NZST", 13: "NZDT",
}  # fmt: skip
_ZONES = {name: hours for hours, names in _BY_OFFSET.items() for name in names.split()}
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_,]))(?P<h>[0-9]{1,2})(?=[:h]|\s?[ap]\.?m)"
    r"(?:[:h](?P<m>[0-9]{2})?(?::(?P<s>[0-9]{2}(?:[.,][0-9]{1,9})?))?)?"
    r"\s?(?:(?P<half>[ap])\.?m\b\.?|Uhr)?"
    rf"(?:\s?\(?(?P<zone>{'|'.join(_ZONES)})(?![a-z/])\)?)?"
    r"(?:\s?(?P<sign>[-+−])(?P<oh>[0-9]{1,2}):?(?P<om>[0-9]{2})?)?",
    re.IGNORECASE,
)
_BASIC = re.compile(r"([0-9]{8})[T :]?([0-9]{2})([0-9]{2})?([0-9]{2})?(Z|[-+][0-9:]+)?")
_DOTTED = re.compile(r"(?<=[0-9] )([0-9]{1,2})\.([0-9]{2})(?:\.([0-9]{2}))?$")
_NUMERIC = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_REMARK = re.compile(r"\s?(?:\(\w+/\w+\)|\[\w+/\w+\]|\*|\bDST)$")
_BETWEEN = re.compile(r" (?:-|to|bis) |\s?[–—]\s?|(?<=[0-9Z])/(?=[0-9]{4}-)")
_TIGHT = re.compile(r"(.*[0-9]:[0-9]{2}(?: ?[apAP][mM])?)-([0-9]{1,2}:[0-9]{2}(?: ?[apAP][mM])?)")


class Stamp(NamedTuple):
    day: str  # as written, since the order of its parts is settled for a whole column
    seconds: int | None  # since midnight
    offset: int | None  # from UTC


def stamp(text: str) -> Stamp:
    """
    >>> stamp("5/14/2024 1:30 PM -04:00")
    Stamp(day='5/14/2024', seconds=48600, offset=-14400)
    """
    if len(text) > 100:
        raise no_time(text)
    if not (match := _CLOCK.search(plain := _REMARK.sub("", text))):
        if basic := _BASIC.fullmatch(plain):
            plain = "{} {}:{:0>2}:{:0>2}{}".format(*basic.groups(""))
        plain = _DOTTED.sub(lambda x: ":".join(x.groups("00")), plain)
        if not (match := _CLOCK.search(plain)):
            return Stamp(plain, None, None)
    hour, minute = int(match["h"]), int(match["m"] or 0)
    second = round(float(match["s"].replace(",", "."))) if match["s"] else 0
    if minute > 59 or second > 60 or (match["half"] and hour > 12):
        raise no_time(text)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "pP")
    offset = _ZONES[match["zone"].upper()] * HOUR if match["zone"] else None
    if match["sign"]:
        offset = int(match["oh"]) * HOUR + int(match["om"] or 0) * 60
        offset *= 1 if match["sign"] == "+" else -1
    day = f"{plain[: match.start()].rstrip('T_, ')} {plain[match.end() :]}".strip()
    if day and hour > 25:
        raise no_time(text)
    return Stamp(day, hour * HOUR + minute * 60 + second, offset)


def no_time(text: str) -> InputError:
    return InputError(f"{quoted(text)} is not a time" if text else "the time is empty")


@lru_cache(maxsize=4096)
def midnight(text: str, order: str) -> int | None:
    """In seconds since 1970; None if it is no date with its parts in this order."""
    try:
        if match := _NUMERIC.fullmatch(text):
            a, b, c = int(match[1]), int(match[3]), int(match[4])
            if len(match[1]) > 2 or order == "year-first":
                year, month, day = a, b, c
            else:
                year, month, day = (c, b, a) if order == "day-first" else (c, a, b)
            return seconds_at(year + (year < 100) * (2000 if year < 70 else 1900), month, day)
        if re.fullmatch(r"(?:19|20)[0-9]{6}", text):
            return seconds_at(int(text[:4]), int(text[4:6]), int(text[6:]))
        if match := re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text):
            return seconds_at(int(match[1]), int(match[2]), 1)
        if re.search("[0-9]", text) and (_MONTH.search(text) or _NUMERIC.search(text)):
            return _with_words(text, order)
    except (ValueError, ArithmeticError):
        pass
    return None


def _with_words(text: str, order: str) -> int | None:
    match = re.fullmatch(r"[^\W\d]+\.?,? (.+)|(.+?),? [^\W\d]+", text)  # with its weekday
    if match and _NUMERIC.fullmatch(rest := match[1] or match[2]):
        return midnight(rest, order)
    if not _MONTH.search(text):
        return None
    first = order == "year-first"
    found = date_parser.parse(text, default=datetime(2001, 1, 1), ignoretz=True, yearfirst=first)
    return None if found.hour or found.minute else seconds_at(found.year, found.month, found.day)


def seconds_at(year: int, month: int, day: int) -> int:
    return (date(year, month, day).toordinal() - _EPOCH) * DAY


def date_at(seconds: int) -> date:
    return date.fromordinal(seconds // DAY + _EPOCH)


def halves(cells: list[str]) -> tuple[list[str], list[str] | None]:
    """The starts, and the ends if the column holds intervals."""
    if _BETWEEN.search(cells[len(cells) // 2]):
        pairs = [[*_BETWEEN.split(cell, maxsplit=1), ""] for cell in cells]
        return [x[0] for x in pairs], [x[1] for x in pairs]
    if re.fullmatch(r"[0-9]{1,2}-[0-9]{1,2}", cells[len(cells) // 2]):
        pairs = [[*cell.split("-", 1), ""] for cell in cells]
        return [f"{x[0]}:00" for x in pairs], [f"{x[1]}:00" for x in pairs]
    if len(cells[0]) < 100 and (first := _TIGHT.fullmatch(cells[0])):
        found = [_TIGHT.fullmatch(cell[:100]) for cell in cells]
        ends = [x[2] if x else "" for x in found]
        # "00:00-01:00" could also end in an offset, which would take two values at most.
        if len(set(ends)) > 2 or (len(set(ends)) == len(ends) and not stamp(first[1]).day):
            return [x[1] if x else cell for x, cell in zip(found, cells, strict=True)], ends
    return cells, None
