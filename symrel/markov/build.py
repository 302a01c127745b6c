"""From a model to its lumped chain."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from symrel.budget import limit, limits
from symrel.errors import LimitError, NoMethodError, quoted
from symrel.markov.chain import Chain, Process, explore
from symrel.markov.groups import GroupProcess
from symrel.markov.lumping import lump
from symrel.markov.systems import SystemProcess, layout_of
from symrel.method.protocol import Origin
from symrel.model.arithmetic import Value, substitute
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import components_of, form_of, laws_of, require_assembly
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.values import fixed


def no_chain(model: Model) -> str | None:
    """Why the model is no Markov chain, if it is not."""
    for owner, role, law in laws_of(model):
        if law.phases() is None:
            return f"{owner} has a {type(law).__name__} {role}, which no Markov chain describes"
    for name, component in components_of(model).items():
        if isinstance(component.failure_probability, Curve):
            return f"event {quoted(name)} has a formula for its probability, not a law"
    return None


def has_states(model: Model) -> bool:
    """Whether the units' states alone decide if it is up, which under a demand they do not."""
    return any(form_of(model, kind) for kind in (Group, MarkovChain, Assembly))


def chain_of(model: Model, until_failure: bool, origin: Origin | None = None) -> Chain:
    """The chain up to the first system failure, or the one that runs on through failures.

    The points of a sweep share that of their `origin`, which is built only once.
    """
    if origin and (chain := _general_chain(origin.model, until_failure, limit("states"))):
        rates = [substitute(rate, origin.values) for rate in chain.rates]
        start = {i: substitute(chance, origin.values) for i, chance in chain.start.items()}
        if all(rates) and all(start.values()):  # a zero would change which states are reached
            return replace(chain, rates=rates, start=start)
    return _chain(model, until_failure, limit("states"))


@lru_cache(maxsize=4)
def _general_chain(model: Model, until_failure: bool, most_states: int) -> Chain | None:
    """None if symbols decide what the states are."""
    try:
        return None if no_chain(model) else _chain(model, until_failure, most_states)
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
    if group := form_of(model, Group):
        return _of_group(group, until_failure)
    if listed := form_of(model, MarkovChain):
        return _Listed(listed.transitions, listed.start, listed.down)
    layout = layout_of(require_assembly(model, "a chain"))
    if len(layout.components) == 1 and not layout.is_down({}):
        ((name, unit),) = layout.components.items()
        if unit.count == 1 and unit.spares != 0 and layout.is_down({name: 1}):
            return GroupProcess(unit.as_group())  # with nothing to count, a state stays short
    return SystemProcess(layout, until_failure)


def _of_group(model: Group, until_failure: bool) -> Process:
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
