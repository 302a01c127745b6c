"""Fussell and Vesely's numerator: the chance that a minimal cut with a given unit is down."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Generic

from symrel.algebra.rings import R
from symrel.structure import boolean, probability, votes
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Decision, Structure, Unit, Vote
from symrel.structure.probability import Pair
from symrel.structure.sets import family

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction


class CutChances(Generic[R]):
    """A cut with a unit is one of the unit's module, completed to one of the module above."""

    def __init__(self, structure: Structure, chances: Sequence[Pair[R]], zero: R) -> None:
        self._modules = structure.modules
        self._chances: Sequence[Pair[R]] = chances
        self._zero: R = zero
        self._parent = {
            j: (k, at) for k, m in enumerate(self._modules) for at, j in enumerate(m.inputs)
        }
        self._unit = {m.name: k for k, m in enumerate(self._modules) if isinstance(m, Unit)}
        self._completing: dict[tuple[int, int], R] = {}

    def of(self, name: str) -> R:
        if name not in self._unit:
            return self._zero
        k = self._unit[name]
        chance = self._chances[k][1]
        while k in self._parent:
            k, at = self._parent[k]
            chance = chance * self._completes(k, at)
        return chance

    def _completes(self, k: int, at: int) -> R:
        if (k, at) not in self._completing:
            module = self._modules[k]
            inputs = [self._chances[j] for j in module.inputs]
            if isinstance(module, Vote):
                found = votes.at_most_one_short(module, inputs, self._zero)
                self._completing.update(((k, j), chance) for j, chance in enumerate(found))
            elif isinstance(module, Decision):
                rest = _completions(module.diagram).of(at)
                self._completing[k, at] = probability.diagram_chances(rest, inputs)[1]
        return self._completing[k, at]


class _Completions:
    """For each input, the function "the rest of a minimal cut with it is down"."""

    def __init__(self, diagram: Diagram) -> None:
        self._cuts = family(diagram, cuts=True)
        self._nodes = list(self._cuts.nodes())
        self._order = list(diagram.variables)[::-1]
        self._capacity = 0

    def _prepare(self, capacity: int) -> None:
        self._capacity = 0
        self._owner = boolean.manager(len(self._order), capacity)
        self._variables = {v: self._owner.var(k) for k, v in enumerate(self._order)}
        self._covered = [self._owner.false(), self._owner.true()]
        self._cover(self._covered)
        self._capacity = capacity

    def _cover(self, made: list[BDDFunction]) -> None:
        """Goes on upward from the nodes that are made: true where a whole set is down."""
        for variable, without, with_it in self._nodes[len(made) - 2 :]:
            made.append(made[without] | (self._variables[variable] & made[with_it]))

    def of(self, variable: int) -> Diagram:
        level = dict(self._cuts.levels())[variable]

        def work(capacity: int) -> Diagram:
            if capacity > self._capacity:
                self._prepare(capacity)
            elif self._owner.approx_num_inner_nodes() > capacity // 3:
                self._owner.gc()
            made = [self._owner.false()] * level.start
            made += [self._covered[node] for node in self._cuts.fails[level].tolist()]
            self._cover(made)
            return boolean.flatten(made[self._cuts.root], self._order)

        return boolean.with_room(self._capacity or 64 * len(self._cuts), work)


_completions = lru_cache(maxsize=2)(_Completions)
