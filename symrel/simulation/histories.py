"""Many runs of the part of a tree that has a memory. A column is a run."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symrel.errors import NoMethodError
from symrel.model.component import Curve
from symrel.model.laws import Deterministic
from symrel.model.logic import ORDERED
from symrel.simulation import settling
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
from symrel.simulation.wiring import Stages, Wiring, stages_of

_IN_ORDER = ("pand", "pand-excl", "seq")


class Histories:
    """Where an order may be undetermined, a run has a twin: its draws, in the opposite order.

    The twins' columns follow those of all the runs. A life is drawn once, as an amount of wear, and
    its clock is set again when it wakes. Times are the pairs of `Draws`.
    """

    def __init__(self, wiring: Wiring, runs: int, random: Generator) -> None:
        self._wiring, self._random, units = wiring, random, wiring.units
        self.orders = 2 if wiring.dependencies or wiring.rivals else 1
        self._ticks = ticks_per_unit(x.life.d for x in units if isinstance(x.life, Deterministic))
        stages = [stages_of(unit) for unit in units]
        speeds = [
            x or Stages(0, float(unit.safety.standby is None), 1.0)
            for x, unit in zip(stages, units, strict=True)
        ]
        self._speeds = np.array([(x.dormant, x.active) for x in speeds]).reshape(-1, 2)
        draws = Draws([unit.life for unit in units], random, self._ticks)
        wear = np.zeros((len(units), runs), complex)
        for k, own in enumerate(stages):
            wear[k] = random.standard_gamma(own.number, runs) if own else draws(np.full(runs, k))
        self._wear = self._twinned(wear)
        self._clock = np.full(self._wear.shape, np.inf)
        self._is_held = np.zeros(self._wear.shape, bool)
        self._since = np.zeros(self._wear.shape, complex)
        self.state = self._new_state(runs)
        self._begin(runs)

    def _twinned(self, table: np.ndarray) -> np.ndarray:
        return np.tile(table, self.orders)

    def _new_state(self, runs: int) -> settling.State:
        wiring, random = self._wiring, self._random
        failed, claimed = np.zeros((2, wiring.size, runs), bool)
        memory = np.zeros(failed.shape, np.int32)
        claimed[wiring.first_children] = True
        for gate, row, _ in wiring.dependencies:
            if gate.least is not None:
                failed[row] = random.random(runs) >= float(gate.least)
        for row, unit in enumerate(wiring.units):
            if (switch := float(unit.safety.switch)) != 1:
                attempts = random.geometric(switch, runs) if switch else np.inf
                memory[row] = np.minimum(attempts - 1, wiring.size)
        active = np.repeat(wiring.is_active[:, None], runs, axis=1)
        tables = map(self._twinned, (failed, active, claimed, memory))
        state = settling.State._make([*tables, self._turns(runs)])
        settling.wake(wiring, state)
        return state

    def _turns(self, runs: int) -> Counts:
        """At random; but some runs follow one gate's order, which chance would seldom hit."""
        wiring = self._wiring
        if self.orders == 1:
            return np.zeros((0, runs), np.int32)
        turns = self._random.integers(1, 2**30, (wiring.size, runs), np.int32)
        ordered = [x for x in (*wiring.gates, *wiring.restrictions) if x.gate.kind in _IN_ORDER]
        for k, node in enumerate(ordered):
            for place, rows in enumerate(wiring.branches(node)):
                turns[rows, k :: 2 * len(ordered)] = 2**30 - place
        return np.hstack([turns, 2**30 + 1 - turns])

    def _begin(self, runs: int) -> None:
        wiring, failed = self._wiring, np.zeros((len(self._wear), runs), bool)
        for row, unit in enumerate(wiring.units):
            if unit.initially == "failed":
                failed[row] = True
            elif not isinstance(unit.failure_probability, Curve | None):
                failed[row] = self._random.random(runs) < float(unit.failure_probability)
        failed, everyone = self._twinned(failed), np.arange(runs * self.orders)
        if not (is_allowed := settling.fail(wiring, self.state, everyone, failed)).all():
            raise NoMethodError(
                "the events that have failed at time 0 may break "
                f"{self._restriction(failed[:, is_allowed.argmin()])}. Give them a failure rate."
            )
        units, columns = np.nonzero(~self.state.failed[: len(failed)])
        self._wind(units, columns, np.zeros(len(units), complex))

    def _restriction(self, units: Flags) -> str:
        """Those that are above any of these units."""
        wiring = self._wiring
        return " or ".join(
            wiring.title(node.gate)
            for node in wiring.restrictions
            if any(units[rows[rows < len(units)]].any() for rows in wiring.branches(node))
        )

    def _time(self, pair: Times) -> Floats:
        return pair.real + pair.imag / self._ticks

    def _speed(self, units: Places, columns: Places) -> Floats:
        return self._speeds[units, self.state.active[units, columns].astype(np.intp)]

    def _end(self, units: Places, columns: Places) -> Times:
        """Of lives that are wearing."""
        return self._since[units, columns] + self._wear[units, columns] / self._speed(
            units, columns
        )

    def _wind(self, units: Places, columns: Places, now: Times) -> None:
        self._since[units, columns], self._clock[units, columns] = now, np.inf
        wears = self._speed(units, columns) > 0
        where = units[wears], columns[wears]
        self._clock[where] = later(self._time(now[wears]), self._time(self._end(*where)))

    def next_times(self) -> Floats:
        self._next = self._clock.min(axis=0, initial=np.inf)
        return self._next.reshape(self.orders, -1).min(axis=0)

    def advance(self, runs: Places) -> None:
        """The units that are due at one instant fail as a tie."""
        if not len(runs):
            return
        size, times = len(self._clock), self._next.reshape(self.orders, -1)
        twins = runs + times.shape[1] * np.arange(self.orders)[:, None]
        is_due = self._next[twins] == times[:, runs].min(axis=0)
        columns = twins[is_due]
        due = self._clock.take(columns, axis=1) == self._next[columns]
        now = self._end(due.argmax(axis=0), columns)
        was_active = self.state.active[:size].take(columns, axis=1)
        is_allowed = settling.fail(self._wiring, self.state, columns, due)

        failed = self.state.failed[:size].take(columns, axis=1)
        self._clock[:, columns] = np.where(failed | due, np.inf, self._clock[:, columns])
        self._is_held[:, columns] = (self._is_held[:, columns] | due) & ~failed
        wakes = self.state.active[:size].take(columns, axis=1) & ~was_active & ~failed
        wakes &= (self._speeds[:, :1] != self._speeds[:, 1:]) & ~self._is_held[:, columns]
        units, own = np.nonzero(wakes)
        where = units, columns[own]
        worn = self._time(now[own] - self._since[where]) * self._speeds[units, 0]
        self._wear[where] -= worn
        self._wind(*where, now[own])
        if self._wiring.restrictions:
            moved, when = np.zeros(len(runs), bool), np.zeros(len(runs), complex)
            own = np.nonzero(is_due)[1]
            moved[own[is_allowed]], when[own] = True, now
            self._release(twins[:, moved], when[moved])

    def _release(self, twins: Places, now: Times) -> None:
        """A last stage that was held back begins again, since the state has changed.

        It has no memory, so this may be done in both twins, which keeps their draws the same.
        """
        units, own = np.nonzero(self._is_held[:, twins].any(axis=1))
        wear = self._random.standard_exponential(len(units))
        for columns in twins:
            is_held = self._is_held[units, columns[own]]
            where = units[is_held], columns[own[is_held]]
            self._wear[where], self._is_held[where] = wear[is_held], False
            self._wind(*where, now[own[is_held]])

    def finish(self) -> None:
        """Lets all happen that ever will."""
        while len(runs := np.flatnonzero(self.next_times() < np.inf)):
            self.advance(runs)

    def keep(self, runs: Flags) -> None:
        columns = np.flatnonzero(self._twinned(runs))
        self.state = self.state.of(columns)
        self._wear, self._since, self._clock, self._is_held = (
            x.take(columns, axis=1) for x in (self._wear, self._since, self._clock, self._is_held)
        )

    def agreed(self, outcome: np.ndarray) -> np.ndarray:
        """By run, what is given by column; refused unless it is the same in the twins."""
        own, *other = outcome.reshape(self.orders, -1)
        if not other or (own == other[0]).all():
            return own
        run, wiring = int((own != other[0]).argmax()), self._wiring
        failed, memory = (
            x[:, run] != x[:, run + len(own)] for x in (self.state.failed, self.state.memory)
        )
        suspects = [x for x in wiring.gates if x.gate.kind in ORDERED and memory[x.row]]
        suspects = [x for x in suspects if failed[x.row]] or suspects
        name = wiring.title(suspects[0].gate) if suspects else self._restriction(failed)
        name = name or wiring.title((wiring.wakers or wiring.dependencies)[0].gate)
        raise NoMethodError(
            f"the order of what happens at one instant is undetermined at {name}, and it changes "
            "the answer. Let one dependent trigger the next, or give the gates spares of their own."
        )
