"""CSV for spreadsheets: one row an answer."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from symrel.budget import long_integers
from symrel.errors import InputError
from symrel.result import Answer
from symrel.result.answer import Record

_COLUMNS = (
    "quantity",
    *("paper", "claim", "domain", "verdict", "expected"),
    *("counterexample", "points", "margin", "tightest"),
    "component",
    "reward",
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
    return written(answers[0]._sheet() or _sheet(answers))


@long_integers()
def _sheet(answers: Sequence[Answer]) -> list[list[object]]:
    rows: list[Record] = [answer._record(with_latex=False) for answer in answers]
    for row in rows:
        if "value" in row:  # a spreadsheet would read its fraction, such as 1/2, as a date
            row.pop("expression", None)
    columns = [column for column in _COLUMNS if any(column in row for row in rows)]
    swept = [f"{name} (swept)" if name in columns else name for name, _ in answers[0]._where()]
    body = (
        [*dict(answer._where()).values(), *(_cell(row.get(x, "")) for x in columns)]
        for answer, row in zip(answers, rows, strict=True)
    )
    return [[*swept, *columns], *body]


def _cell(field: object) -> object:
    """A point, or a list of definitions, as equations in one cell."""
    if isinstance(field, dict):
        return ", ".join(map(" = ".join, field.items()))
    return "; ".join(map(" = ".join, field)) if isinstance(field, list) else field


def written(rows: Iterable[Iterable[object]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows([as_text(str(cell)) for cell in row] for row in rows)
    return out.getvalue()


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    is_number = re.fullmatch(r"-?[0-9.]+(e-?[0-9]+)?", cell)
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) and not is_number else cell
