"""An order of a graph's nodes that keeps the frontier narrow, by beam search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import nsmallest
from typing import NamedTuple, TypeAlias

_GROWTH = 3.0  # about how many times more states one more frontier node brings
_HOPELESS = 1e15  # a cost that no better order would bring within reach


_Trail: TypeAlias = "tuple[int, _Trail] | None"  # the last node, and the trail before it


class _Partial(NamedTuple):
    rank: float
    cost: float
    visited: int  # node sets are bit sets
    frontier: int
    beside: int
    trail: _Trail


def narrow_order(neighbours: Sequence[int], starts: Sequence[int]) -> list[int]:
    """For a connected graph. The beam widens only while that is cheap beside the diagram."""
    size, width = len(neighbours), 2
    best = _beam(neighbours, starts, width)
    while width < 500 and 300 * size * width < best.cost < _HOPELESS and size * width < 4000:
        width *= 6
        best = min(best, _beam(neighbours, starts, width), key=lambda found: found.cost)
    order, trail = [], best.trail
    while trail:
        node, trail = trail
        order.append(node)
    return order[::-1]


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        low = nodes & -nodes
        yield low.bit_length() - 1
        nodes ^= low


def _beam(neighbours: Sequence[int], starts: Sequence[int], width: int) -> _Partial:
    beam = [_Partial(0, 0, 1 << k, 1 << k, neighbours[k], (k, None)) for k in starts]
    for _ in range(len(neighbours) - 1):
        following: dict[int, _Partial] = {}
        for _, cost, visited, frontier, beside, trail in beam:
            before = _GROWTH ** min(frontier.bit_count() + 1, 500)
            for k in _members(beside):
                now, touched = visited | 1 << k, neighbours[k] & frontier
                total = cost + before * touched.bit_count()
                if now in following and following[now].cost <= total:
                    continue
                still = frontier | 1 << k
                for j in _members(touched | 1 << k):
                    if not neighbours[j] & ~now:
                        still ^= 1 << j
                near = (beside | neighbours[k]) & ~now
                # The cost ahead depends on the frontier, and on the nodes that it will take in.
                ahead = 8 * _GROWTH ** min(
                    0.8 * still.bit_count() + 0.2 * near.bit_count() + 1, 500
                )
                following[now] = _Partial(total + ahead, total, now, still, near, (k, trail))
        beam = nsmallest(width, following.values(), key=lambda found: found.rank)
    return beam[0]
