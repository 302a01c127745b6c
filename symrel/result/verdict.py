"""The answer to a claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrel.budget import long_integers
from symrel.result import Answer, exact_text
from symrel.result.table import Table


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict(Answer):
    """`verdict` is "proved", "refuted" or "unrefuted", and `method` says how.

    `margin` is the larger side less the smaller: at the `counterexample`, or else at the
    `tightest` of the `points` tried. Only a proved claim is true in an `if` or `assert`.
    """

    verdict: str
    domain: str
    counterexample: dict[str, Any] | None = None
    margin: str | None = None
    tightest: dict[str, Any] | None = None
    points: int | None = None
    paper: str | None = None  # this and the expected verdict only in the catalogue
    expected: str | None = None

    @property
    def claim(self) -> str:
        return self.label

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return f"<{self.claim}: {self.verdict}>"

    def __str__(self) -> str:
        return str(self.tables()[0])

    def _repr_html_(self) -> str:
        return self.tables()[0].html()

    def tables(self) -> list[Table]:
        rows = {
            "claim": self.claim,
            "for": self.domain,
            "verdict": self.verdict,
            "counterexample": point_text(self.counterexample),
            "points tried": self.points,
            "margin" if self.verdict == "refuted" else "tightest margin": self.margin,
            "at": point_text(self.tightest),
        }
        return [Table("", [], [[key, str(text)] for key, text in rows.items() if text])]


@long_integers()
def point_text(point: dict[str, Any] | None) -> str:
    return ", ".join(f"{name} = {exact_text(value)}" for name, value in (point or {}).items())


def catalogue_tables(verdicts: Sequence[Verdict]) -> list[Table]:
    """The theorems with their tightest margins, and the false statements with their cases."""
    found, head = [], ["paper", "claim", "verdict", "cases", "tightest margin"]
    for expected, title in (("unrefuted", "Theorems"), ("refuted", "False statements")):
        own = [x for x in verdicts if x.expected == expected]
        rows = [[x.paper or "", x.claim, x.verdict, str(x.points), x.margin or ""] for x in own]
        found += [Table(title, head, rows)] * bool(rows)
    rows = [[x.claim, point_text(x.counterexample)] for x in verdicts if x.counterexample]
    return found + [Table("Counterexamples", ["claim", "case"], rows)] * bool(rows)
