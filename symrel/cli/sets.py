"""The command that lists cuts, paths and triplets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import typer

from symrel.cli import options, output
from symrel.errors import InputError, within

_KINDS = {
    "cuts": "minimal_cuts",
    "paths": "minimal_paths",
    "triplets": "critical_triplets",
    "parts": "series_parts",
}


def sets(
    file: options.ModelFile,
    what: Annotated[str, typer.Argument(metavar="|".join(_KINDS), help="What to list.")],
    max_order: Annotated[
        int | None, typer.Option("--max-order", metavar="N", min=0, help="Of at most N units.")
    ] = None,
    most: Annotated[
        int | None, typer.Option("--limit", metavar="N", min=0, help="Stop after N.")
    ] = None,
    settings: options.Settings = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """List minimal cuts or paths, critical triplets, or the parts in series."""
    from symrel.model import values
    from symrel.quantities import sets as found
    from symrel.readers.model_file import load
    from symrel.render.listing import lines

    what = values.choice("sets", what, _KINDS)
    if what == "parts" and max_order is not None:
        raise InputError("--max-order belongs to cuts, paths and triplets")
    output.check(kind, target, file)
    with options.allowing(allow):
        model = load(file)
        with within(str(file)):
            model = model.substitute(options.pairs("--set", settings))
            items = getattr(found, _KINDS[what])(model, *[max_order] * (what != "parts"))
        output.write(lines(kind, what.removesuffix("s"), _first(items, most)), target)
    for note in model.notes:
        output.note(note)


def _first(items: Iterable[Any], most: int | None) -> Iterator[Any]:
    for count, item in enumerate(items):
        if count == most:
            output.note(f"there are more than the {most:,} shown")
            return
        yield item
