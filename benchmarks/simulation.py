"""One-year runs of real backbones: python -m benchmarks.simulation"""

from __future__ import annotations

from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run


def year(name: str, runs: int) -> None:
    sr.simulate(sr.load(SHARED / f"acceptance/models/{name}.toml"), t=8760, runs=runs, seed=1)


CASES = [
    Case("Abilene, 14 links, 400,000 runs", partial(year, "abilene-weibull", 400_000), 20, 1024),
    Case(
        "germany50, 88 links, 20,000 runs", partial(year, "germany50-lognormal", 20_000), 20, 1024
    ),
]

if __name__ == "__main__":
    run(CASES, partial(year, "abilene-weibull", 2))
