"""Rewards: rates of earning that depend on the state."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TypeAlias

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import values
from symrel.model.arithmetic import ValueLike
from symrel.model.base import Model
from symrel.model.logic import label
from symrel.model.rule_parser import read_rule
from symrel.model.rules import Expression, Reward, total, variable

Rewards: TypeAlias = "Mapping[str, ValueLike | Mapping[str, ValueLike]]"


def read_rewards(
    model: Model, raw: object, names: Collection[str], states: Collection[str] = ()
) -> tuple[tuple[str, Reward], ...]:
    """`names` are those that the kind of model defines. With `states`, a table by state will do."""
    found, known = {}, {"up", *names}
    with within("[rewards]"):
        for key, given in ({} if raw is None else values.table("rewards", raw)).items():
            name = label("a reward", key)
            if isinstance(given, Mapping):
                rate = _by_state(model, name, given, states)
            else:
                rate = read_rule(name, given, known, model._scope)
            found[name] = Reward(rate, rate)
    for name in known & dict(model.parameters).keys() if found else ():
        raise InputError(f"[rewards] {quoted(name)} is both a parameter and a part of the state")
    return tuple(found.items())


def reward_named(model: Model, name: str | None) -> Reward:
    """One of its [rewards]; or else an event, a variable or another name that rewards can use."""
    own = dict(model.rewards)
    if name is None and len(own) != 1:
        raise InputError(
            f"name a reward with --reward (in Python: reward=). {suggestion('', [*own, 'up'])}"
        )
    if name is None:
        return next(iter(own.values()))
    return own.get(name) or Reward(variable(name), variable(name))


def in_state(name: str) -> str:
    """What a reward calls being in a listed state. No name in a formula can be the same."""
    return f"in {name}"


def _by_state(
    model: Model, name: str, given: Mapping[object, object], states: Collection[str]
) -> Expression:
    if not states:
        raise InputError(f'{name}: expected a formula such as "1 - up". A table is for [markov].')
    with within(name):
        amounts = {label("a state", key): raw for key, raw in given.items()}
        values.known_keys(amounts, states)
        return total(
            variable(in_state(state)) * values.read(state, raw, None, model._scope)
            for state, raw in amounts.items()
        )
