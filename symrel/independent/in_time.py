"""Chances at a time where some unit has general laws, and spares or a repair."""

from __future__ import annotations

import math
from functools import lru_cache

from flint import arb, ctx, fmpq

from symrel.independent import parts
from symrel.independent.importance import Measures
from symrel.independent.parts import converted, each, parts_of
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, IMPORTANCE, OF_DOWN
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
from symrel.renewal import at_a_time, process, spared, unit
from symrel.renewal.unit import Pair
from symrel.structure import probability

_ACCURACY = 1e-10


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    if (units := parts.on_diagram(model)) is None or units.is_static:
        return FOR_OTHERS
    structure, components = parts_of(units)
    if is_first := question.quantity in FIRST_FAILURE:
        if not (structure.is_monotone and parts.repairs_are_idle(units)):
            return FOR_OTHERS
        components = each(components, _until_failure)
    elif units.shares_crews:
        return parts.SHARED_CREWS
    if question.quantity not in IMPORTANCE and parts.is_one_spared_unit(units, is_first):
        return FOR_OTHERS
    rest = {name: c for name, c in components.items() if not spared.regenerates(c, is_first)}

    def obstacle(component: Component) -> str | None:
        if is_first and component.repairable:
            return unit.obstacle(component, first_failure=True)
        return process.obstacle(component, needs_density=False)

    return unless(parts.first_obstacle(rest, obstacle), units, SIMULATE)


def _until_failure(component: Component) -> Component:
    """Without a repair that comes too late to matter."""
    is_idle = component.spares == 0 or component.initially == "failed"
    return component._replace(repair=None) if is_idle and component.repairable else component


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    assert at is not None
    quantity, (structure, components) = question.quantity, parts_of(model)
    is_first, steps = quantity in FIRST_FAILURE, (parts.structure_step(structure),)
    components = each(components, _until_failure) if is_first else components
    pair = AT_A_TIME[:2] if is_first else AT_A_TIME[2:]

    def is_proved(component: Component) -> bool:
        if spared.regenerates(component, is_first):
            return all(spared.is_proved(component, name, at) for name in pair)
        return (is_first and component.repairable) or at_a_time.is_exact(component, at)

    rough = {c for c in set(components.values()) if not is_proved(c)}

    def own(component: Component) -> Pair:
        if spared.regenerates(component, is_first):
            return spared.number(component, pair[0], at), spared.number(component, pair[1], at)
        if is_first and component.repairable:
            return unit.survival(component, at)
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
