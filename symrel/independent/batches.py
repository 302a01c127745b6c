"""R(t) of a large monotone structure at many times at once, in floats.

Modules of one shape and height are solved together. Each is solved twice, with its smaller chance
moved by what rounding may have cost it towards failure, and away; so the two results enclose R.
The larger chance is always 1 less the smaller, so an error counts only as far as its module does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from symrel.algebra import floats
from symrel.algebra.balls import midpoint, to_ball
from symrel.algebra.wide import Plain
from symrel.model.component import Component
from symrel.model.laws import Exponential, Weibull
from symrel.renewal import unit
from symrel.structure import probability, votes
from symrel.structure.modules import Decision, Structure, Unit, Vote

_WIDEST = 4  # a wider series or parallel module is split, since each input adds a rounding
_AT_ONCE = 1 << 19  # floats in one array
_RANGE = 1e90  # of rates and scales
_UNDERFLOW = 1e-280  # far more than it can cost in all


class _Batch(NamedTuple):
    module: Vote | Decision
    rows: list[int]
    inputs: np.ndarray  # by input, then by module
    roundings: int


def _batches(structure: Structure) -> tuple[list[_Batch], int]:
    """From the bottom up, and the number of rows. A module's row is its position."""
    heights = [0] * len(structure.modules)
    groups: dict[Hashable, list[tuple[int, Vote | Decision]]] = defaultdict(list)

    def add(row: int, module: Vote | Decision) -> None:
        heights[row] = 1 + max(heights[k] for k in module.inputs)
        if isinstance(module, Vote):
            shape: Hashable = module.least, module.copies
        else:
            own = module.diagram
            sides = own.works.tobytes(), own.fails.tobytes()
            shape = tuple(own.variables), tuple(own.bounds), *sides, own.root
        groups[heights[row], len(module.inputs), shape].append((row, module))

    def joined(vote: Vote, own: slice) -> int:
        least = 1 if vote.least == 1 else sum(vote.copies[own])
        heights.append(0)
        add(len(heights) - 1, Vote(least, vote.inputs[own], vote.copies[own]))
        return len(heights) - 1

    for row, module in enumerate(structure.modules):
        if isinstance(module, Unit):
            continue
        while (
            isinstance(module, Vote)
            and len(module.inputs) > _WIDEST
            and module.least in (1, module.size)
        ):
            firsts = range(0, len(module.inputs), _WIDEST)
            rows = tuple(joined(module, slice(k, k + _WIDEST)) for k in firsts)
            module = Vote(1 if module.least == 1 else len(rows), rows, (1,) * len(rows))
        add(row, module)
    found = []
    for members in sorted(groups.values(), key=lambda own: heights[own[0][0]]):
        module, inputs = members[0][1], np.array([m.inputs for _, m in members]).T
        found.append(_Batch(module, [row for row, _ in members], inputs, _roundings(module)))
    return found, len(heights)


def _roundings(module: Vote | Decision) -> int:
    """That one term of its chances can go through, with those of the inputs' complements."""
    if isinstance(module, Decision):
        return 3 * len(module.inputs)
    least = min(module.least, module.size - module.least + 1)
    return least + sum(4 if n == 1 else 7 * n + 2 * least for n in module.copies)


def suits(structure: Structure) -> bool:
    own = [m for m in structure.modules if isinstance(m, Vote)]
    has_floats = all(m.inputs and max(m.copies) <= votes.MOST_COPIES for m in own)
    return structure.is_monotone and has_floats


