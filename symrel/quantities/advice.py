"""Which commands a refusal may name: those that would take this model and this quantity."""

from __future__ import annotations

from collections.abc import Iterable

from symrel import brackets, simulation
from symrel.errors import SymrelError
from symrel.method.protocol import BOUNDS, EVAL, SIMULATE, Question
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of, unknown_laws
from symrel.moments.hypotheses import crews_obstacle


def has_bounds(model: Model, quantity: str) -> bool:
    """One method at least takes any monotone structure with lives, if no repair waits."""
    units = form_of(model, Assembly)
    if not (quantity in ("reliability", "unreliability") and units and units.is_monotone):
        return False
    if model.symbols:  # nothing can be told of the crews' load
        return units.crews is None
    if crews_obstacle(units):
        return brackets.queue_applies(units)
    parts = (component for _, component in units.components)
    return all(c.is_static or (c.life and not (c.spares and c.repairable)) for c in parts)


def is_simulated(model: Model, question: Question) -> bool:
    try:
        simulation.check_quantity(model, question.quantity, question.reward)
    except SymrelError:
        return False
    return True


def sifted(model: Model, question: Question, ways: Iterable[str]) -> tuple[str, ...]:
    found = dict.fromkeys([BOUNDS, *ways])
    has_numbers = not unknown_laws(model)
    works = {
        BOUNDS: has_numbers and has_bounds(model, question.quantity),
        SIMULATE: has_numbers and SIMULATE in found and is_simulated(model, question),
        EVAL: has_numbers,
    }
    return tuple(way for way in found if works.get(way, True))
