"""The formulas and numbers of a report. Whatever is out of reach is named, with the reason."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symrel import budget
from symrel.brackets.tightest import bounds
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.method import numbers
from symrel.method.names import REWARDS
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import (
    as_written,
    components_of,
    form_of,
)
from symrel.model.process import Process
from symrel.pictures.plots import plot
from symrel.quantities.by_name import results_for, usual_quantities
from symrel.quantities.results import Result, derivation_of
from symrel.quantities.table import QUANTITIES
from symrel.render.common import provenance, remarks
from symrel.reporting.parts import Heading, Part, Picture, capped
from symrel.result import Bracket, Number, Step
from symrel.result.table import Table

# A long formula is of no use on a page, so the limits are divided by these.
_SHORT = {"terms": 100, "slow_states": 300, "work": 50}
_LONGEST_FORMULA = 6000  # characters; with no symbol, far fewer say all that digits can
_MOST_REWARDS = 12
_OUT_OF_REACH = (LimitError, NoMethodError)


def _can_fail(model: Model) -> bool:
    return not (rules := form_of(model, Process)) or rules.down is not None


def _asked(model: Model, closed_form: bool) -> list[tuple[str, str | None]]:
    """The usual quantities, and then those of each reward, with its name."""
    usual = usual_quantities(model, closed_form) if _can_fail(model) else []
    earned = ["steady_reward"]
    if not (closed_form or model.is_static):
        earned += ["total_reward", *["reward_to_failure"] * _can_fail(model)]
    return [
        *((quantity, None) for quantity in usual if quantity not in REWARDS),
        *((quantity, name) for name, _ in model.rewards[:_MOST_REWARDS] for quantity in earned),
    ]


def _results(model: Model, quantity: str, reward: str | None = None) -> list[Result]:
    found = results_for(model, quantity, reward=reward)
    return list(found.values()) if isinstance(found, dict) else [found]


def _name(quantity: str) -> str:
    return "MTTF" if quantity == "mttf" else quantity.replace("_", " ").capitalize()


def closed_forms(model: Model) -> Iterator[Part]:
    told: set[Step] = set()
    if not (asked := _asked(model, closed_form=True)):
        yield "There are none, since the model has no rewards, and no --down CONDITION was given."
    for quantity, reward in asked:
        yield Heading(_name(quantity) + f": {reward}" * bool(reward), 2)
        try:
            with budget.limits(**{k: budget.limit(k) // n + 1 for k, n in _SHORT.items()}):
                found = derivation_of(_results(model, quantity, reward)[0])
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
            option = f" --reward {reward}" * bool(reward)
            yield f"It is too large for a page. Try: symrel derive MODEL {quantity}{option}"
            continue
        yield f"{QUANTITIES[quantity].meaning} Grade and method: {provenance([found])}."
        yield from (step for step in found.steps if step not in told)
        yield "Hence"
        yield found
        told.update(found.steps)


def figures(model: Model, times: list[Value], digits: int, has_brackets: bool) -> Iterator[Part]:
    grid = [times[-1] * k / 16 for k in range(1, 17)] if 0 < len(times) < 12 else times
    rows: list[list[str]] = []
    curves: list[Number | Bracket] = []
    for quantity, reward in _asked(model, closed_form=False):
        is_timed = QUANTITIES[quantity].is_timed and not model.is_static
        try:
            with budget.limits(states=budget.limit("slow_states") // 20 + 1):
                result = _results(model, quantity, reward)[0]
                points = [None] if not is_timed else times[-1:] if reward else times
                found = [result.evaluate(t, digits=digits) for t in points]
                if is_timed and quantity.startswith("un"):
                    curves += [result.evaluate(t, digits=4) for t in grid]
        except _OUT_OF_REACH as error:
            if quantity == "unreliability" and has_brackets:
                yield from _brackets(model, times, digits, curves)
            elif quantity != "reliability":
                reason = (
                    "it needs more work than a report does"
                    if isinstance(error, LimitError)
                    else str(error)
                )
                rows.append([quantity + f"[{reward}]" * bool(reward), "left out", "", reason])
            continue
        rows += [[x.heading, x.text, x.grade, x.method if x is found[0] else ""] for x in found]
    if rows:
        yield Table("", ["quantity", "value", "grade", "method"], rows)
    if model.rewards and not model.is_static:
        yield (
            "Of each reward, r is the long-run rate and Y(t) the expected sum up to the time t."
            + " Y alone is that up to the first failure." * _can_fail(model)
            + f" Only the first {_MOST_REWARDS} are given." * (len(model.rewards) > _MOST_REWARDS)
        )
    if len({x.at for x in curves}) > 1:
        caption = (
            "The band holds the true risk."
            if isinstance(curves[0], Bracket)
            else "The risk over time."
        )
        yield Picture(plot(curves, time_unit=model.time_unit), caption)
    if len(components_of(model)) > 1 and (assembly := as_written(model, Assembly)):
        yield from _importance(assembly, times[-1] if times else None, min(digits, 4))


def _brackets(
    model: Model, times: list[Value], digits: int, curves: list[Number | Bracket]
) -> Iterator[Part]:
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


def _importance(model: Assembly, time: Value | None, digits: int) -> Iterator[Part]:
    yield Heading("Importance")
    measures = ("criticality", "birnbaum", "raw")
    try:
        found = {
            measure: [x.evaluate(time, digits=digits) for x in _results(model, measure)]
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
    rows = [[str(row[0].component), *(x.text for x in row)] for row in ranked]
    yield from capped(Table("", ["component", *measures], rows), 20)
    yield Picture(plot(found["criticality"]), "The most critical components.")
