"""The goal at rational points: each tried once, and sharpened until a comparison is decided."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import arb, ctx, fmpq

from symrel import progress
from symrel.algebra.balls import (
    FewerDigits,
    midpoint,
    supported_digits,
    to_ball,
    to_fmpq,
    to_fraction,
)
from symrel.algebra.decimals import round_fraction
from symrel.checking.claims import Named
from symrel.checking.model_values import for_model
from symrel.checking.signs import Real, UndefinedError, sign_of, value_of
from symrel.checking.terms import put, variable
from symrel.errors import InputError, LimitError, NoMethodError, SymrelError, within
from symrel.method import numbers
from symrel.method.protocol import Admitted, Computed, Origin
from symrel.model.arithmetic import Value
from symrel.model.base import all_values
from symrel.model.mission import Mission
from symrel.quantities.choice import SOLVER
from symrel.quantities.results import model_for, question_of
from symrel.result import Grade, Number
from symrel.solving.goal import TIME, Goal
from symrel.solving.unknown import Unknown

_SCAN_BITS = 40


class Trials:
    """`fixed` holds t and s, where they are given."""

    def __init__(
        self, goal: Goal, unknown: Unknown, fixed: Mapping[str, Value], digits: int
    ) -> None:
        self.goal, self.unknown, self.fixed, self.digits = goal, unknown, fixed, digits
        self.refused: dict[Fraction, SymrelError] = {}
        self.grades = {Grade.EXACT}  # of the values that were used
        self.bits = _SCAN_BITS  # at which a new point is tried
        self._tried: dict[Fraction, tuple[int, dict[sympy.Symbol, Real]]] = {}
        self._sharpest: set[Fraction] = set()
        self._most_bits = max(1000, 32 * digits)

    @property
    def points(self) -> list[Fraction]:
        """Those with a value, rising."""
        return sorted(self._tried)

    def negated(self) -> Trials:
        """The same points, shared, under the opposite score."""
        view = copy.copy(self)
        view.goal = self.goal._replace(score=-self.goal.score)
        return view

    def attempt(self, x: Fraction) -> bool:
        """Whether the goal has a value there. The model may be unsound at an end only."""
        if x not in self._tried and x not in self.refused:
            try:
                self._tried[x] = self.bits, self._values(x, self.bits)
            except SymrelError as error:
                if isinstance(error, InputError) and self.unknown.low < x < self.unknown.high:
                    raise
                self.refused[x] = error
        return x in self._tried

    def value(self, x: Fraction, expr: sympy.Expr | None = None) -> Real:
        """By default of the score."""
        bits, known = self._tried[x]
        with ctx.workprec(bits + 64):
            return value_of(self.goal.score if expr is None else expr, known)

    def guess(self, x: Fraction) -> Fraction | None:
        """The score, for choosing the next point. None if no fraction holds it."""
        if isinstance(found := self.value(x), fmpq):
            return to_fraction(found)
        is_tame = found.is_finite() and abs(found.mid().man_exp()[1]) < 100_000
        return midpoint(found) if is_tame else None

    def sign(self, x: Fraction, expr: sympy.Expr | None = None) -> int | None:
        """None if it is too near 0 to tell."""
        while (found := sign_of(self.value(x, expr))) is None and self._sharpen(x):
            pass
        return found

    def holds(self, x: Fraction) -> bool | None:
        """Whether all relations hold. An equation counts as ">=" here."""
        verdicts = set[bool | None]()
        for relation in self.goal.relations:
            sign = self.sign(x, relation.margin)
            verdicts.add(None if sign is None else sign > 0 or relation.is_met(sign))
        return False if False in verdicts else None if None in verdicts else True

    def order(self, x: Fraction, y: Fraction) -> int:
        """The proved sign of the score at x less that at y; 0 if they cannot be told apart."""
        while True:
            a, b = self.value(x), self.value(y)
            with ctx.workprec(max(self._tried[x][0], self._tried[y][0]) + 64):
                if a < b or a > b or a == b:
                    return int(a > b) - int(a < b)
            blunter, other = sorted((x, y), key=lambda point: self._tried[point][0])
            if not (self._sharpen(blunter) or self._sharpen(other)):
                return 0

    def sharpened(self, x: Fraction, bits: int) -> None:
        while self._tried[x][0] < bits and self._sharpen(x, bits):
            pass

    def _sharpen(self, x: Fraction, bits: int = 0) -> bool:
        before, known = self._tried[x]
        if x in self._sharpest or before >= self._most_bits:
            return False
        bits = bits or (self.bits if self.bits > before else 2 * before)
        with suppress(LimitError, NoMethodError):
            self._tried[x] = bits, (sharper := self._values(x, bits))
            widths = [(arb(known[key]).rad(), arb(sharper[key]).rad()) for key in known]
            # An estimate, or a value past a limit, stays as wide as it was.
            if any(new > old / 2 for old, new in widths) and bits >= 2 * before > 200:
                self._sharpest.add(x)
            return True
        self._sharpest.add(x)
        return False

    def _place(self, x: Fraction) -> str:
        return f"at {self.unknown.name} = {numbers.point_text(x)}"

    def _values(self, x: Fraction, bits: int) -> dict[sympy.Symbol, Real]:
        progress.report(self._place(x))
        with within(self._place(x)), ctx.workprec(bits + 64):
            known = {symbol: _real(value) for symbol, value in self._point(x).items()}
            for symbol, named in self.goal.quantities.items():
                known[symbol] = self._quantity(named, x, bits)
            with suppress(UndefinedError, ZeroDivisionError):
                if not arb(value_of(self.goal.score, known)).is_nan():
                    return known
            raise NoMethodError("the goal has no value")

    def _point(self, x: Fraction) -> dict[sympy.Symbol, Value]:
        return {variable(k): v for k, v in {**self.fixed, self.unknown.symbol: x}.items()}

    def _time(self, named: Named, x: Fraction) -> Value | None:
        point = self._point(x)
        if named.at is None or (named.at == TIME and TIME not in point):
            return None
        return for_model(put(named.at, point))

    def _quantity(self, named: Named, x: Fraction, bits: int) -> Real:
        model, given = self.unknown.at(x)
        result, known = replace(named.result, model=model), all_values(model, given)
        time, question = self._time(named, x), question_of(result)
        if isinstance(model, Mission) and named.at is not None and result.quantity != "laplace":
            time = numbers.time_within(model, time, known)
        elif time is not None:
            time = numbers.read_point("time", time, model, known, None)
        if self.unknown.kind == "symbol" and not self.unknown.is_whole:
            question = question._replace(origin=Origin(model, known))

        def ask(method: Admitted) -> tuple[Computed, Real]:
            computed = method.compute(time)
            if not callable(computed.value):
                return computed, _real(computed.value)
            try:
                return computed, computed.value(bits)
            except FewerDigits as error:
                return computed, error.ball

        computed, value = SOLVER.answer(model_for(result, given), question, ask)
        own = Grade.EXACT if isinstance(value, fmpq) else Grade.CERTIFIED
        self.grades.add(computed.grade or (Grade.NUMERICAL if computed.is_estimate else own))
        return value

    def roughly(self, x: Fraction) -> str:
        """The goal's quantities at a point that was tried, for a message."""

        def shown(value: Real) -> str:
            if isinstance(value, fmpq):
                return round_fraction(to_fraction(value), 6)
            with suppress(NoMethodError):
                return supported_digits(value, 6)
            return f"about {float(value.mid()):.1g}"

        return ", ".join(f"{key} = {shown(self.value(x, key))}" for key in self.goal.quantities)

    def quantities(self, x: Fraction, digits: int) -> Iterator[Number]:
        """The goal's quantities as `eval` gives them."""
        model, given = self.unknown.at(x)
        for named in self.goal.quantities.values():
            result, time = replace(named.result, model=model), self._time(named, x)
            t, s = (None, time) if result.quantity == "laplace" else (time, None)
            with within(self._place(x)):
                found = result.evaluate(t, given, digits, s=s)
            if (level := question_of(result).level) is not None:
                found = replace(found, label=f"t_{numbers.point_text(level)}")
            yield replace(found, steps=())


def _real(value: Value | int | float) -> Real:
    if isinstance(value, Fraction | int):
        return to_fmpq(value)
    return arb.pos_inf() if value == math.inf else to_ball(value)
