"""An interval as an `Estimate`, in the digits that mean something."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from symrel.errors import NoMethodError
from symrel.result import Estimate, Grade
from symrel.simulation import intervals


def estimate_of(
    quantity: str,
    label: str,
    reward: str | None,
    interval: intervals.Interval,
    at: str | None,
    runs: int,
    seed: int,
    level: float,
    notes: tuple[str, ...],
    scheme: str | None = None,
    is_complement: bool = False,
) -> Estimate:
    """If it `is_complement`, of 1 less the interval."""
    value, lower, upper = map(float, interval)
    if math.isnan(value):
        raise NoMethodError(f"no run saw such a period, so there is no estimate of {quantity}.")
    # Two digits of the interval's width are all that mean anything.
    widths = upper - lower, value - lower, upper - value, abs(value)
    width = next((x for x in widths if 0 < x < math.inf), 1.0)
    if scheme and 0 < value < width:  # a far end must not round the estimate away
        width = value
    place = Decimal(1).scaleb(math.floor(math.log10(width)) - 1)

    def text(x: float, rounding: str) -> str:
        if x in (0, 1, math.inf, -math.inf):
            return f"{1 - x if is_complement else x + 0:g}"
        context, own = Context(prec=400), place
        if scheme:  # nor does a far end need the estimate's last digits
            own = max(place, Decimal(1).scaleb(math.floor(math.log10(x)) - 1) * (x > 10 * value))
        exact = context.subtract(1, Decimal(x)) if is_complement else Decimal(x)
        rounded = exact.quantize(own, rounding, context)
        return (
            format(rounded, "f" if 1 <= abs(x) < 1e6 else "g").replace("e+", "e")
            if rounded
            else "0"
        )

    if is_complement:
        lower, upper = upper, lower
    how = f"{runs:,} runs, seed {seed}, {100 * level:g}% confidence"
    return Estimate(
        quantity=quantity,
        label=label if at else label.replace("(t)", ""),
        component=reward,
        grade=Grade.SIMULATED,
        method=f"{scheme}, {how}" if scheme else how,
        notes=notes,
        text=text(value, ROUND_HALF_EVEN),
        digits=15,
        at=at,
        lower=text(lower, ROUND_FLOOR),
        upper=text(upper, ROUND_CEILING),
        confidence=level,
        runs=runs,
        seed=seed,
    )
