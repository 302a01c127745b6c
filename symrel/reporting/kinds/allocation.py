"""An allocation, whose report is of its best design."""

from __future__ import annotations

from collections.abc import Iterator

from symrel.errors import InputError
from symrel.model.allocation import Allocation, Option
from symrel.model.arithmetic import Settings, Value
from symrel.model.base import all_values
from symrel.pictures import blocks
from symrel.pictures.plots import plot
from symrel.quantities.tasks import allocate
from symrel.render.common import provenance
from symrel.reporting.kinds.base import Description, law_text
from symrel.reporting.parts import Heading, Part, Picture, capped
from symrel.result import exact_text
from symrel.result.table import Table


class OfAllocation(Description[Allocation]):
    def sentences(self) -> Iterator[str]:
        model = self.model
        yield "The stages fail independently, and all must work."
        yield "All units use resources." if model.charge == "all" else "Only spares use resources."
        if model.mixing:
            yield "A stage may mix types of fixed reliability."

    def tables(self) -> Iterator[Part]:
        model = self.model
        rows = [
            [stage.name, x.name, _option(x), *map(exact_text, x.uses)]
            for stage in model.stages
            for x in stage.options
        ]
        yield from capped(Table("", ["stage", "option", "one unit", *dict(model.limits)], rows))

    def sections(self, times: list[Value], values: Settings, digits: int) -> Iterator[Part]:
        model = self.model
        if len(times) > 1:
            raise InputError("an allocation has one mission time, so give only one")
        design = allocate(model, times[0] if times else None, values, digits=digits, front=15)
        stages = [
            blocks.abreast(
                [
                    unit
                    for name, n in x.units.items()
                    for unit in blocks.copies(f"{x.name}: {name}", n)
                ],
                x.needed,
                x.needed + x.spares,
            )
            for x in design.stages[:30]
        ]
        yield Heading("The best design")
        caption = "Block diagram" + " of the first 30 stages" * (len(design.stages) > 30)
        yield Picture(blocks.draw(blocks.Block("", stages, is_series=True)), caption + ".")
        yield f"Grade and method: {provenance([design])}."
        yield from design.tables()[:2]
        yield from self.assumptions(all_values(model, values))
        if design.fronts:
            yield Heading("Reliability against each resource")
            yield Picture(
                plot(design), "The least risk for each budget, with the other limits held."
            )
            yield from design.tables()[2:]


def _option(option: Option) -> str:
    if (group := option.group) is None:
        return f"reliability {exact_text(option.reliability)}"
    spares = "" if group.standby is None else f"; spares fail at {exact_text(group.standby)}"
    unseen = "; spares unwatched" * (group.detection != "all")
    return f"life {law_text(group.life)}; repair {law_text(group.repair)}{spares}{unseen}"
