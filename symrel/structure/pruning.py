"""A diagram without its least likely branches."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from heapq import heappop, heappush

from symrel.structure.diagram import DOWN, Diagram
from symrel.structure.votes import Pair

Row = tuple[int, int, int, int]  # a node, its variable, and the nodes after it works and fails


class Pruning:
    """A branch that is cut off goes to the end `safe`, so the function moves only that way.

    If the gate that the diagram bounds is monotone, less is lost: the branch's first unit is taken
    as up for a lower bound, or as down for an upper one, and the rest is looked at again.
    """

    def __init__(
        self, diagram: Diagram, chances: Sequence[Pair[float]], safe: int, is_monotone: bool
    ) -> None:
        self._diagram, self._chances = diagram, chances
        self._works, self._fails = diagram.works.tolist(), diagram.fails.tolist()
        children = self._fails if safe == DOWN else self._works
        self._instead = children if is_monotone else [safe] * len(diagram)
        self._below = below = [0.0, 1.0]
        for variable, pairs in diagram.pairs():
            up, down = chances[variable]
            below += [up * below[works] + down * below[fails] for works, fails in pairs]

    def within(self, loss: float) -> list[Row]:
        """From the root down, few nodes whose chance is off by at most this share."""
        chance = self._below[self._diagram.root]
        allowed = loss * max(min(chance, 1 - chance), 0)
        least = allowed / 30
        while True:
            rows, lost = self._descend(least)
            if lost <= allowed or not least:
                return rows
            least *= min(max((allowed / lost) ** 2, 0.01), 0.5)

    def _descend(self, least: float) -> tuple[list[Row], float]:
        """Keeps each node whose loss would move the chance by over `least`; adds up the others."""
        diagram, below = self._diagram, self._below
        arriving, waiting, lost = {diagram.root: 1.0}, [-diagram.root], 0.0
        rows: list[Row] = []
        while (k := -heappop(waiting)) > DOWN:
            here, works, fails = arriving[k], self._instead[k], self._instead[k]
            if (cost := here * abs(below[works] - below[k])) > least:
                works, fails = self._works[k], self._fails[k]
            else:
                lost += cost
            variable = diagram.variables[bisect_right(diagram.bounds, k) - 1]
            rows.append((k, variable, works, fails))
            for child, chance in zip((works, fails), self._chances[variable], strict=True):
                if child not in arriving:
                    arriving[child] = 0.0
                    heappush(waiting, -child)
                arriving[child] += here * chance
        return rows, lost
