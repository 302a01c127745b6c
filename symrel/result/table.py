"""A table of text, and how it looks on a terminal, in LaTeX and in HTML."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

from symrel.notation import escape
from symrel.result import latex_number

_NUMBER = re.compile(r"-?(inf|[0-9.]+(e-?[0-9]+)?)")
_LINE = 78  # characters across a page of the article class, in small type


@dataclass(frozen=True)
class Table:
    """Cells are plain text. `head` may be empty."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]

    def _widths(self) -> list[int]:
        columns = zip(*filter(None, [self.head, *self.rows]), strict=True)
        return [max(map(len, column)) for column in columns]

    def __str__(self) -> str:
        widths = self._widths()
        lines = [
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
            for row in filter(None, [self.head, *self.rows])
        ]
        shown = [self.title] * bool(self.title) + lines
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in shown)

    def latex(self) -> str:
        """Needs the package longtable. Columns wrap if the table would be wider than the page."""
        widths = [width + 4 for width in self._widths()]
        columns, piece = "l" * len(widths), None
        if sum(widths) > _LINE:
            cap = next(c for c in range(_LINE, 0, -1) if sum(min(w, c) for w in widths) <= _LINE)
            shares = [0.99 * min(width, cap) / _LINE for width in widths]
            columns = "".join(rf"p{{\dimexpr {x:.3f}\linewidth-2\tabcolsep}}" for x in shares)
            piece = max(cap // 2 - 2, 1)

        def line(row: Sequence[str]) -> str:
            start = "" if piece is None else r"\raggedright "
            return (
                " & ".join(start + _latex_cell(cell, piece) for cell in row) + r" \tabularnewline"
            )

        title = rf"\multicolumn{{{len(widths)}}}{{l}}{{{escape.text(self.title[:_LINE])}}} \\"
        parts = [rf"{{\small\begin{{longtable}}{{{columns}}}", *[title] * bool(self.title)]
        parts += [r"\hline", line(self.head), r"\hline\endhead"] if self.head else []
        return "\n".join([*parts, *map(line, self.rows), r"\end{longtable}}"])

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(x)}</{tag}>" for x in row) + "</tr>"

        parts = [f"<caption>{html.escape(self.title)}</caption>"] * bool(self.title)
        parts += [f"<thead>{line(self.head, 'th')}</thead>"] * bool(self.head)
        return "\n".join(["<table>", *parts, *(line(row, "td") for row in self.rows), "</table>"])


def _latex_cell(cell: str, piece: int | None) -> str:
    """With `piece`, a word or number longer than that may break."""
    if _NUMBER.fullmatch(cell):
        digits, space, scale = latex_number(cell).partition(" ")
        size = piece if piece and "\\" not in digits and "^" not in digits else len(digits)
        parts = [digits[k : k + size] for k in range(0, len(digits), size)]
        return "$" + r"\allowbreak ".join(parts) + space + scale + "$"
    if piece is None:
        return escape.text(cell)
    parts = re.findall(rf"\s+|\S{{1,{piece}}}", cell)
    return r"\allowbreak{}".join(map(escape.text, parts))
