"""Ball arithmetic: from exact values to balls, and from balls to proved decimal digits."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, ctx, fmpq, fmpz

from symrel.algebra.decimals import as_text, normalised
from symrel.budget import beyond, limit
from symrel.errors import InputError, LimitError, NoMethodError, quoted

if TYPE_CHECKING:
    from sympy import Expr

# Given a number of bits, returns a ball of at least that relative accuracy.
Enclosure: TypeAlias = Callable[[int], arb]

# By the name of sympy's class.
_FUNCTIONS: dict[str, Callable[..., arb]] = {
    **{f.__name__: f for f in (arb.exp, arb.log, arb.sin, arb.cos, arb.gamma, arb.erf, arb.erfc)},
    "Max": lambda *parts: reduce(arb.max, parts),
    "Min": lambda *parts: reduce(arb.min, parts),
    "uppergamma": lambda shape, x: x.gamma_upper(shape),
    "Pi": arb.pi,
    "Exp1": arb.const_e,
}


class FewerDigits(LimitError):
    """A limit stopped the work, but this wider `ball` is proved."""

    ball: arb

    @staticmethod
    def or_just(error: LimitError, ball: arb | None) -> LimitError:
        if ball is None or not ball.is_finite():
            return error
        found = FewerDigits(*error.args)
        found.ball = ball
        return found


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def midpoint(ball: arb) -> Fraction:
    return to_fraction(ball.mid().fmpq())


def to_ball(value: Fraction | int | Expr | arb) -> arb:
    """A ball round a rational number or a constant sympy expression, at the working precision."""
    if isinstance(value, Fraction | int):
        return arb(to_fmpq(value))
    if isinstance(value, arb):
        return value
    if value.is_Rational:
        return arb(fmpq(value.p, value.q))
    name = type(value).__name__
    parts = [to_ball(part) for part in value.args]
    if value.is_Add:
        return sum(parts, arb(0))
    if value.is_Mul:
        return math.prod(parts, start=arb(1))
    if value.is_Pow:
        return parts[0] ** parts[1]
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*parts)
    raise InputError(f"{quoted(value)} is not a real number that symrel can evaluate")


def sign_of(constant: Fraction | Expr) -> int | None:
    """-1, 0 or 1 as balls prove it; None if they cannot tell the constant from 0."""
    for precision in precisions(64)[:-2]:  # still twice the digits that a number may have
        with ctx.workprec(precision):
            ball = to_ball(constant)
        if ball > 0 or ball < 0 or ball.is_zero():
            return (ball > 0) - (ball < 0)
    return None


def is_accurate(ball: arb, bits: int) -> bool:
    return ball.is_finite() and (ball.is_exact() or ball.rel_accuracy_bits() >= bits)


def precisions(start: int) -> list[int]:
    """Doubling working precisions, in bits, up to what the limit on digits allows."""
    most = max(32 * limit("digits"), 4 * start)
    return [start << k for k in range(most.bit_length()) if start << k <= most]


def sharpen(compute: Callable[[], arb], guard: int = 0) -> Enclosure:
    """Rerun `compute` at higher and higher precision until its ball is as tight as asked."""

    def enclose(bits: int) -> arb:
        for precision in precisions(bits + guard + 32):
            with ctx.workprec(precision):
                ball = compute()
            if is_accurate(ball, bits):
                return ball
        raise beyond("digits", "the working precision needed to tell this value from zero")

    return enclose


def scaled(enclose: Enclosure, factor: Fraction | Expr) -> Enclosure:
    def product(bits: int) -> arb:
        try:
            found, short = enclose(bits + 1), None
        except FewerDigits as error:
            found, short = error.ball, error
        with ctx.workprec(bits + 64):
            found *= to_ball(factor)
        if short:
            raise FewerDigits.or_just(short, found)
        return found

    return product


def certify(enclose: Enclosure, digits: int) -> str:
    """The enclosed value, correctly rounded to `digits` significant digits."""
    bits = math.ceil(digits * math.log2(10))
    for extra in (2, 16, 128):
        ball = enclose(bits + extra)
        if ball.is_zero():
            return "0"
        with ctx.workprec(bits + extra + 64):
            low, high = (_round(end, digits) for end in (ball.lower(), ball.upper()))
        if low == high:
            break
    # Ends that still differ straddle a tie to 128 bits, and either rounding is then right.
    return as_text(*high, digits)


def supported_digits(ball: arb, most: int) -> str:
    """As many digits, up to `most`, as every point of the ball rounds to."""
    if ball.is_zero():
        return "0"
    with ctx.workprec(4 * most + 64):
        for digits in range(min(most, max(ball.rel_accuracy_bits() // 3 + 1, 1)), 0, -1):
            if ball.is_finite() and not ball.contains(0):
                low, high = (_round(end, digits) for end in (ball.lower(), ball.upper()))
                if low == high:
                    return as_text(*high, digits)
    raise NoMethodError(f"not one digit of this value can be trusted: it is {ball.str(2)}")


def round_ball(ball: arb, digits: int, direction: str) -> str:
    """A decimal below ("down") or above ("up") every point of the ball."""
    with ctx.workprec(4 * digits + 64):
        end = ball.lower() if direction == "down" else ball.upper()
        return "0" if end.is_zero() else as_text(*_round(end, digits, direction), digits)


def _decade(point: arb) -> int:
    """floor(log10 |point|), or one less."""
    with ctx.workprec(int(point.mid().man_exp()[1]).bit_length() + 64):
        return int(abs(point).log_base(10).lower().floor().unique_fmpz())


def _round(point: arb, digits: int, direction: str = "nearest") -> tuple[int, int]:
    """Mantissa and exponent. Works in balls, since the exponent itself may be astronomical."""
    exponent = _decade(point) - digits + 1
    with ctx.extraprec(2 * exponent.bit_length() + 16):
        scaled = point * arb(10) ** -exponent if exponent < 0 else point / arb(10) ** exponent
        if abs(scaled.mid()) >= fmpz(10) ** digits:
            scaled, exponent = scaled / 10, exponent + 1
        if direction == "nearest":
            whole = (scaled + 0.5).mid().floor()
        else:
            whole = scaled.lower().floor() if direction == "down" else scaled.upper().ceil()
    return normalised(int(whole.unique_fmpz()), exponent, digits)
