"""Symbols for the rates, times and chances that a model gives as plain numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, contents, expressions, value_names
from symrel.model.component import Component, Curve
from symrel.model.forms import as_written, components_of, safety_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Event, Process
from symrel.model.rules import Rule
from symrel.model.safety import Safety
from symrel.model.units import NUMBER

_TEST_TIMES = ("test_interval", "first_test", "overhaul")


class Named(NamedTuple):
    model: Model
    labels: dict[str, str]  # by the symbol's name, as "pump.failure_rate"
    values: dict[str, Value]
    notes: list[str]


def _is_literal(value: Value | int | None) -> bool:
    return value is not None and value != 0 and not arithmetic.names(value)


class _Namer:
    def __init__(self, model: Model) -> None:
        self.found, self._stem = Named(model, {}, {}, []), "x_"
        while any(name.startswith(self._stem) for name in value_names(model)):
            self._stem += "x_"
        self._taken = set(value_names(model))
        rules = as_written(model, Process)
        times = [contents(own)[key] for own in safety_of(model) for key in _TEST_TIMES]
        times += [x for event in rules.events for x in (event.every, event.first)] if rules else []
        periods = [own.test_interval for own in safety_of(model)]
        periods += [event.every for event in rules.events] if rules else []
        # Moved alone, a period would fall out of step with the others, and the long run jump.
        self._tick: Value | None = None
        if sum(map(_is_literal, times)) > 1 and (
            own := [x for x in periods if x and _is_literal(x)]
        ):
            label = "every" if rules else "test_interval"
            self._tick = self.one(label, min(own)) / min(own)
            self.found.notes.append(
                f"{label} is the shortest period, and all fixed instants move in proportion to it"
            )

    def one(self, label: str, value: Value) -> Value:
        if not _is_literal(value):
            return value
        while label in self._taken:
            label += "'"
        self._taken.add(label)
        name = f"{self._stem}{len(self.found.labels)}"
        self.found.labels[name], self.found.values[name] = label, arithmetic.normal(value)
        return arithmetic.symbol(name)

    def each(self, label: str, values: tuple[Value, ...]) -> tuple[Value, ...]:
        index = "[{}]" * (len(values) > 1)
        return tuple(self.one(label + index.format(k), x) for k, x in enumerate(values))

    def instant(self, label: str, value: Value | None) -> Value | None:
        if value is None or not _is_literal(value):
            return value
        return self.one(label, value) if self._tick is None else self._tick * value

    def law(self, label: str, rate: str, law: Law | None) -> Law | None:
        if law is None or isinstance(law, Exponential):
            return law and law._replace(rate=self.one(rate, law.rate))
        changes: dict[str, object] = {}
        for key, x in contents(law).items():
            if isinstance(x, tuple):  # the weights of a mixture cannot move alone
                is_free = law.arguments.get(key) != NUMBER
                changes[key] = self.each(f"{label}.{key}", x) if is_free else x
            elif key not in ("stages", "name"):
                changes[key] = self.one(f"{label}.{key}", x)
        return law._replace(**changes)

    def safety(self, owner: str, safety: Safety) -> Safety:
        changes: dict[str, object] = {}
        for key in safety.given:
            x = contents(safety)[key]
            if key == "coverage":
                changes[key] = self.each(owner + key, safety.coverage)
            else:
                changes[key] = (self.instant if key in _TEST_TIMES else self.one)(owner + key, x)
        return safety._replace(**changes) if changes else safety

    def unit(self, owner: str, unit: Group | Component) -> dict[str, object]:
        return {
            "life": self.law(f"{owner}life", f"{owner}failure_rate", unit.life),
            "repair": self.law(f"{owner}repair", f"{owner}repair_rate", unit.repair),
            "safety": self.safety(owner, unit.safety),
        }

    def component(self, name: str, component: Component) -> Component:
        chance = component.failure_probability
        if isinstance(chance, Curve):
            note = "the numbers in an event's formula count only where they are symbols"
            self.found.notes.extend([note] * (note not in self.found.notes))
        elif chance is not None:
            chance = self.one(f"{name}.failure_probability", chance)
        return component._replace(**self.unit(f"{name}.", component), failure_probability=chance)

    def event(self, event: Event) -> Event:
        name, rate = event.name, event.rate
        if isinstance(rate, Rule) and next(expressions(rate), None) is None:
            rate = rate * self.one(f"{name}.rate (a factor on it)", arithmetic.normal(1))
        elif not isinstance(rate, Rule | None):
            rate = self.one(f"{name}.rate", rate)
        return replace(
            event,
            rate=rate,
            time=self.law(f"{name}.time", f"{name}.time.rate", event.time),
            every=self.instant(f"{name}.every", event.every),
            first=self.instant(f"{name}.first", event.first),
        )

    def changes(self, model: Model) -> Mapping[str, object]:
        found: dict[str, object] = {}
        if isinstance(model, Group):
            found = self.unit("", model)
            found["standby"] = model.standby and self.one("standby", model.standby)
            lists = {"failure_rates": model.failure_rates, "repair_rates": model.repair_rates}
            found |= {key: rates and self.each(key, rates) for key, rates in lists.items()}
        if own := components_of(model):
            found["components"] = tuple((x, self.component(x, c)) for x, c in own.items())
        if any(component.capacity is not None for component in own.values()):
            self.found.notes.append("capacities and demands count only where they are symbols")
        if isinstance(model, MarkovChain):
            moves = model.transitions
            found["transitions"] = tuple((a, b, self.one(f"{a} -> {b}", x)) for a, b, x in moves)
        if isinstance(model, Process):
            found["events"] = tuple(map(self.event, model.events))
        if isinstance(model, Mission):
            found["phases"] = tuple(
                replace(
                    x,
                    duration=self.one(f"phase {x.name}.duration", x.duration),
                    stress=x.stress
                    if x.stress == 1
                    else self.one(f"phase {x.name}.stress", x.stress),
                )
                for x in model.phases
            )
        return found


def with_literals_named(model: Model) -> Named:
    """A 0, and a key at the value that gives it no effect, stay as they are."""
    namer = _Namer(model)
    return namer.found._replace(model=model._replace(**namer.changes(model)))
