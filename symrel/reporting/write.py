"""`report`: from a model to a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from symrel.budget import long_integers
from symrel.method import numbers
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model, all_values
from symrel.pictures.canvas import styled
from symrel.render.saving import check_target, save
from symrel.reporting import page, tex
from symrel.reporting.kinds import describe
from symrel.reporting.parts import Report

FORMATS: dict[str, Callable[[Report], str | bytes]] = {
    "html": page.page,
    "tex": tex.source,
    "pdf": tex.pdf,
}


def report(
    model: Model,
    path: str | os.PathLike[str],
    t: ValueLike | Sequence[ValueLike] | None = None,
    values: Settings | None = None,
    digits: int = 6,
) -> None:
    """Write one document with a model's diagrams, assumptions, derivations, numbers and plots.

    Whatever is out of quick reach is named in it, with the reason.

    Parameters
    ----------
    model : Model
        A system, or an `Allocation`, whose best design is reported.
    path : str or path
        Its name ends in .html, .tex or .pdf. It is written whole or not at all.
    t : value or list of values, optional
        The times of the numbers. By default, four on the model's own scale.
    values : mapping, optional
        Values for symbols, in the numbers. The formulas keep the symbols.
    digits : int
        Significant digits.

    Raises
    ------
    InputError
        If the file has another ending, or cannot be written.
    NoMethodError
        For a PDF, if pdflatex is missing or fails.

    Examples
    --------
    >>> import symrel as sr
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "unit.html")
    ...     sr.report(sr.Group(needed=1, spares=0, failure_rate="lam"), path)
    ...     "Closed forms" in path.read_text(encoding="utf-8")
    True
    """
    write(prepare(model, Path(path), t, values, digits), Path(path))


@long_integers()
def prepare(
    model: Model,
    target: Path,
    t: ValueLike | Sequence[ValueLike] | None,
    values: Settings | None,
    digits: int,
) -> Report:
    if check_target(target, FORMATS) == "pdf":
        tex.require_tex()
    description, values = describe(model), values or {}
    known, digits = all_values(model, values), numbers.check_digits(digits)
    given = [] if t is None else list(t) if isinstance(t, list | tuple | range) else [t]
    times = sorted({numbers.read_point("time", x, model, known) for x in given})
    with styled():
        parts = list(description.sections(times, values, digits))
    notes = [f"Note: {note}." for note in model.notes]
    return Report(model.title or "Reliability report", [*parts, *notes])


@long_integers()
def write(found: Report, target: Path) -> None:
    save([FORMATS[check_target(target, FORMATS)](found)], target)
