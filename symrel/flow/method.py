"""Exact quantities of a flow system: shortfall indices for any laws, R(t) for phase-type ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb, fmpq

from symrel import algebra, flow
from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.algebra.rings import K
from symrel.flow import adequacy
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.independent.parts import SHARED_CREWS, first_obstacle
from symrel.markov import build
from symrel.method.names import OF_DOWN, SHORTFALLS
from symrel.method.protocol import (
    EVAL,
    SIMULATE,
    Amount,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import form_of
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


def _admit(model: Model, question: Question) -> FlowSystem | Refusal:
    quantity = question.quantity
    if (plant := form_of(model, FlowSystem)) is None:
        return Refusal("it needs a [demand]", telling=quantity in (*SHORTFALLS, "decay_rate"))
    supply_of(plant)  # bad input comes before any other complaint
    if quantity in ("mttf", "decay_rate") and not plant.demand.periodic:
        return Refusal("it needs a periodic demand")
    if quantity in _BY_MATRIX:
        instead = "asymptotic_rate and stepwise_reliability, which take any laws"
        return unless(build.no_chain(plant), plant, instead)
    if plant.shares_crews:
        return SHARED_CREWS
    is_timed = quantity in ("availability", "unavailability")
    obstacle = unit.state_obstacle if is_timed else unit.long_run_obstacle
    return unless(first_obstacle(dict(plant.components), obstacle), plant, SIMULATE)


def _long_run(model: FlowSystem, quantity: str, convert: Callable[[Value], K]) -> K:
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


def compute(model: FlowSystem, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    if quantity in _BY_MATRIX:
        return _by_matrix(model, quantity, at)
    if at is not None:
        return Computed(
            sharpen(lambda: _available(model, at, quantity in OF_DOWN)), _CONVOLUTION, (_STEP,)
        )
    given = [x for _, c in model.components for x in unit.long_run(c)]
    if all(isinstance(x, Fraction) for x in given + Schedule(model.demand).durations):
        value: Amount = to_fraction(fmpq(_long_run(model, quantity, to_fmpq)))
    else:
        value = sharpen(lambda: _long_run(model, quantity, to_ball))
    return Computed(value, _CONVOLUTION, (_STEP,))


def _available(model: FlowSystem, time: Value, of_down: bool) -> arb:
    schedule = Schedule(model.demand)
    pieces = schedule.split(time)[1] or [(-schedule.is_periodic, time)]
    states = [unit.state(component, time) for _, component in model.components]
    balls = [(to_ball(up), to_ball(down)) for up, down in states]
    tally = supply_of(model).tally(balls)
    rank = tally.rank(schedule.levels[pieces[-1][0]])
    return sum(tally.weights[:rank] if of_down else tally.weights[rank:], arb(0))


def _by_matrix(model: FlowSystem, quantity: str, at: Value | None) -> Computed:
    matrix = flow.period_matrix.period_matrix(model)
    value: Amount
    if at is not None:

        def wanted(up: Value | arb) -> Value | arb:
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


def derive(model: FlowSystem, question: Question) -> Derived:
    quantity = question.quantity
    if quantity in (*_BY_MATRIX, "availability", "unavailability"):
        reason = f"under a varying demand {quantity} has no closed form"
        raise Refusal(reason, (EVAL, "symrel derive MODEL asymptotic_rate")).error()
    if model.symbols:
        found = _long_run(model, quantity, algebra.RationalFunction)
    else:
        exact = compute(model, question, None).value
        found = (
            _long_run(model, quantity, algebra.RationalFunction)
            if callable(exact)
            else algebra.RationalFunction(exact)
        )
    return Derived(algebra.ClosedForm(found.expr), _CONVOLUTION, (_STEP,), lambda: found)


EXACTLY = Method(_admit, derive, compute)
