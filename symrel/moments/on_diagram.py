"""π_k of independent components under any laws, by quadrature over the times of k failures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from symrel.budget import beyond, limit
from symrel.model.component import Component
from symrel.moments import grids
from symrel.moments.tuples import Density, TooWide
from symrel.renewal.process import process_of
from symrel.structure.modules import Structure
from symrel.structure.sets import smallest_set

HIGHEST = 3
_ROUNDING = 1e-14
# What one point costs for each different unit, by k; and for each tuple, in floats moved.
_UNIT_COST = {1: 2_000, 2: 20_000, 3: 80_000}
_TUPLE_COST = {1: 20, 2: 120, 3: 700}


class Estimate(NamedTuple):
    value: float
    error: float


def moment(
    structure: Structure,
    components: Mapping[str, Component],
    k: int,
    horizon: float,
    tolerance: float,
    work: float | None = None,
) -> Estimate:
    """Refines until two rules agree to `tolerance`, or until the next would take too much work."""
    used = {name: components[name] for name in structure.relevant}
    if horizon == 0 or not used:
        return Estimate(0.0, 0.0)
    processes = {c: process_of(c, horizon, max(tolerance / 8, 1e-12)) for c in set(used.values())}
    features = grids.Features(
        min((x for p in processes.values() for x in p.scales), default=horizon),
        sorted({x for p in processes.values() for x in p.corners if x < horizon})[:60],
        min(p.singularity for p in processes.values()),
    )
    work = work or limit("work") / (3 if k == 2 else 1)
    points = [grids.size(k, horizon, features, level) for level in range(len(grids.LEVELS))]
    unit_cost = sum(_UNIT_COST[k] * (1 if p.error > 1e-13 else 0.02) for p in processes.values())
    try:
        density = Density(structure, k, (work / sum(points[:2]) - unit_cost) / _TUPLE_COST[k])
    except TooWide:
        raise beyond("work", f"pi_{k} of this structure") from None

    values: list[float] = []
    for level in range(len(grids.LEVELS)):
        work -= points[level] * (unit_cost + density.size * _TUPLE_COST[k])
        if level > 1 and (work < 0 or abs(values[-1] - values[-2]) <= tolerance * abs(values[-1])):
            break
        times, weights = grids.rule(k, horizon, features, level)
        joints = {component: process.joint(times) for component, process in processes.items()}
        values.append(float(weights @ density({name: joints[c] for name, c in used.items()})))

    # A term is a product over about one cut for each time, and each factor brings its error.
    factors = k * min(smallest_set(structure, cuts=True) + 1, structure.size)
    inherited = factors * max(p.error for p in processes.values()) + _ROUNDING * math.sqrt(
        structure.size
    )
    return Estimate(values[-1], abs(values[-1] - values[-2]) + inherited * abs(values[-1]))
