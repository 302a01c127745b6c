"""Stages in series, each with a choice of equipment and of spares: Kodama's section 5."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import arithmetic, logic, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, Part
from symrel.model.group import Group
from symrel.model.scope import Scope
from symrel.model.units import TIME

GROUP_KEYS = (
    *("failure_rate", "mttf", "life", "repair_rate", "mttr", "repair"),
    *("crews", "standby", "detection", "failed", "undetected"),
)
FIXED_KEYS = ("reliability", "failure_probability")
OPTION_KEYS = ("name", *FIXED_KEYS, *GROUP_KEYS)


@dataclass(frozen=True, init=False, eq=False)
class Option(Part):
    """A type of equipment: a unit's fixed `reliability`, or a `group` with its fewest spares."""

    name: str
    uses: tuple[Value, ...]  # by one unit, in the order of the resources
    reliability: Value | None
    group: Group | None

    def __init__(self, **stored: object) -> None:
        self._store(**stored)

    def _check(self) -> None:
        if self.reliability is not None:
            values.probability("reliability", self.reliability)
        for amount in self.uses:
            values.nonnegative("a resource", amount)


@dataclass(frozen=True, init=False, eq=False)
class Stage(Part):
    name: str
    needed: Value
    max_units: Value | None
    options: tuple[Option, ...]

    def __init__(self, **stored: object) -> None:
        self._store(**stored)

    def _check(self) -> None:
        values.whole("needed", self.needed, least=1)
        if self.max_units is not None:
            values.whole("max_units", self.max_units, least=1)
            if arithmetic.is_negative(self.max_units - self.needed):
                raise InputError(f"max_units: {self.max_units} is below the {self.needed} needed")


