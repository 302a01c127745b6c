"""Quantities of any model in which general clocks run one at a time, or start together."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from flint import arb

from symrel import algebra, regenerative
from symrel.algebra.balls import Enclosure, FewerDigits, is_accurate
from symrel.errors import LimitError
from symrel.lazy import sympy
from symrel.markov.build import no_chain, scope_of
from symrel.method.names import FIRST_FAILURE, TIMED
from symrel.method.protocol import (
    EVAL,
    FOR_OTHERS,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value, normal
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import as_written, components_of
from symrel.model.mission import Mission
from symrel.process.build import has_rules
from symrel.regenerative import balls, gamma_series, late, stepping, steps, sums
from symrel.regenerative.blocks import is_too_early
from symrel.regenerative.form import Regenerations, regenerations_of

_TRIAL_BITS = 48
_OPPOSITE = {"reliability": "unreliability", "availability": "unavailability"}
_OPPOSITE |= {b: a for a, b in _OPPOSITE.items()}


def admit(model: Model, question: Question) -> Regenerations | Refusal:
    chances = (c.failure_probability for c in components_of(model).values())
    if not has_rules(model) or any(isinstance(x, Curve) for x in chances) or not no_chain(model):
        return FOR_OTHERS
    if as_written(model, Mission):
        return FOR_OTHERS
    return regenerations_of(model, *scope_of(question))


def derive(form: Regenerations, question: Question) -> Derived:
    if (quantity := question.quantity) in TIMED:
        ways = EVAL, *["symrel derive MODEL laplace"] * (quantity in FIRST_FAILURE)
        raise Refusal(f"under these laws {quantity} has no closed form", ways).error()
    if endless := sums.why_infinite(form, quantity):
        method = f"{steps.name(form)}, {endless[1]}"
        return Derived(algebra.ClosedForm(endless[0] * sympy.oo), method, steps.describe(form))
    return replace(regenerative.closed_form(form, quantity), notes=form.notes)


def compute(form: Regenerations, question: Question, at: Value | None) -> Computed:
    found = _value(form, question.quantity, at)
    return replace(found, steps=steps.describe(form), notes=form.notes)


def _value(form: Regenerations, quantity: str, at: Value | None) -> Computed:
    name = steps.name(form)
    if quantity in TIMED:
        assert at is not None
        return _at_a_time(form, quantity, at)
    if endless := sums.why_infinite(form, "mttf" if at == 0 else quantity):
        return Computed(endless[0] * math.inf, f"{name}, {endless[1]}")
    is_proved = balls.is_proved(form)
    how = "ball arithmetic" if is_proved else "the laws' transforms by quadrature"
    value = balls.enclosure(form, quantity, at or Fraction(0))
    return Computed(value, f"{name}, {how}", is_estimate=not is_proved)


def _at_least(enclose: Enclosure, bits: int) -> arb:
    """The trial's digits stand, if no more can be had."""
    try:
        return enclose(max(bits, _TRIAL_BITS))
    except LimitError as error:
        raise FewerDigits.or_just(error, enclose(_TRIAL_BITS)) from None


def _at_a_time(form: Regenerations, quantity: str, at: Value) -> Computed:
    name, is_total = steps.name(form), quantity == "total_reward"
    earnings = sums.earnings_of(form, quantity)
    if at == 0:
        first = (p * earnings.rates.get(i, 0) for i, p in form.graph.start.items() if not is_total)
        return Computed(normal(sum(first, Fraction(0))), f"{name}, its start")
    for value, own in ((0, quantity), (1, _OPPOSITE.get(quantity))):
        if own and is_too_early(form, sums.earnings_of(form, own), at, is_total):
            return Computed(Fraction(value), f"{name}, in which nothing changes this soon")
    routes = [
        (stepping.enclose, "the method of steps", stepping.applies(form)),
        (late.enclose, "the transform's dominant pole", late.applies(form, quantity)),
        (gamma_series.enclose, "a series of gamma densities", gamma_series.applies(form)),
    ]
    for route, how, applies in routes:
        with suppress(LimitError):
            enclose = cache(partial(route, form, quantity, at))
            if applies and enclose(_TRIAL_BITS).is_finite():
                method = f"{name}, {how} with a proved error bound"
                return Computed(partial(_at_least, enclose), method)

    def estimate(bits: int) -> arb:
        found = regenerative.estimated(form, quantity, at, bits)
        # Near 1, the other chance has more digits to give.
        if quantity in _OPPOSITE and found > 0.5 and not is_accurate(found, min(bits, 38)):
            other = 1 - regenerative.estimated(form, _OPPOSITE[quantity], at, bits)
            return min(found, other, key=arb.rad)
        return found

    return Computed(estimate, f"{name}, renewal equations solved in time", is_estimate=True)


AT_REGENERATIONS = Method(admit, derive, compute)
