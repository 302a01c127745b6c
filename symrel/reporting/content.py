"""What a report says. Whatever is out of reach is named, with the reason."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symrel import budget
from symrel.algebra.balls import to_ball
from symrel.brackets.tightest import bounds
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.method import numbers
from symrel.model import values as checks
from symrel.model.allocation import Allocation
from symrel.model.assembly import Assembly
from symrel.model.base import Model, all_values, numeric
from symrel.model.flow import FlowSystem
from symrel.model.forms import (
    form_of,
    laws_of,
    require_system,
)
from symrel.model.laws import is_finite
from symrel.model.units import TIME
from symrel.pictures import blocks
from symrel.pictures.plots import plot
from symrel.quantities import functions
from symrel.quantities.results import derivation_of
from symrel.quantities.table import QUANTITIES
from symrel.quantities.tasks import allocate
from symrel.render.common import provenance, remarks
from symrel.reporting import system
from symrel.reporting.parts import Heading, Picture, Report
from symrel.result import Bracket
from symrel.result.table import Table

# A long formula is of no use on a page, so the limits are divided by these.
_SHORT = {"terms": 100, "states": 300, "work": 50}
_LONGEST_FORMULA = 6000  # characters; with no symbol, far fewer say all that digits can
_OUT_OF_REACH = (LimitError, NoMethodError)


def content(model: Model, t: Any, values: Mapping[Any, Any], digits: int) -> Report:
    if not isinstance(model, Allocation):
        require_system(model)
    known, digits = all_values(model, values), numbers.check_digits(digits)
    given = [] if t is None else list(t) if isinstance(t, list | tuple | range) else [t]
    times = sorted({numbers.read_point("time", x, model, known) for x in given})
    if isinstance(model, Allocation):
        parts = list(_allocation(model, times, values, digits))
    else:
        parts = [Heading("The system"), *system.drawings(model)]
        parts += [Heading("Assumptions"), *system.assumptions(model, known)]
        parts += [Heading("Closed forms"), *_closed_forms(model), Heading("Numbers")]
        if unset := [name for name in model.symbols if name not in known]:
            parts.append(f"There are none, because {', '.join(unset)} have no values.")
        else:
            parts += _numbers(numeric(model, values), times, digits)
    notes = [f"Note: {note}." for note in model.notes]
    return Report(model.title or "Reliability report", [*parts, *notes])


def _name(quantity: str) -> str:
    return "MTTF" if quantity == "mttf" else quantity.replace("_", " ").capitalize()


def _closed_forms(model: Model) -> Iterator[Any]:
    told: set[Any] = set()
    for quantity in functions.usual_quantities(model, closed_form=True):
        yield Heading(_name(quantity), 2)
        try:
            with budget.limits(**{k: budget.limit(k) // n + 1 for k, n in _SHORT.items()}):
                found = derivation_of(getattr(functions, quantity)(model))
            pieces = [found.form.body, *(x.value for x in found.form.definitions)]
            longest = _LONGEST_FORMULA if model.symbols else _LONGEST_FORMULA // 20
            with budget.long_integers():
                is_short = len(pieces) < 40 and sum(len(str(x)) for x in pieces) < longest
        except LimitError:
            is_short = False
        except NoMethodError as error:
            yield f"There is {error}" if str(error).startswith("no ") else f"There is none: {error}"
            continue
        if not is_short:
            yield f"It is too large for a page. Try: symrel derive MODEL {quantity}"
            continue
        yield f"{QUANTITIES[quantity].meaning} Grade and method: {provenance([found])}."
        yield from (*(step for step in found.steps if step not in told), "Hence", found)
        told.update(found.steps)


def _usual_times(model: Any) -> list[Any]:
    """Up to a year if times have a unit, and else up to a power of ten near a unit's life."""
    if isinstance(model, FlowSystem):
        end = sum(time for time, _ in model.demand.steps)
        end *= 10 if model.demand.periodic and len(model.demand.steps) < 100 else 1
    elif model.time_unit:
        end = checks.read("time", "1 year", TIME, model.time_unit)
    else:
        means = [
            law.average() for _, role, law in laws_of(model) if role == "life" and is_finite(law)
        ]
        rates = [x[2] for x in getattr(model, "transitions", ())]
        means += [1 / x for x in [*rates, *(getattr(model, "failure_rates", None) or ())] if x]
        decades = (float((3 * to_ball(x)).log_base(10)) for x in means)
        end = Fraction(10) ** math.floor(min((x for x in decades if abs(x) < 300), default=0))
    return [end * k / 4 for k in range(1, 5)]


