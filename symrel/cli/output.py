"""Writing answers to the terminal or, all or nothing, to a file."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import symrel as sr
from symrel import pictures
from symrel.cli.running import unwinding_on_interrupt
from symrel.errors import InputError, quoted, suggestion
from symrel.render.common import notes
from symrel.render.formats import CODE, FORMATS
from symrel.render.saving import check_target, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from symrel.model.base import Model
    from symrel.result import Answer
    from symrel.result.region import Region


def check(
    kind: str,
    target: Path | None,
    source: Path | None,
    plot: Path | None = None,
    is_formula: bool = False,
) -> None:
    """Find fault with the options for output before any long work."""
    known = [name for name in FORMATS if is_formula or name not in CODE]
    if kind not in known:
        hint = "It is for symrel derive." if kind in CODE else suggestion(kind, known)
        raise InputError(f"--format: there is no format {quoted(kind)} here. {hint}")
    if target and plot and target.resolve() == plot.resolve():
        raise InputError(f"{target}: the output and the plot need a file each")
    for path, kinds in ((target, ()), (plot, ("png", "svg", "pdf"))):
        if path:
            check_target(path, kinds)
            if source and path.exists() and source.exists() and path.samefile(source):
                raise InputError(f"{path}: that is the model file, and the output would replace it")


def draw(answers: Sequence[Answer], model: Model, plot: Path | None) -> None:
    if plot:
        _save_figure(sr.plot(answers, title=model.title, time_unit=model.time_unit), plot)


def draw_region(region: Region, plot: Path) -> None:
    _save_figure(pictures.regions.draw(region), plot)


def _save_figure(figure: Figure, plot: Path) -> None:
    picture = pictures.canvas.saved(figure, check_target(plot))
    with unwinding_on_interrupt():
        save([picture], plot)
    for line in () if check_target(plot) == "svg" else pictures.fonts.notes(figure):
        note(line)


def note(text: str) -> None:
    print(f"symrel: note: {text}", file=sys.stderr)


def show(
    answers: Sequence[Answer],
    title: str | None,
    kind: str,
    target: Path | None,
    steps: bool = False,
) -> None:
    text = FORMATS[kind](answers, title, steps)
    write([text], target)
    for line in notes(answers):
        note(line)


def write(pieces: Iterable[str], target: Path | None) -> None:
    if target is None:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    else:
        with unwinding_on_interrupt():
            save(pieces, target)
