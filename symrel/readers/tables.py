"""Tables as people and spreadsheets save them: CSV and its kin, and Excel workbooks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container
from pathlib import Path

from symrel import readers
from symrel.errors import InputError, quoted, suggestion
from symrel.model.units import unit_factor
from symrel.readers.account import Account, Heading, heading, key_of
from symrel.readers.cells import Broken, Numerals, Row, require_value
from symrel.readers.delimited import TITLE_ROWS, Grid, by_spaces, one_column, readings
from symrel.readers.files import decoded, read_bytes

IsHeader = Callable[[list[str]], bool]

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # the second is .xls, or has a password
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_POWER = re.compile(r"[kMG]?(?:Wh?|VA)")


class Table:
    """With a header, each row has a cell for each heading. With none, `headings` is empty."""

    def __init__(
        self, headings: list[Heading], grid: Grid, account: Account, empty_lines: list[int]
    ) -> None:
        self.headings, self.rows, self._account = headings, grid.rows, account
        self.empty_lines = empty_lines  # between the header and the last row
        self._numerals = Numerals(grid.rows, grid.delimiter, account)

    def position(self, name: str) -> int:
        """A name with no unit also finds a heading that has one."""
        wanted = heading(name)
        alike = [
            k
            for k, own in enumerate(self.headings)
            if own.key == wanted.key
            and (wanted.unit is None or key_of(wanted.unit) == key_of(own.unit or ""))
        ]
        found = [k for k in alike if self.name(k).casefold() == wanted.text.casefold()] or alike
        if not found:
            known = [own.text for own in self.headings if own.text]
            raise InputError(f"no column {quoted(name)}. {suggestion(name, known)}")
        if found[1:]:
            both = " or ".join(quoted(self.name(k)) for k in found)
            raise InputError(f"the column {quoted(name)} could be {both}: give its whole name")
        return found[0]

    def name(self, position: int) -> str:
        return (self.headings[position].text if self.headings else "") or f"no. {position + 1}"

    def texts(self, position: int) -> list[str]:
        """The column's cells. One with no value in its workbook is a fault."""
        for row in self.rows:
            if isinstance(cell := row.cells[position], Broken):
                with self._account.at(f"line {row.line}"):
                    require_value(cell, self.name(position))
        return [row.cells[position] for row in self.rows]

    def numbers(self, position: int) -> list[str]:
        """The column's cells as text for the value parser, without the heading's unit."""
        return self._numerals.column(position, self.name(position))

    def use_only(self, positions: Container[int]) -> None:
        """The account will name the other columns."""
        for k in range(len(self.headings)):
            if k not in positions and any(row.cells[k] for row in self.rows):
                self._account.has("column", self.name(k))


def read_table(
    path: Path,
    is_header: IsHeader,
    account: Account,
    sheet: str | None = None,
    *,
    by_column: bool = False,
) -> Table:
    """The header is the first row whose keys satisfy `is_header`; rows above it are a title.

    A workbook's cell with no value is a fault; with `by_column`, only in a column asked for.
    """
    if not isinstance(sheet, str | None):
        raise InputError("sheet: expected a name in quotes")
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        grid = _sheet(data, is_header, account, sheet)
        header = _header(grid, is_header)
    elif sheet is not None:
        raise InputError("is not a workbook, so the key sheet has no meaning")
    else:
        grid, header = _reading(decoded(data, legacy=True), is_header)
    for line, cause in grid.faults:
        account.fault(f"line {line}", cause)
    account.check()
    table = _table(grid, header, account)
    for row in () if by_column else table.rows:
        for k, cell in enumerate(row.cells):
            if isinstance(cell, Broken):
                with account.at(f"line {row.line}"):
                    require_value(cell, table.name(k))
    return table


def lines_named(lines: list[int]) -> str:
    """
    >>> lines_named([3]), lines_named([1, 2, 3, 5, 8, 13, 21])
    ('line 3', 'lines 1, 2, 3, 5, 8 and 2 more')
    """
    more = f" and {len(lines) - 5:,} more" if lines[5:] else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _sheet(data: bytes, is_header: IsHeader, account: Account, name: str | None) -> Grid:
    book = readers.workbooks.Workbook(data)
    tops = {x: Grid(book.rows(x, 4 * TITLE_ROWS)) for x in book.names if book.names[1:]}
    if name is not None:
        wanted = unicodedata.normalize("NFC", name).strip().casefold()
        fitting = [x for x in book.names if x.strip().casefold() == wanted]
        if not fitting:
            raise InputError(f"no sheet {quoted(name)}. {suggestion(name, book.names)}")
    else:
        filled = [x for x in book.visible if x in tops and tops[x].rows]
        fitting = [x for x in filled if _header(tops[x], is_header)] or filled or book.names[:1]
    if len(fitting) != 1:
        listed = ", ".join(map(quoted, fitting[:12])) or "none"
        raise InputError(f"the table could be on any of the sheets {listed}. Add the key sheet.")
    for other, top in tops.items():
        if other != fitting[0] and top.rows:
            account.has("sheet", other)
    if book.hides_rows(fitting[0]):
        account.note("hidden rows are read like the others")
    return Grid(book.rows(fitting[0]))


