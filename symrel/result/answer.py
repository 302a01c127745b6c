"""What all answers have, and the one that is a closed form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby
from typing import TYPE_CHECKING, Self

from symrel import algebra, notation
from symrel.lazy import sympy
from symrel.notation import escape
from symrel.result.digits import latex_number
from symrel.result.table import Table

if TYPE_CHECKING:
    from symrel.algebra.closed_form import ClosedForm

Row = tuple[str, str]  # LaTeX on the two sides of an alignment mark
Record = dict[str, object]  # fields of JSON and CSV

_LARGEST_WRITTEN_OUT = 20_000  # nodes of a formula


class Grade(StrEnum):
    """How far an answer can be trusted. Every answer has one, and it compares equal to its text.

    Attributes
    ----------
    EXACT
        A closed form, or the digits of an exactly known value.
    CERTIFIED
        Digits or bounds that interval arithmetic has proved.
    NUMERICAL
        Digits whose error is estimated and not proved.
    ASYMPTOTIC
        The value of a formula that holds only in a limit.
    SIMULATED
        A Monte Carlo estimate.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.mttf(sr.Group(needed=1, spares=1, failure_rate=1)).evaluate().grade is sr.Grade.EXACT
    True
    """

    EXACT = "exact"
    CERTIFIED = "certified"
    NUMERICAL = "numerical"
    ASYMPTOTIC = "asymptotic"
    SIMULATED = "simulated"


@dataclass(frozen=True)
class Step:
    r"""A sentence of a derivation, with the equations that follow it.

    Parameters
    ----------
    text : str
        The sentence, in plain text.
    equations : tuple of (str, expression)
        Each left-hand side, with a number or a sympy expression for the right.

    Examples
    --------
    >>> import symrel as sr
    >>> lam, mu = sr.rates("lam mu")
    >>> print(sr.latex(sr.Step("The rates add.", (("a", lam + mu),))))
    The rates add.
    \begin{align*}
    a &= \lambda + \mu
    \end{align*}
    """

    text: str
    equations: tuple[tuple[str, sympy.Expr], ...] = ()

    def _forms(self) -> list[tuple[str, ClosedForm]]:
        return [(label, closed_form(value)) for label, value in self.equations]

    def _typeset(self) -> tuple[str, list[list[Row]]]:
        """LaTeX: the sentence, and the rows of each equation."""
        blocks = [notation.rows(escape.label(label), form) for label, form in self._forms()]
        return escape.breakable(self.text), blocks


def closed_form(value: object) -> ClosedForm:
    return algebra.ClosedForm(sympy.sympify(value, strict=True))


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What all answers have. `label` is the left-hand side, such as "R(t)".

    The private methods are all that the formats know of an answer; each kind overrides those that
    concern it. A run is a list of answers of one kind and title, such as one for each time.
    """

    quantity: str
    label: str
    grade: Grade
    method: str
    steps: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    component: str | None = None
    derivative: tuple[str, ...] = ()  # the symbols by which the quantity is differentiated
    level: str | None = None  # of a quantile

    def text_label(self, at: str | None = None) -> str:
        """The left-hand side as text, with the component, and the time `at` if it is given."""
        stem, timed, rest = self.label.partition("(t)")
        stem = f"t_{self.level}" if self.level else stem
        whose = f"[{self.component}]" * bool(self.component)
        whole = stem + whose + f"({at or 't'})" * bool(timed) + rest
        if not (order := len(self.derivative)):
            return whole
        below = " ".join(f"d {x}" + f"^{n}" * (n > 1) for x, n in Counter(self.derivative).items())
        above = f"d^{order}" if order > 1 else "d"
        above += f"({whole})" if " - " in stem else f" {whole}"
        return f"{above}/({below})" if len(set(self.derivative)) > 1 else f"{above}/{below}"

    def latex_label(self, at: str | None = None) -> str:
        """The left-hand side as LaTeX, with the component, and the time `at` if it is given."""
        stem, timed, rest = map(escape.label, self.label.partition("(t)"))
        index = f"_{{\\text{{{escape.text(self.component)}}}}}" if self.component else ""
        stem = f"t_{{\\text{{{escape.text(self.level)}}}}}" if self.level else stem
        whole = stem + index + f"({latex_number(at) if at else 't'})" * bool(timed) + rest
        if not (order := len(self.derivative)):
            return whole
        below = r"\,".join(
            rf"\partial {escape.symbol(x)}"
            if n == 1
            else rf"\partial {{{escape.symbol(x)}}}^{{{n}}}"
            for x, n in Counter(self.derivative).items()
        )
        above = r"\partial" + f"^{{{order}}}" * (order > 1)
        above += f" ({whole})" if " - " in stem else f" {whole}"
        return rf"\frac{{{above}}}{{{below}}}"

    def _identifier(self) -> str:
        """The name of its function in a program."""
        order = self.label.partition("s_")[2]
        by = [f"by_{name}" for name in self.derivative]
        own = ["d" * bool(by), self.quantity, self.component or order, *by]
        return "_".join(filter(None, own))

    @property
    def _is_reward(self) -> bool:
        """Then `component` is the reward's name."""
        return "reward" in self.quantity.split("_")

    def _title(self) -> str:
        return f"derivative of {self.quantity}" if self.derivative else self.quantity

    def _where(self) -> tuple[tuple[str, str], ...]:
        """In a sweep, each swept name with its value."""
        return ()

    @classmethod
    def _runs(cls, answers: Sequence[Self]) -> list[list[Self]]:
        return [list(run) for _, run in groupby(answers, lambda x: (x._title(), type(x)))]

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterable[str]:
        """Plain text."""
        return (line for x in run for line in str(x).splitlines())

    def _latex_words(self, text: str) -> str:
        """Words about it, such as its method, for LaTeX's text mode."""
        return escape.breakable(text)

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        """Its equations, on lines of which so many ems are `taken`."""
        return []

    def _inline(self, left: str | None = None) -> str:
        """Its equations, for math mode."""
        rows = self._rows(left)
        return " ".join(rows[0]) if len(rows) == 1 else notation.as_math(rows)

    @classmethod
    def _displays(cls, run: Sequence[Self]) -> list[list[Row]]:
        """The equations, in blocks that are aligned together."""
        rows = [row for x in run for row in x._rows()]
        return [rows] if rows else []

    def _tables(self) -> list[Table]:
        """For an answer that is no equation."""
        return []

    @classmethod
    def _summary(cls, answers: Sequence[Self]) -> list[Table]:
        """Tables that stand for all the answers, which are then not shown one by one."""
        return []

    @classmethod
    def _remarks(cls, run: Sequence[Self]) -> list[str]:
        return []

    def _fields(self) -> Record:
        """Those of its kind. A field that is None is left out."""
        return {}

    def _record(self, with_latex: bool) -> Record:
        whose = "reward" if self._is_reward else "component"
        found: Record = {"quantity": self.quantity, whose: self.component, **self._fields()}
        found |= {"derivative": list(self.derivative) or None, "level": self.level}
        if not with_latex and (self.derivative or self.level):  # a sheet has no column for these
            found["name"] = self.text_label()
        found["latex"] = self._inline() if with_latex else None
        found |= {"grade": str(self.grade), "method": self.method}
        return {key: value for key, value in found.items() if value is not None}

    def _sheet(self) -> list[list[object]]:
        """A whole CSV file, for an answer that does not fit in one row."""
        return []


