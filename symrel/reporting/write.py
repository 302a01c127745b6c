"""`report`: from a model to a file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from symrel.budget import long_integers
from symrel.method import numbers
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model, all_values
from symrel.pictures.canvas import styled
from symrel.readers.files import recording
from symrel.readers.model_file import load
from symrel.render.saving import check_target, save
from symrel.reporting import page, record, tex
from symrel.reporting.kinds import describe
from symrel.reporting.parts import Report, Written, trimmed
from symrel.reporting.study import Source, Study
from symrel.result.table import Table

FORMATS: dict[str, Callable[[Report], Written]] = {
    "html": page.page,
    "tex": tex.source,
    "pdf": tex.pdf,
}


def report(
    model: Model | str | os.PathLike[str],
    path: str | os.PathLike[str],
    t: ValueLike | Sequence[ValueLike] | None = None,
    values: Settings | None = None,
    digits: int = 6,
) -> None:
    """Write one document to review and sign: findings, assumptions, derivation and checks.

    Whatever is out of quick reach is named in it, with the reason.

    Parameters
    ----------
    model : Model, str or path
        A system, or an `Allocation`, whose best design is reported. Given the name of a model
        file, the report also has the hashes of its inputs, and commands that repeat its figures.
    path : str or path
        Its name ends in .html, .tex or .pdf. It is written whole or not at all.
    t : value or list of values, optional
        The times of the numbers. By default, three on the model's own scale.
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
    ...     "Assumptions" in path.read_text(encoding="utf-8")
    True
    """
    own, source = read(Path(model)) if isinstance(model, str | os.PathLike) else (model, None)
    for note in write(prepare(own, Path(path), t, values, digits, source), Path(path)):
        warnings.warn(note, stacklevel=2)


def read(file: Path, down: str | None = None, symbolic: bool = False) -> tuple[Model, Source]:
    with recording() as hashes:
        model = load(file, down, symbolic=symbolic)
    return model, Source(str(file), hashes, down, symbolic)


@long_integers()
def prepare(
    model: Model,
    target: Path,
    t: ValueLike | Sequence[ValueLike] | None,
    values: Settings | None,
    digits: int,
    source: Source | None,
) -> Report:
    if check_target(target, FORMATS) == "pdf":
        tex.require_tex()
    description, values = describe(model), values or {}
    known, digits = all_values(model, values), numbers.check_digits(digits)
    given = [] if t is None else list(t) if isinstance(t, list | tuple | range) else [t]
    times = sorted({numbers.read_point("time", x, model, known) for x in given})
    study = Study(model, values, digits, times, source)
    with styled():
        parts = list(description.sections(study))
    parts = [trimmed(x) if isinstance(x, Table) else x for x in parts]
    parts += [*record.references(study), *record.reproduction(study, target, times)]
    untitled = "Reliability report" + (f": {Path(source.file).name}" if source else "")
    return Report(model.title or untitled, parts)


@long_integers()
def write(found: Report, target: Path) -> list[str]:
    """Returns the notes on what the file cannot show."""
    content, notes = FORMATS[check_target(target, FORMATS)](found)
    save([content], target)
    return notes
