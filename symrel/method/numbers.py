"""From a method's value to the digits that a user sees."""

from __future__ import annotations

import math
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from symrel import algebra
from symrel.algebra.decimals import as_text, round_fraction, rounded
from symrel.budget import require
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.method.protocol import Amount, Narrow
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model, scope_beside
from symrel.model.mission import Mission
from symrel.model.units import TIME
from symrel.result import Grade

if TYPE_CHECKING:
    from flint import arb

    from symrel.algebra.balls import Enclosure


def check_digits(digits: object) -> int:
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits: {values.kind(digits)} is not a whole number, 1 or more")
    require("digits", digits, f"{digits:,} digits")
    return digits


def read_point(
    key: str, raw: object, model: Model, known: dict[str, Value], dimension: int | None = TIME
) -> Value:
    """A time, or a value of s. It may be written in the model's units and parameters."""
    point = arithmetic.substitute(values.read(key, raw, dimension, scope_beside(model)), known)
    if unset := arithmetic.names(point):
        raise InputError(f"{key}: no value for {', '.join(sorted(unset))}")
    return values.nonnegative(key, point)


def time_within(mission: Mission, raw: object, known: dict[str, Value]) -> Value:
    """A time of the mission: by default its end."""
    end = read_point("the phases' durations", mission.ends[-1], mission, known, None)
    time = end if raw is None else read_point("time", raw, mission, known)
    if arithmetic.is_negative(end - time):
        raise InputError(
            f"the time {point_text(time)} is past the mission's end, {point_text(end)}"
        )
    return time


def _supported(ball: arb, digits: int) -> str:
    """Unless one digit was asked for, a bare 1 reads as a certainty and needs nine."""
    with suppress(NoMethodError):
        text = algebra.balls.supported_digits(ball, digits)
        if text != "1" or digits == 1 or abs(ball - 1) < 1e-9:
            return text
    known = ""
    if ball.is_finite():
        low, high = (algebra.balls.round_ball(ball, 2, way) for way in ("down", "up"))
        known = f": it is between {low} and {high}"
    raise NoMethodError(
        f"not one digit of this value can be trusted{known}. Phase-type laws, such as erlang, "
        "give proved digits. For an interval try: symrel simulate"
    )


def _proved(enclose: Enclosure, digits: int) -> str:
    """All the digits; or if a limit stops the work, those that have been proved by then."""
    found: list[arb] = []

    def recorded(bits: int) -> arb:
        found.append(enclose(bits))
        return found[-1]

    try:
        return algebra.balls.certify(recorded, digits)
    except LimitError as error:
        found += [error.ball] if isinstance(error, algebra.balls.FewerDigits) else []
        for ball in sorted(found, key=lambda x: x.rad())[:1]:
            with suppress(NoMethodError):
                return _supported(ball, digits)
        raise


def shortfall(text: str, digits: int) -> tuple[str, ...]:
    """A note, if a certified value has fewer digits than were asked for."""
    shown = len(text.partition("e")[0].replace(".", "").lstrip("-0"))
    said = f"only {shown} of {digits} digits could be proved within the limits work and slow_states"
    return (said,) * (0 < shown < digits)


def digits_of(value: Amount, digits: int, is_estimate: bool = False) -> tuple[str, Grade]:
    if is_estimate and callable(value):
        return _supported(value(math.ceil(3.33 * digits) + 10), digits), Grade.NUMERICAL
    if isinstance(value, int):
        return str(Decimal(value)), Grade.EXACT
    if isinstance(value, Fraction):
        return round_fraction(value, digits), Grade.EXACT
    if isinstance(value, float):
        return str(value), Grade.EXACT
    if isinstance(value, Narrow):
        low, high = (rounded(end, digits)[:2] for end in (value.low, value.high))
        if low == high:
            return as_text(*low, digits), Grade.CERTIFIED
    enclose = value if callable(value) else algebra.sharpen(lambda: algebra.to_ball(value))
    return _proved(enclose, digits), Grade.CERTIFIED


def point_text(point: Value) -> str:
    return digits_of(point, 15)[0]
