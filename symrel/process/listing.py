"""The states of a model and their transitions, one at a time, as the rules give them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from symrel.errors import NoMethodError, quoted
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.base import Model, all_values
from symrel.model.component import Curve
from symrel.model.forms import (
    as_written,
    components_of,
    form_of,
    is_folded,
    lack_of_components,
    laws_of,
    require_system,
)
from symrel.model.group import Group
from symrel.model.laws import Law
from symrel.model.process import Process
from symrel.process.build import has_rules, rules_of, shaped
from symrel.process.form import Rules, State
from symrel.process.graph import Graph


class Transition(NamedTuple):
    """It has a `rate`; or else a `chance` of being what follows when its clock or period ends."""

    event: str
    target: int
    changes: Mapping[str, int]
    rate: Value | None = None
    time: Law | None = None
    every: Value | None = None
    chance: Value | None = None


class ListedState(NamedTuple):
    number: int
    name: str
    variables: Mapping[str, int]
    is_down: bool | None  # None if the model does not say
    start: Value
    transitions: tuple[Transition, ...]


def listed_states(model: Model) -> Iterator[ListedState]:
    """Breadth first. A model with no such list is refused at once, not at the first state."""
    require_system(model)
    _require_rules(model)
    model = _sized(shaped(model))
    group, written = as_written(model, Group), form_of(model, Process)
    ends_in_failure = bool(
        group and group.failure_rates and len(group.repair_rates or ()) < len(group.failure_rates)
    )
    return _search(rules_of(model, ends_in_failure), not written or written.down is not None)


def _require_rules(model: Model) -> None:
    if is_folded(model):
        raise NoMethodError(f"a list of states needs {lack_of_components(model)}.")
    if not has_rules(model):
        raise NoMethodError("under a demand the time decides what is down, so no states are listed")
    for owner, role, law in () if form_of(model, Process) else laws_of(model):
        if law.phases() is None:
            raise NoMethodError(
                f"{owner} has a {type(law).__name__} {role}, so its age is part of the state, "
                "and the states cannot be listed"
            )
    for name, unit in components_of(model).items():
        if isinstance(unit.failure_probability, Curve):
            raise NoMethodError(f"event {quoted(name)} has a formula, so it has no transitions")


def _sized(model: Model) -> Model:
    """With the parameters' values for the counts of units and crews."""
    counts = [x for unit in components_of(model).values() for x in (unit.count, unit.spares)]
    if group := as_written(model, Group):
        counts += [group.needed, group.spares, group.failed, group.undetected, group.crews]
    elif assembly := as_written(model, Equipment):
        counts.append(assembly.crews)
    names = {name for x in counts if x is not None for name in arithmetic.names(x)}
    return model.substitute({k: x for k, x in all_values(model, {}).items() if k in names})


def _search(rules: Rules, says_down: bool) -> Iterator[ListedState]:
    def named(state: State) -> dict[str, int]:
        return dict(zip(rules.variables, map(int, state), strict=True)) if rules.is_users else {}

    graph = Graph(rules)
    for i, state in enumerate(graph.states):
        own, found = named(state), []
        for k, j, amount in graph.moves(i):
            event = rules.events[k]
            changes = {x: n for x, n in named(graph.states[j]).items() if n != own[x]}
            rate, chance = (None, amount) if event.rate is None else (amount, None)
            found.append(Transition(event.name, j, changes, rate, event.time, event.every, chance))
        is_down = graph.stepper.is_down(state) if says_down else None
        yield ListedState(
            i, rules.describe(state), own, is_down, graph.start.get(i, Fraction(0)), tuple(found)
        )
