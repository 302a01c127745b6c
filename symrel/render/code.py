"""Closed forms as functions in C or Mathematica."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from symrel.errors import InputError
from symrel.notation.code import source
from symrel.result import Answer, Derivation


def _render(language: str, comment: str, answers: Sequence[Answer], steps: bool) -> str:
    if steps:
        raise InputError(f"--format {language} is for symrel derive, without --steps")
    forms = cast("Sequence[Derivation]", answers)  # only symrel derive has these formats
    return (
        source([(comment.format(x.grade), x._identifier(), x.form) for x in forms], language) + "\n"
    )


def c(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    comment = "/* {} as a formula; doubles may lose its digits */\n"
    return "#include <math.h>\n\n" + _render("c", comment, answers, steps)


def mathematica(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    return _render("mathematica", "(* {} *)\n", answers, steps)
