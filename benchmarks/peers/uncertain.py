"""10,000 samples of a fault tree, as whole processes: against SCRAM's --uncertainty.

The Aralia trees have no deviates, so each probability becomes the mean of a lognormal one.
"""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import SHARED, Outside
from benchmarks.peers.race import Race
from benchmarks.startup import COMMAND, compile_package, timed

SAMPLES = 10_000
TREES = ("baobab1", "edf9201", "edfpa15r")
_DEVIATE = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def with_deviates(tree: str, folder: Path) -> Path:
    (source,) = (SHARED / "data/openpsa/Aralia").rglob(f"{tree}.xml")
    copy = folder / source.name
    copy.write_text(re.sub(r"<float [^>]*/>", _DEVIATE, source.read_text()))
    return copy


def ours(path: Path) -> Outside:
    options = ("--uncertain", "--samples", SAMPLES, "--format", "json")
    output, memory = timed(COMMAND, "eval", path, *options)
    if not output:
        return Outside("refused", memory)
    found = json.loads(output)["results"][0]
    return Outside((float(found["lower"]), float(found["upper"])), memory)


def scram(path: Path) -> Outside:
    options = ("--uncertainty", "true", "--num-trials", SAMPLES, "--seed", 1, "--limit-order", 1)
    output, memory = timed("scram", "--bdd", *options, path)
    found = re.search(r'<confidence-range [^>]*lower-bound="(\S+)" upper-bound="([^"]+)"', output)
    return Outside((float(found[1]), float(found[2])) if found else "refused", memory)


def races() -> Iterator[Race]:
    """Each side's answer is its 95% interval for the mean."""
    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        for tree in TREES:
            path = with_deviates(tree, Path(folder))
            work = partial(ours, path), partial(scram, path)
            name = f"{SAMPLES:,} samples of {tree}"
            yield Race(name, "SCRAM --uncertainty", *work, 1, tuple, tuple, 0.02, patience=300)
