"""Closed forms and certified numbers of Markov systems: python -m benchmarks.markov"""

from __future__ import annotations

from fractions import Fraction

import symrel as sr
from benchmarks.harness import Case, run

VALUES = {"lam": "1/1000", "mu": 1}


def group(needed: int, spares: int, detection: str = "all") -> sr.Group:
    return sr.Group(
        needed=needed, spares=spares, failure_rate="lam", repair_rate="mu", detection=detection
    )


def bridge(failure_rates: str, repair_rates: str) -> sr.System:
    pairs = zip("12345", failure_rates.split(), repair_rates.split(), strict=True)
    units = {name: {"failure_rate": lam, "repair_rate": mu} for name, lam, mu in pairs}
    return sr.System(units, cuts=[[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]])


def unlike(size: int) -> sr.System:
    """All in parallel, so that every one of the 2^size states counts."""
    units = {
        f"u{i}": {"failure_rate": Fraction(i + 1, 1000), "repair_rate": Fraction(10, 10 + 3 * i)}
        for i in range(size)
    }
    return sr.System(units, works=" | ".join(units))


def warm_up() -> None:
    sr.reliability(group(1, 3)).latex()
    sr.mttf(bridge("x x x x 1", "y y y y 1")).latex()
    sr.unreliability(group(1, 3)).evaluate(1, VALUES)
    sr.mttf(unlike(9)).evaluate()
    sr.unreliability(unlike(9)).evaluate(1)


CASES = [
    Case("symbolic MTTF, 20+200 group", lambda: sr.mttf(group(20, 200)).expr, 0.2),
    Case(
        "symbolic MTTF, bridge in 4 symbols",
        lambda: sr.mttf(bridge("a b c a b", "m m m m m")).expr,
        1,
    ),
    Case("closed-form R(t), 41 states", lambda: sr.reliability(group(20, 40)).expr, 1),
    Case(
        "30 digits of 1 - R, 20+40 group",
        lambda: sr.unreliability(group(20, 40)).evaluate(1000, VALUES, 30),
        0.1,
    ),
    Case(
        "30 digits of 1 - R, 20+200 group",
        lambda: sr.unreliability(group(20, 200)).evaluate(1000, VALUES, 30),
        2,
    ),
    Case(
        "12 digits of 1 - R(8760), 16,384 states",
        lambda: sr.unreliability(unlike(14)).evaluate(8760),
        1.4,
        1024,
    ),
    Case("12 digits of the MTTF, 16,384 states", lambda: sr.mttf(unlike(14)).evaluate(), 2.4, 1024),
]

if __name__ == "__main__":
    run(CASES, warm_up)
