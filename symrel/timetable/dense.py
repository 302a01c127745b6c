"""A small timetable in matrices of balls, at the precision that is in force when it is made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb_mat

from symrel.algebra.balls import to_ball
from symrel.algebra.rings import K
from symrel.markov import arithmetics
from symrel.markov.chain import Chain, Labels
from symrel.markov.rewards import Arithmetic, Rewards
from symrel.model.arithmetic import Value
from symrel.process.schedule import Tick
from symrel.timetable.form import Route, Row, Timetable


class Matrices:
    """Vectors are rows. With `earning`, one more entry gathers the integral of that reward."""

    def __init__(self, table: Timetable, earning: Sequence[Value] | None = None) -> None:
        self._table, self._size = table, len(table) + (earning is not None)
        self.generator = self._matrix(dict(enumerate([*table.rates, {}])))
        for i, total in enumerate(table.totals):
            self.generator[i, i] = -to_ball(total)
            if earning is not None:
                self.generator[i, len(table)] = to_ball(earning[i])
        chances = (table.graph.start.get(i, Fraction(0)) for i in range(self._size))
        self.start = arb_mat([list(map(to_ball, chances))])
        self.flow, self.jump = cache(self._flow), cache(self._jump)

    def _matrix(self, rows: Mapping[int, Row]) -> arb_mat:
        found = arb_mat(self._size, self._size)
        for i in range(self._size):
            for j, amount in rows.get(i, {i: Fraction(1)}).items():
                found[i, j] = to_ball(amount)
        return found

    def _flow(self, time: Value) -> arb_mat:
        return (self.generator * to_ball(time)).exp()

    def _jump(self, event: int) -> arb_mat:
        return self._matrix(self._table.jumps[event])

    def through(self, vectors: arb_mat, ticks: Sequence[Tick]) -> arb_mat:
        for wait, events in ticks:
            vectors = vectors * self.flow(wait) if wait != 0 else vectors
            for event in events:
                vectors = vectors * self.jump(event)
        return vectors

    def after(self, route: Route) -> arb_mat:
        found = self.through(self.start, route.lead)
        if route.times:
            found = found * self.through(self._matrix({}), route.cycle) ** route.times
        return self.through(found, route.rest)

    def settled(self, lead: Sequence[Tick], cycle: Sequence[Tick]) -> arb_mat:
        """The long-run mean of the vector as a cycle begins. An entry that is 0 is exactly so."""
        first, matrix = self.through(self.start, lead), self.through(self._matrix({}), cycle)
        rows = [
            {j: x for j, x in enumerate(row) if not x.is_zero()}
            for row in (*first.tolist(), *matrix.tolist())
        ]
        return arb_mat([settled(self._table, rows[0], rows[1:], arithmetics.BALLS)])


def settled(
    table: Timetable,
    first: Mapping[int, K],
    cycle: Sequence[Mapping[int, K]],
    arithmetic: Arithmetic[K],
) -> list[K]:
    """From the chances after the lead-in, and those of a whole cycle, without the zeros."""
    rows = [{j: x for j, x in row.items() if j != i} for i, row in enumerate(cycle)]
    targets = np.array([j for row in rows for j in row], np.int32)
    chain = Chain(
        [Fraction(1)],
        np.cumsum([0, *map(len, rows)]),
        targets,
        np.zeros_like(targets),
        first,
        np.zeros(len(rows), bool),
        Labels(table.graph.states.__getitem__, table.graph.rules.describe),
        len(rows),
    )
    rewards = Rewards(chain, arithmetic, rows)
    return [rewards.share([i] * bool(lasts)) for i, lasts in enumerate(chain.is_recurrent)]
