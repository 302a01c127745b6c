"""One leaf's chances between the instants of a window, and bounds on their derivatives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from operator import mul

import numpy as np
from flint import arb, arb_mat, arb_poly

from symrel.algebra import wide
from symrel.algebra.balls import to_ball
from symrel.algebra.wide import Wide
from symrel.nested.leaves import Real, readings
from symrel.process.schedule import Tick
from symrel.timetable.dense import Matrices
from symrel.timetable.form import Timetable, length_of

TERMS = 40  # of a series in at most one expected jump: the rest is below 1e-47


def _stacked(rows: Sequence[Wide]) -> Wide:
    return wide.moved(lambda *own: np.stack(own), *rows)


class Nodes:
    """Times after an instant. For floats, each is a whole number of `step`s and a remainder."""

    def __init__(self, times: Sequence[arb], step: Fraction, in_floats: bool) -> None:
        self.times, self.step, self.in_floats = times, step, in_floats
        if in_floats:
            scaled = [x / to_ball(step) for x in times]
            wholes = [int(x.mid().floor().unique_fmpz()) for x in scaled]
            left = [x - k for x, k in zip(scaled, wholes, strict=True)]
            rest, decay = self.array(left), self.array([(-x).exp() for x in left])
            factors = [decay, *(rest / m for m in range(1, TERMS))]
            self.poisson = _stacked(list(accumulate(factors, mul))).transpose()
            bits = range(max(wholes).bit_length())
            self.bits = [np.array([k >> b & 1 for k in wholes], bool) for b in bits]

    def array(self, balls: Sequence[arb]) -> Wide:
        """Of numbers that are not negative."""
        if not self.in_floats:
            return np.array(balls, object)
        return wide.from_balls([x if x.mid() > 0 else arb(0) for x in balls])


class Course(ABC):
    """Columns are the chances of the outcomes, and then the rates of crossing into each."""

    fastest = 0.0
    roundings = 4  # that a float may have been through
    most_crossing = arb(0)
    spread = arb(0)  # the sum of the radii that floats have dropped

    @abstractmethod
    def prepare(self, nodes: Nodes) -> None: ...

    @abstractmethod
    def columns(self, segments: np.ndarray, nodes: np.ndarray) -> Wide:
        """By column, for each pair of a segment and a node."""

    def growth(self, start: Fraction, widths: Sequence[arb], order: int) -> list[arb]:
        """For each width w, above the sum of |m-th derivative| w^m/m! from `start` on."""
        return [arb(1)] * len(widths)


class Constant(Course):
    def __init__(self, chances: Sequence[Real], crossings: Sequence[Real]) -> None:
        self.balls = [to_ball(x) for x in (*chances, *crossings)]
        self.most_crossing = sum(self.balls[len(chances) :], arb(0))
        self.spread = sum((x.rad() for x in self.balls), arb(0))

    def prepare(self, nodes: Nodes) -> None:
        self._own = nodes.array(self.balls)

    def columns(self, segments: np.ndarray, nodes: np.ndarray) -> Wide:
        return self._own[:, None][:, np.zeros(len(nodes), int)]


class Stepped(Course):
    """A small chain. `cuts` bound the segments; if `is_settled` it has run for ever before them."""

    def __init__(
        self,
        table: Timetable,
        outcomes: Sequence[int],
        size: int,
        cuts: Sequence[Fraction],
        is_settled: bool,
    ) -> None:
        self._matrices, self._states, self.fastest = Matrices(table), len(table), table.fastest
        self.readings = readings(table, outcomes, size)
        self.most_crossing = reduce(arb.max, (sum(row[size:]) for row in self.readings.tolist()))
        self.starts, self.ends = self._walk(table, cuts, is_settled)
        largest = [
            reduce(arb.max, column)
            for column in zip(*(x.entries() for x in self.starts), strict=True)
        ]
        self._envelope = arb_mat(
            [[x.abs_upper() * (i == j) for j in range(len(table))] for i, x in enumerate(largest)]
        )

    def _walk(
        self, table: Timetable, cuts: Sequence[Fraction], is_settled: bool
    ) -> tuple[list[arb_mat], list[arb_mat]]:
        """The vector just after each cut, and just before each but the first."""
        matrices, ticks = self._matrices, table.schedule.until(cuts[-1])
        due = dict(zip(accumulate(x.wait for x in ticks), (x.events for x in ticks), strict=True))
        now, begun = (
            matrices.through(matrices.start, [Tick(0, due.get(Fraction(0), ()))]),
            Fraction(0),
        )
        if is_settled:
            lead, cycle = table.schedule.cycle()
            now, begun = matrices.settled(lead, cycle), length_of(lead)
        early = sorted({begun, cuts[0], *(x for x in due if begun < x < cuts[0])})
        starts = [matrices.through(now, [Tick(b - a, due.get(b, ())) for a, b in pairwise(early)])]
        ends, self.due = [], [due.get(x, ()) for x in cuts[1:]]
        for a, b in pairwise(cuts):
            ends.append(starts[-1] * matrices.flow(b - a))
            starts.append(matrices.through(ends[-1], [Tick(0, due.get(b, ()))]))
        return starts, ends

    def prepare(self, nodes: Nodes) -> None:
        size, width, generator = self._states, self.readings.ncols(), self._matrices.generator

        def array(matrices: Sequence[arb_mat], *shape: int) -> Wide:
            balls = [x for matrix in matrices for x in matrix.entries()]
            self.spread += size * max(x.rad() for x in balls) if balls else 0
            return nodes.array(balls).reshape(-1, *shape)

        self._starts = array(self.starts, size)
        if not nodes.in_floats:
            self._after = array(
                [(generator * x).exp() * self.readings for x in nodes.times], size, width
            )
            return
        scaled = generator * to_ball(nodes.step)
        walk, walked = array([scaled + 1], size, size)[0], [array([self.readings], size, width)[0]]
        for _ in range(TERMS - 1):
            walked.append(walk @ walked[-1])
        self._after = (nodes.poisson @ _stacked(walked).reshape(TERMS, -1)).reshape(-1, size, width)
        doubled = list(accumulate(nodes.bits[1:], lambda x, _: x * x, initial=scaled.exp()))
        for power, is_set in zip(array(doubled, size, size), nodes.bits, strict=False):
            self._after[is_set] = power @ self._after[is_set]
        self.roundings = (TERMS + len(nodes.bits) + 2) * (size + 8)

    def columns(self, segments: np.ndarray, nodes: np.ndarray) -> Wide:
        return (self._starts[segments][:, :, None] * self._after[nodes]).sum(axis=1).transpose()

    def growth(self, start: Fraction, widths: Sequence[arb], order: int) -> list[arb]:
        """A derivative is carried on by a stochastic matrix, so its 1-norm never grows."""
        slope, norms = self._envelope * self._matrices.flow(start), [arb(1)]
        for m in range(1, order + 1):
            slope = slope * self._matrices.generator / m
            norms.append(sum(map(abs, slope.entries()), arb(0)))
        return [arb_poly(norms)(width) for width in widths]
