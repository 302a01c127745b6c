"""From the times of a table's rows to their order and durations, with gaps and repeats named."""

from __future__ import annotations

from calendar import monthrange
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from symrel.readers import clock_changes
from symrel.readers.time_columns import Axis, Time
from symrel.readers.times import DAY, HOUR, date_at


@dataclass
class Timeline:
    """The rows in the order of time, and how long each lasts. None is "one step"."""

    order: list[int] = field(default_factory=list)
    durations: list[Time] | None = None
    faults: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def usual_distance(times: list[Time]) -> Time:
    """The commonest distance between neighbours; of several, the least."""
    counts = Counter(b - a for a, b in pairwise(sorted(set(times))))
    return min(counts, key=lambda x: (-counts[x], x), default=0)


class Arranger:
    """`rows` are those that have a load. `step` is in the axis's unit, if it can be told so."""

    def __init__(
        self, axis: Axis, rows: list[int], lines: list[int], step: Time | None, has_step: bool
    ) -> None:
        self._axis, self._lines, self._step, self._has_step = axis, lines, step, has_step
        self._times = {k: axis.times[k] for k in rows}
        self._found = Timeline(rows)
        self._usual = usual_distance(list(self._times.values()))
        self._at_changes: set[int] = set()

    def timeline(self) -> Timeline:
        axis, found = self._axis, self._found
        # Days stay days, though a clock change makes one of them an hour longer.
        if axis.offsets and not (self._step and self._step > HOUR and self._is_even()):
            self._times = {k: x - axis.offsets[k] for k, x in self._times.items()}
            self._usual = usual_distance(list(self._times.values()))
        self._subdivide()
        self._end_days()
        if not axis.is_dated:
            self._unwind()
        elif not axis.offsets and (self._step or self._usual) <= HOUR:
            self._change_clocks()
        order = sorted(found.order, key=self._times.__getitem__)
        if order != found.order:
            found.notes.append("the rows are not in the order of their times, and were sorted")
        found.order = order
        gaps = [self._times[b] - self._times[a] for a, b in pairwise(order)]
        if axis.lengths:
            self._by_intervals(gaps, axis.lengths)
        elif not self._by_months():
            (self._by_step if self._has_step else self._by_gaps)(gaps)
        return found

    def _is_even(self) -> bool:
        return len({b - a for a, b in pairwise(sorted(self._times.values()))} - {self._usual}) == 0

    def _subdivide(self) -> None:
        """A date on each of its 24 rows, or an hour on each of its quarters."""
        runs = [list(run) for _, run in groupby(self._times, self._times.__getitem__)]
        whole = self._usual or DAY
        if not self._step or len(runs) == len(self._times) or whole % self._step:
            return
        size = whole // self._step
        # A file may begin and end within a day, but a time of day is not to be given twice.
        is_daily = whole == DAY and not any(x % DAY for x in self._times.values())
        full = runs[1:-1] if is_daily else runs
        if all(len(run) <= size for run in runs) and all(len(run) == size for run in full):
            for run in runs:
                for place, k in enumerate(run, size - len(run) if run is runs[0] else 0):
                    self._times[k] += place * self._step
            self._usual = self._step
            self._found.notes.append("rows that share a time are taken in the file's order")

    def _end_days(self) -> None:
        """In 23:00, 00:00, 01:00, midnight may bear the date of the day that it ends."""
        rows, times, usual = list(self._times), self._times, self._usual
        for n, k in enumerate(rows if 0 < usual <= HOUR and self._axis.is_dated else ()):
            if n and times[k] - times[rows[n - 1]] == usual - DAY and not self._axis.times[k] % DAY:
                after = [times[x] - times[k] for x in rows[n + 1 : n + 2]]
                is_last = not after and times[rows[n - 2]] + usual == times[rows[n - 1]]
                if after == [DAY + usual] or is_last:
                    times[k] += DAY
                    self._found.notes.append("00:00 at the end of a date's rows is read as 24:00")

    def _unwind(self) -> None:
        """Hours of the day, and the like, start again."""
        times = list(self._times.values())
        if all(a <= b for a, b in pairwise(times)):
            return
        cycles: list[Time] = [DAY, 7 * DAY, 365 * DAY]
        if not self._axis.has_unit:
            cycles = [max(times) - min(times) + self._usual] * (len(set(times)) < len(times))
        for cycle in cycles:
            if all(b - a in (self._usual, self._usual - cycle) for a, b in pairwise(times)):
                self._times = {k: n * self._usual for n, k in enumerate(self._times)}
                self._found.notes.append("the times start again, so the rows keep their order")
                return

    def _change_clocks(self) -> None:
        """Jumps of an hour are taken out, if they are where the clocks of one zone change."""
        times, order = self._times, list(self._times)
        if len(set(times.values())) == len(times):
            order.sort(key=times.__getitem__)
        elif times[order[0]] > times[order[-1]] + HOUR:
            order.reverse()
        gaps = [times[b] - times[a] for a, b in pairwise(order)]
        jumps = {}
        for n, gap in enumerate(gaps):
            near = [
                x
                for x in (*gaps[max(n - 1, 0) : n], self._step or self._usual or HOUR)
                if 0 < x <= HOUR
            ]
            if gap not in near and (by := [gap - x for x in near if abs(gap - x) == HOUR]):
                jumps[order[n + 1]] = int(by[0])
        if not jumps:
            return
        first, last = int(min(times.values())), int(max(times.values()))
        matches = []
        for changes in clock_changes.by_zone(first, last):
            seen = {
                change: k
                for change in changes
                for k, by in jumps.items()
                if change.explains(int(times[k]), by, self._axis.is_numbered)
            }
            unseen = [x for x in changes if x not in seen and first < x.wall < last - DAY]
            matches.append((seen, unseen))
        seen, unseen = max(matches, key=lambda x: (len(x[0]), -len(x[1])))
        for change in unseen if seen else ():
            k = next(k for k in order if times[k] >= change.wall)
            self._fault(k, "the clocks change here, as elsewhere in the file, but the times go on")
        shift, rows = 0, set(seen.values())
        for n, k in enumerate(order):
            if k in rows:
                shift += jumps[k]
                self._at_changes.update(order[max(n - 2, 0) : n + 1])
                what = "missing" if jumps[k] > 0 else "doubled"
                self._found.notes.append(
                    f"the hour that is {what} at line {self._lines[k]} is read as a clock change"
                )
            times[k] -= shift

    def _fault(self, k: int, cause: str) -> None:
        self._found.faults.append((self._lines[k], cause))

    def _span(self, time: Time) -> str:
        if not self._axis.has_unit:
            return f"{float(time):g}"
        sizes = ((DAY, "d"), (HOUR, "h"), (60, "min"))
        size, name = next((x for x in sizes if time % x[0] == 0), (1, "s"))
        return f"{float(time / size):g} {name}"

    def _misfit(self, n: int, gap: Time, wanted: Time) -> None:
        """Between the row at place n and the next."""
        above, k = self._lines[self._found.order[n]], self._found.order[n + 1]
        if gap == 0:
            self._fault(k, f"repeats the time of line {above}")
        elif gap > wanted:
            apart = f"it comes {self._span(gap)} after line {above}"
            self._fault(k, f"a gap: {apart}, where a step is {self._span(wanted)}")
        else:
            apart = f"comes {self._span(gap)} after line {above}"
            self._fault(k, f"{apart}, but the step is {self._span(wanted)}")

    def _by_step(self, gaps: list[Time]) -> None:
        wanted = self._step or self._usual
        # Plain numbers may be rounded, as 0.33, 0.67, 1.
        rounded = not self._axis.is_dated and any(x % 900 for x in self._times.values())
        is_whole = not self._axis.has_unit and not any(x % 1 for x in self._times.values())
        slack = wanted / 20 if rounded and not is_whole else 0
        odd = [
            (n, gap) for n, gap in enumerate(gaps) if not (gap and -slack <= gap - wanted <= slack)
        ]
        if len(odd) == len(gaps) > 0 and self._usual and len(set(gaps)) == 1:
            apart = f"the rows are {self._span(gaps[0])} apart, but step is {self._span(wanted)}"
            self._fault(self._found.order[1], f"{apart}. Correct step, or leave it out")
            return
        for n, gap in odd:
            self._misfit(n, gap, wanted)

    def _by_intervals(self, gaps: list[Time], lengths: list[Time]) -> None:
        order = self._found.order
        durations = [*gaps, lengths[order[-1]]]
        for n, k in enumerate(order):
            is_moved = k in self._at_changes and (durations[n] - lengths[k]) % HOUR == 0
            if durations[n] != lengths[k] and not is_moved:
                self._misfit(n, durations[n], lengths[k])
            elif durations[n] <= 0:
                self._fault(k, "the interval does not end after its start")
            elif self._has_step and durations[n] != (wanted := self._step or durations[0]):
                self._fault(
                    k, f"lasts {self._span(durations[n])}, but step is {self._span(wanted)}"
                )
        self._found.durations = None if self._has_step else durations

    def _by_months(self) -> bool:
        """Rows for calendar months, which differ in length."""
        times = [self._axis.times[k] for k in self._found.order]
        if not self._axis.is_dated or not 28 * DAY <= self._usual <= 31 * DAY:
            return False
        if self._step and not 28 * DAY <= self._step <= 31 * DAY:
            return False
        days = [date_at(int(x)) for x in times]
        months = [12 * day.year + day.month for day in days]
        ends = {date_at(int(x) + DAY).day for x in times}
        if len({day.day for day in days}) > 1 and ends != {1}:
            return False
        if any(b - a != 1 for a, b in pairwise(months)):
            return False
        if not self._has_step:
            self._found.durations = [x * DAY for x in map(_days_in_month, times)]
        return True

    def _by_gaps(self, gaps: list[Time]) -> None:
        """The spacing may change for good. Where it widens only for a while, rows are missing."""
        if not gaps:
            self._fault(self._found.order[0], "one row does not tell its duration. Add step")
            return
        for n, gap in enumerate(gaps):
            if not gap:
                self._misfit(n, gap, gap)
        places = [n for n, gap in enumerate(gaps) if gap]
        runs = [(gap, list(run)) for gap, run in groupby(places, gaps.__getitem__)]
        for k, (gap, run) in enumerate(runs):
            around = [x for x, _ in (*runs[max(k - 1, 0) : k], *runs[k + 1 : k + 2])]
            is_brief = len(run) == 1 or (len(around) == 2 and len(run) * gap < DAY)
            if around and is_brief and gap > max(around) and (not run[1:] or gap != self._usual):
                for n in run:
                    self._misfit(n, gap, max(around))
        ends = self._axis.marks_ends
        self._found.durations = [gaps[0], *gaps] if ends else [*gaps, gaps[-1]]
        if runs[1:] and not self._found.faults:
            if len(runs[0 if ends else -1][1]) == 1:
                self._fault(
                    self._found.order[0 if ends else -1],
                    "the spacing is uneven, so nothing tells how long this row lasts. "
                    "Give the rows' ends in a column named end",
                )
            rule = "since the one before" if ends else "until the next"
            self._found.notes.append(f"the spacing of the times changes; each row lasts {rule}")


def _days_in_month(time: Time) -> int:
    day = date_at(int(time))
    return monthrange(day.year, day.month)[1]
