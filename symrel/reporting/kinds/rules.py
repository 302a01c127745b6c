"""A process, written as rules or read from a PRISM file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from symrel.budget import limits
from symrel.errors import LimitError
from symrel.model.arithmetic import Value, normal
from symrel.model.laws import is_finite
from symrel.model.process import Event, Outcome, Process
from symrel.model.rules import Rule, text_of
from symrel.model.units import RATE, TIME
from symrel.pictures import graphs
from symrel.process.listing import ListedState, Transition, listed_states
from symrel.reporting import units
from symrel.reporting.kinds.base import Description
from symrel.reporting.parts import Part, Picture, capped, clipped
from symrel.result.table import Table

_MOST_COLUMNS = 6


class OfProcess(Description[Process]):
    def drawings(self) -> Iterator[Part]:
        try:
            with limits(states=graphs.MOST_STATES):
                states = list(listed_states(self.model))
        except LimitError:
            yield f"It has more than {graphs.MOST_STATES} states, too many to draw."
            return
        start = [x.number for x in states if x.start != 0]
        figure = graphs.states(
            list(map(_arrows, states)), start, {x.number for x in states if x.is_down}
        )
        about = "An arrow has its rate, or else its event's name."
        yield Picture(
            figure, f"State diagram. The start has a bold rim, and down states are red. {about}"
        )
        if len(names := list(states[0].variables)) <= _MOST_COLUMNS:
            rows = [list(map(str, (x.number, *x.variables.values()))) for x in states]
            yield Table("", ["state", *names], rows)
        else:
            yield Table("", ["state", "variables"], [[str(x.number), x.name] for x in states])

    def sentences(self) -> Iterator[str]:
        model = self.model
        if model.down is None:
            yield "Nothing says when the system is down."
        else:
            words = clipped(text_of(model.down)).replace(" | ", " or ").replace(" & ", " and ")
            yield f"The system is down while this holds: {words}."
            yield "Being down stops no event, unless the event's own condition says so."
        yield "An event fires only while its condition holds, and its updates read the old state."
        if any(event.rate is not None for event in model.events):
            yield "One with a rate fires after an exponential time."
        if any(event.time for event in model.events):
            yield (
                "A clock starts when its condition becomes true, runs on while that stays true, "
                "and starts afresh after it fires."
            )
        if any(event.every is not None for event in model.events):
            yield "A periodic event fires at fixed instants, whatever has happened before."

    def tables(self) -> Iterator[Part]:
        ranges = {x: f"{text_of(a)} to {text_of(b)}" for x, a, b in self.model.ranges}
        head = ["variable", "start", *["range"] * bool(ranges)]
        rows = [[x, text_of(n), ranges.get(x, "")][: len(head)] for x, n in self.model.start]
        yield from capped(Table("", head, rows))
        rows = [
            list(map(clipped, row))
            for event in self.model.events
            for row in _rows(event, self.model.time_unit)
        ]
        yield from capped(Table("", ["event", "when", "fires", "then"], rows))

    def rates(self) -> Sequence[Value]:
        """Of what can happen first, as a rule the failures."""
        found: list[Value] = []
        with suppress(LimitError):
            for move in next(listed_states(self.model)).transitions:
                if move.time and is_finite(move.time):
                    found.append(1 / move.time.average())
                elif move.rate is not None:
                    found.append(move.rate)
        return found


def _arrows(state: ListedState) -> dict[int, str]:
    by_target: dict[int, list[Transition]] = {}
    for move in state.transitions:
        if move.target != state.number:
            by_target.setdefault(move.target, []).append(move)
    return {target: _label(moves) for target, moves in by_target.items()}


def _label(moves: Sequence[Transition]) -> str:
    rates = [move.rate for move in moves if move.rate is not None]
    if len(rates) == len(moves) and len(text := str(sum(rates))) <= graphs.LONGEST_LABEL:
        return text
    return ", ".join(dict.fromkeys(move.event for move in moves))


def _rows(event: Event, unit: str | None) -> Iterator[list[str]]:
    if isinstance(event.rate, Rule):
        fires = f"at the rate {text_of(event.rate)}"
    elif event.rate is not None:
        fires = f"at the rate {units.measured(normal(event.rate), RATE, unit)}"
    elif event.every is None:
        fires = f"after a time: {units.law_text(event.time, unit)}"
    else:
        fires = f"every {units.measured(event.every, TIME, unit)}"
        fires += "" if event.first is None else f", from {units.measured(event.first, TIME, unit)}"
    first = [event.name, "always" if event.when == 1 else text_of(event.when), fires]
    for k, outcome in enumerate(event.outcomes):
        yield [*(["", "", ""] if k else first), _then(outcome)]


def _then(outcome: Outcome) -> str:
    updates = ", ".join(f"{name} := {text_of(x)}" for name, x in outcome.updates) or "no change"
    return updates if outcome.chance == 1 else f"with chance {text_of(outcome.chance)}: {updates}"
