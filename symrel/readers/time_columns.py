"""Which columns of a table tell the time, and what time they give each row."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, TypeVar

from symrel.errors import InputError, quoted
from symrel.model.units import TIME, unit_named
from symrel.readers.account import Account, key_of
from symrel.readers.tables import Table
from symrel.readers.times import DAY, HOUR, ORDERS, halves, midnight, no_time, seconds_at, stamp

Time: TypeAlias = int | Fraction
T = TypeVar("T")

_NUMBER = re.compile(r"-?[0-9]{1,19}(?:[.,][0-9]{1,20})?")
_TIMELY = re.compile(r"time|date|stamp|hour|utc|gmt|mtu|start|begin|from|zeit|datum|period|^$")
_END = re.compile(r"end(?!ar)|^to$|^he$|until|^bis$|to(?:utc)?$")
_ROLES = {
    "year": "year|yr|jahr",
    "month": "month|monat",
    "week": "week",
    "day": "day|dayof(?:year|month|week)|doy|tag",
    "hour": "(?:opr|delivery)?(?:hour|hr)(?:of(?:day|year)|end(?:ing)?|beginning|no|number|index)?"
    "|h|he|hb|stunde|heure|hora",
    "minute": "minute",
    "count": "(?:settlement|trading)?(?:period|interval)|(?:time)?step",
    "time": "t|(?:unix|epoch|utc)?(?:date|time|datetime|timestamp|ts)(?:utc|m?s)?|unix|epoch|zeit",
}


@dataclass
class Axis:
    """The rows' times in one reading: in seconds if `has_unit`, else in the column's numbers."""

    times: list[Time]
    lengths: list[Time] | None = None  # of intervals
    offsets: list[int] | None = None
    has_unit: bool = True
    is_dated: bool = False
    is_numbered: bool = False  # its hours or periods count through each day
    is_count: bool = False  # of steps
    marks_ends: bool = False


class TimeColumns:
    """`used` is empty if the table tells no time. `chosen` limits the columns to look at."""

    def __init__(self, table: Table, chosen: list[int], is_named: bool, account: Account) -> None:
        self._table, self._account = table, account
        self._roles: dict[str, int] = {}
        kinds: dict[str, list[int]] = {"dated": [], "clock": []}
        for k in chosen:
            key = table.headings[k].key
            sample = [x for row in table.rows[:: len(table.rows) // 7 + 1] if (x := row.cells[k])]
            role = next((x for x, form in _ROLES.items() if re.fullmatch(form, key)), None)
            role = role or ("time" if is_named else None)
            if kind := _kind(sample, role):
                if _TIMELY.search(key) or is_named or len(set(sample)) > 1:
                    kinds[kind].append(k)
            elif role and 2 * sum(bool(_NUMBER.fullmatch(x.rstrip("*Xx"))) for x in sample) > len(
                sample
            ):
                self._roles.setdefault(role, k)
        self._dated, self._clocks = (sorted(x, key=self._rank) for x in kinds.values())
        self.used: list[int] = []

    def _rank(self, k: int) -> tuple[bool, ...]:
        own = self._table.headings[k]
        is_universal = re.search("utc|gmt", own.text.casefold())
        has_clock = ":" in self._table.rows[len(self._table.rows) // 2].cells[k]
        return not _TIMELY.search(own.key), not has_clock, self._is_end(k), not is_universal

    def _is_end(self, k: int) -> bool:
        return _END.search(self._table.headings[k].key) is not None

    def readings(self, order: str | None, step: Time | None) -> dict[str, Axis]:
        """By the order of day and month, where that tells them apart. `step` is in seconds."""
        orders = [order] if order else list(ORDERS)
        found: dict[str, Axis] = {}
        if self._dated:
            for name, axis in self._stamps(self._dated, orders).items():
                if not any(x % DAY for x in axis.times) and self._add_hours(axis, step):
                    axis.is_dated = True
                found[name] = axis
        elif (axis_of_numbers := self._from_numbers(step)) is not None:
            found[""] = axis_of_numbers
        self._account.check()
        for axis in found.values():
            axis.marks_ends = axis.lengths is None and self._is_end(self.used[-1])
        return found

    def _each(self, read: Callable[[str], T], cells: list[str], otherwise: T) -> list[T]:
        found = []
        for row, cell in zip(self._table.rows, cells, strict=True):
            try:
                found.append(read(cell))
            except InputError as error:
                self._account.fault(f"line {row.line}", str(error))
                found.append(otherwise)
        return found

    def _use(self, k: int) -> list[str]:
        self.used += [k] * (k not in self.used)
        return self._table.texts(k)

    def _stamps(self, columns: list[int], orders: list[str]) -> dict[str, Axis]:
        """Of the first column, with the ends that it or a later one gives."""
        cells, ends = halves(self._use(columns[0]))
        if ends is None and not self._is_end(columns[0]):
            ends = next((self._use(k) for k in columns[1:] if self._is_end(k)), None)
        starts = self._each(stamp, cells, blank := stamp(""))
        stops = self._each(stamp, ends, blank) if ends else []
        days = {x.day for x in (*starts, *stops)} - {""}
        if len(orders) > 1:  # by custom, 14.05.24 has its day first, and 5/14/24 its year last
            if not all(re.fullmatch(r"[0-9]{2}-[0-9]{2}-[0-9]{2}", x) for x in days):
                orders = orders[:2]
            if all("." in x and midnight(x, orders[0]) is not None for x in days):
                orders = orders[:1]
        misses = {x: sum(midnight(day, x) is None for day in days) for x in orders}
        has_offsets = 2 * sum(x.offset is not None for x in starts) > len(starts)
        is_dated, found = columns is self._dated, dict[str, Axis]()
        for order in (x for x in orders if misses[x] == min(misses.values())):
            axis = Axis([], [] if ends else None, is_dated=is_dated)
            for k, (row, start) in enumerate(zip(self._table.rows, starts, strict=True)):
                day = midnight(start.day, order) if is_dated else None if start.day else 0
                if day is None or start == blank:
                    self._account.fault(f"line {row.line}", str(no_time(cells[k])))
                elif (start.offset is not None) != has_offsets:
                    cause = f"{'lacks' if has_offsets else 'has'} an offset, unlike other rows"
                    self._account.fault(f"line {row.line}", f"{quoted(cells[k])} {cause}")
                axis.times.append((day or 0) + (start.seconds or 0))
                if ends and axis.lengths is not None:
                    stop = stops[k]
                    if (last := midnight(stop.day, order) if stop.day else day) is None or (
                        stop == blank
                    ):
                        self._account.fault(f"line {row.line}", str(no_time(ends[k])))
                    length = (last or 0) + (stop.seconds or 0) - axis.times[-1]
                    if stop.offset is not None and start.offset is not None:
                        length -= stop.offset - start.offset
                    length = length if stop.day else length % DAY or DAY
                    # An interval may end at 00:59, or at 00:59:59.
                    axis.lengths.append(length + {59: 1, 299: 1, 240: 60}.get(int(length % 300), 0))
            if has_offsets:
                axis.offsets = [x.offset or 0 for x in starts]
            if axis not in found.values():
                found[order] = axis
            if misses[order]:
                break
        return found

    def _numbers(self, role: str) -> list[Time]:
        def read(cell: str) -> Time:
            if cell.isascii() and cell.isdigit() and len(cell) < 20:
                return int(cell)
            if not _NUMBER.fullmatch(plain := cell.rstrip("*Xx")):  # marks of a doubled hour
                raise no_time(cell)
            return Fraction(plain)

        self._use(k := self._roles[role])
        return self._each(read, self._table.numbers(k), 0)

    def _add_hours(self, axis: Axis, step: Time | None) -> bool:
        """To whole days, from the columns that tell the time of day."""
        if self._clocks:
            [clock] = self._stamps(self._clocks, [ORDERS[0]]).values()
            within, axis.lengths, axis.offsets = clock.times, clock.lengths, clock.offsets
        elif role := next((x for x in ("hour", "count", "time") if x in self._roles), None):
            numbers = self._numbers(role)
            size, top = step, max(numbers)
            if role != "count" and top >= 100 and all(x % 100 < 60 for x in numbers):
                numbers, size = [x // 100 * 60 + x % 100 for x in numbers], 60  # as 1330
            elif role == "hour" or (size is None and 23 <= top <= 25):
                size = HOUR
            elif size is None:
                size = {46: 1800, 48: 1800, 50: 1800, 92: 900, 96: 900, 100: 900}.get(int(top))
            if size is None:
                name = quoted(self._table.name(self._roles[role]))
                raise InputError(f"the column {name} counts steps, which needs step and time_unit")
            if top * size > DAY + HOUR and len(set(numbers)) == len(numbers):
                axis.times = [min(axis.times)] * len(numbers)  # they run on from day to day
            within, axis.is_numbered = [x * size for x in numbers], True
        else:
            return False
        if "minute" in self._roles and not self._clocks:
            within = [x + 60 * y for x, y in zip(within, self._numbers("minute"), strict=True)]
        axis.times = [x + y for x, y in zip(axis.times, within, strict=True)]
        return True

    def _from_numbers(self, step: Time | None) -> Axis | None:
        roles, count = self._roles, len(self._table.rows)
        if {"month", "day"} <= roles.keys():
            axis = Axis(self._calendar(), is_dated="year" in roles)
            self._add_hours(axis, step)
            return axis
        if "hour" in roles and "minute" not in roles:
            hours = self._numbers("hour")
            if (max(hours) > 25 or "day" not in roles) and not self._clocks:
                return Axis([x * HOUR for x in hours])
        if "day" in roles and (self._clocks or roles.keys() & {"hour", "count"} or len(roles) == 1):
            weeks = self._numbers("week") if "week" in roles else [0] * count
            days = self._numbers("day")
            weeks = weeks if max(days) <= 7 else [0] * count
            axis = Axis([(7 * x + y) * DAY for x, y in zip(weeks, days, strict=True)])
            self._add_hours(axis, step)
            return axis
        if self._clocks or "hour" in roles:
            self._add_hours(axis := Axis([0] * count), step)
            return axis
        if "time" in roles:
            return self._elapsed(self._numbers("time"))
        if "minute" in roles:
            return Axis([60 * x for x in self._numbers("minute")])
        if role := next((x for x in ("count", "week", "month", "year") if x in roles), None):
            numbers = self._numbers(role)
            if role == "count" or 2 * len(set(numbers)) > count:
                return Axis(numbers, has_unit=False, is_count=True)
            self.used.clear()  # it only labels rows that are much finer
        return None

    def _calendar(self) -> list[Time]:
        months, days = self._numbers("month"), self._numbers("day")
        usual: Time = 2000 if (2, 29) in zip(months, days, strict=True) else 2001
        years = self._numbers("year") if "year" in self._roles else [usual] * len(days)
        found: list[Time] = []
        for row, *parts in zip(self._table.rows, years, months, days, strict=True):
            try:
                found.append(seconds_at(*map(int, parts)))
            except (ValueError, OverflowError):
                self._account.fault(f"line {row.line}", f"month {parts[1]} has no day {parts[2]}")
                found.append(0)
        return found

    def _elapsed(self, numbers: list[Time]) -> Axis:
        own = self._table.headings[self._roles["time"]]
        if own.unit and (unit := unit_named(own.unit)) and unit.power == TIME:
            return Axis([x * unit.size * HOUR for x in numbers])
        for scale in (1, 10**3, 10**6, 10**9):
            if 10**8 * scale <= min(numbers) <= max(numbers) < 10**10 * scale:
                self._account.note(f"the column {quoted(own.text)} is read as Unix time")
                times: list[Time] = [
                    Fraction(x, scale) if x % scale else x // scale for x in numbers
                ]
                return Axis(times, offsets=[0] * len(numbers), is_dated=True)
        is_serial = "date" in key_of(own.text) or max(numbers) - min(numbers) < len(numbers) - 1.5
        if is_serial and 20_000 < min(numbers) <= max(numbers) < 80_000:
            self._account.note(f"the column {quoted(own.text)} is read as a spreadsheet's dates")
            return Axis([round((x - 25569) * 1440) * 60 for x in numbers], is_dated=True)
        return Axis(numbers, has_unit=False)


def _kind(sample: list[str], role: str | None) -> str | None:
    """ "dated" or "clock", if most of these cells are so."""
    votes = []
    for cell in sample:
        if _NUMBER.fullmatch(cell) and role not in ("time", "day"):
            continue
        try:
            found = stamp(halves([cell])[0][0] if role or ":" in cell else cell)
        except InputError:
            continue
        if found.day and any(midnight(found.day, x) is not None for x in ORDERS):
            votes.append("dated")
        elif not found.day and found.seconds is not None and (role or ":" in cell):
            votes.append("clock")
    needed = len(sample) if all(map(str.isdigit, sample)) else len(sample) / 2
    return next((x for x in ("dated", "clock") if 0 < votes.count(x) >= needed), None)
