"""Numbers as text."""

from __future__ import annotations

from fractions import Fraction

from symrel import algebra


def latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if text == "inf":
        return r"\infty"
    if not exponent:
        return mantissa
    return f"10^{{{exponent}}}" if mantissa == "1" else f"{mantissa} \\times 10^{{{exponent}}}"


def exact_text(value: object) -> str:
    """With nothing rounded: a decimal where that is short, else a fraction or a formula."""
    if not isinstance(value, Fraction):
        return str(value)
    plain, decimal = str(value), algebra.round_fraction(value, 200)
    return decimal if len(decimal) <= len(plain) + 2 and Fraction(decimal) == value else plain
