"""The whole n at which a sum of p(n)*b**n, with rational b > 0, changes its sign.

Where g(n + 1) - b*g(n) keeps its sign, g(n)/b**n is monotone, and halving finds its changes. With b
among the bases, that difference has a term fewer.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import arb, ctx

from symrel.algebra.balls import to_fmpq
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, coefficient, least_signs
from symrel.checking.scaling import Terms, exact, factors_of, written
from symrel.checking.signs import Constant, least_sign
from symrel.checking.terms import put
from symrel.checking.zeros import Sum, collected  # here (b, k, c) is for c * n**k * b**n
from symrel.errors import LimitError

_MOST_TERMS, _MOST_BITS, _FARTHEST = 60, 10**6, 10**60


def _sign(g: Sum, n: int) -> int:
    terms = [(to_fmpq(b), to_fmpq(c) * n**k) for b, k, c in g]
    for bits in (256, 2048):
        with ctx.workprec(bits):
            value = sum(arb(b) ** n * c for b, c in terms)
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    if any(b != 1 and abs(n) * b.height_bits() > _MOST_BITS for b, _ in terms):
        raise LimitError("a power is too large to tell a sign")
    value = sum(c if b == 1 else b**n * c for b, c in terms)
    return int(value > 0) - int(value < 0)


def _changes(g: Sum, start: int, tick: Callable[[], None]) -> list[int]:
    """`start`, and each later n whose sign is not that of n - 1."""
    if not g or (len(g) == 1 and not g[0][1]):
        return [start]
    base = g[0][0]
    shifted = [(b, j, c * b * math.comb(k, j)) for b, k, c in g for j in range(k + 1)]
    turns = _changes(collected(shifted + [(b, k, -c * base) for b, k, c in g]), start, tick)
    end, reach = turns[-1], 1
    while _sign(g, end) * g[-1][2] <= 0:  # the last term prevails in the end
        end, reach = end + reach, 2 * reach
        if end > _FARTHEST:
            raise LimitError("a threshold is too far out")
    found = [start]
    for low, top in pairwise([*turns, end]):
        while (sign := _sign(g, low)) != _sign(g, top):
            high = top
            while high - low > 1:
                tick()
                middle = (low + high) // 2
                low, high = (middle, high) if _sign(g, middle) == sign else (low, middle)
            found.append(low := high)
    return found


def _sequence(terms: Terms, n: sympy.Symbol) -> Sum | None:
    found = []
    for c, m in terms:
        base, degree, factor = Fraction(1), m.get(n, 0), Fraction(c)
        for g, e in m.items():
            if g == n:
                continue
            if not g.is_Pow or (slope := coefficient(g.exp, n)) is None:
                return None
            b, shift = g.base.value if isinstance(g.base, Constant) else g.base, put(g.exp, {n: 0})
            if not (b.is_Rational and b > 0 and slope.is_Integer and shift.is_Integer):
                return None
            if max(abs(slope), abs(shift)) * e > 1000:
                return None
            base *= exact(b) ** int(slope * e)
            factor *= exact(b) ** int(shift * e)
        found.append((base, degree, factor))
    g = collected(found)
    size = sum({b: k + 1 for b, k, _ in g}.values())
    return g if size <= _MOST_TERMS else None


class _Product(NamedTuple):
    relation: Relation
    factors: list[tuple[Sum, int]]

    def is_met(self, n: int) -> bool | None:
        """None at a pole."""
        signs = [(_sign(g, n), k) for g, k in self.factors]
        if any(k < 0 and not sign for sign, k in signs):
            return None
        return self.relation.is_met(math.prod(sign ** abs(k) for sign, k in signs))


def _product(
    relation: Relation, n: sympy.Symbol, box: Box, tick: Callable[[], None]
) -> _Product | None:
    found = []
    for terms, k in factors_of(relation.margin, tick):
        if (g := _sequence(terms, n)) is not None:
            found.append((g, k))
        elif least_sign(written(terms), least_signs(box)) < 1:
            return None
    return _Product(relation, found)


def runs(
    links: Sequence[Relation],
    n: sympy.Symbol,
    box: Box,
    others: Sequence[Relation],
    tick: Callable[[], None],
) -> list[tuple[int, int | None]] | None:
    """The first and last n of each run on which the links hold. None if it cannot be told."""
    span = box[n].of_wholes()
    claims = [found for x in links if (found := _product(x, n, box, tick))]
    if span.low == -math.inf or len(claims) < len(links):
        return None
    conditions = [found for x in others if (found := _product(x, n, box, tick))]
    start = int(span.low)
    sums = {g for own in (*claims, *conditions) for g, _ in own.factors}
    firsts = sorted({start, *(k for g in sums for k in _changes(g, start, tick) if span.holds(k))})
    lasts = [*(k - 1 for k in firsts[1:]), int(span.high) if span.is_bounded else None]
    kept: list[tuple[int, int | None]] = []
    for first, last in zip(firsts, lasts, strict=True):
        if not all(own.is_met(first) for own in conditions):
            continue
        if None in (met := [own.is_met(first) for own in claims]):
            return None
        if all(met):
            kept.append((kept.pop()[0] if kept and kept[-1][1] == first - 1 else first, last))
    return kept
