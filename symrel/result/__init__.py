"""What methods return: frozen answers that say how they were obtained."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import MAX_PREC, MIN_EMIN, Context, Decimal
from enum import StrEnum
from fractions import Fraction
from functools import total_ordering
from typing import TYPE_CHECKING, Any

from symrel import algebra
from symrel.lazy import mpmath, sympy
from symrel.notation import escape

if TYPE_CHECKING:
    from symrel.algebra.closed_form import ClosedForm


class Grade(StrEnum):
    """How far an answer can be trusted."""

    EXACT = "exact"
    CERTIFIED = "certified"
    NUMERICAL = "numerical"
    ASYMPTOTIC = "asymptotic"
    SIMULATED = "simulated"


@dataclass(frozen=True)
class Step:
    """A sentence of a derivation, and its equations as (label, what sympy can read)."""

    text: str
    equations: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What all answers have. `label` is the left-hand side, such as "R(t)"."""

    quantity: str
    label: str
    grade: Grade
    method: str
    steps: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    component: str | None = None

    def text_label(self, at: str | None = None) -> str:
        """With the component, and the time if it is given."""
        stem, timed, rest = self.label.partition("(t)")
        return (
            stem
            + f"[{self.component}]" * bool(self.component)
            + f"({at or 't'})" * bool(timed)
            + rest
        )

    def latex_label(self, at: str | None = None) -> str:
        stem, timed, rest = map(escape.label, self.label.partition("(t)"))
        index = f"_{{\\text{{{escape.text(self.component)}}}}}" if self.component else ""
        return stem + index + f"({latex_number(at) if at else 't'})" * bool(timed) + rest


@dataclass(frozen=True, kw_only=True)
class Derivation(Answer):
    """A closed form."""

    form: ClosedForm

    @property
    def relation(self) -> str:
        return r"\sim" if self.grade == Grade.ASYMPTOTIC else "="


@total_ordering
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Number(Answer):
    """A value in as many digits as were asked for. `str` gives them, `float` and mpmath read it.

    `exact` is the value as a `Fraction`, where it is known as one; `at` is the time. In a sweep,
    `where` has each swept name with its value.
    """

    text: str
    digits: int
    at: str | None = None
    exact: Fraction | None = None
    where: tuple[tuple[str, str], ...] = ()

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
    def _key(item: Any) -> Any:
        return Decimal(item.text) if isinstance(item, Number) else item

    @property
    def _mpf_(self) -> Any:
        return mpmath.libmp.from_str(self.text, 4 * max(len(self.text), self.digits) + 53, "n")

    @property
    def value(self) -> Any:
        """As an `mpmath.mpf` that holds every digit, whatever mpmath's own precision is."""
        return mpmath.mp.make_mpf(self._mpf_)

    def _sympy_(self) -> Any:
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate(Number):
    """A simulated value. `lower` and `upper` are its confidence interval, as decimal text."""

    lower: str
    upper: str
    confidence: float
    runs: int
    seed: int

    def __contains__(self, value: Any) -> bool:
        return float(self.lower) <= float(value) <= float(self.upper)

    def latex(self) -> str:
        ends = f"{latex_number(self.lower)}, {latex_number(self.upper)}"
        return rf"{super().latex()} \in [{ends}]"


@dataclass(frozen=True, kw_only=True, repr=False)
class Bracket(Answer):
    """Two numbers, rounded outward, with the true value between them.

    Each end's `method` names the method that gave it. The tightest bracket has each method's own
    in `parts`, and in `skipped` the name of each other method with the reason.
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

    def __contains__(self, value: Any) -> bool:
        return bool(self.lower <= value and self.upper >= value)

    @property
    def at(self) -> str | None:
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


def latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if text == "inf":
        return r"\infty"
    if not exponent:
        return mantissa
    return f"10^{{{exponent}}}" if mantissa == "1" else f"{mantissa} \\times 10^{{{exponent}}}"


def exact_text(value: Any) -> str:
    """With nothing rounded: a decimal where that is short, else a fraction or a formula."""
    if not isinstance(value, Fraction):
        return str(value)
    plain, decimal = str(value), algebra.round_fraction(value, 200)
    return decimal if len(decimal) <= len(plain) + 2 and Fraction(decimal) == value else plain
