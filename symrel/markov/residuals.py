"""The equations of a large chain, solved in doubles and proved by residuals in extended precision.

A residual is a sum of rates times differences of neighbours, so it loses no digits where a
solution is large and nearly constant, as a reliable system's is.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from symrel import progress
from symrel.algebra.floats import BITS, FLOAT
from symrel.budget import Meter
from symrel.markov.chain import Chain, Mask
from symrel.markov.sweeps import Sweeps

Floats = NDArray[np.floating]

UNIT = FLOAT(2) ** -BITS
_TINY = np.finfo(FLOAT).smallest_normal
_CHUNK = 1 << 14  # states
_MOST_JUMPS = 1e7  # before the states are left; more would cost the proof too many digits


class Enclosed(NamedTuple):
    """For each state, a number that is within `error` of `value`."""

    value: Floats
    error: Floats


class SlowError(ArithmeticError):
    """Some of the states are left too seldom for doubles to see it."""


class Equations:
    """For each state i `inside`: Σ_j q_ij (x_i - x_j) + discount x_i = b_i, with x = 0 outside.

    `rates` are the chain's, each within four roundings. Vectors are over the states inside.
    """

    def __init__(
        self,
        chain: Chain,
        rates: Floats,
        inside: Mask,
        meter: Meter,
        discount: np.floating | int = 0,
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
        self.totals = self._by_state(lambda _, moves: (rates[self._kinds[moves]],))[0] + discount

    def _by_state(self, terms: Callable[[slice, slice], tuple[Floats, ...]]) -> list[Floats]:
        """For each state the sums of its moves' terms, a few thousand states at a time."""
        found: list[Floats] = []
        for first in range(0, self._size, _CHUNK):
            states = slice(first, min(first + _CHUNK, self._size))
            starts, has_moves = self._starts[states], self._counts[states] > 0
            own = terms(states, slice(starts[0], self._starts[states.stop]))
            found = found or [np.zeros(self._size, FLOAT) for _ in own]
            for total, part in zip(found, own, strict=True):
                total[states][has_moves] = np.add.reduceat(part, starts[has_moves] - starts[0])
        return found

    def applied(self, x: Floats) -> Enclosed:
        """The left-hand sides."""
        self._meter.spend(25 * len(self._targets))
        padded = np.append(x, 0)

        def terms(states: slice, moves: slice) -> tuple[Floats, Floats]:
            own = np.repeat(x[states].astype(FLOAT), self._counts[states])
            own -= padded[self._targets[moves]]
            own *= self._rates[self._kinds[moves]]
            return own, np.abs(own)

        (value, size), lost = self._by_state(terms), self._discount * x.astype(FLOAT)
        return Enclosed(value + lost, (self._counts + 10) * (UNIT * (size + np.abs(lost)) + _TINY))

    @cached_property
    def _jumps(self) -> sparse.csr_array:
        """The chances of the moves that stay inside."""
        largest = self._rates.max()
        chances = (self._rates / largest).astype(float)[self._kinds]
        with np.errstate(all="ignore"):
            chances /= np.repeat((self.totals / largest).astype(float), self._counts)
        starts, stays = self._starts, self._targets < self._size
        if stays.all():
            return sparse.csr_array(
                (chances, self._targets.copy(), starts.astype(np.int32)), (self._size,) * 2
            )
        kept = np.concatenate([[0], np.cumsum(stays)]).astype(np.int32)[starts]
        return sparse.csr_array((chances[stays], self._targets[stays], kept), (self._size,) * 2)

    def most_visited(self, first: Floats) -> int:
        """A state of the chain in which it lingers, from these chances at the start."""
        against, visits = Sweeps(self._jumps.T.tocsr(), self._meter), first.astype(float)
        for _ in range(12):
            after = against.relaxed(visits, visits * 1e-9)
            visits = (visits + 3 * after / after.sum()) / 4
        return int(self.states[visits.argmax()])

    def average(self, reward: Enclosed, tolerance: float) -> tuple[np.floating, np.floating]:
        """Bounds on the long-run average of a reward, for a closed set of states.

        For any x at all, it lies between the least and the greatest entry of reward + Qx.
        """
        times = self.totals.min() / self.totals
        sweeps = Sweeps(self._jumps, self._meter, (times / times.mean()).astype(float))
        (value, error), width = reward, np.inf
        best = (value - error).min(), (value + error).max()
        guess = FLOAT(0)
        while True:
            middle = np.median(value[:: len(value) // 1000 + 1]) if guess else guess
            right = (value - middle) / self.totals
            wanted = tolerance * guess / (best[1] - best[0]) / 20 if guess else 1e-7
            scale = np.abs(right).max()
            step = sweeps.solve((right / scale).astype(float), float(np.clip(wanted, 1e-11, 1e-2)))
            change = self.applied((step - step[0]) * scale)
            value = value - change.value
            error = error + change.error + UNIT * np.abs(value)
            best = max(best[0], (value - error).min()), min(best[1], (value + error).max())
            guess = max(best[0], abs(np.median(value[:: len(value) // 1000 + 1])), _TINY)
            progress.report(
                f"the long run lies between {float(best[0]):.10g} and {float(best[1]):.10g}"
            )
            if best[1] - best[0] <= tolerance * best[0] or not best[1] - best[0] < width / 2:
                return best
            if 2 * error.max() > tolerance * best[1]:  # rounding alone is more than may be lost
                return best
            width = best[1] - best[0]

    @cached_property
    def _plain(self) -> tuple[Sweeps, Floats]:
        return self._scaled(np.ones(self._size, FLOAT))

    def _scaled(self, scale: Floats) -> tuple[Sweeps, Floats]:
        """The solver for x / scale, and a z whose left-hand sides are at least totals * scale.

        The inverse has no negative entry, so a residual below that much leaves an error below z.
        """
        jumps = self._jumps
        if scale.min() < scale.max():
            data, rows = jumps.data.copy(), np.arange(self._size, dtype=np.int32)
            rows = np.repeat(rows, np.diff(jumps.indptr))
            for first in range(0, len(data), 8 * _CHUNK):
                own = slice(first, first + 8 * _CHUNK)
                data[own] = data[own] * (scale[jumps.indices[own]] / scale[rows[own]])
            jumps = sparse.csr_array((data, jumps.indices, jumps.indptr), jumps.shape)
            del rows
        sweeps, z, left = (
            Sweeps(jumps, self._meter),
            np.zeros(self._size, FLOAT),
            np.ones(self._size),
        )
        for _ in range(3):
            z += sweeps.solve(left, 0.02 / np.sqrt(self._size)) * scale
            value, error = self.applied(z)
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
        x, scale = np.zeros(self._size, FLOAT), np.ones(self._size, FLOAT)
        if not (right.value + right.error).any():
            return Enclosed(x, x)
        (sweeps, z), best = self._plain, Enclosed(x, np.full(self._size, np.inf, FLOAT))
        while True:
            before, found = FLOAT(np.inf), self._refined(x, right, scale, z)
            while found[1] < before / 4 and not is_enough(found[0]):
                residual = (found[2] / (self.totals * scale) / found[1]).astype(float)
                x, before = x + sweeps.solve(residual, 1e-9) * found[1] * scale, found[1]
                found = self._refined(x, right, scale, z)
            is_better = found[0].error < best.error
            has_gained = (found[0].error < best.error / 100).any()
            best = Enclosed(
                *(np.where(is_better, new, old) for new, old in zip(found[0], best, strict=True))
            )
            if is_enough(best):
                return best
            del sweeps, z, found
            if self._size > 1e6:  # memory then counts for more than time
                self.__dict__.pop("_plain", None)
            is_idle = ~self._reaching(right.value + right.error > 0)
            best.value[is_idle] = best.error[is_idle] = 0
            if is_enough(best) or not has_gained or best.error[~is_idle].min() < np.sqrt(_TINY):
                return best
            x = np.where(best.value > best.error, best.value, 0)
            scale = np.maximum(best.value + best.error, best.error[~is_idle].min())
            try:
                sweeps, z = self._scaled(scale)
            except ArithmeticError:
                return best

    def _refined(
        self, x: Floats, right: Enclosed, scale: Floats, z: Floats
    ) -> tuple[Enclosed, np.floating, Floats]:
        """x with its proved error, the size of the residual, and the residual."""
        value, error = self.applied(x)
        residual = right.value - value
        size = ((np.abs(residual) * 1.001 + error + right.error) / (self.totals * scale)).max()
        progress.report(f"solving for {self._size:,} states")
        return Enclosed(x, size * z), size, residual

    def _reaching(self, states: Mask) -> Mask:
        # A chance that has underflowed is a stored zero, which still counts as a link.
        ends = np.flatnonzero(states)
        away = csgraph.dijkstra(self._jumps.T, indices=ends, unweighted=True, min_only=True)
        return np.isfinite(away)
