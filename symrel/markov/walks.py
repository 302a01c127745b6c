"""Repeated products with a uniformised chain's matrix, with a proved bound on rounding.

Both walks step one or two vectors with entries in [0, 1]. Nothing is ever subtracted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy import sparse

from symrel.algebra import floats, wide
from symrel.algebra.balls import to_ball
from symrel.algebra.wide import Wide, rough
from symrel.markov.chain import Chain, PerState

LIFT = 900  # bits
_CALL = 4000  # what one numpy call costs, in multiplications
Ratios = tuple[arb, arb, arb]  # bounds on first vector / second, and the part due to rounding


class Steps:
    """P = I + Q / rate, and the vectors to step.

    With a `reward`, whose values are in [0, 1], that is the one vector. With none, only the up
    states are kept: the first vector is the risk of failing in one step, and the second is 1.
    """

    def __init__(self, chain: Chain, reward: PerState | None) -> None:
        self.reward, rates = reward, list(map(to_ball, chain.rates))
        kept = np.flatnonzero(~chain.is_down) if reward is None else np.arange(len(chain))
        self.size, place = len(kept), np.full(len(chain), -1, np.int32)
        place[kept] = np.arange(len(kept))
        starts, moves = chain.moves_of(kept)
        self.widest = int(np.diff(starts).max()) + 1
        self._starts, self._kinds = starts, chain.kinds[moves]
        targets = place[chain.targets[moves]]
        self.leaves = targets < 0
        largest = max(x.upper() for x in rates)
        fastest = self.by_state(np.array([float(x / largest) for x in rates])).max()
        # A rate above the fastest keeps P aperiodic and its diagonal free of cancellation.
        self.rate = (largest * max(fastest, 1e-300) * 1.0625).upper()
        self.chances = [(x / self.rate).min(arb(1)) for x in rates]  # more only if it is not used
        self.start = {int(place[i]): to_ball(p) for i, p in chain.start.items() if place[i] >= 0}
        # Each row begins with its diagonal.
        self._inner = np.concatenate([[0], np.cumsum(~self.leaves)])[starts]
        self._columns = np.insert(targets[~self.leaves], self._inner[:-1], np.arange(self.size))
        self.entries = len(self._columns)
        self._row_starts = (self._inner + np.arange(self.size + 1)).astype(np.int32)

    def by_state(self, table: NDArray, only: NDArray[np.bool_] | None = None) -> NDArray:
        """For each state, the sum over its moves of the table's entry for their rate."""
        terms = table[self._kinds] if only is None else np.where(only, table[self._kinds], 0)
        found, has_moves = np.zeros(self.size, table.dtype), np.diff(self._starts) > 0
        found[has_moves] = np.add.reduceat(terms, self._starts[:-1][has_moves])
        return found

    def wide_by_state(self, table: Wide, only: NDArray[np.bool_] | None = None) -> Wide:
        terms = table[self._kinds]
        return wide.sums(terms if only is None else terms * only, self._starts)

    def in_rows(self, table: NDArray, diagonal: NDArray) -> NDArray:
        return np.insert(table[self._kinds[~self.leaves]], self._inner[:-1], diagonal)

    def matrix(self, table: NDArray, diagonal: NDArray) -> sparse.csr_array:
        parts = self.in_rows(table, diagonal), self._columns, self._row_starts
        return sparse.csr_array(parts, shape=(self.size,) * 2)

    def wide_matrix(self, table: Wide, diagonal: Wide) -> wide.Matrix:
        entries = wide.moved(self.in_rows, table, diagonal)
        return wide.Matrix(entries, self._columns, self._row_starts)


def _below(ball: arb, bits: int) -> int:
    """The ball's lower end in units of 2^-bits, rounded down."""
    return max(int((ball * arb(2) ** bits).lower().floor().unique_fmpz()), 0)


