"""π_k of independent components under any laws, by quadrature over the times of k failures."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from symrel.budget import beyond, limit
from symrel.model.component import Component
from symrel.moments import grids
from symrel.moments.tuples import Density, TooWide
from symrel.renewal.process import Process, process_of
from symrel.structure.modules import Structure
from symrel.structure.sets import smallest_set

HIGHEST = 3
_ROUNDING = 1e-14
_CHECK_LEVEL = 4
_UNEVEN_TOLERANCE = 1e-6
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
    accuracy = max(tolerance / 8, 1e-12)
    processes = {c: process_of(c, horizon, accuracy) for c in set(used.values())}
    features = grids.Features(
        min((x for p in processes.values() for x in p.scales), default=horizon),
        sorted({x for p in processes.values() for x in p.corners if x < horizon})[:60],
        min(p.singularity for p in processes.values()),
    )
    resolved = features._replace(edges=[x for p in processes.values() for x in p.edges])
    features = resolved if k == 1 else features
    work = work or limit("work") / (3 if k == 2 else 1)
    points = [grids.size(k, horizon, features, level) for level in range(len(grids.LEVELS))]
    unit_cost = sum(_UNIT_COST[k] * (1 if p.error > 1e-13 else 0.02) for p in processes.values())
    try:
        density = Density(structure, k, (work / sum(points[:2]) - unit_cost) / _TUPLE_COST[k])
    except TooWide:
        raise beyond("work", f"pi_{k} of this structure") from None

    def integral(level: int, own: Mapping[Component, Process], end: float = horizon) -> float:
        times, weights = grids.rule(k, end, features, level)
        joints = {component: process.joint(times) for component, process in own.items()}
        return float(weights @ density({name: joints[c] for name, c in used.items()}))

    # A term is a product over about one cut for each time, and each factor brings its error.
    factors = k * min(smallest_set(structure, cuts=True) + 1, structure.size)
    general = [c for c, p in processes.items() if len(p.edges)]
    known = _unit_integrals([processes[c] for c in general], horizon, resolved, _CHECK_LEVEL)

    def missed(level: int) -> float:
        """Two rules can agree on missing a narrow peak. The units' own integrals show it."""
        found = _unit_integrals([processes[c] for c in general], horizon, features, level)
        return factors * float((np.abs(found - known) / np.maximum(known, 1e-300)).max(initial=0))

    # Kinks inside panels converge slowly and unevenly, so one small change proves little.
    is_uneven = k > 1 and bool(features.corners)
    tolerance = max(tolerance, _UNEVEN_TOLERANCE * is_uneven)
    values: list[float] = []
    error = math.inf
    for level in range(len(grids.LEVELS)):
        work -= points[level] * (unit_cost + density.size * _TUPLE_COST[k])
        if level > 1 and (work < 0 or error <= tolerance * abs(values[-1])):
            break
        values.append(integral(level, processes))
        changes, unseen = np.abs(np.diff(values)), missed(level)
        if level:
            change = max(4 * changes[-1], changes[-2:][0] / 8) if is_uneven else changes[-1]
            error = change + unseen * abs(values[-1]) if unseen < 0.5 else math.inf

    if error == math.inf:
        raise beyond("work", f"pi_{k} under laws this narrow", "Try: symrel simulate")
    inherited = factors * max(p.error for p in processes.values())
    inherited += _ROUNDING * math.sqrt(structure.size)
    if general:
        # Where the value rests on the units' tails, their relative error is larger than `error`.
        # Just after a corner, so is the effect of rounding the horizon.
        coarse = {c: process_of(c, 1.037 * horizon, min(10 * accuracy, 1e-3)) for c in general}
        change = abs(integral(0, processes | coarse, horizon * (1 - 1e-14)) - values[0])
        error += change * max(abs(values[-1] / values[0]), 1) if values[0] else change
    return Estimate(values[-1], float(error + inherited * abs(values[-1])))


def _unit_integrals(
    processes: Collection[Process], horizon: float, features: grids.Features, level: int
) -> np.ndarray:
    """Each unit's mean time down and mean number of failures, by the rule for one time."""
    times, weights = grids.rule(1, horizon, features, level)
    return np.array([process.joint(times)[1:] @ weights for process in processes])
