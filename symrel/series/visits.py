"""A chain's rewards as series, order by order, over only the states that those orders reach.

It needs the likely moves to form no cycle but through one home state, as repairs do.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from symrel.budget import Meter
from symrel.series.laurent import Coefficient, Series

Vector = Mapping[int, Series]


class Net(NamedTuple):
    """`totals` has all that leaves a state; what is in no row is lost."""

    rows: Sequence[Vector]
    totals: Sequence[Series]

    def weights(self, home: int | None) -> list[dict[int, float]]:
        """The orders of the chances of the moves, but for those that lead home."""
        return [
            {j: rate.order - total.order for j, rate in row.items() if j != home}
            for row, total in zip(self.rows, self.totals, strict=True)
        ]

    def likely_cycle(self, home: int | None) -> list[int]:
        """One that does not pass the home, or an empty list."""
        likely = {
            i: [j for j, w in row.items() if w == 0] for i, row in enumerate(self.weights(home))
        }
        try:
            TopologicalSorter(likely).prepare()
        except CycleError as error:
            return list(error.args[1])
        return []


def _nearest(
    sources: Iterable[tuple[float, int]], weights: Sequence[Mapping[int, float]]
) -> dict[int, float]:
    found, heap = dict[int, float](), sorted(x for x in sources if x[0] < math.inf)
    while heap:
        distance, i = heapq.heappop(heap)
        if i not in found:
            found[i] = distance
            for j, weight in weights[i].items():
                if j not in found:
                    heapq.heappush(heap, (distance + weight, j))
    return found


def earned(
    net: Net, start: Vector, home: int | None, rewards: Sequence[Vector], cap: int
) -> list[Series]:
    """What each reward earns from the start until the chain comes home, or is lost."""
    ahead, totals = net.weights(home), net.totals
    behind: list[dict[int, float]] = [{} for _ in ahead]
    for i, row in enumerate(ahead):
        for j, weight in row.items():
            behind[j][i] = weight
    reach = _nearest(((x.order, i) for i, x in start.items()), ahead)
    needed, firsts = dict[int, int](), list[float]()
    for reward in rewards:
        left = _nearest(((x.order - totals[i].order, i) for i, x in reward.items()), behind)
        through = {i: reach[i] + x for i, x in left.items() if i in reach}
        firsts.append(min(through.values(), default=math.inf))
        for i, order in through.items():
            needed[i] = max(needed.get(i, 0), int(cap + firsts[-1] - order))
    inflows = {
        j: [
            (i, int(reach[i] + w - reach[j]), net.rows[i][j])
            for i, w in behind[j].items()
            if i in reach
        ]
        for j, count in needed.items()
        if count > 0
    }
    ranked = list(
        TopologicalSorter(
            {j: [i for i, late, _ in own if not late] for j, own in inflows.items()}
        ).static_order()
    )
    times, meter = (
        {j: list[Coefficient]() for j in ranked},
        Meter("the terms of this series", "Fewer terms may do."),
    )
    for k in range(cap):
        for j in (j for j in ranked if needed[j] > k):
            terms = [
                x * times[i][k - late - m]
                for i, late, rate in inflows[j]
                if late <= k
                for m, x in enumerate(rate.terms[: k - late + 1])
                if x
            ]
            terms += [
                -x * times[j][k - m] for m, x in enumerate(totals[j].terms[: k + 1]) if m and x
            ]
            if j in start and (late := int(start[j].order - reach[j])) <= k:
                terms.append(start[j][k - late])
            meter.spend(30_000 * len(terms))
            times[j].append(sum(terms[1:], terms[0]) / totals[j][0] if terms else 0)

    def spent(i: int) -> Series:
        first = reach[i] - totals[i].order
        return Series(first, times[i], first + needed[i], cap)

    return [
        sum(
            (spent(i) * x for i, x in reward.items() if i in times), Series(0, [], first + cap, cap)
        )
        for reward, first in zip(rewards, firsts, strict=True)
    ]
