"""On a chain each of these is a reward: the rate into the failed state, or the mean time left."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from flint import arb, ctx

from symrel import algebra
from symrel.algebra.balls import is_accurate, midpoint, precisions, to_fraction
from symrel.budget import beyond, in_force, limit
from symrel.lifetime.settled import Settled, settled
from symrel.lifetime.survival import ZERO, Survival, ball, refined
from symrel.markov import arithmetics, build, chain_steps
from symrel.markov.chain import Chain, Labels, PerState
from symrel.markov.lumping import lump
from symrel.markov.method import compute_on
from symrel.markov.rewards import Rewards
from symrel.method.protocol import Computed, Derived, Origin
from symrel.model.arithmetic import Value, normal
from symrel.model.base import Model
from symrel.process.build import has_rules, markov_rules, shaped
from symrel.process.graph import Graph

_SETTLED_BITS = 44  # about what floats keep of it


def applies(model: Model) -> bool:
    return has_rules(model) and not build.no_chain(model)


def chain_of(model: Model, origin: Origin | None = None) -> Chain:
    return build.chain_of(model, True, origin, None, True)


def _earning(chain: Chain, rates: Mapping[int, Value]) -> Chain:
    kinds, index = {ZERO: 0}, np.zeros(len(chain), np.int32)
    for i, rate in rates.items():
        index[i] = kinds.setdefault(rate, len(kinds))
    return replace(chain, reward=PerState(list(kinds), index))


@lru_cache(maxsize=4)
def _failing(chain: Chain) -> Chain:
    """It earns each state's rate into the failed one."""
    fatal, kinds = chain.is_down[chain.targets], dict[int, list[int]]()
    for i, k in zip(chain.origins[fatal].tolist(), chain.kinds[fatal].tolist(), strict=True):
        kinds.setdefault(i, []).append(k)
    different = {tuple(own) for own in kinds.values()}
    sums = {own: normal(sum(chain.rates[k] for k in own)) for own in different}
    return _earning(chain, {i: sums[tuple(own)] for i, own in kinds.items()})


def _when_settled(
    life: Survival, chain: Chain, at: Value, formula: Callable[[Settled, arb], arb]
) -> Computed | None:
    """`formula` gets the part of R(t) over which the hazard is the settled one."""
    if (late := settled(chain, at)) is None:
        return None
    now = life.at(at).value

    def enclose(bits: int) -> arb:
        return formula(late, ball(now, min(bits, _SETTLED_BITS)) + late.early)

    with ctx.workprec(128):
        if not is_accurate(enclose(_SETTLED_BITS), _SETTLED_BITS - 8):
            return None
    method = f"{chain_steps.name(chain)}, its settled hazard with a proved error bound"
    return Computed(refined(enclose), method, chain_steps.describe(chain), notes=chain.notes)


def density(life: Survival, chain: Chain, at: Value) -> Computed:
    found = _when_settled(life, chain, at, lambda x, now: x.hazard * now + x.fastest * x.early)
    return found or compute_on(_failing(chain), "reward", at)


def failing_later(chain: Chain) -> Computed:
    """The chance of a failure after time 0."""
    return compute_on(_failing(chain), "reward_to_failure", None)


@lru_cache(maxsize=4)
def _left(chain: Chain, bits: int | None) -> tuple[Chain, arb]:
    """It earns each state's mean time to failure, up to the factor returned; None is exactly."""
    if bits is None:
        exact = Rewards(chain, arithmetics.RATIONAL).means()
        return _earning(chain, {i: to_fraction(x) for i, x in exact.items()}), arb(1)
    for precision in precisions(bits + 32):
        with ctx.workprec(precision):
            means = Rewards(chain, arithmetics.BALLS).means()
            if all(is_accurate(x, bits + 4) for x in means.values()):
                rounded = {i: midpoint(x) for i, x in means.items()}
                return _earning(chain, rounded), arb(1, arb(2) ** -(bits + 2))
    raise beyond("digits", "the precision needed for the mean times to failure")


@lru_cache(maxsize=4)
def _living(chain: Chain) -> Chain:
    return replace(chain, reward=PerState.indicator(~chain.is_down))


def excess(life: Survival, chain: Chain, at: Value, mean: Computed) -> Computed:
    """The integral of R from a time on, for a system that is sure to fail."""
    if found := _when_settled(
        life, chain, at, lambda x, now: now / x.hazard + ball(mean.value, 8) * x.early
    ):
        return found
    if arithmetics.is_small(chain):
        return compute_on(_left(chain, None)[0], "reward", at)
    steps, name = chain_steps.describe(chain), chain_steps.name(chain)
    if len(chain) > limit("slow_states") or (len(chain) > 500 and ball(life.at(at).value, 8) > 0.1):
        spent = compute_on(_living(chain), "total_reward", at).value
        value = refined(lambda bits: ball(mean.value, bits) - ball(spent, bits))
        return Computed(value, f"{name}, the mean life less the time lived so far", steps)

    def enclose(bits: int) -> arb:
        earning, factor = _left(chain, bits)
        return ball(compute_on(earning, "reward", at).value, bits) * factor

    return Computed(refined(enclose), f"{name}, each state's mean time to failure", steps)


def is_of(event: str, part: str | None) -> bool:
    """Whether this is one of the component's events; None stands for the only one."""
    return part is None or event.partition(" of ")[2] in (part, f"a spare of {part}")


@lru_cache(maxsize=4)
def _blamed(model: Model, part: str | None, _limits: tuple[int, ...]) -> Chain:
    """It earns the rate at which the component's own events fail the system."""
    graph = Graph(markov_rules(shaped(model), True, [part] if part else []), until_failure=True)
    kinds: dict[Value, int] = {}
    starts, moves, fatal = [0], list[tuple[int, int]](), dict[int, Value]()
    for i, _ in enumerate(graph.states):
        for event, j, rate in graph.moves(i):
            moves += [(j, kinds.setdefault(rate, len(kinds)))] * (j != i)
            if j == graph.failed and is_of(graph.rules.events[event].name, part):
                fatal[i] = normal(fatal.get(i, ZERO) + rate)
        starts.append(len(moves))
    size, columns = len(graph.states), np.array(moves, np.int32).reshape(-1, 2)
    chain = Chain(
        list(kinds),
        np.array(starts, np.int64),
        columns[:, 0].copy(),
        columns[:, 1].copy(),
        graph.start,
        np.array([i == graph.failed for i in range(size)]),
        Labels(lambda i: None if i == graph.failed else graph.states[i], graph.rules.describe),
        size,
    )
    return lump(_earning(chain, fatal))


def fatal_chance(model: Model, part: str | None) -> Computed:
    return compute_on(_blamed(model, part, tuple(in_force().values())), "reward_to_failure", None)


def fatal_formula(model: Model, part: str | None) -> Derived:
    chain = _blamed(model, part, tuple(in_force().values()))
    assert chain.reward is not None
    arithmetic = arithmetics.symbolic(chain)
    found = Rewards(chain, arithmetic).discounted(chain.reward.listed(arithmetic.convert), 0)
    method = f"{chain_steps.name(chain)}, fraction-free elimination"
    steps = chain_steps.describe(chain) + chain_steps.solution(
        chain, "reward_to_failure", arithmetic
    )
    return Derived(algebra.ClosedForm(found.expr), method, steps, lambda: found)
