"""The values of its symbols for which a model is a model, and those that its formulas need."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.checking.model_values import in_variables
from symrel.checking.terms import variable
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.base import Model, contents, expressions
from symrel.model.cells import Cells
from symrel.model.forms import components_of, family_of, form_of, laws_of, safety_of
from symrel.model.group import Group
from symrel.model.laws import Erlang
from symrel.model.logic import Logic
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.rows import Rows
from symrel.model.rules import Rule
from symrel.model.system import System


class Size(NamedTuple):
    """A whole number. The model needs it to be `least`, and a formula for every size `usual`."""

    value: Value | None
    least: int | None
    usual: int


def conditions_of(model: Model) -> Iterator[Relation]:
    """Its values are not negative, its probabilities at most 1, and its sizes large enough."""
    for x in dict.fromkeys(_unsigned(model)):
        if x.free_symbols:
            yield Relation(in_variables(x), ">=", "" if x.is_nonnegative else f"{x} >= 0")
    yield from (Relation(1 - in_variables(x), ">=", f"{x} <= 1") for x in risks(model))
    for x, least, _ in sizes(model):
        if least is not None:
            is_plain = sympy.S(x).is_Symbol or (sympy.S(x) - least).is_nonnegative
            yield Relation(in_variables(x) - least, ">=", "" if is_plain else f"{x} >= {least}")


def whole_symbols(model: Model) -> set[sympy.Symbol]:
    return {variable(x.name) for size in sizes(model) for x in sympy.S(size.value).free_symbols}


def risks(model: Model) -> list[sympy.Expr]:
    """The probabilities that are formulas."""
    found: list[object] = [unit.failure_probability for unit in components_of(model).values()]
    for own in safety_of(model):
        found += [*own.coverage, own.switch, own.beta, own.diagnosed, own.test_coverage]
    found += [x.least for own in _structures(model) for x in own.gates if x.kind == "fdep"]
    return list(dict.fromkeys(x for x in found if isinstance(x, sympy.Expr) and x.free_symbols))


def sizes(model: Model) -> list[Size]:
    """Those that hold a symbol."""
    found = dict.fromkeys(_sizes(model))
    return [x for x in found if isinstance(x.value, sympy.Expr) and x.value.free_symbols]


def _sizes(model: Model) -> Iterator[Size]:
    listed = max((len(x.coverage) for x in safety_of(model)), default=1) - 1
    if isinstance(model, Group):
        yield from (Size(x, 0, 0) for x in (model.spares, model.failed, model.undetected))
        yield Size(model.needed, 1, 1)
        if model.needed is not None and model.failed + model.undetected != 0:
            yield Size(model.spares - model.undetected, 0, 0)
            yield Size(model.needed + model.spares - model.undetected - model.failed, 0, 0)
        yield Size(model.spares - model.failed - model.undetected, None, listed)
    if isinstance(model, Group | Equipment):
        yield Size(model.crews, 0, 1)
    family, parts = family_of(model), components_of(model)
    parts = dict(family.components) | parts if family else parts
    for part in parts.values():
        yield from (Size(part.count, 1, 1), Size(part.spares, 0, listed))
    if isinstance(family, Cells):
        yield Size(family.size, 1, 1)
    for gate in (x for own in _structures(model) for x in own.gates):
        if gate.kind in ("atleast", "consecutive") and gate.least is not None:
            yield Size(gate.least, int(gate.kind == "consecutive"), 1)
        if gate.kind == "atleast" and gate.least is not None:
            total = sum(parts[x].count if x in parts else 1 for x in gate.inputs)
            yield Size(total - gate.least, 0, listed)
    yield from (Size(x.stages, 1, 1) for _, _, x in laws_of(model) if isinstance(x, Erlang))


def _structures(model: Model) -> list[Logic]:
    if isinstance(family := family_of(model), Rows):
        return [family.structure]
    if isinstance(model, Mission):
        return [phase.structure for phase in model.phases]
    return [model.structure] if isinstance(model, System) else []


def _unsigned(model: Model) -> Iterator[sympy.Expr]:
    """The formulas that must not be negative. A reward may be, and so may a part of a rule."""
    free = {"rewards"}
    if rules := form_of(model, Process):
        free |= {"start", "down", "events", "ranges"}
        for event in rules.events:
            own = (event.rate, event.time, event.every, *(x.chance for x in event.outcomes))
            yield from expressions(tuple(x for x in own if not isinstance(x, Rule)))
    yield from expressions(tuple(x for key, x in contents(model).items() if key not in free))
