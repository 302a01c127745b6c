"""The steps of a derivation on a chain, in words and equations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symrel import algebra
from symrel.markov.birth_death import Ladder, as_ladder
from symrel.markov.chain import Chain
from symrel.markov.rewards import Arithmetic
from symrel.method.names import FIRST_FAILURE, LONG_RUN
from symrel.result import Step

if TYPE_CHECKING:
    from symrel.algebra.rational import RationalFunction

_MOST_STATES_SHOWN = 16
_TRANSFORMED = (
    "The transform x of the expected rate of earning solves (s - Q) x = r, for the generator Q."
)
_OF_REWARDS = {
    "reward": _TRANSFORMED,
    "total_reward": f"{_TRANSFORMED} To sum it over time is to divide x by s.",
    "steady_reward": (
        "The long-run rate of earning is the mean earned in one cycle from a state back to "
        "itself, divided by the cycle's mean length."
    ),
    "reward_to_failure": (
        "From each up state, the mean earned until failure is that of the stay there plus the "
        "mean from the next state. Fraction-free elimination solves this block by block."
    ),
}


def name(chain: Chain) -> str:
    return f"Markov chain of {len(chain):,} state{'s' * (len(chain) != 1)}"


def describe(chain: Chain) -> tuple[Step, ...]:
    text = f"The model is a {name(chain)}, {int(chain.is_down.sum()):,} of them down."
    if chain.found > len(chain):
        text += f" States with the same future are lumped: there were {chain.found:,}."
    if len(chain) > _MOST_STATES_SHOWN:
        return (Step(text),)
    states = " ".join(f"State {i}: {chain.describe(i)}." for i in range(len(chain)))
    starts = tuple((f"p_{i}", chance) for i, chance in chain.start.items())
    rows = enumerate(chain.rows(lambda rate: rate))
    rates = tuple((f"q_{i}_{j}", rate) for i, row in rows for j, rate in sorted(row.items()))
    begin = "It starts in state i with probability p, and moves from i to j at rate q."
    found = Step(f"{text} {states}"), Step(begin, starts + rates)
    if chain.reward is None:
        return found
    earned = tuple((f"r_{i}", x) for i, x in chain.reward.listed(lambda x: x).items())
    return *found, Step("The rates of earning r are 0, but for these.", earned)


def solution(
    chain: Chain, quantity: str, arithmetic: Arithmetic[RationalFunction]
) -> tuple[Step, ...]:
    if quantity in _OF_REWARDS:
        return (Step(_OF_REWARDS[quantity]),)
    if quantity in LONG_RUN:
        text = (
            "The long-run average of a reward is its mean over one cycle from a state back to "
            "itself, divided by the cycle's mean length. The reward is 1 in the states counted; "
            "for the failure frequency it is an up state's rate into the down states."
        )
        if quantity.startswith("mean"):
            text += " A mean period is the share of time divided by the failure frequency."
        return (Step(text),)
    found = as_ladder(chain) if quantity in FIRST_FAILURE else None
    if found:
        return _recurrence(found[0].map(arithmetic.convert), found[1], quantity, len(chain))
    if quantity in ("mttf", "variance"):
        text = (
            "From each up state, the mean time to failure is the mean stay there plus the mean "
            "from the next state. The second moments solve the same equations, with twice the "
            "means in place of 1. Fraction-free elimination solves them block by block."
        )
    else:
        text = (
            "The Laplace transform turns Kolmogorov's backward equations into linear ones. "
            "Fraction-free elimination solves them block by block."
        )
    return (Step(text),)


def _recurrence(
    ladder: Ladder[RationalFunction], start: int, quantity: str, size: int
) -> tuple[Step, ...]:
    last, is_shown = size - 1, size <= _MOST_STATES_SHOWN // 2
    intro = (
        f"This is a birth-death chain that climbs from level {start} to failure at level {last}."
    )
    if quantity in ("mttf", "variance"):
        means = enumerate(ladder.passage_means()) if is_shown else ()
        text = (
            f"{intro} The mean times T from each level to the next follow from Kodama's (3.32). "
            "These passages are independent, so their means and their variances add up."
        )
        return (Step(text, tuple((f"T_{k}", mean) for k, mean in means)),)
    polynomials = enumerate(ladder.polynomials(algebra.S)) if is_shown else ()
    text = (
        f"{intro} By Kodama's (3.25) and (3.26), the time to failure has the transform "
        f"Q{start}(s) / Q{last}(s), with polynomials Q from a three-term recurrence."
    )
    return (Step(text, tuple((f"Q_{k}(s)", q) for k, q in polynomials)),)


def inversion(
    quantity: str,
    transform: RationalFunction,
    poles: Sequence[tuple[RationalFunction, Sequence[RationalFunction]]],
) -> tuple[Step, ...]:
    factors = [
        f"{algebra.degree(p)}" + (f" (repeated {len(cs)} times)" if cs[1:] else "")
        for p, cs in poles
    ]
    text = (
        f"The denominator's irreducible factors have the degrees: {', '.join(factors) or 'none'}. "
        "Each root gives an exponential, by its residue. Values that make two roots meet need "
        "a derivation of their own, which evaluation does by itself."
    )
    return Step(f"The transform of the {quantity} is:", (("F(s)", transform),)), Step(text)
