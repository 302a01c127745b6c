"""A probability or a reward at time t: which route suits which chain."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb, arb_mat

from symrel import markov
from symrel.algebra.balls import Enclosure, FewerDigits, sharpen, to_ball
from symrel.budget import beyond, limit
from symrel.markov.birth_death import as_ladder
from symrel.markov.chain import Chain, Mask, PerState
from symrel.markov.spectral import Spectrum
from symrel.model.arithmetic import Value, normal

# Finding all roots costs about the cube of the number of states.
_LONGEST_LADDER = 1200
# Below this much work, a dense exponential ends before scipy has loaded.
_QUICK = 3e8


def probability(
    chain: Chain, states: Collection[int] | Mask, time: Value, absorbing: bool
) -> Transient:
    """With `absorbing`, the states are all up states or the one down state."""
    marked = states if isinstance(states, np.ndarray) else chain.mask(states)
    return Transient(chain, _indicator(chain, marked.tobytes()), time, absorbing=absorbing)


@lru_cache(maxsize=4)
def _indicator(_chain: Chain, marked: bytes) -> PerState:
    """The same object for every time, so that they share one walk."""
    return PerState.indicator(np.frombuffer(marked, bool))


class Transient:
    """The expectation of a reward with values in [0, 1] at a time, or with `total` its integral.

    `enclose` gives balls round it; `route` then names how it found them.
    """

    def __init__(
        self,
        chain: Chain,
        reward: PerState,
        time: Value,
        total: bool = False,
        absorbing: bool = False,
    ) -> None:
        self._chain, self._reward, self._time = chain, reward, time
        self._total, self._absorbing = total, absorbing
        self.route = "the starting distribution"

    def at_once(self) -> Value | None:
        """The exact value, at time 0 or if no move changes the reward."""
        chain, (values, index) = self._chain, (self._reward.values, self._reward.index)
        first_with = {x: k for k, x in enumerate(values)}
        same = np.array([first_with[x] for x in values], np.int32)[index]
        if self._time != 0 and (same[chain.origins] != same[chain.targets]).any():
            return None
        first = sum((p * values[index[i]] for i, p in chain.start.items()), Fraction(0))
        return normal(first * self._time if self._total else first)

    def enclose(self, bits: int) -> arb:
        chain, support = self._chain, self._reward.support
        fastest = max(to_ball(rate).upper() for rate in chain.rates) * int(
            np.diff(chain.starts).max()
        )
        doublings = float((fastest * to_ball(self._time)).log_base(2))
        # At a tiny t the other routes cancel this many bits; uniformisation cancels none.
        cancelled = 0.0
        if doublings < 0:
            away = chain.steps_to(support)
            cancelled = -doublings * (away[np.isfinite(away)].max() + self._total)
        is_risk = self._absorbing and np.array_equal(support, chain.is_down)
        if self._absorbing and cancelled < 300 and (spectrum := _spectrum(chain)):
            self.route = "roots of Kodama's polynomial, by Sturm counts and interval Newton"
            return spectrum.enclosure(self._time, failed=is_risk)(bits)

        squarings = max(doublings, 0) + 10 + math.sqrt(bits + cancelled)
        words = (bits + cancelled + max(doublings, 0)) / 64 + 2
        dense = 3 * len(chain) ** 3 * squarings * words**1.6
        if dense > _QUICK:
            try:
                return self._uniformised(is_risk, bits, min(dense, limit("work")), doublings)
            except markov.OutOfWork as stop:
                if dense > limit("work"):
                    what = f"following {len(chain):,} states to this time and these digits"
                    error = beyond("work", what, "An earlier time or fewer digits may do.")
                    raise FewerDigits.or_just(error, stop.best) from None
        self.route = "matrix exponential in ball arithmetic"
        return self._dense(int(cancelled + max(doublings, 0)))(bits)

    def _uniformised(self, is_risk: bool, bits: int, allowance: float, doublings: float) -> arb:
        chain, wanted = self._chain, markov.Wanted
        if self._absorbing:
            task = markov.Task(chain, wanted.RISK if is_risk else wanted.SURVIVAL)
        else:
            task = markov.Task(chain, wanted.TOTAL if self._total else wanted.RATE, self._reward)
        self.route = "uniformisation with a proved error bound"
        is_long = math.log2(len(chain.targets)) + doublings > 29
        if is_long and (found := markov.project(task, self._time, bits, allowance)):
            self.route = f"uniformisation on the {found[1]:,} likeliest, with a proved error bound"
            return found[0]
        return markov.uniformise(task, self._time, bits, allowance)

    def _dense(self, guard: int) -> Enclosure:
        chain, size = self._chain, int(self._total)
        # Leaving out the states that cannot matter keeps a tiny answer relatively accurate.
        place = {
            i: k
            for k, i in enumerate(chain.distances(np.flatnonzero(self._reward.support).tolist()))
        }
        size += len(place)

        def compute() -> arb:
            matrix, rows, reward = (
                arb_mat(size, size),
                chain.rows(to_ball),
                self._reward.listed(to_ball),
            )
            for i, k in place.items():
                matrix[k, k] = -sum(rows[i].values(), arb(0))
                for j in rows[i].keys() & place.keys():
                    matrix[k, place[j]] = rows[i][j]
            ends = {place[j]: amount for j, amount in reward.items()}
            if self._total:  # a last column gathers it
                for k, amount in ends.items():
                    matrix[k, size - 1] = amount
                ends = {size - 1: arb(1)}
            after = (matrix * to_ball(self._time)).exp()
            starts = [(place[i], to_ball(p)) for i, p in chain.start.items() if i in place]
            return sum(
                (p * after[i, j] * amount for i, p in starts for j, amount in ends.items()), arb(0)
            )

        return sharpen(compute, guard)


@lru_cache(maxsize=4)
def _spectrum(chain: Chain) -> Spectrum | None:
    """Kodama's theorem needs every repair rate positive: only then are the roots distinct."""
    found = as_ladder(chain) if len(chain) <= _LONGEST_LADDER and chain.is_rational else None
    return Spectrum(*found) if found and all(found[0].down[1:]) else None
