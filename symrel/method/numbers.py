"""From a method's value to the digits that a user sees."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import arb, fmpz

from symrel.algebra.balls import (
    certify,
    round_ball,
    round_fraction,
    sharpen,
    supported_digits,
    to_ball,
)
from symrel.budget import require
from symrel.errors import InputError, NoMethodError
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model, scope_beside
from symrel.model.units import TIME
from symrel.result import Grade


def check_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits: {values.kind(digits)} is not a whole number, 1 or more")
    require("digits", digits, f"{digits:,} digits")
    return digits


def read_point(
    key: str, raw: Any, model: Model, known: dict[str, Value], dimension: int | None = TIME
) -> Value:
    """A time, or a value of s. It may be written in the model's units and parameters."""
    point = arithmetic.substitute(values.read(key, raw, dimension, scope_beside(model)), known)
    if unset := arithmetic.names(point):
        raise InputError(f"{key}: no value for {', '.join(sorted(unset))}")
    return values.nonnegative(key, point)


def _supported(ball: arb, digits: int) -> str:
    """Unless one digit was asked for, a bare 1 reads as a certainty and needs nine."""
    with suppress(NoMethodError):
        text = supported_digits(ball, digits)
        if text != "1" or digits == 1 or abs(ball - 1) < 1e-9:
            return text
    known = ""
    if ball.is_finite():
        known = f": it is between {round_ball(ball, 2, 'down')} and {round_ball(ball, 2, 'up')}"
    raise NoMethodError(
        f"not one digit of this value can be trusted{known}. Phase-type laws, such as erlang, "
        "give proved digits. For an interval try: symrel simulate"
    )


def digits_of(value: Any, digits: int, is_estimate: bool = False) -> tuple[str, Grade]:
    if is_estimate:
        return _supported(value(math.ceil(3.33 * digits) + 10), digits), Grade.NUMERICAL
    if isinstance(value, int):
        return str(fmpz(value)), Grade.EXACT
    if isinstance(value, Fraction):
        return round_fraction(value, digits), Grade.EXACT
    if value == math.inf:
        return "inf", Grade.EXACT
    enclose = value if callable(value) else sharpen(lambda: to_ball(value))
    return certify(enclose, digits), Grade.CERTIFIED


def point_text(point: Value) -> str:
    return digits_of(point, 15)[0]
