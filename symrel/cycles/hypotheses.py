"""What the paper assumes of a system, but for its crews."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from symrel.errors import SymrelError, quoted
from symrel.method.protocol import Refusal
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import form_of
from symrel.model.laws import Exponential, Law
from symrel.structure.build import structure_of
from symrel.structure.sets import smallest_set


class Repairable(NamedTuple):
    """A component with a constant failure rate and a repair law, as the paper has it."""

    life: Exponential
    repair: Law
    component: Component


Units = Mapping[str, Repairable]


def plain(law: Law | None) -> Law | None:
    """As an `Exponential`, if it is one under another name, such as a Weibull law of shape 1."""
    if law is None or isinstance(law, Exponential):
        return law
    try:
        phases = law.phases() or ()
    except SymrelError:  # too many stages, or a symbolic number of them
        return law
    is_memoryless = len({p.rate for p in phases}) == 1 and all(p.next is None for p in phases)
    return Exponential(phases[0].rate) if is_memoryless else law


def _plain_components(model: Assembly) -> dict[str, Component]:
    found = {}
    for c in {component for _, component in model.components}:
        life, repair = plain(c.life), plain(c.repair)
        is_plain = life is c.life and repair is c.repair
        found[c] = c if is_plain else c._replace(life=life, repair=repair)
    return {name: found[component] for name, component in model.components}


def units_of(model: Assembly) -> Units:
    """Of a model that is admitted. Only a component outside the structure can be left out."""
    return {
        name: Repairable(c.life, c.repair, c)
        for name, c in _plain_components(model).items()
        if isinstance(c.life, Exponential) and c.repair
    }


def _fault(component: Component) -> str | None:
    if not isinstance(component.life, Exponential):
        return "has no constant failure rate"
    if not component.repairable:
        return "is never repaired"
    if component.spares != 0:
        return "has spares"
    return None if component.initially == "working" else "starts failed"


def _first_fault(components: dict[str, Component], names: Iterable[str]) -> str | None:
    return next(
        (f"component {quoted(x)} {why}" for x in names if (why := _fault(components[x]))), None
    )


def admit(model: Model, count_idle: bool = False) -> Assembly | Refusal:
    """Units outside the structure cannot change R. With `count_idle` they are part of a cycle."""
    if (units := form_of(model, Assembly)) is None:
        return Refusal("it needs independent components under a structure")
    if not units.is_monotone:
        return Refusal("it needs a monotone structure, and this one has not or xor gates")
    components = _plain_components(units)
    if reason := _first_fault(components, components if count_idle else units.used):
        return Refusal(reason)
    is_up = smallest_set(structure_of(units), cuts=True)
    return units if is_up else Refusal("the system is never up")
