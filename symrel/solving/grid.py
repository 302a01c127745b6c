"""Where to try: simple fractions, and the points of a first scan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from symrel.solving.unknown import Unknown

ALL_COUNTS = 64  # a range of up to so many is tried in full
_CELLS, _MOST_CELLS, _CELLS_A_DECADE = 24, 96, 4
_MOST_INSTANTS = 100


def simplest(a: Fraction, b: Fraction, unit: Fraction | None = None) -> Fraction:
    """The fraction of `unit` with the least denominator between a and b, by continued fractions."""
    low, high = min(a, b) / (unit or 1), max(a, b) / (unit or 1)
    p, q, r, s = 1, 0, 0, 1
    while math.ceil(low) > high:
        whole = math.floor(low)
        p, q, r, s = p * whole + r, q * whole + s, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    last = round((low + high) / 2) if q == 0 else math.ceil(low)
    return Fraction(p * last + r, q * last + s) * (unit or 1)


def between(a: Fraction, b: Fraction, unit: Fraction | None = None) -> Fraction:
    """A simple point near the middle; of a wide interval, on a logarithmic scale."""
    a, b = min(a, b), max(a, b)
    if 0 < 8 * a < b:
        middle = a * 2 ** (int(b / a).bit_length() // 2)
        return simplest(middle * 3 / 4, middle * 5 / 4, unit)
    return simplest(a + (b - a) * 2 / 5, a + (b - a) * 3 / 5, unit)


def scan(unknown: Unknown, digits: int) -> list[Fraction]:
    """Rising, with both ends."""
    low, high = unknown.low, unknown.high
    if unknown.is_whole and high - low < ALL_COUNTS:
        return [low + k for k in range(int(high - low) + 1)]
    even = [low + (high - low) * k / _CELLS for k in range(_CELLS + 1)]
    if unknown.is_whole:
        rough = [low - 1 + x for x in _geometric(Fraction(1), high - low + 1)]
        return sorted({low, high, *(Fraction(round(x)) for x in rough)})
    if low == 0:
        decades = 2 if unknown.beat else 8
        rough = [low, *(even[1] / 4**k for k in range(2 * decades - 2, 0, -1)), *even[1:]]
    else:
        rough = _geometric(low, high) if high > 20 * low else even
    inner = (
        simplest(x - (x - a) / 4, x + (b - x) / 4, unknown.beat)
        for (a, x), (_, b) in pairwise(pairwise(rough))
    )
    return sorted(
        {low, high, *inner, *(_instants(unknown, digits) if unknown.kind == "time" else ())}
    )


def _geometric(low: Fraction, high: Fraction) -> list[Fraction]:
    octaves = math.log2((high / low).numerator) - math.log2((high / low).denominator)
    cells = min(max(_CELLS, math.ceil(octaves * math.log10(2) * _CELLS_A_DECADE)), _MOST_CELLS)
    powers = (divmod(octaves * k / cells, 1) for k in range(1, cells))
    return [low, *(low * 2 ** int(whole) * Fraction(2**rest) for whole, rest in powers), high]


def _instants(unknown: Unknown, digits: int) -> Iterator[Fraction]:
    """The first tests and ends of phases, and a point on either side, lest a tooth be missed."""
    for first, period in unknown.calendar:
        if not isinstance(first, Fraction) or not isinstance(period, Fraction | None):
            continue
        start = max(math.ceil((unknown.low - first) / period), 0) if period else 0
        for k in range(start, start + _MOST_INSTANTS // len(unknown.calendar) if period else 1):
            instant = first + k * (period or 0)
            near = (instant + side * instant / 10 ** (digits + 10) for side in (-1, 0, 1))
            yield from (x for x in near if unknown.low < x < unknown.high)
