"""A stream of states with their transitions, in each format."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from symrel import notation
from symrel.lazy import sympy
from symrel.notation import escape
from symrel.render.csv_output import written
from symrel.render.latex import latex

if TYPE_CHECKING:
    from symrel.model.arithmetic import Value
    from symrel.process.listing import ListedState, Transition

_TIMING = ("rate", "time", "every", "chance")
_CONDITION = {False: "up", True: "down", None: ""}


def state_lines(kind: str, states: Iterable[ListedState]) -> Iterator[str]:
    return {"text": _text, "latex": _latex, "json": _json, "csv": _csv}[kind](states)


def _amounts(move: Transition) -> dict[str, Value]:
    given = {"rate": move.rate, "every": move.every, "chance": move.chance}
    return {key: x for key, x in given.items() if x is not None and (key, x) != ("chance", 1)}


def _timing(move: Transition) -> dict[str, str]:
    law = {"time": str(move.time)} if move.time else {}
    return law | {key: str(x) for key, x in _amounts(move).items()}


def _marks(state: ListedState) -> str:
    start = "start" if state.start == 1 else f"start with probability {state.start}"
    return ", ".join(filter(None, [_CONDITION[state.is_down], start * (state.start != 0)]))


def _equations(variables: Mapping[str, int]) -> str:
    return ", ".join(f"{name} = {n}" for name, n in variables.items())


def _text(states: Iterable[ListedState]) -> Iterator[str]:
    for state in states:
        marks = _marks(state)
        lines = [f"{state.number}: {state.name}" + f"  [{marks}]" * bool(marks)]
        for move in state.transitions:
            timing = ", ".join(map(" ".join, _timing(move).items()))
            changes = f" ({_equations(move.changes)})" * bool(move.changes)
            lines.append(f"    {move.event} -> {move.target}{changes}: {timing}")
        yield "".join(f"{escape.printable(line)}\n" for line in lines)


def _latex(states: Iterable[ListedState]) -> Iterator[str]:
    yield "\\begin{flushleft}\n"
    for state in states:
        marks = _marks(state)
        words = escape.text(state.name + f" ({marks})" * bool(marks))
        yield f"\\textbf{{{state.number}}}: {words}\\par\n"
        for move in state.transitions:
            parts = [escape.text(f"time {move.time}")] * bool(move.time)
            parts += [f"{key} ${latex(x)}$" for key, x in _amounts(move).items()]
            event = escape.text(move.event)
            yield f"\\qquad {event} $\\to$ \\textbf{{{move.target}}}: {', '.join(parts)}\\par\n"
    yield "\\end{flushleft}\n"


def _json(states: Iterable[ListedState]) -> Iterator[str]:
    def parsable(value: Value) -> str:
        return notation.parsable(sympy.S(value))

    def record(move: Transition) -> dict[str, object]:
        amounts = {key: parsable(x) for key, x in _amounts(move).items()}
        return {"event": move.event, "target": move.target, **_timing(move), **amounts}

    yield '{"results": ['
    for state in states:
        found = {
            "quantity": "state",
            "grade": "exact",
            "method": "search of the reachable states",
            "state": state.number,
            "name": state.name,
            "variables": state.variables,
            "down": state.is_down,
            "start": parsable(state.start),
            "transitions": list(map(record, state.transitions)),
        }
        yield f"{',' * bool(state.number)}\n  {json.dumps(found)}"
    yield "\n]}\n"


def _csv(states: Iterable[ListedState]) -> Iterator[str]:
    """A row for each transition, and one for a state that has none."""
    yield written([["state", "name", "condition", "start", "event", "target", *_TIMING]])
    for state in states:
        own = [state.number, state.name, _CONDITION[state.is_down], _cell(state.start)]
        rows = []
        for move in state.transitions:
            timing = _timing(move) | {key: _cell(x) for key, x in _amounts(move).items()}
            rows.append([*own, move.event, move.target, *(timing.get(x, "") for x in _TIMING)])
        yield written(rows or [[*own, *[""] * (2 + len(_TIMING))]])


def _cell(value: Value) -> str:
    """A spreadsheet would read a bare fraction, such as 1/2, as a date."""
    text = str(value)
    return f"({text})" if "/" in text and text.replace("/", "").isdigit() else text
