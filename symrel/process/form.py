"""The process form, to which every kind of model with states is compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from symrel.model.arithmetic import Value
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, Rule

State = tuple[int, ...]
Column = NDArray[np.int64]

LEVEL = "the level"  # among the `names` of a dynamic part: which of its outcomes it is in

TOO_MANY_STATES = (
    "Identical units share states when they have equal rates, and Erlang laws multiply them."
)


@dataclass(frozen=True, eq=False, repr=False)
class Test(Rule):
    """A condition that a function decides: on the numbers of one state, and perhaps on columns.

    With the `op` "lookup" it is a whole number.
    """

    of_one: Callable[[Sequence[int]], int] = field(default=any, compare=False)
    of_many: Callable[[Sequence[Column]], NDArray[np.bool_]] | None = field(
        default=None, compare=False
    )

    __hash__ = object.__hash__
    __eq__ = object.__eq__


@dataclass(frozen=True, eq=False)
class Rules:
    """Events have no symbol left that decides where they lead.

    After each firing, the first of the events `at_once` whose condition holds fires too, and so on
    until none does. Then `canonical` picks one of the states that differ only by a symmetry.

    Where units are counted, the `when` of an event with a `time` is the number of its clocks that
    run. Its outcomes hold while that is 1.
    """

    variables: tuple[str, ...]
    start: Sequence[tuple[State, Value | int]]  # with their probabilities
    events: Sequence[Event]
    down: Expression
    at_once: Sequence[Event] = ()
    canonical: Callable[[State], State] | None = None
    names: Mapping[str, Expression] = field(default_factory=dict)  # for rewards
    ranges: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    words: Callable[[State], str] | None = None  # for a state, where its variables say little
    candidates: Callable[[State], Sequence[int]] | None = None  # the events that might be enabled
    is_users: bool = False  # then its states may be endless, and its events idle

    def describe(self, state: State) -> str:
        if self.words:
            return self.words(state)
        return ", ".join(f"{x} = {int(n)}" for x, n in zip(self.variables, state, strict=True))


def outcome(chance: Expression, *changes: tuple[Rule, Expression]) -> Outcome:
    """One that adds to variables."""
    updates: dict[str, Expression] = {}
    for x, step in changes:
        updates[x.name] = updates.get(x.name, x) + step
    return Outcome(chance, tuple(updates.items()))
