"""An allocation, whose report is of its best design."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from symrel.errors import InputError, SymrelError
from symrel.method.numbers import point_text
from symrel.model.allocation import Allocation, Option
from symrel.model.group import Group
from symrel.model.laws import is_finite
from symrel.model.units import RATE, TIME
from symrel.pictures import blocks
from symrel.pictures.plots import plot
from symrel.quantities.sweep import with_counts
from symrel.quantities.tasks import allocate, simulate
from symrel.reporting import checks, record, units, wording
from symrel.reporting.kinds.base import Description
from symrel.reporting.parts import Aside, Finding, Heading, Part, Picture, SignOff, capped, listed
from symrel.reporting.study import CONFIDENCE, RUNS, SEED, Study, code, quick, value_text
from symrel.result import Step, exact_text
from symrel.result.design import Design, StageDesign
from symrel.result.table import Table

_MORE, _MOST_STAGES, _ON_FIRST_PAGE = Fraction(6, 5), 30, 6


class OfAllocation(Description[Allocation]):
    def sentences(self) -> Iterator[str]:
        model = self.model
        groups = [x.group for stage in model.stages for x in stage.options if x.group]
        if len(model.stages) > 1:
            yield "The stages fail independently, and all must work."
        yield "All units use resources." if model.charge == "all" else "Only spares use resources."
        yield (
            "A stage may mix types of fixed reliability."
            if model.mixing
            else "All units of a stage are of one type."
        )
        if any(x.group is None for stage in model.stages for x in stage.options):
            yield "Units of fixed reliability are independent, and it is that of the mission."
        if groups:
            yield "A spare ages as if at work, unless Inputs gives its own rate."
        if any(is_finite(x.repair) for x in groups):
            yield "A repair leaves a unit as good as new. A stage that is once down has failed."

    def tables(self) -> Iterator[Part]:
        model = self.model
        rows = [
            [stage.name, str(stage.needed), x.name, self._option(x), *map(units.number, x.uses)]
            for stage in model.stages
            for x in stage.options
        ]
        head = ["stage", "needed", "option", "one unit", *dict(model.limits)]
        yield from capped(Table("", head, rows), 100)
        if most := [f"{x.max_units} in {x.name}" for x in model.stages if x.max_units is not None]:
            yield f"The most units allowed: {listed(most)}."

    def _option(self, option: Option) -> str:
        if (group := option.group) is None:
            return f"reliability {units.number(option.reliability)}"
        unit = self.model.time_unit
        said = [
            f"life: {units.law_text(group.life, unit)}",
            f"repair: {units.law_text(group.repair, unit)}",
        ]
        if group.standby is not None:
            said.append(f"spares fail at {units.measured(group.standby, RATE, unit)}")
        said += [f"crews: {group.crews}"] * (group.crews is not None)
        return "; ".join(said + ["spares unwatched"] * (group.detection != "all"))

    def sections(self, study: Study) -> Iterator[Part]:
        if len(study.times) > 1:
            raise InputError("an allocation has one mission time, so give only one")
        at = study.times[0] if study.times else None
        design = study.use(allocate(self.model, at, study.values, digits=study.digits, front=15))
        fixed = study.fixed
        assert isinstance(fixed, Allocation)
        time, risk = fixed.time if at is None else at, design.unreliability
        when = "" if time is None else f" within {units.measured(time, TIME, fixed.time_unit)}"
        uses = [
            f"{name} {exact_text(x)}"
            + (f" of {exact_text(design.limits[name])}" if name in design.limits else "")
            for name, x in design.uses.items()
        ]
        yield Finding(
            f"The best design within the limits has a probability of failure{when} of {risk} "
            f"(grade {study.use(risk).grade}). It uses {listed(uses)}."
        )
        yield from (Heading("The design, and what dominates its risk", 2), *_stages(design))
        yield Heading("Formula", 2)
        yield "The system's reliability is the product of its stages' reliabilities."
        changes, lines = self._changes(study, design, at)
        yield from (Heading("What would help most", 2), changes)
        verdict, rows = _check(study, fixed, design, time)
        yield from (Heading("Cross-check", 2), verdict, *record.grades(study), SignOff())
        yield from self.assumptions(study)
        yield from (Heading("The system"), _drawing(design), Heading("Results"))
        yield f"Method: {wording.plain(design.method)}."
        yield from design.tables()[:2]
        yield Heading("Derivation")
        yield from design.steps or [
            Step(
                "Each stage is solved for every type and number of units. The stages are then "
                "joined one by one, and a partial design is dropped only if it cannot lead to "
                "the best."
            )
        ]
        yield from (Heading("Sensitivity"), changes, *code(*lines))
        if design.fronts:
            caption = "The least risk for each budget, with the other limits held."
            yield Picture(plot(design), caption)
            yield from design.tables()[2:]
        yield from (Heading("Cross-check"), verdict)
        if rows:
            yield Table("", ["stage", "risk", "second method", "gives", "verdict"], rows)

    def _changes(
        self, study: Study, design: Design, at: Fraction | None
    ) -> tuple[Part, list[str | None]]:
        found = []
        for name, old in design.limits.items():
            with suppress(SymrelError):
                limits = {name: old * _MORE}
                after = allocate(self.model, at, study.values, limits=limits, digits=study.digits)
                if after.unreliability < design.unreliability:
                    found.append((after.unreliability, name, value_text(old * _MORE)))
        if not found:
            return "A fifth more of any one resource allows no better design.", []
        rows, lines = [], []
        for risk, name, new in sorted(found):
            gain = 1 - units.ratio(risk.text, design.unreliability.text)
            words = f"Allow a fifth more {name}, up to {new}"
            rows.append([words, risk.text, f"{units.percent(gain)} lower"])
            when = [] if at is None else ["--at", value_text(at)]
            lines.append(study.line("allocate", *when, "--limit", f"{name}={new}", "--front", "0"))
        return Table("", ["change", "new figure", "effect"], rows), lines


def _stages(design: Design) -> Iterator[Part]:
    def share(stage: StageDesign) -> str:
        whole = design.unreliability
        return units.percent(units.ratio(stage.unreliability.text, whole.text)) if whole > 0 else ""

    stages = sorted(design.stages, key=lambda x: x.unreliability, reverse=True)
    rows = [[x.name, x.summary, x.unreliability.text, share(x)] for x in stages]
    yield from capped(Table("", ["stage", "units", "risk", "share"], rows), _ON_FIRST_PAGE)
    yield Aside("A share is the stage's risk over the system's. Two stages may both fail.")


def _drawing(design: Design) -> Picture:
    stages = [
        blocks.abreast(
            [unit for name, n in x.units.items() for unit in blocks.copies(f"{x.name}: {name}", n)],
            x.needed,
            x.needed + x.spares,
        )
        for x in design.stages[:_MOST_STAGES]
    ]
    cut = f" of the first {_MOST_STAGES} stages" * (len(design.stages) > _MOST_STAGES)
    return Picture(blocks.draw(blocks.Block("", stages, is_series=True)), f"Block diagram{cut}.")


def _check(
    study: Study, model: Allocation, design: Design, time: Fraction | None
) -> tuple[str, list[list[str]]]:
    """Each stage is simulated, or if its chances are fixed, summed over its outcomes."""
    rows = []
    for stage, chosen in list(zip(model.stages, design.stages, strict=True))[:_MOST_STAGES]:
        options = [(x, chosen.units[x.name]) for x in stage.options if chosen.units.get(x.name)]
        risk = chosen.unreliability
        with suppress(SymrelError), quick(work=25):
            if isinstance(group := options[0][0].group, Group):
                whole = with_counts(group, {"spares": Fraction(chosen.spares)})
                found = simulate(whole, t=time, runs=RUNS, seed=SEED, confidence=CONFIDENCE)
                other = ["simulation", f"{found.lower} to {found.upper}"]
                said = checks.verdict(risk, study.use(found))
            else:
                exact = units.rounded(_too_few(options, chosen.needed), study.digits)
                other = ["sum over the outcomes", exact]
                gap = abs(Decimal(exact) - Decimal(risk.text))
                is_near = gap <= Decimal(exact).scaleb(1 - study.digits)
                said = checks.AGREES if is_near else checks.DISAGREES
            rows.append([stage.name, risk.text, *other, said])
    count = sum(row[-1] == checks.AGREES for row in rows)
    wrong = [row[0] for row in rows if row[-1] == checks.DISAGREES]
    return (
        f"A second method confirms the risk of {count} of the {len(design.stages)} stages."
        + f" It DISAGREES for {listed(wrong)}." * bool(wrong)
        + " That no better design exists is not checked a second time."
    ), rows


def _too_few(options: list[tuple[Option, int]], needed: int) -> Decimal:
    """The chance that fewer than `needed` units work."""
    chances = [Decimal(1)] + [Decimal(0)] * (needed - 1)
    for option, count in options:
        assert option.reliability is not None
        up, down = (Decimal(point_text(x)) for x in (option.reliability, 1 - option.reliability))
        for _ in range(count):
            chances = [
                down * a + up * b for a, b in zip(chances, [Decimal(0), *chances], strict=False)
            ]
    return sum(chances, Decimal(0))
