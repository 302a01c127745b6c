"""The probability of a set of states at time t: which route suits which chain."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

from flint import arb, arb_mat

from symrel import markov
from symrel.algebra.balls import Enclosure, sharpen, to_ball
from symrel.budget import beyond, limit
from symrel.markov.birth_death import as_ladder
from symrel.markov.chain import Chain
from symrel.markov.spectral import Spectrum
from symrel.model.arithmetic import Value, normal

# Finding all roots costs about the cube of the number of states.
_LONGEST_LADDER = 1200
# Below this much work, a dense exponential ends before scipy has loaded.
_QUICK = 3e8


class Transient:
    """`enclose` gives balls round the probability; `route` then names how it found them."""

    def __init__(self, chain: Chain, states: Collection[int], time: Value, absorbing: bool) -> None:
        self._chain, self._states, self._time = chain, frozenset(states), time
        self._absorbing = absorbing
        self.route = "the starting distribution"

    def at_once(self) -> Value | None:
        """The exact value, at time 0 or if the chain never enters or leaves the states."""
        chain, states = self._chain, self._states
        moves = ((i, j) for i, moves in enumerate(chain.moves) for j, _ in moves)
        if self._time != 0 and any((i in states) != (j in states) for i, j in moves):
            return None
        return normal(sum((p for i, p in chain.start.items() if i in states), Fraction(0)))

    def enclose(self, bits: int) -> arb:
        chain = self._chain
        fastest = max(to_ball(rate).upper() for rate in chain.rates) * max(map(len, chain.moves))
        doublings = float((fastest * to_ball(self._time)).log_base(2))
        # At a tiny t the other routes cancel this many bits; uniformisation cancels none.
        depth = max(chain.distances(self._states).values())
        cancelled = depth * max(-doublings, 0)

        if self._absorbing and cancelled < 300 and (spectrum := _spectrum(chain)):
            self.route = "roots of Kodama's polynomial, by Sturm counts and interval Newton"
            return spectrum.enclosure(self._time, failed=self._states == chain.down)(bits)

        squarings = max(doublings, 0) + 10 + math.sqrt(bits + cancelled)
        words = (bits + cancelled + max(doublings, 0)) / 64 + 2
        dense = 3 * len(chain) ** 3 * squarings * words**1.6
        if dense > _QUICK:
            self.route = "uniformisation with a proved error bound"
            allowance = min(dense, limit("work"))
            try:
                return markov.uniformise(
                    chain, self._states, self._time, self._absorbing, bits, allowance
                )
            except markov.OutOfWork:
                if dense > limit("work"):
                    what = f"following {len(chain):,} states to this time and these digits"
                    raise beyond("work", what, "An earlier time or fewer digits may do.") from None
        self.route = "matrix exponential in ball arithmetic"
        return self._dense(int(cancelled + max(doublings, 0)))(bits)

    def _dense(self, guard: int) -> Enclosure:
        chain = self._chain
        # Leaving out the states that cannot matter keeps a tiny answer relatively accurate.
        place = {i: k for k, i in enumerate(chain.distances(self._states))}

        def compute() -> arb:
            matrix, rows = arb_mat(len(place), len(place)), chain.rows(to_ball)
            for i, k in place.items():
                matrix[k, k] = -sum(rows[i].values(), arb(0))
                for j in rows[i].keys() & place.keys():
                    matrix[k, place[j]] = rows[i][j]
            after = (matrix * to_ball(self._time)).exp()
            return sum(
                to_ball(p) * after[place[i], place[j]]
                for i, p in chain.start.items()
                if i in place
                for j in self._states
            )

        return sharpen(compute, guard)


@lru_cache(maxsize=4)
def _spectrum(chain: Chain) -> Spectrum | None:
    """Kodama's theorem needs every repair rate positive: only then are the roots distinct."""
    found = as_ladder(chain) if chain.is_rational and len(chain) <= _LONGEST_LADDER else None
    return Spectrum(*found) if found and all(found[0].down[1:]) else None