@dataclass(frozen=True, kw_only=True)
class Derivation(Answer):
    """A closed form."""

    form: ClosedForm

    @property
    def relation(self) -> str:
        return r"\sim" if self.grade == Grade.ASYMPTOTIC else "="

    @classmethod
    def _lines(cls, run: Sequence[Self]) -> Iterator[str]:
        for x in run:
            relation = "~" if x.grade == Grade.ASYMPTOTIC else "="
            yield from notation.text_lines(x.text_label(), x.form, relation)

    def _rows(self, left: str | None = None, taken: float = 0) -> list[Row]:
        label = left or self.latex_label()
        return notation.rows(label, self.form, notation.LINE - taken, self.relation)

    def _inline(self, left: str | None = None) -> str:
        return notation.as_math(self._rows(left))

    @classmethod
    def _displays(cls, run: Sequence[Self]) -> list[list[Row]]:
        return [x._rows() for x in run]

    def _fields(self) -> Record:
        form = self.form
        is_huge = len(form.definitions) > 8 and form.written_out_size() > _LARGEST_WRITTEN_OUT
        definitions, body = form.in_steps() if is_huge else ([], form.expr)
        return {
            "expression": notation.parsable(body),
            "definitions": [list(map(notation.parsable, pair)) for pair in definitions] or None,
        }
