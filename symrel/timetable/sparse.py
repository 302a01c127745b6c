"""A large timetable, by uniformisation in floats. Nothing is subtracted, so errors only add up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate

import numpy as np
from flint import arb, ctx

from symrel.algebra import floats, wide
from symrel.algebra.balls import to_ball
from symrel.budget import require
from symrel.model.arithmetic import Value, to_float
from symrel.timetable.form import Route, Row, Timetable, length_of

_PER_STEP = 30_000  # of work, besides that for each transition


def work_of(table: Timetable, route: Route) -> float:
    def steps(ticks: Sequence[tuple[Value, object]]) -> float:
        return sum(1.1 * table.fastest * to_float(wait) + 60 for wait, _ in ticks)

    total = steps([*route.lead, *route.rest]) + steps(route.cycle) * min(route.times, 10**18)
    return total * (_PER_STEP + 10 * sum(map(len, table.rates)))


def expectation(table: Timetable, route: Route, reward: Sequence[Value], is_total: bool) -> arb:
    """Of a reward that is nowhere negative, at the route's end or summed along it."""
    what = f"following {len(table):,} states to this time"
    require("work", work_of(table, route), what, "An earlier time may do, or symrel simulate.")
    with ctx.workprec(128):
        found, cut = _followed(table, route, reward, is_total, 200)
        return (
            found
            if cut < found * arb(2) ** -70
            else _followed(table, route, reward, is_total, 900)[0]
        )


def _followed(
    table: Timetable, route: Route, reward: Sequence[Value], is_total: bool, depth: int
) -> tuple[arb, arb]:
    """The ball, and the part of its radius that comes from leaving out chances below 2^-depth."""
    size = len(table)
    pace = Fraction(1.05 * table.fastest or 1)

    def array(values: Sequence[Value]) -> wide.Wide:
        place = {x: k for k, x in enumerate(dict.fromkeys(values))}
        return wide.from_balls(list(map(to_ball, place)))[[place[x] for x in values]]

    def matrix(rows: Mapping[int, Row], scale: Fraction = Fraction(1)) -> wide.Matrix:
        own = [
            (j, i, x * scale) for i in range(size) for j, x in rows.get(i, {i: Fraction(1)}).items()
        ]
        targets, sources, amounts = zip(*own, strict=True)
        return wide.Matrix.of(array(amounts), targets, sources, size)

    stays = ({**row, i: pace - table.totals[i]} for i, row in enumerate(table.rates))
    step, jumps = (
        matrix(dict(enumerate(stays)), 1 / pace),
        {k: matrix(x) for k, x in table.jumps.items()},
    )
    weights = cache(lambda wait: _poisson(to_ball(wait * pace), depth))
    earning = array(reward)
    now = array([table.graph.start.get(i, Fraction(0)) for i in range(size)])
    ticks, total, steps = (
        [*route.lead, *route.cycle * route.times, *route.rest],
        wide.zeros(1)[0],
        0,
    )
    for wait, events in ticks:
        walked, now = now, wide.zeros(size)
        for chance, later in weights(wait):
            now += chance * walked
            if is_total:
                total += later * wide.total(walked * earning)
            walked, steps = step @ walked, steps + 1
        for event in events:
            now, steps = jumps[event] @ now, steps + 1
    value = (
        wide.to_ball(total) / to_ball(pace) if is_total else wide.to_ball(wide.total(now * earning))
    )
    widest = max(int(np.diff(x.rough.indptr).max()) for x in (step, *jumps.values()))
    error = ((steps * (widest + 8) + size + 16) * arb(2) ** -wide.BITS).expm1()
    span = to_ball(length_of(ticks) + len(ticks) / pace) if is_total else arb(1)
    least = floats.to_ball(floats.tiny()) * steps * size * (widest + 4)
    most = floats.to_ball(2 * wide.rough(earning).max())
    cut = (len(ticks) * arb(2) ** (4 - depth) + least) * span * most
    return value + arb(0, (2 * error * value + cut).upper()), cut


def _poisson(mean: arb, depth: int) -> list[tuple[wide.Wide, wide.Wide]]:
    """P(N = k) and P(N > k), until the sum of the latter that is left out is below 2^-depth."""
    terms = [(-mean).exp()]
    while not mean.is_zero():
        ratio = mean / len(terms)
        if ratio < 1 and terms[-1] * ratio / (1 - ratio) ** 2 < arb(2) ** -depth / (len(terms) + 1):
            break
        terms.append(terms[-1] * ratio)
    later = [*accumulate(reversed(terms[1:]), initial=arb(0))][::-1]
    chances, tails = wide.from_balls(terms), wide.from_balls(later)
    return [(chances[k], tails[k]) for k in range(len(terms))]
