"""The `Dynamics` of a dynamic fault tree.

What is under its dynamic gates is never repaired, so it runs apart from the other components.
The two meet in the static gates above.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
from numpy.random import Generator

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.laws import is_finite
from symrel.model.logic import CONSTRAINTS, ORDERED, Input
from symrel.model.rules import Expression
from symrel.model.system import System
from symrel.simulation import judges
from symrel.simulation.by_units import BySite, ByUnits
from symrel.simulation.draws import Counts, Flags, Floats, Places
from symrel.simulation.engine import Engine
from symrel.simulation.formulas import Range
from symrel.simulation.histories import Histories
from symrel.simulation.pace import Pace
from symrel.simulation.walkers import Course, Walker
from symrel.simulation.wiring import Wiring


class Tree:
    """An `Engine` whose one component is the system. `rest` moves the other components."""

    def __init__(
        self, wiring: Wiring, inner: Histories, rest: Engine | None, must_end: bool = False
    ) -> None:
        self._wiring, self._inner, self._rest = wiring, inner, rest
        self._others = {x: c for x, c in wiring.components.items() if x not in wiring.rows}
        self._must_end, self._has_cut = must_end and wiring.logic.is_monotone, False
        self.width = 2 * inner.orders * (wiring.size + len(wiring.logic.gates))
        self.width += rest.width if rest else 0

    def _is_down(self, working: Counts | None) -> Flags:
        """By column of the histories. `working` is that of the other components."""
        wiring, failed = self._wiring, self._inner.state.failed
        true: dict[Input, Counts | Flags] = {
            x: failed[rows[0]] if len(rows) == 1 else failed[rows].sum(axis=0, dtype=np.int32)
            for x, rows in wiring.rows.items()
        }
        nothing = np.zeros(failed.shape[1], np.int32)
        is_unhandled = nothing
        if working is not None:
            columns = np.tile(working.T, self._inner.orders)
            for (name, unit), column in zip(self._others.items(), columns, strict=False):
                true[name] = int(unit.count) - column
            if len(columns) > len(self._others):  # see `Plant.working`
                is_unhandled = columns[-2]
        for k, gate in enumerate(wiring.logic.gates):
            if k not in true:
                total = sum((true[x] for x in gate.inputs), nothing)
                true[k] = judges.is_met(gate, total)
        return true[len(wiring.logic.gates) - 1] + is_unhandled > 0

    def working(self) -> Counts:
        is_down = self._is_down(self._rest.working() if self._rest else None)
        return (~self._inner.agreed(is_down)).astype(np.int32)[:, None]

    def amount(self, name: str) -> Floats:
        if rows := self._wiring.rows.get(name):
            return 1.0 * self._inner.agreed((~self._inner.state.failed[rows]).sum(axis=0))
        if self._has_cut:
            raise NoMethodError(
                "the tree may end fail-safe, while repairs go on for ever. "
                "Try: symrel simulate MODEL total_reward --at T"
            )
        return self._rest.amount(name) if self._rest else np.zeros(len(self._own))

    def next_times(self) -> Floats:
        self._own = self._inner.next_times()
        self._other = self._rest.next_times() if self._rest else np.full(len(self._own), np.inf)
        is_left = (self._own == np.inf) & (self._other < np.inf)
        if self._rest and self._must_end and is_left.any():
            is_safe = is_left & ~self._may_fail(self._rest.working())
            self._other, self._has_cut = np.where(is_safe, np.inf, self._other), is_safe.any()
        return np.minimum(self._own, self._other)

    def _may_fail(self, working: Counts) -> Flags:
        """By run, whether the other components can still bring it down, at their worst."""
        worst = working.copy()
        for k, unit in enumerate(self._others.values()):
            if is_finite(unit.life):
                worst[:, k] = 0
                if unit.safety.can_escape:
                    worst[:, -2] |= (working[:, k] > 0) | unit.recovers | unit.safety.is_tested
        return np.any(self._is_down(worst).reshape(self._inner.orders, -1), axis=0)

    def advance(self, rows: Places) -> None:
        own, other = self._own[rows], self._other[rows]
        self._inner.advance(rows[own <= other])
        if self._rest:
            self._rest.advance(rows[other <= own])

    def keep(self, rows: Flags) -> None:
        self._inner.keep(rows)
        if self._rest:
            self._rest.keep(rows)


class ByTree:
    def __init__(self, system: System) -> None:
        self._system, self._whole = system, ByUnits.of(system.components, system.crews)

    @cached_property
    def _wiring(self) -> Wiring:
        self.size()  # too many units are refused before they are listed
        return Wiring(self._system)

    @cached_property
    def _rest(self) -> ByUnits | BySite | None:
        inside = self._system.structure.below((*ORDERED, *CONSTRAINTS))
        if not (others := [(x, c) for x, c in self._system.components if x not in inside]):
            return None
        units, safety = ByUnits.of(others, self._system.crews), [c.safety for _, c in others]
        return units if all(x.is_plain for x in safety) else BySite(units, safety)

    def size(self) -> int:
        return self._whole.size() + len(self._system.structure.gates)

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        inner = Histories(self._wiring, runs, random)
        rest = self._rest.engine(runs, random, horizon, runs_on) if self._rest else None
        return Tree(self._wiring, inner, rest, must_end=horizon is None and not runs_on)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        inner = Histories(self._wiring, runs, random)
        inner.finish()
        if not self._rest:
            return Tree(self._wiring, inner, None), np.zeros(runs, bool)
        rest, contrary = self._rest.settled(runs, random, horizon)
        return Tree(self._wiring, inner, rest), contrary

    def paces(self) -> list[Pace]:
        """How the dynamic gates end is decided for good, as by a fixed probability."""
        return [*(self._rest.paces() if self._rest else ()), Pace(memory=math.inf)]

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        return self._whole.words(named)

    def ranges(self) -> Mapping[str, Range]:
        return self._whole.ranges()

    def can_split(self) -> bool:
        return False

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        raise NoMethodError("the runs of a dynamic fault tree are not split.")

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        return None

    def always_returns(self) -> bool | None:
        return False

    def forgets_start(self) -> bool:
        return False
