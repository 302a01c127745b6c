"""Plots of answers: curves, bands, sweeps, rankings and fronts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import partial, singledispatch
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from symrel.errors import InputError
from symrel.pictures import fonts
from symrel.pictures.canvas import BLUE, INK, PALE, RED, WIDTH, short, styled
from symrel.pictures.tornado import tornado
from symrel.result import Answer, Bracket, Estimate, Number
from symrel.result.design import Design
from symrel.result.number import SawTooth
from symrel.result.ranking import Ranking

_WIDE = Context(Emin=MIN_EMIN, Emax=MAX_EMAX)
_MOST_BARS, _MOST_NAMED = 15, 10
_TAKES = "plot takes a list of numbers or brackets, a design, or a ranking"
_MEANS = ("pfd", "steady_unavailability")

_Panel = Callable[[Axes], None]


class _Point(NamedTuple):
    """All that a plot knows of an answer that has a place among others."""

    answer: Answer
    place: dict[str, str]
    value: str | None
    ends: tuple[str, ...] = ()  # of the band round it
    name: str | None = None
    teeth: SawTooth | None = None

    @property
    def texts(self) -> list[str]:
        return [*self.ends, *filter(None, [self.value])]


@singledispatch
def _drawn(answer: object) -> Sequence[_Point | _Panel]:
    raise InputError(_TAKES)


def _place(answer: Number | Bracket) -> dict[str, str]:
    return dict(answer._where()) | ({} if answer.at is None else {"t": answer.at})


_drawn.register(Number, lambda x: [_Point(x, _place(x), x.text, teeth=x._teeth)])
_drawn.register(Estimate, lambda x: [_Point(x, _place(x), x.text, (x.lower, x.upper))])
_drawn.register(
    Bracket, lambda x: [_Point(x, _place(x), None, (x.lower.text, x.upper.text), x.name)]
)
_drawn.register(Design, lambda x: [partial(_front, x, name) for name in x.fronts])
_drawn.register(Ranking, lambda x: [partial(tornado, x)])


def plot(
    answers: Iterable[Answer] | Answer, *, title: str | None = None, time_unit: str | None = None
) -> Figure:
    """Draw numbers or brackets over time, a sweep, importances, a tornado, or a design's fronts.

    Each quantity has a panel, on a log scale where its values are tiny or far apart. Brackets and
    confidence intervals are bands. An unavailability under proof tests is a saw-tooth over the SIL
    bands, with its mean as a line if `pfd` is among the answers.

    Parameters
    ----------
    answers : iterable of Number or Bracket, or a Design or a Ranking
        What `evaluate`, `sweep`, `simulate`, `bounds`, `allocate` or `sensitivities` gave.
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
    listed = (
        list(answers)
        if isinstance(answers, Iterable) and not isinstance(answers, Answer)
        else [answers]
    )
    if not listed:
        raise InputError(_TAKES)
    pieces = [piece for answer in listed for piece in _drawn(answer)]
    points = [x for x in pieces if isinstance(x, _Point)]
    panels = [x for x in pieces if not isinstance(x, _Point)]
    means = [
        x for x in points if x.answer.quantity in _MEANS and not (x.place or x.answer.derivative)
    ]
    for kind in dict.fromkeys((x.answer.quantity, x.answer.derivative) for x in points):
        own = [x for x in points if (x.answer.quantity, x.answer.derivative) == kind]
        if any(x.place != own[0].place for x in own):
            panels.append(partial(_curves, own, means, time_unit))
        elif ranked := [x for x in own if x.value and x.answer.component]:
            panels += [partial(_ranking, ranked)] * bool(
                ranked[1:] or not ranked[0].answer._is_reward
            )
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
        fonts.fit(figure)
    return figure


