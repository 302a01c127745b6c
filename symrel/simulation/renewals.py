"""Units that wait for no crew and no post: each alternates between up and down on its own.

So all the events of a stretch of time can be drawn first, then sorted, and judged in one call.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from symrel.model.laws import Deterministic, is_finite
from symrel.simulation.draws import Counts, Draws, Flags, Floats, Places, later
from symrel.simulation.judges import Judge
from symrel.simulation.outages import Outages, in_order, states, without_lone
from symrel.simulation.plans import LOST, WAITING, Plan
from symrel.simulation.spans import span

_EVENTS = 100  # of one run in one stretch, roughly
_MOST_RUNS, _MOST_CELLS = 1024, 2**17  # drawn together, so that the arrays stay in the cache
_MOST_SCATTER = 30  # past it, a mean says little of how many events a stretch holds
_ROUND_COST = 120_000
_MOST_TRIED = 2000  # units, each of which is judged alone
_LIGHT_LOAD = 0.5  # units down on average, under which many outages meet no other


class Spells(NamedTuple):
    """The times in which nothing that matters changes, in the order of run and time."""

    rows: slice  # of the runs
    firsts: Places  # each run's first spell, which begins with the stretch
    begun: Floats
    is_down: Flags


def are_apart(plan: Plan) -> bool:
    """Whether `Renewals` can run these units."""
    sizes = np.bincount([unit.team for unit in plan.units])
    mended = [unit.shop for unit in plan.units if is_finite(unit.repair)]
    if (np.bincount(np.array(mended, int), minlength=len(plan.crews)) > plan.crews).any():
        return False
    for unit in plan.units:
        if sizes[unit.team] > plan.posts[unit.team] and not (unit.keeps_age and plan.sees_spares):
            return False
        if is_finite(unit.life) and is_finite(unit.repair):
            life, repair = span(unit.life), span(unit.repair)
            if (
                unit.dead_on_arrival
                or unit.start == LOST
                or not max(life.scatter, repair.scatter) <= _MOST_SCATTER
                # Sums of fixed times may tie, which floats would miss.
                or all(isinstance(law, Deterministic) for law in (unit.life, unit.repair))
            ):
                return False
    return True


class Renewals:
    """Tables have a row for each run and a column for each unit."""

    def __init__(self, plan: Plan, judge: Judge, runs: int, random: Generator) -> None:
        self._judge, units = judge, plan.units
        self._life = Draws([unit.life for unit in units], random)
        self._repair = Draws([unit.repair for unit in units], random)
        self._posts = np.array(plan.posts, np.int32)[:, None]
        owners, teams, _, starts = np.array([unit[:4] for unit in units]).T
        self._teams = np.flatnonzero(np.diff(teams, prepend=-1))
        self._owners = np.flatnonzero(np.diff(owners[self._teams], prepend=-1))
        cycles = [
            (span(unit.life).mean, span(unit.repair).mean)
            for unit in units
            if is_finite(unit.life) and is_finite(unit.repair)
        ]
        self._length = _EVENTS / sum(2 / (a + b) for a, b in cycles) if cycles else np.inf
        self._tells: Flags | None = None  # by unit, whether its outage alone changes the verdict
        if (
            cycles
            and len(units) <= _MOST_TRIED
            and sum(b / (a + b) for a, b in cycles) < _LIGHT_LOAD
        ):
            verdicts = self._is_down(1 - np.eye(len(units), len(units) + 1, dtype=np.uint8))
            self._tells = verdicts[:-1] != verdicts[-1]
        self.spent = 0.0

        # A unit that starts failed draws a repair in place of its life.
        times = self._life(np.tile(np.arange(len(units)), runs)).reshape(runs, -1)
        if len(others := np.flatnonzero(starts >= WAITING)):
            repairs = self._repair(np.tile(others, runs)).reshape(runs, -1)
            times[:, others] = np.where(starts[others] == LOST, np.inf, repairs)
        self._clock = np.maximum(times, np.finfo(float).tiny, out=times)
        self._is_up = np.tile(starts < WAITING, (runs, 1))
        for k, unit in enumerate(units):
            if unit.dead_on_arrival:
                dead = random.random(runs) < unit.dead_on_arrival
                self._clock[dead, k], self._is_up[dead, k] = np.inf, False

    def next_end(self) -> float:
        """Of a stretch that holds some events, and not too many."""
        end = self._clock.min() + self._length
        if self._clock.shape[1] > _EVENTS:
            some = self._clock[:16]
            end = min(end, np.partition(some, _EVENTS * len(some), None)[_EVENTS * len(some)])
        return float(min(end, np.finfo(float).max))

    def go_on(self) -> Flags:
        return np.asarray((self._clock < np.inf).any(axis=1))

    def keep(self, rows: Flags) -> None:
        self._clock, self._is_up = self._clock[rows], self._is_up[rows]

    def spells(self, since: float, until: float) -> Iterator[Spells]:
        """Carries out the events up to and at `until`, for some runs at a time."""
        count, width = self._clock.shape
        size = max(min(_MOST_RUNS, _MOST_CELLS // width), 1)
        for first in range(0, count, size):
            rows = slice(first, first + size)
            clock, is_up = self._clock[rows], self._is_up[rows]
            jumps = is_up.copy()
            outages = self._outages(clock.reshape(-1), is_up.reshape(-1), until)
            self.spent += 40 * len(outages.runs)
            if self._tells is not None:
                needed = self._tells[outages.units] | ~np.asarray(jumps.all(axis=1))[outages.runs]
                outages = without_lone(outages, needed, since, until)
            jumps[1:] ^= is_up[:-1]  # from the end of one run to the start of the next
            units, times = in_order(outages, len(clock), width, since)
            firsts, columns = np.flatnonzero(units == width), np.arange(len(times))
            self.spent += len(times) * (20 + width / 4)
            if (is_tied := (times[1:] == times[:-1]) & (units[1:] < width)).any():
                is_new = np.append(True, ~is_tied)
                columns, times = is_new.cumsum() - 1, times[is_new]
                firsts = columns[firsts]
            runs, jumping = np.divmod(np.flatnonzero(jumps), width)
            up = states(width + 1, len(times), (units, columns), (jumping, firsts[runs]))
            yield Spells(rows, firsts, times, self._is_down(up[:-1]))

    def _outages(self, clock: Floats, is_up: Flags, until: float) -> Outages:
        """Moves these cells of the flat tables on, in place."""
        width, found = self._clock.shape[1], list[tuple[Places, Places, Places, Floats, Floats]]()
        cells = np.flatnonzero(clock <= until)
        begun, was_down = clock[cells], np.flatnonzero(~is_up[cells])
        is_up[cells] = True
        while len(cells) or not found:
            units = cells - cells // width * width
            ended = later(begun, begun + self._repair(units))
            if not found:
                ended[was_down], begun[was_down] = begun[was_down], np.inf
            clock[cells] = again = later(ended, ended + self._life(units))
            late = np.flatnonzero(ended > until)
            clock[cells[late]], is_up[cells[late]], ended[late] = ended[late], False, np.inf
            found.append((cells, units, np.full(len(cells), len(found)), begun, ended))
            due = np.flatnonzero(again <= until)
            cells, begun = cells[due], again[due]
            self.spent += _ROUND_COST
        cells, units, numbers, begun, ended = map(np.concatenate, zip(*found, strict=True))
        counts = np.bincount(cells, minlength=len(clock))
        before = (counts.cumsum() - counts).reshape(-1, width)
        slots = (before - before[:, :1]).take(cells) + numbers
        return Outages(cells // width, slots, units, begun, ended)

    def _is_down(self, up: NDArray[np.uint8]) -> Flags:
        """`up` has a row for each unit. Its bytes are left as they are where they suffice."""
        working = cast("Counts", up.view(np.int8))
        if len(self._teams) < len(working):
            working = np.minimum(_sums(working, self._teams), self._posts)
        if len(self._owners) < len(working):
            working = _sums(working, self._owners)
        return self._judge.output(working.T) < self._judge.levels[0]


def _sums(rows: Counts, firsts: Places) -> Counts:
    return np.array([part.sum(axis=0, dtype=np.int32) for part in np.split(rows, firsts[1:])])
