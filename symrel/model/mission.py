"""A mission of phases, each with its own structure and stress."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from symrel.errors import InputError, quoted, within
from symrel.model import logic, values
from symrel.model.arithmetic import Settings, Value, ValueLike, normal
from symrel.model.assembly import Equipment, read_components
from symrel.model.base import Part
from symrel.model.component import Components, Curve, Keys
from symrel.model.logic import Logic, Name
from symrel.model.rewards import Rewards, read_rewards
from symrel.model.scope import Scope
from symrel.model.system import System, check_gate, read_structure
from symrel.model.units import TIME

Phases: TypeAlias = "Iterable[Mapping[str, ValueLike | Iterable[Iterable[Name]]]]"

_STRUCTURE = ("works", "fails", "paths", "cuts")


@dataclass(frozen=True, eq=False)
class MissionPhase(Part):
    name: str
    duration: Value
    structure: Logic
    stress: Value


@dataclass(frozen=True, init=False, eq=False)
class Mission(Equipment):
    """Components that go through phases. It fails if the current phase's structure is ever down.

    With no time, a quantity is that of the whole mission. An instant at which one phase ends
    belongs to that phase.

    Parameters
    ----------
    components : mapping, optional
        By name, each a `Component` or a dict of its arguments.
    phases : list of dicts
        Each has a `duration`, and one of `works`, `fails`, `paths` and `cuts` as for a `System`.
        It may have a `name`, and a `stress`: a factor on every failure rate.
    defaults, crews, rewards : optional
        As for a `System`.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> flight = sr.Mission(
    ...     {"engine": {"failure_rate": "1e-4", "count": 2}},
    ...     phases=[
    ...         {"duration": 0.1, "works": "atleast(2, engine)", "stress": 10},
    ...         {"duration": 8, "works": "atleast(1, engine)"},
    ...     ],
    ... )
    >>> print(sr.unreliability(flight).evaluate(digits=6))
    0.000200619
    """

    phases: tuple[MissionPhase, ...]

    def __init__(
        self,
        components: Components | None = None,
        *,
        phases: Phases,
        crews: ValueLike | None = None,
        defaults: Keys | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        scope = self._begin(title, time_unit, parameters)
        if isinstance(phases, Mapping):
            raise InputError("[phases]: write [[phases]], once for each phase")
        found = []
        for number, raw in enumerate(values.listed("phases", phases), start=1):
            with within(f"[[phases]] {number}"):
                found.append(_read_phase(values.table("a phase", raw), number, scope))
        if not found:
            raise InputError("phases: the list is empty")
        used = dict.fromkeys(name for phase in found for name in phase.structure.names)
        parts = read_components(components, defaults, used, scope, "[[phases]]")
        self._store(
            components=parts,
            phases=tuple(found),
            crews=None if crews is None else values.read("crews", crews),
            rewards=read_rewards(self, rewards, ("busy", *dict(parts))),
        )

    def _check(self) -> None:
        super()._check()
        counts = {name: component.count for name, component in self.components}
        for number, phase in enumerate(self.phases, start=1):
            with within(f"[[phases]] {number}"):
                values.positive("duration", phase.duration)
                values.nonnegative("stress", phase.stress)
                if phase.structure.is_dynamic:
                    raise InputError("standby, pand and por have no meaning within one phase")
                for gate in phase.structure.gates:
                    check_gate(gate, counts)
        for name, component in self.components:
            if isinstance(component.failure_probability, Curve):
                raise InputError(f"{quoted(name)} has a formula, and phases need a law")

    def _notes(self) -> tuple[str, ...]:
        used = {name for phase in self.phases for name in phase.structure.names}
        idle = (
            f"component {quoted(x)} is in no phase" for x, _ in self.components if x not in used
        )
        is_idle = self.crews is not None and not any(c.uses_crews for _, c in self.components)
        crews = ["crews has no effect, since no component is repaired by them"] * is_idle
        return (*super()._notes(), *idle, *crews)

    @property
    def ends(self) -> tuple[Value, ...]:
        """The time at which each phase ends."""
        return tuple(map(normal, accumulate(phase.duration for phase in self.phases)))

    def _under(self, structure: Logic) -> System:
        """Its components under one structure, with no stress."""
        found = object.__new__(System)
        kept = ("title", "time_unit", "parameters", "remarks", "_scope", "components", "crews")
        found._store(**{key: vars(self)[key] for key in kept}, rewards=(), structure=structure)
        return found


def _read_phase(keys: Mapping[str, object], number: int, scope: Scope) -> MissionPhase:
    values.known_keys(keys, ("name", "duration", "stress", *_STRUCTURE))
    if "duration" not in keys:
        raise InputError("needs the key duration")
    return MissionPhase(
        logic.label("name", keys.get("name", number)),
        values.read("duration", keys["duration"], TIME, scope),
        read_structure(**{key: keys.get(key) for key in _STRUCTURE})[1],
        values.read("stress", keys.get("stress", Fraction(1)), time_unit=scope.without_units),
    )
