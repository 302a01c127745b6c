"""Quantities of any model that is a Markov chain.

Each is a reward: at a time, summed up to a time or up to failure, or averaged in the long run.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb

from symrel import algebra
from symrel.algebra.balls import (
    FewerDigits,
    is_accurate,
    sharpen,
    to_fraction,
)
from symrel.algebra.rings import K
from symrel.budget import beyond, limit
from symrel.errors import LimitError
from symrel.lazy import sympy
from symrel.markov import arithmetics, build, chain_steps
from symrel.markov.birth_death import as_ladder
from symrel.markov.chain import Chain
from symrel.markov.enclosures import at_a_time, on_arrays, reward_of
from symrel.markov.rewards import Arithmetic, Rewards, endless_sign
from symrel.method.names import FIRST_FAILURE, REWARDS, TIMED
from symrel.method.protocol import (
    FOR_OTHERS,
    SIMULATE,
    Amount,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    no_periods,
    unless,
)
from symrel.model.arithmetic import Value, sign
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.mission import Mission
from symrel.process.build import has_rules

_ON_ARRAYS = 500  # from this many states, iteration is tried before elimination
_MOST_BITS_ON_ARRAYS = 56


def _admit(model: Model, question: Question) -> Model | Refusal:
    if not has_rules(model):
        return Refusal("under a demand there are no rewards", telling=question.quantity in REWARDS)
    if as_written(model, Mission):
        return FOR_OTHERS
    return unless(build.no_chain(model), model, SIMULATE)


def _chain(model: Model, question: Question, is_for_arrays: bool) -> Chain:
    until_failure, reward = build.scope_of(question)
    return build.chain_of(model, until_failure, question.origin, reward, is_for_arrays)


def derive(model: Model, question: Question) -> Derived:
    quantity, chain = question.quantity, _chain(model, question, is_for_arrays=False)
    steps = chain_steps.describe(chain)
    if endless := why_infinite(chain, quantity):
        return Derived(
            algebra.ClosedForm(endless[0] * sympy.oo), endless[1], steps, notes=chain.notes
        )
    variable = [algebra.s] if quantity in (*TIMED, "laplace") else []
    arithmetic = arithmetics.symbolic(chain, *variable)
    formula, method = formula_of(chain, quantity, "fraction-free elimination")
    found: algebra.RationalFunction = formula(arithmetic, *map(arithmetic.convert, variable))
    steps += chain_steps.solution(chain, quantity, arithmetic)
    if quantity not in TIMED:
        return Derived(
            algebra.ClosedForm(found.expr), method, steps, lambda: found, notes=chain.notes
        )
    poles = algebra.modes(algebra.inverse_laplace(found))
    steps += chain_steps.inversion(quantity, found, poles)
    method += "; exact Laplace inversion"
    return Derived(
        algebra.explicit.explicit(poles), method, steps, lambda: found, notes=chain.notes
    )


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    if question.quantity == "laplace" and at == 0:
        return compute(model, question._replace(quantity="mttf"), None)
    return compute_on(_chain(model, question, is_for_arrays=True), question.quantity, at)


def compute_on(chain: Chain, quantity: str, at: Value | None) -> Computed:
    value, method = _value(chain, quantity, at)
    return Computed(value, method, chain_steps.describe(chain), notes=chain.notes)


def _value(chain: Chain, quantity: str, at: Value | None) -> tuple[Amount, str | Callable[[], str]]:
    if quantity in TIMED:
        return at_a_time(chain, quantity, at)
    if endless := why_infinite(chain, quantity):
        return endless[0] * math.inf, endless[1]
    variable = [] if at is None else [at]
    is_exact = arithmetics.is_small(chain) and all(isinstance(x, Fraction) for x in variable)
    arithmetic = arithmetics.RATIONAL if is_exact else arithmetics.BALLS
    how = f"linear equations in {'rational' if is_exact else 'ball'} arithmetic"
    formula, method = formula_of(chain, quantity, how)
    if is_exact:
        return to_fraction(formula(arithmetic, *map(arithmetic.convert, variable))), method
    in_balls = sharpen(lambda: formula(arithmetic, *map(arithmetic.convert, variable)))
    if len(chain) <= _ON_ARRAYS or (quantity in FIRST_FAILURE and as_ladder(chain)):
        return in_balls, method
    routes = [method]

    def enclose(bits: int) -> arb:
        is_listable = len(chain) <= limit("slow_states")
        best = (
            on_arrays(chain, quantity, at, bits)
            if bits <= _MOST_BITS_ON_ARRAYS or not is_listable
            else None
        )
        routes.append(
            f"{chain_steps.name(chain)}, linear equations by iteration, proved by their residuals"
        )
        if best is not None and is_accurate(best, bits):
            return best
        try:
            if not is_listable:
                what = f"iteration falls short on {len(chain):,} states; solving them in balls"
                raise beyond("slow_states", what, "A higher limit on work may do too.")
            found = in_balls(bits)
        except LimitError as error:
            best = on_arrays(chain, quantity, at, bits) if best is None and is_listable else best
            raise FewerDigits.or_just(error, best) from None
        routes.append(method)
        return found

    return enclose, lambda: routes[-1]


def formula_of(chain: Chain, quantity: str, how: str) -> tuple[Callable[..., K], str]:
    """The quantity, or its transform, as a function of the kind of number and perhaps of s."""
    found = as_ladder(chain) if quantity in FIRST_FAILURE else None

    def by_recurrence(arithmetic: Arithmetic[K], s: K | None = None) -> K:
        assert found is not None
        ladder, start = found[0].map(arithmetic.convert), found[1]
        if s is None:
            return ladder.mean(start) if quantity == "mttf" else ladder.variance(start)
        transform = ladder.transform(start, s)
        return 1 / s - transform if quantity == "unreliability" else transform

    def by_rewards(arithmetic: Arithmetic[K], s: K | None = None) -> K:
        rewards, own = (
            Rewards(chain, arithmetic),
            reward_of(chain, quantity).listed(arithmetic.convert),
        )
        if s is not None:
            return (
                rewards.discounted(own, s) / s
                if quantity == "total_reward"
                else rewards.discounted(own, s)
            )
        if quantity == "variance":
            return rewards.variance()
        if quantity in ("mttf", "reward_to_failure"):
            return rewards.discounted(own, 0)
        if quantity == "failure_frequency":
            return rewards.failure_frequency()
        share = rewards.long_run(own)
        return share / rewards.failure_frequency() if quantity.startswith("mean") else share

    if found:
        return by_recurrence, f"{chain_steps.name(chain)}, Kodama's birth-death recurrence"
    return by_rewards, f"{chain_steps.name(chain)}, {how}"


def why_infinite(chain: Chain, quantity: str) -> tuple[int, str] | None:
    """The sign, and the reason."""
    name = chain_steps.name(chain)
    if quantity in ("mttf", "variance", "reward_to_failure"):
        reward = reward_of(chain, quantity)
        signs = {sign(reward.values[k]) for k in np.unique(reward.index[chain.is_recurrent])} - {0}
        return (
            (endless_sign(signs), f"{name}, in which the system may never fail") if signs else None
        )
    if quantity in ("mean_up_time", "mean_down_time"):
        ups, downs = (
            np.unique(chain.block_of[chain.is_recurrent & own])
            for own in (~chain.is_down, chain.is_down)
        )
        if np.intersect1d(ups, downs).size:
            return None
        if not (downs if quantity == "mean_down_time" else ups).size:
            raise no_periods(quantity)
        return 1, f"{name}, which can stay {quantity.split('_')[1]} for good"
    return None


ON_CHAIN = Method(_admit, derive, compute)
