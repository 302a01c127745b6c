"""Certificates that a polynomial with whole coefficients keeps its sign on a box."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import TypeAlias

from symrel.verifier.clock import tick
from symrel.verifier.trees import End, Span, holds

Terms: TypeAlias = dict[tuple[int, ...], int]
Row: TypeAlias = list[int]  # in one variable, from the constant term up

_LINE, _RAY = (-math.inf, math.inf), (0, math.inf)


def is_nonnegative(p: Terms, spans: Sequence[Span], is_strict: bool, evidence: object) -> bool:
    """Whether the evidence shows p >= 0 on the box, or p > 0 if strict."""
    tick()
    used = [k for k in range(len(spans)) if any(m[k] for m in p)]

    def on(k: int, span: Span, q: Terms, why: object) -> bool:
        return is_nonnegative(q, _with(spans, k, span), is_strict, why)

    match evidence:
        case ("coefficients",):
            q = _on_orthant(p, spans, used)
            return (
                q is not None and _is_unsigned(q) and (not is_strict or _has_corners(p, q, spans))
            )
        case ("split", int(k), Fraction() as at, left, right) if spans[k][0] <= at <= spans[k][1]:
            low, high, has_low, has_high = spans[k]
            return on(k, (low, at, has_low, True), p, left) and on(
                k, (at, high, True, has_high), p, right
            )
        case ("mirror", int(k), right, left):
            half = (Fraction(0), math.inf, True, False)
            mirrored = {m: -c if m[k] % 2 else c for m, c in p.items()}
            return on(k, half, p, right) and on(k, half, mirrored, left)
        case ("ray", int(k), why) if len({sum(m) for m in p}) == 1:
            # Where that variable is 0, the sign follows by continuity, but not strictly.
            is_cone = all(spans[j][:2] == _RAY for j in (k, *used))
            flat = {_at(m, k, 0): c for m, c in p.items()}
            return is_cone and not (is_strict and spans[k][2]) and on(k, spans[k], flat, why)
        case ("orders",) if not is_strict:
            q = _on_orthant(p, spans, used)
            return q is not None and all(_is_unsigned(_ordered(q, x)) for x in permutations(used))
        case ("sturm",) if len(used) == 1:
            (row,) = _rows(p, used[0]).values()
            return _by_sturm(row, spans[used[0]], is_strict)
    return False


def _with(spans: Sequence[Span], k: int, span: Span) -> list[Span]:
    return [*spans[:k], span, *spans[k + 1 :]]


def _at(m: tuple[int, ...], k: int, e: int) -> tuple[int, ...]:
    return *m[:k], e, *m[k + 1 :]


def _is_unsigned(p: Terms) -> bool:
    return all(c >= 0 for c in p.values())


def _rows(p: Terms, k: int) -> dict[tuple[int, ...], Row]:
    size = 1 + max((m[k] for m in p), default=0)
    rows = defaultdict[tuple[int, ...], Row](lambda: [0] * size)
    for m, c in p.items():
        rows[_at(m, k, 0)][m[k]] = c
    return rows


def _substituted(p: Terms, k: int, a: int, b: int, c: int, d: int) -> Terms:
    """With (a + b u)/(c + d u) for variable k, times the denominator to the degree."""
    found: Terms = {}
    for rest, row in _rows(p, k).items():
        total, below = [row[-1]], [1]
        for own in reversed(row[:-1]):
            tick()
            below = [c * x + d * y for y, x in pairwise([0, *below, 0])]
            pairs = zip(pairwise([0, *total, 0]), below, strict=True)
            total = [a * x + b * y + own * z for (y, x), z in pairs]
        found |= {_at(rest, k, e): x for e, x in enumerate(total) if x}
    return found


def _on_orthant(p: Terms, spans: Sequence[Span], used: list[int]) -> Terms | None:
    """A positive multiple of p, in variables u >= 0 that sweep the box."""
    for k in used:
        low, high = spans[k][:2]
        if (low, high) == _LINE and any(m[k] % 2 for m in p):
            return None
        if (low, high) not in (_LINE, _RAY):
            ends = [Fraction(x) for x in (low, high) if x not in _LINE]
            scale = math.lcm(*(x.denominator for x in ends))
            a, b = int(ends[0] * scale), int(ends[-1] * scale)
            step = b if len(ends) == 2 else scale if high == math.inf else -scale
            p = _substituted(p, k, a, step, scale, scale * (len(ends) - 1))
    return p


def _has_corners(p: Terms, q: Terms, spans: Sequence[Span]) -> bool:
    """At u = 0 only the terms without u are left, and at u = infinity those of full degree."""
    edges: dict[int, set[int]] = {}
    for k, (low, high, has_low, has_high) in enumerate(spans):
        if low not in _LINE and high not in _LINE:
            own = {0} if has_low else set()
            own |= {max((m[k] for m in p), default=0)} if has_high else set()
        else:
            own = {0} if has_low or has_high or (low, high) == _LINE else set()
        edges |= {k: own} if own else {}
    left = {tuple(m[k] for k in edges) for m, c in q.items() if c}
    return all(corner in left for corner in product(*edges.values()))


def _ordered(p: Terms, order: Sequence[int]) -> Terms:
    """With each variable as the one before it plus a new one."""
    for j, k in reversed(list(pairwise(order))):
        found = defaultdict[tuple[int, ...], int](int)
        for m, c in p.items():
            tick()
            own = list(m)
            for e in range(m[k] + 1):
                own[k], own[j] = m[k] - e, m[j] + e
                found[tuple(own)] += c * math.comb(m[k], e)
        p = found
    return p


def _sign(row: Row, x: End, side: int = 0) -> int:
    """At x, or just to its right (1) or left (-1)."""
    if not isinstance(x, int | Fraction):
        return (1 if row[-1] > 0 else -1) * (-1 if x < 0 and len(row) % 2 == 0 else 1)
    value = Fraction(0)
    for c in reversed(row):
        value = value * x + c
    if value or not side:
        return (value > 0) - (value < 0)
    return side * _sign(_derivative(row), x, side)


def _derivative(row: Row) -> Row:
    return [e * c for e, c in enumerate(row)][1:]


def _remainder(f: Row, g: Row) -> Row:
    """But for a positive factor."""
    g = g if g[-1] > 0 else [-c for c in g]
    while len(f) >= len(g):
        tick()
        f = [x * g[-1] - y * f[-1] for x, y in zip(f, [0] * (len(f) - len(g)) + g, strict=True)]
        while f and not f[-1]:
            f.pop()
    content = math.gcd(*f)
    return [c // content for c in f]


def _odd_roots(row: Row, low: End, high: End) -> tuple[int, int]:
    """The roots strictly between that have odd multiplicity, and the distinct ones."""
    if len(row) < 2:
        return 0, 0
    chain = [row, _derivative(row)]
    while rest := _remainder(*chain[-2:]):
        chain.append([-c for c in rest])
    before, after = (
        sum(a != b for a, b in pairwise(_sign(g, x, side) for g in chain))
        for x, side in ((low, 1), (high, -1))
    )
    # The chain ends in a polynomial that has each root once less.
    return before - after - _odd_roots(chain[-1], low, high)[0], before - after


def _by_sturm(row: Row, span: Span, is_strict: bool) -> bool:
    low, high = span[:2]
    if any(_sign(row, x) < is_strict for x in (low, high) if holds(span, x)):
        return False
    if low >= high:
        return True
    odd, distinct = _odd_roots(row, low, high)
    return not (distinct if is_strict else odd) and _sign(row, low, 1) > 0
