"""Balls round a chain's quantities, from solvers that know only rewards between 0 and 1."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from flint import arb, ctx

from symrel import markov
from symrel.algebra.balls import (
    Enclosure,
    FewerDigits,
    is_accurate,
    precisions,
    sharpen,
    to_ball,
    to_fraction,
)
from symrel.budget import beyond
from symrel.errors import LimitError
from symrel.markov import chain_steps
from symrel.markov.chain import Chain, Mask, PerState
from symrel.markov.transient import Transient, probability
from symrel.method.names import FIRST_FAILURE, OF_DOWN
from symrel.method.protocol import (
    Amount,
)
from symrel.model.arithmetic import Value, normal, sign


def _states(chain: Chain, quantity: str) -> Mask:
    return chain.is_down if quantity in OF_DOWN else ~chain.is_down


def reward_of(chain: Chain, quantity: str) -> PerState:
    if chain.reward is None:
        return PerState.indicator(_states(chain, quantity))
    return chain.reward.only(~chain.is_down) if quantity == "reward_to_failure" else chain.reward


@lru_cache(maxsize=4)
def _signed_parts(reward: PerState) -> list[tuple[Value, PerState]]:
    """Factors and rewards with values in [0, 1], which add up to this one."""
    found = []
    for side in (1, -1):
        own = [side * x if sign(x) == side else Fraction(0) for x in reward.values]
        if (part := PerState(own, reward.index)).support.any():
            largest = max(
                x
                if isinstance(x, Fraction)
                else to_fraction(sharpen(partial(to_ball, x))(53).upper().fmpq())
                for x in own
            )
            found.append((side * largest, PerState([normal(x / largest) for x in own], part.index)))
    return found


def _combined(parts: list[tuple[Value | int, Enclosure]]) -> Enclosure:
    """Gains and losses may cancel, and then need more bits."""

    def enclose(bits: int) -> arb:
        best = None
        for more in [bits, *precisions(bits + 8)[:5]]:
            total, short = arb(0), None
            with ctx.workprec(more + 64):
                for factor, part in parts:
                    try:
                        total += to_ball(factor) * part(more)
                    except FewerDigits as error:
                        total, short = total + to_ball(factor) * error.ball, error
            if is_accurate(best := total, bits):
                return total
            if short:
                raise FewerDigits.or_just(short, total)
        raise FewerDigits.or_just(
            beyond("digits", "the precision needed to tell this value from zero"), best
        )

    return enclose


def at_a_time(chain: Chain, quantity: str, at: Value) -> tuple[Amount, Callable[[], str]]:
    parts: list[tuple[Value | int, Transient]]
    if chain.reward is None:
        parts = [(1, probability(chain, _states(chain, quantity), at, quantity in FIRST_FAILURE))]
    else:
        is_total = quantity == "total_reward"
        parts = [
            (factor, Transient(chain, own, at, is_total))
            for factor, own in _signed_parts(chain.reward)
        ]
    known = [part.at_once() for _, part in parts]

    def method() -> str:
        routes = dict.fromkeys(part.route for _, part in parts) or ["in which nothing is earned"]
        return f"{chain_steps.name(chain)}, {'; '.join(routes)}"

    exact = sum(
        (f * x for (f, _), x in zip(parts, known, strict=True) if x is not None), Fraction(0)
    )
    rest = [(f, own.enclose) for (f, own), x in zip(parts, known, strict=True) if x is None]
    if not rest:
        return normal(exact), method
    if chain.reward is None:
        return rest[0][1], method
    return _combined([*rest, (1, sharpen(partial(to_ball, exact)))]), method


def on_arrays(chain: Chain, quantity: str, s: Value | None, bits: int) -> arb | None:
    """As near to so many bits as it gets; None if doubles make no headway."""
    up, reward = ~chain.is_down, reward_of(chain, quantity)
    try:
        with ctx.workprec(bits + 128):
            hubs = markov.Hubs(
                chain, bits + 4 * (quantity in ("variance", "mean_up_time", "mean_down_time"))
            )
            if quantity == "variance":
                means = hubs.earned(up, hubs.vector(reward), everywhere=True)
                return 2 * hubs.at_start(hubs.earned(up, means)) - hubs.at_start(means) ** 2
            total = arb(0)
            for factor, part in [] if quantity == "failure_frequency" else _signed_parts(reward):
                if quantity in (*FIRST_FAILURE, "reward_to_failure"):
                    inside = (
                        up
                        if chain.is_recurrent.sum() == 1 == chain.is_down.sum()
                        else np.isfinite(chain.steps_to(part.support))
                    )
                    own = hubs.earned_from_start(inside, hubs.vector(part), s or 0)
                else:
                    own = hubs.long_run(hubs.vector(part))
                total += to_ball(factor) * own
            if quantity not in ("failure_frequency", "mean_up_time", "mean_down_time"):
                return total
            frequency = hubs.long_run(
                hubs.rate_into(hubs.vector(PerState.indicator(chain.is_down)), up)
            )
            return frequency if quantity == "failure_frequency" else total / frequency
    except (ArithmeticError, LimitError):
        return None
