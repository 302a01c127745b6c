"""Rational numbers as decimal text, in Python's own integers."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction


def round_fraction(value: Fraction, digits: int, direction: str = "nearest") -> str:
    """A rational number in `digits` digits; fewer only where they give it exactly."""
    if value == 0:
        return "0"
    mantissa, exponent, is_exact = rounded(value, digits, direction)
    return as_text(mantissa, exponent, digits, trim=is_exact)


def rounded(value: Fraction, digits: int, direction: str = "nearest") -> tuple[int, int, bool]:
    """Mantissa, exponent, and whether nothing was lost. A tie goes to the even mantissa."""
    top, bottom = value.numerator, value.denominator
    exponent = math.floor((top.bit_length() - bottom.bit_length() - 1) * math.log10(2)) - digits
    top, bottom = (top * 10**-exponent, bottom) if exponent < 0 else (top, bottom * 10**exponent)
    while abs(top) >= bottom * 10**digits:
        bottom, exponent = bottom * 10, exponent + 1
    mantissa, rest = divmod(top, bottom)
    if direction == "nearest":
        mantissa += 2 * rest + mantissa % 2 > bottom
    elif direction == "up":
        mantissa += rest > 0
    return *normalised(mantissa, exponent, digits), not rest


def normalised(mantissa: int, exponent: int, digits: int) -> tuple[int, int]:
    carried = abs(mantissa) == 10**digits
    return (mantissa // 10, exponent + 1) if carried else (mantissa, exponent)


def as_text(mantissa: int, exponent: int, digits: int, trim: bool = False) -> str:
    figures = str(Decimal(abs(mantissa)))  # an int's own text is limited in length
    decade = exponent + len(figures) - 1
    if 0 <= decade < digits:
        whole, fraction, suffix = figures[: decade + 1], figures[decade + 1 :], ""
    elif -4 <= decade < 0:
        whole, fraction, suffix = "0", "0" * (-decade - 1) + figures, ""
    else:
        whole, fraction, suffix = figures[0], figures[1:], f"e{Decimal(decade)}"
    if trim:
        fraction = fraction.rstrip("0")
    return f"{'-' * (mantissa < 0)}{whole}{'.' * bool(fraction)}{fraction}{suffix}"
