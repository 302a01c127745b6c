"""What all pictures share: the style, and saving."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symrel.notation.escape import printable
from symrel.pictures import fonts

WIDTH = 5.9  # inches: the text of a report
INK, BLUE, PALE, RED, ROSE = "#222222", "#1f5fa8", "#e3edf8", "#b3372b", "#fbe6e3"

_STYLE: Any = {
    "font.size": 8.5,
    "text.parse_math": False,  # users' names stay text
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.unicode_minus": False,
    "grid.color": "#e5e5e5",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "symrel",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        yield


def board(width: float, height: float) -> tuple[Figure, Axes, float]:
    """Bare axes of this size in inches, and the factor by which they shrink to fit the page."""
    scale = min(1.0, WIDTH / width, 7.5 / height)
    figure = Figure((width * scale, height * scale))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes, scale


def short(name: object, most: int = 18) -> str:
    text = printable(str(name))
    return text if len(text) <= most else text[: most - 3] + "..."


def saved(figure: Figure, kind: str) -> bytes:
    """The same bytes for the same figure: no date is written."""
    out, dates = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with styled():
        fonts.fit(figure)
        figure.savefig(out, format=kind, dpi=160, metadata=dates.get(kind))
    return out.getvalue()
