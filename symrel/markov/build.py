"""From a model to its lumped chain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from symrel.budget import limit, limits
from symrel.errors import LimitError, NoMethodError, quoted
from symrel.markov.chain import Chain, Process, explore
from symrel.markov.groups import GroupProcess
from symrel.markov.lumping import lump
from symrel.markov.systems import SystemProcess, layout_of
from symrel.model.arithmetic import Value, substitute
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.group import Group
from symrel.model.laws import Law
from symrel.model.markov_chain import MarkovChain
from symrel.model.values import fixed

_instance: ContextVar[tuple[Any, Any, Any]] = ContextVar("instance", default=(None, None, None))


def obstacle(model: Model) -> str | None:
    """Why the model is no Markov chain, if it is not."""
    for owner, role, law in laws(model):
        if law.phases() is None:
            return f"{owner} has a {type(law).__name__} {role}, which no Markov chain describes"
    for name, component in getattr(model, "components", ()):
        if isinstance(component.failure_probability, Curve):
            return f"event {quoted(name)} has a formula for its probability, not a law"
    return None


def laws(model: Model) -> Iterator[tuple[str, str, Law]]:
    """Every law of the model, with whose it is and whether of life or of repair."""
    owners = [(f"component {quoted(name)}", c) for name, c in getattr(model, "components", ())]
    for owner, item in [("the group", model)] if isinstance(model, Group) else owners:
        for role in ("life", "repair"):
            if law := getattr(item, role):
                yield owner, role, law


def chain_of(model: Model, until_failure: bool) -> Chain:
    """The chain up to the first system failure, or the one that runs on through failures."""
    instance, general, values = _instance.get()
    if model is instance and (chain := _general_chain(general, until_failure, limit("states"))):
        rates = [substitute(rate, values) for rate in chain.rates]
        start = {i: substitute(chance, values) for i, chance in chain.start.items()}
        if all(rates) and all(start.values()):  # a zero would change which states are reached
            return replace(chain, rates=rates, start=start)
    return _chain(model, until_failure, limit("states"))


@contextmanager
def as_instance(model: Model | None, general: Model, values: Mapping[str, Value]) -> Iterator[None]:
    """Inside, `model` gets the chain of `general` with these values, which is built only once."""
    token = _instance.set((model, general, values))
    try:
        yield
    finally:
        _instance.reset(token)


@lru_cache(maxsize=4)
def _general_chain(model: Model, until_failure: bool, most_states: int) -> Chain | None:
    """None if symbols decide what the states are."""
    try:
        return None if obstacle(model) else _chain(model, until_failure, most_states)
    except (LimitError, NoMethodError):
        return None


def chain_if_small(model: Model, most_states: int) -> Chain | None:
    """The chain that runs on through failures, unless it has more states before lumping."""
    try:
        with limits(states=min(most_states, limit("states"))):
            return chain_of(model, until_failure=False)
    except LimitError:
        return None


@lru_cache(maxsize=4)
def _chain(model: Model, until_failure: bool, _most_states: int) -> Chain:
    return lump(explore(_process(model, until_failure), until_failure))


def _process(model: Model, until_failure: bool) -> Process:
    if isinstance(model, Assembly):
        layout = layout_of(model)
        (name, unit), *others = layout.components.items() or [("", None)]
        is_alone = not others and not layout.is_down({}) and layout.is_down({name: 1})
        if unit and is_alone and unit.count == 1 and unit.spares != 0:
            return GroupProcess(unit.as_group())  # with nothing to count, a state stays short
        return SystemProcess(layout, until_failure)
    if isinstance(model, MarkovChain):
        return _Listed(model.transitions, model.start, model.down)
    assert isinstance(model, Group)
    if model.failure_rates is None or model.repair_rates is None:
        return GroupProcess(model)
    size = len(model.failure_rates)
    if not until_failure and len(model.repair_rates) < size:
        raise NoMethodError(
            "[group] repair_rates has no rate out of the failed state, so what follows a system "
            f"failure is unknown. Add it as rate number {size}."
        )
    names = [f"{k} failed" for k in range(size + 1)]
    moves = [(names[k], names[k + 1], rate) for k, rate in enumerate(model.failure_rates)]
    moves += [(names[k + 1], names[k], rate) for k, rate in enumerate(model.repair_rates)]
    return _Listed(moves, names[fixed("failed", model.failed)], [names[-1]])


class _Listed:
    def __init__(
        self, transitions: Iterable[tuple[str, str, Value]], start: str, down: Iterable[str]
    ) -> None:
        self._start, self._down = start, set(down)
        self._moves: dict[str, list[tuple[str, Value]]] = {}
        for source, target, rate in transitions:
            self._moves.setdefault(source, []).append((target, rate))

    def start(self) -> list[tuple[str, Value]]:
        return [(self._start, Fraction(1))]

    def moves(self, state: str) -> list[tuple[str, Value]]:
        return self._moves.get(state, [])

    def width(self, state: str) -> int:
        return 1

    def is_down(self, state: str) -> bool:
        return state in self._down

    def describe(self, state: str) -> str:
        return state
