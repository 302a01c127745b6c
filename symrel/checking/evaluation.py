"""The sign of an expression at a rational point: exactly, or in balls that decide it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra.balls import to_ball, to_fmpq, to_fraction
from symrel.budget import limits
from symrel.checking.claims import Named
from symrel.checking.discrete import Ranged
from symrel.checking.forms import MOST_STATES, Form
from symrel.checking.model_values import for_model, in_variables
from symrel.checking.signs import Real, UndefinedError, sign_of, value_of
from symrel.checking.terms import put, variable
from symrel.errors import LimitError, NoMethodError, SymrelError
from symrel.method.protocol import Computed
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.forms import form_of
from symrel.model.process import Process
from symrel.process.listing import listed_states
from symrel.quantities.results import computed_for, model_for

Point = Mapping[sympy.Symbol, Fraction]

_DOUBT = 100  # an estimated error must be exceeded so many times over
_FEW_TERMS, _LARGEST_IN_A_SUM = 100, 1000  # a long sum of large binomials takes seconds


class Evaluator:
    """Remembers whether a quantity had only an estimated error, and why one was refused.

    The `quick` forms stand in for the model at the points where they hold. The model itself is not
    solved where a size is above its entry in `largest`.
    """

    def __init__(
        self,
        quantities: Mapping[sympy.Symbol, Named],
        solved: Mapping[sympy.Symbol, sympy.Expr],
        quick: Mapping[sympy.Symbol, Form],
        largest: Mapping[sympy.Symbol, Fraction],
    ) -> None:
        self.largest = largest
        self.quantities, self.solved, self.quick = quantities, solved, quick
        self.is_estimate = False
        self.refusal: SymrelError | None = None
        self._last: tuple[tuple[object, ...], _Known] | None = None

    def value(self, expr: sympy.Expr, point: Point, bits: int = 128) -> Real:
        key = (bits, *point.values())
        if self._last is None or self._last[0] != key:
            self._last = key, _Known(self, point)
        with ctx.workprec(bits):
            found = value_of(expr, self._last[1])
        if isinstance(found, arb) and found.is_nan():
            raise UndefinedError
        return found

    def admits(self, point: Point) -> bool:
        """Whether the values make a model at all, which a closed form does not ask."""
        try:
            for named in {x.model: x for x in self.quantities.values()}.values():
                model = model_for(named.result, _Known(self, point).values_for(named))
                if form_of(model, Process):
                    # A rate or a chance may be unsound in one state only. With more states than
                    # these there is no closed form, and the model itself gave the value.
                    with suppress(LimitError), limits(states=MOST_STATES):
                        list(listed_states(model))
        except SymrelError:
            return False
        return True

    def decided(self, expr: sympy.Expr, point: Point) -> tuple[int | None, Real]:
        """The sign, or None if it is too near zero to tell, and the value."""
        size = max((max(map(abs, x.as_integer_ratio())) for x in point.values()), default=1)
        is_costly = bool(expr.free_symbols & self.quantities.keys() - self.quick.keys())
        value = None
        for bits in (
            (100, 400) if is_costly else (128, 512, min(2048 + 16 * size.bit_length(), 40_000))
        ):
            try:
                value = self.value(expr, point, bits)
            except UndefinedError:
                if is_costly:
                    raise
                continue
            if (sign := sign_of(value)) is not None and (
                isinstance(value, fmpq) or not value.is_finite() or value.rel_accuracy_bits() > 24
            ):
                return sign, value
            if self.is_estimate:
                break
        if value is None:
            raise UndefinedError
        if sign is None and expr.free_symbols <= point.keys() and size < 1000 and value.is_finite():
            with suppress(SymrelError):
                sign = 0 if put(expr, point) == 0 else None
        return sign, value


class _Known(dict[sympy.Symbol, Real]):
    """The values at one point, each quantity's computed when it is first asked for."""

    def __init__(self, owner: Evaluator, point: Point) -> None:
        super().__init__({x: to_fmpq(value) for x, value in point.items()})
        self._owner, self._point = owner, point

    def _value(self, expr: sympy.Expr) -> Value:
        inner = {x: self[x] for x in expr.free_symbols & self._owner.quantities.keys()}
        exact = {x: to_fraction(value) for x, value in inner.items() if isinstance(value, fmpq)}
        for x in inner.keys() - exact.keys():
            raise NoMethodError(f"{x} is not a rational number here, so it cannot be a time")
        return for_model(put(put(expr, self._owner.solved), {**self._point, **exact}))

    def values_for(self, named: Named) -> dict[str, Value]:
        return {name: self._value(variable(name)) for name in named.model.symbols}

    def _by_form(self, form: Form) -> Real | None:
        """None where it does not hold, or has no value within reach."""
        with suppress(UndefinedError):
            lengths = (value_of(x.high - x.low, self) for x in form.expr.atoms(Ranged))
            is_long = any(x > _FEW_TERMS for x in lengths)
            if is_long and any(self._point[x] > _LARGEST_IN_A_SUM for x in self._owner.largest):
                return None
            signs = (sign_of(value_of(need.margin, self)) for need in form.needs)
            if all(sign_of(value_of(x, self)) for x in form.critical) and all(
                sign is not None and need.is_met(sign)
                for sign, need in zip(signs, form.needs, strict=True)
            ):
                found = value_of(form.expr, self)
                return found if isinstance(found, fmpq) or not found.is_nan() else None
        return None

    def __missing__(self, symbol: sympy.Symbol) -> Real:
        owner, named = self._owner, self._owner.quantities[symbol]
        if (form := owner.quick.get(symbol)) and (found := self._by_form(form)) is not None:
            self[symbol] = found
            return found
        if any(self._point[x] > most for x, most in owner.largest.items()):
            raise UndefinedError

        def read(computed: Computed) -> tuple[Computed, Value | float | arb]:
            value = computed.value
            return computed, value(ctx.prec) if callable(value) else value

        try:
            result, time = named.result, None if named.at is None else self._value(named.at)
            if (level := named.question.level) is not None and arithmetic.names(level):
                question = named.question._replace(level=self._value(in_variables(level)))
                result = replace(result, _question=question)
            computed, value = computed_for(result, time, self.values_for(named), read)
        except SymrelError as error:
            if owner.refusal is None or isinstance(error, NoMethodError):
                owner.refusal = error
            raise UndefinedError from None
        if computed.is_estimate:
            owner.is_estimate, ball = True, arb(value)
            value = ball + arb(0, _DOUBT * ball.rad())
        if isinstance(value, Fraction | int):
            value = to_fmpq(value)
        elif not isinstance(value, arb):
            value = arb.pos_inf() if value == math.inf else to_ball(value)
        self[symbol] = value
        return value
