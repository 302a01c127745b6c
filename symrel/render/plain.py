"""Text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from symrel import notation
from symrel.notation.escape import printable
from symrel.render.common import as_tables, form_of, heading, provenance, remarks, series
from symrel.result import Answer, Bracket, Derivation, Estimate, Number, Step


def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    blocks = [printable(title)] if title else []
    if tables := as_tables(answers):
        blocks.append("\n".join(f"{heading(x[0])}  [{provenance(x)}]" for x in series(answers)))
        return "\n\n".join([*blocks, *map(str, tables)]) + "\n"
    for run in series(answers):
        lines = [*_steps(run[0].steps), ""] if steps else []
        lines += [*_body(run), *remarks(run)]
        first = f"{heading(run[0])}  [{provenance(run)}]"
        blocks.append("\n".join([first, *(f"  {line}".rstrip() for line in lines)]))
    return "\n\n".join(blocks) + "\n"


def _body(run: Sequence[Answer]) -> Iterator[str]:
    numbers = [answer for answer in run if isinstance(answer, Number)]
    widest = max((len(number.heading) for number in numbers), default=0)
    for answer in run:
        relation = "~" if answer.grade == "asymptotic" else "="
        if isinstance(answer, Number):
            interval = (
                f"  in [{answer.lower}, {answer.upper}]" if isinstance(answer, Estimate) else ""
            )
            yield f"{answer.heading:<{widest}} {relation} {answer.text}{interval}"
        elif isinstance(answer, Bracket):
            yield str(answer)
        elif isinstance(answer, Derivation):
            yield from notation.text_lines(answer.text_label(), answer.form, relation)
        else:
            yield from str(answer).splitlines()


def _steps(steps: Sequence[Step]) -> Iterator[str]:
    for number, step in enumerate(steps, start=1):
        yield from textwrap.wrap(f"{number}. {step.text}", 96, subsequent_indent="   ")
        for label, value in step.equations:
            yield from (f"     {line}" for line in notation.text_lines(label, form_of(value)))
