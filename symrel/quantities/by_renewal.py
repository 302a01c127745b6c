"""Chances at a time where some unit needs its renewal equations solved numerically."""

from __future__ import annotations

from flint import arb, ctx

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.quantities import independent
from symrel.quantities.by_importance import Measures
from symrel.quantities.independent import converted, each, parts_of
from symrel.quantities.protocol import Computed, Derived, Question
from symrel.quantities.table import FIRST_FAILURE, IMPORTANCE, OF_DOWN
from symrel.renewal import process
from symrel.structure import probability

_ACCURACY = 1e-10


def obstacle(model: Model, question: Question) -> str | None:
    if independent.leaves_to_chain(model):
        return ""
    structure, components = parts_of(model)
    if question.quantity in FIRST_FAILURE:
        if not structure.is_monotone or any(c.repairable for c in components.values()):
            return ""
    elif independent.assembly(model, question.quantity).shares_crews:
        return "the components share crews, so they are not independent"
    return independent.first_obstacle(
        components, lambda c: process.obstacle(c, needs_density=False)
    )


def derive(model: Model, question: Question) -> Derived:
    raise NoMethodError(
        f"under these laws {question.quantity} has no closed form. Try: symrel eval"
    )


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    quantity, (structure, components) = question.quantity, parts_of(model)

    def estimate(bits: int) -> arb:
        accuracy, first = max(2.0 ** -min(bits, 60), _ACCURACY), quantity in FIRST_FAILURE
        with ctx.workprec(96):
            states = converted(
                each(components, lambda c: process.chances(c, at, first, accuracy)), False
            )
            if quantity in IMPORTANCE:
                return arb(Measures(structure, states, arb(0)).of(quantity, str(question.part)))
            return arb(probability.chances(structure, states)[quantity in OF_DOWN])

    method = f"{structure.describe()}; each unit's renewal equations solved in time"
    return Computed(estimate, method, (independent.structure_step(structure),), is_estimate=True)
