"""The time scales of a model in the long run, found before any run is made."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symrel.model.arithmetic import Value
from symrel.model.flow import Demand
from symrel.model.laws import Deterministic, is_finite
from symrel.simulation import mixing
from symrel.simulation.advice import UnsettledError
from symrel.simulation.jumps import Transitions
from symrel.simulation.plans import Plan, Unit
from symrel.simulation.spans import Span, span
from symrel.simulation.starts import Kind, Shop, coherence, is_fixed, shops
from symrel.simulation.units import Fleet

CYCLES = 12  # of the slowest time scale, in a run
_MOST_EVENTS = 5000  # within which fixed times must repeat


class Tail(NamedTuple):
    """A time with a long tail, which the runs may be too few or too short to meet."""

    span: Span
    share: float  # of all time, summed over the units that have it
    is_repair: bool
    is_stationary: bool  # whether runs may start within it, however long it is


class Pace(NamedTuple):
    """Of one independent part of a model."""

    length: float = 0  # the least for a run
    memory: float = 0  # how long a rare state lasts
    busiest: float = 0  # the failures per unit of time that a rare state may bring
    period: Fraction | None = None
    tails: tuple[Tail, ...] = ()
    is_open: bool = False  # whether the time to settle is unknown, so that the user must give it


def of_units(plan: Plan) -> list[Pace]:
    """Of a plan that is `lasting`."""
    found, known = list[Pace](), dict[object, list[Pace]]()
    for shop in shops(plan):
        key = shop.crews, shop.posts, *(unit[3:] for unit in shop.units)
        if key not in known:
            known[key] = list(_of_shop(plan, shop))
        found += known[key]
    if any(0 < unit.dead_on_arrival < 1 for unit in plan.units):
        found.append(Pace(memory=math.inf))
    return found


def of_demand(demand: Demand) -> Pace:
    period = sum(rational(duration) for duration, _ in demand.steps)
    return Pace(busiest=len(demand.steps) / float(period), period=Fraction(period))


def rational(value: Value | float) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(float(value))


def require_in_range(time: float) -> None:
    if not time < 1e100:
        raise UnsettledError.since("the model settles only after a time beyond 1e100")


def of_chain(transitions: Transitions) -> Pace:
    rows, start, is_up, _ = transitions
    rates, reached = mixing.reachable_rates(rows, start)
    forgotten, memory = mixing.forgetting(rates)
    up, out = np.array(is_up)[reached], rates.sum(axis=1)
    busiest = min(rates[np.ix_(x, ~x)].sum(axis=1).max(initial=0) for x in (up, ~up))
    return Pace(max(CYCLES * (1 / out[out > 0]).sum(), 4 * forgotten), memory, busiest)


def _of_shop(plan: Plan, shop: Shop) -> Iterator[Pace]:
    counts = Counter(unit._replace(owner=0, team=0, shop=0) for unit in shop.units)
    require_in_range(max(span(law).reach for unit in counts for law in (unit.life, unit.repair)))
    if shop.kind is Kind.CLOCKWORK:
        yield _of_clockwork(plan, shop)
    elif shop.kind is Kind.COUPLED:
        yield of_coupled(shop, counts)
    else:
        yield from (_of_lone(shop, unit, count) for unit, count in counts.items())


def _of_lone(shop: Shop, unit: Unit, count: int) -> Pace:
    life, repair = span(unit.life), span(unit.repair)
    busiest = count / (life.mean + repair.mean)
    if isinstance(unit.life, Deterministic) and isinstance(unit.repair, Deterministic):
        return Pace(busiest=busiest, period=rational(unit.life.d + unit.repair.d))
    # The rarer state comes back at the same phase, for as long as the unit keeps that.
    rarer = life if life.mean < repair.mean else repair
    memory = rarer.reach * max(1, coherence(shop, unit))
    return Pace(
        CYCLES * (life.reach + repair.reach),
        memory,
        busiest,
        tails=tuple(_tails(shop, unit, count)),
    )


def _tails(shop: Shop, unit: Unit, count: int) -> Iterator[Tail]:
    life, repair = span(unit.life), span(unit.repair)
    for own, is_repair in ((life, False), (repair, True)):
        if own.is_heavy:
            share = count * own.mean / (life.mean + repair.mean)
            yield Tail(own, share, is_repair, shop.kind is Kind.ALONE)


def of_coupled(shop: Shop, counts: Counter[Unit]) -> Pace:
    busiest = sum(n / (span(x.life).mean + span(x.repair).mean) for x, n in counts.items())
    tails = [tail for unit, count in counts.items() for tail in _tails(shop, unit, count)]
    queue = max(
        sum(count * span(unit.repair).reach for unit, count in counts.items()) / shop.crews,
        *(span(unit.repair).reach for unit in counts),
    )
    cycle = queue + max(span(unit.life).reach for unit in counts)
    slowest = max(cycle + _spares_time(shop), _phase_time(shop, counts))
    length = CYCLES * slowest
    while length < 1e100 and any(tail.span.beyond(length / 2) > 0.01 for tail in tails):
        length *= 1.25
    return Pace(length, queue, busiest, tails=tuple(tails))


def _spares_time(shop: Shop) -> float:
    """How long the stock of spares takes to find its level, as a birth-death process."""
    unit, size = shop.units[0], len(shop.units)
    if shop.posts >= size:
        return 0.0
    life, repair, down = span(unit.life), span(unit.repair), np.arange(size)
    at_work = np.minimum(size - down, shop.posts)
    shelf = span(unit.shelf).mean if is_finite(unit.shelf) else math.inf
    births = at_work / life.mean + (size - down - at_work) / shelf
    deaths = np.minimum(down + 1, shop.crews) / repair.mean
    # Regular times leave the drift as it is, and slow the diffusion.
    steady = np.minimum(births, deaths) * (
        1 - np.clip((life.scatter + repair.scatter) / 2, 1e-9, 1)
    )
    return mixing.crossing_time(births - steady, deaths - steady)


def _phase_time(shop: Shop, counts: Counter[Unit]) -> float:
    """How long posts take to drift against each other. The steadiest serves as the clock."""
    # With one crew, waiting for a unit of random times also shifts the phase.
    waits = sum(
        count * span(unit.repair).mean ** 3 / (3 * shop.period(unit))
        for unit, count in counts.items()
        if shop.crews == 1 and shop.posts >= len(shop.units) and not is_fixed(unit)
    )
    times = list[float]()
    for unit, count in counts.items():
        period = shop.period(unit)
        blur = 1 / coherence(shop, unit) + 2 * math.pi**2 * waits / period**2
        times += [period / blur if blur else math.inf] * min(count, 2)
    found = sorted(times)[-2] if shop.posts > 1 else 0.0
    if found == math.inf:
        raise UnsettledError.since("units with fixed times may keep in step for ever")
    return found


def _of_clockwork(plan: Plan, shop: Shop) -> Pace:
    """One run of the shop alone, until it is in a state that it has been in."""
    fleet = Fleet(plan._replace(units=list(shop.units)), 1, np.random.default_rng(0))
    seen = dict[bytes, Fraction]()
    for _ in range(min(_MOST_EVENTS, 1000 * _MOST_EVENTS // len(shop.units))):
        now, state = fleet.snapshot()
        if now > seen.setdefault(state, now):
            busiest = sum(1 / shop.period(unit) for unit in shop.units)
            return Pace(4 * float(seen[state]), busiest=busiest, period=now - seen[state])
        fleet.advance(np.zeros(1, int))
    raise UnsettledError.since("the fixed times of units that wait do not soon repeat")
