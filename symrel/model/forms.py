"""What methods ask of a model: one of the forms that it can take, its components, its laws."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from symrel.errors import InputError, NoMethodError, quoted
from symrel.model import values
from symrel.model.allocation import Allocation
from symrel.model.assembly import Assembly, Equipment
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.group import Group
from symrel.model.laws import General, Law
from symrel.model.process import Process
from symrel.model.system import System

F = TypeVar("F", bound=Model)


def form_of(model: object, kind: type[F]) -> F | None:
    """The model itself, or the same system in the words of another kind; None if it has neither."""
    if isinstance(model, kind):
        return model
    translate = _TRANSLATIONS.get(type(model))
    return other if translate and isinstance(other := translate(model), kind) else None


@lru_cache(maxsize=4)
def _hot_units(model: Group) -> System | None:
    """A group of independent hot units, as named components under a vote."""
    if model.life is None or model.needed is None or model.standby is not None:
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


# For a kind of model, its other form.
_TRANSLATIONS: dict[type, Callable[..., Model | None]] = {Group: _hot_units}


def require_system(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"expected a model such as a Group, found {values.kind(model)}. "
            "To read a file, use symrel.load."
        )
    if form_of(model, Allocation):
        raise NoMethodError("an [allocation] is a choice of systems. Try: symrel allocate MODEL")


def require_assembly(model: object, what: str) -> Assembly:
    if (found := form_of(model, Assembly)) is None:
        raise NoMethodError(f"{what} needs components under a structure, and this model has none.")
    return found


def components_of(model: Model) -> dict[str, Component]:
    """Those that the user has named; a group or a chain has none."""
    return dict(model.components) if isinstance(model, Equipment) else {}


def laws_of(model: Model) -> Iterator[tuple[str, str, Law]]:
    """Every law of the model, with whose it is and whether of life or of repair."""
    owners: dict[str, Group | Component] = {"the group": model} if isinstance(model, Group) else {}
    for event in model.events if isinstance(model, Process) else ():
        yield from [(f"event {quoted(event.name)}", "time", event.time)] if event.time else ()
    owners |= {f"component {quoted(name)}": c for name, c in components_of(model).items()}
    for owner, item in owners.items():
        yield from (
            (owner, role, law)
            for role, law in (("life", item.life), ("repair", item.repair))
            if law
        )


def unknown_laws(model: Model) -> list[General]:
    return [law for _, _, law in laws_of(model) if isinstance(law, General)]


def require_known_laws(model: Model) -> None:
    for law in unknown_laws(model):
        law.refuse()


def with_own_repairers(model: F) -> F:
    """With a repairer for each unit, where the units are otherwise independent."""
    return model._replace(crews=None) if form_of(model, Assembly) else model
