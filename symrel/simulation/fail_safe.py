"""Whether a dynamic fault tree may never fail: however rare, that makes its MTTF infinite."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import numpy as np

from symrel.budget import in_force, limit
from symrel.errors import LimitError
from symrel.model.arithmetic import Value
from symrel.model.component import Component, Curve
from symrel.model.laws import Exponential, is_finite
from symrel.model.logic import CONSTRAINTS, ORDERED
from symrel.model.safety import PLAIN
from symrel.model.system import System
from symrel.simulation.draws import Floats
from symrel.simulation.readings import reading_of
from symrel.simulation.runs import Batch, run
from symrel.simulation.spans import span

_RUNS, _CELLS = 2000, 200_000
_MAY_BLOCK = ("pand", "por", "pand-excl", "por-excl", "seq", "mutex")


def trial_lives(system: System, seed: int) -> Floats:
    """Of a tree in which the same histories are possible, but none is far rarer than the others."""
    if not system.is_monotone or any(c.safety.can_escape for _, c in system.components):
        return np.zeros(0)
    runs = max(min(_RUNS, _CELLS // reading_of(system).dynamics.size()), 1)
    seeds = np.random.SeedSequence([seed, 0], pool_size=8)
    with suppress(LimitError):
        return run(Batch(_evened(system), (), "lives", runs, seeds, limit("work") / 4, in_force()))
    return np.zeros(0)


def notes(system: System, lives: Floats) -> tuple[str, ...]:
    if np.inf in lives:
        return ("the tree may end fail-safe, and then never fails",)
    if any(gate.kind in _MAY_BLOCK for gate in system.structure.gates):
        return ("no run ended fail-safe; if the tree can, the value is infinite",)
    return ()


def _even(chance: Value) -> Value:
    return chance if chance in (0, 1) else Fraction(1, 2)


def _evened(system: System) -> System:
    """Without repairs, which cannot make it fail. Bounded lives stay, and set the scale."""
    inside = system.structure.below((*ORDERED, *CONSTRAINTS))
    bounded = {
        name: span(c.life).mean
        for name, c in system.components
        if name in inside and c.life and is_finite(c.life) and c.life.longest() is not None
    }
    rate = 1 / Fraction(max(bounded.values(), default=1))

    def evened(name: str, unit: Component) -> Component:
        if not isinstance(chance := unit.failure_probability, Curve | None):
            return unit._replace(failure_probability=_even(chance))
        life = Exponential(rate) if is_finite(unit.life) and name not in bounded else unit.life
        standby, switch = unit.safety.standby, _even(unit.safety.switch)
        safety = PLAIN._replace(standby=standby and rate, switch=switch)
        return unit._replace(
            life=life, repair=None, spares=Fraction(0), safety=safety if name in inside else PLAIN
        )

    gates = tuple(
        x._replace(least=_even(x.least)) if x.kind == "fdep" and x.least else x
        for x in system.structure.gates
    )
    return system._replace(
        components=tuple((name, evened(name, unit)) for name, unit in system.components),
        structure=system.structure._replace(gates=gates),
    )
