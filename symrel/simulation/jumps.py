"""Many runs at once of a model that is given by its transition rates."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.rewards import in_state
from symrel.simulation.draws import Counts, Flags, Floats, Places, as_float, later


class Transitions(NamedTuple):
    rows: list[list[tuple[int, float]]]  # each state's targets and rates
    start: int
    is_up: list[bool]
    names: list[str]


def of_chain(chain: MarkovChain) -> Transitions:
    return _numbered(chain.transitions, chain.start, set(chain.down))


def of_rate_lists(group: Group, runs_on: bool) -> Transitions:
    failures, repairs = group.failure_rates or (), group.repair_rates or ()
    if runs_on and len(repairs) < len(failures):
        raise NoMethodError("[group] repair_rates has no rate out of the failed state.")
    moves = [(str(k), str(k + 1), rate) for k, rate in enumerate(failures)]
    moves += [(str(k + 1), str(k), rate) for k, rate in enumerate(repairs)]
    return _numbered(moves, str(group.failed), {str(len(failures))})


def _numbered(
    moves: Sequence[tuple[str, str, Value]], start: str, down: Collection[str]
) -> Transitions:
    number = {x: k for k, x in enumerate(dict.fromkeys(x for move in moves for x in move[:2]))}
    rows: list[list[tuple[int, float]]] = [[] for _ in number]
    for source, target, rate in moves:
        if rate != 0:
            rows[number[source]].append((number[target], as_float(rate)))
    return Transitions(rows, number[start], [x not in down for x in number], list(number))


def graph_of(rows: list[list[tuple[int, float]]]) -> sparse.csr_array:
    """The matrix of the rates."""
    moves = [(k, target, rate) for k, row in enumerate(rows) for target, rate in row]
    sources, targets, rates = np.array(moves).reshape(-1, 3).T
    places = sources.astype(np.int32), targets.astype(np.int32)
    return sparse.csr_array((rates, places), shape=(len(rows),) * 2)


class Jumps:
    """An `Engine` whose one "component" is 1 in the up states."""

    def __init__(self, transitions: Transitions, runs: int, random: Generator) -> None:
        rows, start, is_up, names = transitions
        self._numbers = {in_state(name): k for k, name in enumerate(names)}
        self.width = max(1, *map(len, rows))
        table = np.array([row + [(0, 0.0)] * (self.width - len(row)) for row in rows])
        self._targets, self._sums = table[..., 0].astype(int), table[..., 1].cumsum(axis=1)
        self._is_up, self._random = np.array(is_up, np.int32), random
        self._state, self._clock = np.full(runs, start), np.zeros(runs)
        self._wind(np.arange(runs))

    def _wind(self, rows: Places) -> None:
        now, rates = self._clock[rows], self._sums[self._state[rows], -1]
        with np.errstate(divide="ignore"):
            self._clock[rows] = later(
                now, now + self._random.standard_exponential(len(rows)) / rates
            )

    def working(self) -> Counts:
        return self._is_up[self._state][:, None]

    def amount(self, name: str) -> Floats:
        """Lists of rates number their states by the units that have failed."""
        return 1.0 * (self._state if name == "failed" else self._state == self._numbers[name])

    def keep(self, rows: Flags) -> None:
        self._state, self._clock = self._state[rows], self._clock[rows]

    def next_times(self) -> Floats:
        return self._clock.copy()

    def advance(self, rows: Places) -> None:
        sums = self._sums[self._state[rows]]
        chosen = (sums <= self._random.random((len(rows), 1)) * sums[:, -1:]).sum(axis=1)
        self._state[rows] = self._targets[self._state[rows], chosen]
        self._wind(rows)
