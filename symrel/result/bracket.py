"""The answer that is two bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, MIN_EMIN, Context, Decimal
from typing import Self

from symrel.result.answer import Answer, Record, Row
from symrel.result.digits import latex_number
from symrel.result.number import LONGEST_DIGITS, Number


@dataclass(frozen=True, kw_only=True, repr=False)
class Bracket(Answer):
    """A lower and an upper bound, rounded outward, with the true value between them.

    `value in bracket` tests a value against both.

    Attributes
    ----------
    lower, upper : Number
        The ends. Each one's `method` names the method that gave it.
    name : str or None
        The method's short name; None for the tightest bracket of all methods.
    parts : tuple of Bracket
        Of the tightest bracket, each method's own.
    skipped : tuple of (str, str)
        Of the tightest bracket, each method that gave none, with the reason.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Component(failure_probability=0.1)
    >>> risk = sr.bounds(sr.System({"a": unit, "b": unit}, works="a or b"))
    >>> risk.lower <= risk.upper, 0.5 in risk
    (True, False)
    """

    lower: Number
    upper: Number
    name: str | None = None
    parts: tuple[Bracket, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return f"{self.lower} <= {self.lower.heading} <= {self.upper}"

    def __repr__(self) -> str:
        return f"<{self}, {self.grade}>"

    def __contains__(self, value: object) -> bool:
        return bool(self.lower <= value and self.upper >= value)

    @property
    def at(self) -> str | None:
        """The time, if the quantity depends on it."""
        return self.lower.at

    @property
    def is_wide(self) -> bool:
        """Whether the ends are more than a factor of 2 apart."""
        lower, upper = Decimal(self.lower.text), Decimal(self.upper.text)
        return upper > Context(prec=MAX_PREC, Emin=MIN_EMIN).multiply(2, lower)

    def latex(self) -> str:
        """The two inequalities, for math mode."""
        middle = self.lower.latex().partition(" = ")[0]
        return rf"{latex_number(self.lower.text)} \le {middle} \le {latex_number(self.upper.text)}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def _title(self) -> str:
        return f"{self.quantity} by {self.name}" if self.name else self.quantity

    @classmethod
    def _runs(cls, answers: Sequence[Self]) -> list[list[Self]]:
        """They come time by time, and are shown method by method."""
        titles = dict.fromkeys(x._title() for x in answers)
        return [[x for x in answers if x._title() == title] for title in titles]

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        """Long ends get an inequality each."""
        lower, upper = self.lower._rows(left), self.upper._rows(left)
        if len(self.lower.text + self.upper.text) <= LONGEST_DIGITS - 16:
            return [(lower[0][1][2:], rf"\le {upper[0][0]} \le {upper[0][1][2:]}")]
        for rows, relation in ((lower, r"\ge"), (upper, r"\le")):
            rows[0] = rows[0][0], relation + rows[0][1][1:]
        return lower + upper

    @classmethod
    def _remarks(cls, run: Sequence[Self]) -> list[str]:
        """Which are wide, and why methods gave none."""
        found = [f"{name} is left out: {why}" for x in run for name, why in x.skipped]
        if wide := [x.at for x in run if x.is_wide]:
            where = "" if len(wide) == len(run) else f" at t = {', '.join(map(str, wide))}"
            found.insert(0, f"wide{where}: the ends are more than a factor of 2 apart")
        return list(dict.fromkeys(found))

    def _fields(self) -> Record:
        ends = {"lower": self.lower.text, "upper": self.upper.text}
        return {"at": self.at, **ends, "name": self.name or "tightest"}

    def _record(self, with_latex: bool) -> Record:
        skipped = {"skipped": dict(self.skipped)} if self.skipped else {}
        return {**super()._record(with_latex), "wide": self.is_wide, **skipped}
