"""The command `symrel allocate`."""

from __future__ import annotations

from typing import Annotated

import symrel as sr
from symrel import cli
from symrel.cli import options
from symrel.cli.parsing import Option
from symrel.errors import within


def allocate(
    file: options.ModelFile,
    goal: Annotated[
        str | None,
        Option("--target", "R", "The cheapest design at least this reliable."),
    ] = None,
    minimize: Annotated[
        str | None,
        Option("--minimize", "RESOURCE", "What is to be cheap. Default: cost."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        Option("--limit", "RESOURCE=N", "Change a limit; inf lifts it."),
    ] = None,
    method: Annotated[str, Option("--method", "exact|multiplier", "Or Kodama's (5.3).")] = "exact",
    front: Annotated[str, Option("--front", "N|all", "The most points of each front.")] = "15",
    at: Annotated[str | None, Option("--at", "T", "The mission time.")] = None,
    settings: options.Settings = None,
    digits: options.Digits = 12,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """The best redundancy within limits on resources."""
    cli.output.check(kind, target, file, plot)
    with cli.reading.allowing(allow):
        model = sr.load(file)
        with within(str(file)), cli.running.progress("allocate") as advance:
            design = sr.allocate(
                model,
                at,
                cli.reading.pairs("--set", settings),
                limits=cli.reading.pairs("--limit", limits),
                target=goal,
                minimize=minimize,
                method=method,
                front=front,
                digits=digits,
                progress=advance,
            )
        cli.output.draw([design], model, plot)
        cli.output.show([design], model.title, kind, target)
