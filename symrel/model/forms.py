"""What methods ask of a model: one of the forms that it can take, its components, its laws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from symrel.errors import InputError, NoMethodError, quoted
from symrel.model import arithmetic, values
from symrel.model.allocation import Allocation
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly, Equipment
from symrel.model.base import Model
from symrel.model.cells import Cells
from symrel.model.component import Component, Curve
from symrel.model.copies import Repeating, most_listed
from symrel.model.group import Group
from symrel.model.laws import General, Law
from symrel.model.mission import Mission
from symrel.model.network import Network
from symrel.model.process import Process
from symrel.model.rows import Rows
from symrel.model.safety import Safety
from symrel.model.system import System
from symrel.model.watched import Watched

F = TypeVar("F", bound=Model)

_FEW_STAGES, _FEW_KINDS = 20, 300


def form_of(model: object, kind: type[F]) -> F | None:
    """The model itself, or the same system in the words of another kind; None if it has neither.

    What it returns is plain: a method that knows nothing of coverage, common cause, switches or
    tests is never handed a model that has them.
    """
    if isinstance(model, kind) and model._is_plain:
        return model
    translate = _TRANSLATIONS.get(type(model))
    other = translate(model) if translate else None
    return form_of(other, kind) if other else None


def as_written(model: object, kind: type[F]) -> F | None:
    """As `form_of`, for a caller that heeds every key."""
    if isinstance(model, kind):
        return None if is_folded(model) and issubclass(kind, Assembly) else model
    return (
        found if isinstance(model, Group) and isinstance(found := _hot_units(model), kind) else None
    )


@lru_cache(maxsize=4)
def _hot_units(model: Group) -> System | None:
    """A group of independent hot units, as named components under a vote."""
    if model.life is None or model.needed is None or model.standby is not None:
        return None
    if model.safety.switch != 1 or (model.safety.is_tested and model.detection != "all"):
        return None
    sizes = (model.needed, model.spares, model.failed)
    if (model.detection != "all" and model.repair) or not all(
        isinstance(x, Fraction) for x in sizes
    ):
        return None
    down = model.failed + model.undetected
    counts = {"working": model.needed + model.spares - down, "failed": down}
    if model.safety.ties_copies and all(counts.values()):
        return None
    components = {
        "unit" if start == "working" else "failed_unit": Component(
            life=model.life, repair=model.repair, count=count, initially=start
        )._replace(safety=model.safety)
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
        raise NoMethodError(f"{what} needs {lack_of_components(model)}.")
    return found


def lack_of_components(model: object) -> str:
    """What a method for plain components needs, and why this model does not have it."""
    if is_folded(model):
        return (
            "a list of the units. Cells and rows have one at a size given with --set that makes "
            f"from 2 to {most_listed():,} units; --allow units=N raises the most to N/200"
        )
    if is_dynamic(model):
        return "a structure with no dynamic gates"
    if isinstance(model, Model) and (keys := safety_keys(model)):
        return f"units with no {' or '.join(keys)}"
    return "components under a structure, and this model has none"


def safety_of(model: Model) -> list[Safety]:
    model = model.inner if isinstance(model, Watched) else model
    owners = [model] if isinstance(model, Group) else components_of(model).values()
    return [owner.safety for owner in owners]


def has_open_size(model: Model) -> bool:
    """Whether a number of units or crews is a symbol."""
    if is_folded(model):
        return False
    sizes = [x for c in components_of(model).values() for x in (c.count, c.spares)]
    if isinstance(model, Group):
        sizes += [model.needed, model.spares, model.failed, model.undetected]
    sizes += [model.crews] if isinstance(model, Group | Equipment) else []
    sizes += (
        [gate.least for gate in model.structure.gates]
        if isinstance(model, System) and model.symbols
        else []
    )
    return not all(isinstance(x, Fraction | None) for x in sizes)


def is_family(model: Model) -> bool:
    """Whether it repeats a cell, or counts neighbouring copies."""
    return family_of(model) is not None


def family_of(model: object) -> Cells | Rows | None:
    return model._family if isinstance(model, Network | System) else None


def is_folded(model: object) -> bool:
    """Whether it is of a family, and its size is a symbol or too large to list the units."""
    return isinstance(model, Repeating) and model._is_folded


def size_names(model: object) -> set[str]:
    """The symbols that must have values before a family's units can be listed."""
    if isinstance(family := family_of(model), Cells):
        return set(arithmetic.names(family.size))
    if family is None:
        return set()
    sizes = [unit.count for name, unit in family.components if name in family.growing]
    sizes += [gate.least for gate in family.structure.gates if gate.least is not None]
    return {name for size in sizes for name in arithmetic.names(size)}


def with_size(model: F, known: Mapping[str, Value]) -> F:
    """With values for those symbols alone, so that its units have the names that they will keep."""
    sizes = {name: known[name] for name in size_names(model) & known.keys()}
    return model.substitute(sizes) if sizes else model


def is_dynamic(model: object) -> bool:
    return isinstance(model, System) and model.structure.is_dynamic


def has_many_stages(model: Model) -> bool:
    """Whether its lives are of phase type, not all exponential, and too many for a small chain."""
    parts = [c for c in components_of(model).values() if c.life]
    if not all(
        isinstance(c.count * c.spares + c.count, Fraction) and c.life and c.life.phases()
        for c in parts
    ):
        return False
    stages = [
        (len(c.life.phases() or ()) * int(c.spares + 1), int(c.count)) for c in parts if c.life
    ]
    is_staged = any(k > 1 for k, _ in stages) and all(k <= _FEW_STAGES for k, _ in stages)
    size = sum(math.log10(math.comb(k + n, k)) for k, n in stages) if is_staged else 0
    return size > 4 and len(set(parts)) <= _FEW_KINDS


@lru_cache(maxsize=4)
def is_timetabled(model: Model) -> bool:
    """Whether something happens at fixed instants."""
    events = model.events if isinstance(model, Process) else ()
    is_periodic = any(x.every is not None for x in events) or any(
        x.is_tested for x in safety_of(model)
    )
    return is_periodic or isinstance(model, Mission)


def safety_keys(model: Model) -> list[str]:
    """Those that make it other than plain."""
    given = {key for safety in safety_of(model) for key in safety.given}
    return [
        key for key in ("coverage", "switch", "standby", "beta", "test_interval") if key in given
    ]


def components_of(model: Model) -> dict[str, Component]:
    """Those that the user has named; a group or a chain has none."""
    return dict(model.components) if isinstance(model, Equipment) else {}


def laws_of(model: Model) -> Iterator[tuple[str, str, Law]]:
    """Every law of the model, with whose it is and whether of life or of repair."""
    model = model.inner if isinstance(model, Watched) else model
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


@lru_cache(maxsize=4)
def unknown_laws(model: Model) -> tuple[General, ...]:
    return tuple(law for _, _, law in laws_of(model) if isinstance(law, General))


@lru_cache(maxsize=4)
def has_curves(model: Model) -> bool:
    """Whether some event has a formula for its probability, and so no history."""
    return any(isinstance(c.failure_probability, Curve) for c in components_of(model).values())


def require_known_laws(model: Model) -> None:
    for law in unknown_laws(model):
        law.refuse()


def with_own_repairers(model: F) -> F:
    """With a repairer for each unit, where the units are otherwise independent."""
    return model._replace(crews=None) if form_of(model, Assembly) else model