class FloatWalk:
    """In floating point: each step adds a small relative error, whatever the magnitudes."""

    def __init__(self, steps: Steps, is_wide: bool, is_brief: bool) -> None:
        def table(balls: Sequence[arb]) -> Wide:
            found = wide.from_balls(balls)
            return found if is_wide else rough(found).astype(float)

        def exact(x: NDArray) -> Wide:
            return wide.exact(x) if is_wide else x.astype(float)

        # The diagonal is a difference, so the first 60 bits of each chance are summed exactly.
        heads = [_below(p, 60) for p in steps.chances]
        tails = table([p * 2**60 - head for p, head in zip(steps.chances, heads, strict=True)])
        left = exact(2**60 - steps.by_state(np.array(heads, np.int64)))
        self._matrix = steps.wide_matrix(
            table(steps.chances), (left - steps.wide_by_state(tails)) * 2.0**-60
        )
        self._second = self._matrix.copy()
        # Pairs have the range of doubles, so the first vector is kept near the top of it.
        in_pairs, given = is_wide and wide.in_pairs(), [*steps.chances, *steps.start.values()]
        self._lift = 2.0 ** (LIFT * (in_pairs and all(x == 0 or x > 2.0**-LIFT for x in given)))
        if steps.reward is None:
            lifted = table([p * self._lift for p in steps.chances])
            self._vectors = [steps.wide_by_state(lifted, steps.leaves)]
            self._vectors += [] if is_brief else [exact(np.ones(steps.size))]
        else:
            lifted = table([to_ball(x) * self._lift for x in steps.reward.values])
            self._vectors = [lifted[steps.reward.index]]
        self._states, self._chances = np.array(list(steps.start)), table(list(steps.start.values()))
        self._per_step = steps.widest + 5
        self._roundings = len(steps.start) + steps.widest + 12
        bits = wide.BITS if is_wide else 53
        self._unit, self._gain = arb(2) ** -bits, 2 ** (bits - 53)  # of precision over doubles
        self._tiny = floats.to_ball(np.finfo(self._matrix.rough.dtype).smallest_normal)
        self._change, self._cheap_steps, self._count, self._subtracts = np.zeros(0), 0, 0, True
        self.cost = (2.5 if is_wide else 0.7) * len(self._vectors) * steps.entries + 8 * _CALL

    def step(self) -> None:
        first, *rest = self._vectors
        # What survives is what survived less what fails now, and above 1/2 that cancels nothing.
        if rest and self._subtracts:
            left = rest[0] - (first if self._lift == 1 else first * (1 / self._lift))
            self._subtracts = bool(rough(left).min() > 0.51)
        rest = [left if self._subtracts else self._second @ v for v in rest]
        self._vectors = [self._moved(first), *rest]
        self._roundings += self._per_step + 1

    def _moved(self, v: Wide) -> Wide:
        """Where v hardly changes, doubles can carry the change d, since Pv = v + d.

        If |d| <= rv, then m such steps keep v within (1 ± r)^m of itself, and each errs by the
        first d's error and by mr of a step in doubles. With mr <= 4 / gain that is under six steps.
        """
        if self._cheap_steps:
            self._cheap_steps, self._change = self._cheap_steps - 1, self._doubles @ self._change
            self._roundings += 5 * self._per_step
            return v + self._change
        found, self._count = self._matrix @ v, self._count + 1
        is_due = self._gain > 1000 and self._count % 4 == 0 and self._is_worth_it
        if is_due and rough(v).min() > 1e-200:
            self._change = rough(found - v).astype(float)
            share = float((np.abs(self._change) / rough(v)).max())
            self._cheap_steps = max(int(4 / self._gain / max(share, 2e-5)) - 1, 0)
        return found

    @cached_property
    def _is_worth_it(self) -> bool:
        return bool(self._matrix.rough.nnz > 5 * _CALL and self._matrix.rough.data.min() > 1e-50)

    @cached_property
    def _doubles(self) -> sparse.csr_array:
        return self._matrix.rough.astype(float, copy=False)

    def noise(self) -> arb:
        """The relative error so far: (1 + u)^n - 1 is below nu / (1 - nu)."""
        total = self._roundings * self._unit
        return total / (1 - total)

    def at_start(self) -> list[arb]:
        spill, share = 2 * self._roundings * self._tiny, self.noise() * 1.01
        values = (wide.to_ball(wide.total(self._chances * v[self._states])) for v in self._vectors)
        first, *rest = (value + arb(0, (spill + value * share).upper()) for value in values)
        return [first / self._lift, *rest]

    def ratios(self) -> Ratios | None:
        ratio, *others = self._vectors
        if others and rough(others[0]).min() < 2.0**-500:
            return None
        ratio = ratio / others[0] if others else ratio
        least = floats.to_ball(rough(others[0]).min()) if others else 1
        spill = 8 * self._roundings * self._tiny / least / self._lift
        low, high = (wide.to_ball(x) / self._lift for x in (ratio.min(), ratio.max()))
        error = high * self.noise() * (2.05 if others else 1.02) + spill
        return (low - error).lower(), (high + error).upper(), error


