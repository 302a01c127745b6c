"""What the methods for independent components share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from flint import arb, ctx, fmpq

from symrel import markov
from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.budget import limit
from symrel.errors import quoted
from symrel.method.protocol import (
    FOR_OTHERS,
    SIMULATE,
    Amount,
    Refusal,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import form_of, lack_of_components
from symrel.renewal import spared, unit
from symrel.structure.build import structure_of, structure_step as structure_step
from symrel.structure.modules import Structure, Unit, Vote
from symrel.structure.probability import Pair

T = TypeVar("T")

SHARED_CREWS = Refusal("the components share crews, so they are not independent", (SIMULATE,))

# Asked for once for each component or parameter.
described = lru_cache(maxsize=4)(Structure.describe)


def no_components(model: Model) -> Refusal:
    return Refusal(f"it needs {lack_of_components(model)}")


@lru_cache(maxsize=4)
def _relevant(
    model: Assembly, pruned: bool, _most_nodes: int
) -> tuple[Structure, dict[str, Component]]:
    structure, components = structure_of(model, pruned), dict(model.components)
    return structure, {name: components[name] for name in structure.relevant}


def parts_of(model: Assembly, pruned: bool = True) -> tuple[Structure, dict[str, Component]]:
    """The structure, and the components on which it depends; if `pruned`, only uncertain ones."""
    return _relevant(model, pruned, limit("nodes"))


def on_diagram(model: Model) -> Assembly | None:
    """The model's components, unless it is a group that its own chain serves better."""
    units = form_of(model, Assembly)
    return units if units is model or (units and markov.no_chain(model)) else None


def first_obstacle(
    components: Mapping[str, Component], reason: Callable[[Component], str | None]
) -> str | None:
    reasons = each(components, reason)
    return next((f"component {quoted(name)} {why}" for name, why in reasons.items() if why), None)


def repairs_are_idle(model: Assembly) -> bool:
    """Whether each unit that is ever repaired takes the system down with it."""
    structure, components = parts_of(model)
    top = structure.modules[-1]
    series = (
        top.inputs if isinstance(top, Vote) and top.least == 1 else [len(structure.modules) - 1]
    )
    vital = {m.name for k in series if isinstance(m := structure.modules[k], Unit)}
    return all(name in vital for name, component in components.items() if component.repairable)


def is_one_spared_unit(model: Assembly, first_failure: bool = False) -> bool:
    """Then the regenerative method says more of how it is solved."""
    structure, components = parts_of(model)
    return structure.size == 1 and all(
        spared.regenerates(component, first_failure) for component in components.values()
    )


def until_failure(model: Model) -> Assembly | Refusal:
    """R(t) is a function of the units' own reliabilities only where no repair can matter."""
    if (units := on_diagram(model)) is None or not repairs_are_idle(units):
        return FOR_OTHERS
    structure, components = parts_of(units)
    if not (structure.is_monotone or units.is_static):
        return Refusal(
            "with not or xor gates, the system can recover by a failure", ("unavailability",)
        )
    return unless(first_obstacle(components, lambda c: unit.obstacle(c, True)), units)


def each(components: Mapping[str, Component], find: Callable[[Component], T]) -> dict[str, T]:
    """`find` for every component, computed once for those that are alike."""
    found = {component: find(component) for component in dict.fromkeys(components.values())}
    return {name: found[component] for name, component in components.items()}


def number(x: Value | arb, exactly: bool) -> fmpq | arb:
    return to_fmpq(x) if exactly else to_ball(x)


def converted(states: Mapping[str, unit.Pair], exactly: bool) -> dict[str, Pair[fmpq | arb]]:
    """All in one kind of number."""
    return {x: (number(up, exactly), number(down, exactly)) for x, (up, down) in states.items()}


def evaluated(
    structure: Structure,
    states: Callable[[], Mapping[str, Iterable[Value | arb]]],
    formula: Callable[[bool], fmpq | arb | float],
) -> Amount:
    """`formula(exactly)` as a fraction where that is cheap, and else as an enclosure."""

    def is_rational() -> bool:
        return all(isinstance(x, Fraction) for state in states().values() for x in state)

    if structure.is_cheap_exactly and is_rational():
        found = formula(True)
        return found if isinstance(found, float) else to_fraction(fmpq(found))

    def ball() -> arb:
        found = arb(formula(False))
        # Balls cannot prove that a difference is 0, but fractions can.
        is_undecided = found.contains(0) and ctx.prec > 300
        return arb(formula(True)) if is_undecided and is_rational() else found

    return sharpen(ball)
