"""From a model to its lumped chain."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from symrel.budget import limit, limits
from symrel.errors import InputError, LimitError, SymrelError, quoted
from symrel.markov.chain import Chain, Labels, PerState
from symrel.markov.lumping import lump
from symrel.method.names import FIRST_FAILURE, REWARDS
from symrel.method.protocol import Origin, Question
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import (
    as_written,
    components_of,
    form_of,
    is_folded,
    lack_of_components,
    laws_of,
    safety_of,
)
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.rewards import reward_named
from symrel.model.rules import Expression, names_in
from symrel.process.build import earning, markov_rules, shaped
from symrel.process.clocks import stage_of
from symrel.process.form import Rules
from symrel.process.space import Space, explore

_FEW_STATES = 5000

# A reward's name, or None for the model's only one; and whether only that at an instant counts.
Earning = tuple[str | None, bool]


def scope_of(question: Question) -> tuple[bool, Earning | None]:
    """Whether the states end at the first failure, and the reward that they must carry."""
    quantity = question.quantity
    reward = (question.reward, quantity == "reward") if quantity in REWARDS else None
    return quantity in (*FIRST_FAILURE, "reward_to_failure"), reward


def no_chain(model: Model) -> str | None:
    """Why the model is no Markov chain, if it is not."""
    if is_folded(model):
        return f"it needs {lack_of_components(model)}"
    for owner, role, law in laws_of(model):
        if law.phases() is None:
            return f"{owner} has a {type(law).__name__} {role}, which no Markov chain describes"
    for name, component in components_of(model).items():
        if isinstance(component.failure_probability, Curve):
            return f"event {quoted(name)} has a formula for its probability, not a law"
    for event in rules.events if (rules := form_of(model, Process)) else ():
        if event.every is not None:
            return f"event {quoted(event.name)} is periodic, which no Markov chain describes"
    if any(safety.is_tested for safety in safety_of(model)):
        return "proof tests are periodic, which no Markov chain describes"
    return (
        "phases end at fixed times, which no Markov chain describes"
        if as_written(model, Mission)
        else None
    )


def chain_of(
    model: Model,
    until_failure: bool,
    origin: Origin | None = None,
    reward: Earning | None = None,
    is_for_arrays: bool = False,
) -> Chain:
    """The chain up to the first system failure, or the one that runs on through failures.

    The points of a sweep share that of their `origin`, which is built only once. Only a caller
    that works on the arrays gets more states than the limit `slow_states`.
    """
    most = limit("states") if is_for_arrays else min(limit("states"), limit("slow_states"))
    key = until_failure, reward, (most, limit("slow_states"), limit("work"))
    general = origin and _general_chain(shaped(origin.model, origin.values), *key)
    return (origin and general and _instance(general, origin)) or _chain(shaped(model), *key)


def _instance(chain: Chain, origin: Origin) -> Chain | None:
    """None if a value would change which states are reached, or is at fault."""

    def given(value: Value) -> Value:
        return arithmetic.settled(arithmetic.substitute(value, origin.values))

    try:
        rates, start = list(map(given, chain.rates)), {i: given(p) for i, p in chain.start.items()}
        reward = chain.reward and PerState(
            list(map(given, chain.reward.values)), chain.reward.index
        )
    except SymrelError:
        return None
    is_alike = all(arithmetic.sign(x) == 1 for x in [*rates, *start.values()])
    return replace(chain, rates=rates, start=start, reward=reward) if is_alike else None


@lru_cache(maxsize=4)
def _general_chain(
    model: Model, until_failure: bool, reward: Earning | None, bounds: tuple[int, ...]
) -> Chain | None:
    """None if symbols decide what the states are, or whether the rules are sound."""
    try:
        return None if no_chain(model) else _chain(model, until_failure, reward, bounds)
    except SymrelError:
        return None


def chain_if_small(model: Model, most_states: int) -> Chain | None:
    """The chain that runs on through failures, unless it has more states before lumping."""
    try:
        with limits(states=min(most_states, limit("states"))):
            return chain_of(model, until_failure=False)
    except LimitError:
        return None


@lru_cache(maxsize=4)
def _chain(
    model: Model, until_failure: bool, reward: Earning | None, bounds: tuple[int, ...]
) -> Chain:
    rules, rate = rules_and_reward(model, until_failure, reward)
    return lump(chain_from(rules, until_failure, rate, bounds[0]))


def rules_and_reward(
    model: Model, until_failure: bool, reward: Earning | None
) -> tuple[Rules, Expression | None]:
    own = reward and reward_named(model, reward[0])
    rate = (own.instant if reward[1] else own.rate) if own and reward else None
    named = frozenset() if rate is None else names_in(rate)
    written = form_of(model, Process)
    if written and written.down is None and (until_failure or rate is None or "up" in named):
        raise InputError(
            "nothing says when the system is down. Give --down CONDITION (in Python: down=)."
        )
    rules = markov_rules(model, until_failure, named)
    return rules, None if rate is None else earning(model, rules, rate)


def chain_from(
    rules: Rules, until_failure: bool, reward: Expression | None = None, most: int | None = None
) -> Chain:
    """With the states as the rules have them, and by default no more than `slow_states`."""
    space = explore(rules, until_failure, most or min(limit("states"), limit("slow_states")))
    return Chain(
        space.rates,
        space.starts,
        space.targets,
        space.kinds,
        space.start,
        space.is_down,
        Labels(space.states.__getitem__, rules.describe),
        len(space.is_down),
        None if reward is None else PerState(*space.states.values(reward)),
        _idle_events(rules, space, until_failure) if rules.is_users else (),
    )


def _idle_events(rules: Rules, space: Space, until_failure: bool) -> tuple[str, ...]:
    idle, before = space.idle, ""
    if idle and until_failure and space.is_down.any():  # they may be for an outage
        try:
            idle = explore(rules, False, _FEW_STATES).idle
        except SymrelError:
            before = " before the system fails"
    stages = {stage_of(name) for name in idle}
    return tuple(f"the event {name} never fires{before}" for name in idle if name not in stages)
