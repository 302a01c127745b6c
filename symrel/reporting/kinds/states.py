"""Models that are drawn as states: groups and Markov chains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from symrel import markov
from symrel.budget import limits
from symrel.errors import SymrelError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.pictures import blocks, graphs
from symrel.reporting.kinds.base import Description, crews_text, law_text, safety_cells
from symrel.reporting.parts import Part, Picture, capped
from symrel.result import exact_text
from symrel.result.table import Table


class OfGroup(Description[Group]):
    def drawings(self) -> Iterator[Part]:
        if (needed := self.model.needed) is not None:
            size = needed + self.model.spares
            block = blocks.abreast(blocks.copies("unit", size), needed, size)
            yield Picture(blocks.draw(block), "Block diagram.")
        yield from _state_diagram(self.model, until_failure=True)

    def sentences(self) -> Iterator[str]:
        group = self.model
        if group.failure_rates is not None or group.needed is None:
            up, down = (
                ", ".join(map(exact_text, x or ()))
                for x in (group.failure_rates, group.repair_rates)
            )
            yield f"With 0, 1, ... units down, the next fails at the rates {up}."
            yield f"With 1, 2, ... down, one is repaired at the rates {down}."
        else:
            yield f"Of {group.needed + group.spares} like units, {group.needed} must work."
            life, repair = law_text(group.life), law_text(group.repair)
            yield f"A unit's life is {life}, and its repair is {repair}."
            if group.standby is None:
                yield "A spare ages as if at work."
            else:
                yield f"A waiting spare fails at the rate {exact_text(group.standby)}."
            if group.repair:
                is_seen = group.detection == "all"
                if not group.safety.is_tested:
                    yield (
                        "Every failure is seen." if is_seen else "A spare that fails stays failed."
                    )
                yield crews_text(group.crews)
        if group.failed != 0 or group.undetected != 0:
            yield f"At the start {group.failed} are in repair, and {group.undetected} lost unseen."

    def tables(self) -> Iterator[Part]:
        if cells := safety_cells(self.model.safety):
            yield Table("", list(cells), [list(cells.values())])

    def rates(self) -> Sequence[Value]:
        return self.model.failure_rates or ()


class OfChain(Description[MarkovChain]):
    def drawings(self) -> Iterator[Part]:
        return _state_diagram(self.model, until_failure=False)

    def sentences(self) -> Iterator[str]:
        down = ", ".join(self.model.down)
        yield f"The system starts in {self.model.start}, and is down in {down}."

    def tables(self) -> Iterator[Part]:
        rows = [[a, b, exact_text(rate)] for a, b, rate in self.model.transitions]
        return capped(Table("", ["from", "to", "rate"], rows))

    def rates(self) -> Sequence[Value]:
        return [rate for _, _, rate in self.model.transitions]


def _state_diagram(model: Model, until_failure: bool) -> Iterator[Part]:
    if markov.no_chain(model):
        return
    with suppress(SymrelError), limits(states=graphs.MOST_STATES):
        chain = markov.chain_of(model, until_failure=until_failure)
        key = " ".join(f"{i}: {chain.describe(i)}." for i in range(len(chain)))
        rows = [{j: str(x) for j, x in row.items()} for row in chain.rows(lambda rate: rate)]
        figure = graphs.states(rows, chain.start, chain.down)
        yield Picture(figure, f"State diagram; the start has a bold rim. {key}")
