"""Kodama's relative improvement: one group's MTTF over another's."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial

from flint import ctx

from symrel import algebra
from symrel.algebra.balls import to_ball
from symrel.errors import InputError, NoMethodError
from symrel.lazy import sympy
from symrel.method.protocol import (
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    Solver,
)
from symrel.model.arithmetic import Value, is_negative, names, normal
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.group import Group
from symrel.result import Step

_MTTF = Question("mttf")
_ENDLESS = "a group that may never fail has no relative improvement"


def _admit(model: Model, question: Question) -> Group | Refusal:
    if (group := as_written(model, Group)) is None:
        return Refusal("only a [group] has spares to compare")
    if group.failure_rates is not None:
        return Refusal("failure_rates does not say what the rates are with fewer spares")
    return group


def _baseline(group: Group, question: Question) -> tuple[Group, Step]:
    spares = normal(group.spares - 1) if question.baseline is None else question.baseline
    if is_negative(spares):
        raise InputError("improvement compares with one spare fewer, and the group has none")

    def at_most(count: Value, room: Value) -> Value:
        if count == 0 or not names(room - count):
            return count if count == 0 or count <= room else room
        return count

    # As in Kodama's examples, a smaller group starts with no more units down than it can bear.
    lost = at_most(group.undetected, spares)
    other = group._replace(
        spares=spares, undetected=lost, failed=at_most(group.failed, spares - lost)
    )
    text = f"The MTTF with {group.spares} spares is divided by the MTTF with {spares}"
    return other, Step(f"{text}, from a start with {other.failed} in repair.")


def _derive(solver: Solver, model: Group, question: Question) -> Derived:
    other, step = _baseline(model, question)
    above, below = (solver.derive(group, _MTTF) for group in (model, other))
    if sympy.oo in (above.form.expr, below.form.expr):
        raise NoMethodError(_ENDLESS)
    sides = (("MTTF", above.form.expr), ("MTTF_0", below.form.expr))
    steps, method = (*above.steps, Step(step.text, sides)), f"ratio of MTTFs: {above.method}"
    if above.rational is None or below.rational is None:
        (top, bottom), named = algebra.merged([above.form, below.form])
        notes = tuple(dict.fromkeys(above.notes + below.notes))
        return Derived(algebra.ClosedForm(top / bottom, named), method, steps, notes=notes)
    ratio = above.rational() / below.rational()
    return Derived(algebra.ClosedForm(ratio.expr), method, steps, lambda: ratio)


def _compute(solver: Solver, model: Group, question: Question, at: Value | None) -> Computed:
    other, step = _baseline(model, question)
    above, below = (solver.compute(group, _MTTF) for group in (model, other))
    sides = (above.value, below.value)
    if math.inf in sides:
        raise NoMethodError(_ENDLESS)

    def enclose(bits: int) -> object:
        with ctx.workprec(bits + 32):
            top, bottom = (x(bits + 4) if callable(x) else to_ball(x) for x in sides)
            return top / bottom

    top, bottom = sides
    value = top / bottom if isinstance(top, Fraction) and isinstance(bottom, Fraction) else enclose
    return Computed(value, f"ratio of MTTFs: {above.method}", (*above.steps, step))


def improvement_by(solver: Solver) -> Method[Group]:
    return Method(_admit, partial(_derive, solver), partial(_compute, solver))
