"""A part of a dynamic fault tree that shares nothing with the rest, but for its outputs."""

from __future__ import annotations

from dataclasses import dataclass, field

from symrel.model.arithmetic import Value
from symrel.model.base import Model, Part
from symrel.model.component import Component


@dataclass(frozen=True, eq=False)
class Node(Part):
    """An "event" with its `unit`, or a gate over earlier nodes. `least` is as for a `Gate`."""

    kind: str
    inputs: tuple[int, ...] = ()
    least: Value | None = None
    unit: Component | None = None
    is_active: bool = True  # whatever the spare gates use


@dataclass(frozen=True, init=False, eq=False)
class DynamicPart(Model):
    """It counts as down once any of its `outputs` has failed. Parts of one shape are equal."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    labels: tuple[str, ...] = field(compare=False)

    def __init__(
        self, nodes: tuple[Node, ...], outputs: tuple[int, ...], labels: tuple[str, ...]
    ) -> None:
        self._begin(None, None, None)
        self._store(nodes=nodes, outputs=outputs, labels=labels)
