"""Optimal redundancy: python -m benchmarks.allocation"""

from __future__ import annotations

import csv
import random
from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run

MODELS = SHARED / "acceptance/models"


def fyffe() -> None:
    models = {"no": "fyffe-170", "yes": "fyffe-191-mixed"}
    loaded = {key: sr.load(MODELS / f"{name}.toml") for key, name in models.items()}
    with (SHARED / "data/fyffe/expected.csv").open() as file:
        for row in csv.DictReader(file):
            limits = {"cost": row["cost_limit"], "weight": row["weight_limit"]}
            found = sr.allocate(loaded[row["mixing"]], limits=limits)
            assert abs(float(found.reliability) - float(row["dp_reliability"])) < 1e-10


def stages(count: int, kind: str = "fixed", resources: int = 2) -> sr.Allocation:
    """Four options a stage, with costs in hundredths, and room for about three units in each."""
    draw, names = random.Random(1), ["cost", "weight", "volume", "power"][:resources]

    def option(k: int) -> dict[str, object]:
        uses = {name: f"{draw.uniform(1, 9):.2f}" for name in names}
        if kind != "groups":
            return uses | {"reliability": f"{draw.uniform(0.8, 0.99):.3f}"}
        repair = {"mttr": draw.randint(5, 50), "detection": ("all", "active")[k % 2]}
        return uses | {"mttf": draw.randint(200, 2000)} | (repair if k else {})

    return sr.Allocation(
        [{"options": [option(k) for k in range(4)]} for _ in range(count)],
        limits=dict.fromkeys(names, 12 * count),
        time=100 if kind == "groups" else None,
        mixing=kind == "mixed",
    )


def solve(*arguments: object, front: int = 0) -> None:
    sr.allocate(stages(*arguments), front=front)  # type: ignore[arg-type]


CASES = [
    Case("the 66 optima of Fyffe, Hines and Lee's problem", fyffe, 10),
    Case("100 stages, 2 limits, costs in hundredths", partial(solve, 100), 10, 1024),
    Case("the same with both fronts of 15 points", partial(solve, 100, front=15), 10, 1024),
    Case("100 stages, mixed types", partial(solve, 100, "mixed"), 10, 1024),
    Case("100 stages, 4 limits", partial(solve, 100, "fixed", 4), 10, 1024),
    Case("100 stages of repaired groups", partial(solve, 100, "groups"), 10, 1024),
]

if __name__ == "__main__":
    run(CASES, partial(solve, 5, "groups"))
