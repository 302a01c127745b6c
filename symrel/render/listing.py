"""Streams of sets, a line at a time, in each format."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from symrel.notation import escape
from symrel.render.csv_output import as_text

Names = tuple[str, ...]
# A set of units; or a critical unit, those that are up and those that are down.
Listed = Names | tuple[str, Names, Names]


def lines(kind: str, what: str, items: Iterable[Any]) -> Iterator[str]:
    """`what` is "cut", "path", "part" or "triplet"."""
    if what == "triplet":
        rows: Any = ({"critical": i, "up": up, "down": down} for i, up, down in items)
    else:
        rows = ({"order": len(units), "units": units} for units in items)
    return {"text": _text, "latex": _latex, "json": _json, "csv": _csv}[kind](what, rows)


def _shown(row: dict[str, Any], brackets: Sequence[str], name: Any) -> str:
    if "units" in row:
        return f"{brackets[0]}{', '.join(map(name, row['units']))}{brackets[1]}"
    sides = ([row["critical"]], row["up"], row["down"])
    return f"[{'; '.join(', '.join(map(name, side)) or brackets[2] for side in sides)}]"


def _text(_what: str, rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    return (f"{_shown(row, '{}-', str)}\n" for row in rows)


def _latex(_what: str, rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield "\\begin{flushleft}\n"
    for row in rows:
        shown = _shown(row, (r"\{", r"\}", r"$\emptyset$"), escape.text)
        yield f"{shown}\\par\n"
    yield "\\end{flushleft}\n"


def _json(what: str, rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    head = {"quantity": what, "grade": "exact", "method": "decision diagram"}
    yield '{"results": ['
    for k, row in enumerate(rows):
        yield f"{',' * bool(k)}\n  {json.dumps(head | row)}"
    yield "\n]}\n"


def _csv(what: str, rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield "critical,up,down\n" if what == "triplet" else "order,units\n"
    for row in rows:
        cells = ("; ".join(x) if isinstance(x, tuple) else str(x) for x in row.values())
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(map(as_text, cells))
        yield line.getvalue()
