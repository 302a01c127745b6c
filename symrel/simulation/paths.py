"""Many paths of a process at once, without a list of its states."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symrel.model.arithmetic import Value
from symrel.model.laws import Deterministic
from symrel.model.process import Event
from symrel.simulation.draws import (
    Counts,
    Draws,
    Flags,
    Floats,
    Places,
    Times,
    as_float,
    later,
    ticks_per_unit,
)
from symrel.simulation.rulebook import Rulebook


def fixed_time(event: Event) -> Value | None:
    return event.time.d if isinstance(event.time, Deterministic) else event.every


def firing(name: str) -> str:
    """The name of the amount that is 1 if the next event is this one, which has a clock."""
    return f"a firing of {name}"


class Paths:
    """An `Engine` whose one "component" is 1 in the up states. Arrays have a column for each run.

    Each timed event has a clock, and one more serves all the events that have rates. Times are the
    pairs of `Draws`. A run's times are told less its `head_start`, and the first time of each of
    its clocks is cut to a random share if it is `out_of_step`.
    """

    def __init__(
        self,
        book: Rulebook,
        runs: int,
        random: Generator,
        head_start: Floats | float = 0,
        out_of_step: Flags | bool = False,
    ) -> None:
        self._book, self._random = book, random
        self.width = 8 * len(book.actions) + 20 * len(book.timed) + 4 * len(book.variables)
        events = [book.actions[k].event for k in book.timed]
        fixed = [*map(fixed_time, events), *(x.first for x in events)]
        self._ticks = ticks_per_unit(x for x in fixed if x is not None)
        self._draws = Draws([x.time for x in events] or [None], random, self._ticks)
        self._periods = [x.every and as_float(x.every * self._ticks) for x in events]
        self._shifts = [
            0.0 if x.first is None else as_float(x.first * self._ticks) - float(period or 0)
            for x, period in zip(events, self._periods, strict=True)
        ]
        self._rated, self._timed = np.array(book.rated, int), np.array([*book.timed, -1])
        shape = len(events) + 1, runs
        self.states, self._drawn = np.tile(book.start, runs), np.zeros(runs, int)
        self._clock, self._pair = np.full(shape, np.inf), np.zeros(shape, complex)
        self._head_start = np.zeros(runs) + head_start
        self._is_cut = np.zeros(shape, bool) | out_of_step
        everyone = np.arange(runs)
        self._wind(everyone, self.states, np.zeros(runs, complex), np.full(runs, -1))

    def working(self) -> Counts:
        return (self._book.down(self.states) == 0).astype(np.int32)[:, None]

    def amount(self, name: str) -> Floats:
        if name in self._book.variables:
            return self.states[self._book.variables.index(name)]
        own = [k for k in self._book.timed if firing(self._book.actions[k].event.name) == name]
        return np.isin(self.coming, own).astype(float)

    def keep(self, rows: Flags | Places) -> None:
        self.states, self._is_cut = self.states[:, rows], self._is_cut[:, rows]
        self._clock, self._pair = self._clock[:, rows], self._pair[:, rows]
        self._drawn, self._head_start = self._drawn[rows], self._head_start[rows]

    def next_times(self) -> Floats:
        self._next = self._clock.argmin(axis=0)  # of a tie, the first in the file
        self.coming: Places = np.where(
            self._next < len(self._periods), self._timed[self._next], self._drawn
        )
        return self._clock.min(axis=0) - self._head_start

    def advance(self, rows: Places) -> None:
        rows = rows[np.argsort(self.coming[rows].astype(np.int32), kind="stable")]
        clocks, events, states = self._next[rows], self.coming[rows], self.states[:, rows]
        counts = np.bincount(events)
        ends = counts.cumsum()
        for k in np.flatnonzero(counts):
            own = slice(ends[k] - counts[k], ends[k])
            states[:, own] = self._fired(int(k), states[:, own], rows[own])
        self.states[:, rows], self._clock[clocks, rows] = states, np.inf
        self._wind(rows, np.ascontiguousarray(states), self._pair[clocks, rows], events)

    def _fired(self, event: int, states: Floats, rows: Places) -> Floats:
        return self._book.actions[event].fired(states, self._random)

    def _wind(self, rows: Places, states: Floats, now: Times, fired: Places) -> None:
        for clock, k in enumerate(self._book.timed):
            holds = self._book.actions[k].holds(states)
            self._clock[clock, rows[~holds]] = np.inf
            starts = holds & (self._clock[clock, rows] == np.inf)
            own, begun = rows[starts], now[starts]
            if period := self._periods[clock]:
                then = 1j * self._due(float(period), self._shifts[clock], begun, fired[starts] < k)
                self._pair[clock, own] = then
                self._clock[clock, own] = np.maximum(self._time(then), self._time(begun))
            else:
                self._start_clock(clock, own, begun)
        if self._book.rated:
            self._draw_rated(rows, states, now)

    def _start_clock(self, clock: int, rows: Places, now: Times) -> None:
        time = self._draws(np.full(len(rows), clock))
        if (is_cut := self._is_cut[clock, rows]).any():
            time[is_cut] = self._time(time[is_cut]) * self._random.random(is_cut.sum())
            self._is_cut[clock, rows] = False
        self._set(clock, rows, now, time)

    def _draw_rated(self, rows: Places, states: Floats, now: Times) -> None:
        sums = np.array([self._book.actions[k].rates(states) for k in self._book.rated])
        for k in range(1, len(sums)):  # faster than cumsum, which goes down each column
            sums[k] += sums[k - 1]
        chosen = (sums[:-1] <= self._random.random(len(rows)) * sums[-1]).sum(axis=0)
        self._drawn[rows] = self._rated[chosen]
        with np.errstate(divide="ignore"):
            self._set(-1, rows, now, self._random.standard_exponential(len(rows)) / sums[-1])

    def _due(self, period: float, shift: float, now: Times, may_be_now: Flags) -> Floats:
        """The next of shift + 1, 2, ... periods. Now will do if the event's turn is yet to come."""
        ticks = now.real * self._ticks + now.imag
        past = np.rint((ticks - shift) / period)
        past -= shift + past * period > ticks
        is_now = may_be_now & (shift + past * period == ticks)
        return shift + period * np.maximum(past + 1 - is_now, 1)

    def _set(self, clock: int, rows: Places, now: Times, time: Times) -> None:
        self._pair[clock, rows] = then = now + time
        self._clock[clock, rows] = later(self._time(now), self._time(then))

    def _time(self, pair: Times) -> Floats:
        return pair.real + pair.imag / self._ticks
