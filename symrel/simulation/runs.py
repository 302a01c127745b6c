"""One batch of runs. All events of one instant happen before the system is judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from symrel.budget import beyond, limits
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.flow import Demand
from symrel.simulation.by_units import ByUnits
from symrel.simulation.draws import Flags, Floats, Places, as_float, ticks_per_unit
from symrel.simulation.earnings import Earnings
from symrel.simulation.engine import STEP_COST
from symrel.simulation.readings import reading_of
from symrel.simulation.renewals import Renewals, are_apart

Wanted = Literal[
    "lives", "failed", "down", "failures", "averages", "rates", "sums", "earned", "shares"
]
BY_RUN = ("lives", "averages", "rates", "sums", "earned", "shares")  # see `run`

_TO_FAILURE = "runs that last until the system fails"
_TOO_LONG = {
    "lives": (_TO_FAILURE, "Try: symrel simulate MODEL unreliability --at T."),
    "earned": (_TO_FAILURE, "Try: symrel simulate MODEL total_reward --at T."),
    "averages": ("runs long enough to forget their start", "Fewer runs may do."),
    "failed": ("the events of these runs", "Fewer runs, or an earlier time, may do."),
}


class Batch(NamedTuple):
    """With no `times`, each run lasts until the system fails."""

    model: Model
    times: tuple[Value, ...]
    wanted: Wanted
    runs: int
    seed: np.random.SeedSequence
    work: float  # its share of the limit
    limits: Mapping[str, int]  # another thread or process does not inherit them
    reward: tuple[str | None] | None = None  # if one is wanted, its name


class _Demand:
    def __init__(self, demand: Demand | None, levels: Sequence[float]) -> None:
        lengths = [time for time, _ in demand.steps] if demand else []
        self._levels, self._ticks = np.array(levels), ticks_per_unit(lengths)
        self._ends = np.array([as_float(x * self._ticks) for x in accumulate(lengths)] or [np.inf])

    def level(self, step: Places) -> Floats:
        return self._levels[step % len(self._levels)]

    def end(self, step: Places) -> Floats:
        """Just after the step's end, since the end itself belongs to the step."""
        if self._ends[-1] == np.inf:
            return np.full(len(step), np.inf)
        periods, within = np.divmod(step, len(self._ends))
        return np.nextafter((periods * self._ends[-1] + self._ends[within]) / self._ticks, np.inf)


class _Tally:
    """What is wanted of the spells in which the system is down."""

    def __init__(self, wanted: Wanted, count: int, times: Floats) -> None:
        self.wanted, self.times = wanted, times
        self.horizon = times[-1] if len(times) else np.inf
        self.runs_on = wanted not in ("lives", "failed", "earned")
        self.first = np.full(count, np.inf)
        self.marks = np.zeros((count, len(times) * (wanted in ("rates", "sums", "shares"))))
        self._changes = np.zeros((count, len(times) + 1), np.int32)  # at each time

    def add(self, runs: Places, begun: Floats, until: Floats, is_new: Flags) -> None:
        times = self.times
        np.minimum.at(self.first, runs, begun)
        if self.wanted == "down":
            np.add.at(self._changes, (runs, np.searchsorted(times, begun)), 1)
            np.add.at(self._changes, (runs, np.searchsorted(times, until)), -1)
        elif self.wanted == "failures":
            np.add.at(self._changes, (runs[is_new], np.searchsorted(times, begun[is_new])), 1)
        elif self.wanted == "shares":
            for k, time in enumerate(times):
                share = (np.minimum(until, time) - begun).clip(0) / time if time else begun == 0
                np.add.at(self.marks[:, k], runs, share)

    def check(self, spent: float, work: float, left: int, elapsed: float) -> None:
        """Refuses early what would pass the limit. The runs `left` have `elapsed` in all."""
        done = 1 - (left - elapsed / (self.horizon or 1)) / len(self.first)
        if spent > work / 20 and spent > work * done:
            raise beyond("work", *_TOO_LONG.get(self.wanted, _TOO_LONG["failed"]))

    def result(self) -> np.ndarray:
        if self.wanted == "failed":
            return np.searchsorted(np.sort(self.first), self.times, side="right")
        if self.wanted == "down":
            return self._changes.sum(axis=0).cumsum()[:-1]
        if self.wanted == "failures":
            return np.array([Counter(x.tolist()) for x in self._changes.cumsum(axis=1).T[:-1]])
        return self.first if self.wanted == "lives" else self.marks


def run(batch: Batch) -> np.ndarray:
    """Only what is wanted leaves a batch, so that memory does not grow with runs times times.

    "lives": by run, the time of the first failure.
    "failed", "down": by time, how many runs have had a failure, or are down.
    "failures": by time, a `Counter` of the runs' numbers of failures.
    "averages": by run, for its second quarter and its second half, the time down, the failures,
    the demand unserved and the reward, each per unit of time; and 1 after a contrary start.
    "rates", "sums": by run and time, the reward's rate, or its sum so far.
    "shares": by run and time, the share of the time so far that it was down.
    "earned": by run, the reward's sum at the first failure.
    """
    with limits(**batch.limits):
        return _run(batch)


