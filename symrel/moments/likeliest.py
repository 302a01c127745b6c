"""The system that keeps only another's likeliest cuts. It fails no sooner, and is far narrower."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from symrel.model.component import Component
from symrel.model.logic import from_sets
from symrel.renewal.process import process_of
from symrel.structure.formulas import from_logic
from symrel.structure.modules import Structure
from symrel.structure.sets import minimal_sets

_CANDIDATES = 5000
_SHARE_LEFT_OUT = 1e-3
_MOST_KEPT = 300


def subsystems(
    structure: Structure, components: Mapping[str, Component], horizon: float
) -> Iterator[tuple[Structure, dict[str, Component], int]]:
    """With fewer and fewer cuts: each structure, its components, and how many cuts it has."""
    times = horizon * (np.arange(8)[None] + 0.5) / 8
    joints = {
        c: process_of(c, horizon, 1e-3).joint(times)
        for c in {components[x] for x in structure.relevant}
    }
    # How much of the time each unit is down, and how often it fails for each unit of that time.
    down = {c: max(joint[1].mean(), 1e-300) for c, joint in joints.items()}
    churn = {c: joint[2].mean() / down[c] for c, joint in joints.items()}
    ranked = []
    for cut in islice(minimal_sets(structure, cuts=True), _CANDIDATES):
        own = [components[unit.name] for unit in cut]
        rate = sum(churn[c] for c in own) + 1e-300
        ranked.append((sum(math.log(down[c]) for c in own) + math.log(rate), cut))
    ranked.sort(key=lambda item: -item[0])
    shares = np.exp([weight - ranked[0][0] for weight, _ in ranked]).cumsum()
    count = min(int(np.searchsorted(shares, shares[-1] * (1 - _SHARE_LEFT_OUT))) + 1, _MOST_KEPT)
    while count:
        kept = [cut for _, cut in ranked[:count]]
        own_components = {str(unit): components[unit.name] for cut in kept for unit in cut}
        logic = from_sets([list(map(str, cut)) for cut in kept], failure=True)
        yield from_logic(logic, dict.fromkeys(own_components, 1)), own_components, count
        count //= 2
