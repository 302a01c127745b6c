"""The chain that every Markov model becomes, and the search that finds its states."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeVar

from symrel.budget import Meter, beyond, limit
from symrel.model.arithmetic import Value

T = TypeVar("T")

# The work that stands for keeping one number of a state: the default limit then allows 400 MB.
PER_NUMBER = 1000

TOO_MANY_STATES = (
    "Identical units share states when they have equal rates, and Erlang laws multiply them."
)


class Process(Protocol):
    """A model's behaviour, in whatever states suit it."""

    def width(self, state: Any) -> int:
        """About how many numbers make up the state."""

    def start(self) -> Iterable[tuple[Any, Value]]:
        """The states at time 0, with their probabilities."""

    def moves(self, state: Any) -> Iterable[tuple[Any, Value]]:
        """The next states, with their rates."""

    def is_down(self, state: Any) -> bool: ...

    def describe(self, state: Any) -> str: ...


@dataclass(frozen=True, eq=False)
class Chain:
    """States are 0, 1, ..., all reachable. A move is (target, position in `rates`)."""

    rates: Sequence[Value]
    moves: Sequence[Sequence[tuple[int, int]]]
    start: Mapping[int, Value]
    down: frozenset[int]
    state: Callable[[int], Any]  # the process's own; None for the merged down states
    process: Process
    found: int  # how many states there were before lumping

    def __len__(self) -> int:
        return len(self.moves)

    @cached_property
    def up(self) -> list[int]:
        return [i for i in range(len(self)) if i not in self.down]

    @cached_property
    def is_rational(self) -> bool:
        return all(isinstance(x, Fraction) for x in [*self.rates, *self.start.values()])

    @cached_property
    def sources(self) -> list[list[int]]:
        """For each state, those that move to it."""
        found: list[list[int]] = [[] for _ in self.moves]
        for i, moves in enumerate(self.moves):
            for j, _ in moves:
                found[j].append(i)
        return found

    def describe(self, i: int) -> str:
        return "system failed" if self.state(i) is None else self.process.describe(self.state(i))

    def rows(self, convert: Callable[[Value], T]) -> list[dict[int, T]]:
        """The rate from each state to each other, in the caller's kind of number."""
        rates: list[Any] = [convert(rate) for rate in self.rates]
        rows = []
        for moves in self.moves:
            row: dict[int, Any] = {}
            for j, k in moves:
                row[j] = row[j] + rates[k] if j in row else rates[k]
            rows.append(row)
        return rows

    def distances(self, targets: Iterable[int]) -> dict[int, int]:
        """The fewest moves to a target, for the states that can reach one."""
        found = dict.fromkeys(targets, 0)
        queue = list(found)
        for j in queue:
            for i in self.sources[j]:
                if i not in found:
                    found[i] = found[j] + 1
                    queue.append(i)
        return found

    def blocks(self, states: Collection[int]) -> list[list[int]]:
        """The strongly connected blocks among `states`, each after all that it leads to."""
        # Kosaraju's two passes; the first runs against the moves, so that sinks come out first.
        unseen, finished = set(states), []
        for root in states:
            stack = [(root, iter(self.sources[root]))] if root in unseen else []
            unseen.discard(root)
            while stack:
                i = next((i for i in stack[-1][1] if i in unseen), None)
                if i is None:
                    finished.append(stack.pop()[0])
                else:
                    unseen.remove(i)
                    stack.append((i, iter(self.sources[i])))
        unseen, blocks = set(states), []
        for root in reversed(finished):
            if root in unseen:
                unseen.remove(root)
                block = [root]
                for i in block:
                    fresh = {j for j, _ in self.moves[i] if j in unseen}
                    unseen -= fresh
                    block += fresh
                blocks.append(sorted(block))
        return blocks


def explore(process: Process, until_failure: bool) -> Chain:
    """Breadth-first search. With `until_failure`, all down states are one, and never left."""
    states: list[Hashable | None] = []
    numbers: dict[Hashable | None, int] = {}
    down: set[int] = set()
    most = limit("states")
    meter = Meter("the Markov chain of this model", TOO_MANY_STATES)

    def number(state: Hashable) -> int:
        if state in numbers:
            return numbers[state]
        meter.spend(PER_NUMBER * process.width(state))
        is_down = process.is_down(state)
        kept = None if is_down and until_failure else state
        if kept not in numbers:
            if len(states) >= most:
                raise beyond("states", "the Markov chain of this model", TOO_MANY_STATES)
            numbers[kept] = len(states)
            states.append(kept)
            if is_down:
                down.add(numbers[kept])
        numbers[state] = numbers[kept]
        return numbers[kept]

    start: dict[int, Value] = {}
    for state, chance in process.start():
        if chance != 0:
            i = number(state)
            start[i] = start.get(i, 0) + chance
    rates: dict[Value, int] = {}
    moves: list[list[tuple[int, int]]] = []
    for i, state in enumerate(states):
        found = () if state is None else process.moves(state)
        pairs = [(number(to), rates.setdefault(rate, len(rates))) for to, rate in found if rate]
        moves.append([(j, k) for j, k in pairs if j != i])

    return Chain(
        list(rates), moves, start, frozenset(down), states.__getitem__, process, len(states)
    )
