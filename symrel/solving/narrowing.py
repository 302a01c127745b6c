"""Narrowing a bracket round a change of sign or a least value. Every bracket on the way is proved.

Both searches follow Brent, *Algorithms for Minimization without Derivatives*: interpolation,
with a plain division wherever that is slow, and no step below the tolerance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from symrel.algebra.decimals import round_fraction
from symrel.errors import LimitError
from symrel.solving.grid import between, simplest
from symrel.solving.trials import Trials

_LEAST_DIGITS = 9  # with fewer, a jump could pass for a steep slope
_STEEPER = 16  # a jump's slope over those beside it
_NEAREST_ZERO = Fraction(1, 10**60)  # as a share of the range


class Span(NamedTuple):
    low: Fraction
    high: Fraction

    def is_tie(self, digits: int) -> bool:
        """So narrow that, if its ends round differently, either rounding is right."""
        return (self.high - self.low) * 10 ** (digits + 6) < self.high

    def is_settled(self, digits: int) -> bool:
        low, high = (Fraction(round_fraction(x, digits)) for x in self)
        is_narrow = (self.high - self.low) * 10**_LEAST_DIGITS < self.high
        return (is_narrow and low == high) or self.is_tie(max(digits, _LEAST_DIGITS))


def _least_step(span: Span, x: Fraction, digits: int) -> Fraction:
    width = span.high - span.low
    return min((x or width) / 10 ** (max(digits, _LEAST_DIGITS) + 1), width / 8)


def _simple_near(trials: Trials, x: Fraction, step: Fraction, least: Fraction) -> Fraction:
    """As far from x as a point that has just moved by `step` may be off in any case."""
    beat = trials.unknown.beat
    slack = step / 4 if beat else max(step * min(step / x, Fraction(1, 16)) / 4, least / 16)
    return simplest(x - slack, x + slack, beat)


def crossing(trials: Trials, span: Span) -> Span:
    """The goal holds at one end and not at the other."""
    a, b = span
    below, recent, widths = trials.holds(a), [a, b], [b - a]
    while not (span := Span(a, b)).is_settled(trials.digits):
        if a == 0 and b < trials.unknown.high * _NEAREST_ZERO:
            break
        is_slow = len(widths) > 3 and 2 * widths[-1] > widths[-4]
        x = None if is_slow else _interpolated(trials, recent[-3:])
        if x is not None and a <= x <= b and x > 0:
            least = _least_step(span, x, trials.digits)
            x = min(max(x, a + least), b - least)
            x = _simple_near(trials, x, min(x - a, b - x), least)
        elif a == 0:
            x = b * min(Fraction(1, 4), b / widths[0])
        else:
            x = between(a, b, trials.unknown.beat)
        if _is_past_limit(trials, x) and _is_past_limit(
            trials, x := between(a, b, trials.unknown.beat)
        ):
            break
        if not trials.attempt(x) or (verdict := trials.holds(x)) is None:
            return _round_doubt(
                trials, span, x, lambda y, side: trials.holds(y) == (below == (side < 0))
            )
        a, b = (x, b) if verdict == below else (a, x)
        recent.append(x)
        widths.append(b - a)
    return span


def _is_past_limit(trials: Trials, x: Fraction) -> bool:
    return not trials.attempt(x) and isinstance(trials.refused[x], LimitError)


def _interpolated(trials: Trials, points: Sequence[Fraction]) -> Fraction | None:
    """Lagrange's polynomial for x in the score, at 0."""
    scores = [y for y in map(trials.guess, points) if y is not None]
    if len(set(scores)) < len(points):
        return None
    weights = (math.prod(z / (z - y) for z in scores if z != y) for y in scores)
    return Fraction(sum(x * weight for x, weight in zip(points, weights, strict=True)))


