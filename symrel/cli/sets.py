"""The command that lists cuts, paths and triplets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from symrel import quantities, readers, render
from symrel.cli import options, output
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, within

_KINDS = {
    "cuts": "minimal_cuts",
    "paths": "minimal_paths",
    "triplets": "critical_triplets",
    "parts": "series_parts",
}


def sets(
    file: options.ModelFile,
    what: Annotated[str, Argument("|".join(_KINDS))],
    max_order: Annotated[int | None, Option("--max-order", "N", "Of at most N units.")] = None,
    most: Annotated[int | None, Option("--limit", "N", "Stop after N.")] = None,
    settings: options.Settings = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """List minimal cuts or paths, triplets, or parts in series."""
    from symrel.model import values

    what = values.choice("sets", what, _KINDS)
    for option, number in (("--max-order", max_order), ("--limit", most)):
        if number is not None and number < 0:
            raise InputError(f"{option}: {number} is negative")
    if what == "parts" and max_order is not None:
        raise InputError("--max-order belongs to cuts, paths and triplets")
    output.check(kind, target, file)
    with options.allowing(allow):
        model = readers.load(file)
        with within(str(file)):
            model = model.substitute(options.pairs("--set", settings))
            items = getattr(quantities.sets, _KINDS[what])(model, *[max_order] * (what != "parts"))
        output.write(render.lines(kind, what.removesuffix("s"), _first(items, most)), target)
    for note in model.notes:
        output.note(note)


def _first(items: Iterable[Any], most: int | None) -> Iterator[Any]:
    for count, item in enumerate(items):
        if count == most:
            output.note(f"there are more than the {most:,} shown")
            return
        yield item