class _Scale:
    """Logarithms are taken of the digits, since a risk may be far below the smallest float."""

    def __init__(self, axis: Axis, texts: Iterable[str], tiny: float, spread: float) -> None:
        finite = [Decimal(text) for text in texts if text != "inf"]
        logs = [float(x.log10(_WIDE)) for x in finite if x > 0] or [0]
        self.is_log = min(finite, default=0) >= 0 and (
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


def _curves(
    points: Sequence[_Point], means: Sequence[_Point], time_unit: str | None, axes: Axes
) -> None:
    places = [x.place for x in points]
    across = max(reversed(places[0]), key=lambda name: len({own[name] for own in places}))
    varied = [k for k in places[0] if k != across and len({own[k] for own in places}) > 1]
    curves: dict[str, list[_Point]] = {}
    for x in sorted(points, key=lambda x: Decimal(x.place[across])):
        names = [*(f"{k} = {x.place[k]}" for k in varied), x.answer.component, x.name]
        curves.setdefault(", ".join(filter(None, names)), []).append(x)
    xs = sorted({own[across] for own in places}, key=Decimal)
    # Equal steps are shown as such, however far they go.
    is_even = len(xs) > 2 and Decimal(xs[-1]) < 2 * len(xs) * (
        Decimal(xs[1]) - Decimal(xs[0])
    ) + Decimal(xs[0])
    x_of = _Scale(axes.xaxis, xs, -300, math.inf if is_even or xs[0] == "0" else 1.5)
    bands = points[0].teeth.bands() if points[0].teeth and across == "t" else []
    curves = {name: _with_teeth(own) if bands else own for name, own in curves.items()}
    texts = [text for own in curves.values() for x in own for text in x.texts]
    y_of = _Scale(axes.yaxis, texts + ["1e-1", "1e-5"] * bool(bands), -2, 2)
    for name, own in curves.items():
        at, rows = [x_of(x.place[across]) for x in own], [list(map(y_of, x.texts)) for x in own]
        # A 0 has no logarithm, but a drop to it must leave the picture.
        line = [y_of.low - 9 if bands and math.isnan(row[-1]) else row[-1] for row in rows]
        style = "o-" if len(own) < 20 else "-"
        colour = axes.plot(at, line, style, ms=3, lw=1.2, label=short(name, 40))[0].get_color()
        if own[0].ends and all(x.ends for x in own):
            lower = [y_of.low if math.isnan(row[0]) and y_of.is_log else row[0] for row in rows]
            axes.fill_between(at, lower, [row[1] for row in rows], color=colour, alpha=0.25, lw=0)
            if own[0].value is None:
                axes.plot(at, [row[0] for row in rows], "-", color=colour, lw=0.6)
    if bands:
        _integrity(bands, means, [y for y in map(y_of, texts) if not math.isnan(y)], y_of, axes)
    timed, first = "time" + f" ({time_unit}s)" * bool(time_unit), points[0].answer
    is_of_one = len({x.answer.component for x in points}) == 1
    label = short((first if is_of_one else replace(first, component=None)).text_label(), 40)
    axes.set(xlabel=timed if across == "t" else short(across, 40), ylabel=label)
    if 1 < len(curves) <= _MOST_NAMED:  # named one by one, or a leading _ would hide an entry
        lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
        axes.legend(lines, [str(line.get_label()) for line in lines], fontsize=7)


def _with_teeth(curve: list[_Point]) -> list[_Point]:
    """A join between two times would slant through the tests, where the curve drops."""
    first, (start, end) = curve[0], (Fraction(x.place["t"]) for x in (curve[0], curve[-1]))
    found = first.teeth.between(start, end) if first.teeth else []
    more = [first._replace(place={"t": repr(float(t))}, value=text) for t, text in found]
    return sorted([*curve, *more], key=lambda x: Decimal(x.place["t"]))


def _integrity(
    bands: Sequence[tuple[str, int]],
    means: Sequence[_Point],
    logs: Sequence[float],
    y_of: _Scale,
    axes: Axes,
) -> None:
    """The SIL bands behind a saw-tooth, and its mean."""
    peak, last = max(logs, default=bands[0][1]), bands[-1][1] - 1
    low, high = min(last, math.floor(peak) - 2), max(bands[0][1], peak + 0.1)
    beside = axes.get_yaxis_transform()
    for k, (name, power) in enumerate(bands):
        axes.axhspan(power - 1, power, color=PALE, alpha=1 - 0.6 * (k % 2), lw=0, zorder=0)
        axes.text(1.01, power - 0.5, name, transform=beside, va="center", color=INK, size=7)
    for mean in means[:1]:
        if not math.isnan(level := y_of(mean.texts[-1])):
            axes.axhline(level, color=RED, lw=0.9, ls="--")
            said = f"{mean.answer.label} = {Decimal(mean.texts[-1]):.2e}"
            box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
            axes.text(0.01, level + 0.1, said, transform=beside, color=RED, size=7, bbox=box)
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.set_ylim(low, high)


def _ranking(points: Sequence[_Point], axes: Axes) -> None:
    sizes = [(Decimal(x.texts[-1]), x.answer.component) for x in points if x.value != "inf"]
    top = sorted(sizes, key=lambda x: x[0].copy_abs(), reverse=True)[:_MOST_BARS][::-1]
    axes.barh(range(len(top)), [float(x) for x, _ in top], color=BLUE, height=0.65)
    axes.set_yticks(range(len(top)), [short(name, 28) for _, name in top])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.4g}"))
    axes.set(xlabel=points[0].answer._title().replace("_", " "))
    axes.grid(False, axis="y")


def _front(design: Design, name: str, axes: Axes) -> None:
    front = design.fronts[name]
    y_of = _Scale(axes.yaxis, (x.unreliability.text for x in front.designs), -2, 1.5)
    points = [(float(x.uses[name]), y_of(x.unreliability.text)) for x in front.designs]
    style = "steps-post" if front.is_complete else "default"
    axes.plot(*zip(*points, strict=True), "o-", drawstyle=style, ms=3, lw=1.2, color=BLUE)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.8g}"))
    axes.set(xlabel=short(name, 40), ylabel=design.unreliability.heading)
