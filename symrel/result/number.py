"""Answers that are one number: proved, or simulated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import total_ordering
from typing import Any, Protocol, Self, SupportsFloat

from symrel.lazy import mpmath, sympy
from symrel.result.answer import Answer, Grade, Record, Row
from symrel.result.digits import latex_number
from symrel.result.table import Table

LONGEST_DIGITS = 56  # on a line of LaTeX
_LONGEST_FRACTION = 4000  # bits; a longer one helps no reader


class SawTooth(Protocol):
    """What a plot needs of an unavailability under proof tests."""

    def bands(self) -> list[tuple[str, int]]: ...

    def between(self, start: Fraction, end: Fraction) -> list[tuple[Fraction, str]]: ...


@total_ordering
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Number(Answer):
    """A value in as many significant digits as were asked for, with its grade and method.

    `str` gives the digits; `float`, mpmath and sympy read it; and it compares as those digits do.

    Attributes
    ----------
    text : str
        The digits, in decimal. The value may be far below the smallest float.
    digits : int
        How many were asked for.
    at : str or None
        The time, if the quantity depends on it.
    exact : Fraction or None
        The value, where it is known as a fraction.
    where : tuple of (str, str)
        In a sweep, each swept name with its value.
    derivative : tuple of str
        For a derivative, the symbols by which it is taken.
    level : str or None
        Of a quantile.
    grade : Grade
        How far the digits can be trusted.
    method : str
        How they were obtained.

    Examples
    --------
    >>> import symrel as sr
    >>> mean = sr.mttf(sr.Group(needed=2, spares=1, failure_rate=1)).evaluate(digits=4)
    >>> str(mean), mean.exact, mean < 1
    ('0.8333', Fraction(5, 6), True)
    """

    text: str
    digits: int
    at: str | None = None
    exact: Fraction | None = None
    where: tuple[tuple[str, str], ...] = ()
    _teeth: SawTooth | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{self.heading} = {self.text}, {self.grade}>"

    def __format__(self, spec: str) -> str:
        return format(Decimal(self.text), spec) if spec else self.text

    def __float__(self) -> float:
        return float(self.text)

    def __eq__(self, other: object) -> bool:
        return bool(self._key(self) == self._key(other))

    def __lt__(self, other: object) -> bool:
        return bool(self._key(self) < self._key(other))

    def __hash__(self) -> int:
        return hash(self._key(self))

    @staticmethod
    def _key(item: object) -> Any:  # whatever Decimal compares with, it may be compared with
        return Decimal(item.text) if isinstance(item, Number) else item

    @property
    def _mpf_(self) -> tuple[int, int, int, int]:
        return mpmath.libmp.from_str(self.text, 4 * max(len(self.text), self.digits) + 53, "n")

    @property
    def value(self) -> mpmath.mpf:
        """As an `mpmath.mpf` that holds every digit, whatever mpmath's own precision is."""
        return mpmath.mp.make_mpf(self._mpf_)

    def _sympy_(self) -> sympy.Expr:
        if self.exact is not None:
            return sympy.S(self.exact)
        return sympy.Float(self.value, self.digits)

    @property
    def heading(self) -> str:
        """The label with the time filled in."""
        return self.text_label(self.at)

    def latex(self) -> str:
        """The equation, for math mode."""
        return f"{self.latex_label(self.at)} = {latex_number(self.text)}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def _where(self) -> tuple[tuple[str, str], ...]:
        return self.where

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterator[str]:
        widest = max(len(x.heading) for x in run)
        for x in run:
            relation = "~" if x.grade == Grade.ASYMPTOTIC else "="
            yield f"{x.heading:<{widest}} {relation} {x.text}"

    def _cell(self) -> str:
        """In a table."""
        return self.text

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        own, _, value = self.latex().partition(" = ")
        digits, space, scale = value.partition(" ")
        chunks = [digits[k : k + LONGEST_DIGITS] for k in range(0, len(digits), LONGEST_DIGITS)]
        chunks[-1] += space + scale
        relation = r"\sim" if self.grade == Grade.ASYMPTOTIC else "="
        rest = [("", f"\\quad {x}") for x in chunks[1:]]
        return [(left or own, f"{relation} {chunks[0]}"), *rest]

    @classmethod
    def _summary(cls, answers: Sequence[Self]) -> list[Table]:
        """Of a sweep: a column for each quantity, and a table apart for those with a time."""
        if not any(x.where for x in answers):
            return []
        return [
            _sweep_table([x for x in answers if (x.at is not None) == is_timed], is_timed)
            for is_timed in dict.fromkeys(x.at is not None for x in answers)
        ]

    def _fields(self) -> Record:
        found: Record = {"at": self.at, "value": self.text, "where": dict(self.where) or None}
        if (
            self.exact is not None
            and max(map(abs, self.exact.as_integer_ratio())).bit_length() < _LONGEST_FRACTION
        ):
            found["expression"] = str(self.exact)
        return found


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate(Number):
    """A Monte Carlo estimate: a `Number` with a confidence interval, which `in` tests.

    If no run saw a failure, reports show the interval's end in place of the estimate 0 or 1.

    Attributes
    ----------
    lower, upper : str
        The ends of the interval, in decimal.
    confidence : float
        The chance that an interval so made holds the true value.
    runs : int
        How many histories were drawn; for rare events, how many trees of them.
    seed : int
        Gives the same estimate again.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate=1)
    >>> mean = sr.simulate(pair, "mttf", runs=1000, seed=1, confidence=0.999)
    >>> 1.5 in mean, mean.runs
    (True, 1000)
    """

    lower: str
    upper: str
    confidence: float
    runs: int
    seed: int

    def __contains__(self, value: SupportsFloat | str) -> bool:
        return float(self.lower) <= float(value) <= float(self.upper)

    def __repr__(self) -> str:
        return f"<{self.heading} {self._statement()}, {self.grade}>"

    def _limit(self) -> tuple[str, str] | None:
        """Where runs saw nothing, the relation and the end that are all they show."""
        if self.text == self.lower == "0" and self.upper not in ("0", "inf"):
            is_small = float(self.upper) < 1e-4
            return "<", format(Decimal(self.upper), "e") if is_small else self.upper
        is_chance = self.quantity in ("reliability", "availability", "steady_availability")
        if is_chance and self.text == self.upper == "1" and self.lower not in ("0", "1"):
            return ">", self.lower
        return None

    def _statement(self) -> str:
        return " ".join(self._limit() or ("=", self.text))

    def _cell(self) -> str:
        return self._statement().removeprefix("= ")

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterator[str]:
        widest = max(len(x.heading) for x in run)
        for x in run:
            beside = "" if x._limit() else f"  in [{x.lower}, {x.upper}]"
            yield f"{x.heading:<{widest}} {x._statement()}{beside}"

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        if limit := self._limit():
            return [(left or self.latex_label(self.at), f"{limit[0]} {latex_number(limit[1])}")]
        return super()._rows(left, taken)

    def latex(self) -> str:
        """The equation and the interval, for math mode; or the limit, if no failure was seen."""
        if self._limit():
            return " ".join(self._rows()[0])
        ends = f"{latex_number(self.lower)}, {latex_number(self.upper)}"
        return rf"{super().latex()} \in [{ends}]"

    def _fields(self) -> Record:
        ends = {"lower": self.lower, "upper": self.upper, "confidence": self.confidence}
        return {**super()._fields(), **ends, "runs": self.runs, "seed": self.seed}


def _sweep_table(answers: Sequence[Number], is_timed: bool) -> Table:
    labels = list(dict.fromkeys(x.text_label() for x in answers))
    rows: dict[tuple[tuple[str, ...], int], dict[str, str]] = {}
    seen = Counter[tuple[tuple[str, ...], str]]()  # a point that is listed again has a row again
    for x in answers:
        point, label = (*dict(x.where).values(), *[str(x.at)] * is_timed), x.text_label()
        seen[point, label] += 1
        rows.setdefault((point, seen[point, label]), {})[label] = x._cell()
    head = [*dict(answers[0].where), *"t" * is_timed, *labels]
    body = [[*point, *(row.get(x, "") for x in labels)] for (point, _), row in rows.items()]
    return Table("", head, body)
