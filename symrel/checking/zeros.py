"""The real zeros of sums of p(x)*exp(a*x) with rational coefficients and rates.

Such a sum is a polynomial in x and one exponential. By Lindemann's theorem, away from 0 its
irreducible factors have simple zeros and none in common, so halving separates them all.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpq_mpoly_ctx

from symrel.algebra.balls import to_fmpq, to_fraction
from symrel.checking.domain import End
from symrel.errors import LimitError

# Sorted terms (a, k, c), each for c * x**k * exp(a*x). The last prevails as x grows.
Sum: TypeAlias = tuple[tuple[Fraction, int, Fraction], ...]

_MOST_TERMS, _MOST_DEGREE, _MOST_HALVINGS = 120, 400, 1200
_PRECISIONS = (128, 512, 2048, 8192)


def collected(terms: Iterable[tuple[Fraction, int, Fraction]]) -> Sum:
    found: dict[tuple[Fraction, int], Fraction] = {}
    for a, k, c in terms:
        found[a, k] = found.get((a, k), 0) + c
    return tuple((a, k, c) for (a, k), c in sorted(found.items()) if c)


def common_step(sums: Iterable[Sum]) -> Fraction:
    """The greatest number that divides the differences of rates within each sum."""
    gaps = [a - f[0][0] for f in sums for a, _, _ in f]
    top, bottom = math.gcd(*(a.numerator for a in gaps)), math.lcm(*(a.denominator for a in gaps))
    return Fraction(top or 1, bottom)


def factors(f: Sum, step: Fraction) -> tuple[Fraction, Fraction, list[tuple[Sum, int]]]:
    """c, a and the factors in f = c * exp(a*x) * product. Each factor's greatest rate is 0."""
    least, greatest = f[0][0], f[-1][0]
    if (greatest - least) / step > _MOST_DEGREE or max(k for _, k, _ in f) > _MOST_DEGREE:
        return f[-1][2], greatest, [(tuple((a - greatest, k, c / f[-1][2]) for a, k, c in f), 1)]
    ring = fmpq_mpoly_ctx.get(("x", "y"))
    p = ring.from_dict({(k, int((greatest - a) / step)): to_fmpq(c) for a, k, c in f})
    found, unit = [], f[-1][2]
    for q, power in p.factor()[1]:
        g = collected((-int(j) * step, int(k), to_fraction(c)) for (k, j), c in q.terms())
        scale = 1 if g[-1][2] > 0 else -1
        found.append((tuple((a, k, c * scale) for a, k, c in g), int(power)))
        unit /= abs(g[-1][2]) ** int(power)
    return unit, greatest, found


def sign_at(f: Sum, x: End) -> int:
    if abs(x) == math.inf:
        _, k, c = f[-1] if x > 0 else max(f, key=lambda term: (-term[0], term[1]))
        return (1 if c > 0 else -1) * (1 if x > 0 else (-1) ** k)
    point, values = to_fmpq(Fraction(x)), dict[fmpq, fmpq]()
    for a, k, c in f:
        exponent = to_fmpq(a) * point
        values[exponent] = values.get(exponent, 0) + to_fmpq(c) * point**k
    if not any(values.values()):
        return 0
    for bits in _PRECISIONS:
        with ctx.workprec(bits):
            value = sum(arb(exponent).exp() * c for exponent, c in values.items())
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    raise LimitError("a sum of exponentials is too near 0 to have a sign")


def _stays_off_zero(f: Sum, low: End, high: End) -> bool:
    if math.inf in (-low, high):
        return False
    rate, width = f[-1][0] if low >= 0 else f[0][0], Fraction(high - low)
    with ctx.workprec(128 + 2 * width.denominator.bit_length()):
        x = arb(to_fmpq(Fraction(low))).union(arb(to_fmpq(Fraction(high))))
        value = sum(
            math.prod([x] * k, start=(x * to_fmpq(a - rate)).exp()) * to_fmpq(c) for a, k, c in f
        )
    return bool(value > 0 or value < 0)


def _between(low: End, high: End) -> Fraction:
    """For ends on one side of 0. Far apart, they are halved in magnitude."""
    if high <= 0:
        return -_between(-high, -low)
    if high == math.inf:
        return Fraction(low * low + 1)
    if low >= 1 and high > 8 * low:
        return Fraction(math.isqrt(int(low * high)))
    return Fraction(low + high) / 2


@dataclass
class Zero:
    """The one zero of f between the ends, or at them if they are equal."""

    f: Sum
    low: End
    high: End
    before: int = 0  # the sign of f from `low` up to it
    after: int = 0

    def halve(self) -> None:
        middle = _between(self.low, self.high)
        sign = sign_at(self.f, middle)
        if sign != self.after:
            self.low = middle
        if sign != self.before:
            self.high = middle

    def ball(self, bits: int) -> arb:
        while math.inf in (-self.low, self.high) or (
            (self.high - self.low) * 2**bits > max(self.low, -self.high)
        ):
            self.halve()
        with ctx.workprec(bits + 64):
            return arb(to_fmpq(Fraction(self.low))).union(arb(to_fmpq(Fraction(self.high))))


