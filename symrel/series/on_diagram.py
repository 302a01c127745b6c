"""Series on the decision diagram, over only the nodes that the wanted orders pass through."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from symrel import algebra, independent
from symrel.algebra.dual import Dual
from symrel.budget import require
from symrel.independent.parts import each, parts_of
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, LONG_RUN, OF_DOWN
from symrel.method.protocol import Question, Refusal
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import form_of
from symrel.model.laws import Exponential
from symrel.renewal import spared, unit
from symrel.series.functions import Expander
from symrel.series.laurent import Series
from symrel.series.on_chain import Found, in_time
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.modules import Structure
from symrel.structure.probability import folded

Pair = tuple[Dual[Series], Dual[Series]]  # up and down, each with its rate of change by failures


def flattened(expander: Expander, x: Series) -> Series:
    """With rational functions of t and of exponentials, in place of exponential polynomials."""
    return x.mapped(lambda c: expander.plain(c.expr) if isinstance(c, algebra.ExpPolynomial) else c)


def on_diagram(expander: Expander, model: Model, question: Question) -> Found | None:
    quantity = question.quantity
    is_rare = quantity == "mttf" and expander.cap == 1
    if not (is_rare or quantity in (*AT_A_TIME, *LONG_RUN)):
        return None
    asked = Question("failure_frequency") if is_rare else question
    units = independent.ON_DIAGRAM.admit(
        form_of(model, Assembly) or model if is_rare else model, asked
    )
    if isinstance(units, Refusal):
        return None
    structure, components = parts_of(units)
    has_rate = is_rare or quantity in LONG_RUN[2:]
    states = each(
        components, lambda component: _unit(expander, component, asked.quantity, has_rate)
    )
    if is_rare and not all(
        _is_seldom_down(components[x], down.value) for x, (_, down) in states.items()
    ):
        return None
    up, down = _chances(expander, structure, states)
    share = (down if quantity in OF_DOWN else up).value
    if has_rate and down.slope == 0:
        return None
    if is_rare:
        return 1 / down.slope, f"{structure.describe()}, the rate of its likeliest cuts"
    found = share / down.slope if quantity.startswith("mean") else down.slope if has_rate else share
    return found, f"{structure.describe()}, order by order"


def _is_seldom_down(component: Component, down: Series) -> bool:
    """Then in the limit the system fails by a Poisson process, whatever the repair law."""
    is_plain = component.spares == 0 and component.initially == "working" and component.repairable
    return is_plain and isinstance(component.life, Exponential) and down.order >= 1


def _unit(expander: Expander, component: Component, quantity: str, has_rate: bool) -> Pair:
    rate, is_first = expander.of(0), quantity in FIRST_FAILURE or not component.repairable
    if quantity in LONG_RUN:
        own = (
            [spared.formula(component, x) for x in LONG_RUN[1:3]]
            if spared.regenerates(component)
            else unit.long_run(component)
        )
        up, down, rate = (
            expander.of(1 - own[0]),
            expander.of(own[0]),
            expander.of(own[1] if has_rate else 0),
        )
    elif component.life and (component.spares != 0 or not is_first):
        transform = unit.transform(component, is_first)
        assert transform is not None
        up, down = (
            flattened(expander, in_time(expander.of(x)))
            for x in (transform, 1 / algebra.S - transform)
        )
    else:
        working = unit.survival_expr(component)
        up, down = expander.of(working), expander.of(1 - working)
    return Dual(up, -rate), Dual(down, rate)


def _chances(expander: Expander, structure: Structure, states: Mapping[str, Pair]) -> Pair:
    zero = Dual(expander.of(0), expander.of(0))
    return folded(structure, states, zero, partial(_on_nodes, expander))[-1]


def _on_nodes(expander: Expander, diagram: Diagram, inputs: Sequence[Pair]) -> Pair:
    """The rarer end is summed over its likeliest paths, and the other is what is left."""
    orders = [(up.value.order, down.value.order) for up, down in inputs]
    levels, left = list(diagram.levels()), np.full((2, len(diagram)), math.inf)
    left[UP, UP] = left[DOWN, DOWN] = 0
    for k, level in levels:
        left[:, level] = np.minimum(
            orders[k][0] + left[:, diagram.works[level]],
            orders[k][1] + left[:, diagram.fails[level]],
        )
    end = UP if left[UP, diagram.root] > 0 else DOWN
    reach = np.full(len(diagram), math.inf)
    reach[diagram.root] = 0
    for k, level in reversed(levels):
        np.minimum.at(reach, diagram.works[level], reach[level] + orders[k][0])
        np.minimum.at(reach, diagram.fails[level], reach[level] + orders[k][1])
    beyond = left[end, diagram.root] + expander.cap
    is_kept = reach + left[end] < beyond
    require(
        "work",
        3e5 * is_kept.sum() * expander.cap**2,
        "the terms of this series",
        "Fewer terms may do.",
    )
    zero = Dual(expander.of(0), expander.of(0))
    values = {end: zero + 1}
    for k, level in levels:
        for node in (level.start + np.flatnonzero(is_kept[level])).tolist():
            children = zip(inputs[k], (diagram.works[node], diagram.fails[node]), strict=True)
            terms = [chance * values[child] for chance, child in children if child in values]
            values[node] = sum(terms[1:], terms[0])
    own = values.get(diagram.root, zero)
    if not is_kept[(reach + left[end]) < math.inf].all():
        shifts = (
            x.value.order - x.slope.order
            for pair in inputs
            for x in pair
            if x.slope.terms and x.value.terms
        )
        own = Dual(
            own.value.within(beyond), own.slope.within(beyond - max(shifts, default=-math.inf))
        )
    other = own * -1 + 1
    return (own, other) if end == UP else (other, own)
