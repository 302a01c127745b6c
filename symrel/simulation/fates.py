"""What may become of a unit's failure: coverage, switches, shocks and proof tests, as tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.laws import Deterministic, Exponential, Law, is_finite
from symrel.model.safety import Safety
from symrel.simulation.draws import Floats, as_float, ticks_per_unit
from symrel.simulation.plans import ACTIVE, LOST, REPAIR, STANDBY, Plan, Unit

HIDDEN, MISSED = LOST + 1, LOST + 2  # failed, until a test finds it; or until an overhaul does
STATES = MISSED + 1


class Site(NamedTuple):
    """A plan with what its plain reading leaves out."""

    plan: Plan
    safety: Sequence[Safety]  # by component
    ends: Sequence[Value] = ()  # of all phases but the last
    stresses: Sequence[Value | int] = (1,)  # by phase


class Timer(NamedTuple):
    """A law whose hazard is multiplied by a factor."""

    law: Law | None
    factor: float = 1


def _timer(law: Law | None, factor: Value | int = 1) -> Timer:
    return Timer(law, as_float(factor)) if is_finite(law) and factor != 0 else Timer(None)


def _both(chance: Value) -> tuple[float, float]:
    """With its complement, which a float near 1 would lose."""
    return float(chance), float(1 - chance)


def _fates(safety: Safety, sees_spares: bool) -> tuple[float, float, float]:
    """The chances that a failure is seen, hidden and missed, unless being at work shows it."""
    if not safety.is_tested:
        return (1, 0, 0) if sees_spares else (0, 0, 1)
    (seen, unseen), (found, missed) = _both(safety.diagnosed), _both(safety.test_coverage)
    return seen, unseen * found, unseen * missed


def _check(site: Site, unit: Unit, safety: Safety, has_spares: bool) -> None:
    if unit.life is None or isinstance(unit.life, Exponential):
        return
    is_hot = unit.keeps_age or not has_spares
    if safety.beta != 0 and (is_finite(unit.repair) or safety.is_tested or not is_hot):
        raise NoMethodError(
            f"beta has no meaning for the life {unit.life}, unless the units are hot and never "
            "repaired or tested. Give a failure_rate."
        )
    if 0 in site.stresses and unit.life.longest() is not None:
        raise NoMethodError(
            f"a stress of 0 has no meaning for the life {unit.life}, which must end by a fixed age."
        )


class Fates:
    """By column: the units, then a shock for each family that has one, then the phase's end.

    A family is the units that count each other as down, and that one shock takes.
    """

    def __init__(self, site: Site) -> None:
        plan, units = site.plan, site.plan.units
        owners, teams, shops = np.array([unit[:3] for unit in units]).T
        has_spares = np.bincount(teams)[teams] > np.array(plan.posts)[teams]
        leaders = np.where(
            has_spares, np.searchsorted(teams, teams), np.searchsorted(owners, owners)
        )
        for k in np.unique(leaders):
            _check(site, units[k], site.safety[owners[k]], has_spares[k])
        shocks = [k for k in np.unique(leaders) if site.safety[owners[k]].beta != 0]
        like = np.array([*range(len(units)), *shocks, 0])  # the unit whose keys a column has
        self.units, self.width = len(units), len(like)
        self.owner, self.team, self.shop = owners[like], teams[like], shops[like]
        self.family, self.firsts = leaders[like], np.flatnonzero(np.diff(owners, prepend=-1))
        self.shock = np.full(self.width, -1)  # the column of its family's
        for column, k in enumerate(shocks, start=len(units)):
            self.shock[self.family == k] = column
        self.posts, self.crews = np.array(plan.posts)[self.team], np.array(plan.crews)[self.shop]
        self.keeps_age = np.array([units[k].keeps_age for k in like])
        self.mends = np.array([is_finite(units[k].repair) for k in like])
        self.renews = np.array(
            [site.safety[owners[k]].is_tested and units[k].repair is None for k in like]
        )

        levels = max(len(x.coverage) for x in site.safety)
        covered = [
            [_both(x.coverage[min(k, len(x.coverage) - 1)]) for k in range(levels)]
            for x in site.safety
        ]
        self.coverage = np.array(covered)[self.owner]  # by column, units down, and outcome
        self.switch = np.array([_both(x.switch) for x in site.safety])[self.owner]
        self.fates = np.array([_fates(x, plan.sees_spares) for x in site.safety], float)[self.owner]

        laws = {law for unit in units for law in (unit.life, unit.repair)}
        fixed = [law.d for law in laws if isinstance(law, Deterministic)]
        dates = [x for s in site.safety for x in (s.first_test, s.test_interval, s.overhaul) if x]
        self.ticks = ticks_per_unit([*fixed, *dates, *site.ends])
        self.ends = np.array([*map(self._in_ticks, site.ends), math.inf])
        self._dates = np.array(
            [
                [self._in_ticks(x) for x in (first, s.test_interval, s.overhaul)]
                for s in site.safety
                for first in [s.test_interval if s.first_test is None else s.first_test]
            ]
        )[self.owner]

        number = {Timer(None): 0}
        self.kinds = np.zeros((len(site.stresses), STATES, self.width), np.intp)
        for phase, stress in enumerate(site.stresses):
            for column, k in enumerate(like[:-1]):
                unit, beta = units[k], site.safety[owners[k]].beta
                life = _timer(unit.life, stress * (1 - beta if column < len(units) else beta))
                shelf = life if unit.keeps_age else _timer(unit.shelf, stress)
                for state, x in ((ACTIVE, life), (STANDBY, shelf), (REPAIR, _timer(unit.repair))):
                    self.kinds[phase, state, column] = number.setdefault(x, len(number))
        self.timers = list(number)  # `kinds` gives places in this, by phase, state and column

    def _in_ticks(self, time: Value | None) -> float:
        return math.inf if time is None else as_float(time * self.ticks)

    def found_at(self, columns: np.ndarray, states: np.ndarray, now: Floats) -> Floats:
        """In ticks, the first test or overhaul from now on that finds such a failure."""
        first, interval, overhaul = self._dates[columns].T
        with np.errstate(invalid="ignore"):  # NaN stands for a date that never comes
            test = first + interval * np.maximum(np.ceil((now - first) / interval), 0)
            whole = overhaul * np.maximum(np.ceil(now / overhaul), 1)
        return np.fmin(np.where(states == HIDDEN, test, np.inf), whole)
