"""Whether the system is down, in many runs at once, straight from the model's own description."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.lazy import nx
from symrel.model import values
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.flow import FlowSystem
from symrel.model.logic import Gate, Logic
from symrel.model.mission import Mission
from symrel.model.network import Network
from symrel.model.system import System
from symrel.simulation.draws import Counts, Flags, Floats


class Judge(NamedTuple):
    """The system is down while its `output` is below the level of the demand's present step."""

    output: Callable[[Counts], NDArray[np.number | np.bool_]]  # from `Engine.working`, by run
    levels: tuple[float, ...] = (1,)
    unit: float = 1  # of both, in the model's terms
    is_quick: bool = True  # or else each new state costs a search


def at_least(needed: Value | int = 1) -> Judge:
    """Of the one component."""
    return Judge(lambda working: working[:, 0], (int(needed),))


def by_gates(system: System) -> Judge:
    return Judge(partial(_gates, system, system.structure))


def by_connection(network: Network) -> Judge:
    return Judge(partial(_connected, network))


def by_phases(mission: Mission) -> list[Judge]:
    return [Judge(partial(_gates, mission, phase.structure)) for phase in mission.phases]


def of_plant(phases: Sequence[Judge]) -> Judge:
    """From `Plant.working`. An unhandled failure leaves a trifle less than any demand."""

    def output(working: Counts) -> Floats:
        found = np.full(len(working), -1e-300)
        for phase in np.flatnonzero(np.bincount(working[:, -1])).tolist():
            if (own := (working[:, -1] == phase) & (working[:, -2] == 0)).any():
                found[own] = phases[phase].output(working[own, :-2])
        return found

    return phases[0]._replace(output=output)


def _gates(model: Equipment, logic: Logic, working: Counts) -> Flags:
    true = dict[str | int, Counts | Flags]()
    for (name, component), column in zip(model.components, working.T, strict=True):
        true[name] = int(component.count) - column if logic.failure else column
    for k, gate in enumerate(logic.gates):
        total = sum((true[x] for x in gate.inputs), np.zeros(len(working), np.int32))
        true[k] = is_met(gate, total)
    return true[len(logic.gates) - 1] != logic.failure


def is_met(gate: Gate, total: Counts | Flags) -> Flags:
    """A static gate, of whose inputs so many are true."""
    if gate.kind in ("not", "xor"):
        return total == (gate.kind == "xor")
    return total >= int({"and": len(gate.inputs), "or": 1}.get(gate.kind, gate.least or 0))


def _connected(network: Network, working: Counts) -> NDArray[np.uint8]:
    """Spreads from the source, in whole numbers with one bit for each run."""
    rows = np.packbits(working.T > 0, axis=1, bitorder="little")
    bits = {
        name: int.from_bytes(row.tobytes(), "little")
        for (name, _), row in zip(network.components, rows, strict=True)
    }
    alive, everyone = {x: bits[name] for x, name in network.nodes}, (1 << len(working)) - 1
    arcs: dict[str, list[tuple[str, int]]] = {}
    for u, v, name in network.links:
        for tail, head in [(u, v)] if network.directed else [(u, v), (v, u)]:
            is_open = bits[name] & alive[head] if head in alive else bits[name]
            arcs.setdefault(tail, []).append((head, is_open))
    source = network.terminals[0]
    reached, pending = {source: alive.get(source, everyone)}, {source: None}
    while pending:
        del pending[tail := next(iter(pending))]
        for head, is_open in arcs.get(tail, ()):
            before = reached.get(head, 0)
            if (after := reached[tail] & is_open | before) != before:
                reached[head], pending[head] = after, None
    found = reduce(and_, (reached.get(node, 0) for node in network.terminals))
    packed = np.frombuffer(found.to_bytes(rows.shape[1], "little"), np.uint8)
    return np.unpackbits(packed, count=len(working), bitorder="little")


def by_flow(model: FlowSystem) -> Judge:
    """In whole units, so that a flow equal to the demand is seen to be."""
    names, levels = (
        list(dict(model.components)),
        [Fraction(level) for _, level in model.demand.steps],
    )
    sizes = [Fraction(c.capacity or 0) for _, c in model.components]
    scale = math.lcm(*(x.denominator for x in sizes + levels))
    whole = {name: int(size * scale) for name, size in zip(names, sizes, strict=True)}
    if model.flow is None and model.network is None:
        weights = np.array(
            [[whole[x] * (x in cut) for x in names] for cut in model.cuts or [names]], float
        )

        def output(working: Counts) -> Floats:
            return (working @ weights.T).min(axis=1)

    else:

        @cache
        def one(state: tuple[int, ...]) -> float:
            working = dict(zip(names, state, strict=True))
            if model.flow is not None:
                return float(values.read("flow", model.flow(working)) * scale)
            assert model.network
            return _maximum_flow(model.network, {x: whole[x] * working[x] for x in names})

        def output(working: Counts) -> Floats:
            states, back = np.unique(working, axis=0, return_inverse=True)
            return np.array([one(tuple(state)) for state in states.tolist()])[back]

    if max(levels) * scale > output(np.array([[int(c.count) for _, c in model.components]]))[0]:
        raise InputError(f"[demand] the demand {float(max(levels)):.12g} is above the full flow")
    is_quick = model.flow is None and model.network is None
    return Judge(output, tuple(float(level * scale) for level in levels), 1 / scale, is_quick)


def _maximum_flow(network: Network, sizes: dict[str, int]) -> float:
    graph, limited = nx.DiGraph(), dict(network.nodes)
    for node in {*network.terminals, *(x for link in network.links for x in link[:2])}:
        graph.add_edge(
            (node, 0), (node, 1), **{"capacity": sizes[limited[node]]} if node in limited else {}
        )
    for u, v, name in network.links:
        for arc in [((u, 1), (v, 0))] + [((v, 1), (u, 0))] * (not network.directed):
            graph.add_edge(
                *arc, capacity=sizes[name] + graph.get_edge_data(*arc, {}).get("capacity", 0)
            )
    return float(nx.maximum_flow_value(graph, (network.terminals[0], 0), (network.terminals[1], 1)))
