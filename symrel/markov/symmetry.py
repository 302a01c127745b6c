"""Which components of a structure can trade places, seen before any state is listed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from fractions import Fraction

from symrel.model.component import Component
from symrel.model.logic import Input, Logic

# Equal subsystems, each as the positions of its pools in corresponding order.
Family = list[tuple[int, ...]]


def pools(logic: Logic, components: Mapping[str, Component]) -> list[list[str]]:
    """Like components that feed the same gates: only how many of them are down matters."""
    gates: dict[str, list[int]] = {name: [] for name in components}
    for position, gate in enumerate(logic.gates):
        for x in gate.inputs:
            if isinstance(x, str):
                gates[x].append(position)
    found: dict[Hashable, list[str]] = {}
    for name, component in components.items():
        key = (component._replace(count=Fraction(1)), tuple(gates[name]))
        found.setdefault(key, []).append(name)
    return list(found.values())


def families(
    logic: Logic, components: Mapping[str, Component], grouped: list[list[str]]
) -> list[Family]:
    """Subsystems of equal shape under one gate that share nothing; inner families come first."""
    pool_of = {name: k for k, names in enumerate(grouped) for name in names}
    uses = Counter(x for gate in logic.gates for x in gate.inputs)
    shapes: dict[Hashable, int] = {}
    private: dict[Input, tuple[int, tuple[int, ...]]] = {}  # input: its shape, and its pools
    for name, component in components.items():
        if uses[name] == 1:
            private[name] = shapes.setdefault(component, len(shapes)), (pool_of[name],)
    found: list[Family] = []
    for position, gate in enumerate(logic.gates):
        alike: dict[int, Family] = {}
        for x in gate.inputs:
            if isinstance(x, int) and x in private:
                alike.setdefault(private[x][0], []).append(private[x][1])
        found += [family for family in alike.values() if len(family) > 1]
        if uses[position] == 1 and all(x in private for x in gate.inputs):
            below = sorted(private[x] for x in gate.inputs)
            shape = (gate.kind, gate.least, tuple(shape for shape, _ in below))
            members = tuple({k: None for _, inner in below for k in inner})
            private[position] = shapes.setdefault(shape, len(shapes)), members
    return found
