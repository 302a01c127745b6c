"""The command `symrel bounds`."""

from __future__ import annotations

from typing import Annotated

import symrel as sr
from symrel import cli, render
from symrel.brackets.table import METHODS
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.errors import within

_Method = Annotated[
    str | None,
    Option("--method", "NAME", f"Only this one: {', '.join(METHODS)}."),
]
_Quantity = Annotated[str, Argument("[unreliability|recovery]")]
_Width = Annotated[
    str | None,
    Option("--width", "EPS", "Go on until the ends are at most this far apart."),
]


def bounds(
    file: options.ModelFile,
    quantity: _Quantity = "unreliability",
    at: options.Times = None,
    method: _Method = None,
    width: _Width = None,
    settings: options.Settings = None,
    digits: options.Digits = 12,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """Brackets on the unreliability: the tightest, then each method's."""
    cli.output.check(kind, target, file, plot)
    with cli.reading.allowing(allow):
        model = sr.load(file)
        with within(str(file)), cli.running.progress("bounds"):
            values = cli.reading.pairs("--set", settings)
            times = cli.reading.times(at, model, values)
            found = [
                sr.bounds(
                    model, t, values, method=method, digits=digits, width=width, quantity=quantity
                )
                for t in times or [None]
            ]
        cli.output.draw(found, model, plot)
        cli.output.show(
            [x for best in found for x in (best, *best.parts)], model.title, kind, target
        )
        if at and model.is_static:
            cli.output.note("--at has no effect, since all probabilities are fixed")
        if kind == "csv":  # its rows have no place for these
            for line in render.remarks(found):
                cli.output.note(line)
