"""The command `symrel report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from symrel import cli, reporting
from symrel.cli import options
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
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """One document to review and sign: findings, assumptions, derivation and checks."""
    path = target or Path(f"{file.stem}.html")
    cli.output.check("text", path, file)
    with cli.reading.allowing(allow), cli.running.progress("report"):
        model, source = reporting.write.read(file, down, symbolic)
        with within(str(file)):
            values = cli.reading.pairs("--set", settings)
            times = cli.reading.times(at, model, values)
            found = reporting.write.prepare(model, path, times, values, digits, source)
        with cli.running.unwinding_on_interrupt():
            notes = reporting.write.write(found, path)
    for note in notes:
        cli.output.note(note)
    if target is None:
        cli.output.note(f"wrote {path}")
    if at and model.is_static:
        cli.output.note("--at has no effect, since all probabilities are fixed")
