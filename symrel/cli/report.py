"""The command `symrel report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from symrel import readers, reporting
from symrel.cli import options, output, running
from symrel.cli.parsing import Option
from symrel.errors import within


def report(
    file: options.ModelFile,
    target: Annotated[
        Path | None,
        Option("--output -o", "FILE", ".html, .tex or .pdf. Default: MODEL's name, .html."),
    ] = None,
    at: options.Times = None,
    settings: options.Settings = None,
    digits: options.Digits = 6,
    allow: options.Allow = None,
) -> None:
    """One document with formulas, numbers and pictures."""
    path = target or Path(f"{file.stem}.html")
    output.check("text", path, file)
    with options.allowing(allow), running.progress("report"):
        model = readers.load(file)
        with within(str(file)):
            values = options.pairs("--set", settings)
            found = reporting.write.prepare(
                model, path, options.times(at, model, values), values, digits
            )
        with running.unwinding_on_interrupt():
            reporting.write.write(found, path)
    if target is None:
        output.note(f"wrote {path}")
    if at and model.is_static:
        output.note("--at has no effect, since all probabilities are fixed")
