"""The simulator's own reading of each kind of model. A new kind is one entry in `_READINGS`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from symrel.errors import InputError, LimitError, NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.base import Model
from symrel.model.flow import Demand, FlowSystem
from symrel.model.forms import is_folded, lack_of_components, size_names
from symrel.model.group import Group
from symrel.model.laws import Law
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.network import Network
from symrel.model.process import Process
from symrel.model.rewards import in_state
from symrel.model.rules import Expression, total, variable
from symrel.model.safety import Safety
from symrel.model.system import System
from symrel.simulation import judges, jumps, mixing, pace, plans, survey
from symrel.simulation.by_tree import ByTree
from symrel.simulation.by_units import BySite, ByUnits
from symrel.simulation.draws import Flags, Floats
from symrel.simulation.engine import Engine
from symrel.simulation.formulas import Range
from symrel.simulation.paths import Paths, firing, fixed_time
from symrel.simulation.rulebook import Rulebook, rate_of
from symrel.simulation.walkers import ChainWalker, Course, PathWalker, Walker


class Dynamics(Protocol):
    """How a model with no symbol left moves."""

    def size(self) -> int:
        """How many units a run holds, known before any is made."""

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        """Started as the model says. Unless it `runs_on`, a run ends at the first failure."""

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        """Started as near to the long run as is known; and which runs have a contrary start."""

    def paces(self) -> list[pace.Pace]:
        """The time scales of its independent parts."""

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        """What a reward can name, in the engine's amounts. It is to use those `named`."""

    def ranges(self) -> Mapping[str, Range]:
        """Of the amounts."""

    def can_split(self) -> bool:
        """Whether all its chance lies in clocks and outcomes, which a walker can force."""

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        """As `engine`, for rare events."""

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        """As the function of that name, if there are units."""

    def always_returns(self) -> bool | None:
        """Whether in the long run no state is left for good; None if that is not known."""

    def forgets_start(self) -> bool:
        """Whether runs from the model's own start settle within the length of its `paces`."""


class Reading(NamedTuple):
    """Making one is cheap and needs no numbers: the work is in its parts' functions."""

    dynamics: Dynamics
    judge: Callable[[], judges.Judge]
    demand: Demand | None = None
    laws: Collection[Law | None] = ()

    def paces(self) -> list[pace.Pace]:
        return self.dynamics.paces() + ([pace.of_demand(self.demand)] if self.demand else [])


class ByRates(NamedTuple):
    """Jumps between listed states. `transitions` is told whether runs go on past a failure."""

    transitions: Callable[[bool], jumps.Transitions]
    most: Mapping[str, int]  # of each amount

    def size(self) -> int:
        return 0

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        return jumps.Jumps(self.transitions(runs_on), runs, random)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        return self.engine(runs, random, horizon, runs_on=True), np.zeros(runs, bool)

    def paces(self) -> list[pace.Pace]:
        return [pace.of_chain(self.transitions(True))]

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        if "busy" in named and "failed" in self.most:
            raise NoMethodError("failure_rates and repair_rates do not say how many crews are busy")
        return {name: variable(name) for name in self.most}

    def ranges(self) -> Mapping[str, Range]:
        return {name: (0, most) for name, most in self.most.items()}

    def can_split(self) -> bool:
        return True

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        return ChainWalker(self.transitions(course.runs_on), runs)

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        return None

    def always_returns(self) -> bool | None:
        return mixing.always_returns(*self.transitions(True)[:2])

    def forgets_start(self) -> bool:
        return False


