"""The density of system failures at k given times, with no sum over triplets.

Abe's sum over k-tuples of critical triplets is a mixed derivative. Each unit's weights are its
joint chances at the k times, plus ε_j times the signed flux of a failure at time j, with ε_j² = 0.
Walking k-tuples of nodes down the diagram, one node for each time, gives the chance of being down
at all k times; its coefficient of ε_1···ε_k is the density.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from symrel.algebra.floats import Floats, Integers
from symrel.budget import require
from symrel.structure import boolean
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Structure, Unit, Vote

# Rows: (up, down) with no ε, then (up, down) with ε. Columns: Abe's C, D and I.
_FLUX = np.array([[1, 0, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]], float)
_ROOM = 8_000_000  # floats in the masses of one diagram


def _table(joint: Floats, k: int) -> Floats:
    """By outcome, then by product of ε, then by point. Both are bit sets over the k times."""
    for axis in range(k):
        joint = np.moveaxis(np.tensordot(_FLUX, joint, (1, axis)), 0, axis)
    split = joint.reshape(*[2, 2] * k, -1)
    return split.transpose(*range(1, 2 * k, 2), *range(0, 2 * k, 2), 2 * k).reshape(2**k, 2**k, -1)


class _Walk:
    """The tuples that can be reached, and the moves between them, level by level."""

    def __init__(self, diagram: Diagram, k: int, most: float) -> None:
        size, self._k = len(diagram), k
        require("nodes", 0 if size ** (k + 1) < 2**62 else np.inf, f"{k}-tuples of {size:,} nodes")
        levels = len(diagram.variables)  # each costs a few calls of numpy for every rule
        require("work", 2e6 * levels, f"a walk through {levels:,} levels of a diagram")
        powers = size ** np.arange(k - 1, -1, -1, dtype=np.int64)[:, None]

        def keys(nodes: Integers) -> Integers:  # sorted by the highest node, so by level
            return nodes.max(axis=0) * np.int64(size) ** k + (nodes * powers).sum(axis=0)

        outcomes = (np.arange(2**k) >> np.arange(k - 1, -1, -1)[:, None]) & 1
        pending, found, self.size = keys(np.full((k, 1), diagram.root)), [], 0
        for variable, level in reversed(list(diagram.levels())):
            pending, here = np.split(pending, [np.searchsorted(pending, level.start * size**k)])
            nodes = here // powers % size
            asked = nodes >= level.start
            sides = [np.where(asked, side[nodes], nodes) for side in (diagram.works, diagram.fails)]
            after = [keys(np.where(way[:, None], sides[1], sides[0])) for way in outcomes.T]
            found.append((variable, here, np.concatenate(after)))
            pending = np.union1d(pending, found[-1][2])
            self.size += len(here)
            if self.size + len(pending) > most:
                raise TooWide
        ends = keys(outcomes)
        order = np.concatenate([np.sort(ends), *(here for _, here, _ in reversed(found))])
        self._ends, self.size = np.searchsorted(order, ends), len(order)
        self._levels: list[tuple[int, slice, Integers, sparse.csr_array]] = []
        for variable, here, children in found:
            first = int(np.searchsorted(order, here[0]))
            targets, rows = np.unique(np.searchsorted(order, children), return_inverse=True)
            move = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))))
            self._levels.append((variable, slice(first, first + len(here)), targets, move))

    def table(self, inputs: Sequence[Floats]) -> Floats:
        count, points = 2**self._k, inputs[0].shape[-1]
        mass = np.zeros((self.size, count, points))
        mass[-1, 0] = 1
        for variable, here, targets, move in self._levels:
            weights, own = inputs[variable][:, None], mass[here]
            moved = weights[:, :, :1] * own
            for part in range(1, count):
                for rest in (rest for rest in range(count) if not rest & part):
                    moved[:, :, part | rest] += weights[:, :, part] * own[:, rest]
            mass[targets] += (move @ moved.reshape(-1, count * points)).reshape(-1, count, points)
        return mass[self._ends]


class TooWide(Exception):
    """There are more tuples than were allowed."""


class Density:
    """For one structure and one k. Raises `TooWide` if it has more than `most` tuples."""

    def __init__(self, structure: Structure, k: int, most: float) -> None:
        self._structure, self._k, self.size = structure, k, 0
        self._walks: dict[int, _Walk] = {}
        for position, module in enumerate(structure.modules):
            if isinstance(module, Vote) and module.least * (module.size - module.least + 1) > most:
                raise TooWide
            if not isinstance(module, Unit) and module.inputs:
                if isinstance(module, Vote):
                    diagram = boolean.vote_diagram(module.least, module.size)
                else:
                    diagram = module.diagram
                self._walks[position] = _Walk(diagram, k, most - self.size)
                self.size += self._walks[position].size

    def __call__(self, joints: Mapping[str, Floats]) -> Floats:
        """From each component's joint chances, as `Process.joint` gives them."""
        tables = {
            id(joint): _table(joint, self._k)
            for joint in {id(j): j for j in joints.values()}.values()
        }
        points = next(iter(tables.values())).shape[-1]
        step = max(_ROOM // (2**self._k * max(self.size, 1)), 1)
        parts = [slice(first, first + step) for first in range(0, points, step)]
        return np.concatenate(
            [
                self._at({x: tables[id(joint)][..., part] for x, joint in joints.items()})
                for part in parts
            ]
        )

    def _at(self, tables: Mapping[str, Floats]) -> Floats:
        found: list[Floats] = []
        for position, module in enumerate(self._structure.modules):
            if isinstance(module, Unit):
                found.append(tables[module.name])
                continue
            copies = module.copies if isinstance(module, Vote) else [1] * len(module.inputs)
            inputs = [
                found[j] for j, n in zip(module.inputs, copies, strict=True) for _ in range(n)
            ]
            found.append(self._walks[position].table(inputs))
        return found[-1][-1, -1]
