"""A table of loads, as the steps of a demand."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.model import values
from symrel.model.arithmetic import Value
from symrel.model.units import HOURS
from symrel.readers.account import Account, heading
from symrel.readers.clock_changes import is_skipped
from symrel.readers.tables import Table, lines_named, read_table
from symrel.readers.time_columns import Axis, Time, TimeColumns
from symrel.readers.timeline import Arranger, Timeline, usual_distance
from symrel.readers.times import DAY, HOUR

_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


class LoadTable:
    """`time` names the columns that tell the time; with None they are looked for."""

    def __init__(
        self, path: Path, column: str, time: list[str] | None, sheet: str | None, account: Account
    ) -> None:
        self._table = table = _table(path, column, sheet, account)
        self._position, self._account = table.position(column), account
        if not table.rows:
            raise InputError("has no rows")
        for row in table.rows[-3:]:
            if _SUMMARY.fullmatch(row.cells[0]):
                account.fault(
                    f"line {row.line}", f"{quoted(row.cells[0])} is no step: remove the row"
                )
        others = [k for k in range(len(table.headings)) if k != self._position]
        chosen = others if time is None else list(map(table.position, time))
        self._columns = TimeColumns(table, chosen, time is not None, account)
        self._is_named = bool(time)
        self._lines = [row.line for row in table.rows]

    def steps(
        self, step: Value | None, size: Fraction | None, time_unit: str | None, dates: str | None
    ) -> list[tuple[Value, Fraction]]:
        """`size` is the number that `step` stands for, if it has one."""
        table, account = self._table, self._account
        second = 1 / (HOURS[time_unit] * HOUR) if time_unit else None
        seconds = _whole(size / second) if size and second else None
        levels = self._levels()
        try:
            axes = self._columns.readings(dates, seconds)
        except InputError:
            self._require_levels(levels, None)
            account.check()
            raise
        table.use_only([self._position, *self._columns.used])
        rows = self._require_levels(levels, next(iter(axes.values()), None))
        if not axes:
            if self._is_named:
                raise InputError("time: the column holds no dates, times of day or numbers")
            # An empty line may be an empty cell, which would shift all later times.
            for line in table.empty_lines if len(table.headings) == 1 else ():
                self._empty(line)
        account.check()
        if dates and not any(axis.is_dated for axis in axes.values()):
            account.note("the key dates is not used, since no column holds dates")
        timeline, scale = Timeline(rows), Fraction(1)
        if axes:
            axis = next(iter(axes.values()))
            if step is None and axis.has_unit:
                if second is None:
                    raise InputError("to take the steps from its times, the model needs time_unit")
                scale = second
            elif step is None and axis.is_count:
                raise InputError(f"needs the key step, since {self._source()} only counts rows")
            elif step is None:
                account.note(f"{self._source()} is read in the model's unit of time")
            timeline = self._timeline(axes, rows, seconds if axis.has_unit else None, step)
            if size and rows[1:] and not (axis.has_unit and seconds):
                self._compare(axis, size, seconds)
        if timeline.durations is None:
            if step is None:
                raise InputError("has no column of times, so [demand] needs the key step")
            durations = [step] * len(rows)
        else:
            exact = {x: x * scale for x in set(timeline.durations)}
            durations = [exact[x] for x in timeline.durations]
        self._note_unit(set(timeline.durations or [seconds or HOUR]))
        return [
            (x, levels[k] or Fraction(0)) for x, k in zip(durations, timeline.order, strict=True)
        ]

    def _compare(self, axis: Axis, size: Fraction, seconds: Time | None) -> None:
        """Where the column or the model has no unit, some usual one must make the step fit."""
        apart = usual_distance(axis.times)
        if axis.has_unit:
            if apart != size * HOUR:
                self._account.note("with no time_unit, step is not compared with the times")
            return
        fitting: list[Time] = [
            1,
            size,
            *(Fraction(seconds, x) for x in (1, 60, HOUR, DAY) if seconds),
        ]
        if any(19 * x <= 20 * apart <= 21 * x for x in fitting):
            return
        raise InputError(
            f"the numbers in {self._source()} are {float(apart):g} apart, but step is "
            f"{float(size):g}. Correct step, put their unit in the header, or set time = false."
        )

    def _source(self) -> str:
        return "the column " + " with ".join(
            quoted(self._table.name(k)) for k in self._columns.used
        )

    def _levels(self) -> list[Fraction | None]:
        """None for an empty cell."""
        found: list[Fraction | None] = []
        negative = []
        for row, cell in zip(self._table.rows, self._table.numbers(self._position), strict=True):
            level = Fraction(0) if row.cells[self._position] else None
            try:
                if cell and not isinstance(level := values.read("load", cell), Fraction):
                    raise InputError("it has symbols")
            except InputError:
                self._account.fault(f"line {row.line}", f"{quoted(cell)} is not a number")
                level = Fraction(0)
            if level and level.numerator < 0:  # any flow meets it, as it meets 0
                negative.append(row.line)
                level = Fraction(0)
            found.append(level)
        if negative:
            self._account.note(f"a load below zero counts as no demand: {lines_named(negative)}")
        return found

    def _require_levels(self, levels: list[Fraction | None], axis: Axis | None) -> list[int]:
        """The rows that have a load. Only an hour that the clocks skip may have none."""
        rows = [k for k, level in enumerate(levels) if level is not None]
        for k in (k for k, level in enumerate(levels) if level is None):
            is_inside = rows and rows[0] < k < rows[-1]
            if is_inside and axis and axis.is_dated and is_skipped(int(axis.times[k])):
                self._account.note(
                    f"line {self._lines[k]} has no load, as the clocks skip its time"
                )
            else:
                self._empty(self._lines[k])
        return rows

    def _empty(self, line: int) -> None:
        name = quoted(self._table.name(self._position))
        self._account.fault(f"line {line}", f"the cell in column {name} is empty")

    def _timeline(
        self, axes: dict[str, Axis], rows: list[int], seconds: Time | None, step: Value | None
    ) -> Timeline:
        found = {
            order: Arranger(axis, rows, self._lines, seconds, step is not None).timeline()
            for order, axis in axes.items()
        }
        order = min(found, key=lambda x: len(found[x].faults))
        best = found[order]
        for line, cause in best.faults:
            self._account.fault(f"line {line}", cause)
        try:
            self._account.check()
        except InputError as error:
            joint = "\n" if best.faults[1:] else ". "
            raise InputError(
                f"{error}{joint}The times are from {self._source()}. To take the rows as they "
                "stand, each for one step, set time = false."
            ) from None
        for other, own in found.items():
            if not own.faults and (own.order, own.durations) != (best.order, best.durations):
                raise InputError(
                    f"the dates in {self._source()} could be {order} or {other}, which give "
                    f'different steps. Add dates = "{order}" or dates = "{other}".'
                )
        if any(own.faults for own in found.values()):
            self._account.note(f"the dates are read {order}, since only so do they follow on")
        for note in best.notes:
            self._account.note(note)
        return best

    def _note_unit(self, seconds: set[Time]) -> None:
        own = self._table.headings[self._position]
        if own.unit:
            text = f"the numbers under {quoted(own.text)} are taken in the unit of the capacities"
            if re.fullmatch("[kMGT]?Wh", own.unit, re.IGNORECASE) and seconds != {HOUR}:
                text += ", and are not divided by the length of a step"
            self._account.note(text)


def _whole(number: Fraction) -> Time:
    return number.numerator if number.denominator == 1 else number


def _table(path: Path, column: str, sheet: str | None, account: Account) -> Table:
    key = heading(column).key
    table = read_table(path, lambda keys: key in keys, account, sheet, by_column=True)
    if not table.headings and table.rows:  # so that the message can list the columns there are
        width = len(table.rows[-1].cells)
        return read_table(path, lambda keys: len(keys) == width, account, sheet, by_column=True)
    return table
