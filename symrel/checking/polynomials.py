"""Proofs that a polynomial keeps its sign on a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import count, pairwise, permutations, product
from typing import NamedTuple

from flint import fmpq_poly, fmpz_mpoly

from symrel.algebra.balls import to_fmpq
from symrel.algebra.homogeneous import numerator_at
from symrel.checking.domain import End, Span

COEFFICIENTS = "nonnegative coefficients after clearing denominators"
BERNSTEIN = "nonnegative Bernstein coefficients"
STURM = "a Sturm count"
ORDERS = "nonnegative coefficients in each order of the variables"

_ON_PARTS = f"{BERNSTEIN} on parts of the domain"
_MOST_BOXES, _MOST_TERMS = 400, 300_000
_MOST_BITS = 4 * 10**9
# The verifier's Sturm sequences grow dear with the degree, and Bernstein coefficients do not.
_CHEAP_STURM = 24


class Why(NamedTuple):
    words: str
    evidence: tuple[object, ...]  # as symrel.verifier.polynomials reads it


def why_nonnegative(
    p: fmpz_mpoly,
    spans: Sequence[Span],
    is_strict: bool,
    tick: Callable[[], None],
    is_quick: bool = False,
) -> Why | None:
    """Why p ≥ 0, or p > 0 if strict; None if no proof is found. `tick` may end the attempt.

    A quick attempt looks only at the coefficients.
    """
    used = [k for k, degree in enumerate(p.degrees()) if degree > 0]
    if not used:
        return Why(COEFFICIENTS, ("coefficients",)) if sum(p.coeffs()) >= is_strict else None
    if _by_coefficients(p, spans, is_strict):
        is_bounded = any(spans[k].is_bounded for k in used)
        return Why(BERNSTEIN if is_bounded else COEFFICIENTS, ("coefficients",))
    if is_quick:
        return None
    if len(used) == 1:
        if not _by_sturm(p, used[0], spans[used[0]], is_strict, tick):
            return None
        is_dear = p.total_degree() > _CHEAP_STURM
        cuts = _by_halving(p, spans, used, is_strict, tick, 150) if is_dear else None
        return Why(_ON_PARTS, cuts) if cuts else Why(STURM, ("sturm",))
    if (lines := [k for k in used if spans[k] == Span()]) and len(lines) < 5:
        k, mirrored = lines[0], list(p.context().gens())
        mirrored[k] = -mirrored[k]
        half = [*spans[:k], Span(Fraction(0), has_low=True), *spans[k + 1 :]]
        if not (right := why_nonnegative(p, half, is_strict, tick)):
            return None
        left = why_nonnegative(p.compose(*mirrored), half, is_strict, tick)
        return left and Why(right.words, ("mirror", k, right.evidence, left.evidence))
    is_cone = all(spans[k][:2] == (0, math.inf) for k in used)
    # A form has the same sign all along a ray, so one variable may be 1.
    rays = [k for k in used if not (is_strict and spans[k].has_low)]
    if is_cone and rays and len({sum(m) for m in p.monoms()}) == 1:
        if found := why_nonnegative(p.subs({rays[-1]: 1}), spans, is_strict, tick):
            return Why(found.words, ("ray", rays[-1], found.evidence))
    elif cuts := _by_halving(p, spans, used, is_strict, tick, 12 * len(used)):
        return Why(_ON_PARTS, cuts)
    return Why(ORDERS, ("orders",)) if not is_strict and _by_orders(p, spans, used, tick) else None


def on_orthant(p: fmpz_mpoly, spans: Sequence[Span]) -> fmpz_mpoly | None:
    """A positive multiple of p in variables u ≥ 0. With two finite ends, x = (a + b u)/(1 + u).

    Its coefficients are then Bernstein's, but for positive factors.
    """
    degrees, ring = p.degrees(), p.context()
    shifted = (d for d, span in zip(degrees, spans, strict=True) if span[:2] != (0, math.inf))
    growth = math.prod(int(d) + 1 for d in shifted)
    bits = sum(
        int(d) * (1 + max((_bits(x) for x in span[:2] if isinstance(x, Fraction)), default=0))
        for d, span in zip(degrees, spans, strict=True)
        if span[:2] != (0, math.inf)
    )
    # The substitution cannot be stopped once begun.
    if growth > _MOST_TERMS or growth * len(p) * (64 + bits) > _MOST_BITS:
        return None
    tops, bottoms = [], []
    for k, (u, span) in enumerate(zip(ring.gens(), spans, strict=True)):
        ends = [x for x in span[:2] if isinstance(x, Fraction)]
        if not ends and any(m[k] % 2 for m in p.monoms()):
            return None
        scale = math.lcm(*(x.denominator for x in ends))
        a, b = ([int(x * scale) for x in ends] + [0, 0])[:2]
        tops.append(
            a + b * u if len(ends) == 2 else a + u * scale * (-1 if span.high in ends else 1)
        )
        bottoms.append(scale * (1 + u if len(ends) == 2 else ring.constant(1)))
    return numerator_at(p, tops, bottoms)


def _bits(x: Fraction) -> int:
    return max(abs(x.numerator), x.denominator).bit_length()


def _by_coefficients(p: fmpz_mpoly, spans: Sequence[Span], is_strict: bool) -> bool:
    q = on_orthant(p, spans)
    if q is None or any(c < 0 for c in q.coeffs()):
        return False
    if not is_strict:
        return True
    # On a closed edge only the terms of the lowest or highest power are left, and one must be.
    edges: list[Sequence[int | None]] = []
    for degree, span in zip(p.degrees(), spans, strict=True):
        if span.is_bounded:
            own = [0] * span.has_low + [degree] * span.has_high
        else:
            own = [0] * (span.has_low or span.has_high or span == Span())
        edges.append(sorted(set(own)) or [None])
    if math.prod(map(len, edges)) > 4096:
        return False
    left = {
        tuple(None if own == [None] else e for e, own in zip(m, edges, strict=True))
        for m in q.monoms()
    }
    return all(corner in left for corner in product(*edges))


def _by_halving(
    p: fmpz_mpoly,
    spans: Sequence[Span],
    used: list[int],
    is_strict: bool,
    tick: Callable[[], None],
    deepest: int,
) -> tuple[object, ...] | None:
    """The tree of cuts, down to boxes on which the coefficients decide."""
    tried = count()

    def cuts(box: Sequence[Span], depth: int) -> tuple[object, ...] | None:
        tick()
        if next(tried) >= _MOST_BOXES:
            return None
        if _by_coefficients(p, box, is_strict):
            return ("coefficients",)
        if depth > deepest:
            return None
        k = used[depth % len(used)]
        low, high = ([*box[:k], half, *box[k + 1 :]] for half in box[k].halves())
        right = cuts(high, depth + 1)
        left = right and cuts(low, depth + 1)
        return left and ("split", k, low[k].high, left, right)

    return cuts(spans, 0)


def _by_orders(
    p: fmpz_mpoly, spans: Sequence[Span], used: list[int], tick: Callable[[], None]
) -> bool:
    """Where u_1 ≤ u_2 ≤ ..., each is the one before plus a new variable."""
    if len(used) > 5 or (q := on_orthant(p, spans)) is None:
        return False
    growth = math.comb(int(q.total_degree()) + len(used), len(used))
    if growth > _MOST_TERMS or growth * len(q) * (64 + q.total_degree()) > _MOST_BITS:
        return False
    gens = q.context().gens()
    for order in permutations(used):
        tick()
        sums = {k: sum(gens[j] for j in order[: place + 1]) for place, k in enumerate(order)}
        if any(c < 0 for c in q.compose(*(sums.get(k, u) for k, u in enumerate(gens))).coeffs()):
            return False
    return True


def univariate(p: fmpz_mpoly, k: int) -> fmpq_poly:
    terms = {int(m[k]): c for m, c in p.terms()}
    return fmpq_poly([terms.get(e, 0) for e in range(max(terms, default=0) + 1)])


def _by_sturm(p: fmpz_mpoly, k: int, span: Span, is_strict: bool, tick: Callable[[], None]) -> bool:
    f = univariate(p, k)
    if f.degree() > 300:
        return False
    if span.low == span.high:
        value = f(to_fmpq(span.simplest()))
        return bool(value > 0 or (value == 0 and not is_strict))
    for factor, power in f.factor_squarefree()[1]:
        ends = [x for x in span[:2] if isinstance(x, Fraction) and factor(to_fmpq(x)) == 0]
        if is_strict and any(map(span.holds, ends)):
            return False
        chain = sturm_chain(factor, tick)
        inside = changes(chain, span.low) - changes(chain, span.high) - (span.high in ends)
        if inside and (is_strict or power % 2):
            return False
    while (value := f(to_fmpq(x := span.simplest()))) == 0:
        span = span._replace(high=x)
    return bool(value > 0)


def sturm_chain(f: fmpq_poly, tick: Callable[[], None]) -> list[fmpq_poly]:
    """Of a squarefree polynomial. It loses one change of sign at each root."""
    chain = [f, f.derivative()]
    while chain[-1].degree() > 0:
        tick()
        rest = -(chain[-2] % chain[-1])
        chain.append(rest / abs(rest[rest.degree()]))
    return chain


def changes(chain: list[fmpq_poly], x: End) -> int:
    if isinstance(x, Fraction):
        values = [g(to_fmpq(x)) for g in chain]
    else:
        values = [g[g.degree()] * (1 if x > 0 else (-1) ** g.degree()) for g in chain]
    return sum(a != b for a, b in pairwise(value > 0 for value in values if value))
