"""Plots of answers: curves, bands, sweeps, rankings and fronts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import partial

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from symrel.errors import InputError
from symrel.pictures.canvas import BLUE, WIDTH, short, styled
from symrel.result import Answer, Bracket, Estimate, Number
from symrel.result.design import Design

_WIDE = Context(Emin=MIN_EMIN, Emax=MAX_EMAX)
_MOST_BARS, _MOST_NAMED = 15, 10


def plot(
    answers: Iterable[Answer] | Answer, *, title: str | None = None, time_unit: str | None = None
) -> Figure:
    """Draw numbers or brackets over time, a sweep, a ranking of importances, or a design's fronts.

    Each quantity has a panel, on a log scale where its values are tiny or far apart. Brackets and
    confidence intervals are bands.

    Parameters
    ----------
    answers : iterable of Number or Bracket, or a Design
        What `evaluate`, `sweep`, `simulate`, `bounds` or `allocate` gave.
    title : str, optional
        Of the whole figure.
    time_unit : str, optional
        For the label of the time axis, such as "hour".

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If there is only one point to draw.

    Examples
    --------
    >>> import symrel as sr
    >>> risk = sr.unreliability(sr.Group(needed=1, spares=2, mttf=1000, mttr=1))
    >>> sr.plot([risk.evaluate(t) for t in (1, 10, 100)]).axes[0].get_ylabel()
    '1 - R(t)'
    """
    listed = list(answers) if isinstance(answers, Iterable) else [answers]
    designs = [x for x in listed if isinstance(x, Design)]
    points = [x for x in listed if isinstance(x, Number | Bracket)]
    if not listed or len(designs) + len(points) < len(listed):
        raise InputError("plot takes a list of numbers or brackets, or a design")
    panels: list[Callable[[Axes], None]] = [
        partial(_front, design, name) for design in designs for name in design.fronts
    ]
    for quantity in dict.fromkeys(x.quantity for x in points):
        own = [x for x in points if x.quantity == quantity]
        if len({_place(x) for x in own}) > 1:
            panels.append(partial(_curves, own, time_unit))
        elif ranked := [x for x in own if isinstance(x, Number) and x.component]:
            panels += [partial(_ranking, ranked)] * bool(ranked[1:] or not ranked[0]._is_reward)
    if not panels:
        raise InputError(
            "there is only one point to plot. Give a range, as in --at 0:400:10, or --sweep; "
            "for a design, a --front."
        )
    with styled():
        figure = Figure((WIDTH, 0.3 + 2.5 * len(panels)), layout="constrained")
        for axes, draw in zip(
            figure.subplots(len(panels), squeeze=False).flat, panels, strict=True
        ):
            draw(axes)
        if title:
            figure.suptitle(short(title, 80))
    return figure


def _place(answer: Number | Bracket) -> tuple[tuple[str, str], ...]:
    return (*answer._where(), *([] if answer.at is None else [("t", answer.at)]))


class _Scale:
    """Logarithms are taken of the digits, since a risk may be far below the smallest float."""

    def __init__(self, axis: Axis, texts: Iterable[str], tiny: float, spread: float) -> None:
        values = [Decimal(text) for text in texts if text != "inf"]
        logs = [float(x.log10(_WIDE)) for x in values if x > 0] or [0]
        self.is_log = min(values, default=0) >= 0 and (
            max(logs) - min(logs) > spread or not tiny < max(logs) < 300
        )
        self.low = min(logs) - 0.05 * (max(logs) - min(logs)) - 0.01
        if self.is_log and (span := max(logs) - min(logs)) > 0.4:
            decades = range(math.floor(min(logs)), math.ceil(max(logs)) + 1) if span < 2.5 else ()
            ticks = [
                k + math.log10(x)
                for k in decades
                for x in ((1, 2, 3, 5, 7) if span < 1 else (1, 2, 5))
            ]
            axis.set_major_locator(FixedLocator(ticks) if ticks else MaxNLocator(7, integer=True))
        axis.set_major_formatter(FuncFormatter(self._label))

    def __call__(self, text: str) -> float:
        value = Decimal(text)
        if text == "inf" or (self.is_log and value == 0):
            return math.nan
        return float(value.log10(_WIDE) if self.is_log else value)

    def _label(self, x: float, _: object) -> str:
        if not self.is_log:
            return f"{x:.8g}".replace("e+0", "e").replace("e-0", "e-")
        power = math.floor(x + 1e-9)
        figure = 10 ** (x - power)
        return f"{figure * 10.0**power:.3g}" if -3 <= power < 3 else f"{figure:.3g}e{power}"


def _texts(answer: Number | Bracket) -> list[str]:
    ends = [str(answer.lower), str(answer.upper)] if isinstance(answer, Bracket | Estimate) else []
    return ends + ([answer.text] if isinstance(answer, Number) else [])


def _curves(answers: Sequence[Number | Bracket], time_unit: str | None, axes: Axes) -> None:
    places = [dict(_place(x)) for x in answers]
    across = max(reversed(places[0]), key=lambda name: len({own[name] for own in places}))
    varied = [k for k in places[0] if k != across and len({own[k] for own in places}) > 1]
    curves: dict[str, list[tuple[str, Number | Bracket]]] = {}
    for place, x in zip(places, answers, strict=True):
        method = x.name if isinstance(x, Bracket) else None
        names = [*(f"{k} = {place[k]}" for k in varied), x.component, method]
        curves.setdefault(", ".join(filter(None, names)), []).append((place[across], x))
    xs = sorted({own[across] for own in places}, key=Decimal)
    # Equal steps are shown as such, however far they go.
    is_even = len(xs) > 2 and Decimal(xs[-1]) < 2 * len(xs) * (
        Decimal(xs[1]) - Decimal(xs[0])
    ) + Decimal(xs[0])
    x_of = _Scale(axes.xaxis, xs, -300, math.inf if is_even or xs[0] == "0" else 1.5)
    y_of = _Scale(axes.yaxis, (text for x in answers for text in _texts(x)), -2, 2)
    for name, points in curves.items():
        points.sort(key=lambda point: Decimal(point[0]))
        at, rows = [x_of(x) for x, _ in points], [list(map(y_of, _texts(x))) for _, x in points]
        style = "o-" if len(points) < 20 else "-"
        colour = axes.plot(
            at, [row[-1] for row in rows], style, ms=3, lw=1.2, label=short(name, 40)
        )[0].get_color()
        if isinstance(points[0][1], Bracket | Estimate):
            lower = [y_of.low if math.isnan(row[0]) and y_of.is_log else row[0] for row in rows]
            axes.fill_between(at, lower, [row[1] for row in rows], color=colour, alpha=0.25, lw=0)
            if isinstance(points[0][1], Bracket):
                axes.plot(at, [row[0] for row in rows], "-", color=colour, lw=0.6)
    timed = "time" + f" ({time_unit}s)" * bool(time_unit)
    is_of_one = len({x.component for x in answers}) == 1
    label = short(answers[0].text_label(), 40) if is_of_one else answers[0].label
    axes.set(xlabel=timed if across == "t" else short(across, 40), ylabel=label)
    if 1 < len(curves) <= _MOST_NAMED:  # named one by one, or a leading _ would hide an entry
        lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
        axes.legend(lines, [str(line.get_label()) for line in lines], fontsize=7)


def _ranking(answers: Sequence[Number], axes: Axes) -> None:
    top = sorted((x for x in answers if x.text != "inf"), reverse=True)[:_MOST_BARS][::-1]
    axes.barh(range(len(top)), [float(x) for x in top], color=BLUE, height=0.65)
    axes.set_yticks(range(len(top)), [short(x.component, 28) for x in top])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.4g}"))
    axes.set(xlabel=answers[0].quantity.replace("_", " "))
    axes.grid(False, axis="y")


def _front(design: Design, name: str, axes: Axes) -> None:
    front = design.fronts[name]
    y_of = _Scale(axes.yaxis, (x.unreliability.text for x in front.designs), -2, 1.5)
    points = [(float(x.uses[name]), y_of(x.unreliability.text)) for x in front.designs]
    style = "steps-post" if front.is_complete else "default"
    axes.plot(*zip(*points, strict=True), "o-", drawstyle=style, ms=3, lw=1.2, color=BLUE)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.8g}"))
    axes.set(xlabel=short(name, 40), ylabel=design.unreliability.heading)
