"""Interchangeable copies of one component, counted by the local state that each is in."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from symrel.markov.chain import explore
from symrel.markov.groups import GroupProcess
from symrel.markov.phases import Counts, changed, entries, phases_of, require_counting, spread
from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.values import fixed

CALLS_CREW, FREES_CREW = 1, -1


class Change(NamedTuple):
    source: int
    target: int
    rate: Value
    crew: int = 0


class Pool:
    """With `shares_crews`, a unit that fails goes to the last local state, to wait for a crew."""

    def __init__(self, component: Component, size: int, limited_crews: bool) -> None:
        self.size = size
        self.shares_crews = limited_crews and component.uses_crews
        self.starts_failed = component.initially == "failed"
        self._changes: list[Change] = []
        self._repairs = range(0)
        if component.life is None:
            chance: Value = component.failure_probability
            self._initial, self._down = [1 - chance, chance], [1]
        elif self.shares_crews:
            self._queue_for_repair(component)
        else:
            self._run_alone(component)
        self.width = len(self._initial)
        self.moves = cache(self._moves)
        self.failed = cache(self._failed)

    def _run_alone(self, component: Component) -> None:
        require_counting(fixed("spares", component.spares))
        local = explore(GroupProcess(component.as_group()), until_failure=False)
        self._initial = [local.start.get(i, 0) for i in range(len(local))]
        self._down = sorted(local.down)
        for i, moves in enumerate(local.moves):
            self._changes += [Change(i, j, local.rates[k]) for j, k in moves]

    def _queue_for_repair(self, component: Component) -> None:
        life, repair = phases_of(component.life), phases_of(component.repair)
        waiting = len(life) + len(repair)
        self._repairs = range(len(life), waiting)
        self._down = [*self._repairs, waiting]
        self._repair_entries = [*[0] * len(life), *entries(repair), 0]
        fresh = [*entries(life), *[0] * (len(repair) + 1)]
        self._initial = [*[0] * waiting, Fraction(1)] if self.starts_failed else fresh
        for k, phase in enumerate(life):
            to, crew = (waiting, CALLS_CREW) if phase.next is None else (phase.next, 0)
            self._changes.append(Change(k, to, phase.rate, crew))
        for k, phase in zip(self._repairs, repair, strict=True):
            if phase.next is None:
                ends = enumerate(entries(life))
                self._changes += [Change(k, j, phase.rate * p, FREES_CREW) for j, p in ends]
            else:
                self._changes.append(Change(k, len(life) + phase.next, phase.rate))

    def start(self) -> list[tuple[Counts, Value]]:
        return spread((0,) * len(self._initial), self.size, self._initial)

    def _moves(self, counts: Counts) -> list[tuple[Counts, Value, int]]:
        return [
            (changed(counts, source, target), counts[source] * rate, crew)
            for source, target, rate, crew in self._changes
            if counts[source] and rate != 0
        ]

    def _failed(self, counts: Counts) -> int:
        return sum(counts[k] for k in self._down)

    def busy_crews(self, counts: Counts) -> int:
        return sum(counts[k] for k in self._repairs)

    def begin_repair(self, counts: Counts) -> Iterator[tuple[Counts, Value]]:
        yield from spread(changed(counts, leave=len(counts) - 1), 1, self._repair_entries)

    def describe(self, counts: Counts) -> str:
        words = "down" if self.size == 1 else f"{self.failed(counts)} down"
        if len(counts) - self.shares_crews > 2:
            return f"{self.failed(counts)} down, by phase {list(counts)}"
        return words if self.failed(counts) else ""
