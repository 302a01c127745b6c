"""Long-run shortfalls in one period: their time, their number, and the energy unserved."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction

from symrel.algebra.rings import K
from symrel.flow.schedule import Schedule
from symrel.flow.supply import Supply, Tally
from symrel.model.arithmetic import Value


def index(
    name: str,
    supply: Supply,
    schedule: Schedule,
    units: list[tuple[K, K, K]],
    convert: Callable[[Value], K],
) -> K:
    """`name` is lole, lolf or eens; `units` has each component's share up, down, and frequency."""
    weights = [(up, down) for up, down, _ in units]
    tally, zero = supply.tally(weights), convert(Fraction(0))

    def total(of: Tally[K], by_rank: list[K], terms: Iterable[tuple[Fraction, K | int]]) -> K:
        # Gathering by rank first leaves few operations on the large numbers.
        gathered = defaultdict[int, K](lambda: zero)
        for level, factor in terms:
            gathered[of.rank(level)] += factor
        return sum((factor * by_rank[rank] for rank, factor in gathered.items()), zero) / of.scale

    steps = list(zip(schedule.levels, map(convert, schedule.durations), strict=True))
    if name == "lole":
        return total(tally, tally.below, steps)
    if name == "eens":
        wanted = total(
            tally, tally.below, ((level, convert(level) * time) for level, time in steps)
        )
        return wanted - total(tally, tally.flow_below, steps) * convert(tally.unit)
    # A shortfall begins when a unit fails, or when the demand rises past the flow.
    crossings = supply.crossings(weights, [frequency for _, _, frequency in units])
    rises = [(schedule.levels[k - back], 1 - 2 * back) for k in schedule.rises() for back in (0, 1)]
    return total(crossings, crossings.below, steps) + total(tally, tally.below, rises)
