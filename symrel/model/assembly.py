"""What all models made of named components share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import logic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import KEYS, Component, Components, Described, Keys, read_component
from symrel.model.logic import Logic
from symrel.model.safety import PLAIN, SAFETY_KEYS
from symrel.model.scope import Scope

# Keys beside which any one of `SAFETY_KEYS` has a meaning.
_SOUND = {"mttf": 1, "spares": 10**6, "test_interval": 1, "test_coverage": 1}


@dataclass(frozen=True, init=False, eq=False)
class Equipment(Model):
    """Named components, and the crews that repair them."""

    components: tuple[tuple[str, Component], ...]
    crews: Value | None

    @cached_property
    def shares_crews(self) -> bool:
        """Whether a repair may have to wait, which makes the components dependent."""
        if self.crews is None:
            return False
        in_need = sum(c.count for _, c in self.components if c.uses_crews)
        return values.fixed("crews", self.crews) < values.fixed("count", in_need)

    def _check(self) -> None:
        if self.crews is not None:
            values.whole("crews", self.crews)

    @cached_property
    def _is_plain(self) -> bool:
        return all(component.safety.is_plain for _, component in self.components)

    def _notes(self) -> tuple[str, ...]:
        own = (note for _, c in self.components for note in c.safety.notes(c.repair))
        return (*super()._notes(), *dict.fromkeys(own))


@dataclass(frozen=True, init=False, eq=False)
class Assembly(Equipment):
    """Components under a Boolean structure. A subclass says how they are connected."""

    @property
    def is_monotone(self) -> bool:
        """Whether no failure can bring the system back up."""
        return True

    @property
    def used(self) -> list[str]:
        """The components that the structure mentions."""
        return [name for name, _ in self.components]

    @cached_property
    def is_static(self) -> bool:
        """Whether all probabilities are fixed, so that nothing depends on time."""
        return all(component.is_static for _, component in self.components)

    def _notes(self) -> tuple[str, ...]:
        used = set(self.used)
        effect = "the system does not need it" if self.crews is None else "it only keeps crews busy"
        found = [
            f"component {quoted(name)} is not in the structure, so "
            + ("it counts only by failures that are not handled" if c.safety.can_escape else effect)
            for name, c in self.components
            if name not in used
        ]
        if self.crews is not None and not any(
            c.repair and c.spares == 0 for _, c in self.components
        ):
            found.append("crews has no effect, since no component is repaired by them")
        if any(component.capacity is not None for _, component in self.components):
            found.append("capacities have no effect without a [demand]")
        return (*super()._notes(), *found)


def by_name(components: Components | None) -> dict[str, Described]:
    given = {} if components is None else values.table("components", components)
    return {logic.label("[components]", name): raw for name, raw in given.items()}


def read_components(
    given: Components | None,
    defaults: Keys | None,
    used: Collection[str],
    scope: Scope,
    place: str,
    structure: Logic | None = None,
) -> tuple[tuple[str, Component], ...]:
    """The declared components, and those that the structure uses and `defaults` describes."""
    defaults = {} if defaults is None else values.table("defaults", defaults)
    with within("[defaults]"):
        values.known_keys(defaults, KEYS)
        # Checked apart, so that a bad default is blamed on its own table, even if overridden.
        for key, raw in defaults.items():
            read_component({key: raw}, _SOUND if key in SAFETY_KEYS else {"mttf": 1}, scope)
    declared = by_name(given)
    idle = declared.keys() - set(used)
    for name in used:
        # Beside a declared component that nothing uses, an undeclared one is a slip of the pen.
        if name not in declared and (idle or not defaults):
            hint = suggestion(name, sorted(idle) or declared)
            raise InputError(f"{place}: no component {quoted(name)} in [components]. {hint}")
    backups = (
        x
        for gate in (structure.gates if structure else ())
        if gate.kind == "spare"
        for x in gate.inputs[1:]
    )
    waiting: dict[str, Collection[str | int]] = {
        "switch": set(backups),
        "standby": structure.below(["spare"]) if structure else set(),
    }
    found = []
    for name, raw in (declared | {name: {} for name in used if name not in declared}).items():
        with within(f"[components.{quoted(name)[1:-1]}]"):
            unit = read_component(raw, defaults, scope)
            for key in (
                x
                for x in unit.safety.given.keys() & waiting
                if name not in waiting[x] and unit.spares == 0
            ):
                if (
                    key in defaults
                    and not (isinstance(raw, Mapping) and key in raw)
                    and waiting[key]
                ):
                    unit = unit._replace(safety=unit.safety._replace(**{key: vars(PLAIN)[key]}))
                else:
                    raise InputError(f"{key}: it has no spares, and is no backup in standby(...)")
            found.append((name, unit))
    return tuple(found)
