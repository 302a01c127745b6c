"""A reduced ordered decision diagram, as arrays by level."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from symrel.lazy import np

if TYPE_CHECKING:
    from array import array

    from numpy.typing import NDArray

    from symrel.algebra.floats import Integers

UP, DOWN = 0, 1  # the two terminal nodes


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes are numbered from the bottom up, so children come before parents.

    Level k holds the nodes `bounds[k]:bounds[k + 1]` and asks about the input `variables[k]`.
    A family of sets has the same shape: `fails` then leads to the sets that hold the input, and
    DOWN ends a set.
    """

    variables: Sequence[int]
    bounds: Sequence[int]
    _works: Integers | array[int]  # Python's own arrays spare a small job the loading of numpy
    _fails: Integers | array[int]
    root: int

    def __len__(self) -> int:
        return len(self._works)

    @cached_property
    def works(self) -> Integers:
        """For each node, the next one if its input works."""
        return np.asarray(self._works)

    @cached_property
    def fails(self) -> Integers:
        return np.asarray(self._fails)

    def levels(self) -> Iterator[tuple[int, slice]]:
        for k, variable in enumerate(self.variables):
            yield variable, slice(self.bounds[k], self.bounds[k + 1])

    def nodes(self) -> Iterator[tuple[int, int, int]]:
        """(variable, works, fails) of each inner node, as plain integers."""
        for variable, pairs in self.pairs():
            yield from ((variable, works, fails) for works, fails in pairs)

    def pairs(self) -> Iterator[tuple[int, Iterator[tuple[int, int]]]]:
        """The same, a level at a time."""
        for variable, at in self.levels():
            yield variable, zip(self._works[at].tolist(), self._fails[at].tolist(), strict=True)

    def is_down(self, failed: Sequence[int]) -> bool:
        node = self.root
        for k in reversed(range(len(self.variables))):
            if node >= self.bounds[k]:
                node = (self.fails if failed[self.variables[k]] else self.works)[node]
        return bool(node == DOWN)

    def are_down(self, failed: Sequence[NDArray[np.int64]]) -> NDArray[np.bool_]:
        """As `is_down`, for many states at once."""
        node = np.full(len(failed[0]), self.root)
        for variable, level in reversed(list(self.levels())):
            after = np.where(failed[variable], self.fails[node], self.works[node])
            node = np.where(node >= level.start, after, node)
        return node == DOWN

    def dual(self) -> Diagram:
        """With working and failed exchanged throughout, which turns paths into cuts."""
        works, fails = (np.where(side < 2, 1 - side, side) for side in (self.fails, self.works))
        root = self.root if self.root > 1 else 1 - self.root
        return Diagram(self.variables, self.bounds, works, fails, root)

    def restricted(self, failed: Mapping[int, bool]) -> Diagram:
        """With some inputs fixed."""
        works, fails = self.works.copy(), self.fails.copy()
        for variable, level in self.levels():
            if variable in failed:
                works[level] = fails[level] = (fails if failed[variable] else works)[level]
        return Diagram(self.variables, self.bounds, works, fails, self.root).reduced()

    def reduced(self) -> Diagram:
        """Without unreachable, redundant and duplicate nodes."""
        levels, reached = list(self.levels()), np.zeros(len(self), bool)
        reached[self.root] = True
        for _, level in reversed(levels):
            reached[self.works[level][reached[level]]] = True
            reached[self.fails[level][reached[level]]] = True
        new = np.arange(len(self), dtype=np.int32)
        variables, bounds, ends = [], [2], np.array([UP, DOWN], np.int32)
        all_works, all_fails = [ends], [ends]
        for variable, level in levels:
            works, fails = new[self.works[level]], new[self.fails[level]]
            kept = reached[level] & (works != fails)
            pairs = works[kept].astype(np.int64) << 32 | fails[kept]
            distinct, place = np.unique(pairs, return_inverse=True)
            works[kept] = bounds[-1] + place
            new[level] = works
            if len(distinct):
                variables.append(variable)
                bounds.append(bounds[-1] + len(distinct))
                all_works.append((distinct >> 32).astype(np.int32))
                all_fails.append(distinct.astype(np.int32))
        works, fails = np.concatenate(all_works), np.concatenate(all_fails)
        return Diagram(variables, bounds, works, fails, int(new[self.root]))
