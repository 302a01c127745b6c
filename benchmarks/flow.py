"""The IEEE RTS-79, from file to lole, lolf and eens: python -m benchmarks.flow"""

from __future__ import annotations

import tomllib

import symrel as sr
from benchmarks.harness import SHARED, Case, run

MODEL = SHARED / "acceptance/models/rts79.toml"


def indices(model: sr.Model) -> list[sr.Number]:
    return [function(model).evaluate() for function in (sr.lole, sr.lolf, sr.eens)]


def tenfold() -> None:
    """Ten times the units, under 11.5 times the load so that the risk stays of use."""
    units = tomllib.loads(MODEL.read_text())["components"]
    steps = [(time, level * 23 / 2) for time, level in sr.load(MODEL).demand.steps]
    larger = {name: keys | {"count": 10 * keys["count"]} for name, keys in units.items()}
    indices(sr.FlowSystem(larger, demand=steps))


def warm_up() -> None:
    indices(sr.FlowSystem({"u": {"capacity": 1, "mttf": 9, "mttr": 1}}, demand=[(1, 1)]))


CASES = [
    Case("RTS-79: 32 units, 8,736 hours", lambda: indices(sr.load(MODEL)), 1),
    Case("ten copies of its units", tenfold, 10),
]

if __name__ == "__main__":
    run(CASES, warm_up)
