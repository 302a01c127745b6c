"""A structure as one diagram over its units."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symrel.structure import boolean
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Assembler, Structure, Unit, Vote

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction


def whole_function(structure: Structure, capacity: int) -> tuple[BDDFunction, list[Unit]]:
    """An oxidd function, and the unit of each of its variables."""
    order: dict[Unit, None] = {}
    stack = [structure.modules[-1]]
    while stack:
        module = stack.pop()
        if isinstance(module, Unit):
            order.update(dict.fromkeys(_copies(structure, module)))
        # A diagram lists its inputs from the bottom up, so they come off the stack top first.
        inputs = module.inputs[::-1] if isinstance(module, Vote) else module.inputs
        stack += [structure.modules[k] for k in inputs]
    owner = boolean.manager(len(order), capacity)
    variables = {unit: owner.var(k) for k, unit in enumerate(order)}
    made: list[list[BDDFunction]] = []
    for module in structure.modules:
        given = [f for k in module.inputs for f in made[k]]
        if isinstance(module, Unit):
            made.append([variables[unit] for unit in _copies(structure, module)])
        elif isinstance(module, Vote):
            made.append([boolean.at_least(owner, module.least, given)])
        else:
            made.append([boolean.function(owner, module.diagram, given)])
    return made[-1][0], list(order)


def whole_diagram(structure: Structure) -> tuple[Diagram, list[Unit]]:
    def work(capacity: int) -> tuple[Diagram, list[Unit]]:
        f, units = whole_function(structure, capacity)
        return boolean.flatten(f, range(len(units))), units

    return boolean.with_room(8 * (structure.nodes + structure.size), work)


def as_one_module(structure: Structure) -> Structure:
    """For modules that are not independent after all, since a unit stands in several places."""
    (diagram, units), assembler = whole_diagram(structure), Assembler()
    top = assembler.decision(diagram, [assembler.add(unit) for unit in units])
    return assembler.finish(top, structure.counts, structure.is_monotone)


def _copies(structure: Structure, unit: Unit) -> list[Unit]:
    return structure.units(unit.name) if unit.copy is None else [unit]
