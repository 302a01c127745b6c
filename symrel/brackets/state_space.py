"""The value itself as a bracket, where the units are not independent and the states are few."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from flint import ctx

from symrel import markov, nested, regenerative, timetable
from symrel.algebra.balls import to_ball
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.budget import limit, limits
from symrel.method.protocol import (
    Admitted,
    AnyMethod,
    Computed,
    Derived,
    Question,
    Refusal,
    first_answer,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of, is_timetabled
from symrel.moments.hypotheses import crews_obstacle
from symrel.result import Grade

T = TypeVar("T")

_GUARD = 56  # of the working precision's bits, those that no printed digit needs


def _admit(model: Model) -> Model | Refusal:
    if (units := form_of(model, Assembly)) and not crews_obstacle(units):
        return Refusal("no repair waits for a crew")
    return model


class _Exactly:
    """The methods that follow a model's states."""

    def answer(self, model: Model, question: Question, ask: Callable[[Admitted], T]) -> T:
        methods: list[AnyMethod] = [
            markov.ON_CHAIN,
            timetable.BY_TIMETABLE,
            regenerative.AT_REGENERATIONS,
        ]
        if not model._is_plain or is_timetabled(model):
            methods[:0] = nested.nested_by(self), nested.in_series_by(self)
        return first_answer(methods, model, question, ask, lambda _: ())

    def derive(self, model: Model, question: Question) -> Derived:
        return self.answer(model, question, lambda method: method.derive())

    def compute(self, model: Model, question: Question, at: Value | None = None) -> Computed:
        return self.answer(model, question, lambda method: method.compute(at))


def _bracket(model: Model, time: Value) -> Ends:
    with limits(states=min(limit("states"), limit("slow_states"))):
        found = _Exactly().compute(model, Question("unreliability"), time)
        value = found.value(ctx.prec - _GUARD) if callable(found.value) else found.value
    assert not isinstance(value, float)
    value = value if isinstance(value, Fraction) else to_ball(value)
    return Ends(
        method=found.method() if callable(found.method) else found.method,
        lower=value,
        upper=value,
        grade=Grade.NUMERICAL if found.is_estimate else Grade.CERTIFIED,
    )


STATE_SPACE = Bound(_admit, timed(_bracket))
