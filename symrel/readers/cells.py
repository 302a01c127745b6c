"""The rows of a table, and the numbers in its cells, whatever separators they are written with."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from symrel.errors import InputError, quoted
from symrel.readers.account import Account

_NUMERAL = r"[0-9]+(?:[.,'’][0-9]+| [0-9]{3}(?![0-9]))*|[.,][0-9]+"
_IN_FORMULA = re.compile(rf"(?<![\w.,])(?:{_NUMERAL})")
_QUANTITY = re.compile(rf"[-+−]?({_NUMERAL})([eE][-+]?[0-9]+)?(?: ?%|[ /]+[^\W\d]+)?")
_CALL = re.compile(r"\w\s*\(")  # its commas part arguments
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CERTAIN = re.compile(r"[0-9]+|(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_NO_VALUE = re.compile(r"n/a|n\.a\.|na|nan|null|none|#.*", re.IGNORECASE)
_WITH_MARK = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}'’ ])(?:[0-9]{{3}}\1)*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:{indian}[0-9]{{2}})+{indian}[0-9]{{3}})(?:[{mark}][0-9]+)?"
    )
    for mark, other, indian in ((".", ",", ","), (",", ".", " "))
}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal one."""


class Broken(str):
    """A workbook's cell that has no value. Its text says why."""


def tidy(cells: Iterable[str]) -> list[str]:
    """With plain single spaces, and no empty cells at the end."""
    found = [" ".join(x.split()).strip("\u200b\ufeff") if type(x) is str else x for x in cells]
    while found and not found[-1]:
        found.pop()
    return found


def _marks_shown(cells: Iterable[str], are_numbers: bool) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    found = set()
    for cell in cells:
        if type(cell) is str and (match := _QUANTITY.fullmatch(cell)):
            marks = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(match[1])]
            if match[2]:  # no thousands stand before an exponent
                marks = [mark for mark in marks if mark in match[1]]
            if len(marks) == 1 and (are_numbers or marks[0] in match[1]):  # 10.100.200 is a name
                found.add(marks[0])
    return found


class Numerals:
    """Settles what 17.520 and 1,234 mean: by their column, or else by the whole file."""

    def __init__(self, rows: list[Row], delimiter: str, account: Account) -> None:
        self._rows, self._delimiter, self._account = rows, delimiter, account

    @cached_property
    def _marks(self) -> set[str]:
        return _marks_shown({cell for row in self._rows for cell in row.cells}, False)

    def column(self, position: int, name: str) -> list[str]:
        """With a decimal point and no other separator. A bad cell is a fault, and comes empty."""
        cells = [row.cells[position] for row in self._rows]
        marks: dict[str, str | None] = {}

        def plain(match: re.Match[str]) -> str:
            text = match[0]
            fitting = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(text)]
            if match.string[match.end() : match.end() + 1] in ("e", "E"):
                fitting = [mark for mark in fitting if mark in text][:1]
            elif _EITHER.fullmatch(text):
                if (sign := text[-4]) not in marks:
                    marks[sign] = self._mark(cells, text, name)
                if (mark := marks[sign]) is None:
                    whole, decimal = text.replace(sign, ""), text.replace(sign, ".")
                    raise InputError(
                        f"{quoted(text)} could be a decimal or thousands. "
                        f"Write {whole} or {decimal}0"
                    )
                fitting = [mark]
            if not fitting:
                return text
            return re.sub(f"[^0-9{fitting[0]}]", "", text).replace(",", ".")

        found = []
        for row, cell in zip(self._rows, cells, strict=True):
            if type(cell) is not Stored and not _CERTAIN.fullmatch(cell):
                try:
                    require_value(cell, name)
                    if _NO_VALUE.fullmatch(cell):  # these would pass for symbols
                        raise InputError(f"{quoted(cell)} is not a value")
                    if not _CALL.search(cell):
                        cell = _IN_FORMULA.sub(plain, cell.replace("−", "-"))
                except InputError as error:
                    self._account.fault(f"line {row.line}", str(error))
                    cell = ""
            found.append(str(cell))
        return found

    def _mark(self, cells: list[str], text: str, name: str) -> str | None:
        """The decimal mark for numerals like `text`, if it can be told."""
        sign, own = text[-4], _marks_shown(set(cells), True)
        shown = own or self._marks
        if not shown and sign == ".":
            if self._delimiter == ",":
                return "."
            # Semicolons go with decimal commas; and no format writes both 950 and 1.020.
            padded = any(_EITHER.fullmatch(x) and x.endswith("0") for x in cells)
            if self._delimiter == ";" or (padded and any(map(str.isdigit, cells))):
                return None
            self._account.note(f"in column {quoted(name)}, {quoted(text)} is read as a decimal")
            return "."
        if len(shown) != 1:
            return None
        [mark] = shown
        if (mark, sign, self._delimiter) == (",", ".", ",") and not own:
            return None  # "1,2" in another column of such a file may well be a list
        if mark != sign:
            self._account.note(
                f"in column {quoted(name)}, {quoted(text)} is read as {text.replace(sign, '')}, "
                f"since other numbers have a decimal {'comma' if mark == ',' else 'point'}"
            )
        return mark


def require_value(cell: str, column: str) -> None:
    if isinstance(cell, Broken):
        raise InputError(f"the cell in column {quoted(column)} {cell}")
