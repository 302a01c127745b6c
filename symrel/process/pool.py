"""Interchangeable copies of one component, counted by the local state that each is in."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from symrel.budget import in_force
from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.laws import Law
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, make, total, variable
from symrel.model.values import fixed
from symrel.process.form import State, outcome
from symrel.process.graph import Graph
from symrel.process.groups import group_rules
from symrel.process.phases import entries, phases_of, require_counting, spread
from symrel.process.queue import Line, Updates
from symrel.process.stepping import function_of


class _Change(NamedTuple):
    source: int
    target: int
    rate: Value  # with a clock, the chance
    clock: tuple[str, Law] | None = None  # its role and its general law


def _clock(role: str, law: Law | None) -> tuple[str, Law] | None:
    return (role, law) if law else None


@lru_cache(maxsize=64)
def _alone(
    component: Component, bounds: tuple[int, ...]
) -> tuple[list[_Change], list[Value], list[int], list[int]]:
    """The changes of one copy, its chances at the start, and its states down and in repair."""
    require_counting(fixed("spares", component.spares))
    local = Graph(rules := group_rules(component.as_group(), False))
    busy = function_of(rules.names["busy"], local.stepper.place)
    changes, down, in_repair = list[_Change](), list[int](), list[int]()
    for i, state in enumerate(local.states):
        down += [i] * local.stepper.is_down(state)
        in_repair += [i] * bool(busy(state))
        for k, j, amount in local.moves(i):
            name, law = rules.events[k].name, rules.events[k].time
            changes += [_Change(i, j, amount, _clock(name, law))] * bool(i != j or law)
    initial = [local.start.get(i, Fraction(0)) for i in range(len(local.states))]
    return changes, initial, down, in_repair


class Pool:
    """Local state 0 has no variable: it holds the rest of the units.

    With `shares_crews`, a unit that fails goes to the last local state, to wait for a crew.
    """

    def __init__(self, label: str, component: Component, size: int, crews: int | None) -> None:
        self.label, self.size = label, size
        self.shares_crews = crews is not None and component.uses_crews
        self.starts_waiting = self.shares_crews and component.initially == "failed"
        self._changes: list[_Change] = []
        self._in_repair: list[int] = []
        self._repair_entries: list[Value] = []
        if component.life is None:
            chance: Value = component.failure_probability
            self._initial, self._down = [1 - chance, chance], [1]
        elif self.shares_crews:
            self._queue_for_repair(component)
        else:
            alone = _alone(component, tuple(in_force().values()))
            self._changes, self._initial, self._down, self._in_repair = alone
        self.variables = [variable(f"{label} in {k}") for k in range(1, len(self._initial))]
        self._counts: list[Expression] = [
            make("+", size, make("*", -1, total(self.variables))),
            *self.variables,
        ]
        self.failed = total(self._counts[k] for k in self._down)
        self.busy = total(self._counts[k] for k in self._in_repair)
        ways = enumerate(self._repair_entries)
        begun = [self._moved(p, len(self.variables), k) for k, p in ways if p != 0]
        self.line = Line(label, self._counts[-1], begun) if self.shares_crews else None

    def _queue_for_repair(self, component: Component) -> None:
        life, repair = phases_of(component.life), phases_of(component.repair)
        waiting = len(life) + len(repair)
        self._in_repair = list(range(len(life), waiting))
        self._down = [*self._in_repair, waiting]
        self._repair_entries = [*[Fraction(0)] * len(life), *entries(repair), Fraction(0)]
        self._initial = [*entries(life), *[Fraction(0)] * (len(repair) + 1)]
        for k, phase in enumerate(life):
            after, clock = (
                waiting if phase.next is None else phase.next,
                _clock("failure", phase.law),
            )
            self._changes.append(_Change(k, after, phase.rate, clock))
        for k, phase in zip(self._in_repair, repair, strict=True):
            ends = enumerate(entries(life)) if phase.next is None else [(len(life) + phase.next, 1)]
            clock = _clock("repair", phase.law)
            self._changes += [_Change(k, j, phase.rate * p, clock) for j, p in ends]

    def start(self, served: int) -> list[tuple[State, Value]]:
        """If they start waiting, so many of them have a crew at once."""
        if not self.starts_waiting:
            return [(own[1:], p) for own, p in spread(self.size, self._initial)]
        ways = spread(served, self._repair_entries)
        return [((*own[1:-1], self.size - served), p) for own, p in ways]

    def _moved(self, chance: Value | int, source: int, target: int) -> Outcome:
        steps = ((source, -1), (target, 1))
        return outcome(chance, *((self.variables[k - 1], step) for k, step in steps if k))

    def events(self, joining: Updates) -> Iterator[Event]:
        """`joining` is what happens to the queue as a unit joins it."""
        clocks: dict[tuple[str, Law], list[tuple[int, Outcome]]] = {}
        for source, target, rate, clock in (x for x in self._changes if x.rate != 0):
            updates, count = self._moved(1, source, target).updates, self._counts[source]
            updates += joining if self.shares_crews and target == len(self.variables) else ()
            if clock:
                own = Outcome(make("*", count, rate), updates)
                clocks.setdefault(clock, []).append((source, own))
                continue
            was, now = source in self._down, target in self._down
            name = "a stage" if was == now else "repair" if was else "failure"
            yield Event(
                f"{name} of {self.label}", count, (Outcome(1, updates),), make("*", count, rate)
            )
        # A clock runs on from one local state to the next, so all its firings are one event.
        for (name, law), ways in clocks.items():
            running = total(self._counts[k] for k in dict(ways))
            yield Event(f"{name} of {self.label}", running, tuple(x for _, x in ways), time=law)

    def describe(self, own: State) -> str:
        counts = [self.size - sum(own), *own]
        failed = sum(counts[k] for k in self._down)
        if len(counts) - self.shares_crews > 2:
            return f"{failed} down, by phase {counts}"
        return "" if not failed else "down" if self.size == 1 else f"{failed} down"
