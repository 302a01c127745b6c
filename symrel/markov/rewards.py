"""Moments, transforms and long-run shares of a chain, in any kind of number.

All come from one equation, for the reward x_i earned from state i until a set is left:
x_i · (total rate out of i) = reward_i + Σ_j q_ij x_j.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

from symrel.algebra.rings import K
from symrel.errors import NoMethodError
from symrel.markov.chain import Chain
from symrel.model.arithmetic import Value

Vector = Mapping[int, K]
Rows = Mapping[int, Mapping[int, K]]


@dataclass(frozen=True)
class Arithmetic(Generic[K]):
    """A kind of number, and how to solve one strongly connected block in it.

    `solve(rows, leaks, rewards, wanted)` gets the rates inside the block and those out of it.
    """

    convert: Callable[[Value | int], K]
    solve: Callable[[Rows[K], Vector[K], Vector[K], Collection[int]], Vector[K]]


class Rewards(Generic[K]):
    """Where stays are not exponential, `rows` has the chances of the moves, in place of the rates.

    `stays` then has their mean lengths, and a reward is what one stay earns.
    """

    def __init__(
        self,
        chain: Chain,
        arithmetic: Arithmetic[K],
        rows: Sequence[Vector[K]] | None = None,
        stays: Sequence[K] | None = None,
    ) -> None:
        self._chain, self._solve = chain, arithmetic.solve
        self._rows, self._stays = rows or chain.rows(arithmetic.convert), stays
        self._start = {i: arithmetic.convert(chance) for i, chance in chain.start.items()}
        self._zero, self._one = arithmetic.convert(0), arithmetic.convert(1)

    def transform(self, states: Collection[int], s: K) -> K:
        """The Laplace transform of the probability of being in `states`."""
        return self.discounted(dict.fromkeys(states, self._one), s)

    def discounted(self, reward: Vector[K], s: K | int) -> K:
        """The transform of the expected reward; at s = 0 its sum over all time."""
        return self._from_start(self._earned(self._chain.distances(reward), reward, discount=s))

    def means(self) -> dict[int, K]:
        """From each up state, the mean time to a failure that is sure to come."""
        up = self._chain.up
        return self._earned(up, self._lengths(up), wanted=up)

    def variance(self, weighted: Callable[[Vector[K]], Vector[K]] = dict) -> K:
        """From the means, `weighted` gives each stay's share of the integral of t R(t)."""
        means = self.means()
        second = self._from_start(self._earned(self._chain.up, weighted(means)))
        return 2 * second - self._from_start(means) ** 2

    def _lengths(self, states: Collection[int]) -> dict[int, K]:
        return {i: self._stays[i] if self._stays else self._one for i in states}

    def failure_moments(self, most: int, s: K) -> list[K]:
        """The transforms of E C(M, k) for k up to `most`, where M counts the failures by t."""
        everything, down = range(len(self._chain)), self._chain.down
        later: Vector[K] = dict.fromkeys(everything, self._one / s)
        found = [self._from_start(later)]
        for k in range(1, most + 1):
            after_failure = {j: later[j] for j in down if j in later}
            reward = {i: self._weighted(self._rows[i], after_failure) for i in self._chain.up}
            later = self._earned(everything, reward, {*self._start, *down} if k < most else None, s)
            found.append(self._from_start(later))
        return found

    def share(self, states: Collection[int]) -> K:
        """The long-run probability of `states`."""
        return self.long_run(dict.fromkeys(states, self._one))

    def failure_frequency(self) -> K:
        down = self._chain.down
        into = {i: [q for j, q in self._rows[i].items() if j in down] for i in self._chain.up}
        return self.long_run({i: sum(rates, self._zero) for i, rates in into.items() if rates})

    def long_run(self, reward: Vector[K]) -> K:
        """The average reward in each closed class, weighted by the chance of ending there."""
        everything = range(len(self._chain))
        limits: dict[int, K] = {}
        for block in closed_classes(self._chain):
            limits.update(dict.fromkeys(block, self._average(block, reward)))
        passing = [i for i in everything if i not in limits]
        inflow = {i: self._weighted(self._rows[i], limits) for i in passing}
        return self._from_start(limits | self._earned(passing, inflow))

    def _average(self, block: list[int], reward: Vector[K]) -> K:
        """Reward over time, in one cycle from a state back to itself."""
        if not any(i in reward for i in block):
            return self._zero
        hub, *rest = block
        row = self._rows[hub]
        gain, time = (
            per_time.get(hub, self._zero) + self._weighted(row, self._earned(rest, per_time, row))
            for per_time in (reward, self._lengths(block))
        )
        return gain / time

    def _earned(
        self,
        states: Collection[int],
        reward: Vector[K],
        wanted: Collection[int] | None = None,
        discount: K | int = 0,
    ) -> dict[int, K]:
        """Solves block by block, for the wanted states (the start) and those that others need."""
        found: dict[int, K] = {}
        asked, among = set(self._start if wanted is None else wanted), set(states)
        for block in self._chain.blocks(states):
            inside, rows, leaks, gains = set(block), {}, {}, {}
            for i in block:
                rows[i] = {j: q for j, q in self._rows[i].items() if j in inside}
                out = {j: q for j, q in self._rows[i].items() if j not in inside}
                lost = self._stays[i] * discount if self._stays else discount
                leaks[i] = sum(out.values(), self._zero) + lost
                gains[i] = reward.get(i, self._zero) + self._weighted(out, found)
            if len(block) == 1:
                found[i] = gains[i] / leaks[i]
                continue
            entered = [
                j
                for j in block
                if j in asked or any(i in among and i not in inside for i in self._chain.sources[j])
            ]
            if entered:
                found.update(self._solve(rows, leaks, gains, entered))
        return found

    def _weighted(self, weights: Vector[K], values: Vector[K]) -> K:
        return sum((w * values[j] for j, w in weights.items() if j in values), self._zero)

    def _from_start(self, values: Vector[K]) -> K:
        return self._weighted(self._start, values)


def closed_classes(chain: Chain) -> list[list[int]]:
    """The blocks that the chain never leaves."""
    blocks = [(block, set(block)) for block in chain.blocks(range(len(chain)))]
    return [b for b, inside in blocks if all(j in inside for i in b for j, _ in chain.moves[i])]


def endless_sign(signs: set[int | None]) -> int:
    """Of a sum that never ends, from the signs of what it earns for good. None is not known."""
    if signs not in ({1}, {-1}):
        raise NoMethodError(
            "the system may never fail, and may then both gain and lose. Try: steady_reward"
        )
    return 1 if signs == {1} else -1
