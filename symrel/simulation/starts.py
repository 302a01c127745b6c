"""Where runs start that are to measure the long run: as near to it as is known."""

from __future__ import annotations

from collections import defaultdict
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

import numpy as np

from symrel.model.laws import Deterministic, is_finite
from symrel.simulation.advice import UnsettledError
from symrel.simulation.draws import Flags
from symrel.simulation.plans import ACTIVE, LOST, WAITING, Plan, Unit
from symrel.simulation.spans import span
from symrel.simulation.units import Start


def lasting(plan: Plan) -> Plan:
    """With the losses already made that are certain to come, however long they would take."""
    units = list[Unit]()
    for team, members in groupby(plan.units, lambda unit: unit.team):
        own, posts = list(members), plan.posts[team]
        first, left = own[0], [unit for unit in own if unit.start != LOST]
        mends = is_finite(first.repair) and plan.crews[first.shop] > 0
        idle = first._replace(life=None, repair=None, shelf=None)
        if not is_finite(first.life):
            ready = sum(mends or unit.start != WAITING for unit in left)
            starts = [ACTIVE] * ready + [LOST] * (posts - ready)
            units += [idle._replace(start=start) for start in starts]
        elif not mends:
            units += [idle._replace(start=LOST)] * posts
        elif not plan.sees_spares and is_finite(first.shelf) and len(left) > posts:
            _require_losses(first)
            units += left[:posts]
        else:
            units += left
    return plan._replace(units=units)


def _require_losses(unit: Unit) -> None:
    """From any state, it must be possible that a spare stands by until it fails."""
    assert unit.life and unit.repair
    can_bunch = unit.repair.longest() is None and not isinstance(unit.shelf, Deterministic)
    if unit.life.longest() is not None and not can_bunch:
        raise UnsettledError.since("with a bounded life it is open how many spares fail unseen")


class Kind(Enum):
    ALONE = auto()  # each unit fails and is repaired whatever the others do
    COUPLED = auto()  # they wait for a crew or a post, and some time is random
    CLOCKWORK = auto()  # they wait likewise, and every time is fixed


class Shop(NamedTuple):
    """The units that keep failing and that one pool of crews repairs. Shops are independent."""

    kind: Kind
    positions: list[int]
    units: tuple[Unit, ...]
    crews: float
    posts: int  # how many of the units can be ageing at once

    def period(self, unit: Unit) -> float:
        """The mean time between a post's failures, if nothing has to wait."""
        has_spares = self.posts < len(self.units)
        return span(unit.life).mean + (0 if has_spares else span(unit.repair).mean)


def is_fixed(unit: Unit) -> bool:
    return isinstance(unit.life, Deterministic) and isinstance(unit.repair, Deterministic)


def shops(plan: Plan) -> list[Shop]:
    """Of a plan that is `lasting`."""
    members, found = defaultdict[int, list[int]](list), []
    for k, unit in enumerate(plan.units):
        if unit.life is not None:
            members[unit.shop].append(k)
    for shop, positions in members.items():
        units = tuple(plan.units[k] for k in positions)
        posts = plan.ageing(units)
        if min(posts, plan.crews[shop]) >= len(units):
            kind = Kind.ALONE
        elif all(map(is_fixed, units)) and (posts >= len(units) or not is_finite(units[0].shelf)):
            kind = Kind.CLOCKWORK
        else:
            kind = Kind.COUPLED
        found.append(Shop(kind, positions, units, plan.crews[shop], posts))
    return found


def scattered(plan: Plan, runs: int, random: np.random.Generator) -> tuple[Start, Flags]:
    """A start for each run, and which runs are contrary.

    A unit that is alone starts in its stationary state, and so has nothing to forget. A coupled
    shop starts as the model says, at a random phase; or in a contrary run from the other extreme,
    out of step and out of order. Fixed times keep their phases, on which the answer may depend.
    """
    start, contrary = Start.of(plan, runs), np.zeros(runs, bool)
    alone, coin = defaultdict[Unit, list[int]](list), random.random(runs) < 0.5
    for shop in shops(plan):
        if shop.kind is Kind.ALONE:
            for k, unit in zip(shop.positions, shop.units, strict=True):
                if not is_fixed(unit):
                    alone[Unit(0, 0, 0, ACTIVE, unit.life, unit.repair)].append(k)
        elif shop.kind is Kind.COUPLED:
            contrary, own = coin, np.ix_(np.flatnonzero(coin), np.array(shop.positions))
            steadiest = max(shop.units, key=lambda unit: coherence(shop, unit))
            start.delay[:, shop.positions] = shop.period(steadiest) * random.random((runs, 1))
            shape = start.delay[own].shape
            start.delay[own] = [shop.period(unit) for unit in shop.units] * random.random(shape)
            start.failed[own] = np.mean([unit.start == WAITING for unit in shop.units]) < 0.5
            start.turn[own] = random.random(shape)
    for unit, positions in alone.items():
        life, repair, size = span(unit.life), span(unit.repair), runs * len(positions)
        failed = random.random(size) < repair.mean / (life.mean + repair.mean)
        whole = np.where(failed, repair.draw(random, size), life.draw(random, size))
        start.failed[:, positions] = failed.reshape(runs, -1)
        start.left[:, positions] = (whole * random.random(size)).reshape(runs, -1)
    return start, contrary


def coherence(shop: Shop, unit: Unit) -> float:
    """For how many periods a post keeps its phase: a cycle's spread blurs the first harmonic."""
    laws = [unit.life] if shop.posts < len(shop.units) else [unit.life, unit.repair]
    period = shop.period(unit)
    scatter = sum(x.scatter * (x.mean / period) ** 2 for x in map(span, laws))
    return 1 / (2 * np.pi**2 * float(scatter)) if scatter else np.inf
