"""Components under a monotone structure."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, logic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import KEYS, Component, read_component
from symrel.model.logic import Logic


@dataclass(frozen=True, init=False)
class System(Model):
    """Components, and one of `works`, `fails`, `paths` and `cuts`.

    `crews` limits the repairs under way at once, first come, first served.

    >>> import symrel as sr
    >>> pumps = sr.System(
    ...     {"pump": sr.Component(failure_rate="lam", count=3), "valve": {"failure_rate": "nu"}},
    ...     works="valve & atleast(2, pump)",
    ... )
    >>> sr.mttf(pumps).expr
    (5*lam + nu)/((2*lam + nu)*(3*lam + nu))
    """

    components: tuple[tuple[str, Component], ...]
    structure: Logic
    crews: Value | None

    def __init__(
        self,
        components: Mapping[Any, Component | Mapping[str, Any]] | None = None,
        *,
        works: Any = None,
        fails: Any = None,
        paths: Any = None,
        cuts: Any = None,
        crews: Any = None,
        defaults: Mapping[str, Any] | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Mapping[Any, Any] | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        with within("[system]"):
            found = values.at_most_one(works=works, fails=fails, paths=paths, cuts=cuts)
            if found is None:
                raise InputError("needs one of works, fails, paths and cuts")
            key, raw = found
            with within(key):
                read = logic.from_formula if key in ("works", "fails") else logic.from_sets
                structure = read(raw, failure=key in ("fails", "cuts"))
            crews = None if crews is None else values.read("crews", crews)
        parts = read_components(components, defaults, structure.names, unit, f"[system] {key}")
        self._store(components=parts, structure=structure, crews=crews)

    def _check(self) -> None:
        counts = {name: component.count for name, component in self.components}
        with within("[system]"):
            if self.crews is not None:
                values.whole("crews", self.crews)
            for gate in self.structure.gates:
                _check_gate(gate, counts)

    @property
    def notes(self) -> tuple[str, ...]:
        used = set(self.structure.names)
        effect = "it has no effect" if self.crews is None else "it can only keep a crew busy"
        found = [
            f"component {quoted(name)} is not in the structure, so {effect}"
            for name, _ in self.components
            if name not in used
        ]
        if self.crews is not None and not any(
            c.repair and c.spares == 0 for _, c in self.components
        ):
            found.append("crews has no effect, since no component is repaired by them")
        return (*super().notes, *found)


def _check_gate(gate: logic.Gate, counts: Mapping[str, Value]) -> None:
    names = [x for x in gate.inputs if isinstance(x, str)]
    if gate.kind != "atleast":
        for name in names:
            if counts[name] != 1:
                raise InputError(
                    f"{quoted(name)} has {counts[name]} copies: say how many count, "
                    f"as in atleast(1, {name}) or atleast({counts[name]}, {name})"
                )
        return
    values.whole("atleast", gate.least)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"atleast lists {quoted(twice)} twice. For copies, give it a count.")
    size = len(gate.inputs) - len(names) + sum(counts[name] for name in names)
    if arithmetic.is_negative(size - gate.least):
        raise InputError(f"atleast({gate.least}, ...) has only {size} to choose from")


def read_components(
    given: Any, defaults: Any, used: Collection[str], time_unit: str | None, place: str
) -> tuple[tuple[str, Component], ...]:
    """The declared components, and those that the structure uses and `defaults` describes."""
    defaults = {} if defaults is None else values.table("defaults", defaults)
    with within("[defaults]"):
        values.known_keys(defaults, KEYS)
        # Checked apart, so that a bad default is blamed on its own table, even if overridden.
        for key, raw in defaults.items():
            read_component({key: raw}, {"mttf": 1}, time_unit)
    given = {} if given is None else values.table("components", given)
    declared = {logic.label("[components]", name): raw for name, raw in given.items()}
    idle = declared.keys() - set(used)
    for name in used:
        # Beside a declared component that nothing uses, an undeclared one is a slip of the pen.
        if name not in declared and (idle or not defaults):
            hint = suggestion(name, sorted(idle) or declared)
            raise InputError(f"{place}: no component {quoted(name)} in [components]. {hint}")
    found = []
    for name, raw in (declared | {name: {} for name in used if name not in declared}).items():
        with within(f"[components.{quoted(name)[1:-1]}]"):
            found.append((name, read_component(raw, defaults, time_unit)))
    return tuple(found)
