"""The answer to a design question."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from symrel.notation import escape
from symrel.result.answer import Record, Row
from symrel.result.number import Number
from symrel.result.table import Table


class Point(NamedTuple):
    """One boundary, root or optimum."""

    text: str
    kind: str
    holds: str | None
    quantities: tuple[Number, ...]

    def record(self) -> Record:
        found: Record = {"value": self.text, "kind": self.kind}
        found |= {"holds": self.holds} if self.holds else {}
        return found | {"quantities": [x._record(with_latex=False) for x in self.quantities]}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Number):
    """The value that meets a goal: a `Number` whose `label` is the name that was varied.

    Attributes
    ----------
    goal : str
        As it was given.
    points : tuple
        All that were found: boundaries rising, optima the best first. Each has a `text`, a `kind`,
        `holds` and `quantities`. The solution's own are those of the first.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam")
    >>> found = sr.solve(pair, "mttf >= 600", {"lam": ("1e-4", 1)})
    >>> float(found), found.kind, found.holds, found.quantities
    (0.0025, 'boundary', 'below', (<MTTF = 600, exact>,))
    """

    goal: str
    points: tuple[Point, ...]

    @property
    def kind(self) -> str:
        """One of "boundary", "root", "optimum", "jump", "end" (of the range) and "level"."""
        return self.points[0].kind

    @property
    def holds(self) -> str | None:
        """Of an inequality: "above", "below", "throughout", "only there" or "either side"."""
        return self.points[0].holds

    @property
    def quantities(self) -> tuple[Number, ...]:
        """Those that the goal names, at this value; at a jump, on the side that meets the goal."""
        return self.points[0].quantities

    def latex_label(self, at: str | None = None) -> str:
        """The name that was varied, as LaTeX."""
        return f"\\text{{{escape.text(self.label)}}}"

    def _repr_html_(self) -> str:
        return self._tables()[0].html()

    def _title(self) -> str:
        return self.goal

    def _grid(self) -> list[list[str]]:
        """A head, and a row for each point."""
        is_sided = self.holds is not None
        varies = self.label == "t"
        named = max((x.quantities for x in self.points), key=len)
        labels = [x.text_label() if varies else x.heading for x in named]
        rows = [
            [x.text, x.kind, *[x.holds or ""] * is_sided, *(y.text for y in x.quantities)]
            for x in self.points
        ]
        head = [self.label, "kind", *["goal holds"] * is_sided, *labels]
        return [head, *(row + [""] * (len(head) - len(row)) for row in rows)]

    def _tables(self) -> list[Table]:
        head, *rows = self._grid()
        if len(rows) > 1:
            return [Table("", head, rows)]
        return [Table("", [], list(zip(head, rows[0], strict=True)))]

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterator[str]:
        return (line for x in run for line in str(x._tables()[0]).splitlines())

    @classmethod
    def _displays(cls, run: Sequence[Self]) -> list[list[Row]]:
        return []

    def _fields(self) -> Record:
        own = {"goal": self.goal, "name": self.label, **super()._fields()}
        return own | self.points[0].record() | {"solutions": [x.record() for x in self.points]}

    def _sheet(self) -> list[list[object]]:
        head, *rows = self._grid()
        body: list[list[object]] = [[*row, self.grade, self.method] for row in rows]
        return [[*head, "grade", "method"], *body]
