"""What frontier search remembers: a partition if links are undirected, else who reaches whom.

States are the columns of an array, and each frontier node has a row, its slot.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from symrel.structure.diagram import DOWN, UP

if TYPE_CHECKING:
    from symrel.algebra.floats import Integers

OPEN = -1  # an outcome that is not yet UP or DOWN


class Partitions:
    """A node's entry is 2 * (1 + the least slot of its part), plus 1 if the part has a terminal.

    An empty slot, or a failed node, is 0.
    """

    widest = 60

    def __init__(
        self, _steps: Sequence[tuple[str, ...]], terminals: Sequence[str], slots: Mapping[str, int]
    ) -> None:
        self._slots, self._missing = slots, set(terminals)

    def empty(self) -> Integers:
        return np.zeros((max(self._slots.values()) + 1, 1), np.uint8)

    def enter(self, states: Integers, node: str) -> None:
        states[self._slots[node]] = 2 * (self._slots[node] + 1) + (node in self._missing)
        self._missing.discard(node)

    def kill(self, states: Integers, node: str) -> None:
        states[self._slots[node]] = 0

    def link(self, states: Integers, outcome: Integers, u: str, v: str) -> None:
        a, b = states[self._slots[u]].copy(), states[self._slots[v]].copy()
        alive = (a != 0) & (b != 0)
        joined = np.minimum(a, b) | ((a | b) & 1)
        np.copyto(states, joined, where=alive & ((states == a) | (states == b)))
        if not self._missing:
            apart = (states & 1).view(bool) & (states != joined)
            outcome[alive & (joined & 1).view(bool) & ~apart.any(axis=0)] = UP

    def settle(
        self, states: Integers, outcome: Integers, _step: int, leaving: Sequence[str]
    ) -> None:
        for node in leaving:
            slot = self._slots[node]
            part = states[slot].copy()
            states[slot] = 0
            same = (states == part) & (part != 0)
            heir = np.zeros_like(part)
            for k in reversed(range(len(states))):
                np.copyto(heir, 2 * (k + 1), where=same[k])
            # A terminal's part that leaves the frontier can never join the others.
            outcome[(part & 1).view(bool) & (heir == 0) & (outcome == OPEN)] = DOWN
            np.copyto(states, heir | (part & 1), where=same)


class Reachability:
    """Row i is the set of slots from which slot i is reached, with one more bit for the source.

    Each target keeps such a row for good.
    """

    widest = 30

    def __init__(
        self, steps: Sequence[tuple[str, ...]], terminals: Sequence[str], slots: Mapping[str, int]
    ) -> None:
        self._slots, self._source = slots, terminals[0]
        self._width = max(slots.values()) + 1
        self._targets = {node: self._width + k for k, node in enumerate(terminals[1:])}
        self._entered: list[int] = []
        self._last_out = {ends[0]: k for k, ends in enumerate(steps) if len(ends) == 2}
        self._last_in = {ends[1]: k for k, ends in enumerate(steps) if len(ends) == 2}
        self._steps = steps

    def empty(self) -> Integers:
        return np.zeros((self._width + len(self._targets), 1), np.uint32)

    def _bit(self, node: str) -> np.uint32:
        return np.uint32(2 << self._slots[node])

    def enter(self, states: Integers, node: str) -> None:
        own = 1 if node == self._source else self._bit(node)
        states[self._slots[node]] = own
        if node in self._targets:
            states[self._targets[node]] = own
            self._entered.append(self._targets[node])

    def kill(self, states: Integers, node: str) -> None:
        states[self._slots[node]] = 0

    def link(self, states: Integers, outcome: Integers, u: str, v: str) -> None:
        origins = states[self._slots[u]].copy()
        np.bitwise_or(states, origins, out=states, where=(states & self._bit(v)) != 0)
        # Once the source reaches a node, nothing else about how matters.
        np.copyto(states, 1, where=(states & 1) != 0)
        if len(self._entered) == len(self._targets):
            outcome[(states[self._entered] == 1).all(axis=0)] = UP

    def settle(
        self, states: Integers, outcome: Integers, step: int, _leaving: Sequence[str]
    ) -> None:
        for node in self._steps[step]:
            if self._last_in.get(node, -1) <= step:  # nothing more can arrive there
                states &= ~self._bit(node)
            if self._last_out.get(node, -1) <= step:
                states[self._slots[node]] = 0
        cut_off = (states[self._entered] == 0).any(axis=0) | ~(states[: self._width] == 1).any(
            axis=0
        )
        outcome[cut_off & (outcome == OPEN)] = DOWN
