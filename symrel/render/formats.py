"""The table of formats. Each one's module loads when it is used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from symrel import render

if TYPE_CHECKING:
    from symrel.result import Answer

# From the answers, a title, and whether to show the steps.
FORMATS: dict[str, Callable[[Sequence[Answer], str | None, bool], str]] = {
    "text": lambda *given: render.plain.render(*given),
    "latex": lambda *given: render.latex.render(*given),
    "json": lambda *given: render.json_output.render(*given),
    "csv": lambda *given: render.csv_output.render(*given),
    "c": lambda *given: render.code.c(*given),
    "mathematica": lambda *given: render.code.mathematica(*given),
}
CODE = ("c", "mathematica")  # for closed forms only
