"""A drawn case in a line of text."""

from __future__ import annotations

from typing import Any

from symrel.model.component import Component
from symrel.model.flow import FlowSystem
from symrel.model.group import Group
from symrel.model.network import Network
from symrel.model.system import System
from symrel.quantities.sets import minimal_cuts
from symrel.result import exact_text


def describe(item: Any) -> str:
    if isinstance(item, list | tuple):
        return f"[{', '.join(map(describe, item))}]"
    if isinstance(item, Component | Group):
        keys = (
            ("needed", "spares") if isinstance(item, Group) else ("capacity", "failure_probability")
        )
        given = [(key, getattr(item, key)) for key in (*keys, "life", "repair")]
        return f"({', '.join(f'{key} {exact_text(x)}' for key, x in given if x is not None)})"
    if not isinstance(item, System | Network | FlowSystem):
        return exact_text(item)
    if isinstance(item, Network):
        shape = "arcs " + " ".join(f"{x.component}:{x.source}-{x.target}" for x in item.links)
    elif isinstance(item, FlowSystem):
        shape = f"demand {describe(item.demand.steps)}"
    else:
        shape = "cuts " + " ".join("".join(cut) for cut in minimal_cuts(item))
    alike: dict[str, list[str]] = {}
    for name, component in item.components:
        alike.setdefault(describe(component), []).append(name)
    return f"{shape} with " + ", ".join(
        f"{' '.join(names)} {text}" for text, names in alike.items()
    )
