"""The `Dynamics` of models made of units."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symrel.budget import require
from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.laws import is_finite
from symrel.model.rules import Expression, variable
from symrel.model.safety import Safety
from symrel.simulation import judges, pace, plans, plant_pace
from symrel.simulation.draws import Counts, Flags, Floats
from symrel.simulation.engine import Engine
from symrel.simulation.fates import Site
from symrel.simulation.formulas import Range
from symrel.simulation.plant import Plant
from symrel.simulation.plant_walker import PlantWalker
from symrel.simulation.spans import span
from symrel.simulation.starts import lasting, scattered
from symrel.simulation.units import Fleet
from symrel.simulation.walkers import Course, FleetWalker, Walker
from symrel.simulation.weak_spots import weak_spots

_LEAST_SCATTER = 0.05  # of lives that are out of step after six of them


class ByUnits(NamedTuple):
    """Units with clocks of their own. `plan` gets the last time asked, if there is one."""

    units: Value
    plan: Callable[[Value | None], plans.Plan]
    most: Mapping[str, Value]  # of each amount

    @classmethod
    def of(cls, components: Sequence[tuple[str, Component]], crews: Value | None) -> ByUnits:
        size = sum(c.count * (c.spares + 1) for _, c in components)
        most = {"busy": size} | {name: c.count for name, c in components}
        return cls(size, partial(plans.of_components, components, crews), most)

    def size(self) -> int:
        require("slow_states", int(self.units), "the units to simulate")
        return int(self.units)

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        return Fleet(self.plan(horizon), runs, random)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        plan = lasting(self.plan(horizon))
        start, contrary = scattered(plan, runs, random)
        return Fleet(plan, runs, random, start), contrary

    def paces(self) -> list[pace.Pace]:
        self.size()  # too many units are refused before they are listed
        return pace.of_units(lasting(self.plan(None)))

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        return {name: variable(name) for name in self.most}

    def ranges(self) -> Mapping[str, Range]:
        return {name: (0, float(most)) for name, most in self.most.items()}

    def can_split(self) -> bool:
        self.size()  # too many units are refused before they are listed
        return all(unit.dead_on_arrival in (0, 1) for unit in self.plan(None).units)

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        plan = self.plan(None)
        return FleetWalker(lasting(plan) if course.is_lasting else plan, runs, random, course.spots)

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        return weak_spots(self.plan(None), judge, horizon)

    def always_returns(self) -> bool | None:
        return True

    def forgets_start(self) -> bool:
        plan = self.plan(None)
        return plan.sees_spares and all(
            is_finite(unit.life)
            and is_finite(unit.repair)
            and plan.crews[unit.shop] > 0
            and span(unit.life).scatter >= _LEAST_SCATTER
            for unit in plan.units
        )


class BySite(NamedTuple):
    """Units with coverage, switches, shocks or tests, or in phases."""

    units: ByUnits
    safety: Sequence[Safety]
    ends: Sequence[Value] = ()
    stresses: Sequence[Value | int] = (1,)

    def _site(self, horizon: Value | None = None) -> Site:
        self.size()  # too many units are refused before they are listed
        return Site(self.units.plan(horizon), self.safety, self.ends, self.stresses)

    def size(self) -> int:
        return self.units.size()

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        return Plant(self._site(horizon), runs, random)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        return self.engine(runs, random, horizon, runs_on=True), np.zeros(runs, bool)

    def paces(self) -> list[pace.Pace]:
        return plant_pace.paces(self._site())

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        return self.units.words(named)

    def ranges(self) -> Mapping[str, Range]:
        return self.units.ranges()

    def can_split(self) -> bool:
        return self.units.can_split()

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        return PlantWalker(self._site(), runs, random, course.spots)

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        def worst(working: Counts) -> Floats:
            """Of any phase, with every failure handled."""
            wider = np.pad(working, ((0, 0), (0, 2)))
            last = np.arange(wider.shape[1]) == wider.shape[1] - 1
            outputs = [judge.output(wider + k * last) for k in range(len(self.stresses))]
            return np.array(outputs, float).min(axis=0)

        return self.units.weak_spots(judge._replace(output=worst), horizon)

    def always_returns(self) -> bool | None:
        return not any(plant_pace.losses(self._site()))

    def forgets_start(self) -> bool:
        lives = {unit.life for unit in self._site().plan.units}
        is_mixed = all(is_finite(x) and span(x).scatter >= _LEAST_SCATTER for x in lives)
        return is_mixed and bool(self.always_returns())
