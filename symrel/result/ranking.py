"""The answer that is a list of parameters, by their effect."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from symrel.result.answer import Answer, Record
from symrel.result.number import Number
from symrel.result.table import Table


class Sensitivity(NamedTuple):
    """One parameter of a `Ranking`."""

    name: str
    value: str
    derivative: Number
    elasticity: Number


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(Answer):
    """The parameters of a model by their effect on a quantity, as `symrel.sensitivities` gives it.

    It iterates over its rows, and `ranking["lam"]` is one of them. Its grade is their weakest.

    Attributes
    ----------
    value : Number
        The quantity itself.
    rows : tuple
        Each has the parameter's `name` and `value` as text, and its `derivative` and `elasticity`
        as a `Number`. The elasticity of the largest size comes first.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate=0.5)
    >>> print(sr.sensitivities(sr.mttf(unit)))
    MTTF = 2
    parameter     value  derivative  elasticity  grade
    failure_rate  0.5    -4          -1          exact
    """

    value: Number
    rows: tuple[Sensitivity, ...]

    def __str__(self) -> str:
        return str(self._tables()[0])

    def __repr__(self) -> str:
        return f"<{len(self.rows)} parameters by their effect on {self.value.heading}>"

    def __iter__(self) -> Iterator[Sensitivity]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> Sensitivity:
        return {row.name: row for row in self.rows}[name]

    def _repr_html_(self) -> str:
        return self._tables()[0].html()

    def _title(self) -> str:
        return f"sensitivity of {self.quantity}"

    def _cells(self) -> list[dict[str, str]]:
        return [
            {
                "parameter": row.name,
                "value": row.value,
                "derivative": row.derivative.text,
                "elasticity": row.elasticity.text,
                "grade": str(row.elasticity.grade),
                "method": row.derivative.method,
            }
            for row in self.rows
        ]

    def _tables(self) -> list[Table]:
        cells, title = self._cells(), f"{self.value.heading} = {self.value.text}"
        return [Table(title, list(cells[0])[:-1], [list(x.values())[:-1] for x in cells])]

    def _record(self, with_latex: bool) -> Record:
        return self.value._record(with_latex) | {"sensitivities": self._cells()}

    def _sheet(self) -> list[list[object]]:
        cells, shared = self._cells(), {"quantity": self.quantity, "at": self.value.at}
        shared = {key: x for key, x in {**shared, "component": self.component}.items() if x}
        rows: list[list[object]] = [[*shared.values(), *x.values()] for x in cells]
        return [[*shared, *cells[0]], *rows]
