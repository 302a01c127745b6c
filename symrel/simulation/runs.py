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
from symrel.simulation.draws import Floats, Places, as_float, ticks_per_unit
from symrel.simulation.earnings import Earnings
from symrel.simulation.engine import STEP_COST
from symrel.simulation.readings import reading_of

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


def _run(batch: Batch) -> np.ndarray:
    wanted, runs_on = batch.wanted, batch.wanted not in ("lives", "failed", "earned")
    reading, count = reading_of(batch.model), batch.runs
    dynamics, random = reading.dynamics, np.random.default_rng(batch.seed)
    times = np.array([as_float(time) for time in batch.times])
    horizon, last = (times[-1], batch.times[-1]) if len(times) else (np.inf, None)
    totals = np.zeros((count, 2, 5))
    earnings = batch.reward and Earnings(batch.model, *batch.reward, wanted == "rates")
    earned, marks = (
        np.zeros(count),
        np.zeros((count, len(times) * (wanted in ("rates", "sums", "shares")))),
    )
    work = batch.work - dynamics.size() * (20_000 + 200 * count)  # less that of setting units out
    if work < 0:
        raise beyond("work", "so many runs of so many units", "Fewer runs may do.")
    if wanted == "averages":
        engine, contrary = dynamics.settled(count, random, last)
        totals[contrary, :, 4] = 1
    else:
        engine = dynamics.engine(count, random, last, runs_on)
    output, levels, unit = reading.judge()
    demand = _Demand(reading.demand, levels)

    first = np.full(count, np.inf)
    changes = np.zeros((count, len(times) + 1), np.int32)  # of what is wanted, at each time
    ids, now, step = np.arange(count), np.zeros(count), np.zeros(count, int)
    was_down, spent = np.ones(count, bool), 0.0  # so that a failed start is not counted in M
    while len(ids):
        event, change = engine.next_times(), demand.end(step)
        until = np.minimum(event, change)
        short = np.maximum(demand.level(step) - output(engine.working()), 0)
        lasts = until > now
        rows = np.flatnonzero((short > 0) & lasts)
        own, begun, is_new = ids[rows], now[rows], ~was_down[rows]
        first[own] = np.minimum(first[own], begun)
        was_down = np.where(lasts, short > 0, was_down)
        if wanted == "down":
            changes[own, np.searchsorted(times, begun)] += 1
            changes[own, np.searchsorted(times, until[rows])] -= 1
        elif wanted == "failures":
            changes[own, np.searchsorted(times, begun)] += is_new
        elif wanted == "shares":
            spell = (np.minimum(until[rows, None], times) - begun[:, None]).clip(0)
            marks[own] += np.where(times > 0, spell / times.clip(1e-300), begun[:, None] == 0)
        elif wanted == "averages":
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
        done = 1 - (goes_on.sum() - now[goes_on].sum() / (horizon or 1)) / count
        if spent > work / 20 and spent > work * done:
            raise beyond("work", *_TOO_LONG.get(wanted, _TOO_LONG["failed"]))
        if not goes_on.all():
            ids, now, step, was_down = (x[goes_on] for x in (ids, now, step, was_down))
            engine.keep(goes_on)
    if wanted == "failed":
        return np.searchsorted(np.sort(first), times, side="right")
    if wanted == "down":
        return changes.sum(axis=0).cumsum()[:-1]
    if wanted == "failures":
        return np.array([Counter(column.tolist()) for column in changes.cumsum(axis=1).T[:-1]])
    return {"lives": first, "averages": totals, "earned": earned}.get(wanted, marks)


def _covered(times: Floats, since: Floats, until: Floats) -> tuple[Places, Places]:
    """Each run with each of the times that lie from its `since` to before its `until`."""
    first = np.searchsorted(times, since)
    counts = np.searchsorted(times, until) - first
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]
