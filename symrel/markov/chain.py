"""The chain that every Markov model becomes: arrays for large work, and lists for small."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from symrel.algebra.rings import R
from symrel.lazy import csgraph, sparse
from symrel.model.arithmetic import Value
from symrel.process.form import State

T = TypeVar("T")
Mask = NDArray[np.bool_]
Indices = NDArray[np.int32]

LARGE = 2000  # from this many states, a pass in Python takes longer than scipy takes to load


@dataclass(frozen=True, eq=False)
class PerState:
    """A value for each state i: values[index[i]]."""

    values: Sequence[Value]
    index: Indices

    @staticmethod
    def indicator(states: Mask) -> PerState:
        return PerState((Fraction(0), Fraction(1)), states.astype(np.int32))

    @cached_property
    def support(self) -> Mask:
        return np.array([x != 0 for x in self.values])[self.index]

    def only(self, states: Mask) -> PerState:
        """With 0 for the others."""
        return PerState([*self.values, Fraction(0)], np.where(states, self.index, len(self.values)))

    def listed(self, convert: Callable[[Value], T]) -> dict[int, T]:
        """Where it is not 0."""
        own, states = list(map(convert, self.values)), np.flatnonzero(self.support)
        return {
            i: own[k] for i, k in zip(states.tolist(), self.index[states].tolist(), strict=True)
        }


class Labels(NamedTuple):
    """What a chain's states are in its process."""

    state: Callable[[int], State | None]  # None for the merged down states
    words: Callable[[State], str]


