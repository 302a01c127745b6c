"""The reachable states of a process, and the search that finds them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from symrel import process
from symrel.budget import Meter, beyond, limit
from symrel.errors import InputError, LimitError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.rules import Expression
from symrel.process.form import TOO_MANY_STATES, Rules, State
from symrel.process.stepping import LARGEST, Stepper, Table

Indices = NDArray[np.int32]

# The work that stands for keeping one number of a state: the default limit then allows 400 MB.
PER_NUMBER = 1000
_WIDE = 40  # from this many states a frontier is worth numpy's overhead


class States(Protocol):
    def __getitem__(self, i: int) -> State | None:
        """None for the one state into which all down states are merged."""

    def values(self, expression: Expression) -> tuple[list[Value], Indices]:
        """The different values of an expression, and for each state the position of its own."""


@dataclass(frozen=True, eq=False)
class Space:
    """States are 0, 1, ..., all reachable.

    Move m leaves the state i with starts[i] <= m < starts[i + 1], and goes to targets[m] at the
    rate rates[kinds[m]]. None leads to its own state; several may join the same two.
    """

    rates: Sequence[Value]
    starts: NDArray[np.int64]
    targets: Indices
    kinds: Indices
    start: dict[int, Value]
    is_down: NDArray[np.bool_]
    states: States
    idle: tuple[str, ...]  # the events that never fire


@dataclass
class Search:
    """A breadth-first search so far. The states from `len(starts) - 1` on are its frontier."""

    stepper: Stepper
    until_failure: bool
    most_states: int
    states: list[State | None] = field(default_factory=list)
    numbers: dict[State | None, int] = field(default_factory=dict)
    is_down: list[bool] = field(default_factory=list)
    start: dict[int, Value] = field(default_factory=dict)
    starts: list[int] = field(default_factory=lambda: [0])
    targets: list[int] = field(default_factory=list)
    kinds: list[int] = field(default_factory=list)
    fired: set[int] = field(default_factory=set)

    @property
    def idle(self) -> tuple[str, ...]:
        events = self.stepper.rules.events
        seen = {events[k].name for k in self.fired}
        return tuple(dict.fromkeys(event.name for event in events if event.name not in seen))


def explore(rules: Rules, until_failure: bool, most_states: int) -> Space:
    """With `until_failure`, all down states are one, and never left.

    A narrow frontier is taken state by state, and a wide one all at once where the rules allow.
    """
    search = Search(stepper := Stepper(rules), until_failure, most_states)
    states, numbers, targets, kinds = search.states, search.numbers, search.targets, search.kinds
    most = min(limit("slow_states"), most_states)
    meter = Meter("the Markov chain of this model", TOO_MANY_STATES)

    def number(state: State) -> int:
        meter.spend(PER_NUMBER * len(state))
        is_down = stepper.is_down(state)
        kept = None if is_down and until_failure else state
        if kept not in numbers:
            if len(states) >= most:
                raise too_many(most, rules, list(zip(*filter(None, states[::50]), strict=True)))
            numbers[kept] = len(states)
            states.append(kept)
            search.is_down.append(is_down)
        numbers[state] = numbers[kept]
        return numbers[kept]

    for first, weight in rules.start:
        for state, chance in stepper.settled(first) if weight != 0 else ():
            i = number(state)
            search.start[i] = arithmetic.normal(search.start.get(i, 0) + weight * chance)
    is_small = rules.is_users or all(high < LARGEST for _, high in rules.ranges.values())
    can_widen = is_small and not (rules.at_once or rules.canonical or rules.candidates)
    for i, source in enumerate(states):
        if can_widen and len(states) - i > _WIDE:
            return process.explore_frontiers(search)
        if rules.is_users and source and i >= 1024 and i.bit_count() == 1:
            process.refuse_if_endless(stepper, source, until_failure)
        for event, target, kind in () if source is None else stepper.moves(source):
            search.fired.add(event)
            if (j := numbers[target] if target in numbers else number(target)) != i:
                targets.append(j)
                kinds.append(kind)
        search.starts.append(len(targets))
    return Space(
        stepper.rates,
        np.array(search.starts),
        np.array(targets, np.int32),
        np.array(kinds, np.int32),
        search.start,
        np.array(search.is_down),
        _Listed(states, stepper),
        search.idle,
    )


def too_many(most: int, rules: Rules, sample: Sequence[Sequence[int]]) -> LimitError:
    """The refusal at a limit on states. `sample` has some values of each variable."""
    advice = TOO_MANY_STATES
    if rules.is_users and len(sample):
        spans = {x: (min(own), max(own)) for x, own in zip(rules.variables, sample, strict=True)}
        widest = max(spans, key=lambda x: spans[x][1] - spans[x][0])
        advice = (
            f"{widest} has taken the most values, from {spans[widest][0]} to {spans[widest][1]}."
        )
    return beyond(
        "states" if most == limit("states") else "slow_states",
        "the Markov chain of this model",
        advice,
    )


def numbering(found: list[Value]) -> Callable[[list[Value | int]], int]:
    """For a `Table` of one expression: the position of its value in `found`, which grows."""
    known: dict[Value, int] = {}

    def position(values: list[Value | int]) -> int:
        value = arithmetic.settled(arithmetic.normal(values[0]))
        if value not in known:
            known[value] = len(found)
            found.append(value)
        return known[value]

    position([0])
    return position


def value_at(table: Table[int], rules: Rules, state: State) -> int:
    try:
        return table(state)
    except InputError as error:
        raise InputError(f"the reward, in the state {rules.describe(state)}: {error}") from None


class _Listed:
    def __init__(self, states: list[State | None], stepper: Stepper) -> None:
        self._states, self._stepper = states, stepper

    def __getitem__(self, i: int) -> State | None:
        return self._states[i]

    def values(self, expression: Expression) -> tuple[list[Value], Indices]:
        found: list[Value] = []
        table, rules = (
            Table([expression], self._stepper.place, numbering(found)),
            self._stepper.rules,
        )
        own = [0 if x is None else value_at(table, rules, x) for x in self._states]
        return found, np.array(own, np.int32)
