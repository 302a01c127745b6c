"""A drawn case in a line of text."""

from __future__ import annotations

from collections.abc import Iterable
from functools import singledispatch

from symrel.model.assembly import Equipment
from symrel.model.component import Component
from symrel.model.flow import FlowSystem
from symrel.model.group import Group
from symrel.model.network import Network
from symrel.model.system import System
from symrel.quantities.sets import minimal_cuts
from symrel.result import exact_text


@singledispatch
def describe(item: object) -> str:
    return exact_text(item)


@describe.register(list)
@describe.register(tuple)
def _(items: Iterable[object]) -> str:
    return f"[{', '.join(map(describe, items))}]"


@describe.register
def _(unit: Component) -> str:
    return _keys(unit, capacity=unit.capacity, failure_probability=unit.failure_probability)


@describe.register
def _(group: Group) -> str:
    return _keys(group, needed=group.needed, spares=group.spares)


@describe.register
def _(network: Network) -> str:
    arcs = " ".join(f"{x.component}:{x.source}-{x.target}" for x in network.links)
    return f"arcs {arcs} with {_units(network)}"


@describe.register
def _(system: FlowSystem) -> str:
    return f"demand {describe(system.demand.steps)} with {_units(system)}"


@describe.register
def _(system: System) -> str:
    return f"cuts {' '.join(map(''.join, minimal_cuts(system)))} with {_units(system)}"


def _keys(owner: Component | Group, **own: object) -> str:
    given = own | {"life": owner.life, "repair": owner.repair}
    return f"({', '.join(f'{key} {exact_text(x)}' for key, x in given.items() if x is not None)})"


def _units(model: Equipment) -> str:
    alike: dict[str, list[str]] = {}
    for name, component in model.components:
        alike.setdefault(describe(component), []).append(name)
    return ", ".join(f"{' '.join(names)} {text}" for text, names in alike.items())
