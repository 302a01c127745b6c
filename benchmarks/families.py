"""Repeated cells and rows: python -m benchmarks.families"""

from __future__ import annotations

from functools import partial

import symrel as sr
from benchmarks.harness import Case, run


def grid(width: int) -> sr.Model:
    names = "abcdefgh"[:width]
    cell = [[x, f"{x}+"] for x in names] + [list(names[k : k + 2]) for k in range(width - 1)]
    return sr.Network(cell=cell, cells="n", terminals="all", defaults={"reliability": "p"})


def row(k: int) -> sr.Model:
    return sr.System({"x": {"count": "n", "reliability": "p"}}, fails=f"consecutive({k}, x)")


def number(model: sr.Model) -> None:
    found = sr.unreliability(model).evaluate(values={"n": 10**6, "p": "0.9999"})
    assert found.grade == "certified"


def formula(model: sr.Model) -> None:
    assert sr.reliability(model).expr.has(model.symbols["n"])


CASES = [
    Case("ladder, n = 1,000,000", partial(number, grid(2)), 1),
    Case("grid of width 5, n = 1,000,000", partial(number, grid(5)), 1),
    Case("consecutive(50), n = 1,000,000", partial(number, row(50)), 1),
    Case("ladder, formula", partial(formula, grid(2)), 1),
    Case("grid of width 3, formula", partial(formula, grid(3)), 5),
    Case("consecutive(8), formula", partial(formula, row(8)), 5),
]

if __name__ == "__main__":
    run(CASES, partial(formula, row(1)))
