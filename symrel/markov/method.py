"""Quantities of any model that is a Markov chain."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from symrel import algebra
from symrel.algebra.balls import sharpen, to_fraction
from symrel.lazy import sympy
from symrel.markov import arithmetics, build, chain_steps
from symrel.markov.birth_death import as_ladder
from symrel.markov.chain import Chain
from symrel.markov.rewards import Arithmetic, Rewards, closed_classes, may_never_fail
from symrel.markov.transient import Transient
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    SIMULATE,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    no_periods,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.base import Model


def _admit(model: Model, question: Question) -> Model | Refusal:
    return unless(build.no_chain(model), model, SIMULATE) if build.has_states(model) else FOR_OTHERS


def derive(model: Model, question: Question) -> Derived:
    quantity = question.quantity
    chain = build.chain_of(model, quantity in FIRST_FAILURE)
    steps = chain_steps.describe(chain)
    if reason := _why_infinite(chain, quantity):
        return Derived(algebra.ClosedForm(sympy.oo), reason, steps)
    is_timed = quantity in AT_A_TIME
    variable = [algebra.s] if is_timed or quantity == "laplace" else []
    arithmetic = arithmetics.symbolic(chain, *variable)
    formula, method = _formula(chain, quantity, "fraction-free elimination")
    found = formula(arithmetic, *map(arithmetic.convert, variable))
    steps += chain_steps.solution(chain, quantity, arithmetic)
    if not is_timed:
        return Derived(algebra.ClosedForm(found.expr), method, steps, lambda: found)
    poles = algebra.modes(algebra.inverse_laplace(found))
    steps += chain_steps.inversion(quantity, found, poles)
    return Derived(
        algebra.explicit.explicit(poles), f"{method}; exact Laplace inversion", steps, lambda: found
    )


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    chain = build.chain_of(model, quantity in FIRST_FAILURE, question.origin)
    steps = chain_steps.describe(chain)
    if quantity in AT_A_TIME:
        transient = Transient(chain, _states(chain, quantity), at, quantity in FIRST_FAILURE)
        value = transient.at_once()
        return Computed(
            transient.enclose if value is None else value,
            lambda: f"{chain_steps.name(chain)}, {transient.route}",
            steps,
        )
    if at == 0:
        return compute(model, Question("mttf"), None)
    if reason := _why_infinite(chain, quantity):
        return Computed(math.inf, reason, steps)
    variable = [] if at is None else [at]
    is_exact = arithmetics.is_small(chain) and all(isinstance(x, Fraction) for x in variable)
    arithmetic = arithmetics.RATIONAL if is_exact else arithmetics.BALLS
    how = f"linear equations in {'rational' if is_exact else 'ball'} arithmetic"
    formula, method = _formula(chain, quantity, how)

    def value_now() -> Any:
        return formula(arithmetic, *map(arithmetic.convert, variable))

    return Computed(to_fraction(value_now()) if is_exact else sharpen(value_now), method, steps)


def _states(chain: Chain, quantity: str) -> frozenset[int]:
    return chain.down if quantity in OF_DOWN else frozenset(chain.up)


def _formula(chain: Chain, quantity: str, how: str) -> tuple[Callable[..., Any], str]:
    """The quantity, or its transform, as a function of the kind of number and perhaps of s."""
    states = _states(chain, quantity)
    found = as_ladder(chain) if quantity in FIRST_FAILURE else None

    def by_recurrence(arithmetic: Arithmetic, s: Any = None) -> Any:
        assert found is not None
        ladder, start = found[0].map(arithmetic.convert), found[1]
        if s is None:
            return ladder.mean(start) if quantity == "mttf" else ladder.variance(start)
        transform = ladder.transform(start, s)
        return 1 / s - transform if quantity == "unreliability" else transform

    def by_rewards(arithmetic: Arithmetic, s: Any = None) -> Any:
        rewards = Rewards(chain, arithmetic)
        if s is not None:
            return rewards.transform(states, s)
        if quantity in FIRST_FAILURE:
            return rewards.mean() if quantity == "mttf" else rewards.variance()
        if quantity == "failure_frequency":
            return rewards.failure_frequency()
        share = rewards.share(states)
        return share / rewards.failure_frequency() if quantity.startswith("mean") else share

    if found:
        return by_recurrence, f"{chain_steps.name(chain)}, Kodama's birth-death recurrence"
    return by_rewards, f"{chain_steps.name(chain)}, {how}"


def _why_infinite(chain: Chain, quantity: str) -> str | None:
    if quantity in ("mttf", "variance") and may_never_fail(chain):
        return f"{chain_steps.name(chain)}, in which the system may never fail"
    if quantity in ("mean_up_time", "mean_down_time"):
        endings = [{i in chain.down for i in block} for block in closed_classes(chain)]
        if {True, False} in endings:
            return None
        is_down = quantity == "mean_down_time"
        if {is_down} in endings:
            return (
                f"{chain_steps.name(chain)}, which can stay {'down' if is_down else 'up'} for good"
            )
        raise no_periods(quantity)
    return None


ON_CHAIN = Method(_admit, derive, compute)