@dataclass(frozen=True, eq=False)
class Chain:
    """States are 0, 1, ..., all reachable.

    Move m leaves the state i with starts[i] <= m < starts[i + 1], and goes to targets[m] at the
    rate rates[kinds[m]].
    """

    rates: Sequence[Value]
    starts: NDArray[np.int64]
    targets: Indices
    kinds: Indices
    start: Mapping[int, Value]
    is_down: Mask
    labels: Labels
    found: int  # how many states there were before lumping
    reward: PerState | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.is_down)

    @cached_property
    def origins(self) -> Indices:
        """For each move, the state that it leaves."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    @cached_property
    def moves(self) -> list[list[tuple[int, int]]]:
        """For each state: the target and the position in `rates` of each move."""
        pairs = list(zip(self.targets.tolist(), self.kinds.tolist(), strict=True))
        return [pairs[a:b] for a, b in pairwise(self.starts.tolist())]

    @cached_property
    def down(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.is_down).tolist())

    @cached_property
    def up(self) -> list[int]:
        return np.flatnonzero(~self.is_down).tolist()

    @cached_property
    def is_rational(self) -> bool:
        return all(isinstance(x, Fraction) for x in self.numbers)

    @property
    def numbers(self) -> list[Value]:
        return [*self.rates, *self.start.values(), *(self.reward.values if self.reward else ())]

    @cached_property
    def sources(self) -> list[list[int]]:
        """For each state, those that move to it."""
        found: list[list[int]] = [[] for _ in self.moves]
        for i, moves in enumerate(self.moves):
            for j, _ in moves:
                found[j].append(i)
        return found

    def mask(self, states: Iterable[int]) -> Mask:
        found = np.zeros(len(self), bool)
        found[list(states)] = True
        return found

    def describe(self, i: int) -> str:
        state = self.labels.state(i)
        return "system failed" if state is None else self.labels.words(state)

    def rows(self, convert: Callable[[Value], R]) -> list[dict[int, R]]:
        """The rate from each state to each other, in the caller's kind of number."""
        rates, rows = list(map(convert, self.rates)), []
        for moves in self.moves:
            row: dict[int, R] = {}
            for j, k in moves:
                row[j] = row[j] + rates[k] if j in row else rates[k]
            rows.append(row)
        return rows

    def graph(self, weights: NDArray[np.float64] | None = None) -> sparse.csr_array:
        """With a weight for each move."""
        own = np.ones(len(self.targets)) if weights is None else weights
        places = self.targets.copy(), self.starts.astype(np.int32)  # scipy may sort them in place
        return sparse.csr_array((own, *places), shape=(len(self),) * 2)

    def distances(self, targets: Iterable[int]) -> dict[int, int]:
        """The fewest moves to a target, for the states that can reach one, the nearest first."""
        found = dict.fromkeys(targets, 0)
        queue = list(found)
        for j in queue:
            for i in self.sources[j]:
                if i not in found:
                    found[i] = found[j] + 1
                    queue.append(i)
        return found

    def steps_to(self, targets: Mask) -> NDArray[np.float64]:
        """As `distances`, for every state: infinite where no target can be reached."""
        if len(self) >= LARGE and targets.any():
            ends = np.flatnonzero(targets)
            return csgraph.dijkstra(self.graph().T, indices=ends, unweighted=True, min_only=True)
        found, away = np.full(len(self), np.inf), self.distances(np.flatnonzero(targets).tolist())
        found[list(away)] = list(away.values())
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

    @cached_property
    def block_of(self) -> Indices:
        """For each state, the number of its strongly connected block."""
        if len(self) >= LARGE:
            (graph := self.graph()).sum_duplicates()  # with them scipy's search does not end
            return csgraph.connected_components(graph, connection="strong")[1]
        found = np.zeros(len(self), np.int32)
        for number, block in enumerate(self.blocks(range(len(self)))):
            found[block] = number
        return found

    @cached_property
    def homeward(self) -> NDArray[np.intp]:
        """The states block by block, each after those that it leads to.

        In a block, those nearest its first state come first. Repairs lead that way, so one sweep in
        this order carries values along the likeliest moves.
        """
        size, block = len(self), self.block_of
        firsts = np.unique(block, return_index=True)[1]
        inner = self.graph((block[self.origins] == block[self.targets]).astype(float))
        inner.eliminate_zeros()
        back = inner.T.tocsr()
        # One more state leads to every block's first, so that one search finds them all.
        places = (
            np.append(back.indices, firsts).astype(np.int32),
            np.append(back.indptr, back.nnz + len(firsts)).astype(np.int32),
        )
        rooted = sparse.csr_array((np.ones(len(places[0])), *places), shape=(size + 1,) * 2)
        order = csgraph.breadth_first_order(rooted, size, return_predecessors=False)[1:]
        return order[np.argsort(block[order], kind="stable")]

    @cached_property
    def is_recurrent(self) -> Mask:
        """For each state, whether its block is never left."""
        block = self.block_of
        is_closed = np.ones(block.max() + 1, bool)
        if len(is_closed) > 1:
            left = block[self.origins]
            is_closed[left[left != block[self.targets]]] = False
        return is_closed[block]

    def moves_of(self, states: NDArray[np.intp]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The positions of their moves, and where each state's begin among those."""
        counts = np.diff(self.starts)[states]
        starts = np.concatenate([[0], np.cumsum(counts)])
        return starts, np.arange(starts[-1]) + np.repeat(self.starts[states] - starts[:-1], counts)

    def part(self, kept: NDArray[np.intp], number: Indices) -> Chain:
        """The states `kept`. A move goes to its target's `number`, or is dropped if that is -1."""
        starts, moves = self.moves_of(kept)
        own = np.repeat(np.arange(len(kept), dtype=np.int32), np.diff(starts))
        targets = number[self.targets[moves]]
        stays = (targets >= 0) & (targets != own)
        start: dict[int, Value] = {}
        for i, chance in self.start.items():
            start[int(number[i])] = start.get(int(number[i]), 0) + chance
        state = self.labels.state
        return replace(
            self,
            starts=np.concatenate([[0], np.cumsum(np.bincount(own[stays], minlength=len(kept)))]),
            targets=targets[stays],
            kinds=self.kinds[moves[stays]],
            start=start,
            is_down=self.is_down[kept],
            labels=self.labels._replace(state=lambda i: state(int(kept[i]))),
            reward=self.reward and PerState(self.reward.values, self.reward.index[kept]),
        )
