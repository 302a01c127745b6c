"""The command that lists cuts, paths, triplets and states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, TypeVar

import symrel as sr
from symrel import cli, quantities, render
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, within

if TYPE_CHECKING:
    from symrel.model.base import Model
    from symrel.process.listing import ListedState
    from symrel.render.listing import Listed

T = TypeVar("T")

_KINDS: dict[str, Callable[[Model, int | None], Iterable[Listed]]] = {
    "cuts": lambda model, order: sr.minimal_cuts(model, order),
    "sequences": lambda model, order: sr.minimal_cut_sequences(model, order),
    "paths": lambda model, order: sr.minimal_paths(model, order),
    "triplets": lambda model, order: sr.critical_triplets(model, order),
    "parts": lambda model, _: sr.series_parts(model),
}
_CHOICES = (*_KINDS, "states")


def sets(
    file: options.ModelFile,
    what: Annotated[str, Argument("|".join(_CHOICES))],
    max_order: Annotated[int | None, Option("--max-order", "N", "Of at most N units.")] = None,
    most: Annotated[int | None, Option("--limit", "N", "Stop after N.")] = None,
    settings: options.Settings = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    allow: options.Allow = None,
) -> None:
    """List minimal cuts, cut sequences or paths, triplets, parts in series, or states."""
    what = cli.reading.choice("sets", what, _CHOICES)
    for option, number in (("--max-order", max_order), ("--limit", most)):
        if number is not None and number < 0:
            raise InputError(f"{option}: {number} is negative")
    if what in ("parts", "states") and max_order is not None:
        raise InputError("--max-order belongs to cuts, sequences, paths and triplets")
    cli.output.check(kind, target, file)
    with cli.reading.allowing(allow):
        model = sr.load(file, down)
        with within(str(file)):
            model = model.substitute(cli.reading.pairs("--set", settings))
            what = "sequences" if what == "cuts" and quantities.sets.is_dynamic(model) else what
            if what == "states":
                states = _checked(model, sr.reachable_states(model), str(file))
                lines = render.state_lines(kind, _first(states, most))
            else:
                items = _first(_KINDS[what](model, max_order), most)
                lines = render.lines(kind, what.removesuffix("s"), items)
        cli.output.write(lines, target)
    if what != "states" and (
        keys := [x for x in quantities.sets.safety_keys(model) if x in ("coverage", "beta")]
    ):
        cli.output.note(
            f"these are of the structure alone, without the failures by {' or '.join(keys)}"
        )
    for note in model.notes:
        cli.output.note(note)


def _checked(model: Model, states: Iterable[ListedState], file: str) -> Iterator[ListedState]:
    """A fault in the rules shows only as the list is written, and an idle event only at its end."""
    events = model.events if isinstance(model, sr.Process) else ()  # form_of would slow --help
    idle = dict.fromkeys(event.name for event in events)
    with within(file):
        for state in states:
            for move in state.transitions:
                idle.pop(move.event, None)
            yield state
    for name in idle:
        cli.output.note(f"the event {name} never fires")


def _first(items: Iterable[T], most: int | None) -> Iterator[T]:
    for count, item in enumerate(items):
        if count == most:
            cli.output.note(f"there are more than the {most:,} shown")
            return
        yield item
