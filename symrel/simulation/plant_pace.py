"""The time scales of a `Plant`, from plain units that are at least as slow."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from symrel.model.laws import Deterministic, Exponential, is_finite
from symrel.model.safety import Safety
from symrel.simulation.advice import UnsettledError
from symrel.simulation.fates import Site
from symrel.simulation.pace import CYCLES, Pace, of_coupled, rational, require_in_range
from symrel.simulation.plans import Plan, Unit
from symrel.simulation.spans import span
from symrel.simulation.starts import Kind, Shop, coherence

_LIGHT = 0.25  # a load, in busy crews, under which outages hardly prolong each other


def paces(site: Site) -> list[Pace]:
    """Runs begin at the model's own start, and so must outlast every loss that is to come."""
    plan, found = site.plan, list[Pace]()
    shops = defaultdict[int, list[Unit]](list)
    for unit in plan.units:
        if not is_finite(unit.life) and is_finite(unit.shelf):
            raise UnsettledError.since("only the spares of this group fail")
        if is_finite(unit.life) and _comes_back(site, unit):
            shops[unit.shop].append(unit)
        elif is_finite(unit.repair):  # it may start failed
            found.append(Pace(CYCLES * len(plan.units) * span(unit.repair).reach))
    rate = sum(1 / span(unit.life).mean for units in shops.values() for unit in units)
    for units in shops.values():
        found += _of_shop(plan, [x for x in units if is_finite(x.repair)], rate)
        slowed = [_slowed(x, site.safety[x.owner]) for x in units]
        found += _of_shop(plan, slowed, rate) if slowed != units else []
    # A loss decides for good whether it was handled, as a fixed probability does.
    if any(0 < unit.dead_on_arrival < 1 for unit in plan.units) or any(
        site.safety[unit.owner].can_escape for unit, _ in losses(site)
    ):
        found.append(Pace(memory=math.inf))
    found += [Pace(2 * CYCLES * time) for _, time in losses(site)]
    for safety in site.safety:
        periods = (x for x in (safety.test_interval, safety.overhaul) if x)
        found += [Pace(CYCLES * float(safety.first_test or 0), period=rational(x)) for x in periods]
    return found


def losses(site: Site) -> Iterator[tuple[Unit, float]]:
    """For each team that loses units for good: one of them, and about how long all losses take."""
    plan, sizes = site.plan, Counter(unit.team for unit in site.plan.units)
    for unit in {unit.team: unit for unit in plan.units}.values():
        if not is_finite(unit.life):
            continue
        safety, size, posts = site.safety[unit.owner], sizes[unit.team], plan.posts[unit.team]
        life = span(unit.life)
        turns = (1 + math.log(size)) if unit.keeps_age or size == posts else size
        if not _comes_back(site, unit):
            reach = life.reach
            while life.is_heavy and reach < 1e100 and life.beyond(CYCLES * reach) > 1e-3:
                reach *= 2
            shelf = span(unit.shelf).reach if is_finite(unit.shelf) and safety.switch != 1 else 0
            yield unit, turns * max(reach, shelf)
            continue
        missed = float(not plan.sees_spares)
        if safety.is_tested:
            missed = float((1 - safety.diagnosed) * (1 - safety.test_coverage))
        if not missed or safety.overhaul is not None:
            continue
        outage = span(_slowed(unit, safety).repair).reach
        if plan.sees_spares:
            yield unit, turns * (life.reach + size * outage) / missed
            continue
        rate = float(safety.beta) / life.mean
        rate += 1 / span(unit.shelf).reach if is_finite(unit.shelf) else 0
        if rate and size > posts:  # a spare is lost only while it stands by
            crowding = math.exp(min(size * math.log1p(posts * outage / life.mean), 230))
            is_bounded = unit.life is not None and unit.life.longest() is not None
            yield unit, math.inf if is_bounded else turns * crowding / (rate * missed)


def _comes_back(site: Site, unit: Unit) -> bool:
    if unit.repair is None:
        return site.safety[unit.owner].is_tested
    return is_finite(unit.repair) and site.plan.crews[unit.shop] > 0


def _slowed(unit: Unit, safety: Safety) -> Unit:
    """With the longest wait for a test as a part of its repair."""
    if safety.test_interval is None:
        return unit
    wait = max(float(safety.test_interval), float(safety.overhaul or 0))
    mean = wait + (span(unit.repair).reach if unit.repair else 0)
    require_in_range(mean)
    return unit._replace(repair=Exponential(1 / rational(mean)))


def _of_shop(plan: Plan, units: list[Unit], rate: float) -> list[Pace]:
    """`rate` is that of failures in the whole model, of which a run should see some dozens."""
    if not units:
        return []
    if any(isinstance(unit.life, Deterministic) for unit in units):
        raise UnsettledError.since("units with fixed lives may keep in step for ever")
    counts = Counter(unit._replace(owner=0, team=0, shop=0) for unit in units)
    require_in_range(max(span(law).reach for unit in counts for law in (unit.life, unit.repair)))
    posts = plan.ageing(units)
    shop = Shop(Kind.COUPLED, [], tuple(units), plan.crews[units[0].shop] or math.inf, posts)
    found, load = of_coupled(shop, counts), sum(map(_load, units))
    if shop.crews >= len(units) <= posts:  # they do not wait for each other
        load = max(map(_load, units))
    if load < _LIGHT and not found.tails:  # then only the outages have a memory
        return [found._replace(length=2 * CYCLES * max(found.memory, 1 / rate))]
    # No run starts at a random phase, so even the steadiest unit must lose its own.
    blurred = max(shop.period(unit) * coherence(shop, unit) for unit in counts)
    return [found, Pace(CYCLES * blurred)]


def _load(unit: Unit) -> float:
    """Its outage over its shortest life; infinite if it ages."""
    if not isinstance(unit.life, Exponential):
        return math.inf
    lives = (span(x).mean for x in (unit.life, unit.shelf) if is_finite(x))
    return span(unit.repair).reach / min(lives)
