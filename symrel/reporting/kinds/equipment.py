"""Models of named components: under a structure, in a network, or carrying a flow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeVar

from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.cells import Cells
from symrel.model.component import Component, Curve
from symrel.model.flow import FlowSystem
from symrel.model.forms import family_of, is_folded
from symrel.model.logic import CONSTRAINTS, Logic
from symrel.model.mission import Mission
from symrel.model.network import Network, link_count
from symrel.model.system import System
from symrel.model.units import TIME
from symrel.pictures import blocks, graphs, trees
from symrel.pictures.blocks import Block
from symrel.reporting import assumptions, units
from symrel.reporting.kinds.base import Description, safety_cells
from symrel.reporting.parts import Part, Picture, capped, clipped, listed
from symrel.result import exact_text
from symrel.result.table import Table

E = TypeVar("E", bound=Equipment)

_DRAWN_CELLS, _DRAWN_PHASES, _DRAWN_CONSTRAINTS, _DRAWN_CUTS = 4, 8, 3, 20
_SYMBOLS = {
    "and": "a flat-bottomed gate is AND",
    "or": "a pointed gate is OR",
    "atleast": "k/n is a vote, which fails when k of its n inputs have",
    "pand": "an AND with a bar is priority-AND",
    "por": "an OR with a bar is priority-OR",
    "xor": "an OR with an inner triangle is XOR",
    "spare": "SPARE has its main unit on the left",
    "fdep": "FDEP has its trigger on the left",
}


class OfEquipment(Description[E]):
    def sentences(self) -> Iterator[str]:
        return assumptions.of_equipment(self.model)

    def tables(self) -> Iterator[Part]:
        if not self.model.components:
            return iter(())
        alike: dict[Component, list[str]] = {}
        for name, unit in self.model.components:
            alike.setdefault(unit, []).append(name)
        own = {listed(names): _cells(unit, self.model.time_unit) for unit, names in alike.items()}
        head = list(dict.fromkeys(key for row in own.values() for key in row))
        rows = [[names, *(row.get(key, "") for key in head)] for names, row in own.items()]
        return capped(Table("", ["component", *head], rows), 60)


class OfSystem(OfEquipment[System]):
    def drawings(self) -> Iterator[Part]:
        if is_folded(self.model):
            logic = self.model.structure
            yield f"The system {'fails' if logic.failure else 'works'} if: {_formula(logic)}."
            yield "consecutive(k, unit) holds if k neighbouring copies of the unit do."
            return
        yield from _structure(self.model.structure, dict(self.model.components))

    def sentences(self) -> Iterator[str]:
        yield from super().sentences()
        if family_of(self.model):
            yield "A row of copies is a line, and not a ring."
        yield from assumptions.of_gates(self.model.structure, dict(self.model.components))


class OfMission(OfEquipment[Mission]):
    def drawings(self) -> Iterator[Part]:
        for phase in self.model.phases[:_DRAWN_PHASES]:
            yield from _structure(phase.structure, dict(self.model.components), phase.name)
        if self.model.phases[_DRAWN_PHASES:]:
            yield f"Only the first {_DRAWN_PHASES} phases are drawn."

    def sentences(self) -> Iterator[str]:
        yield "The mission fails if the structure of the current phase is ever down."
        if any(phase.stress != 1 for phase in self.model.phases):
            yield "A phase's stress multiplies every failure rate."
        yield from super().sentences()

    def tables(self) -> Iterator[Part]:
        unit = self.model.time_unit
        rows = [
            [x.name, units.measured(x.duration, TIME, unit), units.number(x.stress)]
            for x in self.model.phases
        ]
        yield from capped(Table("", ["phase", "duration", "stress"], rows))
        yield from super().tables()

    def horizon(self) -> Value:
        return self.model.ends[-1]


class OfNetwork(OfEquipment[Network]):
    def sentences(self) -> Iterator[str]:
        network = self.model
        if network.directed:
            yield "The system is up while the first terminal reaches the others along the arrows."
        else:
            yield "The system is up while its terminals are connected. Every link works both ways."
        yield "Any working path will do, whatever its length or load."
        yield from _nodes(network)
        yield from super().sentences()

    def drawings(self) -> Iterator[Part]:
        network = self.model
        if is_folded(network) and isinstance(cells := family_of(network), Cells):
            ends = ", ".join(x if at == "every" else f"{x}:{at}" for x, at in cells.terminals)
            yield (
                f"A network of {exact_text(cells.size)} cells, each with its own copy of every "
                f"component. These must stay connected: {ends}. A bare name is every cell's."
            )
            short = network._replace(_family=cells._replace(size=Fraction(_DRAWN_CELLS)))
            if not is_folded(short) and len(short.links) <= graphs.MOST_LINKS:
                yield Picture(graphs.network(short), f"The network with {_DRAWN_CELLS} cells.")
            return
        ends = (
            f"{len(network.terminals)} nodes"
            if network.terminals[9:]
            else ", ".join(network.terminals)
        )
        links = link_count(network)
        about = f"A network of {links:,} links. These must stay connected: {ends}."
        is_small = len(network.links) <= graphs.MOST_LINKS
        about += " A square is a node that can fail." * bool(network.nodes and is_small)
        yield (
            Picture(graphs.network(network), about)
            if is_small
            else f"{about} It is too large to draw."
        )


class OfFlow(OfEquipment[FlowSystem]):
    def drawings(self) -> Iterator[Part]:
        model = self.model
        if model.network is not None:
            yield from OfNetwork(model.network).drawings()
            return
        boxes = {
            x: blocks.copies(f"{x} ({own.capacity})", own.count) for x, own in model.components
        }
        cuts = [
            [unit for x in cut for unit in boxes[x]]
            for cut in (model.cuts or [boxes])[:_DRAWN_CUTS]
        ]
        block = Block("", [blocks.abreast(cut) for cut in cuts], is_series=True)
        about = "The units, with their capacities in brackets."
        is_cut = len(model.cuts or ()) > _DRAWN_CUTS
        yield Picture(blocks.draw(block), about + f" Only {_DRAWN_CUTS} cuts are drawn." * is_cut)

    def sentences(self) -> Iterator[str]:
        yield from super().sentences()
        if self.model.network is not None:
            yield "The flow is the most that the working links can carry between the terminals."
            yield from _nodes(self.model.network)
        elif self.model.cuts:
            yield "The flow is the least sum of working capacities over a cut."
        elif self.model.flow is None:
            yield "The flow is the sum of the working units' capacities."
        yield "The system is down while its flow is below the demand. Nothing is stored."
        yield "The demand repeats." if self.model.demand.periodic else "The demand does not repeat."

    def tables(self) -> Iterator[Part]:
        yield from super().tables()
        unit, steps = self.model.time_unit, self.model.demand.steps
        rows = [[units.measured(time, TIME, unit), units.number(level)] for time, level in steps]
        yield from capped(Table("", ["duration", "demand"], rows), 12)

    def horizon(self) -> Value:
        demand = self.model.demand
        periods = 10 if demand.periodic and len(demand.steps) < 100 else 1
        return periods * sum(time for time, _ in demand.steps)


def _nodes(network: Network) -> Iterator[str]:
    failing = listed([node for node, _ in network.nodes])
    yield f"Of the nodes, only these can fail: {failing}." if failing else "Nodes never fail."


def _structure(logic: Logic, parts: dict[str, Component], phase: str = "") -> Iterator[Part]:
    """A fault tree if it was written as one, or has gates that blocks cannot show."""
    of = f" of the phase {phase}" * bool(phase)
    uses = Counter(x for gate in logic.gates for x in gate.inputs if isinstance(x, str))
    shared = " A name in several places is one component." * (max(uses.values(), default=0) > 1)
    if not (logic.failure or logic.is_dynamic):
        block = blocks.from_logic(logic, parts)
        cut = " It is drawn in part: some boxes stand for several." * (not block.is_whole)
        yield Picture(blocks.draw(block), f"Block diagram{of}.{shared}{cut}")
        return
    logic = logic.of_failure({name: unit.count for name, unit in parts.items()})
    root, is_whole = trees.from_logic(logic, parts, len(logic.gates) - 1)
    root.label = root.label or "system fails"
    kinds = {gate.kind.removesuffix("-excl") for gate in logic.gates}
    key = "; ".join(["A circle is a basic event", *(x for k, x in _SYMBOLS.items() if k in kinds)])
    cut = (
        f" It is drawn in part: the whole has {len(logic.gates):,} gates and {len(uses):,} events."
    )
    yield Picture(
        trees.draw([root]),
        f"Fault tree{of}. {key}.{shared}{cut * (not is_whole)}"
        + " A triangle is a branch that is not drawn there." * ("transfer" in root.kinds),
    )
    constraints = [k for k, gate in enumerate(logic.gates) if gate.kind in CONSTRAINTS]
    for k in constraints[:_DRAWN_CONSTRAINTS]:
        own = trees.from_logic(logic, parts, k)[0]
        yield Picture(trees.draw([own]), "A dependency or restriction that acts on the tree above.")
    if constraints[_DRAWN_CONSTRAINTS:]:
        yield f"{len(constraints) - _DRAWN_CONSTRAINTS:,} more of these are not drawn."


def _formula(logic: Logic) -> str:
    texts: list[str] = []
    for gate in logic.gates:
        inputs = [x if isinstance(x, str) else texts[x] for x in gate.inputs]
        if gate.kind in ("and", "or"):
            text = f"({f' {gate.kind} '.join(inputs)})"
        else:
            least = [] if gate.least is None else [exact_text(gate.least)]
            text = f"{gate.kind.replace('spare', 'standby')}({', '.join(least + inputs)})"
        texts.append(clipped(text))
    return texts[-1]


def _cells(unit: Component, time_unit: str | None) -> dict[str, str]:
    chance = unit.failure_probability
    laws = {"failure": unit.life, "repair": unit.repair} if unit.life else {}
    found = {key: units.law_text(law, time_unit) for key, law in laws.items()}
    if chance is not None:
        found["failure probability"] = clipped(
            exact_text(chance.expr()) if isinstance(chance, Curve) else units.number(chance)
        )
    with_usual = {
        "count": (unit.count, 1),
        "spares": (unit.spares, 0),
        "capacity": (unit.capacity, None),
        "initially": (unit.initially, "working"),
    }
    return (
        found
        | safety_cells(unit.safety, time_unit)
        | {key: exact_text(x) for key, (x, usual) in with_usual.items() if x != usual}
    )
