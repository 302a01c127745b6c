"""CSV for spreadsheets: one row an answer."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from symrel.errors import InputError
from symrel.render import designs
from symrel.render.common import record
from symrel.result import Answer, Number
from symrel.result.design import Design
from symrel.result.verdict import point_text

_COLUMNS = (
    "quantity",
    *("paper", "claim", "domain", "verdict", "expected"),
    *("counterexample", "points", "margin", "tightest"),
    "component",
    "name",
    "at",
    "value",
    "lower",
    "upper",
    "confidence",
    "runs",
    "seed",
    "expression",
    "definitions",
    "grade",
    "method",
)


def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    if steps:
        raise InputError("--steps has no place in CSV. Use text, latex or json.")
    if isinstance(answers[0], Design):
        return _written(designs.rows(answers[0]))
    rows = [record(answer, with_latex=False) for answer in answers]
    for row, answer in zip(rows, answers, strict=True):
        if isinstance(answer, Number):  # a spreadsheet would read 1/2 as a date
            row.pop("expression", None)
        for key in row.keys() & {"counterexample", "tightest"}:
            row[key] = point_text(row[key])
        if "definitions" in row:
            row["definitions"] = "; ".join(map(" = ".join, row["definitions"]))
    columns = [column for column in _COLUMNS if any(column in row for row in rows)]
    swept = list(rows[0].get("where", ()))
    head = [f"{name} (swept)" if name in columns else name for name in swept] + columns
    body = [[*row.get("where", {}).values(), *(row.get(x, "") for x in columns)] for row in rows]
    return _written([head, *body])


def _written(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows([as_text(str(cell)) for cell in row] for row in rows)
    return out.getvalue()


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    is_number = re.fullmatch(r"-?[0-9.]+(e-?[0-9]+)?", cell)
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) and not is_number else cell
