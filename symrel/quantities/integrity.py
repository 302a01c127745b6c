"""IEC 61508's safety integrity levels, as bands of PFDavg and PFH."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from symrel.method.protocol import Question
from symrel.model import values
from symrel.model.base import Model
from symrel.model.units import TIME

# The power of ten below which SIL 1 begins. Each further level takes one more, up to 4.
SIL_ONE_BELOW = {"pfd": -1, "pfh": -5}
_MODES = {"pfd": "on low demand", "pfh": "on high or continuous demand"}


def integrity_level(question: Question, model: Model, text: str) -> tuple[str, ...]:
    """A note that names the band in which the printed value lies."""
    quantity = question.quantity
    if quantity not in _MODES or question.derivative:
        return ()
    value, mode = Decimal(text), _MODES[quantity]
    if quantity == "pfh" and not model.time_unit:
        mode += ", if the unit of time is the hour"
    elif quantity == "pfh":
        hour = Fraction(values.read("an hour", "1 hour", TIME, model.time_unit))
        value = value * hour.numerator / hour.denominator
        mode += f", at {value:.3g} an hour" * (hour != 1)
    level = sum(value < Decimal(1).scaleb(SIL_ONE_BELOW[quantity] - k) for k in range(4))
    band = f"in the band of SIL {level}" if level else "above the band of SIL 1"
    return (f"{band} {mode}",)
