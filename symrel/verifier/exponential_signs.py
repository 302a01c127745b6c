"""Signs of a sum of c * x**k * exp(a*x), from rational bounds on exp."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from symrel.verifier.clock import tick
from symrel.verifier.trees import End

Sum: TypeAlias = Sequence[tuple[Fraction, int, Fraction]]  # (a, k, c)

_PRECISIONS = (128, 512, 2048, 8192)


@lru_cache(maxsize=4096)
def decay(z: Fraction, bits: int) -> tuple[Fraction, Fraction]:
    """Bounds on exp(-z), for z >= 0."""
    if z == 0 or z > bits:
        return (Fraction(1), Fraction(1)) if z == 0 else (Fraction(0), Fraction(1, 2**bits))
    halvings = math.ceil(z).bit_length() + 8
    one, w = 1 << (bits + 2 * halvings), z / 2**halvings
    total, term, n = 0, one, 0
    while term:
        total, n = total + (-1) ** n * term, n + 1
        term = term * w.numerator // (w.denominator * n)
    # Each term is short by less than 2, and so is the first one left out of the alternating sum.
    low, high = total - 2 * n - 2, total + 2 * n + 2
    for _ in range(halvings):
        low, high = low * low // one, high * high // one + 1
    return Fraction(low, one), Fraction(high, one)


def _sign_over(f: Sum, low: Fraction, high: Fraction) -> int | None:
    """Term by term, on a closed interval to one side of 0."""
    if low < 0:
        return _sign_over([(-a, k, c * (-1) ** k) for a, k, c in f], -high, -low)
    rate = max(a for a, _, _ in f)
    for bits in _PRECISIONS:
        least = most = Fraction(0)
        for a, k, c in f:
            small = c * low**k * decay((rate - a) * high, bits)[0]
            large = c * high**k * decay((rate - a) * low, bits)[1]
            least, most = least + min(small, large), most + max(small, large)
        if least > 0 or most < 0:
            return 1 if least > 0 else -1
        if (high - low) * 2 ** (bits // 2) > 1 and bits > _PRECISIONS[0]:
            break
    return None


def _sign_at(f: Sum, x: End) -> int:
    tick()
    if isinstance(x, float):
        _, k, c = max(f, key=lambda term: (term[0] if x > 0 else -term[0], term[1]))
        return (1 if c > 0 else -1) * (1 if x > 0 else (-1) ** k)
    values: dict[Fraction, Fraction] = {}
    for a, k, c in f:
        values[a * x] = values.get(a * x, 0) + c * x**k
    terms = [(a, 0, c) for a, c in values.items() if c]
    sign = _sign_over(terms, Fraction(1), Fraction(1)) if terms else 0
    if sign is None:
        raise ArithmeticError("too near 0 to have a sign")
    return sign


def _lowered(f: Sum, rate: Fraction) -> Sum:
    found: dict[tuple[Fraction, int], Fraction] = {}
    for a, k, c in f:
        found[a, k] = found.get((a, k), 0) + c * (a - rate)
        found[a, k - 1] = found.get((a, k - 1), 0) + c * k
    return [(a, k, c) for (a, k), c in found.items() if c]


def signs(f: Sum, cuts: Sequence[End]) -> list[tuple[End, End, int | None]]:
    """At each finite cut, and between each two, where None says that it may change.

    Each sum of the sequence is g' - a*g for the one before, and the last has no zero. So between
    two points f has no more zeros than the sequence loses changes of sign (Budan and Fourier).
    """
    if 0 not in cuts or len({term[:2] for term in f if term[2] and term[1] >= 0}) != len(f):
        raise ValueError("the terms must be collected, and 0 be a cut")
    sequence = [f]
    while len(g := sequence[-1]) > 1 or g[0][1]:
        sequence.append(_lowered(g, min(a for a, _, _ in g)))
    rows = {x: [_sign_at(g, x) for g in sequence] for x in cuts}

    def beside(x: End, side: int) -> tuple[int, int]:
        last, changes = rows[x][-1], 0
        for sign in reversed(rows[x]):
            now = sign or side * last
            last, changes = now, changes + (now != last)
        return last, changes

    found: list[tuple[End, End, int | None]] = []
    for low, high in pairwise(sorted(rows)):
        (sign, before), (_, after) = beside(low, 1), beside(high, -1)
        if before == after:
            found.append((low, high, sign))
        elif isinstance(low, Fraction) and isinstance(high, Fraction) and (before - after) % 2 == 0:
            found.append((low, high, _sign_over(f, low, high)))
        else:
            found.append((low, high, None))
    return found + [(x, x, row[0]) for x, row in rows.items() if isinstance(x, Fraction)]
