"""Text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from symrel import notation
from symrel.notation.escape import printable
from symrel.render.common import provenance, remarks
from symrel.result import Answer, Step


def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    blocks, runs = [printable(title)] if title else [], answers[0]._runs(answers)
    heads = [f"{run[0]._title()}  [{provenance(run)}]" for run in runs]
    if tables := answers[0]._summary(answers):
        return "\n\n".join([*blocks, "\n".join(heads), *map(str, tables)]) + "\n"
    for head, run in zip(heads, runs, strict=True):
        lines = [*_steps(run[0].steps), ""] if steps else []
        lines += [*run[0]._lines(run), *remarks(run)]
        blocks.append("\n".join([head, *(f"  {line}".rstrip() for line in lines)]))
    return "\n\n".join(blocks) + "\n"


def _steps(steps: Sequence[Step]) -> Iterator[str]:
    for number, step in enumerate(steps, start=1):
        yield from textwrap.wrap(f"{number}. {step.text}", 96, subsequent_indent="   ")
        for label, form in step._forms():
            yield from (f"     {line}" for line in notation.text_lines(label, form))
