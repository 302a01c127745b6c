"""The keys of a model file that hold one number, and a model with a symbol in their place."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symrel.errors import InputError, quoted, suggestion
from symrel.model.arithmetic import Value, symbol
from symrel.model.base import Model, Part, contents, value_names
from symrel.model.component import Component, Curve
from symrel.model.forms import components_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, General, Law
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.rules import Rule
from symrel.model.units import NUMBER, RATE, TIME
from symrel.quantities.table import QUANTITIES

Path = tuple[str | int, ...]  # fields of parts, and places in tuples

_OF_EXPONENTIAL = {"life": ("failure_rate", "mttf"), "repair": ("repair_rate", "mttr")}


class Key(NamedTuple):
    owner: str  # a component, an event or a phase; none for a group
    name: str
    dimension: int
    path: Path
    stored: Value | None
    form: str = "plain"  # or the model stores its "inverse" or its "complement"
    is_given: bool = True  # as against left at its default

    @property
    def full_name(self) -> str:
        return f"{self.owner}.{self.name}" if self.owner else self.name


def keys_of(model: Model) -> Iterator[Key]:
    if isinstance(model, Group) and model.needed is not None and model.life is not None:
        yield from _of_units("", (), model, model.needed + model.spares)
        if model.standby is not None:
            yield Key("", "standby", RATE, ("standby",), model.standby)
    for k, (name, part) in enumerate(components_of(model).items()):
        path = ("components", k, 1)
        if part.life is not None:
            yield from _of_units(name, path, part, part.count * (part.spares + 1))
        elif not isinstance(chance := part.failure_probability, Curve | None):
            key = Key(name, "failure_probability", NUMBER, (*path, "failure_probability"), chance)
            yield from (key, key._replace(name="reliability", form="complement"))
        if part.capacity is not None:
            yield Key(name, "capacity", NUMBER, (*path, "capacity"), part.capacity)
    for k, event in enumerate(model.events if isinstance(model, Process) else ()):
        if not isinstance(event.rate, Rule | None):
            yield Key(event.name, "rate", RATE, ("events", k, "rate"), event.rate)
        if event.every is not None:
            yield Key(event.name, "every", TIME, ("events", k, "every"), event.every)
        yield from _of_law(event.name, ("events", k), "time", event.time)
    for k, phase in enumerate(model.phases if isinstance(model, Mission) else ()):
        yield Key(phase.name, "duration", TIME, ("phases", k, "duration"), phase.duration)
        yield Key(phase.name, "stress", NUMBER, ("phases", k, "stress"), phase.stress)


def _of_units(owner: str, path: Path, units: Group | Component, size: Value) -> Iterator[Key]:
    yield from _of_law(owner, path, "life", units.life)
    yield from _of_law(owner, path, "repair", units.repair)
    safety, stored = units.safety, contents(units.safety)
    if len(safety.coverage) == 1:
        place = (*path, "safety", "coverage", 0)
        yield Key(owner, "coverage", NUMBER, place, safety.coverage[0], is_given=safety.can_escape)
    allowed = {"beta": size != 1, "switch": units.spares != 0, "overhaul": bool(safety.overhaul)}
    for name in ("test_interval", "first_test", "diagnosed", "test_coverage"):
        allowed[name] = safety.is_tested
    for name in filter(allowed.get, allowed):
        dimension = TIME if name in ("test_interval", "first_test", "overhaul") else NUMBER
        place = (*path, "safety", name)
        yield Key(owner, name, dimension, place, stored[name], is_given=name in safety.given)


def _of_law(owner: str, path: Path, role: str, law: Law | None) -> Iterator[Key]:
    if isinstance(law, Exponential):
        rate, mean = _OF_EXPONENTIAL.get(role, (f"{role}.rate", f"{role}.mean"))
        yield Key(owner, rate, RATE, (*path, role, "rate"), law.rate)
        yield Key(owner, mean, TIME, (*path, role, "rate"), law.rate, "inverse")
    elif law is not None and not isinstance(law, General):
        for name, value in contents(law).items():
            if name in law.arguments and not isinstance(value, tuple):
                yield Key(owner, f"{role}.{name}", law.arguments[name], (*path, role, name), value)


def with_value(model: Model, key: Key, value: Value) -> Model:
    def changed(item: object, path: Path) -> object:
        if not path:
            return {"plain": value, "inverse": 1 / value, "complement": 1 - value}[key.form]
        step, rest = path[0], path[1:]
        if isinstance(item, tuple) and isinstance(step, int):
            return (*item[:step], changed(item[step], rest), *item[step + 1 :])
        assert isinstance(item, Part)
        return item._replace(**{str(step): changed(contents(item)[str(step)], rest)})

    found = changed(model, key.path)
    assert isinstance(found, Model)
    return found


def keys_named(model: Model, name: str, verb: str, others: Sequence[str]) -> list[Key]:
    """With no owner in front, a key is that of all who give it, and they must give it alike.

    `verb` says what is to be done with it, and `others` are further names that would have served.
    """
    keys = list(keys_of(model))
    if own := [key for key in keys if key.full_name == name]:
        return own
    shared = [key for key in keys if key.name == name]
    shared = [key for key in shared if key.is_given] or shared
    if len({key.stored for key in shared}) > 1:
        names = [key.full_name for key in shared]
        raise InputError(
            f"{name} has different values in this model. {verb.capitalize()} one, or write a "
            f"symbol for them all. {suggestion('', names)}"
        )
    if not shared:
        names = [*value_names(model), *others, *(key.full_name for key in keys)]
        raise InputError(
            f"there is nothing called {quoted(name)} to {verb}. {suggestion(name, names)}"
        )
    return shared


def free_name(model: Model, name: str) -> str:
    found = re.sub(r"\W|^(?=\d)", "_", name)
    while found in QUANTITIES or found in value_names(model) or found in dict(model.rewards):
        found += "_"
    return found


def with_symbol(model: Model, name: str, keys: Sequence[Key]) -> tuple[Model, str]:
    """The model with one new symbol for all these keys, and that symbol's name."""
    own = free_name(model, name)
    for key in keys:
        model = with_value(model, key, symbol(own))
    return model, own
