"""The sign of an expression at a rational point: exactly, or in balls that decide it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra.balls import to_ball, to_fmpq
from symrel.checking.claims import Named, variable
from symrel.errors import NoMethodError, SymrelError
from symrel.model.arithmetic import normal
from symrel.model.base import numeric
from symrel.quantities import protocol
from symrel.quantities.results import question_of

Point = Mapping[sympy.Symbol, Fraction]

_DOUBT = 100  # an estimated error must be exceeded so many times over


class UndefinedError(Exception):
    """The expression, or the model, has no value at this point."""


def value_of(expr: sympy.Expr, known: Any) -> Any:
    """An `fmpq` if it is exact, else a ball. `known` maps symbols to either."""
    if expr.is_Symbol:
        return known[expr]
    if expr.is_Rational:
        return fmpq(expr.p, expr.q)
    if not expr.args:
        return arb.pos_inf() if expr == sympy.oo else to_ball(expr)
    parts, name = [value_of(part, known) for part in expr.args], type(expr).__name__
    if expr.is_Add:
        return sum(parts[1:], parts[0])
    if expr.is_Mul:
        return math.prod(parts[1:], start=parts[0])
    if expr.is_Pow:
        return _power(*parts)
    is_exact = all(isinstance(part, fmpq) for part in parts)
    if name == "Abs":
        return abs(parts[0])
    if name in ("Max", "Min"):
        exact = max if name == "Max" else min
        return exact(parts) if is_exact else reduce(getattr(arb, name.lower()), map(arb, parts))
    if len(parts) > 1 or not hasattr(arb, name):
        raise UndefinedError
    return getattr(arb(parts[0]), name)()


def _power(base: Any, exponent: Any) -> Any:
    is_whole = isinstance(exponent, fmpq) and exponent.q == 1
    if isinstance(base, fmpq):
        if base == 0 and not exponent >= 0:
            raise UndefinedError
        if is_whole and abs(exponent) * base.height_bits() < 100_000:
            return base ** int(exponent)
        if base == 0 and exponent > 0:
            return base
    if is_whole and 0 < exponent < 64:  # Arb's own power fails on a ball round 0
        found = math.prod([arb(base)] * int(exponent))
        return found if exponent.p % 2 else found.nonnegative_part()
    return arb(base) ** exponent


def sign_of(value: Any) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


class Evaluator:
    """Remembers whether a quantity had only an estimated error, and why one was refused."""

    def __init__(self, quantities: Mapping[sympy.Symbol, Named], solved: Any) -> None:
        self.quantities, self.solved = quantities, solved
        self.is_estimate = False
        self.refusal: SymrelError | None = None
        self._last: tuple[Any, _Known] | None = None

    def value(self, expr: sympy.Expr, point: Point, bits: int = 128) -> Any:
        key = (bits, *point.values())
        if self._last is None or self._last[0] != key:
            self._last = key, _Known(self, point)
        with ctx.workprec(bits):
            found = value_of(expr, self._last[1])
        if isinstance(found, arb) and found.is_nan():
            raise UndefinedError
        return found

    def decided(self, expr: sympy.Expr, point: Point) -> tuple[int | None, Any]:
        """The sign, or None if it is too near zero to tell, and the value."""
        size = max((max(map(abs, x.as_integer_ratio())) for x in point.values()), default=1)
        is_costly = bool(expr.free_symbols & self.quantities.keys())
        value = None
        for bits in (100, 400) if is_costly else (128, 512, 2048 + 16 * size.bit_length()):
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
        if sign is None and not is_costly and size < 1000 and value.is_finite():
            exact = expr.xreplace({x: sympy.S(v) for x, v in point.items()})
            sign = 0 if exact == 0 else None
        return sign, value


class _Known(dict[sympy.Symbol, Any]):
    """The values at one point, each quantity's computed when it is first asked for."""

    def __init__(self, owner: Evaluator, point: Point) -> None:
        super().__init__({x: to_fmpq(value) for x, value in point.items()})
        self._owner, self._exact = owner, {x: sympy.S(value) for x, value in point.items()}

    def _value(self, expr: sympy.Expr) -> Any:
        return normal(expr.xreplace(self._owner.solved).xreplace(self._exact))

    def __missing__(self, symbol: sympy.Symbol) -> Any:
        owner, (result, at) = self._owner, self._owner.quantities[symbol]
        try:
            given = {name: self._value(variable(name)) for name in result.model.symbols}
            time = None if at is None else self._value(at)

            def ask(solver: Any) -> Any:
                computed = solver.compute(model, question_of(result), time)
                value = computed.value
                return computed, value(ctx.prec) if callable(value) else value

            model = numeric(result.model, given)
            computed, value = protocol.answer(model, question_of(result), ask)
        except SymrelError as error:
            if owner.refusal is None or isinstance(error, NoMethodError):
                owner.refusal = error
            raise UndefinedError from None
        if computed.is_estimate:
            owner.is_estimate, value = True, value + arb(0, _DOUBT * value.rad())
        if isinstance(value, Fraction | int):
            value = to_fmpq(value)
        elif not isinstance(value, arb):
            value = arb.pos_inf() if value == math.inf else to_ball(value)
        self[symbol] = value
        return value
