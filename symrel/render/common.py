"""What the formats share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symrel.result import Answer


def remarks(run: Sequence[Answer]) -> list[str]:
    return run[0]._remarks(run)


def provenance(run: Sequence[Answer]) -> str:
    found = dict.fromkeys(f"{answer.grade}: {answer.method}" for answer in run)
    if run[0]._where() and len(found) > 2:  # in a sweep the size of the chain or diagram may vary
        found = dict.fromkeys(re.sub(r" of [0-9,]+ (state|node)s?", "", x) for x in found)
    return " | ".join(found)
