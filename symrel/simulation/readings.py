"""The simulator's own reading of each kind of model. A new kind is one entry in `_READINGS`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.base import Model
from symrel.model.flow import Demand, FlowSystem
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.network import Network
from symrel.model.system import System
from symrel.simulation import judges, jumps, pace, plans
from symrel.simulation.draws import Flags
from symrel.simulation.engine import Engine
from symrel.simulation.starts import lasting, scattered
from symrel.simulation.units import Fleet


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


class Reading(NamedTuple):
    """Making one is cheap and needs no numbers: the work is in its parts' functions."""

    dynamics: Dynamics
    judge: Callable[[], judges.Judge]
    demand: Demand | None = None

    def paces(self) -> list[pace.Pace]:
        return self.dynamics.paces() + ([pace.of_demand(self.demand)] if self.demand else [])


class ByUnits(NamedTuple):
    """Units with clocks of their own. `plan` gets the last time asked, if there is one."""

    units: Value
    plan: Callable[[Value | None], plans.Plan]

    def size(self) -> int:
        advice = "Try: symrel eval, or symrel bounds."
        require("slow_states", int(self.units), "the units to simulate", advice)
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


class ByRates(NamedTuple):
    """Jumps between listed states. `transitions` is told whether runs go on past a failure."""

    transitions: Callable[[bool], jumps.Transitions]

    def size(self) -> int:
        return 0

    def engine(self, runs: int, random: Generator, horizon: Value | None, runs_on: bool) -> Engine:
        return jumps.Jumps(self.transitions(runs_on), runs, random)

    def settled(self, runs: int, random: Generator, horizon: Value) -> tuple[Engine, Flags]:
        return self.engine(runs, random, horizon, runs_on=True), np.zeros(runs, bool)

    def paces(self) -> list[pace.Pace]:
        return [pace.of_chain(self.transitions(True))]


def _components(model: Equipment) -> ByUnits:
    units = sum(c.count * (c.spares + 1) for _, c in model.components)
    return ByUnits(units, partial(plans.of_components, model))


def _group(group: Group) -> Reading:
    if group.failure_rates is not None:
        return Reading(ByRates(partial(jumps.of_rate_lists, group)), judges.at_least)
    assert group.needed is not None
    units = ByUnits(group.needed + group.spares, lambda _: plans.of_group(group))
    return Reading(units, partial(judges.at_least, group.needed))


_READINGS: dict[type[Model], Callable[..., Reading]] = {
    Group: _group,
    MarkovChain: lambda x: Reading(ByRates(lambda _: jumps.of_chain(x)), judges.at_least),
    System: lambda x: Reading(_components(x), partial(judges.by_gates, x)),
    Network: lambda x: Reading(_components(x), partial(judges.by_connection, x)),
    FlowSystem: lambda x: Reading(_components(x), partial(judges.by_flow, x), x.demand),
}


def reading_of(model: Model) -> Reading:
    for kind in type(model).__mro__:
        if kind in _READINGS:
            return _READINGS[kind](model)
    raise NoMethodError("this kind of model is not simulated. Try: symrel eval")
