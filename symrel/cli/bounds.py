"""The command `symrel bounds`."""

from __future__ import annotations

from typing import Annotated

from symrel import brackets, readers, render
from symrel.brackets.table import METHODS
from symrel.cli import options, output, running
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
    output.check(kind, target, file, plot)
    with options.allowing(allow):
        model = readers.load(file)
        with within(str(file)), running.progress("bounds"):
            values = options.pairs("--set", settings)
            times = options.times(at, model, values) or [None]
            found = [
                brackets.bounds(
                    model, t, values, method=method, digits=digits, width=width, quantity=quantity
                )
                for t in times
            ]
        output.draw(found, model, plot)
        output.show([x for best in found for x in (best, *best.parts)], model.title, kind, target)
        if at and model.is_static:
            output.note("--at has no effect, since all probabilities are fixed")
        if kind == "csv":  # its rows have no place for these
            for line in render.remarks(found):
                output.note(line)
