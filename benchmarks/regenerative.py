"""General repair laws with one crew: python -m benchmarks.regenerative"""

from __future__ import annotations

from functools import partial

import symrel as sr
from benchmarks.harness import Case, run

LAWS = {
    "fixed": "deterministic(24)",
    "uniform": "uniform(12, 36)",
    "gamma": "gamma(shape=2.5, mean=24)",
    "lognormal": "lognormal(mean=24, sigma=1)",
}


def group(needed: int, spares: int, repair: str, rate: str = "1e-5") -> sr.Group:
    return sr.Group(needed=needed, spares=spares, failure_rate=rate, repair=repair, crews=1)


def risk(needed: int, spares: int, repair: str) -> None:
    found = sr.unreliability(group(needed, spares, repair)).evaluate(87600, digits=10)
    assert len(found.text.partition("e")[0]) == 11


def mean(repair: str) -> None:
    assert len(sr.mttf(group(20, 40, repair)).evaluate().text.partition("e")[0]) == 13


def warm_up() -> None:
    for law in LAWS.values():
        sr.unreliability(group(1, 1, law)).evaluate(30, digits=3)
    sr.mttf(group(1, 1, "general(G)", "lam")).latex()


CASES = [
    *(Case(f"ten-year risk, 17+3, {x}", partial(risk, 17, 3, law), 2) for x, law in LAWS.items()),
    *(Case(f"MTTF, 20+40, {name}", partial(mean, law), 5) for name, law in LAWS.items()),
    Case("MTTF in G, 17+3", lambda: sr.mttf(group(17, 3, "general(G)", "lam")).latex(), 2),
]

if __name__ == "__main__":
    run(CASES, warm_up)
