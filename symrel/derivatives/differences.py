"""A derivative of whatever has values: differences from both sides, extrapolated to no step."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache

from flint import arb, ctx

from symrel.algebra.balls import FewerDigits, is_accurate, to_ball
from symrel.derivatives import jets
from symrel.derivatives.variation import (
    COMPLEMENTS,
    Variation,
    enclosure_of,
    put,
    remembered,
    too_near_zero,
)
from symrel.errors import InputError, LimitError, NoMethodError, within
from symrel.method.protocol import Computed, Question, Solver
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.mission import Mission
from symrel.result import Grade

_Point = tuple[tuple[str, Value], ...]
_SPARE = 2  # bits by which a second request may exceed the first and be served by it
_ROUGH = 50  # bits asked of a method that only estimates its error


@lru_cache(maxsize=16)
def _value(
    compute: Callable[[Model, Question, Value | None], Computed],
    model: Model,
    question: Question,
    at: Value | None,
) -> Computed:
    """The differences by all parameters share the value in the middle."""
    found = compute(model, question, at)
    return replace(found, value=remembered(found.value))


class _Differences:
    def __init__(self, solver: Solver, change: Variation, question: Question) -> None:
        self._solver, self._change, self._question, self._sign = solver, change, question, 1
        self._here = tuple(change.point.items())
        self._computed, self._ball = cache(self._compute), cache(self._enclose)
        other = COMPLEMENTS.get(question.quantity)
        if other and self._enclose(self._here, 10) > 0.5:
            self._question, self._sign = question._replace(quantity=other), -1
            self._computed.cache_clear()
        self.centre, self._best = self._computed(self._here), arb.nan()

    def _compute(self, point: _Point) -> Computed:
        model, at = put(self._change.model, dict(point)), self._change.at
        at = None if at is None else arithmetic.substitute(at, dict(point))
        mission = as_written(model, Mission)
        if at is not None and mission and arithmetic.is_negative(mission.ends[-1] - at):
            raise InputError("the time is past the mission's end")
        return _value(self._solver.compute, model, self._question, at)

    def _enclose(self, point: _Point, bits: int) -> arb:
        computed = self._computed(point)
        try:
            return enclosure_of(computed.value)(min(bits, _ROUGH) if computed.is_estimate else bits)
        except FewerDigits as error:
            return error.ball

    def _one_side(self, sides: dict[str, int], step: Fraction, bits: int) -> arb:
        """Richardson's rule on three steps, widened by its distance from that on two."""
        change, found = self._change, []
        for h in (step, 2 * step, 3 * step):
            total, moves = arb(0), {x: change.scale(x) * side * h for x, side in sides.items()}
            for own in jets.subsets(change.names):
                point = tuple((x, value + own.count(x) * moves[x]) for x, value in self._here)
                if any(arithmetic.is_negative(value) for _, value in point):
                    raise InputError("a value is negative")
                total += (-1) ** (len(change.names) - len(own)) * self._ball(point, bits)
            found.append(total / math.prod(to_ball(moves[x]) for x in change.names))
        bend = found[0] - 2 * found[1] + found[2]
        return 3 * found[0] - 3 * found[1] + found[2] + arb(0, (2 * bend).abs_upper())

    def _attempt(self, bits: int) -> tuple[arb, bool]:
        """The derivative, and whether more bits could be had."""
        order, names = len(self._change.names), list(self._change.point)
        centre = self._ball(self._here, bits)
        known = bits if centre.is_exact() else min(bits, max(centre.rel_accuracy_bits(), 0))
        step, found = Fraction(1, 2 ** max(known // (order + 2), 4)), []
        with ctx.workprec(2 * bits + 64):
            for signs in itertools.product((1, -1), repeat=len(names)):
                with suppress(InputError):  # past the edge of what the values may be
                    found.append(self._one_side(dict(zip(names, signs, strict=True)), step, bits))
            if not found:
                raise NoMethodError("the model is unsound on both sides of these values")
            ball = found[0]
            for other in found:
                ball = ball.union(other)
            if not is_accurate(ball, 4) and all(is_accurate(x, 10) or x == 0 for x in found):
                sides = " and ".join((self._sign * x).mid().str(3, radius=False) for x in found)
                raise NoMethodError(f"there is a corner here: the sides have the slopes {sides}")
            return self._sign * ball, known == bits and not self.centre.is_estimate

    def _between_chords(self, bits: int) -> arb:
        """A first derivative lies between the two chords' slopes, which takes only two values."""
        ((name, x),), precision = self._here, 2 * bits + 14
        step = self._change.scale(name) / 2 ** (bits + 6)
        if not arithmetic.is_negative(step - x):
            return arb.nan()
        with suppress(InputError, LimitError):
            low, middle, high = (self._ball(((name, x + k * step),), precision) for k in (-1, 0, 1))
            with ctx.workprec(precision + 64):
                return self._sign * (middle - low).union(high - middle) / to_ball(step)
        return arb.nan()

    def enclose(self, bits: int) -> arb:
        bits -= _SPARE
        if not (is_accurate(self._best, bits) or self._change.names[1:] or self.centre.is_estimate):
            self._best = self._between_chords(bits + 2)
        if not is_accurate(self._best, bits):
            self._best = self._extrapolated(bits + _SPARE)
        return self._best

    def _extrapolated(self, bits: int) -> arb:
        first, best = (len(self._change.names) + 2) * (bits + 12) // 2, None
        for more in (first, 2 * first, 4 * first):
            try:
                best, may_improve = self._attempt(more)
            except LimitError:
                if best is not None:
                    break
                with within("a little beside these values"):
                    best, may_improve = self._attempt(_ROUGH)[0], False
            if is_accurate(best, bits) or not may_improve:
                break
        assert best is not None
        if not is_accurate(best, 3):
            is_small = best.abs_upper() * 2**20 < self._ball(self._here, 10).abs_upper()
            raise (
                too_near_zero(best)
                if is_small
                else NoMethodError(
                    "the quantity jumps at these values, or has too few digits for a derivative. "
                    "Try: --sweep"
                )
            )
        return best


def compute(solver: Solver, change: Variation, question: Question) -> Computed:
    found = _Differences(solver, change, question)
    centre = found.centre

    def method() -> str:
        inner = centre.method() if callable(centre.method) else centre.method
        return f"{inner}; extrapolated differences of its values"

    grade = centre.grade if centre.grade == Grade.ASYMPTOTIC else None
    return Computed(cache(found.enclose), method, centre.steps, True, grade, centre.notes)
