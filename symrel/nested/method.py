"""Quantities of components with coverage, common cause or tests, and of unrepaired missions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb, ctx, fmpq

from symrel import dynamic, markov, nested
from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.algebra.rings import K
from symrel.budget import limit, limits
from symrel.errors import LimitError, NoMethodError
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, IMPORTANCE, LONG_RUN, MOMENTS, OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    Admitted,
    Computed,
    Derived,
    Method,
    PassedOnError,
    Question,
    Refusal,
    Solver,
    no_periods,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import as_written, components_of, has_many_stages, is_dynamic
from symrel.model.laws import Exponential
from symrel.model.laws.base import order
from symrel.model.mission import Mission
from symrel.model.system import System
from symrel.nested.form import Nesting, is_unrepaired, mission_nesting, nesting_of
from symrel.nested.leaves import Real, Solved, real
from symrel.result import Step

_STEP = Step(
    "Each component, with its copies and spares, is a process of its own. These are independent, "
    "so the chances of their outcomes are joined on the structure."
)
_FEW_STATES, _FEW_UNITS, _FEW_EVENTS = 64, 300, 10


class _Form(NamedTuple):
    model: Model
    nesting: Callable[[Value | None], Nesting]  # for a time; None for a closed form


def _admit(solver: Solver, model: Model, question: Question) -> _Form | Refusal:
    quantity = question.quantity
    if mission := as_written(model, Mission):
        if quantity not in (*AT_A_TIME, "density") or not is_unrepaired(mission):
            return FOR_OTHERS
        return _Form(model, partial(_of_mission, mission, quantity not in AT_A_TIME[2:]))
    chances = (c.failure_probability for c in components_of(model).values())
    has_tested_curves = quantity in LONG_RUN and any(
        isinstance(x, Curve) and x.as_process() for x in chances
    )
    is_mean = quantity == "mean_unavailability" or (quantity in MOMENTS and has_many_stages(model))
    if model._is_plain and not (has_tested_curves or is_mean):
        return FOR_OTHERS
    if (units := as_written(model, Assembly)) is None or units.shares_crews:
        return FOR_OTHERS
    is_pointwise = quantity in (*AT_A_TIME, "density")
    has_rates = all(
        isinstance(c.life, Exponential) or c.safety.is_plain for _, c in units.components
    )
    splits = is_pointwise or not (has_rates or quantity in (*LONG_RUN, *IMPORTANCE))
    try:
        nesting = nesting_of(solver, units, splits)
    except (
        dynamic.UndeterminedError
    ):  # the order may matter to a part's outputs, and not to the top
        return FOR_OTHERS
    if len(nesting.leaves) == 1 and is_dynamic(model) and quantity not in (*IMPORTANCE, *MOMENTS):
        return FOR_OTHERS
    leaves = list(nesting.draws)
    if (
        units is not model
        and quantity not in IMPORTANCE
        and (has_rates or any(isinstance(x, Solved) for x in leaves))
    ):
        return FOR_OTHERS  # a group is its own process
    if quantity in (*FIRST_FAILURE, "density") and any(leaf.recovers for leaf in leaves):
        return FOR_OTHERS
    if not (units.is_monotone or "avail" in quantity or quantity in IMPORTANCE):
        return Refusal(
            "with not or xor gates, the system can recover by a failure", ("unavailability",)
        )
    return _Form(model, lambda _: nesting)


def _of_mission(mission: Mission, is_first_failure: bool, time: Value | None) -> Nesting:
    ends = [] if time is None else mission.ends
    last = next((k for k, end in enumerate(ends) if order(time, end) <= 0), len(mission.phases) - 1)
    return mission_nesting(mission, last, is_first_failure, time is None)


def _rate(
    nesting: Nesting, states: Mapping[str, Sequence[K]], crossings: Mapping[str, Sequence[K]]
) -> K:
    steps = nesting.joint.steps(states)
    terms = [x * y for key in states for x, y in zip(crossings[key], steps[key], strict=True)]
    return sum(terms[1:], terms[0])


def _at_a_point(nesting: Nesting, question: Question, at: Value | None) -> Computed:
    """At a time; or in the long run, if nothing is periodic."""
    quantity = question.quantity
    has_rate = quantity in (*LONG_RUN[2:], "density")

    def formula(convert: Callable[[Real], K]) -> K | float:
        states = nesting.each(lambda leaf: list(map(convert, leaf.chances(at))))
        if quantity in IMPORTANCE:
            return nested.importance.of_a_copy(nesting, states, quantity, str(question.part))
        if not has_rate:
            return nesting.joint.chances(states)[quantity in OF_DOWN]
        rate = _rate(
            nesting, states, nesting.each(lambda leaf: list(map(convert, leaf.crossings(at))))
        )
        return _mean_time(nesting.joint.chances(states)[quantity in OF_DOWN], rate, quantity)

    with ctx.workprec(64):
        given = [
            (*leaf.chances(at), *(leaf.crossings(at) if has_rate else ())) for leaf in nesting.draws
        ]
        if isinstance(found := formula(to_ball), float):
            return Computed(found, "")
    if any(leaf.is_estimate for leaf in nesting.draws):
        return Computed(lambda _bits: arb(found), "", is_estimate=True)
    is_small = nesting.joint.nodes + nesting.joint.structure.size <= _FEW_UNITS
    if is_small and all(isinstance(x, Fraction) for own in given for x in own):
        return Computed(to_fraction(fmpq(formula(to_fmpq))), "")
    return Computed(sharpen(lambda: arb(formula(to_ball))), "")


def _mean_time(share: K, rate: K, quantity: str) -> K | float:
    if not quantity.startswith("mean"):
        return rate
    if share == 0 and rate == 0:
        raise no_periods(quantity)
    return math.inf if rate == 0 else share / rate


def _periodic(nesting: Nesting, quantity: str) -> Computed:
    share = nested.over_time.mean_of_period(nesting, "down" if quantity in OF_DOWN else "up")
    if quantity.startswith("steady"):
        return share
    rate = nested.over_time.mean_of_period(nesting, "failures")
    if quantity == "failure_frequency":
        return rate

    def ratio() -> arb:
        return to_ball(real(share)) / to_ball(real(rate))

    return replace(rate, value=(lambda _bits: ratio()) if rate.is_estimate else sharpen(ratio))


def compute(solver: Solver, form: _Form, question: Question, at: Value | None) -> Computed:
    nesting, quantity = form.nesting(at), question.quantity
    if not nesting.leaves:
        raise PassedOnError
    tree = as_written(form.model, System) if is_dynamic(form.model) else None
    if quantity in IMPORTANCE and tree and question.part in dynamic.split(tree).inner:
        found = nested.importance.given_an_event(solver, tree, question, at)
    elif quantity == "mean_unavailability" and at:
        found = nested.over_time.mean_to(nesting, at)
    elif quantity in MOMENTS:
        is_small = tree and (len(tree.components) <= _FEW_EVENTS or len(nesting.leaves) == 1)
        if tree and is_small and all(dynamic.is_simple(c) for _, c in tree.components):
            raise PassedOnError  # its own chain gives a fraction
        found = nested.over_time.moment(nesting, quantity == "variance")
    elif quantity in LONG_RUN and any(leaf.is_periodic for leaf in nesting.draws):
        found = _periodic(nesting, quantity)
    else:
        name = "unavailability" if quantity == "mean_unavailability" else quantity
        found = _at_a_point(nesting, question._replace(quantity=name), at)
    method = nesting.describe() + f"; {found.method}" * bool(found.method)
    is_estimate = found.is_estimate or any(leaf.is_estimate for leaf in nesting.draws)
    return replace(found, method=method, steps=(_STEP,), is_estimate=is_estimate)


def derive(form: _Form, question: Question) -> Derived:
    nesting, quantity = form.nesting(None), question.quantity
    is_chance = quantity in (*AT_A_TIME, *LONG_RUN[:2])
    is_averaged = quantity in LONG_RUN and any(leaf.is_periodic for leaf in nesting.draws)
    if quantity in MOMENTS and not form.model._is_plain:
        return nested.moments.derive(form.model, nesting, question)
    if not is_chance or is_averaged:
        raise PassedOnError
    with suppress(LimitError, NoMethodError), limits(states=min(limit("states"), _FEW_STATES)):
        if isinstance(whole := markov.ON_CHAIN(form.model, question), Admitted):
            return whole.derive()
    found = nested.formulas.chance(nesting, quantity in OF_DOWN, quantity in AT_A_TIME)
    return replace(found, steps=(_STEP,))


def nested_by(solver: Solver) -> Method[_Form]:
    return Method(partial(_admit, solver), derive, partial(compute, solver))
