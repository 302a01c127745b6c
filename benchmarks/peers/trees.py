"""Fault trees, as whole processes: against SCRAM, which is asked for no cut set above order 1."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import SHARED, Outside
from benchmarks.peers.race import Race
from benchmarks.startup import COMMAND, compile_package, timed
from benchmarks.structure import rows

_GOALS = {"baobab1": (0.7, None), "nus9601": (None, 60)}  # a ratio, or seconds


def ours(path: Path) -> Outside:
    output, memory = timed(COMMAND, "eval", path, "--format", "json")
    found = json.loads(output)["results"][0] if output else {}
    if found.get("grade") not in ("exact", "certified"):
        return Outside("refused", memory)
    low, high = (float(found.get(end) or found["value"]) for end in ("lower", "upper"))
    return Outside((low, high) if high <= 1.01 * low else "over 1% wide", memory)


def scram(path: Path) -> Outside:
    output, memory = timed("scram", "--bdd", "--probability", "true", "--limit-order", 1, path)
    found = re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', output)
    return Outside(float(found[0]) if found else "refused", memory)


def races() -> Iterator[Race]:
    compile_package()
    for row in (x for x in rows("openpsa") if x["file"].startswith("Aralia")):
        path, patience = (
            SHARED / "data/openpsa" / row["file"],
            300 if row["top_probability"] else 60,
        )
        work = partial(ours, path), partial(scram, path)
        goal, seconds = _GOALS.get(path.stem, (None, None))
        name = f"fault tree {path.stem}"
        yield Race(name, "SCRAM", *work, goal, tolerance=1e-5, patience=patience, seconds=seconds)