def _rolle_sequence(f: Sum) -> list[Sum]:
    """Each is g' - a*g for the g before it and its least rate a. The last has no zero."""
    found = [f]
    while len(f) > 1 or f[0][1]:
        if len(found) > _MOST_TERMS:
            raise LimitError("a sum of exponentials has too many terms")
        rate = f[0][0]
        f = collected(x for a, k, c in f for x in ((a, k, c * (a - rate)), (a, k - 1, c * k)))
        found.append(f)
    return found


def isolate(f: Sum, start: End, tick: Callable[[], None]) -> tuple[list[Zero], set[End]]:
    """The zeros from `start` (0 or -inf) on, and the cuts that show that there are no others.

    By the rule of Budan and Fourier, the changes of sign along the sequence fall by the number
    of zeros passed, or by an even number more.
    """
    sequence, known = _rolle_sequence(f), dict[End, list[int]]()

    def beside(x: End, side: int) -> list[int]:
        if x not in known:
            tick()
            known[x] = [sign_at(g, x) for g in sequence]
        signs = list(known[x])
        for k in reversed(range(len(signs) - 1)):
            signs[k] = signs[k] or side * signs[k + 1]
        return signs

    def changes(x: End, side: int) -> int:
        return sum(a != b for a, b in pairwise(beside(x, side)))

    cuts: set[End] = {start, Fraction(0), math.inf}
    if [term[:2] for term in f] == [(0, 0), (0, 1)]:
        cuts.add(max(-f[0][2] / f[1][2], start))
    zeros, pending = [], [(low, high, 0) for low, high in pairwise(sorted(cuts))]
    while pending:
        low, high, depth = pending.pop()
        fall = changes(low, 1) - changes(high, -1)
        if fall == 1:
            zeros.append(Zero(f, low, high, beside(low, 1)[0], beside(high, -1)[0]))
        if fall == 1 or (fall and _stays_off_zero(f, low, high)):
            cuts |= {low, high}
        elif fall:
            if depth > _MOST_HALVINGS or max(low, -high) > 2**_MOST_HALVINGS:
                raise LimitError("the zeros of a sum of exponentials could not be told apart")
            middle = _between(low, high)
            pending += [(low, middle, depth + 1), (middle, high, depth + 1)]
    cuts |= {x for x, signs in known.items() if 0 in signs}
    zeros += [Zero(f, x, x, beside(x, -1)[0], beside(x, 1)[0]) for x in cuts if not known[x][0]]
    return zeros, cuts


class Cell(NamedTuple):
    """A zero, where both ends are the same, or the open interval between two. None is infinite."""

    low: Zero | None
    high: Zero | None
    signs: dict[Sum, int]


class Table:
    """The signs of coprime sums all along the line, or from 0 on."""

    def __init__(self, sums: Iterable[Sum], start: End, tick: Callable[[], None]) -> None:
        self._start, self.zeros, self._cuts = start, list[Zero](), dict[Sum, set[End]]()
        for f in dict.fromkeys(sums):
            zeros, self._cuts[f] = isolate(f, start, tick)
            self.zeros += zeros
        for _ in range(_MOST_HALVINGS):
            tick()
            self.zeros.sort(key=lambda zero: (zero.low, zero.high))
            close = [
                zero
                for a, b in pairwise(self.zeros)
                for zero in (a, b)
                if a.high > b.low and zero.low < zero.high
            ]
            if not close:
                return
            for zero in {id(zero): zero for zero in close}.values():
                zero.halve()
        raise LimitError("the zeros of sums of exponentials could not be told apart")

    def cuts(self, f: Sum) -> tuple[Fraction, ...]:
        ends = {x for zero in self.zeros if zero.f == f for x in (zero.low, zero.high)}
        return tuple(Fraction(x) for x in sorted(self._cuts[f] | ends) if -math.inf < x < math.inf)

    def cells(self) -> Iterator[Cell]:
        signs = {f: sign_at(f, self._start) for f in self._cuts}
        last: Zero | None = None
        for group in _coinciding(self.zeros):
            if group[0].high > self._start:
                yield Cell(last, group[0], signs)
            last = group[0]
            yield Cell(last, last, signs | {zero.f: 0 for zero in group})
            signs = signs | {zero.f: zero.after for zero in group}
        yield Cell(last, None, signs)


def _coinciding(zeros: Sequence[Zero]) -> list[list[Zero]]:
    found: dict[tuple[End, End], list[Zero]] = {}
    for zero in zeros:
        found.setdefault((zero.low, zero.high), []).append(zero)
    return list(found.values())
