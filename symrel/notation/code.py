"""Closed forms as functions in C or Mathematica. Users' names are made safe, never pasted in."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.algebra.closed_form import ClosedForm
from symrel.budget import long_integers
from symrel.notation import c, mathematica, routines
from symrel.notation.names import renamed

LANGUAGES = {"c": c.definition, "mathematica": mathematica.definition}


@long_integers()
def source(functions: Sequence[tuple[str, str, ClosedForm]], language: str) -> str:
    """Each (comment, name, form) as a function of t and the parameters, after what they call."""
    titles = renamed([name for _, name, _ in functions], language, set())
    parts = [
        comment + LANGUAGES[language](title, form)
        for title, (comment, _, form) in zip(titles, functions, strict=True)
    ]
    return "\n\n".join([*(routines.needed_by("".join(parts)) if language == "c" else ()), *parts])
