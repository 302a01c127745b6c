"""When a system with few crews has the reliability of one with a repairer for each unit."""

from __future__ import annotations

import math

from symrel.model.assembly import Assembly
from symrel.structure.build import structure_of
from symrel.structure.sets import smallest_set


def crews_obstacle(model: Assembly) -> str | None:
    """Abe's Lemma 4.1: with m_0 crews, no repair waits before the system's first failure."""
    if model.crews is None or not model.shares_crews:
        return None
    structure = structure_of(model)
    sizes = {name: int(component.uses_crews) for name, component in model.components}
    fewest_up = smallest_set(structure, cuts=False, weights=sizes)
    needed = sum(size * structure.counts[name] for name, size in sizes.items()) - fewest_up
    if fewest_up == math.inf or model.crews >= needed:
        return None
    return f"crews = {model.crews} is below m_0 = {int(needed)}, so a repair may have to wait"
