"""A Markov chain that also jumps at fixed instants."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from symrel import process
from symrel.budget import in_force
from symrel.errors import LimitError, NoMethodError
from symrel.markov.build import Earning, rules_and_reward
from symrel.model.arithmetic import Value, normal, settled, to_float
from symrel.model.base import Model, all_values
from symrel.model.rules import Expression, names_in
from symrel.process.build import shaped
from symrel.process.form import Rules
from symrel.process.graph import Graph
from symrel.process.schedule import Schedule, Tick
from symrel.process.stepping import function_of

Row = dict[int, Value]

_FEW_INSTANTS = 100


class Route(NamedTuple):
    """To a time: the `lead`, then the `cycle` so many `times`, then the `rest`."""

    lead: list[Tick]
    cycle: list[Tick]
    times: int
    rest: list[Tick]


class Timetable:
    """`rates` has a row for each state. `jumps` has, for each periodic event, those it moves."""

    def __init__(
        self,
        rules: Rules,
        until_failure: bool,
        reward: Expression | None,
        sample: Mapping[str, Value],
    ) -> None:
        self.graph, self.reward = Graph(rules, until_failure), reward
        self.schedule = Schedule(rules.events, sample)
        self.rates: list[Row] = []
        self.jumps: dict[int, dict[int, Row]] = {k: {} for k in self.schedule.every}
        self._idle = {event.name for event in rules.events if rules.is_users}
        for i, _ in enumerate(self.graph.states):
            self.rates.append({})
            for k, j, amount in self.graph.moves(i):
                self._idle.discard(rules.events[k].name)
                if k in self.jumps or i != j:
                    row = self.jumps[k].setdefault(i, {}) if k in self.jumps else self.rates[i]
                    row[j] = normal(row[j] + amount) if j in row else amount

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def notes(self) -> tuple[str, ...]:
        idle = sorted(self._idle) if self.graph.failed is None else []
        return (*(f"the event {name} never fires" for name in idle), *self.schedule.notes)

    @property
    def name(self) -> str:
        return f"Markov chain of {len(self):,} states with jumps at fixed instants"

    @cached_property
    def is_down(self) -> list[bool]:
        return list(map(self.graph.stepper.is_down, self.graph.states))

    @cached_property
    def totals(self) -> list[Value]:
        return [normal(sum(row.values(), Fraction(0))) for row in self.rates]

    @cached_property
    def fastest(self) -> float:
        return max(map(to_float, set(self.totals)))

    @property
    def jumps_down(self) -> bool:
        """Whether a periodic event can make the system fail."""
        rows = (pair for own in self.jumps.values() for pair in own.items())
        return any(self.is_down[j] > self.is_down[i] for i, row in rows for j in row)

    def values(self, expression: Expression) -> list[Value]:
        function = function_of(expression, self.graph.stepper.place)
        return [settled(normal(+function(state))) for state in self.graph.states]

    def route(self, time: Value) -> Route:
        """An instant at which a phase ends is still in that phase."""
        schedule, events = self.schedule, self.graph.rules.events
        spans = (normal(time / period) for period in schedule.every.values())
        if all(isinstance(x, Fraction) for x in spans) and (found := self._by_cycles(time)):
            return found
        *ticks, last = schedule.until(time)
        kept = tuple(k for k in last.events if not process.ends_a_phase(events[k]))
        return Route([], [], 0, [*ticks, Tick(last.wait, kept)])

    def _by_cycles(self, time: Value) -> Route | None:
        instants = [time / period for period in self.schedule.every.values()]
        if sum(instants) <= _FEW_INSTANTS or any(
            map(process.ends_a_phase, self.graph.rules.events)
        ):
            return None
        try:
            lead, cycle = self.schedule.cycle()
        except (LimitError, NoMethodError):
            return None
        left, period = time - length_of(lead), length_of(cycle)
        if not isinstance(left, Fraction) or left < period:
            return None
        times, rest = math.floor(left / period), []
        left -= times * period
        for tick in cycle:
            rest.append(tick if tick.wait <= left else Tick(left, ()))
            if (left := left - tick.wait) <= 0:
                break
        return Route(lead, cycle, times, rest)


def length_of(ticks: list[Tick]) -> Value:
    return normal(sum((tick.wait for tick in ticks), Fraction(0)))


def timetable_of(
    model: Model, until_failure: bool, reward: Earning | None = None
) -> Timetable | None:
    """None if a general clock runs, or the reward counts the firings of a periodic event."""
    return _timetable(shaped(model), until_failure, reward, tuple(in_force().values()))


@lru_cache(maxsize=8)
def _timetable(
    model: Model, until_failure: bool, reward: Earning | None, _limits: tuple[int, ...]
) -> Timetable | None:
    rules, rate = rules_and_reward(model, until_failure, reward)
    if any(event.time for event in rules.events) or names_in(rate or 0) - set(rules.variables):
        return None
    return Timetable(rules, until_failure, rate, all_values(model, {}))
