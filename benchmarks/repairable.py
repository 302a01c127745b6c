"""One-year brackets on real backbones: python -m benchmarks.repairable"""

from __future__ import annotations

import tomllib
from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run

MODELS = SHARED / "acceptance/models"


def backbone(name: str, **laws: str) -> sr.Network:
    keys = tomllib.loads((MODELS / f"{name}.toml").read_text())["network"]
    graph = sr.read_network(MODELS / keys["file"])
    return sr.Network(graph, terminals=keys["terminals"], defaults=laws)


def bracket(name: str, life: str, repair: str, width: float) -> None:
    found = sr.bounds(backbone(name, life=life, repair=repair), 8760)
    assert float(found.upper) - float(found.lower) <= width * float(found.lower), found


EXPONENTIAL, LOGNORMAL = "exponential(mean=12)", "lognormal(mean=12, sigma=0.8)"
WORK = [
    ("Abilene to 1%, exponential", "abilene", "exponential(mean=4380*{})", EXPONENTIAL, 0.01, 2),
    ("Abilene to 4%, Weibull, lognormal", "abilene", "weibull(1.5, 4800*{})", LOGNORMAL, 0.04, 10),
    ("germany50 to 5%, lognormal", "germany50", "exponential(mean=4380*{})", LOGNORMAL, 0.05, 30),
]
CASES = [
    Case(title + ", lives × 100" * (k > 1), partial(bracket, name, life.format(k), *rest), goal)
    for title, name, life, *rest, goal in WORK
    for k in (1, 100)
]

if __name__ == "__main__":
    run(CASES, lambda: sr.bounds(sr.Group(needed=1, spares=1, mttf=9, repair=LOGNORMAL), 1))
