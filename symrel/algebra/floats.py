"""The widest hardware float, and conversions with known error between it and balls."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from flint import arb

if TYPE_CHECKING:
    from numpy.typing import NDArray

Floats: TypeAlias = "NDArray[np.float64]"
Integers: TypeAlias = "NDArray[np.integer]"

# Extended precision where the platform has an IEEE one.
FLOAT: type[np.floating] = (
    np.longdouble if np.finfo(np.longdouble).nmant in (63, 112) else np.float64
)
BITS = int(np.finfo(FLOAT).nmant) + 1
LEAST_EXPONENT = int(np.finfo(FLOAT).minexp)


def tiny() -> np.floating:
    """The least normal float: more than underflow can cost an operation."""
    return np.finfo(FLOAT).smallest_normal


def from_ball(ball: arb) -> np.floating:
    """Within three roundings of the ball's midpoint."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    excess = max(mantissa.bit_length() - 126, 0)
    high, low = divmod(mantissa >> excess, 1 << 63)
    return np.ldexp(np.ldexp(FLOAT(high), 63) + FLOAT(low), max(exponent + excess, -(10**6)))


def to_ball(x: np.floating | float) -> arb:
    numerator, denominator = x.as_integer_ratio()
    return arb(numerator) / denominator