class ByRules:
    """Events that change variables. The states are listed only to learn the time scales."""

    def __init__(self, model: Process) -> None:
        self._model = model

    @cached_property
    def _book(self) -> Rulebook:
        return Rulebook(self._model)

    def size(self) -> int:
        return len(self._model.start) + len(self._model.events)

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        return Paths(self._book, runs, random)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        """A smooth random head start leaves next to nothing of the phase of any cycle."""
        if not self._book.timed:
            return Paths(self._book, runs, random), np.zeros(runs, bool)
        events = self._model.events
        may_drift = any(fixed_time(x) is None for x in events) and any(x.time for x in events)
        contrary = (random.random(runs) < 0.5) & may_drift
        head_start = float(horizon) / 8 * random.random((3, runs)).sum(axis=0)
        return Paths(self._book, runs, random, head_start, contrary), contrary

    def paces(self) -> list[pace.Pace]:
        return [survey.pace_of(self._book, survey.survey(self._book))]

    def words(self, named: Collection[str]) -> Mapping[str, Expression]:
        firings: dict[str, list[Expression]] = {}
        for event in self._model.events:
            rate = rate_of(event)
            own = variable(firing(event.name)) if rate is None else rate
            firings.setdefault(event.name, []).append(own)
        variables = {name: variable(name) for name, _ in self._model.start}
        if both := firings.keys() & variables.keys() & set(named):
            raise InputError(
                f"in a reward, {min(both)} could be the variable or the event. Rename one."
            )
        return {name: total(own) for name, own in firings.items()} | variables

    def ranges(self) -> Mapping[str, Range]:
        names = self._book.variables
        with suppress(InputError, LimitError):  # a fault counts only if a run meets it
            if (found := survey.survey(self._book)).is_complete:
                return {x: (k.min(), k.max()) for x, k in zip(names, found.states, strict=True)}
        return dict.fromkeys(names, (-np.inf, np.inf)) | self._book.ranges

    def can_split(self) -> bool:
        return True

    def walker(self, runs: int, random: Generator, course: Course) -> Walker:
        return PathWalker(self._book, runs, random)

    def weak_spots(self, judge: judges.Judge, horizon: float) -> Floats | None:
        return None

    def always_returns(self) -> bool | None:
        if not (found := survey.survey(self._book)).is_complete:
            return None
        rows: list[list[tuple[int, float]]] = [[] for _ in found.states.T]
        for source, _, target, rate in found.moves.T.tolist():
            rows[int(source)].append((int(target), rate))
        return mixing.always_returns(rows, 0)

    def forgets_start(self) -> bool:
        return False


def _of_units(
    units: ByUnits, safety: Sequence[Safety], judge: Callable[[], judges.Judge]
) -> Reading:
    if all(x.is_plain for x in safety):
        return Reading(units, judge)
    return Reading(BySite(units, safety), lambda: judges.of_plant([judge()]))


def _units(model: Equipment) -> tuple[ByUnits, list[Safety], list[Law | None]]:
    laws = [law for _, c in model.components for law in (c.life, c.repair)]
    units = ByUnits.of(model.components, model.crews)
    return units, [c.safety for _, c in model.components], laws


def _components(
    model: Equipment, judge: Callable[[], judges.Judge], demand: Demand | None = None
) -> Reading:
    units, safety, laws = _units(model)
    return _of_units(units, safety, judge)._replace(demand=demand, laws=laws)


def _system(system: System) -> Reading:
    if system.structure.is_dynamic:
        return Reading(ByTree(system), judges.at_least, laws=_units(system)[2])
    return _components(system, partial(judges.by_gates, system))


def _mission(mission: Mission) -> Reading:
    units, safety, laws = _units(mission)
    site = BySite(units, safety, mission.ends[:-1], [x.stress for x in mission.phases])
    return Reading(site, lambda: judges.of_plant(judges.by_phases(mission)), laws=laws)


def _group(group: Group) -> Reading:
    if group.failure_rates is not None:
        most = {"failed": len(group.failure_rates)}
        return Reading(ByRates(partial(jumps.of_rate_lists, group), most), judges.at_least)
    assert group.needed is not None
    size = group.needed + group.spares
    units = ByUnits(size, lambda _: plans.of_group(group), {"failed": size, "busy": size})
    found = _of_units(units, [group.safety], partial(judges.at_least, group.needed))
    return found._replace(laws=(group.life, group.repair))


def _chain(chain: MarkovChain) -> Reading:
    most = {in_state(state): 1 for move in chain.transitions for state in move[:2]}
    return Reading(ByRates(lambda _: jumps.of_chain(chain), most), judges.at_least)


_READINGS: dict[type[Model], Callable[..., Reading]] = {
    Group: _group,
    MarkovChain: _chain,
    Mission: _mission,
    Process: lambda x: Reading(ByRules(x), judges.at_least, laws=[e.time for e in x.events]),
    System: _system,
    Network: lambda x: _components(x, partial(judges.by_connection, x)),
    FlowSystem: lambda x: _components(x, partial(judges.by_flow, x), x.demand),
}


def reading_of(model: Model) -> Reading:
    if is_folded(model) and not size_names(model):  # given a size, it may yet be listed
        raise NoMethodError(f"a simulation needs {lack_of_components(model)}.")
    for kind in type(model).__mro__:
        if kind in _READINGS:
            return _READINGS[kind](model)
    raise NoMethodError("this kind of model is not simulated.")