class Survival:
    """Arrays go by module, then by bound (the lower one on R first), then by time."""

    def __init__(
        self, structure: Structure, components: Mapping[str, Component], kind: type[np.floating]
    ) -> None:
        self._kind, self._unit = kind, np.finfo(kind).eps / 2
        (self._batches, self._size), self._top = _batches(structure), len(structure.modules) - 1
        self._towards = np.array([[1], [-1]], kind)  # failure
        self._others: dict[Component, list[int]] = defaultdict(list)
        steady: dict[int, arb] = {}
        ageing: dict[int, tuple[arb, arb]] = {}
        for row, module in enumerate(structure.modules):
            if isinstance(module, Unit):
                own = components[module.name]
                life = own.life if own.spares == 0 and own.initially == "working" else None
                if isinstance(life, Exponential):
                    steady[row] = to_ball(life.rate)
                elif isinstance(life, Weibull):
                    ageing[row] = 1 / to_ball(life.scale), to_ball(life.shape)
                else:
                    self._others[own].append(row)
        given = [*steady.values(), *(x for pair in ageing.values() for x in pair)]
        if not all(x.is_zero() or 1 / _RANGE < x < _RANGE for x in given):
            raise ArithmeticError
        self._steady, self._rates = list(steady), self._column(list(steady.values()))
        self._ageing = list(ageing)
        self._paces, self._shapes = (self._column([x[k] for x in ageing.values()]) for k in (0, 1))

    def _column(self, balls: Sequence[arb]) -> Plain:
        convert = float if self._kind is np.float64 else floats.from_ball
        return np.array(list(map(convert, balls)), self._kind).reshape(-1, 1, 1)

    def __call__(self, times: Sequence[arb]) -> list[arb]:
        """Raises `ArithmeticError` where floats cannot hold a time or a rate."""
        if not all(_RANGE**-2 < x < _RANGE**2 for x in times):
            raise ArithmeticError
        step = max(4 * _AT_ONCE // self._size, 1)
        with np.errstate(all="ignore"):
            return [x for k in range(0, len(times), step) for x in self._at(times[k : k + step])]

    def _at(self, times: Sequence[arb]) -> list[arb]:
        up, down = np.empty((2, self._size, 2, len(times)), self._kind)

        def store(rows: list[int], pair: tuple[Plain, Plain], roundings: int) -> None:
            push, is_likely = self._towards * self._unit * (roundings + 2), pair[1] < pair[0]
            less, more = pair[0] * (1 - push), pair[1] * (1 + push)
            up[rows] = np.where(is_likely, 1 - more, less)
            down[rows] = np.where(is_likely, more, 1 - less)

        def decay(rows: list[int], hazard: Plain) -> None:
            store(rows, (np.exp(-hazard), -np.expm1(-hazard)), 4)

        t, push = self._column(times).ravel(), self._towards * self._unit
        decay(self._steady, self._rates * (t * (1 + 10 * push)))
        ages = self._paces * t
        roundings = 8 + self._shapes * (8 + 4 * np.minimum(np.abs(np.log(ages)), 1e5))
        decay(self._ageing, ages**self._shapes * (1 + roundings * push))
        exactly: list[Fraction] = list(map(midpoint, times)) if self._others else []
        for component, rows in self._others.items():
            pairs = [unit.survival(component, time) for time in exactly]
            sides = [self._column([to_ball(x[k]) for x in pairs]).ravel() for k in (0, 1)]
            store(rows, (sides[0], sides[1]), 4)
        for module, rows, inputs, count in self._batches:
            nodes = len(module.diagram) if isinstance(module, Decision) else 1
            step = max(_AT_ONCE // (nodes * len(times)), 1)
            for own in (slice(k, k + step) for k in range(0, len(rows), step)):
                given = [(up[k], down[k]) for k in inputs[:, own]]
                if isinstance(module, Vote):
                    store(rows[own], votes.chances(module, given, given[0][0] * 0), count)
                else:
                    store(rows[own], probability.diagram_chances(module.diagram, given), count)
        return [self._ball(low, high) for low, high in up[self._top].T]

    def _ball(self, low: np.floating, high: np.floating) -> arb:
        if not np.isfinite(low + high):
            raise ArithmeticError
        found = floats.to_ball(low).union(floats.to_ball(high))
        return found * arb(1, float(self._unit)) + arb(0, _UNDERFLOW)
