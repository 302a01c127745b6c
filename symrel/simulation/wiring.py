"""The part of a dynamic fault tree that has a memory: its dynamic gates and all below them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from symrel.errors import NoMethodError, quoted
from symrel.model.component import Component
from symrel.model.laws import Erlang, Exponential, is_finite
from symrel.model.logic import CONSTRAINTS, ORDERED, Gate, Input
from symrel.model.system import System
from symrel.simulation.draws import Places, as_float


class Node(NamedTuple):
    """A gate, with the rows of itself and its children."""

    gate: Gate
    row: int
    children: Places


class Stages(NamedTuple):
    """A life of so many exponential stages, with the rate of each."""

    number: int
    dormant: float
    active: float


def stages_of(unit: Component) -> Stages | None:
    """None for a life that has a memory of another kind."""
    if isinstance(unit.life, Erlang):
        number, rate = int(unit.life.stages), as_float(unit.life.stages / unit.life.mean)
    elif isinstance(unit.life, Exponential):
        number, rate = 1, as_float(unit.life.rate)
    elif not is_finite(unit.life):
        number, rate = 1, 0.0
    else:
        return None
    standby = unit.safety.standby
    return Stages(number, rate if standby is None else as_float(standby), rate)


class Wiring:
    """Its rows are the units, a copy each, and then the gates, children first."""

    def __init__(self, system: System) -> None:
        self.components = parts = dict(system.components)
        self.logic = system.structure.of_failure({name: c.count for name, c in parts.items()})
        gates = self.logic.gates
        dynamic = [k for k, x in enumerate(gates) if x.kind in (*ORDERED, *CONSTRAINTS)]
        inside = self._reached(dynamic)
        self.names = [x for x in parts if x in inside for _ in range(int(parts[x].count))]
        self.units = [parts[name] for name in self.names]
        owners: list[Input] = [*self.names, *(k for k in range(len(gates)) if k in inside)]
        self.size = len(owners)
        self.rows: dict[Input, list[int]] = {}
        for row, owner in enumerate(owners):
            self.rows.setdefault(owner, []).append(row)
        nodes = [
            Node(gates[k], row, self._rows_of(gates[k].inputs))
            for row, k in enumerate(owners)
            if isinstance(k, int)
        ]
        self.gates = [x for x in nodes if x.gate.kind not in CONSTRAINTS]
        self.dependencies = [x for x in nodes if x.gate.kind == "fdep"]
        self.restrictions = [x for x in nodes if x.gate.kind in ("seq", "mutex")]

        spares = [x for x in self.gates if x.gate.kind == "spare"]
        wanted = Counter(child for x in spares for child in set(x.children[1:].tolist()))
        self.rivals = {x.row for x in spares if any(wanted[k] > 1 for k in x.children[1:])}
        self.first_children = [x.children[0] for x in spares]
        spared = self._reached(child for x in spares for child in x.gate.inputs)
        self.wakers = [x for x in self.gates if x.gate.kind == "spare" or owners[x.row] in spared]
        roots = [len(gates) - 1, *({*self.names, *(owners[x.row] for x in spares)} - spared)]
        awake = self._reached(roots, stops=["spare"])
        self.is_active = np.array([owner in awake for owner in owners])
        self._check(spares)

    def _rows_of(self, inputs: Iterable[Input]) -> Places:
        return np.array([row for x in inputs for row in self.rows[x]], np.intp)

    def _reached(self, roots: Iterable[Input], stops: Collection[str] = ()) -> set[Input]:
        found = set(roots)
        for k, gate in reversed(list(enumerate(self.logic.gates))):
            if k in found and gate.kind not in stops:
                found.update(gate.inputs)
        return found

    def branches(self, node: Node) -> list[Places]:
        """For each child, the rows of all that is under it."""
        return [self._rows_of(self._reached([child])) for child in node.gate.inputs]

    def title(self, gate: Gate) -> str:
        if gate.name:
            return f"the gate {quoted(gate.name)}"
        inputs = ", ".join(x if isinstance(x, str) else "..." for x in gate.inputs)
        return f"the gate {'standby' if gate.kind == 'spare' else gate.kind}({inputs})"

    def _check(self, spares: list[Node]) -> None:
        if any(node.gate.kind in ("not", "xor") for node in self.gates):
            raise NoMethodError("not and xor have no meaning under a dynamic gate.")
        for node in self.dependencies:
            if any(isinstance(x, int) for x in node.gate.inputs[1:]):
                raise NoMethodError(f"{self.title(node.gate)} can fail events only, not a gate.")
        for name, unit in zip(self.names, self.units, strict=True):
            if unit.safety.standby and not stages_of(unit):
                raise NoMethodError(f"{quoted(name)} has the life {unit.life}, so it is not warm.")
        switches = {k for k, unit in enumerate(self.units) if unit.safety.switch != 1}
        for node in self.restrictions:
            below = self._rows_of(self._reached(node.gate.inputs)).tolist()
            for row in sorted(below):
                if row < len(self.units) and not stages_of(self.units[row]):
                    raise NoMethodError(
                        f"{self.title(node.gate)} may hold back {quoted(self.names[row])}, which "
                        f"has no meaning for the life {self.units[row].life}. Give it a "
                        "failure_rate or an Erlang life."
                    )
            # A switch that fails also leaves its spare to a rival.
            swayed = set(below) | (self.rivals if self.rivals.intersection(below) else set())
            for spare in spares:
                if spare.row in swayed and switches.intersection(spare.children[1:].tolist()):
                    raise NoMethodError(
                        f"a switch of {self.title(spare.gate)} may decide whether "
                        f"{self.title(node.gate)} allows a failure, which is not simulated."
                    )
