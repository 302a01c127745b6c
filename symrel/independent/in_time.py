"""Chances at a time where some unit has general laws, and spares or a repair."""

from __future__ import annotations

import math
from functools import lru_cache

from flint import arb, ctx, fmpq

from symrel.independent import parts
from symrel.independent.importance import Measures
from symrel.independent.parts import converted, each, parts_of
from symrel.method.names import FIRST_FAILURE, IMPORTANCE, OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    SIMULATE,
    Computed,
    Method,
    Question,
    Refusal,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.renewal import at_a_time, process
from symrel.renewal.unit import Pair
from symrel.structure import probability

_ACCURACY = 1e-10


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    if (units := parts.on_diagram(model)) is None:
        return FOR_OTHERS
    structure, components = parts_of(units)
    if question.quantity in FIRST_FAILURE:
        if not structure.is_monotone or any(c.repairable for c in components.values()):
            return FOR_OTHERS
    elif units.shares_crews:
        return parts.SHARED_CREWS
    reason = parts.first_obstacle(components, lambda c: process.obstacle(c, needs_density=False))
    return unless(reason, units, SIMULATE)


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    assert at is not None
    quantity, (structure, components) = question.quantity, parts_of(model)
    rough = {c for c in set(components.values()) if not at_a_time.is_exact(c, at)}
    steps = (parts.structure_step(structure),)

    def own(component: Component) -> Pair:
        if component in rough:
            return at_a_time.estimated(component, at, _ACCURACY)
        found = at_a_time.exact(component, at)
        assert found is not None
        return found

    @lru_cache(maxsize=2)
    def states(_precision: int) -> dict[str, Pair]:
        return each(components, own)

    def formula(exactly: bool) -> fmpq | arb | float:
        given = converted(states(ctx.prec), exactly)
        if quantity in IMPORTANCE:
            measures = Measures(structure, given, fmpq(0) if exactly else arb(0))
            return measures.of(quantity, str(question.part))
        return probability.chances(structure, given)[quantity in OF_DOWN]

    how = "renewal equations solved in time" if rough else "lives and repairs summed"
    method = f"{structure.describe()}; each unit's {how}"
    with ctx.workprec(96):
        if (found := formula(False)) == math.inf:
            return Computed(math.inf, method, steps)
        if rough:
            return Computed(lambda _bits: arb(found), method, steps, is_estimate=True)
        value = parts.evaluated(structure, lambda: states(ctx.prec), formula)
    return Computed(value, method, steps)


IN_TIME = Method(_admit, compute=compute)