def _numbers(model: Any, times: list[Any], digits: int) -> Iterator[Any]:
    times = [] if model.is_static else times or _usual_times(model)
    grid = [times[-1] * k / 16 for k in range(1, 17)] if 0 < len(times) < 12 else times
    rows, curves, asked = [], [], functions.usual_quantities(model, closed_form=False)
    for quantity in asked:
        is_timed = QUANTITIES[quantity].is_timed and not model.is_static
        try:
            with budget.limits(states=budget.limit("states") // 20 + 1):
                result = getattr(functions, quantity)(model)
                found = [result.evaluate(t, digits=digits) for t in (times if is_timed else [None])]
                if is_timed and quantity.startswith("un"):
                    curves += [result.evaluate(t, digits=4) for t in grid]
        except _OUT_OF_REACH as error:
            if quantity == "unreliability" and not isinstance(model, FlowSystem):
                yield from _brackets(model, times, digits, curves)
            elif quantity != "reliability":
                reason = (
                    "it needs more work than a report does"
                    if isinstance(error, LimitError)
                    else str(error)
                )
                rows.append([quantity, "left out", "", reason])
            continue
        rows += [[x.heading, x.text, x.grade, x.method if x is found[0] else ""] for x in found]
    if rows:
        yield Table("", ["quantity", "value", "grade", "method"], rows)
    if len({x.at for x in curves}) > 1:
        caption = (
            "The band holds the true risk."
            if isinstance(curves[0], Bracket)
            else "The risk over time."
        )
        yield Picture(plot(curves, time_unit=model.time_unit), caption)
    if not isinstance(model, FlowSystem) and len(getattr(model, "components", ())) > 1:
        yield from _importance(model, times[-1] if times else None, min(digits, 4))


def _brackets(model: Any, times: list[Any], digits: int, curves: list[Any]) -> Iterator[Any]:
    try:
        found = [bounds(model, t, digits=min(digits, 6)) for t in times or [None]]
    except _OUT_OF_REACH as error:
        yield f"The unreliability is left out: {error}"
        return
    yield "The exact unreliability is out of quick reach, so it is bracketed."
    rows = [[x.lower.heading, x.lower.text, x.upper.text, x.grade, x.method] for x in found]
    yield Table("", ["quantity", "at least", "at most", "grade", "method"], rows)
    yield from (f"The bracket is {x}." for x in remarks([replace(x, skipped=()) for x in found]))
    curves += found


def _importance(model: Any, time: Any, digits: int) -> Iterator[Any]:
    yield Heading("Importance")
    measures = ("criticality", "birnbaum", "raw")
    try:
        found = {
            measure: [
                x.evaluate(time, digits=digits)
                for x in getattr(functions, measure)(form_of(model, Assembly)).values()
            ]
            for measure in measures
        }
    except (*_OUT_OF_REACH, InputError) as error:
        yield f"It is left out: {error}"
        return
    ranked = sorted(zip(*found.values(), strict=True), key=lambda row: row[0], reverse=True)
    when = "" if time is None else f" at t = {numbers.point_text(time)}"
    yield f"Components are ranked by their criticality{when}."
    yield (
        " ".join(f"{x}: {QUANTITIES[x].meaning}" for x in measures)
        + f" Grade and method: {provenance(found['birnbaum'][:1])}."
    )
    rows = [[row[0].component, *(x.text for x in row)] for row in ranked]
    yield from system.capped(Table("", ["component", *measures], rows), 20)
    yield Picture(plot(found["criticality"]), "The most critical components.")


def _allocation(model: Allocation, times: list[Any], values: Any, digits: int) -> Iterator[Any]:
    if len(times) > 1:
        raise InputError("an allocation has one mission time, so give only one")
    design = allocate(model, times[0] if times else None, values, digits=digits, front=15)
    stages = [
        blocks.abreast(
            [unit for name, n in x.units.items() for unit in blocks.copies(f"{x.name}: {name}", n)],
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
    yield Heading("Assumptions")
    yield from system.assumptions(model, all_values(model, values))
    if design.fronts:
        yield Heading("Reliability against each resource")
        yield Picture(plot(design), "The least risk for each budget, with the other limits held.")
        yield from design.tables()[2:]
