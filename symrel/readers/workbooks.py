"""The sheets of an Excel workbook, as rows of text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import openpyxl
from openpyxl.utils import range_boundaries

from symrel.budget import limit, require
from symrel.errors import InputError, SymrelError
from symrel.readers.cells import Broken, Row, Stored, tidy

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

_MOST_ROWS = 2**20  # of the format
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]+[0-9]+:[A-Z]+[0-9]+)")
_HIDDEN = re.compile(rb"<(?:\w+:)?row\s[^<>]*hidden=.(?:1|true)")
_UNCALCULATED = Broken("is a formula with no saved value. Recalculate the workbook and save it")


@contextmanager
def _guarded() -> Iterator[None]:
    """openpyxl warns of styles, and meets a damaged file with errors of every kind."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except SymrelError:
            raise
        except Exception:
            raise InputError(
                "is not a readable .xlsx workbook. Save it as .xlsx with no password, or as CSV."
            ) from None


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._data = data
        with _guarded(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            require("file_bytes", size, "the size of this workbook when unpacked")
            # A program that cannot calculate saves 0 for each formula, and asks Excel to redo them.
            self._has_stand_ins = any(
                re.search(rb"fullCalcOnLoad=.(?:1|true)", archive.read(name))
                for name in archive.namelist()
                if name.endswith("workbook.xml")
            )
            self._book = self._open(data_only=True)
            self.names: list[str] = [sheet.title for sheet in self._book.worksheets]
            self.visible = [x for x in self.names if self._book[x].sheet_state == "visible"]

    def _open(self, data_only: bool) -> Any:  # its stubs lack what a streamed sheet can do
        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )

    def hides_rows(self, name: str) -> bool:
        return _HIDDEN.search(self._source(name)) is not None

    def _source(self, name: str) -> bytes:
        """When it streams a sheet, openpyxl tells nothing of merged cells or hidden rows."""
        with _guarded(), self._book[name]._get_source() as source:
            return bytes(source.read())

    def rows(self, name: str, most: int = _MOST_ROWS) -> list[Row]:
        with _guarded():
            source, formulas = self._source(name), set()
            if _FORMULA.search(source):
                for line, cells in _cells(self._open(data_only=False)[name], most):
                    formulas |= {(line, k) for k, x in enumerate(cells) if x.data_type == "f"}
            found = {
                line: tidy(self._text(x, (line, k) in formulas) for k, x in enumerate(cells))
                for line, cells in _cells(self._book[name], most)
            }
            work = 0
            for merged in _MERGED.findall(source):  # its value holds for each of its rows
                left, top, _, bottom = (x or 0 for x in range_boundaries(merged.decode()))
                work += min(bottom, len(found)) * (top <= len(found)) - min(top, len(found))
                require("file_bytes", work, "the number of merged cells")
                for value in found.get(top, [])[left - 1 : left]:
                    for line in range(top + 1, min(bottom, len(found)) + 1):
                        if own := found[line]:
                            own.extend([""] * (left - len(own)))
                            own[left - 1] = value
        return [Row(line, cells) for line, cells in found.items() if cells]

    def _text(self, cell: ReadOnlyCell, is_formula: bool) -> str:
        value = cell.value
        if value is None:
            return _UNCALCULATED if is_formula and cell.data_type != "str" else ""
        if is_formula and self._has_stand_ins and value == 0:
            return _UNCALCULATED
        if cell.data_type == "e":
            return Broken(f"holds the error {value}")
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float):
            if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
                return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
            return Stored(repr(value).removesuffix(".0"))
        if isinstance(value, datetime):  # a fraction of a day is seldom a whole second
            return str((value + timedelta(seconds=0.5)).replace(microsecond=0))
        if isinstance(value, time):
            value = datetime.combine(date.min, value) - datetime.min
        if isinstance(value, timedelta):
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        return str(value)


def _cells(sheet: Any, most: int) -> Iterator[tuple[int, tuple[ReadOnlyCell, ...]]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    left = limit("file_bytes")
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        if line > _MOST_ROWS:
            raise InputError(f"has more than {_MOST_ROWS:,} rows, which no workbook can")
        if line > most:
            return
        if (left := left - 4 * len(cells)) < 0:  # a far cell brings all the empty ones before it
            require("file_bytes", limit("file_bytes") - left, "the extent of this sheet")
        yield line, cells
