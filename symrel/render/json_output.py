"""JSON for programs."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from symrel import notation
from symrel.render.common import form_of, record
from symrel.result import Answer, Bracket, Step


def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    results = []
    for answer in answers:
        found = record(answer, with_latex=True)
        if isinstance(answer, Bracket):
            found["wide"] = answer.is_wide
            if answer.skipped:
                found["skipped"] = dict(answer.skipped)
        if answer.notes:
            found["notes"] = list(answer.notes)
        if steps:
            found["steps"] = [_step(step) for step in answer.steps]
        results.append(found)
    heading = {"title": title} if title else {}
    return json.dumps({**heading, "results": results}, indent=2) + "\n"


def _step(step: Step) -> dict[str, Any]:
    equations = {label: notation.parsable(form_of(value).expr) for label, value in step.equations}
    return {"text": step.text, "equations": equations}
