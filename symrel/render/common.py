"""What the formats share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from symrel import algebra, notation, render
from symrel.budget import long_integers
from symrel.lazy import sympy
from symrel.result import Answer, Bracket, Derivation, Estimate, Number, exact_text
from symrel.result.table import Table
from symrel.result.verdict import Verdict, catalogue_tables

if TYPE_CHECKING:
    from symrel.algebra.closed_form import ClosedForm

_LARGEST_WRITTEN_OUT = 20_000  # nodes of a formula
_LONGEST_FRACTION = 4000  # bits; a longer one helps no reader
_OF_VERDICT = ("paper", "claim", "domain", "verdict", "expected", "points", "margin")


def form_of(value: Any) -> ClosedForm:
    return algebra.ClosedForm(sympy.sympify(value, strict=True))


def series(answers: Sequence[Answer]) -> Iterator[list[Answer]]:
    """Runs of answers that differ only in time, to be set as one table."""
    if all(isinstance(answer, Bracket) for answer in answers):  # they come time by time
        names = dict.fromkeys(map(heading, answers))
        answers = [answer for name in names for answer in answers if heading(answer) == name]
    for _, run in groupby(answers, lambda answer: (heading(answer), type(answer))):
        yield list(run)


def as_tables(answers: Sequence[Any]) -> list[Table]:
    """The tables of a sweep or of the catalogue, which stand for all their answers."""
    if isinstance(answers[0], Verdict) and answers[0].expected:
        return catalogue_tables(answers)
    return _sweep_tables(answers) if is_sweep(answers) else []


def is_sweep(answers: Sequence[Answer]) -> bool:
    return any(isinstance(answer, Number) and answer.where for answer in answers)


def _sweep_tables(answers: Sequence[Any]) -> list[Table]:
    """A column for each quantity; those that depend on time have a table of their own."""
    found = []
    for is_timed in dict.fromkeys(x.at is not None for x in answers):
        own = [x for x in answers if (x.at is not None) == is_timed]
        labels, rows = list(dict.fromkeys(x.text_label() for x in own)), dict[Any, Any]()
        for x in own:
            key = (*(value for _, value in x.where), *[x.at] * is_timed)
            rows.setdefault(key, {})[x.text_label()] = x.text
        head = [*dict(own[0].where), *"t" * is_timed, *labels]
        body = [[*key, *(row.get(label, "") for label in labels)] for key, row in rows.items()]
        found.append(Table("", head, body))
    return found


def heading(answer: Answer) -> str:
    name = answer.name if isinstance(answer, Bracket) else None
    return f"{answer.quantity} by {name}" if name else answer.quantity


def remarks(answers: Sequence[Answer]) -> list[str]:
    """Which of these brackets are wide, and why methods gave none."""
    brackets = [answer for answer in answers if isinstance(answer, Bracket)]
    found = [f"{name} is left out: {why}" for x in brackets for name, why in x.skipped]
    if wide := [x.at for x in brackets if x.is_wide]:
        where = "" if len(wide) == len(brackets) else f" at t = {', '.join(map(str, wide))}"
        found.insert(0, f"wide{where}: the ends are more than a factor of 2 apart")
    return list(dict.fromkeys(found))


def provenance(run: Sequence[Answer]) -> str:
    found = dict.fromkeys(f"{answer.grade}: {answer.method}" for answer in run)
    if is_sweep(run) and len(found) > 2:  # the size of the chain or diagram may vary
        found = dict.fromkeys(re.sub(r" of [0-9,]+ (state|node)s?", "", x) for x in found)
    return " | ".join(found)


@long_integers()
def record(answer: Answer, with_latex: bool) -> dict[str, Any]:
    """The fields of JSON and CSV output, those that apply."""
    if hasattr(answer, "fronts"):  # by name, so that other output need not load designs
        design: Any = answer
        return record(design.reliability, with_latex) | render.designs.record(design)
    found: dict[str, Any] = {"quantity": answer.quantity, "component": answer.component}
    if isinstance(answer, Number):
        found |= {"at": answer.at, "value": answer.text, "where": dict(answer.where) or None}
        if (
            answer.exact is not None
            and max(map(abs, answer.exact.as_integer_ratio())).bit_length() < _LONGEST_FRACTION
        ):
            found["expression"] = str(answer.exact)
    if isinstance(answer, Verdict):
        found |= {key: getattr(answer, key) for key in _OF_VERDICT}
        for key in ("counterexample", "tightest"):
            point = getattr(answer, key)
            found[key] = point and {name: exact_text(x) for name, x in point.items()}
        with_latex = False
    if isinstance(answer, Estimate):
        found |= {
            key: getattr(answer, key) for key in ("lower", "upper", "confidence", "runs", "seed")
        }
    if isinstance(answer, Bracket):
        found |= {"at": answer.at, "lower": answer.lower.text, "upper": answer.upper.text}
        found["name"] = answer.name or "tightest"
    if isinstance(answer, Derivation):
        form = answer.form
        is_huge = len(form.definitions) > 8 and form.written_out_size() > _LARGEST_WRITTEN_OUT
        definitions, body = form.in_steps() if is_huge else ([], form.expr)
        found["expression"] = notation.parsable(body)
        found["definitions"] = [list(map(notation.parsable, pair)) for pair in definitions] or None
    if with_latex:
        found["latex"] = render.latex.latex(answer)
    found |= {"grade": str(answer.grade), "method": answer.method}
    return {key: value for key, value in found.items() if value is not None}
