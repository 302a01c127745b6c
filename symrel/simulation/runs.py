"""One batch of runs. All events of one instant happen before the system is judged."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symrel.budget import beyond
from symrel.model.base import Model
from symrel.simulation.judges import output_of
from symrel.simulation.units import Fleet, Jumps, has_units, plan_of


class Batch(NamedTuple):
    """With no `times`, each run lasts until the system fails."""

    model: Model
    times: tuple[Any, ...]
    runs_on: bool  # whether a run goes on after a system failure
    runs: int
    seed: Any
    work: float


class Record(NamedTuple):
    """By run. The totals are over the second half of the last time, for the long run."""

    first_failure: Any
    is_down: Any  # by run and time
    failures: Any  # by run and time
    totals: Any  # by run: time down, failures, and demand unserved


class _Demand:
    def __init__(self, model: Any, levels: list[float]) -> None:
        demand = getattr(model, "demand", None)
        self._levels = np.array(levels)
        self._ends = (
            np.cumsum([float(time) for time, _ in demand.steps]) if demand else np.array([np.inf])
        )

    def level(self, step: Any) -> Any:
        return self._levels[step % len(self._levels)]

    def end(self, step: Any) -> Any:
        """Just after the step's end, since the end itself belongs to the step."""
        if self._ends[-1] == np.inf:
            return np.full(len(step), np.inf)
        periods, within = np.divmod(step, len(self._ends))
        return np.nextafter(periods * self._ends[-1] + self._ends[within], np.inf)


def run(batch: Batch) -> Record:
    model, count, random = batch.model, batch.runs, np.random.default_rng(batch.seed)
    times = np.array([float(time) for time in batch.times])
    horizon, last = (times[-1], batch.times[-1]) if len(times) else (np.inf, None)
    engine: Any = (
        Fleet(plan_of(model, last), count, random)
        if has_units(model)
        else Jumps(model, count, random, batch.runs_on)
    )
    output, levels, unit = output_of(model)
    demand = _Demand(model, levels)

    first, totals = np.full(count, np.inf), np.zeros((count, 3))
    down, failures = (np.zeros((count, len(times) + 1), np.int32) for _ in range(2))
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
        if batch.runs_on:
            down[own, np.searchsorted(times, begun)] += 1
            down[own, np.searchsorted(times, until[rows])] -= 1
            failures[own, np.searchsorted(times, begun)] += is_new
            length = np.maximum(
                np.minimum(until[rows], horizon) - np.maximum(begun, horizon / 2), 0
            )
            totals[own] += np.column_stack(
                [length, is_new & (begun > horizon / 2), length * short[rows] * unit]
            )

        goes_on = (until <= horizon) & (until < np.inf) & (batch.runs_on | (first[ids] == np.inf))
        engine.advance(np.flatnonzero(goes_on & (event <= change)))
        step, now = step + (change <= event), until
        spent += (len(ids) + 2000) * (engine.width + 50) * 2
        done = 1 - (len(ids) - now[goes_on].sum() / (horizon or 1)) / count
        if spent > batch.work / 20 and spent > batch.work * done:
            raise beyond(
                "work", "the events of these runs", "Fewer runs, or an earlier time, may do."
            )
        if not goes_on.all():
            ids, now, step, was_down = (x[goes_on] for x in (ids, now, step, was_down))
            engine.keep(goes_on)
    return Record(first, down.cumsum(axis=1)[:, :-1] > 0, failures.cumsum(axis=1)[:, :-1], totals)
