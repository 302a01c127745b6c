"""A table of text, and how it looks on a terminal, in LaTeX and in HTML."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

from symrel.notation import escape
from symrel.result.digits import latex_number

_NUMBER = re.compile(r"-?(inf|[0-9.]+(e-?[0-9]+)?)")
_BROAD = re.compile(r"[^a-ln-vx-z0-9 .,:;()/-]|e(?=-?[0-9])|(?<=[0-9]e).|(?<=[0-9])(?=e)")
_LINE = 74  # characters across a page of the article class, in small type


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
        return "\n".join(map(escape.printable, shown))

    def latex(self, line: int = _LINE) -> str:
        """Needs the package longtable. Columns wrap past a `line` of so many characters."""
        # Capitals and symbols are wider than other characters.
        columns = zip(*filter(None, [self.head, *self.rows]), strict=True)
        widths = [max(len(x) + len(_BROAD.findall(x)) * 2 // 3 for x in own) + 3 for own in columns]
        kinds, pieces = "l" * len(widths), list[int | None]([None] * len(widths))
        if sum(widths) > line:
            cap = (
                next(c for c in range(line, -1, -1) if sum(min(w, c) for w in widths) <= line) or 1
            )
            wrapped = rf"p{{\dimexpr {0.99 * cap / line:.3f}\linewidth-2\tabcolsep}}"
            kinds = "".join(wrapped if width > cap else "l" for width in widths)
            pieces = [max(cap // 2 - 2, 1) if width > cap else None for width in widths]

        def cells(row: Sequence[str]) -> str:
            return " & ".join(map(_latex_cell, row, pieces)) + r" \tabularnewline"

        title = rf"\multicolumn{{{len(widths)}}}{{l}}{{{escape.text(self.title[:_LINE])}}} \\"
        parts = [
            rf"{{\small\renewcommand{{\arraystretch}}{{1.15}}\begin{{longtable}}{{{kinds}}}",
            *[title] * bool(self.title),
        ]
        parts += [r"\hline", cells(self.head), r"\hline\endhead"] if self.head else []
        return "\n".join([*parts, *map(cells, self.rows), r"\end{longtable}}"])

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(x)}</{tag}>" for x in row) + "</tr>"

        parts = [f"<caption>{html.escape(self.title)}</caption>"] * bool(self.title)
        parts += [f"<thead>{line(self.head, 'th')}</thead>"] * bool(self.head)
        return "\n".join(["<table>", *parts, *(line(row, "td") for row in self.rows), "</table>"])


def _latex_cell(cell: str, piece: int | None) -> str:
    """With `piece`, a word or number longer than that may break."""
    start = "" if piece is None else r"\raggedright "
    if _NUMBER.fullmatch(cell):
        digits, space, scale = latex_number(cell).partition(" ")
        size = piece if piece and "\\" not in digits and "^" not in digits else len(digits)
        parts = [digits[k : k + size] for k in range(0, len(digits), size)]
        return start + "$" + r"\allowbreak ".join(parts) + space + scale + "$"
    return escape.text(cell) if piece is None else start + escape.breakable(cell, piece)
