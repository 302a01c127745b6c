"""Proof tests and missions: python -m benchmarks.safety"""

from __future__ import annotations

from fractions import Fraction

import symrel as sr
from benchmarks.harness import Case, run


def loop(size: int, is_staggered: bool = False) -> sr.System:
    """Pairs of unlike channels in series, with diagnosed failures and three test intervals."""
    parts = {
        f"c{k}": {
            "failure_rate": Fraction(100 + k, 10**8),
            "mttr": 8,
            "diagnosed": 0.6,
            "test_interval": (8760, 4380, 730)[k % 3],
            "first_test": 100 + 11 * k if is_staggered else None,
        }
        for k in range(size)
    }
    return sr.System(parts, works=" & ".join(f"(c{k} | c{k + 1})" for k in range(0, size, 2)))


def mission(size: int, **repair: str) -> sr.Mission:
    parts = {f"c{k}": {"failure_rate": Fraction(10 + k, 10**5), **repair} for k in range(size)}
    names = ", ".join(parts)
    phases = [
        {"duration": 10 * k, "stress": 4 - k, "works": f"atleast({size - k}, {names})"}
        for k in (1, 3, 2)
    ]
    return sr.Mission(parts, phases=phases)


def proved(result: sr.Result, t: int | None = None) -> None:
    found = result.evaluate(t)
    assert found.grade == "certified" and "digits" not in "".join(found.notes)


CASES = [
    Case("PFDavg, 50 tested components", lambda: proved(sr.pfd(loop(50))), 2),
    Case("PFH, 50", lambda: proved(sr.pfh(loop(50))), 2),
    Case(
        "PFDavg, 50, each first tested at its own time", lambda: proved(sr.pfd(loop(50, True))), 2
    ),
    Case("mean over 20 years, 50", lambda: proved(sr.mean_unavailability(loop(50)), 175200), 2),
    Case("risk in 20 years, 50", lambda: proved(sr.unreliability(loop(50)), 175200), 2),
    Case("PFDavg, 500", lambda: proved(sr.pfd(loop(500))), 20),
    Case("mission of 3 phases, 100 units", lambda: proved(sr.unreliability(mission(100))), 2),
    Case(
        "the same with repair, 12 units", lambda: proved(sr.unreliability(mission(12, mttr="5"))), 5
    ),
]

if __name__ == "__main__":
    run(CASES, lambda: proved(sr.pfd(loop(2))))
