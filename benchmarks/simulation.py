"""Runs of real backbones, and rare failures: python -m benchmarks.simulation"""

from __future__ import annotations

from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run


def year(name: str, runs: int) -> None:
    sr.simulate(sr.load(SHARED / f"acceptance/models/{name}.toml"), t=8760, runs=runs, seed=1)


def rare(quantity: str, t: int | None, needed: int, spares: int, **laws: str) -> None:
    """The goal includes an interval within 5% of the estimate."""
    model = sr.Group(needed=needed, spares=spares, crews=1, **laws)
    found = sr.simulate(model, quantity, t, seed=1)
    if not 0.95 * float(found) < float(found.lower) <= float(found.upper) < 1.05 * float(found):
        raise sr.NoMethodError(f"the interval [{found.lower}, {found.upper}] is too wide")


RISK = partial(rare, "unreliability", 8760)
FIXED = {"failure_rate": "1e-5", "repair": "deterministic(24)"}
RARE = {
    "RAID 6, fixed rebuild, risk 8e-7": partial(RISK, 6, 2, **FIXED),
    "RAID 6, fixed rebuild, risk 8e-16": partial(RISK, 6, 2, **FIXED | {"failure_rate": "1e-8"}),
    "RAID 6, Weibull lives, risk": partial(
        RISK, 6, 2, life="weibull(1.5, 1e5)", repair="deterministic(24)"
    ),
    "17+3, fixed rebuild, risk": partial(RISK, 17, 3, **FIXED),
    "17+3, lognormal rebuild, risk": partial(
        RISK, 17, 3, **FIXED | {"repair": "lognormal(mean=24, sigma=1)"}
    ),
    "RAID 6, fixed rebuild, MTTF": partial(rare, "mttf", None, 6, 2, **FIXED),
    "RAID 6, fixed rebuild, unavailability": partial(
        rare, "steady_unavailability", None, 6, 2, **FIXED
    ),
}

CASES = [
    Case("Abilene, 14 links, 400,000 runs", partial(year, "abilene-weibull", 400_000), 2.7, 1024),
    Case("germany50, 88 links, 20,000 runs", partial(year, "germany50-lognormal", 20_000), 2, 1024),
    *(Case(f"Rare, to ±5%: {name}", work, 10, 1024) for name, work in RARE.items()),
]

if __name__ == "__main__":
    run(CASES, partial(year, "abilene-weibull", 2))
