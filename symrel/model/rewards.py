"""Rewards: rates of earning that depend on the state."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TypeAlias

from symrel.errors import InputError, quoted, within
from symrel.model import values
from symrel.model.arithmetic import ValueLike
from symrel.model.base import M, Model
from symrel.model.logic import label
from symrel.model.rule_parser import read_rule
from symrel.model.rules import Expression, Reward, names_in, replaced, total, variable

Rewards: TypeAlias = "Mapping[str, ValueLike | Mapping[str, ValueLike]]"


def read_rewards(
    model: Model, raw: object, names: Collection[str], states: Collection[str] = ()
) -> tuple[tuple[str, Reward], ...]:
    """`names` are those that the kind of model defines. With `states`, a table by state will do."""
    given = {} if raw is None else values.table("rewards", raw)
    found, known = dict[str, Expression](), {"up", *names}
    with within("[rewards]"):
        written = {label("a reward", key): own for key, own in given.items()}
        # One may name another above it, unless that is the name of something else.
        others = written.keys() - known - dict(model.parameters).keys()
        for name, own in written.items():
            if isinstance(own, Mapping):
                found[name] = _by_state(model, name, own, states)
                continue
            rate = read_rule(name, own, known | others - {name}, model._scope)
            for later in sorted(names_in(rate) & others - found.keys()):
                raise InputError(
                    f"{name}: it names the reward {later}, so it must stand below that"
                )
            found[name] = replaced(rate, {x: found[x] for x in others & found.keys()})
    for name in known & dict(model.parameters).keys() if found else ():
        raise InputError(f"[rewards] {quoted(name)} is both a parameter and a part of the state")
    return tuple((name, Reward(rate, rate)) for name, rate in found.items())


def reward_named(model: Model, name: str | None) -> Reward:
    """One of its [rewards]; or else an event, a variable or another name that rewards can use."""
    own = dict(model.rewards)
    if name is None and len(own) != 1:
        raise InputError(
            "name a reward with --reward (in Python: reward=): "
            + ", ".join([*list(own)[:20], "up, or another name that a reward can use."])
        )
    if name is None:
        return next(iter(own.values()))
    return own.get(name) or Reward(variable(name), variable(name))


def with_only(model: M, name: str | None) -> M:
    """With 0 for the other rewards, whose symbols then need no values."""
    kept = tuple((key, own if key == name else Reward(0, 0)) for key, own in model.rewards)
    return model if kept == model.rewards else model._replace(rewards=kept)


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