@dataclass(frozen=True, init=False, eq=False)
class Allocation(Model):
    """A redundancy allocation problem: stages in series, each with a choice of type and of spares.

    `allocate` finds its best design.

    Parameters
    ----------
    stages : list of dict
        Each has "options", and perhaps "name", "needed" and "max_units". An option is a dict with
        what one unit uses of each resource, and its "reliability" or the keys of a `Group`.
    limits : mapping
        The most that may be used of each resource.
    time : value, optional
        The mission time, for options that have a law of life.
    charge : "all" or "spares", default "all"
        Which units use resources.
    max_units : value, optional
        The most units in a stage that gives no number of its own.
    mixing : bool, default False
        Whether a stage may combine types that have fixed reliabilities.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> pump = {"name": "pump", "options": [{"reliability": 0.8, "cost": 2}]}
    >>> valve = {"name": "valve", "options": [{"reliability": 0.9, "cost": 1}]}
    >>> problem = sr.Allocation([pump, valve], limits={"cost": 6})
    >>> print(sr.allocate(problem).reliability)
    0.9504

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, section 5, (5.3).
    """

    limits: tuple[tuple[str, Value | None], ...]  # every resource; None if it has no limit
    stages: tuple[Stage, ...]
    time: Value | None
    charge: str
    mixing: bool

    def __init__(
        self,
        stages: Iterable[Mapping[str, object]] | None = None,
        *,
        limits: Mapping[str, ValueLike | None] | None = None,
        time: ValueLike | None = None,
        charge: str = "all",
        max_units: ValueLike | None = None,
        mixing: bool = False,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        with within("[allocation]"):
            values.flag("mixing", mixing)
            tables = [values.table("stages", x) for x in values.listed("stages", stages or ())]
            if not tables:
                raise InputError("needs at least one stage, from the key stages or file")
            most = {} if limits is None else values.table("limits", limits)
            resources = _resources(most, tables)
            bounds = tuple((x, read_limit(x, most.get(x))) for x in resources)
            read = tuple(
                _stage(k, keys, resources, max_units, unit) for k, keys in enumerate(tables, 1)
            )
            time = None if time is None else values.read("time", time, TIME, unit)
            charge = values.choice("charge", charge, ("all", "spares"))
            _check_distinct("stages", [stage.name for stage in read])
            if not resources:
                raise InputError("needs limits, such as limits = { cost = 100 }")
        self._store(limits=bounds, stages=read, time=time, charge=charge, mixing=mixing)

    def _check(self) -> None:
        with within("[allocation]"):
            for name, amount in [("time", self.time), *self.limits]:
                if amount is not None:
                    values.nonnegative(name, amount)

    @property
    def is_static(self) -> bool:
        """Whether all options have fixed reliabilities, so that no mission time is needed."""
        return all(option.group is None for stage in self.stages for option in stage.options)

    def _notes(self) -> tuple[str, ...]:
        found = list(super()._notes())
        if self.mixing and not self.is_static:
            found.append("mixing combines only options with a fixed reliability, not groups")
        groups = (option.group for stage in self.stages for option in stage.options)
        return tuple(
            dict.fromkeys([*found, *(x for group in groups if group for x in group.notes)])
        )


def read_limit(name: str, raw: object) -> Value | None:
    if raw is None or (isinstance(raw, float | Decimal) and raw == math.inf) or raw == "inf":
        return None
    return values.nonnegative(f"limits: {name}", values.read(f"limits: {name}", raw))


def _resources(limits: Mapping[str, object], stages: list[Mapping[str, object]]) -> list[str]:
    """Those with a limit, then any other key that every option has and that is no slip."""
    for name in limits:
        if not isinstance(name, str) or name in OPTION_KEYS:
            raise InputError(f"limits: {quoted(name)} cannot be the name of a resource")
    lists = [stage.get("options") for stage in stages]
    options = [x for own in lists if isinstance(own, list | tuple) for x in own]
    if not options or not all(isinstance(x, Mapping) for x in options):
        return list(limits)
    known = [*limits, *OPTION_KEYS, "needed", "spares"]
    return [*limits] + [
        key
        for key in options[0]
        if all(key in x for x in options) and not get_close_matches(str(key).lower(), known, 1, 0.8)
    ]


def _stage(
    number: int, keys: Mapping[str, object], resources: list[str], most: object, unit: Scope
) -> Stage:
    name = logic.label("name", keys.get("name", number))
    with within(f"stage {quoted(name)[1:-1]}"):
        values.known_keys(keys, ("name", "needed", "max_units", "options"))
        needed = values.whole("needed", values.read("needed", keys.get("needed", 1)), least=1)
        listed = values.listed("options", keys.get("options", ()))
        if not listed:
            raise InputError("needs at least one option")
        options = tuple(
            _option(k, values.table("options", raw), resources, needed, unit)
            for k, raw in enumerate(listed, start=1)
        )
        _check_distinct("options", [option.name for option in options])
        most = keys.get("max_units", most)
        most = None if most is None else values.read("max_units", most)
        return Stage(name=name, needed=needed, max_units=most, options=options)


def _option(
    number: int, keys: Mapping[str, object], resources: list[str], needed: Value, unit: Scope
) -> Option:
    name = logic.label("name", keys.get("name", number))
    with within(f"option {quoted(name)[1:-1]}"):
        if "spares" in keys:
            raise InputError("spares is what allocate chooses. To cap it, give max_units.")
        values.known_keys(keys, (*resources, *OPTION_KEYS))
        for resource in resources:
            if resource not in keys:
                raise InputError(f"needs the key {quoted(resource)}; give 0 if it uses none")
        uses = tuple(values.nonnegative(x, values.read(x, keys[x])) for x in resources)
        own: dict[str, Any] = {key: keys[key] for key in GROUP_KEYS if key in keys}
        fixed = values.at_most_one(**{key: keys.get(key) for key in FIXED_KEYS})
        if fixed:
            values.at_most_one(**{fixed[0]: fixed[1]}, **own)
            chance = values.probability(fixed[0], values.read(*fixed, time_unit=unit.without_units))
            chance = chance if fixed[0] == "reliability" else 1 - chance
            return Option(name=name, uses=uses, reliability=chance, group=None)
        if not own:
            raise InputError("needs a reliability, or a failure_rate, mttf or life")
        fewest = sum(values.read(key, own.get(key, 0)) for key in ("failed", "undetected"))
        group = Group(needed=needed, spares=fewest, time_unit=unit, **own)
        return Option(name=name, uses=uses, reliability=None, group=group)


def _check_distinct(kind: str, names: list[str]) -> None:
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two {kind} are called {quoted(twice)}")
