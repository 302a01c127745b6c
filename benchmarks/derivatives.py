"""Derivatives and rankings of large models: python -m benchmarks.derivatives"""

from __future__ import annotations

from fractions import Fraction

import symrel as sr
from benchmarks.harness import Case, run

VALUES = {"lam": "1/1000"}


def chain(size: int) -> sr.System:
    """Unlike units in parallel, so that every one of the 2^size states counts."""
    units = {
        f"u{i}": {"failure_rate": f"{i + 1}*lam", "repair_rate": Fraction(10, 10 + 3 * i)}
        for i in range(size)
    }
    return sr.System(units, works=" | ".join(units))


def diagram(size: int) -> sr.System:
    """A ring that fails with any three neighbours, so that it has no modules."""
    units = {f"u{i}": {"failure_rate": Fraction(100 + i, 10**6)} for i in range(size)}
    return sr.System(units, cuts=[[f"u{(i + k) % size}" for k in range(3)] for i in range(size)])


def warm_up() -> None:
    sr.mttf(chain(9)).derivative("lam").evaluate(values=VALUES)
    sr.sensitivities(sr.unreliability(diagram(5)), 100)


CASES = [
    Case(
        "derivative of the MTTF, 4,096 states",
        lambda: sr.mttf(chain(12)).derivative("lam").evaluate(values=VALUES),
        10,
    ),
    Case(
        "derivative of 1 - R(100), 4,096 states",
        lambda: sr.unreliability(chain(12)).derivative("lam").evaluate(100, VALUES),
        5,
    ),
    Case(
        "ranking of 1,000 rates on a diagram",
        lambda: sr.sensitivities(sr.unreliability(diagram(1000)), 100),
        10,
    ),
]

if __name__ == "__main__":
    run(CASES, warm_up)
