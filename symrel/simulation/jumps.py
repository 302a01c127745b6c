"""Many runs at once of a model that is given by its transition rates."""

from __future__ import annotations

from typing import Any

import numpy as np

from symrel.errors import NoMethodError
from symrel.model.markov_chain import MarkovChain
from symrel.simulation.draws import as_float, later


def transitions(model: Any, runs_on: bool) -> tuple[list[list[tuple[int, float]]], int, list[bool]]:
    """Each state's targets and rates, the start, and which states are up."""
    if isinstance(model, MarkovChain):
        moves, start, down = list(model.transitions), model.start, set(model.down)
    else:
        size = len(model.failure_rates)
        if runs_on and len(model.repair_rates) < size:
            raise NoMethodError("[group] repair_rates has no rate out of the failed state.")
        moves = [(str(k), str(k + 1), rate) for k, rate in enumerate(model.failure_rates)]
        moves += [(str(k + 1), str(k), rate) for k, rate in enumerate(model.repair_rates)]
        start, down = str(model.failed), {str(size)}
    number = {x: k for k, x in enumerate(dict.fromkeys(x for move in moves for x in move[:2]))}
    rows: list[list[tuple[int, float]]] = [[] for _ in number]
    for source, target, rate in moves:
        if rate != 0:
            rows[number[source]].append((number[target], as_float(rate)))
    return rows, number[start], [x not in down for x in number]


class Jumps:
    """Has the methods of a `Fleet`. Its one "component" is 1 in the up states."""

    def __init__(self, model: Any, runs: int, random: Any, runs_on: bool) -> None:
        rows, start, is_up = transitions(model, runs_on)
        self.width = max(1, *map(len, rows))
        table = np.array([row + [(0, 0.0)] * (self.width - len(row)) for row in rows])
        self._targets, self._sums = table[..., 0].astype(int), table[..., 1].cumsum(axis=1)
        self._is_up, self._random = np.array(is_up, np.int32), random
        self._state, self._clock = np.full(runs, start), np.zeros(runs)
        self._wind(np.arange(runs))

    def _wind(self, rows: Any) -> None:
        now, rates = self._clock[rows], self._sums[self._state[rows], -1]
        with np.errstate(divide="ignore"):
            self._clock[rows] = later(
                now, now + self._random.standard_exponential(len(rows)) / rates
            )

    def working(self) -> Any:
        return self._is_up[self._state][:, None]

    def keep(self, rows: Any) -> None:
        self._state, self._clock = self._state[rows], self._clock[rows]

    def next_times(self) -> Any:
        return self._clock.copy()

    def advance(self, rows: Any) -> None:
        sums = self._sums[self._state[rows]]
        chosen = (sums <= self._random.random((len(rows), 1)) * sums[:, -1:]).sum(axis=1)
        self._state[rows] = self._targets[self._state[rows], chosen]
        self._wind(rows)
