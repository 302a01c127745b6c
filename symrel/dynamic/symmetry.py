"""Exchanges of nodes that leave a part as it is, and one state for all that they make alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from symrel.dynamic.bits import Bits, Gates

_MOST_LISTED = 3000  # exchanges; of a larger group only the generators are tried
_UNORDERED = ("and", "or", "atleast", "mutex")


class _Graph:
    """Edges have the input's place as their label, where that matters."""

    def __init__(self, gates: Gates) -> None:
        self.edges: list[list[tuple[int, int]]] = [[] for _ in gates.nodes]
        for k, node in enumerate(gates.nodes):
            for place, c in enumerate(node.inputs):
                label = (
                    1
                    if node.kind in _UNORDERED
                    else 1 + (min(place, 1) if node.kind in ("fdep", "por", "por-excl") else place)
                )
                self.edges[k].append((label, c))
                self.edges[c].append((-label, k))
        outputs = {k: place for place, k in enumerate(gates.outputs)}
        own = [
            (x.kind, x.least, x.unit, x.is_active, outputs.get(k))
            for k, x in enumerate(gates.nodes)
        ]
        self.colours = self.refined([own])[0]

    def refined(self, colourings: Sequence[Sequence[Hashable]]) -> list[list[int]]:
        """Nodes keep one colour only while their neighbours' colours agree too."""
        size = -1
        while True:
            known: dict[Hashable, int] = {}
            found = [[known.setdefault(x, len(known)) for x in own] for own in colourings]
            if len(known) == size:
                return found
            size = len(known)
            colourings = [
                [
                    (own[k], *sorted((label, own[j]) for label, j in edges))
                    for k, edges in enumerate(self.edges)
                ]
                for own in found
            ]

    def exchange(self, a: int, b: int) -> list[int] | None:
        """One that swaps these two and moves little else, if a greedy search finds it."""
        left, right, pairs = list(self.colours), list(self.colours), [(a, b), (b, a)]
        while pairs:
            for mark, (x, y) in enumerate(pairs, start=1):
                left[x] = right[y] = -mark
            left, right = self.refined([left, right])
            if (sizes := Counter(left)) != Counter(right):
                return None
            shared = [k for k, colour in enumerate(left) if sizes[colour] > 1]
            moved = (k for k in shared if right[k] != left[k])
            pairs = [(k, k) for k in shared if right[k] == left[k]] or [
                (k, right.index(left[k])) for k in moved
            ][:1]
        image = [right.index(colour) for colour in left]
        is_sound = all(
            sorted((label, image[j]) for label, j in edges) == sorted(self.edges[image[k]])
            for k, edges in enumerate(self.edges)
        )
        return image if is_sound else None


def _generators(gates: Gates) -> Iterator[list[int]]:
    graph, orbit = _Graph(gates), list(range(len(gates.nodes)))
    alike: dict[int, list[int]] = {}
    for k in reversed(range(len(gates.nodes))):
        alike.setdefault(graph.colours[k], []).append(k)
    parents = [{j for label, j in edges if label < 0} for edges in graph.edges]
    moved: set[frozenset[int]] = set()
    for own in alike.values():
        for a, b in pairwise(own):
            is_new = frozenset((a, b)) not in moved and (
                orbit[a] != orbit[b] or parents[a] == parents[b]
            )
            if is_new and (image := graph.exchange(a, b)):
                moved.update(frozenset(pair) for pair in enumerate(image))
                for x, y in enumerate(image):
                    if orbit[x] != orbit[y]:
                        orbit = [orbit[x] if z == orbit[y] else z for z in orbit]
                yield image


class Symmetry:
    """A state gives way to its image with the least weight. Any image would be right."""

    def __init__(self, gates: Gates) -> None:
        generators = [_on_rows(gates, image) for image in _generators(gates)]
        group = [tuple(range(gates.size))]
        seen = set(group)
        for own in group:
            fresh = {tuple(np.take(own, x).tolist()) for x in generators} - seen
            group += fresh
            seen |= fresh
            if len(group) > _MOST_LISTED:
                break
        self._is_whole = len(group) <= _MOST_LISTED
        self._images = np.array(group if self._is_whole else [group[0], *generators])
        weights = np.random.default_rng(0).integers(1, 2**36, gates.size).astype(float)
        if not self._is_whole:  # rising along each orbit, so that exchanges sort the blocks
            first = np.arange(gates.size)
            while (first != (lower := first[self._images].min(axis=0))).any():
                first = lower
            weights = weights[first] // 2**10 * np.arange(1, gates.size + 1)
        self._weights = weights[np.argsort(self._images)]

    def chosen(self, bits: Bits) -> Bits:
        moving = np.arange(bits.shape[1]) if len(self._images) > 1 else np.arange(0)
        while moving.size:
            chunks = np.array_split(moving, moving.size * len(self._images) // 4_000_000 + 1)
            best = np.concatenate([(self._weights @ bits[:, x]).argmin(axis=0) for x in chunks])
            moving, best = moving[best > 0], best[best > 0]
            bits[:, moving] = bits[self._images[best].T, moving]
            moving = moving[:0] if self._is_whole else moving
        return bits


def _on_rows(gates: Gates, image: Sequence[int]) -> list[int]:
    return [
        *image,
        *(gates.safe[image[k]] for k in gates.safe),
        *(gates.uses[image[g], image[c]] for g, c in gates.uses),
        *(row for k in gates.stages for row in gates.stages[image[k]]),
    ]
