"""CSV files as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from symrel.errors import InputError, quoted, suggestion
from symrel.readers.account import Account, Heading, heading
from symrel.readers.files import read_text

_TITLE_ROWS = 20  # how far down the header may stand
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?\s*%?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[,.][0-9]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


def column_key(name: str) -> str:
    """Letter case, spaces and hyphens do not tell columns apart."""
    return re.sub(r"[\s\-]+", "_", name.strip().casefold())


@dataclass(frozen=True)
class Table:
    """`columns` are keys as from `column_key`. With no header there are none."""

    columns: list[str]
    rows: list[Row]
    delimiter: str
    headings: list[Heading]

    def position(self, name: str) -> int:
        keys = [own.key for own in self.headings]
        if heading(name).key not in keys:
            raise InputError(f"no column {quoted(name)}. {suggestion(name, self.columns)}")
        return keys.index(heading(name).key)

    def numbers(self, position: int) -> list[str]:
        """The column's cells as text for the value parser, with decimal commas made points."""
        cells = [row.cells[position] for row in self.rows]
        for row, cell in zip(self.rows, cells, strict=True):
            if cell.lower() in ("n/a", "na", "null", "none"):  # these would pass for symbols
                raise InputError(f"line {row.line}: {quoted(cell)} is not a value")
        commas = [cell for cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
        # "1,234" is a decimal only if the file shows that it writes decimals so.
        everywhere = (cell for row in self.rows for cell in row.cells) if commas else ()
        is_plain = any(
            _DECIMAL_COMMA.fullmatch(x) and not _THOUSANDS.fullmatch(x) for x in everywhere
        )
        for row, cell in zip(self.rows, cells, strict=True) if commas else ():
            if _THOUSANDS.fullmatch(cell) and is_plain == ("." in cell):
                raise InputError(
                    f"line {row.line}: {quoted(cell)} could be a decimal or thousands. "
                    "Write numbers with a decimal point and no separator."
                )
        return [x.replace(",", ".") if _DECIMAL_COMMA.fullmatch(x) else x for x in cells]


def read_table(
    path: Path, is_header: Callable[[list[str]], bool], account: Account, sheet: str | None = None
) -> Table:
    """The header is the first row whose keys satisfy `is_header`; rows above it are a title."""
    text = read_text(path, legacy=True)
    declared = re.match(r"sep=(.)\n", text)
    delimiters = declared[1] if declared else "," + "".join(d for d in ";\t|" if d in text)
    readings = {d: list(_rows(text, d))[bool(declared) :] for d in delimiters}
    # A reading that splits the header is better than one that takes it for a single column.
    widths = {
        d: max((len(row.cells) for row in rows[:_TITLE_ROWS]), default=0)
        for d, rows in readings.items()
    }
    for delimiter in sorted(
        readings, key=lambda d: (-widths[d] * _is_even(readings[d]), -widths[d])
    ):
        rows = readings[delimiter]
        for k, row in enumerate(rows[:_TITLE_ROWS]):
            columns = list(map(column_key, row.cells))
            headings = list(map(heading, row.cells))
            if is_header([own.key for own in headings]):
                if len(columns) == 1 and delimiter == "," and not declared:
                    delimiter, rows = ";", list(_rows(text, ";"))  # its commas are decimal ones
                return _table(columns, rows[k + 1 :], delimiter, headings)
    delimiter = max(
        readings,
        key=lambda d: (widths[d] > 1 and _is_even(readings[d]), d != "," and widths[d] > 1),
    )
    return Table([], readings[delimiter], delimiter, [])


def _is_even(rows: list[Row]) -> bool:
    return len({len(row.cells) for row in rows[-3:]}) == 1


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Without empty rows, comment lines, and empty cells at the end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for raw in reader:
            cells = [" ".join(cell.split()).strip("\u200b\ufeff") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"#(\s|$)", cells[0]):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def _table(columns: list[str], rows: list[Row], delimiter: str, headings: list[Heading]) -> Table:
    for name in filter(None, columns):
        if columns.count(name) > 1:
            raise InputError(f"the column {quoted(name)} appears twice")
    repeats = (x for x in rows if x.cells[-1].casefold()[:1] == columns[-1][:1])
    headers = {x.line for x in repeats if list(map(column_key, x.cells)) == columns}
    rows = [row for row in rows if row.line not in headers]
    for row in rows:
        if len(row.cells) > len(columns):
            raise InputError(
                f"line {row.line}: {len(row.cells)} cells under {len(columns)} columns"
            )
        row.cells.extend([""] * (len(columns) - len(row.cells)))
    return Table(columns, rows, delimiter, headings)
