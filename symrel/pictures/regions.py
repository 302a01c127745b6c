"""The sides of a claim, with the region where it holds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from symrel.errors import InputError
from symrel.pictures.canvas import BLUE, INK, PALE, RED, WIDTH, short, styled
from symrel.result.region import Region

if TYPE_CHECKING:
    from symrel.lazy import sympy

_POINTS, _MOST_DOTS = 240, 60


def draw(region: Region) -> Figure:
    """Each side as a curve over the variable, and the region shaded."""
    marks = [float(x.digits) for own in region.stretches for x in (own.low, own.high) if x]
    if not all(abs(x) < 1e300 for x in marks):
        raise InputError(f"the region {short(region.text, 60)} is too far out to plot")
    low, high = _window(region, marks)
    places = [low + (high - low) * (k + 0.5) / _POINTS for k in range(_POINTS)]
    if region.is_whole:
        places = sorted({float(round(x)) for x in places})
    style = "o-" if region.is_whole and len(places) <= _MOST_DOTS else "-"
    pad = 0.4 * region.is_whole
    with styled():
        figure = Figure((WIDTH, 2.9), layout="constrained")
        axes = figure.subplots()
        for k, (name, side) in enumerate(region.sides):
            values, colour = [_value(side, x) for x in places], (BLUE, RED, INK)[k % 3]
            axes.plot(places, values, style, color=colour, lw=1.3, ms=3, label=short(name, 44))
        for k, own in enumerate(region.stretches):
            start = float(own.low.digits) if own.low else low
            end = float(own.high.digits) if own.high else high
            label = None if k else "the claim holds"
            if start == end and not pad:
                axes.axvline(start, color=PALE, lw=4, zorder=0, label=label)
            else:
                axes.axvspan(start - pad, end + pad, color=PALE, lw=0, zorder=0, label=label)
        for x in marks if not pad else ():
            axes.axvline(x, color=INK, lw=0.5, ls=":")
        fixed = f", at {region.fixed}" if region.fixed else ""
        axes.set(xlim=(low - pad, high + pad), xlabel=short(region.variable.text + fixed, 80))
        axes.set_title(short(f"holds {'for ' * bool(region.stretches)}{region.text}", 95), size=8.5)
        if region.sides or region.stretches:
            axes.legend(fontsize=7)
    return figure


def _window(region: Region, marks: list[float]) -> tuple[float, float]:
    """The region's ends with room on each side, within the domain."""
    low, high = region.reach
    known = marks + [x for x in (low, high) if math.isfinite(x)] or [0.0]
    room = 2 * (max(known) - min(known)) or max(abs(known[0]), 4.0)
    return max(low, min(known) - room), min(high, max(known) + room)


def _value(side: sympy.Expr, x: float) -> float:
    """NaN, which leaves a gap, where there is no finite real value."""
    try:
        found = side.evalf(15, subs=dict.fromkeys(side.free_symbols, x))
        return float(found) if found.is_real and abs(found) < 1e300 else math.nan
    except (ZeroDivisionError, OverflowError):
        return math.nan
