"""The answer to a claim."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from symrel import notation
from symrel.budget import long_integers
from symrel.notation import escape
from symrel.result.answer import Answer, Record, Row, Step, closed_form
from symrel.result.digits import exact_text
from symrel.result.region import Region
from symrel.result.table import Table

if TYPE_CHECKING:
    from symrel.lazy import sympy
    from symrel.notation.inline import Inline

_FORMULAS = ("claim", "for", "counterexample", "at", "margin", "tightest margin")


@dataclass(frozen=True)
class ProofStep(Step):
    """`marked` is its sentence with the formulas between backticks."""

    marked: str = field(default="", repr=False)
    inline: Inline | None = field(default=None, compare=False, repr=False)

    def _typeset(self) -> tuple[str, list[list[Row]]]:
        if (inline := self.inline) is None:
            return super()._typeset()
        blocks = [
            notation.rows(inline.math(label), closed_form(inline.in_symbols(form.body)))
            for label, form in self._forms()
        ]
        # That the unreliability is 1 - R(t) goes without saying in this notation.
        kept = [x for x in blocks if x != [(x[0][0], f"= {x[0][0]}")]]
        return inline.sentence(self.marked) if kept or not blocks else "", kept


@dataclass(frozen=True)
class _Evidence(Table):
    """A verdict's table, whose formulas LaTeX sets as mathematics."""

    inline: Inline

    def latex(self, line: int = 0) -> str:
        rows = [
            rf"{key} & \raggedright "
            + (self.inline.formulas(text) if key in _FORMULAS else escape.text(text))
            + r" \tabularnewline"
            for key, text in self.rows
            if key != "holds for"  # the region is displayed below
        ]
        start = r"{\renewcommand{\arraystretch}{1.3}\begin{longtable}{lp{0.7\linewidth}}"
        return "\n".join([start, *rows, r"\end{longtable}}"])


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict(Answer):
    """The outcome of checking a claim. Only a proved claim is true in an `if` or `assert`.

    Attributes
    ----------
    verdict : str
        "proved", "refuted" or "unrefuted"; `method` says how.
    domain : str
        The conditions under which the claim was checked.
    counterexample : dict or None
        Exact values of the variables at which the claim is false, and a law for each unknown one.
    region : Region or None
        For a refuted claim in one free variable, just where it does hold, if that can be told.
        It has `text`, `latex()` and `record()`.
    steps : tuple of Step
        The proof, or the two sides at the counterexample.
    margin : str or None
        The larger side less the smaller: at the counterexample, or else at `tightest`.
    tightest : dict or None
        Of the points tried, the one where the claim came nearest to failing.
    points : int or None
        How many were tried.
    paper, expected : str or None
        From `check_theorems`: the claim's source, and the verdict that it should get.

    Examples
    --------
    >>> import symrel as sr
    >>> found = sr.check("p**2 <= p", ["0 <= p <= 1"])
    >>> found.verdict, bool(found)
    ('proved', True)
    """

    verdict: str
    domain: str
    counterexample: dict[str, Fraction | sympy.Expr] | None = None
    margin: str | None = None
    tightest: dict[str, Fraction | sympy.Expr] | None = None
    points: int | None = None
    paper: str | None = None
    expected: str | None = None
    region: Region | None = None
    _notation: Inline | None = field(default=None, compare=False)

    @property
    def claim(self) -> str:
        """The claim, as text."""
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
        """One table of the claim, the verdict and the evidence."""
        rows = {
            "claim": self.claim,
            "for": self.domain,
            "verdict": self.verdict,
            "counterexample": point_text(self.counterexample),
            "points tried": self.points,
            "margin" if self.verdict == "refuted" else "tightest margin": self.margin,
            "at": point_text(self.tightest),
            "holds for": self.region and self.region.text,
        }
        cells = [[key, str(text)] for key, text in rows.items() if text]
        return [
            _Evidence("", [], cells, self._notation) if self._notation else Table("", [], cells)
        ]

    def _latex_words(self, text: str) -> str:
        if self._notation is None:
            return super()._latex_words(text)
        formula = r"(?<=a counterexample to ).*(?=, confirmed )|(?<=induction on )\w+"
        return self._notation.sentence(re.sub(formula, r"`\g<0>`", text))

    def _tables(self) -> list[Table]:
        return self.tables()

    @classmethod
    def _displays(cls, run: Sequence[Self]) -> list[list[Row]]:
        return [[(r"\text{It holds for}", r"\quad " + x.region.latex())] for x in run if x.region]

    @classmethod
    def _summary(cls, answers: Sequence[Self]) -> list[Table]:
        return _catalogue_tables(answers) if answers[0].expected else []

    def _fields(self) -> Record:
        points = {"counterexample": self.counterexample, "tightest": self.tightest}
        return {
            "paper": self.paper,
            "claim": self.claim,
            "domain": self.domain,
            "verdict": self.verdict,
            "expected": self.expected,
            "points": self.points,
            "margin": self.margin,
            "region": self.region and self.region.record(),
            **{key: x and {name: exact_text(x[name]) for name in x} for key, x in points.items()},
        }

    def _record(self, with_latex: bool) -> Record:
        return super()._record(with_latex=False)


@long_integers()
def point_text(point: Mapping[str, object] | None) -> str:
    return ", ".join(f"{name} = {exact_text(value)}" for name, value in (point or {}).items())


def _catalogue_tables(verdicts: Sequence[Verdict]) -> list[Table]:
    """The theorems with their tightest margins, and the false statements with their cases."""
    found, head = [], ["paper", "claim", "verdict", "cases", "tightest margin"]
    for expected, title in (("unrefuted", "Theorems"), ("refuted", "False statements")):
        own = [x for x in verdicts if x.expected == expected]
        rows = [[x.paper or "", x.claim, x.verdict, str(x.points), x.margin or ""] for x in own]
        found += [Table(title, head, rows)] * bool(rows)
    rows = [[x.claim, point_text(x.counterexample)] for x in verdicts if x.counterexample]
    return found + [Table("Counterexamples", ["claim", "case"], rows)] * bool(rows)
