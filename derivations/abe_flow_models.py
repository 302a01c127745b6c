"""The models that the derivation of Abe's flow paper asks symrel about."""

from __future__ import annotations

import sympy

import symrel as sr

CAPACITIES = dict(enumerate((55, 60, 60, 55, 40), start=1))
CUTS = [[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]]
DEMAND = [(8, 30), (10, 55), (6, 40)]
lam: dict[int, sympy.Symbol] = {k: sr.rates(f"lambda_{k}") for k in CAPACITIES}
mu: dict[int, sympy.Symbol] = {k: sr.rates(f"mu_{k}") for k in CAPACITIES}
rate, repair_rate = sr.rates("lambda mu")
_DAY = sr.Demand(DEMAND)


def bridge(
    failure_rate: sympy.Expr | None = None, demand: sr.Demand = _DAY, **repair: str | sympy.Expr
) -> sr.FlowSystem:
    """In symbols; or with this failure rate, and by default exponential repairs of mean 8."""
    units = {
        k: {"capacity": size, "failure_rate": failure_rate or lam[k]}
        | (repair or {"repair_rate": sympy.Rational(1, 8) if failure_rate else mu[k]})
        for k, size in CAPACITIES.items()
    }
    return sr.FlowSystem(units, cuts=CUTS, demand=demand)


def pumps(crews: int = 4) -> sr.FlowSystem:
    unit = {"count": 4, "capacity": 1, "failure_rate": rate, "repair_rate": repair_rate}
    return sr.FlowSystem({"pump": unit}, demand=[(8, 1), (16, 3)], crews=crews)
