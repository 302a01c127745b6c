"""The value itself as a bracket, where the units are not independent and the states are few."""

from __future__ import annotations

from fractions import Fraction

from flint import ctx

from symrel import markov, regenerative
from symrel.algebra.balls import to_ball
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.budget import limit, limits
from symrel.method.protocol import Question, Refusal, first_answer
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.moments.hypotheses import crews_obstacle
from symrel.result import Grade

_GUARD = 56  # of the working precision's bits, those that no printed digit needs


def _admit(model: Model) -> Model | Refusal:
    if (units := form_of(model, Assembly)) and not crews_obstacle(units):
        return Refusal("no repair waits for a crew")
    return model


def _bracket(model: Model, time: Value) -> Ends:
    methods = markov.ON_CHAIN, regenerative.AT_REGENERATIONS
    with limits(states=min(limit("states"), limit("slow_states"))):
        question = Question("unreliability")
        found = first_answer(methods, model, question, lambda x: x.compute(time), lambda _: ())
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
