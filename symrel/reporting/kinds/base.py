"""What a report asks of a kind of model, and the outline that most kinds share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Generic, TypeVar, cast

from symrel.algebra.balls import to_ball
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value
from symrel.model.base import Model, all_values, numeric
from symrel.model.forms import laws_of, safety_of
from symrel.model.laws import Exponential, Law, is_finite
from symrel.model.rules import text_of
from symrel.model.safety import Safety
from symrel.model.units import TIME
from symrel.process.build import shaped
from symrel.reporting import findings
from symrel.reporting.parts import Heading, Part, capped, clipped
from symrel.result import exact_text
from symrel.result.table import Table

M = TypeVar("M", bound=Model)

_SAFETY = {
    "coverage": "A failure that is not handled keeps the system down until that unit is repaired.",
    "switch": "If a spare is not switched in, its post stays empty until a unit is repaired.",
    "beta": "A common cause, at the share beta of the failure rate, fails all like units at once.",
    "test_interval": "A failure stays hidden until a proof test, which takes no time. "
    "The unit then goes to repair, or is new at once if it has no repair time.",
    "diagnosed": "A diagnosed failure is seen at once.",
    "test_coverage": "The failures that a test misses stay until an overhaul.",
}


class Description(Generic[M]):
    """A kind overrides what it has to say."""

    has_brackets = True  # whether an unreliability that is out of reach can be bracketed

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
        if self.model.time_unit:
            return checks.read("time", "1 year", TIME, self.model.time_unit)
        lives = (law for _, role, law in laws_of(self.model) if role == "life" and is_finite(law))
        means = [*(law.average() for law in lives), *(1 / x for x in self.rates() if x)]
        decades = (float((3 * to_ball(x)).log_base(10)) for x in means)
        return Fraction(10) ** math.floor(min((x for x in decades if abs(x) < 300), default=0))

    def sections(self, times: list[Value], values: Settings, digits: int) -> Iterator[Part]:
        model, known = self.model, all_values(self.model, values)
        sized = cast("M", shaped(model, known))
        yield from (Heading("The system"), *type(self)(sized).drawings(), *self.assumptions(known))
        yield Heading("Closed forms")
        if shaping := [name for name in model.symbols if name not in sized.symbols]:
            given = ", ".join(f"{name} = {exact_text(known[name])}" for name in shaping)
            yield f"These values shape the states, so the formulas hold only for them: {given}."
        yield from (*findings.closed_forms(sized), Heading("Numbers"))
        if unset := [name for name in model.symbols if name not in known]:
            yield f"There are none, because {', '.join(unset)} have no values."
            return
        fixed = cast("M", numeric(model, values))
        if fixed.is_static:
            times = []
        elif not times:
            end = type(self)(fixed).horizon()
            times = [end * k / 4 for k in range(1, 5)]
        yield from findings.figures(fixed, times, digits, self.has_brackets)

    def assumptions(self, known: dict[str, Value]) -> Iterator[Part]:
        unit = self.model.time_unit
        yield Heading("Assumptions")
        yield " ".join(
            [
                *self.sentences(),
                *safety_sentences(self.model),
                *[f"Times are in {unit}s."] * bool(unit),
            ]
        )
        yield from self.tables()
        if rows := [[name, clipped(text_of(x.rate))] for name, x in self.model.rewards]:
            yield from capped(Table("", ["reward", "rate of earning"], rows))
        if known:
            yield Table("", ["parameter", "value"], [[x, exact_text(v)] for x, v in known.items()])


def safety_sentences(model: Model) -> Iterator[str]:
    given = {key for safety in safety_of(model) for key in safety.given}
    return (sentence for key, sentence in _SAFETY.items() if key in given)


def safety_cells(safety: Safety) -> dict[str, str]:
    return {
        key.replace("_", " "): ", ".join(map(exact_text, x if isinstance(x, tuple) else [x]))
        for key, x in safety.given.items()
    }


def crews_text(crews: Value | None) -> str:
    if crews is None:
        return "No repair waits for another."
    return f"Repair crews: {crews}; first come, first served."


def law_text(law: Law | None) -> str:
    if not isinstance(law, Exponential):
        return "none" if law is None else str(law)
    if isinstance(law.rate, Fraction) and law.rate.numerator == 1:
        return f"exponential of mean {1 / law.rate}"
    return f"exponential of rate {exact_text(law.rate)}"
