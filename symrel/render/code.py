"""Closed forms as functions in C or Mathematica."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.errors import InputError
from symrel.notation.code import function_text
from symrel.result import Answer, Derivation


def _render(language: str, comment: str, answers: Sequence[Answer], steps: bool) -> list[str]:
    forms = [answer for answer in answers if isinstance(answer, Derivation)]
    if steps or len(forms) < len(answers):
        raise InputError(f"--format {language} is for symrel derive, without --steps")
    return [
        comment.format(x.grade)
        + function_text(
            "_".join(filter(None, (x.quantity, x.component or x.label.partition("s_")[2]))),
            x.form,
            language,
        )
        for x in forms
    ]


def c(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    parts = _render("c", "/* {} as a formula; doubles may lose its digits */\n", answers, steps)
    return "\n\n".join(["#include <math.h>", *parts]) + "\n"


def mathematica(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    return "\n\n".join(_render("mathematica", "(* {} *)\n", answers, steps)) + "\n"
