"""Many runs of a model's units at once. Arrays have a row for each run."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symrel.model.laws import Deterministic, Law, is_finite
from symrel.simulation.draws import (
    Counts,
    Draws,
    Flags,
    Floats,
    Places,
    Times,
    later,
    ticks_per_unit,
)
from symrel.simulation.plans import ACTIVE, LOST, REPAIR, STANDBY, WAITING, Plan


class Start(NamedTuple):
    """By run and unit."""

    failed: Flags
    turn: Floats  # below 1; of the failed units, the lowest is repaired first
    delay: Floats  # when its first time begins
    left: Floats  # its first time, if that is not to be drawn; else NaN

    @classmethod
    def of(cls, plan: Plan, runs: int) -> Start:
        """As the model says."""
        failed = np.tile([unit.start == WAITING for unit in plan.units], (runs, 1))
        shape = failed.shape
        return cls(failed, np.zeros(shape), np.zeros(shape), np.full(shape, np.nan))


class Fleet:
    """An `Engine` in which each unit has a state, and a clock set to its next event."""

    def __init__(
        self, plan: Plan, runs: int, random: Generator, start: Start | None = None
    ) -> None:
        self._plan, self._random, units = plan, random, plan.units
        self._owner, self._team, self._shop, states = np.array([unit[:4] for unit in units]).T
        laws = {law for unit in units for law in (unit.life, unit.repair)}
        fixed = [law.d for law in laws if isinstance(law, Deterministic)]
        self._ticks = ticks_per_unit(fixed) if fixed else None
        self._life, self._repair, self._shelf = (
            self._draws_of(list(own))
            for own in zip(*((x.life, x.repair, x.shelf) for x in units), strict=True)
        )
        self._mends = np.array([is_finite(unit.repair) for unit in units])
        self._keeps_age = np.array([unit.keeps_age for unit in units])
        self._posts, self._crews = np.array(plan.posts), np.array(plan.crews)
        self._has_spares = bool(
            (np.bincount(self._team)[self._team] > self._posts[self._team]).any()
        )
        self._has_queue = bool(
            (np.bincount(self._shop, self._mends, len(plan.crews)) > self._crews).any()
        )
        self.width = len(units)

        shape = runs, len(units)
        self._state, self._clock = np.full(shape, LOST, np.int8), np.full(shape, np.inf)
        # The clocks as the pairs of `Draws`, and the places in the queues, only where needed.
        self._pair = np.zeros(shape if fixed else (runs, 0), complex)
        self._ticket, self._tickets = np.zeros(shape if self._has_queue else (runs, 0)), 0.0
        self._working = np.zeros((runs, self._owner.max() + 1), np.int32)
        present = np.tile(states != LOST, (runs, 1))
        doomed = np.array([unit.dead_on_arrival for unit in units], float)
        some = np.flatnonzero(doomed)
        present[:, some] &= doomed[some] <= random.random((len(some), runs)).T
        self._set_out(present, start or Start.of(plan, runs))

    def _draws_of(self, laws: list[Law | None]) -> Draws:
        return Draws(laws, self._random, self._ticks)

    def _set_out(self, present: Flags, start: Start) -> None:
        """Sound units fill the posts and failed ones the crews; the rest stand by or wait."""
        sound, failed = present & ~start.failed, present & start.failed & self._mends
        at_work = sound & (_ranks(sound, self._team) < self._posts[self._team])
        served = failed
        if self._has_queue:
            ranks = _ranks(failed, self._shop, start.turn)
            served = failed & (ranks < self._crews[self._shop])
            self._state[failed], self._ticket[failed] = WAITING, ranks[failed] - self.width
        for chosen, state in ((at_work, ACTIVE), (sound & ~at_work, STANDBY), (served, REPAIR)):
            units, rows = np.nonzero(chosen.T)
            self._begin(rows, units, start.delay[rows, units], state)
        given = ~np.isnan(start.left)
        self._clock[given] = start.left[given]
        if self._ticks:
            self._pair[given] = start.left[given]
        firsts = np.flatnonzero(np.diff(self._owner, prepend=-1))
        self._working[:, self._owner[firsts]] = np.add.reduceat(at_work, firsts, 1, np.int32)

    def snapshot(self) -> tuple[Fraction, bytes]:
        """For one run of fixed times: its next event, and all that matters from then on."""
        self.next_times()
        assert self._ticks
        now, state = self._pair[0, self._next[0]].imag, self._state[0]
        left = np.where(self._clock[0] < np.inf, self._pair[0].imag - now, 0)
        if self._has_queue:
            waits = state == WAITING
            left[waits] = self._ticket[0, waits].argsort().argsort()
        # The units of a team are alike, and hot spares age as those at work do.
        roles = np.where((state == STANDBY) & self._keeps_age, ACTIVE, state)
        table = np.array([left, roles, self._team])
        return Fraction(now) / self._ticks, table[:, np.lexsort(table)].tobytes()

    def working(self) -> Counts:
        return self._working

    def amount(self, name: str) -> Floats:
        if name in self._plan.names:
            return 1.0 * self._working[:, self._plan.names.index(name)]
        if name == "busy":
            return 1.0 * (self._state == REPAIR).sum(axis=1)
        return self._plan.size - 1.0 * np.isin(self._state, (ACTIVE, STANDBY)).sum(axis=1)

    def keep(self, rows: Flags | Places) -> None:
        self._state, self._working = self._state[rows], self._working[rows]
        self._clock, self._pair = self._clock[rows], self._pair[rows]
        self._ticket = self._ticket[rows]

    def next_times(self) -> Floats:
        self._next = self._clock.argmin(axis=1)
        return self._clock[np.arange(len(self._next)), self._next]

    def advance(self, rows: Places) -> None:
        units = self._next[rows]
        now, state = (
            (self._pair if self._ticks else self._clock)[rows, units],
            self._state[rows, units],
        )
        self._clock[rows, units], self._state[rows, units] = np.inf, LOST

        def of(chosen: Flags) -> tuple[Places, Places, Times]:
            return rows[chosen], units[chosen], now[chosen]

        failed = of(state == ACTIVE)
        self._working[failed[0], self._owner[failed[1]]] -= 1
        if self._has_spares:
            self._call_spare(*failed)
        self._send_to_repair(*of((state == ACTIVE) | ((state == STANDBY) & self._plan.sees_spares)))
        self._return_unit(*of(state == REPAIR))

    def _begin(self, rows: Places, units: Places, now: Times, state: int) -> None:
        draws = {ACTIVE: self._life, STANDBY: self._shelf, REPAIR: self._repair}[state]
        then = now + draws(units)
        if self._ticks:
            self._pair[rows, units] = then
            now, then = (x.real + x.imag / self._ticks for x in (now, then))
        self._state[rows, units], self._clock[rows, units] = state, later(now, then)

    def _place(self, rows: Places, units: Places, now: Times, at_work: bool) -> None:
        self._begin(rows, units, now, ACTIVE if at_work else STANDBY)
        self._working[rows, self._owner[units]] += at_work

    def _alike(self, rows: Places, units: Places, by: Places, state: int) -> Flags:
        return (self._state[rows] == state) & (by == by[units][:, None])

    def _call_spare(self, rows: Places, units: Places, now: Times) -> None:
        ready = self._alike(rows, units, self._team, STANDBY)
        spare, some = (
            (ready * (1 + self._random.random(ready.shape))).argmax(axis=1),
            ready.any(axis=1),
        )
        rows, spare = rows[some], spare[some]
        self._working[rows, self._owner[spare]] += 1
        self._state[rows, spare], anew = ACTIVE, ~self._keeps_age[spare]
        self._begin(rows[anew], spare[anew], now[some][anew], ACTIVE)

    def _send_to_repair(self, rows: Places, units: Places, now: Times) -> None:
        rows, units, now = (x[self._mends[units]] for x in (rows, units, now))
        if self._has_queue:
            self._tickets += 1
            self._state[rows, units], self._ticket[rows, units] = WAITING, self._tickets
            self._serve(rows, units, now)
        else:
            self._begin(rows, units, now, REPAIR)

    def _serve(self, rows: Places, units: Places, now: Times) -> None:
        """If the shop of this unit has a crew free, it takes the unit that has waited longest."""
        waiting = self._alike(rows, units, self._shop, WAITING)
        is_free = (
            self._alike(rows, units, self._shop, REPAIR).sum(axis=1)
            < self._crews[self._shop[units]]
        )
        some = is_free & waiting.any(axis=1)
        rows, first = rows[some], np.where(waiting, self._ticket[rows], np.inf).argmin(axis=1)[some]
        self._begin(rows, first, now[some], REPAIR)

    def _return_unit(self, rows: Places, units: Places, now: Times) -> None:
        needed = np.ones(len(rows), bool)
        if self._has_spares:
            needed = (
                self._alike(rows, units, self._team, ACTIVE).sum(axis=1)
                < self._posts[self._team[units]]
            )
        for chosen, at_work in ((needed, True), (~needed, False)):
            self._place(rows[chosen], units[chosen], now[chosen], at_work)
        if self._has_queue:
            self._serve(rows, units, now)


def _ranks(chosen: Flags, by: Places, turn: Floats | float = 0) -> Places:
    """For each unit, how many chosen ones with the same `by` have an earlier turn or place."""
    order = np.broadcast_to(np.argsort(by + np.divide(turn, 2), kind="stable"), chosen.shape)
    in_order, groups = np.take_along_axis(chosen, order, 1), np.sort(by)
    before, found = in_order.cumsum(axis=1) - in_order, np.empty(chosen.shape, np.intp)
    np.put_along_axis(found, order, before - before[:, np.searchsorted(groups, groups)], 1)
    return found