def _reading(text: str, is_header: IsHeader) -> tuple[Grid, Row | None]:
    grids = readings(text)
    for grid in grids:
        if header := _header(grid, is_header):
            if len(header.cells) == 1 and grid.delimiter == "," and not text.startswith("sep="):
                grid = one_column(text)
            return grid, header
    best = max(grids, key=lambda x: (x.width > 1 and x.is_even, x.delimiter != "," and x.width > 1))
    if best.width == 1 and (spaced := by_spaces(text)).width > 1 and spaced.is_even:
        return spaced, _header(spaced, is_header)
    return best, None


def _header(grid: Grid, is_header: IsHeader) -> Row | None:
    """One that spans the rows goes before a title with the same word, and a comment comes last."""
    if not grid.rows:
        return None
    top, width = grid.rows[:TITLE_ROWS], len(grid.rows[-1].cells)
    bare = [
        Row(row.line, [row.cells[0].lstrip("#% "), *row.cells[1:]])
        for row in top
        if row.cells[0].startswith(("#", "%"))
    ]
    above = [row for row in grid.comments if row.line < top[0].line and len(row.cells) >= width]
    found = [
        row
        for row in (*top, *bare, *reversed(above[-TITLE_ROWS:]))
        if row.cells and is_header([heading(cell).key for cell in row.cells])
    ]
    return next((row for row in found if len(row.cells) >= width), found[0] if found else None)


def _table(grid: Grid, header: Row | None, account: Account) -> Table:
    start, width = (header.line, len(header.cells)) if header else (0, grid.width)
    if off := [x.line for x in grid.comments if x.line > start and len(x.cells) == width > 1]:
        account.note(f"not used, being behind #: {lines_named(off)}")
    if header is None:
        return Table([], grid, account, [])
    if title := [row.line for row in grid.rows if row.line < start]:
        account.note(f"not used, being above the header: {lines_named(title)}")
    names = [cell.casefold() for cell in header.cells]
    seen = set()
    for name in filter(None, names):
        if name in seen:
            raise InputError(f"the column {quoted(name)} appears twice")
        seen.add(name)
    rows = []
    for row in grid.rows:
        if (
            row.line <= start
            or (  # joined files repeat the header
                row.cells[-1].casefold()[:1] == names[-1][:1]
                and [cell.casefold() for cell in row.cells] == names
            )
        ):
            continue
        if len(row.cells) > width:
            account.fault(f"line {row.line}", f"{len(row.cells)} cells under {width} columns")
        rows.append(Row(row.line, [*row.cells, *[""] * (width - len(row.cells))][:width]))
    headings = list(map(heading, header.cells))
    if rows[1:] and (units := _units(rows[0].cells)) and not any(x.unit for x in headings):
        account.note(f"line {rows.pop(0).line} is read as the units of the columns")
        pairs = zip(header.cells, units, strict=True)
        headings = [heading(f"{name} ({unit})" if unit else name) for name, unit in pairs]
    filled = {row.line for row in (*grid.rows, *grid.comments)}
    empty = [k for k in range(rows[0].line, rows[-1].line) if k not in filled] if rows else []
    return Table(headings, Grid(rows, grid.delimiter), account, empty)


def _units(cells: list[str]) -> list[str] | None:
    """Of a row that holds nothing but units. Bare ones must not be names, such as "s" and "d"."""
    found = []
    for cell in cells:
        if cell in ("", "-") or _POWER.fullmatch(cell):
            found.append(cell.strip("-"))
        elif _BRACKETED.fullmatch(cell) and not re.fullmatch(r"[-0-9., ]{2,}|[0-9]", cell[1:-1]):
            found.append(cell[1:-1].strip("- "))
        elif cells[0] in ("", "-") and unit_factor(cell):
            found.append(cell)
        else:
            return None
    is_named = all(cells[:2]) and not any(x in ("-", "[-]", "(-)") for x in cells[:2])
    return found if (not is_named if cells[1:] else any(found)) else None
