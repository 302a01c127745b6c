"""Minimal cuts and paths: counted on diagrams, and listed as a stream, the smallest first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from symrel.algebra.rings import R
from symrel.budget import Meter, require, require_listing, require_number
from symrel.structure import boolean
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Decision, Structure, Unit, Vote

if TYPE_CHECKING:
    from symrel.algebra.floats import Floats


@lru_cache(maxsize=64)
def family(diagram: Diagram, cuts: bool) -> Diagram:
    """The minimal cuts or paths of one monotone diagram."""
    return boolean.minimal_cuts(diagram if cuts else diagram.dual())


def _needed(vote: Vote, cuts: bool) -> int:
    """How many of its inputs a minimal set takes."""
    return vote.least if cuts else vote.size - vote.least + 1


def count_sets(structure: Structure, cuts: bool) -> int:
    structure.require_monotone(f"a count of {'cuts' if cuts else 'paths'}")
    for vote in (module for module in structure.modules if isinstance(module, Vote)):
        require("digits", 0.3 * min(vote.least, vote.size - vote.least), "the number of these sets")
    return int(sum_over_sets(structure, cuts, dict.fromkeys(structure.counts, 1), 1))


def sum_over_sets(structure: Structure, cuts: bool, weights: Mapping[str, R], one: R) -> R:
    """Σ over the minimal sets of the product of their units' weights, in any semiring."""
    sums: list[R] = []
    for module in structure.modules:
        inputs = [sums[k] for k in module.inputs]
        if isinstance(module, Unit):
            sums.append(weights[module.name])
        elif isinstance(module, Vote):
            sums.append(_choices(_needed(module, cuts), inputs, module.copies, one))
        else:
            sets, below = family(module.diagram, cuts), [one * 0, one]
            for variable, without, with_it in sets.nodes():
                below.append(below[without] + inputs[variable] * below[with_it])
            sums.append(below[sets.root])
    return sums[-1]


def _choices(needed: int, weights: list[R], copies: tuple[int, ...], one: R) -> R:
    """The elementary symmetric polynomial of that degree."""
    ways, left = {0: one}, sum(copies)
    meter = Meter(f"the ways to choose {needed:,} of {left:,} units")
    for weight, count in zip(weights, copies, strict=True):
        before, ways, left = ways, {}, left - count
        for chosen, way in before.items():
            span = range(max(needed - chosen - left, 0), min(count, needed - chosen) + 1)
            fewer = min(span.stop, count - span.start)
            require_number(min(count, fewer * count.bit_length()), "a binomial coefficient")
            meter.spend(len(span) * (2000 + fewer**2 / 50))
            for more in span:
                term = way * weight**more * math.comb(count, more) if more else way
                ways[chosen + more] = ways[chosen + more] + term if chosen + more in ways else term
    return ways.get(needed, one * 0)


def smallest_set(
    structure: Structure, cuts: bool, weights: Mapping[str, int] | None = None
) -> float:
    """The size, or total weight, of the smallest cut or path; infinite if there is none."""
    structure.require_monotone(f"the smallest {'cut' if cuts else 'path'}")
    sizes: list[float] = []
    for module in structure.modules:
        inputs = [sizes[k] for k in module.inputs]
        if isinstance(module, Unit):
            sizes.append(weights[module.name] if weights else 1)
        elif isinstance(module, Vote):
            left, total = _needed(module, cuts), 0.0
            for size, copies in sorted(zip(inputs, module.copies, strict=True)):
                total, left = total + (left and size * min(copies, left)), left - min(copies, left)
            sizes.append(math.inf if left else total)
        else:
            diagram = module.diagram if cuts else module.diagram.dual()
            sizes.append(fewest_failures(diagram, inputs)[diagram.root])
    return sizes[-1]


def fewest_failures(diagram: Diagram, sizes: list[float]) -> Floats:
    """From each node, the least total size of failed inputs on a way to DOWN."""
    least = np.zeros(len(diagram))
    least[0] = math.inf
    for variable, level in diagram.levels():
        with_it = sizes[variable] + least[diagram.fails[level]]
        least[level] = np.minimum(least[diagram.works[level]], with_it)
    return least


def minimal_sets(
    structure: Structure, cuts: bool, max_order: int | None = None
) -> Iterator[tuple[Unit, ...]]:
    """Each set lists its units in the model's order."""
    structure.require_monotone(f"a list of {'cuts' if cuts else 'paths'}")
    require_listing(structure.size)
    grammar, place = _Grammar(structure, cuts), {name: k for k, name in enumerate(structure.counts)}
    most = structure.size if max_order is None else max_order
    return (
        tuple(sorted(found, key=lambda unit: (place[unit.name], unit.copy)))
        for size in grammar.sizes()
        if size <= most
        for found in grammar.sets(size)
    )


def _sums(a: int, b: int) -> int:
    """Sets of sizes are bit sets; this is the set of their sums."""
    a, b, total = min(a, b, key=int.bit_count), max(b, a, key=int.bit_count), 0
    while a:
        low = a & -a
        total, a = total | b * low, a ^ low
    return total


# A node of a diagram, or in a vote the first input still open and how many are still to be chosen.
Place = int | tuple[int, int]
Goal = tuple[int, Place | None]  # a module, and a place in it; None for its start
Option = tuple[Iterable[Unit], tuple[Goal, ...]]  # units taken now, and what is then left to do