def _round_doubt(
    trials: Trials, span: Span, x: Fraction, is_clear: Callable[[Fraction, int], bool]
) -> Span:
    """Nothing can be told at x: the nearest points on either side at which it can."""

    def end(side: int, outer: Fraction) -> Fraction:
        step, factor = _least_step(span, x, trials.digits) / 4, 4
        while 2 * step < abs(outer - x):
            y = simplest(x + side * step, x + 2 * side * step, trials.unknown.beat)
            if trials.attempt(y) and is_clear(y, side):
                return y
            step, factor = step * factor, min(factor + 1, 10)
        return outer

    return Span(end(-1, span.low), end(1, span.high))


def valley(
    trials: Trials, span: Span, best: Fraction, is_enough: Callable[[Span, Fraction], bool]
) -> tuple[Span, Fraction]:
    """The score is less at `best` than at either end."""
    (a, b), beat = span, trials.unknown.beat
    lowest, widths = [a, b, best], [b - a]
    while not is_enough(span := Span(a, b), best):
        if a == 0 and b < trials.unknown.high * _NEAREST_ZERO:
            break
        least = _least_step(span, best, trials.digits)
        far = a if best - a > b - best else b
        is_slow = len(widths) > 4 and 2 * widths[-1] > widths[-5]
        x = None if is_slow else _vertex(trials, lowest)
        if x is not None and abs(x - best) < least:
            x = best + min(least, abs(far - best) / 2) * (1 if far > best else -1)
            x = _simple_near(trials, x, abs(x - best), abs(x - best))
        elif x is not None and a + least < x < b - least:
            x = _simple_near(trials, x, min(abs(x - best), x - a, b - x), least)
        else:
            x = simplest(best + (far - best) * 3 / 10, best + (far - best) * 9 / 20, beat)
        if not trials.attempt(x):
            break
        if not (order := trials.order(x, best)):
            # Equal heights may face each other across the valley.
            middle = between(x, best, beat)
            if not trials.attempt(middle) or max(trials.order(middle, y) for y in (x, best)) >= 0:
                return _round_floor(trials, span, best), best
            (a, b), best, x = sorted((x, best)), middle, middle
        elif order < 0:
            (a, b), best = (a, best) if x < best else (best, b), x
        else:
            a, b = (x, b) if x < best else (a, x)
        lowest = sorted({*lowest, x}, key=lambda y: abs(y - best))[:3]
        widths.append(b - a)
    return span, best


def _round_floor(trials: Trials, span: Span, best: Fraction) -> Span:
    return _round_doubt(trials, span, best, lambda y, _: trials.order(y, best) > 0)


def _vertex(trials: Trials, points: Sequence[Fraction]) -> Fraction | None:
    """Of the parabola through three points, if it opens upwards."""
    for point in points:
        trials.sharpened(point, trials.bits)
    (x, y, z), (f, g, h) = points, map(trials.guess, points)
    if f is None or g is None or h is None:
        return None
    slope = (g - f) / (y - x)
    bend = ((h - g) / (z - y) - slope) / (z - x)
    return (x + y) / 2 - slope / (2 * bend) if bend > 0 else None


def is_jump(trials: Trials, span: Span) -> bool:
    """Whether the score changes far faster across the span than beside it, or has a pole there."""
    (a, b), unknown = span, trials.unknown
    for near, far in ((a - (b - a), a - 2 * (b - a)), (b + (b - a), b + 2 * (b - a))):
        if unknown.low <= far <= unknown.high:
            trials.attempt(simplest(near, far, unknown.beat))
    points = trials.points
    beside = [(x, a) for x in points if x <= a - (b - a)][-1:]
    beside += [(x, b) for x in points if x >= b + (b - a)][:1]
    for x in (a, b, *(outer for outer, _ in beside)):
        trials.sharpened(x, trials.bits)

    def slope(x: Fraction, y: Fraction) -> arb:
        if (here := trials.value(x)) == (there := trials.value(y)):
            return arb(0)
        share = (b - a) / abs(x - y)
        return abs(arb(here - there)) * share.numerator / share.denominator

    if not beside:
        return False
    is_pole = all(abs(trials.value(end)) > 1.5 * abs(arb(trials.value(x))) for x, end in beside)
    is_steep = all(slope(a, b) > _STEEPER * slope(*pair) for pair in beside)
    return is_steep or (is_pole and len(beside) == 2 and not trials.goal.is_optimum)
