"""How long a run must be to forget its start, and whether it has."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from symrel.errors import NoMethodError
from symrel.model.laws import Deterministic, Law, is_finite
from symrel.simulation.draws import Draws
from symrel.simulation.jumps import transitions
from symrel.simulation.units import Plan, has_units, plan_of

_CYCLES = 12  # of the slowest unit, in a run


def length(model: Any, least: Any) -> Fraction:
    """A first length to try. Its quarters hold whole periods of all that is periodic."""
    if has_units(model):
        plan = plan_of(model, None)
        slowest, periods = _slowest_cycle(plan), _periods(plan)
    else:
        slowest, periods = _slowest_jump(model), []
    if demand := getattr(model, "demand", None):
        periods.append(sum(duration for duration, _ in demand.steps))
    found = max(Fraction(f"{_CYCLES * slowest:.1e}"), _rational(least)) or Fraction(1)
    if not periods:
        return found
    above, below = zip(*(_rational(x).as_integer_ratio() for x in periods), strict=True)
    whole = 4 * Fraction(math.lcm(*above), math.gcd(*below))
    return math.ceil(found / whole) * whole


def is_settled(averages: Any) -> bool:
    """Whether the runs' second quarter and second half agree, to within chance or 0.1%."""
    drift = averages[:, 1] - averages[:, 0]
    chance = 4 * drift.std(axis=0, ddof=1) / math.sqrt(len(drift))
    return bool((abs(drift.mean(axis=0)) <= chance + 1e-3 * averages[:, 1].mean(axis=0)).all())


def _rational(value: Any) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(float(value))


def _slowest_cycle(plan: Plan) -> float:
    spans = {
        law: _span(law) for law in {x for u in plan.units for x in (u.life, u.repair, u.shelf)}
    }
    teams = np.bincount([unit.team for unit in plan.units]) / plan.posts
    queues = np.bincount([u.shop for u in plan.units], [spans[u.repair] for u in plan.units])
    # Spares that do not age wait their turn, and so do repairs.
    return max(
        max(spans[unit.life] * (1 if plan.keeps_age else teams[unit.team]), spans[unit.shelf])
        + max(spans[unit.repair], queues[unit.shop] / (plan.crews[unit.shop] or math.inf))
        for unit in plan.units
    )


def _span(law: Law | None) -> float:
    """The mean, or with a long tail E[X^2] / 2 E[X]: what is left at a random moment."""
    if not is_finite(law):
        return 0.0
    times = Draws([law], np.random.default_rng(0))(np.zeros(20_000, int))
    return float(max(times.mean(), (times**2).sum() / (2 * times.sum() or 1)))


def _periods(plan: Plan) -> list[Any]:
    return [
        life.d + repair.d
        for life, repair in {(unit.life, unit.repair) for unit in plan.units}
        if isinstance(life, Deterministic) and isinstance(repair, Deterministic)
    ]


def _slowest_jump(model: Any) -> float:
    import networkx as nx

    rows, start, _ = transitions(model, runs_on=True)
    graph = nx.DiGraph({k: [target for target, _ in row] for k, row in enumerate(rows)})
    reached = {start, *nx.descendants(graph, start)}
    classes = nx.condensation(graph.subgraph(reached))
    if any(classes.out_degree(k) and len(x) > 1 for k, x in classes.nodes(data="members")):
        raise NoMethodError(
            "the chain can circle among states that it later leaves for good, so no run is known "
            "to be long enough. Try: symrel eval"
        )
    return sum(max((1 / rate for _, rate in rows[k]), default=0.0) for k in reached)
