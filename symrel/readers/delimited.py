"""Text cut into rows and cells, in each way that it might be meant."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symrel.readers.cells import Row, tidy

TITLE_ROWS = 50  # how far down the header may stand
_COMMENT = re.compile(r'\s*#+(?:\s|$)|"# ')


@dataclass
class Grid:
    """The rows that are not empty. With one column, or in a workbook, there is no `delimiter`."""

    rows: list[Row]
    delimiter: str = ""
    comments: list[Row] = field(default_factory=list)  # without their "#"
    faults: list[tuple[int, str]] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows[:TITLE_ROWS]), default=0)

    @property
    def is_even(self) -> bool:
        return len({len(row.cells) for row in self.rows[-3:]}) == 1


def readings(text: str) -> list[Grid]:
    """The likeliest first: one that splits the rows evenly, and into many cells."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        return [_split(["", *lines[1:]], declared[1])]
    found = [_split(lines, x) for x in "," + "".join(x for x in ";\t|" if x in text)]
    return sorted(found, key=lambda x: (-x.width * x.is_even, -x.width))


def one_column(text: str) -> Grid:
    """Its commas are then inside numbers."""
    grid = _split(text.split("\n"), ";")
    grid.delimiter = ""
    return grid


def by_spaces(text: str) -> Grid:
    return _split([" ".join(line.split()) for line in text.split("\n")], " ")


def _split(lines: list[str], delimiter: str) -> Grid:
    grid, taken, number = Grid([], delimiter), list[str](), 0
    is_spaced = delimiter != "\t"

    def cut(source: list[str] | Iterator[str], strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(source, delimiter=delimiter, skipinitialspace=is_spaced, strict=strict)

    def feed() -> Iterator[str]:
        nonlocal number
        for line in [*lines, ""]:  # an open quote takes in even this last one
            number += 1
            if not taken and "#" in line and _COMMENT.match(line):
                cells = tidy(next(cut([re.sub(r"#+\s*", "", line, count=1)])))
                grid.comments.append(Row(number, cells))
            else:
                taken.append(line)
                yield line + "\n"

    def swallows_rows(cells: int) -> bool:
        """Whether a cell of several lines comes from stray quotation marks."""
        try:
            list(cut(["\n".join(map(str.rstrip, taken))], strict=True))
        except csv.Error:
            return True
        width = len(grid.rows[-1].cells) if grid.rows else cells
        return width > 1 and all(x.count(delimiter) >= width - 1 for x in taken if x.strip())

    unclosed = "a quotation mark is not closed, and takes in the lines below. Close or remove it"
    try:
        for raw in cut(feed()):
            first = number - len(taken) + 1
            if len(taken) > 1 and (number > len(lines) or swallows_rows(len(raw))):
                grid.faults.append((first, unclosed))
            elif cells := tidy(raw):
                grid.rows.append(Row(first, cells))
            taken.clear()
    except csv.Error as error:
        cause = unclosed if taken[1:] else f"not valid CSV: {error}"
        grid.faults.append((number - max(len(taken), 1) + 1, cause))
    return grid
