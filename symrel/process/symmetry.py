"""Which components of a structure can trade places, seen before any state is listed."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from fractions import Fraction

from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.forms import as_written
from symrel.model.system import System
from symrel.structure.modules import Structure, Unit, Vote

# Equal subsystems, each as the positions of its pools in corresponding order.
Family = list[tuple[int, ...]]


def pools(
    model: Assembly, structure: Structure, components: Mapping[str, Component]
) -> list[list[str]]:
    """Like components in one vote, or in the same gates: only how many are down matters."""
    places: dict[str, Hashable] = dict.fromkeys(components)
    gates: dict[str, list[int]] = {}
    system = as_written(model, System)
    for position, gate in enumerate(system.structure.gates if system else ()):
        for x in gate.inputs:
            if isinstance(x, str):
                gates.setdefault(x, []).append(position)
    for name in structure.relevant:
        places[name] = tuple(gates[name]) if name in gates else name
    for k, module in enumerate(structure.modules):
        inputs = [structure.modules[j] for j in module.inputs] if isinstance(module, Vote) else []
        places.update((x.name, k) for x in inputs if isinstance(x, Unit) and x.copy is None)
    found: dict[Hashable, list[str]] = {}
    for name, component in components.items():
        found.setdefault((component._replace(count=Fraction(1)), places[name]), []).append(name)
    return list(found.values())


def families(
    structure: Structure,
    components: Mapping[str, Component],
    pool_of: Mapping[str, int],
    apart: Collection[str],
) -> list[Family]:
    """Votes of equal shape within one vote; inner families come first."""
    shapes: dict[Hashable, int] = {}
    known: dict[int, tuple[int, tuple[int, ...]]] = {}  # module: its shape, and its pools
    found: list[Family] = []
    for k, module in enumerate(structure.modules):
        if isinstance(module, Unit) and module.copy is None and module.name not in apart:
            known[k] = (
                shapes.setdefault(components[module.name], len(shapes)),
                (pool_of[module.name],),
            )
        elif isinstance(module, Vote):
            alike: dict[int, Family] = {}
            for j in module.inputs:
                if j in known and isinstance(structure.modules[j], Vote):
                    alike.setdefault(known[j][0], []).append(known[j][1])
            found += [family for family in alike.values() if len(family) > 1]
            if all(j in known for j in module.inputs):
                below = sorted(known[j] for j in module.inputs)
                shape = (module.least, tuple(shape for shape, _ in below))
                members = tuple({pool: None for _, inner in below for pool in inner})
                known[k] = shapes.setdefault(shape, len(shapes)), members
    return found
