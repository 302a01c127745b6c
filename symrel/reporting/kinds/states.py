"""Models that are drawn as states: groups and Markov chains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel import markov
from symrel.budget import limits
from symrel.errors import SymrelError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.units import RATE
from symrel.pictures import blocks, graphs
from symrel.reporting import assumptions, units
from symrel.reporting.kinds.base import Description, safety_cells
from symrel.reporting.parts import Part, Picture, capped, listed
from symrel.result.table import Table


class OfGroup(Description[Group]):
    def drawings(self) -> Iterator[Part]:
        if (needed := self.model.needed) is not None:
            size = needed + self.model.spares
            block = blocks.abreast(blocks.copies("unit", size), needed, size)
            yield Picture(blocks.draw(block), "Block diagram.")
        yield from _state_diagram(self.model, until_failure=True)

    def sentences(self) -> Iterator[str]:
        return assumptions.of_group(self.model)

    def tables(self) -> Iterator[Part]:
        group, unit = self.model, self.model.time_unit
        cells = {"units needed": str(group.needed)} if group.needed is not None else {}
        cells["spares"] = str(group.spares)
        if group.failure_rates is None:
            cells["failure"] = units.law_text(group.life, unit)
            cells["repair"] = units.law_text(group.repair, unit)
        for k, rate in enumerate(group.failure_rates or ()):
            cells[f"failure rate with {k} down"] = units.measured(rate, RATE, unit)
        for k, rate in enumerate(group.repair_rates or (), start=1):
            cells[f"repair rate with {k} down"] = units.measured(rate, RATE, unit)
        cells |= {} if group.crews is None else {"repair crews": str(group.crews)}
        rows = (cells | safety_cells(group.safety, unit)).items()
        return capped(Table("", ["input", "value"], list(map(list, rows))))

    def rates(self) -> Sequence[Value]:
        return self.model.failure_rates or ()


class OfChain(Description[MarkovChain]):
    def drawings(self) -> Iterator[Part]:
        return _state_diagram(self.model, until_failure=False)

    def sentences(self) -> Iterator[str]:
        chain = self.model
        yield f"The system starts in the state {chain.start}, and is down in {listed(chain.down)}."
        yield "Every rate is constant: what happens next depends only on the present state."
        if not any(
            a in chain.down and b not in chain.down and x != 0 for a, b, x in chain.transitions
        ):
            yield "Once down, the system stays down."

    def tables(self) -> Iterator[Part]:
        rows = [
            [a, b, units.measured(x, RATE, self.model.time_unit)]
            for a, b, x in self.model.transitions
        ]
        return capped(Table("", ["from", "to", "rate"], rows))

    def rates(self) -> Sequence[Value]:
        return [rate for _, _, rate in self.model.transitions]


def _state_diagram(model: Model, until_failure: bool) -> Iterator[Part]:
    if markov.no_chain(model):
        return
    try:
        with limits(states=graphs.MOST_STATES):
            chain = markov.chain_of(model, until_failure=until_failure)
    except SymrelError:
        yield f"Its states are not drawn: that needs a fixed list of at most {graphs.MOST_STATES}."
        return
    key = " ".join(f"{i}: {chain.describe(i)}." for i in range(len(chain)))
    rows = [{j: units.number(x) for j, x in row.items()} for row in chain.rows(lambda rate: rate)]
    about = "State diagram" + " up to the first failure" * until_failure
    figure = graphs.states(rows, chain.start, chain.down)
    yield Picture(figure, f"{about}. The start has a bold rim, and down states are red. {key}")
