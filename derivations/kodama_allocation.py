"""Kodama's section 5: the choice of equipment and spares, and his multiplier recurrence."""

from __future__ import annotations

from itertools import product
from typing import Any

import sympy

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger

TIME, COST, WEIGHT = 100, 17, 8
# The units needed, their mean life and repair, and a spare's cost and weight for l = 1, 2, 3.
STAGES = [
    (1, 200, 20, [(2, 3), (4, 6), (3, 3)]),
    (2, 500, 10, [(4, 1), (9, 3), (5, 2)]),
    (1, 100, 5, [(4, 1), (8, 4), (5, 1)]),
]


def _kinds(life: int, repair: int) -> list[dict[str, Any]]:
    repaired = {"mttf": life, "mttr": repair}
    return [{"mttf": life}, repaired, repaired | {"detection": "active"}]


def _model() -> sr.Allocation:
    stages = [
        {
            "needed": needed,
            "options": [
                keys | {"cost": c, "weight": w}
                for keys, (c, w) in zip(_kinds(life, repair), prices, strict=True)
            ],
        }
        for needed, life, repair, prices in STAGES
    ]
    limits = {"cost": COST, "weight": WEIGHT}
    return sr.Allocation(stages, limits=limits, time=TIME, charge="spares")


def _enumerated() -> list[tuple[Any, int]]:
    """The reliability and weight of every design within the limit on cost."""

    def chance(needed: int, n: int, keys: Any) -> Any:
        group = sr.Group(needed=needed, spares=n, **keys)
        return sympy.Rational(str(sr.reliability(group).evaluate(TIME, digits=20)))

    menus = [
        [
            (chance(needed, n, keys), n * c, n * w)
            for keys, (c, w) in zip(_kinds(life, repair), prices, strict=True)
            for n in range(COST // c + 1)
        ]
        for needed, life, repair, prices in STAGES
    ]
    designs = (tuple(zip(*picks, strict=True)) for picks in product(*menus))
    return [(sympy.prod(r), sum(w)) for r, c, w in designs if sum(c) <= COST]


def allocation(paper: Document, ledger: Ledger) -> None:
    paper.section("Allocation")
    paper.paragraph(
        r"""Stages stand in series. Stage $j$ gets $n$ spares of one type $l$: unrepaired, Model~I
        or Model~II. Each spare costs $c_j(l)$ and weighs $w_j(l)$, and both totals are limited.
        Kodama keeps the cost in a recurrence, and gives the weight a multiplier $\lambda$:"""
    )
    paper.equation(
        "f_j(c)", r"\max_{l,\,n} R_j(n, l)\, e^{-\lambda n w_j(l)} f_{j-1}(c - n c_j(l))", "5.3"
    )
    paper.text(
        rf"""For every $\lambda \ge 0$, no design of weight at most $w$ is more reliable than
        $f_N(c) e^{{\lambda w}}$. But the recurrence reaches only designs on the concave hull of
        $\log R$ against weight, and the optimum need not be one. The paper has no figures, so take
        $t = {TIME}$, $c = {COST}$, $w = {WEIGHT}$ and these stages:"""
    )
    paper.table(
        "r" * 7,
        ["$j$", "$m_j$", "Mean life", "Mean repair", *(f"$c_j({l}), w_j({l})$" for l in (1, 2, 3))],
        (
            [*map(str, (j, *rest)), *(f"{c}, {w}" for c, w in prices)]
            for j, (*rest, prices) in enumerate(STAGES, start=1)
        ),
    )
    model = _model()
    exact, priced = (sr.allocate(model, method=x, digits=6) for x in ("exact", "multiplier"))
    paper.text(
        rf"""The least multiplier that meets the limit is ${priced.multipliers["weight"]}$, and its
        bound is ${priced.dual_bound}$. Dynamic programming over both resources finds more:"""
    )
    paper.table(
        "llrrr",
        ["Method", "$(l, n)$ by stage", "Cost", "Weight", "$R$"],
        (
            [
                name,
                " ".join(f"({next(iter(x.units))}, {x.spares})" for x in design.stages),
                *map(str, (*design.uses.values(), design.reliability)),
            ]
            for name, design in (("(5.3)", priced), ("Optimum", exact))
        ),
    )
    designs, where, basis = _enumerated(), "the three stages above", "three stages, by enumeration"
    best = max(r for r, weight in designs if weight <= WEIGHT).evalf(6)
    free = sr.allocate(model, method="multiplier", limits={"weight": None}).reliability
    cases = [(where, str(free), max(designs)[0])]
    ledger.instances("(5.3), with no limit on weight", cases, basis, tolerance="1e-11")
    ledger.inequality("(5.3), as a bound", [(where, best, str(priced.dual_bound))], basis)
    remark = "No multiplier need give the optimum. Keep the weight in the recurrence too."
    cases = [(where, sympy.sympify(priced.reliability), best)]
    ledger.instances("(5.3), as the optimum", cases, basis, remark, "1e-6")
