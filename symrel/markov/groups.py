"""The behaviour of a group of units with spares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from symrel.budget import require
from symrel.markov.phases import Counts, changed, entries, phases_of, spread
from symrel.model.arithmetic import Value, times
from symrel.model.group import Group
from symrel.model.laws import Phase, is_finite
from symrel.model.values import fixed


class Census(NamedTuple):
    """Where the units are, by phase."""

    active: Counts
    standby: Counts
    repairing: Counts
    waiting: int
    lost: int


class GroupProcess:
    """Kodama's Models I and II, for phase-type laws. A spare is taken at random."""

    def __init__(self, group: Group) -> None:
        self._needed, spares = fixed("needed", group.needed), fixed("spares", group.spares)
        self._size = self._needed + spares
        self._failed = fixed("failed", group.failed)
        self._lost = fixed("undetected", group.undetected)
        self._crews = self._size if group.crews is None else fixed("crews", group.crews)
        self._hot, self._seen = group.standby is None, group.detection == "all"
        self._life, self._repair = phases_of(group.life), phases_of(group.repair)
        self._shelf = self._life if self._hot else (Phase(Fraction(1), group.standby, None),)
        if is_finite(group.life):
            ahead = spares - self._failed - self._lost
            require("states", ahead, f"a Markov chain for {spares:,} spares")
        # Hot spares whose failures are seen differ in nothing from units at work.
        self._posts = self._size if self._hot and self._seen else self._needed

    def start(self) -> Iterator[tuple[Census, Value]]:
        empty = [(0,) * len(phases) for phases in (self._life, self._shelf, self._repair)]
        working = self._size - self._failed - self._lost
        at_work = min(working, self._posts)
        for active, p in spread(empty[0], at_work, entries(self._life)):
            for standby, q in spread(empty[1], working - at_work, entries(self._shelf)):
                state = Census(active, standby, empty[2], self._failed, self._lost)
                yield from self._start_repairs(state, p * q)

    def moves(self, state: Census) -> Iterator[tuple[Census, Value]]:
        for active, rate, ended in _advance(state.active, self._life):
            after = state._replace(active=active, waiting=state.waiting + ended)
            for filled, part in self._call_spare(after, rate) if ended else [(after, rate)]:
                yield from self._start_repairs(filled, part)
        for standby, rate, ended in _advance(state.standby, self._shelf):
            after = state._replace(
                standby=standby,
                waiting=state.waiting + (ended and self._seen),
                lost=state.lost + (ended and not self._seen),
            )
            yield from self._start_repairs(after, rate)
        for repairing, rate, ended in _advance(state.repairing, self._repair):
            after = state._replace(repairing=repairing)
            for back, part in self._return_unit(after, rate) if ended else [(after, rate)]:
                yield from self._start_repairs(back, part)

    def width(self, state: Census) -> int:
        return len(state.active) + len(state.standby) + len(state.repairing)

    def is_down(self, state: Census) -> bool:
        return sum(state.active) < self._needed

    def describe(self, state: Census) -> str:
        words = f"{sum(state.repairing) + state.waiting} failed"
        if not self._seen:
            words += f" and seen, {state.lost} failed unseen"
        for name, counts in (("life", state.active), ("repair", state.repairing)):
            if len(counts) > 1:
                words += f", by {name} phase {list(counts)}"
        return words

    def _call_spare(self, state: Census, rate: Value) -> Iterator[tuple[Census, Value]]:
        ready = sum(state.standby)
        if not ready:
            yield state, rate
        for k, here in enumerate(state.standby):
            if not here:
                continue
            # A hot spare keeps its age; any other starts its life now.
            ages = [Fraction(j == k) for j in range(len(self._life))]
            for active, p in spread(state.active, 1, ages if self._hot else entries(self._life)):
                after = state._replace(active=active, standby=changed(state.standby, leave=k))
                share = p * Fraction(here, ready)
                yield after, rate if share == 1 else rate * share

    def _return_unit(self, state: Census, rate: Value) -> Iterator[tuple[Census, Value]]:
        if sum(state.active) < self._posts:
            for active, p in spread(state.active, 1, entries(self._life), rate):
                yield state._replace(active=active), p
        else:
            for standby, p in spread(state.standby, 1, entries(self._shelf), rate):
                yield state._replace(standby=standby), p

    def _start_repairs(self, state: Census, weight: Value) -> Iterator[tuple[Census, Value]]:
        begun = min(state.waiting, self._crews - sum(state.repairing))
        for repairing, p in spread(state.repairing, begun, entries(self._repair), weight):
            yield state._replace(repairing=repairing, waiting=state.waiting - begun), p


def _advance(counts: Counts, phases: Sequence[Phase]) -> Iterator[tuple[Counts, Value, bool]]:
    """One unit leaves its phase: the new counts, the rate, and whether its time has ended."""
    for k, (here, phase) in enumerate(zip(counts, phases, strict=True)):
        if here and phase.rate:
            yield changed(counts, k, phase.next), times(here, phase.rate), phase.next is None