class FixedWalk:
    """In fixed point, as several 64-bit limbs: any number of bits after the point.

    Everything rounds down, so the true values lie between ours and ours plus the error count.
    """

    def __init__(self, steps: Steps, bits: int) -> None:
        # A column of limb products must fit in 63 bits, and the top limb holds the value 1.
        self._width = (61 - (steps.widest * (bits // 8 + 2)).bit_length()) // 2
        self._limbs = math.ceil(bits / self._width)
        self._bits = self._width * self._limbs

        def table(balls: Sequence[arb]) -> NDArray[np.object_]:
            return np.array([_below(x, self._bits) for x in balls], object)

        chances, one = table(steps.chances), 1 << self._bits
        diagonal = self._split(one - steps.by_state(chances + 2))
        self._matrices = [
            steps.matrix(*pair) for pair in zip(self._split(chances), diagonal, strict=True)
        ]
        if steps.reward is None:
            vectors = [steps.by_state(chances, steps.leaves), np.full(steps.size, one, object)]
        else:
            vectors = [table(list(map(to_ball, steps.reward.values)))[steps.reward.index]]
        # By state, then limb with the most significant first, then vector.
        self._vectors = np.array(list(map(self._split, vectors))).transpose(2, 1, 0)
        self._start = steps.start
        # Products below the last limb are dropped; those of the limb just below it are kept.
        self._per_step = steps.widest * (self._limbs + 6) + 2
        self._error = 2 * steps.widest + 2
        self.cost = self._limbs * ((self._limbs + 3) * steps.entries * len(vectors) / 2 + 8 * _CALL)

    def _split(self, wholes: NDArray[np.object_]) -> list[NDArray[np.int64]]:
        first, *rest = (wholes >> (self._width * k) for k in reversed(range(self._limbs)))
        return [x.astype(np.int64) for x in (first, *(x & ((1 << self._width) - 1) for x in rest))]

    def step(self) -> None:
        size, count, vectors = self._vectors.shape
        total = np.zeros((size, count + 1, vectors), np.int64)
        for k, matrix in enumerate(self._matrices):
            kept = self._vectors[:, : count - k]
            total[:, k + 1 :] += (matrix @ kept.reshape(size, -1)).reshape(kept.shape)
        for k in range(count, 0, -1):
            total[:, k - 1] += total[:, k] >> self._width
            total[:, k] &= (1 << self._width) - 1
        self._vectors = total[:, :count]
        self._error += self._per_step

    def _wholes(self, states: list[int] | slice) -> NDArray[np.object_]:
        """By vector, then by state."""
        first, *rest = self._vectors[states].astype(object).transpose(1, 2, 0)
        for limb in rest:
            first = (first << self._width) + limb
        return first

    def at_start(self) -> list[arb]:
        slack, unit = arb(0).union(arb(self._error)), arb(2) ** -self._bits
        return [
            sum(p * (slack + x) for p, x in zip(self._start.values(), own, strict=True)) * unit
            for own in self._wholes(list(self._start))
        ]

    def ratios(self) -> Ratios | None:
        (a, *others), unit = self._wholes(slice(None)), arb(2) ** -self._bits
        if not others:
            return a.min() * unit, (a.max() + self._error) * unit, self._error * unit
        if (b := others[0]).min() <= self._error:
            return None
        low = ((a << self._bits) // (b + self._error)).min()
        high = (((a + self._error) << self._bits) // b).max() + 1
        return low * unit, high * unit, arb(2 * self._error) / b.min() + unit
