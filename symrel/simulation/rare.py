"""Whether failures are rare, and each quantity from the trees that suit it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from symrel.budget import in_force, limit
from symrel.errors import LimitError
from symrel.method import numbers
from symrel.method.names import FIRST_FAILURE, OF_DOWN
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.simulation import intervals, long_run
from symrel.simulation.advice import UnsettledError
from symrel.simulation.draws import Floats, as_float
from symrel.simulation.intervals import Interval
from symrel.simulation.readings import reading_of
from symrel.simulation.runs import Batch, run
from symrel.simulation.trees import DOWN, ENDS_DOWN, FAILURES, UP, Grove, Task, grow

_FEWEST_RUNS = 200  # too few trees for an interval
_PILOT_RUNS, _PILOT_FAILURES = 2000, 5  # fewer failures than these are rare
_PILOT_PATHS, _PILOT_EVENTS, _PILOT_OUTAGES = 100, 200, 20
_EVENTS = 10  # in all trees, for each run that was asked for; fewer where units are many
_MOST_ROOTS, _MOST_CELLS = 4000, 40_000  # in a batch
_APPROACHES = 10  # stages that close in on the time of an availability
_DOUBLINGS = 2

# What is divided by what, as columns of a tally.
_RATIOS = {
    "mttf": ([UP], [FAILURES]),
    "steady_availability": ([DOWN], [UP, DOWN]),
    "steady_unavailability": ([DOWN], [UP, DOWN]),
    "failure_frequency": ([FAILURES], [UP, DOWN]),
    "mean_up_time": ([UP], [FAILURES]),
    "mean_down_time": ([DOWN], [FAILURES]),
}


class Split(NamedTuple):
    interval: Interval
    is_complement: bool  # whether the quantity is 1 less this, which floats may not hold
    runs: int
    method: str
    notes: tuple[str, ...] = ()


class Splitting(NamedTuple):
    """Its methods give nothing where failures are not rare, or no scheme applies."""

    model: Model
    runs: int
    seed: int
    confidence: float
    executor: Executor | None
    progress: Callable[[float], object] | None

    def at_times(self, quantity: str, times: Sequence[Value]) -> dict[Value, Split]:
        """`times` ascend."""
        if not self._applies():
            return {}
        is_first, found = quantity in FIRST_FAILURE, dict[Value, Split]()
        rare = [x for x in self._rare_times(times, is_first) if x != 0]
        while rare:
            end = as_float(rare[-1])
            if is_first:  # times of one order share their trees
                own = [x for x in rare if 3 * as_float(x) > end]
                task = Task(self.model, False, (end,), tuple(map(as_float, own)))
            else:  # what decides the state at a time happens shortly before it
                own, stops = rare[-1:], [end - end / 4**k for k in range(1, _APPROACHES)]
                task = Task(self.model, True, (*stops, end))
            del rare[-len(own) :]
            if (tally := self._tally(task)) is None:
                continue
            chances = tally[..., FAILURES].cumsum(axis=1) if is_first else tally[..., ENDS_DOWN]
            for time, seen in zip(own, chances.T, strict=True):
                if seen.any():
                    interval = _at_most_one(intervals.weighted(seen, None, self.confidence))
                    method = "forcing and splitting"
                    found[time] = Split(interval, quantity not in OF_DOWN, len(seen), method)
        return found

    def shares_down(self, times: Sequence[Value]) -> dict[Value, Split]:
        """The mean unavailability up to each time."""
        found = dict[Value, Split]()
        for time in self._rare_times(times, is_first=True) if self._applies() else ():
            end = as_float(time)
            task = Task(self.model, True, (end,), is_timed=True, trifle=1e-3)
            if end and (tally := self._tally(task)) is not None and tally[..., DOWN].any():
                interval = intervals.weighted(tally[:, 0, DOWN] / end, None, self.confidence)
                if interval[2] < 1:  # or else plain runs say more
                    found[time] = Split(interval, False, len(tally), "forcing and splitting")
        return found

    def untimed(self, quantity: str, least: Value | int) -> Split | None:
        """The MTTF or a long-run quantity. A run that must settle lasts at `least` so long."""
        if quantity not in _RATIOS or not self._applies() or not self._is_seldom_down(quantity):
            return None
        found = self._by_cycles(quantity, least) or self._by_settling(quantity, least)
        if found and (found.interval[1] == 0 or found.interval[2] == math.inf):
            note = "a few runs outweigh the rest, so the estimate may be far off; more runs may do"
            found = found._replace(notes=(*found.notes, note))
        if found and quantity.startswith("steady"):
            is_complement = quantity not in OF_DOWN
            return found._replace(
                interval=_at_most_one(found.interval), is_complement=is_complement
            )
        return found

    def _applies(self) -> bool:
        reading = reading_of(self.model)
        is_steady = not reading.demand or len(reading.demand.steps) == 1
        return self.runs >= _FEWEST_RUNS and is_steady and reading.dynamics.can_split()

    def _seeds(self, purpose: int) -> np.random.SeedSequence:
        """Apart from those of the plain runs, so that choosing a scheme biases neither."""
        return np.random.SeedSequence([self.seed, purpose], pool_size=8)

    def _rare_times(self, times: Sequence[Value], is_first: bool) -> list[Value]:
        size = reading_of(self.model).dynamics.size()
        runs = min(_PILOT_RUNS, self.runs, max(2_000_000 // (size + len(times)), 1))
        batch = Batch(
            self.model,
            tuple(times),
            "failed" if is_first else "down",
            runs,
            self._seeds(1),
            limit("work") / 10,
            in_force(),
        )
        try:
            seen = run(batch)
        except LimitError:
            return []
        most = _PILOT_FAILURES * runs / _PILOT_RUNS
        return [time for time, count in zip(times, seen, strict=True) if count < most]

    def _is_seldom_down(self, quantity: str) -> bool:
        """Whether plain runs go through a thousand events or more for each outage."""
        reading, runs_on = reading_of(self.model), quantity != "mttf"
        random, (output, levels, *_) = np.random.default_rng(self._seeds(1)), reading.judge()
        engine = reading.dynamics.engine(_PILOT_PATHS, random, None, runs_on)
        if _PILOT_PATHS * _PILOT_EVENTS * engine.width * 50 > limit("work"):
            return False
        outages = 0
        for _ in range(_PILOT_EVENTS):
            is_down, goes_on = output(engine.working()) < levels[0], engine.next_times() < np.inf
            outages += (is_down | ~goes_on).sum()
            if outages >= _PILOT_OUTAGES:
                return False
            goes_on &= runs_on | ~is_down
            engine.advance(np.flatnonzero(goes_on))
            engine.keep(goes_on)
        return True

    def _by_cycles(self, quantity: str, least: Value | int) -> Split | None:
        """From one visit of a state without memory to the next."""
        is_long_run, notes = quantity != "mttf", tuple[str, ...]()
        if is_long_run:
            if (returns := reading_of(self.model).dynamics.always_returns()) is False:
                return None
            if returns is None:
                notes += ("the interval holds only if the process can return from every state",)
            if least:
                notes += (f"{quantity} is from whole cycles, so it needs no length of run",)
        task = Task(self.model, is_long_run, is_timed=True, is_lasting=is_long_run, trifle=1e-6)
        if (tally := self._tally(task)) is None or not tally[..., FAILURES].any():
            return None
        above, below = _parts(quantity, tally[:, 0])
        if not is_long_run:  # the way from the start to the first cycle
            if (lead := self._tally(task._replace(is_lead_in=True), len(tally))) is None:
                return None
            above = above * (1 - lead[:, 0, FAILURES]) + below * lead[:, 0, UP]
        interval = intervals.weighted(above, below, self.confidence)
        return Split(interval, False, len(tally), "splitting over regenerative cycles", notes)

    def _by_settling(self, quantity: str, least: Value | int) -> Split | None:
        """From the second half of long runs. By then, first failures come at a constant rate."""
        reading, is_long_run = reading_of(self.model), quantity != "mttf"
        if not reading.dynamics.forgets_start():
            return None
        try:
            length = long_run.first_length(reading.paces(), least)
        except UnsettledError:
            return None
        for _ in range(_DOUBLINGS + 1):
            stops = float(length / 4), float(length / 2), float(length)
            task = Task(self.model, is_long_run, stops, stops, is_timed=True, trifle=1e-3)
            tally = self._tally(task)
            if tally is None or not tally[:, 1:, FAILURES].any(axis=0).all():
                return None
            early, (value, lower, upper) = (
                intervals.weighted(*_parts(quantity, tally[:, k]), self.confidence) for k in (1, 2)
            )
            drift = abs(value - early[0])
            if drift <= early[2] - early[1] + upper - lower:
                break
            length *= 2
        else:
            return None
        lower, upper = max(lower - drift, 0), upper + drift
        if not is_long_run:
            before = tally[:, :2].sum(axis=1)
            lost, most_lost = intervals.weighted(before[:, FAILURES], None, self.confidence)[::2]
            most_lost = min(most_lost, 10 * lost, 1)
            value = before[:, UP].mean() + (1 - lost) * value
            lower, upper = (1 - most_lost) * (stops[1] + lower), stops[1] + upper
        note = f"{quantity} is from the second half of runs of length {numbers.point_text(length)}"
        return Split((value, lower, upper), False, len(tally), "forcing and splitting", (note,))

    def _tally(self, task: Task, roots: int | None = None) -> Floats | None:
        """Of as many trees as a pilot shows the runs to pay for, unless `roots` says."""
        reading = reading_of(self.model)
        size, work, limits = reading.dynamics.size(), limit("work"), in_force()
        if not reading.demand:  # flows are too slow to judge so often
            horizon = task.stops[-1] if task.stops else math.inf
            task = task._replace(spots=reading.dynamics.weak_spots(reading.judge(), horizon))
        most = min(_MOST_ROOTS, _MOST_CELLS // (size + 1), 25 * _MOST_CELLS // len(task.marks))
        few = min(_FEWEST_RUNS // 2, most)
        if few < 10 or not (pilot := grow(Grove(task, few, self._seeds(2), work / 5, limits))):
            return None
        if roots is None:
            events = _EVENTS * self.runs * max(len(task.stops) // 3, 1) * 30 // (30 + size)
            paid = events * few // max(pilot.events, 1)
            roots = min(max(paid // 100 * 100, 2 * _FEWEST_RUNS), self.runs)
        sizes = [len(x) for x in np.array_split(np.arange(roots), math.ceil(roots / most))]
        seeds = self._seeds(3 + task.is_lead_in).spawn(len(sizes))
        groves = [
            Grove(task, n, seed, work * n / roots, limits)
            for n, seed in zip(sizes, seeds, strict=True)
        ]
        parts = list[Floats]()
        for growth in (self.executor.map if self.executor else map)(grow, groves):
            if growth is None:
                return None
            parts.append(growth.tally)
            if self.progress:
                self.progress(len(parts) / len(groves))
        return np.concatenate(parts)


def _parts(quantity: str, tally: Floats) -> tuple[Floats, Floats]:
    above, below = _RATIOS[quantity]
    return tally[:, above].sum(axis=1), tally[:, below].sum(axis=1)


def _at_most_one(interval: Interval) -> Interval:
    value, lower, upper = interval
    return min(value, 1), min(lower, 1), min(upper, 1)
