"""What a report asks of a kind of model, and the outline that most kinds share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Generic, TypeVar, cast

from symrel.algebra.balls import to_ball
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, is_timetabled, laws_of, safety_of
from symrel.model.laws import is_finite
from symrel.model.rules import text_of
from symrel.model.safety import Safety
from symrel.model.units import NUMBER, RATE, TIME
from symrel.reporting import assumptions, findings, record, units
from symrel.reporting.checks import cross_check
from symrel.reporting.drivers import Drivers
from symrel.reporting.formulas import Formulas
from symrel.reporting.levers import Levers
from symrel.reporting.parts import Heading, Items, Part, SignOff, capped, clipped, sentence
from symrel.reporting.study import SATURATED, Ask, Study
from symrel.result.table import Table

M = TypeVar("M", bound=Model)

_MOST_NOTES = 20
_POWERS = dict.fromkeys(units.TEST_TIMES, TIME) | {"standby": RATE}


class Description(Generic[M]):
    """A kind overrides what it has to say."""

    def __init__(self, model: M) -> None:
        self.model = model

    def drawings(self) -> Iterator[Part]:
        return iter(())

    def sentences(self) -> Iterator[str]:
        """What is assumed."""
        return iter(())

    def tables(self) -> Iterator[Part]:
        """The inputs."""
        return iter(())

    def rates(self) -> Sequence[Value]:
        """Those that set the scale of time, besides the laws of life."""
        return ()

    def horizon(self) -> Value:
        """The last usual time: a year if times have a unit, else a power of ten near a life."""
        if periods := [x.test_interval for x in safety_of(self.model) if x.test_interval]:
            return 3 * max(periods)  # a few teeth of the saw
        if self.model.time_unit:
            return checks.read("time", "1 year", TIME, self.model.time_unit)
        lives = (law for _, role, law in laws_of(self.model) if role == "life" and is_finite(law))
        means = [*(law.average() for law in set(lives)), *(1 / x for x in self.rates() if x)]
        decades = (float((3 * to_ball(x)).log_base(10)) for x in means)
        return Fraction(10) ** math.floor(min((x for x in decades if abs(x) < 300), default=0))

    def has_free_horizon(self) -> bool:
        """Whether the last usual time is a guess, and no year, period or mission."""
        is_set = self.model.time_unit or is_timetabled(self.model)
        return not (is_set or as_written(self.model, FlowSystem))

    def sections(self, study: Study) -> Iterator[Part]:
        if study.unset or study.fixed.is_static:
            study.times = []
        elif not study.times:
            end = type(self)(cast("M", study.fixed)).horizon()
            for _ in range(3 if self.has_free_horizon() else 0):
                # Many units make a system fail long before any one of them is likely to.
                if (risk := study.solved(Ask("unreliability", end))) and risk > SATURATED:
                    end /= 10
            study.times = [end * Fraction(k, 5) for k in (1, 3, 5)]
        sized = type(self)(cast("M", study.sized))
        formulas, drivers, check = Formulas(study), Drivers(study), cross_check(study)
        levers = Levers(study, drivers) if study.base else None
        first: list[Part] = [*findings.answer(study), Heading("Formula", 2), *formulas.summary()]
        rest: list[Part] = [*self.assumptions(study), Heading("The system"), *sized.drawings()]
        if study.asked and not study.unset:
            first += [Heading("What dominates the risk", 2), *drivers.summary()]
            rest += [Heading("Results"), *findings.results(study)]
            causes = list(drivers.details())
            rest += [Heading("Where the risk comes from"), *causes] if causes else []
        rest += [Heading("Derivation"), *formulas.derivations()]
        if levers:
            first += [Heading("What would help most", 2), *levers.summary()]
            rest += [Heading("Sensitivity"), *levers.details()]
        rest += [Heading("Cross-check"), check.verdict, *check.parts]
        first += [Heading("Cross-check", 2), check.verdict]
        yield from (*first, *record.grades(study), SignOff(), *rest)

    def assumptions(self, study: Study) -> Iterator[Part]:
        model = study.model
        # A value of 0 may take away a repair or a common cause that the symbols would have.
        own = self if study.unset else type(self)(cast("M", study.fixed))
        yield Heading("Assumptions")
        yield Items([*own.sentences(), *assumptions.of_any(model)])
        if notes := [sentence(f"Note: {clipped(x, 600)}") for x in model.notes]:
            more = [f"{len(notes) - _MOST_NOTES:,} more notes are left out."]
            yield from notes[:_MOST_NOTES] + more * (len(notes) > _MOST_NOTES)
        yield Heading("Inputs")
        yield from self.tables()
        if rows := [[name, clipped(text_of(x.rate))] for name, x in model.rewards]:
            yield from capped(Table("", ["reward", "rate of earning"], rows))
        yield from _parameters(study)


def _parameters(study: Study) -> Iterator[Part]:
    model, powers = study.model, units.powers(study.model)
    origins = {x: f"= {units.number(v)}" for x, v in model.parameters if arithmetic.names(v)}
    origins |= {x: f"the mean of a {prior.kind} distribution" for x, prior in model._priors}
    origins |= {str(x): "set for this report" for x in study.values}
    rows = [
        [
            name,
            clipped(units.number(study.known[name])) if name in study.known else "not given",
            units.unit_name(powers.get(name), model.time_unit),
            *[clipped(origins.get(name, ""))] * bool(origins),
        ]
        for name in [*study.known, *study.unset]
    ]
    if rows:
        yield from capped(
            Table("", ["parameter", "value", "unit", *["origin"] * bool(origins)], rows), 100
        )


def safety_cells(safety: Safety, time_unit: str | None) -> dict[str, str]:
    def shown(key: str, x: Value | str) -> str:
        return x if isinstance(x, str) else units.measured(x, _POWERS.get(key, NUMBER), time_unit)

    return {
        key.replace("_", " "): ", ".join(
            shown(key, y) for y in (x if isinstance(x, tuple) else [x])
        )
        for key, x in safety.given.items()
    }
