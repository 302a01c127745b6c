"""Integrals over all positive times of a decreasing function, with an error estimate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import arb

from symrel.budget import require

Function = Callable[[arb], arb]


def integrate_decreasing(f: Function, corners: Sequence[arb], bits: int, count: int) -> list[arb]:
    """The integrals of t^k f(t) for k below `count`, where f falls from at most 1 to 0.

    It works in u = log t, where every law has a smooth bell whatever its scale. Gauss-Legendre
    panels end at the corners, and are halved until the halves agree with the whole.
    """
    tolerance = arb(2) ** -bits
    size = bits // 5 + 4
    rule = [arb.legendre_p_root(size, k, weight=True) for k in range(size)]
    middle = _median(f)
    # Since f decreases, t f(t) at any t is a lower bound on the integral.
    floors = [middle.exp() ** (k + 1) * f(middle.exp()) / (k + 1) for k in range(count)]

    def panel(a: arb, b: arb) -> list[arb]:
        points = [((a + b + (b - a) * x) / 2).mid().exp() for x, _ in rule]
        heights = [w * t * f(t) for t, (_, w) in zip(points, rule, strict=True)]
        pairs = list(zip(points, heights, strict=True))
        return [(b - a) / 2 * sum(t**k * y for t, y in pairs) for k in range(count)]

    # Panels grow away from the median, from a width that resolves the fall of f there.
    finest = next(
        (arb(2) ** -k for k in range(20) if f((middle + arb(2) ** -k).exp()) > f(middle.exp()) / 8),
        arb(1),
    )
    ends, width = [middle], finest
    while ends[0] > middle - bits:
        ends, width = [ends[0] - width, *ends], width * 3
    width = finest
    while not (ends[-1] * count).exp() * f(ends[-1].exp()) < tolerance * floors[-1] / 64:
        ends, width = [*ends, ends[-1] + width], min(width * 2, arb(4))
        require("points", 100 * len(ends), "the range of this integral")
    ends = sorted([*ends, *(x.log().mid() for x in corners if ends[0] < x.log() < ends[-1])])

    totals = [arb(0, (tolerance * floor / 8).upper()) for floor in floors]
    pending, used = [(a, b, panel(a, b)) for a, b in pairwise(ends)], 0
    while pending:
        a, b, whole = pending.pop()
        require("points", used := used + 2 * size, "the points of this integral")
        halves = [(x, y, panel(x, y)) for x, y in pairwise((a, ((a + b) / 2).mid(), b))]
        sums = [x + y for x, y in zip(halves[0][2], halves[1][2], strict=True)]
        gaps = [abs(x - y) for x, y in zip(whole, sums, strict=True)]
        if any(gap > tolerance * max(x, y) for gap, x, y in zip(gaps, floors, sums, strict=True)):
            pending += halves
        else:
            totals = [t + x + arb(0, g.upper()) for t, x, g in zip(totals, sums, gaps, strict=True)]
    return totals


def _median(f: Function) -> arb:
    """The logarithm of a time at which f has kept half of its first value, and only just."""
    low, high = arb(-5000), arb(5000)
    half = f(low.exp()) / 2
    for _ in range(36):
        middle = ((low + high) / 2).mid()
        low, high = (middle, high) if f(middle.exp()) > half else (low, middle)
    return low
