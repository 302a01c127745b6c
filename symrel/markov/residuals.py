"""The equations of a large chain, solved in doubles and proved by residuals in 64 bits or more.

A residual is a sum of rates times differences of neighbours, so it loses no digits where a
solution is large and nearly constant, as a reliable system's is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse
from scipy.sparse import csgraph

from symrel import progress
from symrel.algebra import floats, wide
from symrel.algebra.wide import UNIT, Plain, Wide, rough
from symrel.budget import Meter
from symrel.markov.chain import Chain, Indices, Mask
from symrel.markov.sweeps import Sweeps

_CHUNK = 1 << 11  # states
SAFE = 1 + 2.0**-20  # covers the roundings in a bound on an error
_MOST_JUMPS = 1e7  # before the states are left; more would cost the proof too many digits


class Enclosed(NamedTuple):
    """For each state, a number that is within `error` of `value`."""

    value: Wide
    error: Plain

    @property
    def most(self) -> Plain:
        """Roughly."""
        return rough(self.value) + self.error

    def at(self, states: floats.Integers) -> Enclosed:
        return Enclosed(self.value[states], self.error[states])

    @staticmethod
    def zeros(size: int) -> Enclosed:
        return Enclosed(wide.zeros(size), np.zeros(size, floats.FLOAT))


class SlowError(ArithmeticError):
    """Some of the states are left too seldom for doubles to see it."""


class Equations:
    """For each state i `inside`: Σ_j q_ij (x_i - x_j) + discount x_i = b_i, with x = 0 outside.

    `rates` are the chain's, each within four roundings. Vectors are over the states inside.
    """

    def __init__(
        self,
        chain: Chain,
        rates: Wide,
        inside: Mask,
        meter: Meter,
        discount: Wide,
    ) -> None:
        self.states = chain.homeward[inside[chain.homeward]]
        self._size, self._rates, self._discount, self._meter = (
            len(self.states),
            rates,
            discount,
            meter,
        )
        place = np.full(len(chain), self._size, np.int32)
        place[self.states] = np.arange(self._size)
        self._starts, moves = chain.moves_of(self.states)
        self._targets, self._kinds = place[chain.targets[moves]], chain.kinds[moves]
        self._counts = np.diff(self._starts)
        self.totals = np.zeros(self._size, floats.FLOAT)
        for states, own, starts in self._chunks():
            self.totals[states] = wide.sums(rough(rates)[self._kinds[own]], starts)
        self.totals += rough(discount)

    def _chunks(self) -> Iterator[tuple[slice, slice, Indices]]:
        """A few thousand states at a time: they, their moves, and where each one's start."""
        for first in range(0, self._size, _CHUNK):
            starts = self._starts[first : first + _CHUNK + 1]
            yield slice(first, first + _CHUNK), slice(starts[0], starts[-1]), starts - starts[0]

    def applied(self, x: Wide) -> Enclosed:
        """The left-hand sides."""
        self._meter.spend(25 * len(self._targets))
        padded, (value, size) = wide.moved(lambda y: np.append(y, 0), x), Enclosed.zeros(self._size)
        for states, moves, starts in self._chunks():
            own = wide.moved(partial(np.repeat, repeats=self._counts[states]), x[states])
            own -= padded[self._targets[moves]]
            own *= self._rates[self._kinds[moves]]
            value[states] = wide.sums(own, starts)
            size[states] = wide.sums(np.abs(rough(own)), starts)
        lost = self._discount * x
        size += np.abs(rough(lost))
        if wide.in_pairs():  # whose differences are not quite exact
            size += 2.0**-36 * self.totals * np.abs(rough(x))
        return Enclosed(value + lost, (self._counts + 10) * (UNIT * size + floats.tiny()))

    @cached_property
    def _jumps(self) -> sparse.csr_array:
        """The chances of the moves that stay inside."""
        largest = rough(self._rates).max()
        chances = (rough(self._rates) / largest).astype(float)[self._kinds]
        with np.errstate(all="ignore"):
            chances /= np.repeat((self.totals / largest).astype(float), self._counts)
        starts, stays = self._starts, self._targets < self._size
        if stays.all():
            return sparse.csr_array(
                (chances, self._targets.copy(), starts.astype(np.int32)), (self._size,) * 2
            )
        kept = np.concatenate([[0], np.cumsum(stays)]).astype(np.int32)[starts]
        return sparse.csr_array((chances[stays], self._targets[stays], kept), (self._size,) * 2)

    def most_visited(self, first: Plain) -> int:
        """A state of the chain in which it lingers, from these chances at the start."""
        against, visits = Sweeps(self._jumps.T.tocsr(), self._meter), first.astype(float)
        for _ in range(12):
            after = against.relaxed(visits, visits * 1e-9)
            visits = (visits + 3 * after / after.sum()) / 4
        return int(self.states[visits.argmax()])

    def average(self, reward: Enclosed, tolerance: float) -> arb:
        """Bounds on the long-run average of a reward, for a closed set of states.

        For any x at all, it lies between the least and the greatest entry of reward + Qx.
        """
        times = self.totals.min() / self.totals
        sweeps = Sweeps(self._jumps, self._meter, (times / times.mean()).astype(float))
        (value, error), guess = reward, floats.FLOAT(0)

        def bounds() -> tuple[arb, arb]:
            ends = (value - error).min(), (value + error).max()
            low, high = (wide.to_ball(x) * arb(1, 2 * UNIT) for x in ends)
            return low.lower(), high.upper()

        def median() -> np.floating:
            return np.median(rough(value)[:: len(value) // 1000 + 1])

        (low, high), width = bounds(), arb.pos_inf()
        while True:
            right = rough(value - (median() if guess else guess)) / self.totals
            wanted = tolerance * guess / floats.from_ball(high - low) / 20 if guess else 1e-7
            scale = np.abs(right).max()
            step = sweeps.solve((right / scale).astype(float), float(np.clip(wanted, 1e-11, 1e-2)))
            change = self.applied(wide.exact((step - step[0]) * scale))
            error = error + change.error + 2.0**-99 * np.abs(rough(value)) * wide.in_pairs()
            value = value - change.value
            error = (error + UNIT * np.abs(rough(value))) * SAFE
            new = bounds()
            low, high = low.max(new[0]), high.min(new[1])
            guess = max(floats.from_ball(low), abs(median()), floats.tiny())
            progress.report(f"the long run lies between {float(low):.10g} and {float(high):.10g}")
            is_rounding = (
                2 * floats.to_ball(error.max()) > tolerance * high
            )  # more than may be lost
            if high - low <= tolerance * low or not high - low < width / 2 or is_rounding:
                return low.union(high)
            width = high - low

    @cached_property
    def _plain(self) -> tuple[Sweeps, Plain]:
        return self._scaled(np.ones(self._size, floats.FLOAT))

    def _scaled(self, scale: Plain) -> tuple[Sweeps, Plain]:
        """The solver for x / scale, and a z whose left-hand sides are at least totals * scale.

        The inverse has no negative entry, so a residual below that much leaves an error below z.
        """
        jumps = self._jumps
        if scale.min() < scale.max():
            data, rows = jumps.data.copy(), np.arange(self._size, dtype=np.int32)
            rows = np.repeat(rows, np.diff(jumps.indptr))
            for first in range(0, len(data), 64 * _CHUNK):
                own = slice(first, first + 64 * _CHUNK)
                data[own] = data[own] * (scale[jumps.indices[own]] / scale[rows[own]])
            jumps = sparse.csr_array((data, jumps.indices, jumps.indptr), jumps.shape)
            del rows
        sweeps, z, left = (
            Sweeps(jumps, self._meter),
            np.zeros(self._size, floats.FLOAT),
            np.ones(self._size),
        )
        for _ in range(3):
            z += sweeps.solve(left, 0.02 / np.sqrt(self._size)) * scale
            sides, error = self.applied(wide.exact(z))
            value = rough(sides)
            left = (1 - value / (self.totals * scale)).astype(float)
            if (least := ((value - error) / (self.totals * scale)).min()) > 0.2:
                return sweeps, z / least * 1.001
        raise SlowError

    def require_quick(self) -> None:
        """Raises `SlowError` unless the states are soon left, from wherever."""
        try:
            if self._plain[1].max() > _MOST_JUMPS:
                raise SlowError
        except ArithmeticError:
            raise SlowError from None

    def solve(self, right: Enclosed, is_enough: Callable[[Enclosed], bool]) -> Enclosed:
        """For a right-hand side with no negative entry. As well as it can, if never enough.

        Each round measures errors against the sizes that the last one found, so it reaches
        entries that are some twelve digits smaller.
        """
        x, scale = wide.zeros(self._size), np.ones(self._size, floats.FLOAT)
        if not right.most.any():
            return Enclosed.zeros(self._size)
        sweeps, z = self._plain
        best = Enclosed(wide.zeros(self._size), np.full(self._size, np.inf, floats.FLOAT))
        while True:
            before, found = floats.FLOAT(np.inf), self._refined(x, right, scale, z)
            while found[1] < before / 4 and not is_enough(found[0]):
                residual = (found[2] / (self.totals * scale) / found[1]).astype(float)
                x, before = x + sweeps.solve(residual, 1e-9) * found[1] * scale, found[1]
                found = self._refined(x, right, scale, z)
            is_better = found[0].error < best.error
            has_gained = (found[0].error < best.error / 100).any()
            best.value[is_better], best.error[is_better] = (y[is_better] for y in found[0])
            if is_enough(best):
                return best
            del sweeps, z, found
            if self._size > 1e6:  # memory then counts for more than time
                self.__dict__.pop("_plain", None)
            is_idle = ~self._reaching(right.most > 0)
            best.value[is_idle] = best.error[is_idle] = 0
            if is_enough(best) or not has_gained:
                return best
            if (least := best.error[~is_idle].min()) < floats.tiny() * 2.0**40:
                return best
            x = best.value * (rough(best.value) > best.error)
            scale = np.maximum(best.most, least)
            try:
                sweeps, z = self._scaled(scale)
            except ArithmeticError:
                return best

    def _refined(
        self, x: Wide, right: Enclosed, scale: Plain, z: Plain
    ) -> tuple[Enclosed, np.floating, Plain]:
        """x with its proved error, the size of the residual, and the residual."""
        value, error = self.applied(x)
        residual = rough(right.value - value)
        size = ((np.abs(residual) + error + right.error) / (self.totals * scale)).max() * 1.001
        progress.report(f"solving for {self._size:,} states")
        return Enclosed(x, size * z), size, residual

    def _reaching(self, states: Mask) -> Mask:
        # A chance that has underflowed is a stored zero, which still counts as a link.
        ends = np.flatnonzero(states)
        away = csgraph.dijkstra(self._jumps.T, indices=ends, unweighted=True, min_only=True)
        return np.isfinite(away)