def _by_stretches(units: Renewals, tally: _Tally, work: float) -> np.ndarray:
    ids, since = np.arange(len(tally.first)), 0.0
    was_down = np.ones(len(ids), bool)  # so that a failed start is not counted in M
    while len(ids):
        until = min(units.next_end(), tally.horizon)
        end = np.inf if until == tally.horizon else until
        for some, firsts, begun, is_down in units.spells(since, until):
            own, lasts = ids[some], np.append(firsts[1:], len(begun)) - 1
            which = np.searchsorted(lasts, rows := np.flatnonzero(is_down))
            ends = np.where(rows == lasts[which], end, begun.take(rows + 1, mode="clip"))
            before = np.where(rows == firsts[which], was_down[own[which]], is_down[rows - 1])
            was_down[own] = is_down[lasts]
            tally.add(own[which], begun[rows], ends, ~before)
        if end == np.inf:
            break
        if not tally.runs_on:
            goes_on = units.go_on() & (tally.first[ids] == np.inf)
            ids = ids[goes_on]
            units.keep(goes_on)
        since = until
        tally.check(units.spent, work, len(ids), len(ids) * min(since, 1e200))
    return tally.result()


def _run(batch: Batch) -> np.ndarray:
    wanted, reading, count = batch.wanted, reading_of(batch.model), batch.runs
    dynamics, random = reading.dynamics, np.random.default_rng(batch.seed)
    times = np.array([as_float(time) for time in batch.times])
    tally, last = _Tally(wanted, count, times), batch.times[-1] if len(times) else None
    horizon, runs_on, first, marks = tally.horizon, tally.runs_on, tally.first, tally.marks
    totals, earned = np.zeros((count, 2, 5)), np.zeros(count)
    earnings = batch.reward and Earnings(batch.model, *batch.reward, wanted == "rates")
    work = batch.work - dynamics.size() * (20_000 + 200 * count)  # less that of setting units out
    if work < 0:
        raise beyond("work", "so many runs of so many units", "Fewer runs may do.")
    output, levels, unit, is_quick = judge = reading.judge()
    is_plain = is_quick and len(set(levels)) == 1 and not earnings and wanted != "averages"
    if is_plain and isinstance(dynamics, ByUnits) and are_apart(plan := dynamics.plan(last)):
        return _by_stretches(Renewals(plan, judge, count, random), tally, work)
    if wanted == "averages":
        engine, contrary = dynamics.settled(count, random, last)
        totals[contrary, :, 4] = 1
    else:
        engine = dynamics.engine(count, random, last, runs_on)
    demand = _Demand(reading.demand, levels)

    ids, now, step = np.arange(count), np.zeros(count), np.zeros(count, int)
    was_down, spent = np.ones(count, bool), 0.0  # so that a failed start is not counted in M
    while len(ids):
        event, change = engine.next_times(), demand.end(step)
        until = np.minimum(event, change)
        short = np.maximum(demand.level(step) - output(engine.working()), 0)
        lasts = until > now
        rows = np.flatnonzero((short > 0) & lasts)
        own, begun, is_new = ids[rows], now[rows], ~was_down[rows]
        tally.add(own, begun, until[rows], is_new)
        was_down = np.where(lasts, short > 0, was_down)
        if wanted == "averages":
            for k, since in enumerate((horizon / 4, horizon / 2)):
                length = (np.minimum(until[rows], 2 * since) - np.maximum(begun, since)).clip(0)
                begins = is_new & (since < begun) & (begun <= 2 * since)
                totals[own, k, :3] += (
                    np.column_stack([length, begins, length * short[rows] * unit]) / since
                )

        if earnings:
            rate, lump = earnings(engine, short == 0)
            lump = np.where(until < np.inf, lump, 0)
            if wanted == "averages":
                for k, since in enumerate((horizon / 4, horizon / 2)):
                    length = (np.minimum(until, 2 * since) - np.maximum(now, since)).clip(0)
                    within = (since < until) & (until <= 2 * since)
                    totals[ids, k, 3] += (rate * length + lump * within) / since
            else:
                if marks.size:
                    at, mark = _covered(times, now, until)
                    sofar = earned[ids[at]] + rate[at] * (times[mark] - now[at])
                    marks[ids[at], mark] = rate[at] if wanted == "rates" else sofar
                gain = rate * np.where(rate == 0, 0, until - now) + lump
                earned[ids] += np.where(runs_on | (first[ids] == np.inf), gain, 0)

        goes_on = (until <= horizon) & (until < np.inf) & (runs_on | (first[ids] == np.inf))
        engine.advance(np.flatnonzero(goes_on & (event <= change)))
        step, now = step + (change <= event), until
        spent += (len(ids) + STEP_COST / 100) * (engine.width + 50) * 2
        tally.check(spent, work, int(goes_on.sum()), now[goes_on].sum())
        if not goes_on.all():
            ids, now, step, was_down = (x[goes_on] for x in (ids, now, step, was_down))
            engine.keep(goes_on)
    return totals if wanted == "averages" else earned if wanted == "earned" else tally.result()


def _covered(times: Floats, since: Floats, until: Floats) -> tuple[Places, Places]:
    """Each run with each of the times that lie from its `since` to before its `until`."""
    first = np.searchsorted(times, since)
    counts = np.searchsorted(times, until) - first
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]
