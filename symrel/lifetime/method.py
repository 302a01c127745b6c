"""The quantities of the time to first failure, each by the route that suits the model."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from symrel import lifetime
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.lifetime import calculus, fatal, on_chain, on_clocks, on_diagram
from symrel.lifetime.quantile import quantile
from symrel.lifetime.survival import ZERO, Survival, ball, method_of, refined
from symrel.method.numbers import point_text
from symrel.method.protocol import Amount, Computed, Derived, Method, Question, Refusal, Solver
from symrel.model.arithmetic import Value, names, normal
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, form_of, laws_of
from symrel.model.laws import Deterministic
from symrel.model.mission import Mission
from symrel.result import Step

_DIVIDED = {
    "hazard": Step("The hazard is the density divided by R(t)."),
    "mean_residual_life": Step("The integral of R from t on is divided by R(t)."),
}


def _admit(model: Model, question: Question) -> Model | Refusal:
    if as_written(model, Mission):
        if question.quantity == "mean_residual_life":
            return Refusal("a mission ends, and nothing says what follows", ("reliability",))
    elif model.is_static:
        reason = "with fixed probabilities nothing happens in time, so there is no time to failure"
        other = "birnbaum" if question.quantity == "barlow_proschan" else "unreliability"
        return Refusal(reason, (other,))
    return model


def _left_out(life: Survival, start: Computed) -> tuple[str, ...]:
    fixed = (
        role != "repair" and isinstance(x, Deterministic) for _, role, x in laws_of(life.model)
    )
    at_first = "the system may be down from the start: that chance has no density, and is left out"
    later = "R(t) may jump where a fixed time ends, which the density leaves out"
    return (at_first,) * bool(ball(start.value, 8) > 0) + (later,) * any(fixed)


def _density(life: Survival, question: Question, at: Value) -> Computed:
    model, start = life.model, life.at(ZERO, failed=True)  # this refuses a model with no R(t)
    if units := on_diagram.units_of(model):
        found = on_diagram.density(life.solver, units, at)
    elif plant := form_of(model, FlowSystem):
        found = lifetime.on_demand.density(plant, at)
    elif on_chain.applies(model):
        found = on_chain.density(life, on_chain.chain_of(model, question.origin), at)
    elif on_clocks.obstacle(model) is None:
        found = on_clocks.density(life, at)
    else:
        found = calculus.slope(life, at)
    return replace(found, notes=(*found.notes, *_left_out(life, start)))


def _excess(life: Survival, question: Question, at: Value) -> Computed:
    """The integral of R from a time on."""
    model, mean = life.model, life.mean()
    if at == 0 or mean.value == math.inf:
        return mean
    if plant := form_of(model, FlowSystem):
        return lifetime.on_demand.excess(plant, at)
    units = on_diagram.units_of(model)
    if units and on_diagram.has_terms(units):
        with suppress(LimitError):
            return on_diagram.excess_by_terms(units, at)
    if on_chain.applies(model):
        with suppress(*[LimitError] * (units is not None)):
            return on_chain.excess(life, on_chain.chain_of(model, question.origin), at, mean)
    if units and on_diagram.has_laws(units):
        return on_diagram.excess(units, at)
    if on_clocks.obstacle(model) is None:
        return on_clocks.excess(life, at, mean)
    return calculus.excess(life, at, mean)


def _of_survivors(life: Survival, question: Question, at: Value) -> Computed:
    quantity, below = question.quantity, life.at(at)
    if below.value == 0 or (callable(below.value) and ball(below.value, 8).is_zero()):
        raise NoMethodError(
            f"the system has surely failed by {point_text(at)}, so it has no {quantity} then. "
            "Try an earlier time"
        )
    if quantity == "hazard":
        above = life.solver.compute(life.model, question._replace(quantity="density"), at)
    else:
        above = _excess(life, question, at)
    top, bottom, is_estimate = above.value, below.value, above.is_estimate or below.is_estimate
    value: Amount
    if top in (0, math.inf):
        value, is_estimate = top, False
    elif isinstance(top, Fraction) and isinstance(bottom, Fraction):
        value = top / bottom
    else:
        value = refined(lambda bits: ball(top, bits) / ball(bottom, bits), is_estimate)
    steps = (*(above.steps or below.steps), _DIVIDED[quantity])
    return Computed(
        value, lambda: f"{method_of(above)}; over R(t)", steps, is_estimate, notes=above.notes
    )


def _ever_failing(life: Survival) -> Amount | None:
    """None if it is sure, or not known."""
    model = life.model
    if units := on_diagram.units_of(model):
        return on_diagram.ever_failing(units)
    if on_chain.applies(model):
        chain = on_chain.chain_of(model)
        if not (chain.is_recurrent & ~chain.is_down).any():
            return None
        later = on_chain.failing_later(chain).value
    elif life.mean().value != math.inf:
        return None
    elif on_clocks.obstacle(model) is None:
        later = on_clocks.fatal_chance(model, None).value
    else:
        raise NoMethodError(
            "the system may never fail, and this level is not reached early. For the chance of "
            "failing by a time, try: unreliability"
        )
    first = life.at(ZERO, failed=True).value
    if isinstance(first, Fraction) and isinstance(later, Fraction):
        return normal(first + later)
    return lambda bits: ball(first, bits) + ball(later, bits)


def _compute(solver: Solver, model: Model, question: Question, at: Value | None) -> Computed:
    life, level = Survival(solver, model), question.level
    if question.quantity == "barlow_proschan":
        return fatal.compute(solver, model, question)
    if question.quantity == "quantile":
        assert level is not None
        if unset := names(level):
            raise InputError(f"level: no value for {', '.join(sorted(unset))}. Give a number.")
        return quantile(life, level, partial(_ever_failing, life))
    assert at is not None
    return (_density if question.quantity == "density" else _of_survivors)(life, question, at)


def _derive(solver: Solver, model: Model, question: Question) -> Derived:
    if question.quantity == "barlow_proschan":
        return fatal.derive(solver, model, question)
    return lifetime.formulas.derive(solver, model, question)


def lifetime_by(solver: Solver) -> Method[Model]:
    return Method(_admit, partial(_derive, solver), partial(_compute, solver))
