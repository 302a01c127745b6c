"""Exact quantities of a flow system: shortfall indices for any laws, R(t) for phase-type ones."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.errors import NoMethodError
from symrel.flow import adequacy
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.markov import build
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.independent.parts import first_obstacle
from symrel.method import Computed, Derived, Question
from symrel.method.names import OF_DOWN, SHORTFALLS
from symrel.renewal import unit
from symrel.result import Step

_BY_MATRIX = ("reliability", "unreliability", "mttf", "decay_rate")
_CONVOLUTION = "convolution over the capacities"
_STEP = Step(
    "The units are independent, so the distribution of the flow is built up one component at a "
    "time. A flow equal to the demand is enough, and such ties are decided exactly."
)
_MATRIX_STEP = Step(
    "In each step the chain is killed where the flow is short. The product of the steps' "
    "matrix exponentials carries the survivors through one period."
)


def obstacle(model: Model, question: Question) -> str | None:
    quantity = question.quantity
    if not isinstance(model, FlowSystem):
        return "it needs a [demand]" if quantity in (*SHORTFALLS, "decay_rate") else ""
    supply_of(model)  # bad input comes before any other complaint
    if quantity in ("mttf", "decay_rate") and not model.demand.periodic:
        return "it needs a periodic demand"
    if quantity in _BY_MATRIX:
        reason = build.obstacle(model)
        return reason and f"{reason} (asymptotic_rate and stepwise_reliability take any laws)"
    if model.shares_crews:
        return "the components share crews, so they are not independent"
    components = dict(model.components)
    if quantity.endswith("availability") and not quantity.startswith("steady"):
        return first_obstacle(components, lambda c: unit.obstacle(c, not c.repairable))
    return first_obstacle(components, unit.long_run_obstacle)


def _long_run(model: FlowSystem, quantity: str, convert: Any) -> Any:
    schedule, shares = Schedule(model.demand), [unit.long_run(c) for _, c in model.components]
    units = [(convert(1 - down), convert(down), convert(frequency)) for down, frequency in shares]
    name = (
        quantity
        if quantity in SHORTFALLS
        else "lolf"
        if quantity == "failure_frequency"
        else "lole"
    )
    found = adequacy.index(name, supply_of(model), schedule, units, convert)
    if quantity not in SHORTFALLS:
        found /= convert(schedule.length)
    return 1 - found if quantity == "steady_availability" else found


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    assert isinstance(model, FlowSystem)
    quantity = question.quantity
    if quantity in _BY_MATRIX:
        return _by_matrix(model, quantity, at)
    if at is not None:
        return Computed(
            sharpen(lambda: _available(model, at, quantity in OF_DOWN)), _CONVOLUTION, (_STEP,)
        )
    given = [x for _, c in model.components for x in unit.long_run(c)]
    if all(isinstance(x, Fraction) for x in given + Schedule(model.demand).durations):
        value: Any = to_fraction(fmpq(_long_run(model, quantity, to_fmpq)))
    else:
        value = sharpen(lambda: _long_run(model, quantity, to_ball))
    return Computed(value, _CONVOLUTION, (_STEP,))


def _available(model: FlowSystem, time: Value, of_down: bool) -> arb:
    schedule = Schedule(model.demand)
    pieces = schedule.split(time)[1] or [(-schedule.is_periodic, time)]
    states = [unit.state(component, time) for _, component in model.components]
    balls: Any = [tuple(x if isinstance(x, arb) else to_ball(x) for x in pair) for pair in states]
    tally = supply_of(model).tally(balls)
    rank = tally.rank(schedule.levels[pieces[-1][0]])
    return sum(tally.weights[:rank] if of_down else tally.weights[rank:], arb(0))


def _by_matrix(model: FlowSystem, quantity: str, at: Value | None) -> Computed:
    from symrel.flow.period_matrix import period_matrix

    matrix = period_matrix(model)
    value: Any
    if at is not None:

        def wanted(up: Any) -> Any:
            return up if quantity == "reliability" else 1 - up

        known = matrix.certain_reliability(at)
        value = sharpen(lambda: wanted(matrix.reliability(at))) if known is None else wanted(known)
    elif matrix.may_last():
        value = math.inf if quantity == "mttf" else Fraction(0)
    elif quantity == "mttf":
        value = sharpen(matrix.mean)
    else:
        value = math.inf if matrix.decay_rate() == math.inf else sharpen(matrix.decay_rate)
    return Computed(value, f"period matrix of {len(matrix.chain):,} states", (_MATRIX_STEP,))


def derive(model: Model, question: Question) -> Derived:
    from symrel.algebra.closed_form import ClosedForm
    from symrel.algebra.rational import RationalFunction

    assert isinstance(model, FlowSystem)
    quantity = question.quantity
    if quantity in (*_BY_MATRIX, "availability", "unavailability"):
        raise NoMethodError(
            f"under a varying demand {quantity} has no closed form. Try: symrel eval, or derive "
            "asymptotic_rate"
        )
    if model.symbols:
        found = _long_run(model, quantity, RationalFunction)
    else:
        exact = compute(model, question, None).value
        found = (
            _long_run(model, quantity, RationalFunction)
            if callable(exact)
            else RationalFunction(exact)
        )
    return Derived(ClosedForm(found.expr), _CONVOLUTION, (_STEP,), lambda: found)
