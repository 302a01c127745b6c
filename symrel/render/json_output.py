"""JSON for programs."""

from __future__ import annotations

import json
from collections.abc import Sequence

from symrel import notation
from symrel.budget import long_integers
from symrel.result import Answer, Step
from symrel.result.answer import Record


@long_integers()
def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    results = []
    for answer in answers:
        found = answer._record(with_latex=True)
        if answer.notes:
            found["notes"] = list(answer.notes)
        if steps:
            found["steps"] = [_step(step) for step in answer.steps]
        results.append(found)
    heading = {"title": title} if title else {}
    return json.dumps({**heading, "results": results}, indent=2) + "\n"


def _step(step: Step) -> Record:
    equations = {label: notation.parsable(form.expr) for label, form in step._forms()}
    return {"text": step.text, "equations": equations}
