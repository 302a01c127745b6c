"""The answer for a quantity whose parameters are uncertain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from symrel.result.answer import Record, Row
from symrel.result.digits import latex_number
from symrel.result.number import Number

LEVELS = (5, 50, 95)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Spread(Number):
    """A quantity's mean over the laws of the uncertain parameters, with its 5, 50 and 95% points.

    As a `Number` it is the mean. The fields after `points` are None unless it was sampled.

    Attributes
    ----------
    points : tuple of str
        The 5, 50 and 95% points, in decimal, each in the digits that its own error allows.
    lower, upper : str or None
        A 95% confidence interval for the mean. It shows the error of sampling, not the spread.
    samples : int or None
        How many were drawn.
    seed : int or None
        Gives the same answer again.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, mttf="T", parameters={"T": sr.Uniform(100, 300)})
    >>> found = sr.uncertainty(sr.mttf(unit), digits=3)
    >>> str(found), found.points
    ('200', ('110', '200', '290'))
    """

    points: tuple[str, ...]
    lower: str | None = None
    upper: str | None = None
    samples: int | None = None
    seed: int | None = None

    def __repr__(self) -> str:
        return f"<mean of {self.heading} = {self._cell()}, {self.grade}>"

    def _cell(self) -> str:
        points = ", ".join(f"{p}%: {x}" for p, x in zip(LEVELS, self.points, strict=True))
        return f"{self.text}{f' in [{self.lower}, {self.upper}]' * bool(self.lower)}  ({points})"

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterator[str]:
        widest = max(len(x.heading) for x in run)
        return (f"mean of {x.heading:<{widest}} = {x._cell()}" for x in run)

    def latex(self) -> str:
        """The equation of the mean, for math mode."""
        return " ".join(self._rows()[0])

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        mean = f"= {latex_number(self.text)}"
        if self.lower and self.upper:
            mean += rf" \in [{latex_number(self.lower)}, {latex_number(self.upper)}]"
        points = zip(LEVELS, map(latex_number, self.points), strict=True)
        return [
            (left or rf"\mathrm{{E}}[{self.latex_label(self.at)}]", mean),
            *((rf"q_{{{level}\%}}", f"= {x}") for level, x in points),
        ]

    def _fields(self) -> Record:
        return {
            **super()._fields(),
            "points": {f"{level}%": x for level, x in zip(LEVELS, self.points, strict=True)},
            "lower": self.lower,
            "upper": self.upper,
            "confidence": self.lower and 0.95,
            "runs": self.samples,
            "seed": self.seed,
        }
