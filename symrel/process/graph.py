"""The states of some rules, found as they are asked for, with the event behind each move."""

from __future__ import annotations

from symrel import process
from symrel.budget import Meter, limit
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.process.form import TOO_MANY_STATES, Rules, State
from symrel.process.space import PER_NUMBER, too_many
from symrel.process.stepping import Stepper


class Graph:
    """`states` grows with each call of `moves`, so a loop over it is a breadth-first search.

    With `until_failure`, the first down state that is met stands for all, and has no moves.
    """

    def __init__(self, rules: Rules, until_failure: bool = False) -> None:
        self.rules, self.stepper, self._until_failure = rules, Stepper(rules), until_failure
        self.states: list[State] = []
        self.start: dict[int, Value] = {}
        self.failed: int | None = None
        self._numbers: dict[State, int] = {}
        self._most = min(limit("states"), limit("slow_states"))
        self._meter = Meter("the states of this model", TOO_MANY_STATES)
        for first, weight in rules.start:
            for state, chance in self.stepper.settled(first) if weight != 0 else ():
                i = self._number(state)
                self.start[i] = arithmetic.normal(self.start.get(i, 0) + weight * chance)

    def _number(self, state: State) -> int:
        if state in self._numbers:
            return self._numbers[state]
        self._meter.spend(PER_NUMBER * len(state))
        if len(self.states) >= self._most:
            raise too_many(self._most, self.rules, list(zip(*self.states[::50], strict=True)))
        number = len(self.states)
        if self._until_failure and self.stepper.is_down(state):
            number = self.failed = number if self.failed is None else self.failed
        self.states += [state] * (number == len(self.states))
        self._numbers[state] = number
        return number

    def moves(self, i: int) -> list[tuple[int, int, Value]]:
        """Each event's number, its target, and the rate; or for an event with none, the chance."""
        if i == self.failed:
            return []
        if self.rules.is_users and i >= 1024 and i.bit_count() == 1:
            process.refuse_if_endless(self.stepper, self.states[i], self._until_failure)
        return [
            (event, self._number(target), arithmetic.normal(self.stepper.rates[kind]))
            for event, target, kind in self.stepper.moves(self.states[i])
        ]