# What is left to do, as a linked list: a goal, the sizes of it and of the rest, and the rest.
_Pending: TypeAlias = "tuple[Goal, int, _Pending] | None"


class _Grammar:
    """Knows the possible sizes of every unfinished choice, so a search never meets a dead end."""

    def __init__(self, structure: Structure, cuts: bool) -> None:
        self._structure, self._cuts = structure, cuts
        self._meter = Meter(f"listing the minimal {'cuts' if cuts else 'paths'}")
        self._sizes: list[dict[Place, int]] = []  # for each module, by place
        self._starts: list[Place] = []
        self._nodes: dict[int, list[tuple[int, int, int]]] = {}
        for k, module in enumerate(structure.modules):
            inputs = [self._size((j, None)) for j in module.inputs]
            if isinstance(module, Decision):
                sets = family(module.diagram, cuts)
                self._nodes[k], sizes = list(sets.nodes()), [0, 1]
                for variable, without, with_it in self._nodes[k]:
                    sizes.append(sizes[without] | _sums(inputs[variable], sizes[with_it]))
                self._add(dict(enumerate(sizes)), sets.root)
            elif isinstance(module, Vote):
                self._add(self._vote_sizes(module, inputs), (0, _needed(module, cuts)))
            else:
                self._add({0: 2}, 0)

    def _add(self, sizes: dict[Place, int], start: Place) -> None:
        self._sizes.append(sizes)
        self._starts.append(start)

    def _size(self, goal: Goal) -> int:
        k, place = goal
        return self._sizes[k][self._starts[k] if place is None else place]

    def _vote_sizes(self, vote: Vote, inputs: list[int]) -> dict[Place, int]:
        needed, after = _needed(vote, self._cuts), 0
        sizes: dict[Place, int] = {(len(inputs), 0): 1, (0, needed): int(needed == 0)}
        for j in reversed(range(len(inputs))):
            copies = vote.copies[j]
            before = vote.size - after - copies
            for left in range(max(needed - before, 0), min(needed, after + copies) + 1):
                sizes[j, left] = 0
                span = range(max(left - after, 0), min(copies, left) + 1)
                self._meter.spend(len(span) * (500 + left / 8) + 16 * left)  # time, and memory
                for taken in span:
                    own = inputs[j] if taken == 1 else 1 << taken
                    sizes[j, left] |= _sums(own, sizes[j + 1, left - taken])
            after += copies
        return sizes

    def _options(
        self, goal: Goal, can_follow: Callable[[int, tuple[Goal, ...]], bool]
    ) -> Iterator[Option]:
        """The ways on from a goal. `can_follow(units taken, goals)` rules some out."""
        k, module = goal[0], self._structure.modules[goal[0]]
        place = self._starts[k] if goal[1] is None else goal[1]
        if isinstance(module, Unit):
            yield (module,), ()
        elif isinstance(place, int):
            while place > 1:
                variable, place, with_it = self._nodes[k][place - 2]
                goals: tuple[Goal, ...] = ((module.inputs[variable], None), (k, with_it))
                if can_follow(0, goals):
                    yield (), goals
            if place == 1 and can_follow(0, ()):
                yield (), ()
        elif place[1] == 0:
            yield (), ()
        elif isinstance(module, Vote):
            j, left = place
            inner = self._structure.modules[module.inputs[j]]
            for taken in range(min(module.copies[j], left), -1, -1):
                rest = ((k, (j + 1, left - taken)),)
                if (j + 1, left - taken) not in self._sizes[k]:
                    break
                if not isinstance(inner, Unit):
                    goals = (*[(module.inputs[j], None)] * taken, *rest)
                    if can_follow(0, goals):
                        yield (), goals
                elif can_follow(taken, rest):
                    units = self._structure.units(inner.name) if inner.copy is None else [inner]
                    yield from ((chosen, rest) for chosen in combinations(units, taken))

    def sizes(self) -> list[int]:
        """Those that some set has, rising."""
        bits = f"{self._size((len(self._sizes) - 1, None)):b}"
        return [size for size, bit in enumerate(reversed(bits)) if bit == "1"]

    def sets(self, size: int) -> Iterator[list[Unit]]:
        """Depth first, on a stack of our own: a set may have thousands of members."""
        top: Goal = (len(self._sizes) - 1, None)
        chosen: list[Unit] = []
        stack: list[tuple[Iterator[Option], int, _Pending]] = [(iter([((), (top,))]), 0, None)]
        while stack:
            options, length, pending = stack[-1]
            option = next(options, None)
            if option is None:
                stack.pop()
                continue
            chosen[length:] = option[0]
            for goal in reversed(option[1]):
                pending = (goal, _sums(self._size(goal), pending[1] if pending else 1), pending)
            if pending is None:
                yield chosen
                continue

            def can_follow(
                taken: int,
                goals: tuple[Goal, ...],
                sizes: int = pending[2][1] if pending[2] else 1,
                room: int = size - len(chosen),
            ) -> bool:
                for goal in goals:
                    sizes = _sums(self._size(goal), sizes)
                return taken <= room and bool(sizes >> (room - taken) & 1)

            stack.append((self._options(pending[0], can_follow), len(chosen), pending[2]))
