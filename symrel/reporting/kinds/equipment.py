"""Models of named components: under a structure, in a network, or carrying a flow."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TypeVar

from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.cells import Cells
from symrel.model.component import Component, Curve
from symrel.model.flow import FlowSystem
from symrel.model.forms import family_of, is_folded, safety_keys
from symrel.model.logic import Logic
from symrel.model.mission import Mission
from symrel.model.network import Network, link_count
from symrel.model.system import System
from symrel.pictures import blocks, graphs
from symrel.pictures.blocks import Block
from symrel.reporting.kinds.base import Description, crews_text, law_text, safety_cells
from symrel.reporting.parts import Part, Picture, capped, clipped
from symrel.result import exact_text
from symrel.result.table import Table

E = TypeVar("E", bound=Equipment)

_DRAWN_CELLS = 4


class OfEquipment(Description[E]):
    def sentences(self) -> Iterator[str]:
        if self.model.is_static:
            yield "Components are independent, and each is up or down with a fixed probability."
            return
        tied = "Components" if "beta" in safety_keys(self.model) else "Units"
        yield f"{tied} are independent, start new unless said, and are as new after a repair."
        yield "They go on failing and being repaired while the system is down."
        yield crews_text(self.model.crews)

    def tables(self) -> Iterator[Part]:
        if not self.model.components:
            return iter(())
        alike: dict[Component, list[str]] = {}
        for name, unit in self.model.components:
            alike.setdefault(unit, []).append(name)
        own = {
            ", ".join(names) if len(names) < 7 else f"{names[0]} and {len(names) - 1} more": _cells(
                unit
            )
            for unit, names in alike.items()
        }
        head = list(dict.fromkeys(key for row in own.values() for key in row))
        rows = [[names, *(row.get(key, "") for key in head)] for names, row in own.items()]
        return capped(Table("", ["component", *head], rows))


class OfSystem(OfEquipment[System]):
    def drawings(self) -> Iterator[Part]:
        if is_folded(self.model):
            logic = self.model.structure
            yield f"The system {'fails' if logic.failure else 'works'} if: {_formula(logic)}."
            yield "consecutive(k, unit) holds if k neighbouring copies of the unit do."
            return
        block = blocks.from_logic(self.model.structure, dict(self.model.components))
        about = "Block diagram. A name that appears in several places is one component."
        yield Picture(blocks.draw(block), about)


class OfMission(OfEquipment[Mission]):
    def drawings(self) -> Iterator[Part]:
        for phase in self.model.phases[:8]:
            block = blocks.from_logic(phase.structure, dict(self.model.components))
            yield Picture(blocks.draw(block), f"Block diagram of phase {phase.name}.")

    def sentences(self) -> Iterator[str]:
        yield "The mission fails if the structure of the current phase is ever down."
        yield "A phase's stress multiplies every failure rate."
        yield from super().sentences()

    def tables(self) -> Iterator[Part]:
        rows = [[x.name, exact_text(x.duration), exact_text(x.stress)] for x in self.model.phases]
        yield from capped(Table("", ["phase", "duration", "stress"], rows))
        yield from super().tables()

    def horizon(self) -> Value:
        return self.model.ends[-1]


class OfNetwork(OfEquipment[Network]):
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
        yield Picture(graphs.network(network), about) if is_small else about


class OfFlow(OfEquipment[FlowSystem]):
    has_brackets = False

    def drawings(self) -> Iterator[Part]:
        model = self.model
        if model.network is not None:
            yield from OfNetwork(model.network).drawings()
            return
        units = {
            x: blocks.copies(f"{x} ({own.capacity})", own.count) for x, own in model.components
        }
        cuts = [[unit for x in cut for unit in units[x]] for cut in (model.cuts or [units])[:20]]
        block = Block("", [blocks.abreast(cut) for cut in cuts], is_series=True)
        yield Picture(blocks.draw(block), "Block diagram.")

    def sentences(self) -> Iterator[str]:
        yield from super().sentences()
        yield "The system is down while its flow is below the demand."
        yield "The demand repeats." if self.model.demand.periodic else "The demand does not repeat."

    def tables(self) -> Iterator[Part]:
        yield from super().tables()
        rows = [list(map(exact_text, step)) for step in self.model.demand.steps]
        yield from capped(Table("", ["duration", "demand"], rows), 12)

    def horizon(self) -> Value:
        demand = self.model.demand
        periods = 10 if demand.periodic and len(demand.steps) < 100 else 1
        return periods * sum(time for time, _ in demand.steps)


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


def _cells(unit: Component) -> dict[str, str]:
    chance = unit.failure_probability
    found = {"life": law_text(unit.life), "repair": law_text(unit.repair)} if unit.life else {}
    if chance is not None:
        found["failure probability"] = exact_text(
            chance.expr() if isinstance(chance, Curve) else chance
        )
    with_usual = {
        "count": (unit.count, 1),
        "spares": (unit.spares, 0),
        "capacity": (unit.capacity, None),
        "initially": (unit.initially, "working"),
    }
    return (
        found
        | safety_cells(unit.safety)
        | {key: exact_text(x) for key, (x, usual) in with_usual.items() if x != usual}
    )
