"""A structure in which some units are tied: one draw decides the state of several at once.

The draws are independent. Each is one level of a diagram with a branch for each outcome, so the
chances are still sums of products, in any kind of number.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import groupby, pairwise
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symrel.algebra.rings import R
from symrel.structure import boolean, probability
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.modules import Assembler, Structure, Unit, Vote
from symrel.structure.probability import Pair, scalar

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

    from symrel.algebra.floats import Integers


class Tie(NamedTuple):
    """For each outcome the units that it takes down, or None if it takes the whole system down.

    Several ties may have one `key`, and so the same chances. Several may reach one unit.
    """

    key: str
    outcomes: tuple[frozenset[Unit] | None, ...]
    idle: frozenset[Unit] = frozenset()  # its own too, though no outcome may take them down


class _Level(NamedTuple):
    source: str | int  # a tie's key, or the position of a module with no tied unit
    nodes: Integers
    exits: list[Integers]  # for each outcome


class Joint:
    """`states` has the chances of each tie's outcomes, and (up, down) of each other component."""

    def __init__(self, structure: Structure, ties: Sequence[Tie]) -> None:
        self.structure, self.ties = structure, ties
        self._reaching: dict[Unit, list[int]] = {}
        for k, tie in enumerate(ties):
            for unit in tie.idle.union(*filter(None, tie.outcomes)):
                self._reaching.setdefault(unit, []).append(k)
        names, self._is_tied = {unit.name for unit in self._reaching}, list[bool]()
        for module in structure.modules:
            is_own = isinstance(module, Unit) and module.name in names
            self._is_tied.append(is_own or any(self._is_tied[k] for k in module.inputs))

    @cached_property
    def nodes(self) -> int:
        return self.structure.nodes + (
            sum(len(x.nodes) for x in self._built[2]) if self.ties else 0
        )

    def describe(self) -> str:
        return (
            f"decision diagram of {self.nodes:,} nodes" if self.ties else self.structure.describe()
        )

    def _units(self, k: int) -> list[Unit | None]:
        module = self.structure.modules[k]
        if not isinstance(module, Unit):
            return [None]
        return [*self.structure.units(module.name)] if module.copy is None else [module]

    def _order(self) -> list[int | tuple[int, int]]:
        """From the top down: the ties, and each copy of the free modules just below tied ones."""
        found, stack = dict[int | tuple[int, int], None](), [len(self._is_tied) - 1]
        while stack:
            module = self.structure.modules[k := stack.pop()]
            if not self._is_tied[k]:
                found.update({(k, copy): None for copy, _ in enumerate(self._units(k))})
            elif isinstance(module, Unit):
                found.update(
                    {j: None for x in self._units(k) if x for j in self._reaching.get(x, ())}
                )
            else:
                stack += self._side_by_side(
                    module.inputs[:: 1 if isinstance(module, Vote) else -1]
                )[::-1]
        return list(found | dict.fromkeys(range(len(self.ties))))

    def _side_by_side(self, inputs: Sequence[int]) -> list[int]:
        """Those that begin with the same tie come together, so that it is soon done with."""
        groups: dict[int, list[int]] = {}
        for k in inputs:
            groups.setdefault(self._first_tie[k] if self._is_tied[k] else -1 - k, []).append(k)
        return [k for own in groups.values() for k in own]

    @cached_property
    def _first_tie(self) -> list[int]:
        found: list[int] = []
        for k, module in enumerate(self.structure.modules):
            own = (
                (j for x in self._units(k) if x for j in self._reaching.get(x, ()))
                if self._is_tied[k]
                else ()
            )
            found.append(min([*own, *(found[j] for j in module.inputs)], default=len(self.ties)))
        return found

    def _diagram(self, spans: Mapping[int | tuple[int, int], range], capacity: int) -> Diagram:
        size = sum(map(len, spans.values()))
        owner = boolean.manager(size, capacity)

        def drawn(k: int, chosen: Sequence[bool]) -> BDDFunction:
            """Outcome j + 1 is that of the first variable j that is true."""
            found = owner.true() if chosen[0] else owner.false()
            for j, is_chosen in reversed(list(zip(spans[k], chosen[1:], strict=True))):
                found = owner.var(j).ite(owner.true() if is_chosen else owner.false(), found)
            return found

        def is_down(unit: Unit) -> BDDFunction:
            own = self._reaching.get(unit, ())
            each = (
                drawn(k, [x is not None and unit in x for x in self.ties[k].outcomes]) for k in own
            )
            return reduce(or_, each, owner.false())

        made: dict[int, list[BDDFunction]] = {}
        for k, module in enumerate(self.structure.modules):
            if (k, 0) in spans:
                made[k] = [owner.var(spans[k, copy][0]) for copy, _ in enumerate(self._units(k))]
            elif self._is_tied[k] and isinstance(module, Unit):
                made[k] = [is_down(unit) for unit in self._units(k) if unit]
            elif self._is_tied[k] and not isinstance(module, Unit):
                given = [f for j in module.inputs for f in made[j]]
                made[k] = [
                    boolean.at_least(owner, module.least, given)
                    if isinstance(module, Vote)
                    else boolean.function(owner, module.diagram, given)
                ]
        fatal = owner.false()
        for k in (k for k in reversed(list(spans)) if isinstance(k, int)):
            fatal |= drawn(k, [x is None for x in self.ties[k].outcomes])
        return boolean.flatten(made[len(self._is_tied) - 1][0] | fatal, range(size))

    @cached_property
    def _built(self) -> tuple[Structure, Diagram, list[_Level]]:
        """The free modules as a forest, the diagram, and its levels from the top down."""
        spans, owners = dict[int | tuple[int, int], range](), list[int | tuple[int, int]]()
        for draw in self._order():
            width = len(self.ties[draw].outcomes) - 1 if isinstance(draw, int) else 1
            spans[draw] = range(len(owners), len(owners) + width)
            owners += [draw] * width
        expected = 16 * (self.structure.nodes + len(owners)) + 1024
        diagram = boolean.with_room(expected, lambda room: self._diagram(spans, room))
        free, assembler = list({x[0]: None for x in spans if isinstance(x, tuple)}), Assembler()
        assembler.modules += self.structure.modules
        whole = assembler.finish(assembler.add(Vote(0, tuple(free), ())), self.structure.counts)
        place = dict(zip(free, whole.modules[-1].inputs, strict=True))
        reached, levels = np.arange(len(diagram)) == diagram.root, []
        for draw, same in groupby(reversed(list(diagram.levels())), lambda x: owners[x[0]]):
            own = list(same)
            low, high = own[-1][1].start, own[0][1].stop
            nodes, exits = low + np.flatnonzero(reached[low:high]), []
            for chosen in (None, *spans[draw]):
                at = nodes
                for variable, level in own:
                    after = (diagram.fails if variable == chosen else diagram.works)[at]
                    at = np.where((at >= level.start) & (at < level.stop), after, at)
                reached[at] = True
                exits.append(at)
            source = self.ties[draw].key if isinstance(draw, int) else place[draw[0]]
            levels.append(_Level(source, nodes, exits))
        return Structure(whole.modules[:-1], whole.counts), diagram, levels

    def _draws(self, states: Mapping[str, Sequence[R]]) -> tuple[list[Pair[R]], list[Sequence[R]]]:
        """The free modules' chances, and those of each level's outcomes."""
        forest, _, levels = self._built
        found = probability.module_chances(forest, _pairs(states))
        return found, [
            found[x.source] if isinstance(x.source, int) else states[x.source] for x in levels
        ]

    def _ending(self, draws: Sequence[Sequence[R]], sample: R, end: int) -> np.ndarray:
        _, diagram, levels = self._built
        values = probability.zeros(len(diagram), sample)
        values[end] += 1
        for level, chances in zip(reversed(levels), reversed(draws), strict=True):
            terms = [scalar(p) * values[x] for p, x in zip(chances, level.exits, strict=True)]
            values[level.nodes] = sum(terms[1:], terms[0])
        return values

    def chances(self, states: Mapping[str, Sequence[R]]) -> Pair[R]:
        if not self.ties:
            return probability.chances(self.structure, _pairs(states))
        draws, sample = self._draws(states)[1], next(iter(states.values()))[0]
        up, down = (self._ending(draws, sample, end)[self._built[1].root] for end in (UP, DOWN))
        return up, down

    def steps(self, states: Mapping[str, Sequence[R]]) -> dict[str, list[R]]:
        """How much likelier the system is down with each outcome than with the one before it.

        They are summed over a component's copies, and over the ties that have one key.
        """
        counts, sample = self.structure.counts, next(iter(states.values()))[0]
        zero = probability.zero_like(sample)
        found = {key: [zero] * (len(own) - 1) for key, own in states.items()}
        if not self.ties:
            slopes = probability.birnbaum(self.structure, _pairs(states))[1]
            return found | {x: [slopes[x] * counts[x]] for x in self.structure.relevant}
        (forest, diagram, levels), (below, draws) = self._built, self._draws(states)
        down, arriving = self._ending(draws, sample, DOWN), probability.zeros(len(diagram), sample)
        arriving[diagram.root] += 1
        tops = dict.fromkeys(range(len(forest.modules)), zero)
        for level, chances in zip(levels, draws, strict=True):
            here = arriving[level.nodes]
            pairs = (
                (a, b, a != b) for a, b in pairwise(level.exits)
            )  # a ball less itself is not 0
            own = [zero + (here[k] * (down[b[k]] - down[a[k]])).sum(axis=0) for a, b, k in pairs]
            if isinstance(level.source, int):
                tops[level.source] = own[0]  # the copies of one unit all have the same
            else:
                found[level.source] = [x + y for x, y in zip(found[level.source], own, strict=True)]
            for chance, exits in zip(chances, level.exits, strict=True):
                np.add.at(arriving, exits, scalar(chance) * here)
        slopes = probability.slopes_below(forest, below, tops, zero)
        return found | {x: [slopes[x] * counts[x]] for x in forest.relevant}


def _pairs(states: Mapping[str, Sequence[R]]) -> dict[str, Pair[R]]:
    return {key: (own[0], own[1]) for key, own in states.items()}
