"""The best answer that can be had: the value, else a bracket, else a simulation."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from decimal import MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction

from symrel import algebra, brackets, quantities
from symrel.budget import DEFAULTS, in_force
from symrel.errors import LimitError, NoMethodError, SymrelError
from symrel.lazy import flint
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model
from symrel.model.forms import as_written, components_of
from symrel.model.group import Group
from symrel.quantities.points import setting_of
from symrel.quantities.results import Result, model_for, question_of
from symrel.quantities.table import QUANTITIES
from symrel.result import Bracket, Number, exact_text

_RUNS = (100_000, 10_000, 1000)  # as many as the limit on work allows
_SEED = 1  # so that the command repeats itself
_FEW_UNITS, _FEW_DIGITS = 2000, 15


def best_answer(
    result: Result,
    t: ValueLike | None,
    values: Settings,
    digits: int,
    *,
    s: ValueLike | None = None,
    needs_number: bool = False,
) -> Number | Bracket:
    """As `evaluate`. If nothing else serves either, its error stands."""
    try:
        return result.evaluate(t, values, digits, s=s)
    except (LimitError, NoMethodError) as error:
        if (
            result._small
            or question_of(result).derivative
            or (isinstance(error, LimitError) and not _may_pass(result, values, digits))
        ):
            raise
        found: Number | Bracket | None = _bracket(result, t, values, digits)
        if needs_number and isinstance(found, Bracket):
            found = _agreed(found)
        if found is None or (isinstance(found, Bracket) and found.is_wide):
            found = _simulated(result, t, values) or found
        if found is None:
            raise
        reason = re.split(r" (Try|Or try|For an \w+ try)\b", str(error))[0].rstrip(".")
        way = "is simulated" if found.grade == "simulated" else "comes from bounds"
        return replace(found, notes=(*found.notes, f"{reason}. So it {way}."))


def best_number(
    result: Result, t: ValueLike | None, values: Settings, digits: int, *, s: ValueLike | None
) -> Number:
    """For a table, in which a bracket stands as the digits that its ends share."""
    found = best_answer(result, t, values, digits, s=s, needs_number=True)
    assert isinstance(found, Number)
    return found


def _may_pass(result: Result, values: Settings, digits: int) -> bool:
    """A limit that the user has set, or that is about size or digits, is meant as the end."""
    if digits > _FEW_DIGITS or any(x < DEFAULTS[name] for name, x in in_force().items()):
        return False
    model = model_for(result, values)
    if _is_truncated(result, model):
        return True
    units = [c.count * (c.spares + 1) for c in components_of(model).values()]
    if (group := as_written(model, Group)) and group.needed is not None:
        units = [group.needed + group.spares]
    return 0 < sum(units, Fraction(0)) <= _FEW_UNITS


def _is_truncated(result: Result, model: Model) -> bool:
    return result.quantity in brackets.TRUNCATED and brackets.is_too_wide(model)


def _bracket(result: Result, t: ValueLike | None, values: Settings, digits: int) -> Bracket | None:
    if _is_truncated(result, model := model_for(result, values)):
        time = setting_of(result.model, question_of(result), t, None, values).at
        with suppress(LimitError, NoMethodError):
            ends = brackets.truncated(model, time, None, result.quantity)
            at = None if t is None else time
            return brackets.rounded(
                ends, result.quantity, "truncation", at, digits, result._label()
            )
    if result.quantity not in ("reliability", "unreliability", "recovery"):
        return None
    asked = "recovery" if result.quantity == "recovery" else "unreliability"
    try:
        found = brackets.bounds(result.model, t, values, digits=digits, quantity=asked)
    except (LimitError, NoMethodError):
        return None
    found = replace(found, parts=(), skipped=())
    if result.quantity != "reliability":
        return found
    exactly, label = Context(prec=MAX_PREC, Emin=MIN_EMIN), QUANTITIES["reliability"].label

    def opposite(end: Number, rounding: str) -> Number:
        left = Context(digits, rounding).plus(exactly.subtract(1, Decimal(end.text)))
        return replace(end, quantity="reliability", label=label, text=format(left, "g"))

    lower, upper = opposite(found.upper, "ROUND_FLOOR"), opposite(found.lower, "ROUND_CEILING")
    method = "1 less the bracket on the unreliability: " + found.method
    return replace(
        found, quantity="reliability", label=label, method=method, lower=lower, upper=upper
    )


def _agreed(bracket: Bracket) -> Number | None:
    with flint.ctx.workprec(4 * bracket.lower.digits + 64), suppress(NoMethodError):
        ball = flint.arb(bracket.lower.text).union(flint.arb(bracket.upper.text))
        text = algebra.balls.supported_digits(ball, _FEW_DIGITS)
        if text != "1":
            said = f"the digits on which two bounds agree: {bracket.method}"
            return replace(bracket.lower, text=text, grade=bracket.grade, method=said)
    return None


def _simulated(result: Result, t: ValueLike | None, values: Settings) -> Number | None:
    question = question_of(result)
    for runs in _RUNS if quantities.is_simulated(result.model, question) else ():
        try:
            found = quantities.simulate(
                result.model,
                result.quantity,
                t,
                values,
                reward=question.reward,
                level=question.level,
                runs=runs,
                seed=_SEED,
            )
            return replace(found, level=exact_text(question.level) if question.level else None)
        except LimitError:
            continue
        except SymrelError:
            break
    return None
