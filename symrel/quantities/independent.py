"""What the methods for independent components share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import arb, ctx, fmpq

from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.errors import NoMethodError, quoted
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.group import Group
from symrel.model.system import System
from symrel.result import Step
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure, Unit, Vote

# Rational numbers grow with every level, so exact arithmetic costs nodes times units.
_CHEAP_EXACTLY = 100_000


@lru_cache(maxsize=4)
def as_assembly(model: Model) -> Assembly | None:
    """The model as named components, if it is one or is a group of independent hot units."""
    if isinstance(model, Assembly):
        return model
    if not isinstance(model, Group) or model.life is None or model.standby is not None:
        return None
    sizes = (model.needed, model.spares, model.failed)
    if (model.detection != "all" and model.repair) or not all(
        isinstance(x, Fraction) for x in sizes
    ):
        return None
    down = model.failed + model.undetected
    counts = {"working": model.needed + model.spares - down, "failed": down}
    components = {
        "unit" if start == "working" else "failed_unit": Component(
            life=model.life, repair=model.repair, count=count, initially=start
        )
        for start, count in counts.items()
        if count
    }
    return System(
        components, works=f"atleast({model.needed}, {', '.join(components)})", crews=model.crews
    )


def assembly(model: Model, what: str) -> Assembly:
    found = as_assembly(model) if isinstance(model, Model) else None
    if found is None:
        raise NoMethodError(f"{what} needs components under a structure, and this model has none.")
    return found


def parts_of(model: Model, pruned: bool = True) -> tuple[Structure, dict[str, Component]]:
    """The structure, and the components on which it depends; if `pruned`, only uncertain ones."""
    found = assembly(model, "this method")
    structure, components = structure_of(found, pruned), dict(found.components)
    return structure, {name: components[name] for name in structure.relevant}


def leaves_to_chain(model: Model) -> bool:
    """Whether the model has no components, or is a group that its own chain serves better."""
    if isinstance(model, Assembly):
        return False
    from symrel.markov.build import obstacle

    return as_assembly(model) is None or obstacle(model) is None


def first_obstacle(
    components: Mapping[str, Component], reason: Callable[[Component], str | None]
) -> str | None:
    reasons = each(components, reason)
    return next((f"component {quoted(name)} {why}" for name, why in reasons.items() if why), None)


def first_failure_obstacle(model: Model) -> str | None:
    """R(t) is a function of the units' own reliabilities only where no repair can matter."""
    from symrel.renewal import unit

    structure, components = parts_of(model)
    top = structure.modules[-1]
    series = (
        top.inputs if isinstance(top, Vote) and top.least == 1 else [len(structure.modules) - 1]
    )
    vital = {m.name for k in series if isinstance(m := structure.modules[k], Unit)}
    if any(component.repairable and name not in vital for name, component in components.items()):
        return ""
    if not (structure.is_monotone or model.is_static):
        return "with not or xor gates, the system can recover by a failure"
    return first_obstacle(components, lambda component: unit.obstacle(component, True))


def each(components: Mapping[str, Component], find: Callable[[Component], Any]) -> dict[str, Any]:
    """`find` for every component, computed once for those that are alike."""
    found = {component: find(component) for component in dict.fromkeys(components.values())}
    return {name: found[component] for name, component in components.items()}


def converted(states: Mapping[str, Iterable[Any]], exactly: bool) -> dict[str, Any]:
    """Tuples of fractions, balls and constants, all in one kind of number."""
    convert = to_fmpq if exactly else lambda x: x if isinstance(x, arb) else to_ball(x)
    return {name: tuple(map(convert, state)) for name, state in states.items()}


def evaluated(
    structure: Structure,
    states: Callable[[], Mapping[str, Iterable[Any]]],
    formula: Callable[[bool], Any],
) -> Any:
    """`formula(exactly)` as a fraction where that is cheap, and else as an enclosure."""
    is_rational = all(isinstance(x, Fraction) for state in states().values() for x in state)
    if is_rational and (structure.nodes + structure.size) * structure.size <= _CHEAP_EXACTLY:
        found = formula(True)
        return found if isinstance(found, float) else to_fraction(fmpq(found))

    def ball() -> arb:
        found = arb(formula(False))
        # Balls cannot prove that a difference is 0, but fractions can.
        return arb(formula(True)) if is_rational and found.contains(0) and ctx.prec > 300 else found

    return sharpen(ball)


def structure_step(structure: Structure) -> Step:
    return Step(
        f"The {structure.size:,} units are independent. The structure is split into modules that "
        f"share no unit, and solved from the inside out: {structure.describe()}."
    )
