"""One unit's chances at a time with no discretisation, where sums of its times have known laws.

Fixed times shift, gamma times of one rate add their shapes, and each uniform time is a difference
quotient of one more integral. Chances are fractions where they are rational, else balls.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpz

from symrel.algebra.balls import to_ball, to_fraction
from symrel.algebra.gamma import gamma_tails
from symrel.budget import require
from symrel.model.arithmetic import Value, normal
from symrel.model.laws import Deterministic, Erlang, Exponential, Gamma, Law, Uniform, Weibull
from symrel.model.laws.base import order
from symrel.renewal.unit import Pair

Chance: TypeAlias = fmpq | arb

_NONE = Fraction(0)
_SPECIAL = 30  # the least cost of a special function, in terms of a polynomial


class Parts(NamedTuple):
    """A time as a shift, plus a uniform time from 0 to `width`, plus a gamma time."""

    shift: Value = _NONE
    width: Value = _NONE
    shape: Value = _NONE
    rate: Value = _NONE


def _parts(law: Law) -> Parts | None:
    match law:
        case Deterministic():
            return Parts(law.d)
        case Uniform():
            return Parts(law.a, normal(law.b - law.a))
        case Exponential():
            return Parts(shape=Fraction(1), rate=law.rate)
        case Erlang():
            return Parts(shape=law.stages, rate=normal(law.stages / law.mean))
        case Gamma():
            return Parts(shape=law.shape, rate=normal(law.shape / law.mean))
        case Weibull() if law.shape == 1:
            return Parts(shape=Fraction(1), rate=normal(1 / law.scale))
    return None


def are_known(*laws: Law) -> bool:
    found = [own for law in laws if (own := _parts(law)) is not None]
    return len(found) == len(laws) and len({own.rate for own in found if own.shape != 0}) <= 1


def _outward(x: Chance) -> Fraction | arb:
    return to_fraction(x) if isinstance(x, fmpq) else x


class Sums:
    """Of times under laws that `are_known`. `effort` is the terms allowed for each of `points`."""

    def __init__(self, laws: Sequence[Law], time: Value, effort: int) -> None:
        self._parts = [own for law in laws if (own := _parts(law)) is not None]
        self._cycle = sum((law.average() for law in laws), _NONE)
        self._time, self._effort, self._spent = time, effort, 0.0

    def end_to_end(self, lives: int) -> Pair:
        """That this many times of the one law last beyond the time, and that they do not."""
        above, below = self._tails([lives])
        return _outward(above), _outward(below)

    def alternating(self) -> Pair:
        """That a time of the first law is under way, and that one of the second is.

        The stretches are summed outward from the likeliest. They exclude each other, so the chance
        of having got beyond the last one summed bounds all that is left out.
        """
        ratio = normal(self._time / self._cycle)
        with ctx.extraprec(max(int(float(to_ball(ratio).log_base(2))), 0)):
            cycles = to_ball(ratio).mid().floor().unique_fmpz()
        totals: list[Chance] = [fmpq(0), fmpq(0)]
        middle, rests = 2 * int(cycles or 0), list[Chance]()
        for side, step in ((1, 1), (0, -1)):
            rest = self._tails([middle // 2] * 2)[side]
            for k in count(middle + step, step):
                least = arb(totals[0]).abs_upper().min(arb(totals[1]).abs_upper())
                if rest == 0 or arb(rest).abs_lower() < least * arb(2) ** -ctx.prec:
                    break
                further = self._tails([(k + 1) // 2, k // 2])[side]
                totals[(k - side) % 2] += rest - further
                rest = further
            rests.append(rest)
        if any(rest != 0 or isinstance(rest, arb) for rest in rests):
            left_out = arb(0, sum(arb(rest).abs_upper() for rest in rests))
            totals = [left_out + total for total in totals]
        return _outward(totals[0]), _outward(totals[1])

    def _spend(self, terms: float, bits: int) -> None:
        self._spent += min(terms, 1e100) * (1 + (min(bits, 1e100) / 1500) ** 1.5)
        require("points", self._spent / self._effort, "the sum over this unit's lives and repairs")

    def _tails(self, counts: Sequence[int]) -> tuple[Chance, Chance]:
        """P(S > t) and P(S <= t), where S adds so many times of each law."""
        self._spend(_SPECIAL, 0)
        used = [(n, own) for n, own in zip(counts, self._parts, strict=True) if n]
        left = normal(self._time - sum(n * own.shift for n, own in used))
        shape = normal(sum((n * own.shape for n, own in used), _NONE))
        span = normal(sum((n * own.width for n, own in used), _NONE))
        if shape == 0 and order(left, span) >= 0:
            return fmpq(0), fmpq(1)
        if order(left, _NONE) <= 0:
            return fmpq(1), fmpq(0)
        rate = next((own.rate for _, own in used if own.shape != 0), _NONE)
        widths: Counter[Value] = Counter()
        for n, own in used:
            widths[own.width] += n
        del widths[_NONE]
        if not widths:
            size = to_ball(shape)
            self._spend(ctx.prec / 2 + float(size * ctx.prec) ** 0.5, ctx.prec)
            return gamma_tails(size, to_ball(normal(rate * left)))
        if shape == 0 and all(isinstance(x, Fraction) for x in (left, *widths)):
            below = self._polynomial(min(left, span - left), widths)  # the law is symmetric
            return (1 - below, below) if 2 * left <= span else (below, 1 - below)
        return self._in_balls(left, widths, shape, rate)

    def _polynomial(self, left: Fraction, widths: Counter[Value]) -> fmpq:
        unit, degree = math.lcm(*(x.denominator for x in (left, *widths))), widths.total()
        whole = Counter({int(width * unit): n for width, n in widths.items()})
        end = int(left * unit)
        terms = math.prod(min(n, end // width) + 1 for width, n in whole.items())
        self._spend(terms, degree * end.bit_length() // 2)
        weights = {0: fmpz(1)}
        for width, n in whole.items():
            own = [(k * width, fmpz.bin_uiui(n, k) * (-1) ** k) for k in range(n + 1)]
            earlier, weights = weights, {}
            for start, weight in earlier.items():
                for step, factor in own[: (end - start) // width + 1]:
                    weights[start + step] = weights.get(start + step, 0) + weight * factor
        total = sum(weight * fmpz(end - start) ** degree for start, weight in weights.items())
        return fmpq(total, fmpz.fac_ui(degree) * math.prod(fmpz(w) ** n for w, n in whole.items()))

    def _in_balls(
        self, left: Value, widths: Counter[Value], shape: Value, rate: Value
    ) -> tuple[arb, arb]:
        degree = widths.total()
        self._spend(degree, 0)
        # The differences cancel about this many bits.
        lost = sum(
            n * float((2 + 6 * to_ball(normal(left / width)) / degree).log()) * 1.5
            for width, n in widths.items()
        )
        bits = ctx.prec + math.ceil(lost)
        series = min(float(to_ball(normal(rate * left))), (float(to_ball(shape)) + degree) ** 2)
        self._spend((_SPECIAL + 2 * series) * math.prod(n + 1 for n in widths.values()), bits)
        with ctx.workprec(bits):
            terms, a, speed = [(to_ball(left), arb(1))], to_ball(shape), to_ball(rate)
            for width, n in widths.items():
                w = to_ball(width)
                terms = [
                    (x - k * w, weight * (-1) ** k * fmpz.bin_uiui(n, k) / w**n)
                    for x, weight in terms
                    for k in range(n + 1)
                ]
            below = sum((w * _integral(x, degree, a, speed) for x, w in terms), arb(0))
            return 1 - below, below


def _integral(x: arb, times: int, shape: arb, rate: arb) -> arb:
    """The distribution function of a gamma time, integrated so many times from 0 to x."""
    if not x > 0:
        return arb(0) if x <= 0 else arb(0, (x.abs_upper() ** times).upper())
    if shape.is_zero():
        return x**times / arb.fac_ui(times)
    # Kummer's transformation leaves a series with no change of sign.
    series = (rate * x).hypgeom_1f1(times + 1, shape + times + 1, regularized=True)
    return x**times * (rate * x) ** shape * (-rate * x).exp() * series
