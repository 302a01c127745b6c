"""The engines with their random clocks left undrawn, so that a `Race` can decide them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csgraph

from symrel.model.laws import Deterministic, Exponential, Law
from symrel.simulation import weak_spots
from symrel.simulation.draws import Counts, Draws, Floats, Places, Times, as_float
from symrel.simulation.jumps import Transitions, graph_of
from symrel.simulation.paths import Paths
from symrel.simulation.plans import ACTIVE, LOST, REPAIR, STANDBY, WAITING, Plan
from symrel.simulation.races import NEVER, Branches, Race, outcomes_of
from symrel.simulation.rulebook import Rulebook
from symrel.simulation.spans import span
from symrel.simulation.units import Fleet

Keys = NDArray[np.int64]


class Course(NamedTuple):
    runs_on: bool  # after a failure
    is_lasting: bool  # whether losses that are certain to come are already made
    spots: Floats | None  # see `weak_spots`


class Walker(Protocol):
    width: int  # what one event of one run costs, in array cells
    shortest: float  # of the mean times of its laws

    def working(self) -> Counts:
        """By run and component, how many posts are filled."""

    def next_times(self) -> Floats:
        """When each run has its next event of a fixed time."""

    def race(self, now: Floats) -> Race:
        """Of the random clocks."""

    def places(self) -> tuple[Places, Keys]:
        """By run, how far it is from the start or from all being sound; and a hash of its state."""

    def may_renew(self) -> NDArray[np.bool_]:
        """By run, whether its hash and its clocks are all that its future depends on."""

    def keep(self, rows: Places) -> None:
        """Only these runs, each as often as it is named."""

    def follow(self, branches: Branches, moves: NDArray[np.bool_]) -> tuple[Places, Floats]:
        """Makes a run of each branch, and carries out its event if it `moves`.

        An event with outcomes branches again: so, for each new run, its branch and its share.
        """


def salts(count: int) -> Keys:
    return np.random.default_rng(0).integers(2**62, size=count)


def _fixed(law: Law | None) -> Law | None:
    return law if isinstance(law, Deterministic) else None


def _ageing(laws: Iterable[Law | None]) -> list[Law]:
    return [x for x in dict.fromkeys(laws) if x and not isinstance(x, Deterministic | Exponential)]


def shortest(laws: Iterable[Law | None]) -> float:
    timed = (x for x in set(laws) if x and not isinstance(x, Exponential))
    return min((span(x).mean for x in timed), default=np.inf)


class FleetWalker(Fleet):
    """Given `weak_spots`, its levels count the steps made towards the nearest of them."""

    def __init__(self, plan: Plan, runs: int, random: Generator, spots: Floats | None) -> None:
        self._born = np.zeros((runs, len(plan.units)))
        super().__init__(plan, runs, random)
        self._spots = None if spots is None else spots[self._team]
        table: list[list[Law | None]] = [[None] * self.width for _ in range(LOST + 1)]
        for k, unit in enumerate(plan.units):
            table[ACTIVE][k], table[STANDBY][k], table[REPAIR][k] = (
                unit.life,
                unit.shelf,
                unit.repair,
            )
        laws = [law for row in table for law in row]
        self._laws, self.shortest = _ageing(laws), shortest(laws)
        number: dict[Law | None, int] = {law: k for k, law in enumerate(self._laws)}
        self._kinds = np.array([[number.get(x, -1) for x in row] for row in table])
        self._rates = np.array(
            [
                [as_float(x.rate) if isinstance(x, Exponential) else 0.0 for x in row]
                for row in table
            ]
        )
        self._salts = np.zeros((LOST + 1, self.width), np.int64)
        self._salts[REPAIR:] = salts(3 * len(plan.posts)).reshape(3, -1)[:, self._team]

    def _draws_of(self, laws: list[Law | None]) -> Draws:
        return super()._draws_of(list(map(_fixed, laws)))

    def _begin(self, rows: Places, units: Places, now: Times, state: int) -> None:
        super()._begin(rows, units, now, state)
        self._born[rows, units] = now.real + now.imag / (self._ticks or 1)

    def _by_state(self, table: np.ndarray) -> np.ndarray:
        return table[self._state, np.arange(self.width)]

    def race(self, now: Floats) -> Race:
        ages = (now[:, None] - self._born).clip(0)
        aims = None if self._spots is None else weak_spots.aims(self._state < REPAIR, self._spots)
        rates, kinds = self._by_state(self._rates), self._by_state(self._kinds)
        return Race(rates, self._laws, kinds, ages, aims)

    def places(self) -> tuple[Places, Keys]:
        levels = weak_spots.levels(self._state >= REPAIR, self._spots)
        return levels, self._by_state(self._salts).sum(axis=1)

    def may_renew(self) -> NDArray[np.bool_]:
        return ~(self._state == WAITING).any(axis=1)  # the hash leaves out the order of a queue

    def keep(self, rows: Places | NDArray[np.bool_]) -> None:
        super().keep(rows)
        self._born = self._born[rows]

    def follow(self, branches: Branches, moves: NDArray[np.bool_]) -> tuple[Places, Floats]:
        self.keep(branches.rows)
        rows = np.flatnonzero(branches.clocks >= 0)
        self._clock[rows, branches.clocks[rows]] = branches.times[rows]
        if self._ticks:
            self._pair[rows, branches.clocks[rows]] = branches.times[rows]
        self.next_times()
        self.advance(np.flatnonzero(moves))
        return np.arange(len(moves)), np.ones(len(moves))


class ChainWalker:
    shortest = np.inf

    def __init__(self, transitions: Transitions, runs: int) -> None:
        rows, start, is_up, _ = transitions
        self.width = max(1, *map(len, rows))
        table = np.array([row + [(0, 0.0)] * (self.width - len(row)) for row in rows])
        self._targets, self._rates = table[..., 0].astype(int), table[..., 1]
        steps = csgraph.dijkstra(graph_of(rows), indices=start, unweighted=True)
        self._levels = steps.clip(max=len(rows)).astype(int)
        self._is_up, self._state = np.array(is_up, np.int32), np.full(runs, start)

    def working(self) -> Counts:
        return self._is_up[self._state][:, None]

    def next_times(self) -> Floats:
        return np.full(len(self._state), np.inf)

    def race(self, now: Floats) -> Race:
        rates = self._rates[self._state]
        return Race(rates, [], np.full(rates.shape, -1), rates)

    def places(self) -> tuple[Places, Keys]:
        return self._levels[self._state], self._state

    def may_renew(self) -> NDArray[np.bool_]:
        return np.ones(len(self._state), bool)

    def keep(self, rows: Places) -> None:
        self._state = self._state[rows]

    def follow(self, branches: Branches, moves: NDArray[np.bool_]) -> tuple[Places, Floats]:
        self.keep(branches.rows)
        self._state[moves] = self._targets[self._state[moves], branches.clocks[moves]]
        return np.arange(len(moves)), np.ones(len(moves))


class PathWalker(Paths):
    """The race has the events with clocks, then those with rates."""

    def __init__(self, book: Rulebook, runs: int, random: Generator) -> None:
        events = [book.actions[k].event for k in book.timed]
        laws = [x.time for x in events]
        self._laws, self._has_calendar = _ageing(laws), any(x.every for x in events)
        self.shortest = min([shortest(laws), *(float(x.every) for x in events if x.every)])
        self._kinds = np.array([self._laws.index(x) if x in self._laws else -1 for x in laws], int)
        self._born, self._outcomes = np.zeros((len(events), runs)), np.zeros(runs, int)
        self._salts = salts(len(book.variables))
        super().__init__(book, runs, random)

    def _start_clock(self, clock: int, rows: Places, now: Times) -> None:
        if self._kinds[clock] < 0:
            super()._start_clock(clock, rows, now)
        else:
            self._born[clock, rows], self._clock[clock, rows] = self._time(now), NEVER

    def _draw_rated(self, rows: Places, states: Floats, now: Times) -> None:
        """Left to the race."""

    def _fired(self, event: int, states: Floats, rows: Places) -> Floats:
        found, outcomes = np.empty_like(states), self._outcomes[rows]
        for outcome in np.unique(outcomes).tolist():
            own = outcomes == outcome
            found[:, own] = self._book.actions[event].after(states[:, own], outcome)
        return found

    def race(self, now: Floats) -> Race:
        timed = len(self._kinds)
        rates = np.zeros((len(now), max(len(self._book.actions), 1)))
        kinds, ages = np.full(rates.shape, -1), np.zeros(rates.shape)
        for column, k in enumerate(self._book.rated, start=timed):
            rates[:, column] = self._book.actions[k].rates(self.states)
        kinds[:, :timed] = np.where(np.inf > self._clock[:-1].T, self._kinds, -1)
        ages[:, :timed] = (now - self._born).T.clip(0)
        return Race(rates, self._laws, kinds, ages)

    def places(self) -> tuple[Places, Keys]:
        moved = (self.states - self._book.start).astype(np.int64)
        return abs(moved).sum(axis=0), self._salts @ moved

    def may_renew(self) -> NDArray[np.bool_]:
        return np.full(self.states.shape[1], not self._has_calendar)

    def keep(self, rows: Places | NDArray[np.bool_]) -> None:
        super().keep(rows)
        self._born = self._born[:, rows]

    def follow(self, branches: Branches, moves: NDArray[np.bool_]) -> tuple[Places, Floats]:
        self.keep(branches.rows)
        rows, timed = np.flatnonzero(branches.clocks >= 0), len(self._kinds)
        columns = branches.clocks[rows]
        where = np.minimum(columns, timed), rows
        self._clock[where] = self._pair[where] = branches.times[rows]
        self._drawn[rows] = np.array([*self._book.timed, *self._book.rated], int)[columns]
        self.next_times()

        still = np.flatnonzero(~moves)
        parts = [(still, still * 0, np.ones(len(still)))]
        for k in np.unique(self.coming[moves]):
            own = np.flatnonzero(moves & (self.coming == k))
            chances = self._book.actions[k].chances(self.states[:, own]).T
            parts += outcomes_of(own, chances, self._random)
        sources, self._outcomes, shares = map(np.concatenate, zip(*parts, strict=True))
        self.keep(sources)
        self.next_times()
        self.advance(np.flatnonzero(moves[sources]))
        return sources, shares
