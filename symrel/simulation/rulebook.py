"""What the events of a process do, to many states at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from symrel.errors import InputError, LimitError, NoMethodError, within
from symrel.model import values
from symrel.model.laws import Exponential
from symrel.model.process import Event, Process, check_chances
from symrel.model.rules import Expression, make, replaced
from symrel.simulation.draws import Flags, Floats
from symrel.simulation.formulas import LARGEST, Formulas, Range


def rate_of(event: Event) -> Expression | None:
    """Of its firings, in any state; None if it has a clock that remembers."""
    rate = event.time.rate if isinstance(event.time, Exponential) else event.rate
    return None if rate is None else make("if", replaced(event.when, {}), replaced(rate, {}), 0)


class Action:
    """One event. A state is a column, with a row for each variable."""

    def __init__(self, event: Event, variables: list[str], ranges: Mapping[str, Range]) -> None:
        self.event, self._variables, self._ranges = event, variables, ranges
        self._formulas = formulas = Formulas(variables, f"event {event.name}")
        with within(f"event {event.name}"):
            self._rate, self._when = rate_of(event), formulas(replaced(event.when, {}))
            self._chances = [replaced(own.chance, {}) for own in event.outcomes]
            updates = [[(k, replaced(x, {})) for k, x in own.updates] for own in event.outcomes]
        self.is_timed = self._rate is None
        self._rates, self._shares = formulas(self._rate or 0), list(map(formulas, self._chances))
        self._updates = [[(k, x, formulas.whole(x)) for k, x in own] for own in updates]
        self._is_certain = self._chances == [1]

    def holds(self, states: Floats) -> Flags:
        return self._when(states) != 0

    def rates(self, states: Floats) -> Floats:
        found = self._rates(states)
        if found.min(initial=0) < 0:
            state = states[:, found.argmin()]
            rate = self._formulas.exactly(self._rate or 0, state)
            self._check(state, lambda: values.nonnegative("rate", rate))
        if found.max(initial=0) > 1e100:
            raise NoMethodError("simulation needs rates and times between 1e-100 and 1e100.")
        return found

    def chances(self, states: Floats) -> Floats:
        """By outcome and state, for states in which the event can fire."""
        found = np.array([share(states) for share in self._shares])
        is_bad = (found < 0).any(axis=0) | (abs(found.sum(axis=0) - 1) > 1e-11)
        if is_bad.any():
            state = states[:, is_bad.argmax()]
            exact = [self._formulas.exactly(x, state) for x in self._chances]
            self._check(state, lambda: check_chances(exact))
        return found

    def fired(self, states: Floats, random: np.random.Generator) -> Floats:
        if self._is_certain:
            return self.after(states, 0)
        sums, found = self.chances(states).cumsum(axis=0), np.empty_like(states)
        chosen = (sums <= random.random(sums.shape[1]) * sums[-1]).sum(axis=0)
        for outcome in np.flatnonzero(np.bincount(chosen)).tolist():
            own = chosen == outcome
            found[:, own] = self.after(states[:, own], outcome)
        return found

    def after(self, states: Floats, outcome: int) -> Floats:
        found = states.copy()
        for name, expression, update in self._updates[outcome]:
            found[self._variables.index(name)] = new = update(states) + 0.0  # no negative zero
            low, high = self._ranges.get(name, (-LARGEST, LARGEST))
            if not (fits := (low <= new) & (new <= high)).all():
                raise self._misfit(name, expression, states[:, fits.argmin()])
        return found

    def _check(self, state: Floats, check: Callable[[], object]) -> None:
        try:
            check()
        except InputError as error:
            raise InputError(f"{self._formulas.at(state)}: {error}") from None

    def _misfit(self, name: str, update: Expression, state: Floats) -> InputError | LimitError:
        value, begun = self._formulas.exactly(update, state), f"{self._formulas.at(state)}: {name}"
        if not isinstance(value, int):
            return InputError(f"{begun} would be {values.kind(value)}, which is not a whole number")
        if name not in self._ranges:
            return LimitError(f"{begun} grows past {LARGEST:,}, the most that a variable holds")
        low, high = self._ranges[name]
        return InputError(f"{begun} would be {value}, outside its range {low} to {high}")


class Rulebook:
    """Of a process with no symbol left."""

    def __init__(self, model: Process) -> None:
        self.variables = [name for name, _ in model.start]
        self.ranges: dict[str, Range] = {
            x: (_whole(f"the range of {x}", a), _whole(f"the range of {x}", b))
            for x, a, b in model.ranges
        }
        first = {name: _whole(f"start: {name}", x) for name, x in model.start}
        for name, (low, high) in self.ranges.items():
            if not low <= first[name] <= high:
                raise InputError(
                    f"start: {name} = {first[name]} is outside its range {low} to {high}"
                )
        self.start = np.array(list(first.values()), float)[:, None]
        self.down = Formulas(self.variables, "down")(replaced(model.down or 0, {}))
        self.actions = [Action(event, self.variables, self.ranges) for event in model.events]
        self.timed = [k for k, action in enumerate(self.actions) if action.is_timed]
        self.rated = [k for k, action in enumerate(self.actions) if not action.is_timed]


def _whole(key: str, x: Expression) -> int:
    if not isinstance(value := replaced(x, {}), int):
        raise InputError(f"{key}: {values.kind(value)} is not a whole number")
    if abs(value) > LARGEST:
        raise InputError(f"{key}: {value} is past {LARGEST:,}, the most that a variable holds")
    return value
