"""Components under a monotone structure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import arithmetic, logic, values
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly, read_components
from symrel.model.component import Component, Use
from symrel.model.laws import Law, read_law
from symrel.model.logic import Logic
from symrel.model.scope import Scope


@dataclass(frozen=True, init=False, eq=False)
class System(Assembly):
    """Components, and one of `works`, `fails`, `paths` and `cuts`.

    `crews` limits the repairs under way at once, first come, first served. With the laws `use` and
    `idle` of alternating periods, the system starts idle and can fail only while in use.

    >>> import symrel as sr
    >>> pumps = sr.System(
    ...     {"pump": sr.Component(failure_rate="lam", count=3), "valve": {"failure_rate": "nu"}},
    ...     works="valve & atleast(2, pump)",
    ... )
    >>> sr.mttf(pumps).expr
    (5*lam + nu)/((2*lam + nu)*(3*lam + nu))
    """

    structure: Logic

    def __init__(
        self,
        components: Mapping[Any, Component | Mapping[str, Any]] | None = None,
        *,
        works: Any = None,
        fails: Any = None,
        paths: Any = None,
        cuts: Any = None,
        crews: Any = None,
        use: Law | str | None = None,
        idle: Law | str | None = None,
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
                structure = raw if isinstance(raw, Logic) else read(raw, key in ("fails", "cuts"))
            crews = None if crews is None else values.read("crews", crews)
        parts = read_components(components, defaults, structure.names, unit, f"[system] {key}")
        if use is not None or idle is not None:
            with within("[system]"):
                parts, structure = _intermittent(parts, structure, use, idle, unit)
        self._store(components=parts, structure=structure, crews=crews)

    def _check(self) -> None:
        counts = {name: component.count for name, component in self.components}
        with within("[system]"):
            super()._check()
            for gate in self.structure.gates:
                _check_gate(gate, counts)

    @property
    def is_monotone(self) -> bool:
        return self.structure.is_monotone

    @property
    def used(self) -> list[str]:
        return self.structure.names


def _intermittent(
    parts: Any, structure: Logic, use: Any, idle: Any, time_unit: Scope
) -> tuple[Any, Logic]:
    if use is None or idle is None:
        raise InputError("intermittent use needs both use and idle")
    if "use" in dict(parts):
        raise InputError('with intermittent use, no component may be called "use"')
    cycle = Use(life=read_law("idle", idle, time_unit), repair=read_law("use", use, time_unit))
    top = logic.Gate("and" if structure.failure else "or", (len(structure.gates) - 1, "use"))
    return (*parts, ("use", cycle)), Logic((*structure.gates, top), structure.failure)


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
