"""The command that lists cuts, paths and triplets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import symrel as sr
from symrel import cli, render
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, within

if TYPE_CHECKING:
    from symrel.model.base import Model
    from symrel.render.listing import Listed

_KINDS: dict[str, Callable[[Model, int | None], Iterable[Listed]]] = {
    "cuts": lambda model, order: sr.minimal_cuts(model, order),
    "paths": lambda model, order: sr.minimal_paths(model, order),
    "triplets": lambda model, order: sr.critical_triplets(model, order),
    "parts": lambda model, _: sr.series_parts(model),
}


def sets(
    file: options.ModelFile,
    what: Annotated[str, Argument("|".join(_KINDS))],
    max_order: Annotated[int | None, Option("--max-order", "N", "Of at most N units.")] = None,
    most: Annotated[int | None, Option("--limit", "N", "Stop after N.")] = None,
    settings: options.Settings = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    allow: options.Allow = None,
) -> None:
    """List minimal cuts or paths, triplets, or parts in series."""
    what = cli.reading.choice("sets", what, _KINDS)
    for option, number in (("--max-order", max_order), ("--limit", most)):
        if number is not None and number < 0:
            raise InputError(f"{option}: {number} is negative")
    if what == "parts" and max_order is not None:
        raise InputError("--max-order belongs to cuts, paths and triplets")
    cli.output.check(kind, target, file)
    with cli.reading.allowing(allow):
        model = sr.load(file, down)
        with within(str(file)):
            model = model.substitute(cli.reading.pairs("--set", settings))
            items = _KINDS[what](model, max_order)
        cli.output.write(render.lines(kind, what.removesuffix("s"), _first(items, most)), target)
    for note in model.notes:
        cli.output.note(note)


def _first(items: Iterable[Listed], most: int | None) -> Iterator[Listed]:
    for count, item in enumerate(items):
        if count == most:
            cli.output.note(f"there are more than the {most:,} shown")
            return
        yield item
