"""What the formats share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symrel.result import Answer


def remarks(run: Sequence[Answer]) -> list[str]:
    return run[0]._remarks(run)


def notes(answers: Sequence[Answer]) -> list[str]:
    """Each note once. One that holds for only a part of a sweep says which."""
    points = {answer._where() for answer in answers}
    noted: dict[str, set[tuple[tuple[str, str], ...]]] = {}
    for answer in answers:
        for line in answer.notes:
            noted.setdefault(line, set()).add(answer._where())
    found = []
    for line, where in noted.items():
        if where == points or () in where:
            found.append(line)
        elif len(where) == 1:
            found.append(f"{line} (at {', '.join(map(' = '.join, where.pop()))})")
        else:
            found.append(f"{line} (at {len(where)} of the {len(points)} points)")
    return found


def provenance(run: Sequence[Answer]) -> str:
    found = dict.fromkeys(f"{answer.grade}: {answer.method}" for answer in run)
    if run[0]._where() and len(found) > 2:  # in a sweep the size of the chain or diagram may vary
        found = dict.fromkeys(re.sub(r" of [0-9,]+ (state|node)s?", "", x) for x in found)
    return " | ".join(found)
