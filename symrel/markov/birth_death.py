"""Birth-death chains by the recurrences of Kodama, section 3."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from symrel.algebra.rings import Field, K
from symrel.budget import limit
from symrel.markov.chain import LARGE, Chain
from symrel.model.arithmetic import Value

T = TypeVar("T", bound=Field)


@dataclass(frozen=True)
class Ladder(Generic[T]):
    """States 0..n, left upward at `up[k]` > 0 and downward at `down[k]`; n + 1 is failure.

    The rates may be any kind of number, and `down[0]` is 0.
    """

    up: Sequence[T]
    down: Sequence[T]

    def map(self, convert: Callable[[T], K]) -> Ladder[K]:
        return Ladder([convert(x) for x in self.up], [convert(x) for x in self.down])

    def polynomials(self, s: T) -> list[T]:
        """Q_0, ..., Q_{n+1} at s: (3.25)."""
        found = [s * 0, s * 0 + 1]
        for lam, mu in zip(self.up, self.down, strict=True):
            found.append(((s + lam + mu) * found[-1] - mu * found[-2]) / lam)
        return found[1:]

    def transform(self, start: int, s: T) -> T:
        """(Q_{n+1} - Q_i) / (s Q_{n+1}), the transform of R from state i: (3.27)."""
        q = self.polynomials(s)
        return (q[-1] - q[start]) / s / q[-1]

    def passage_means(self) -> list[T]:
        """The mean time from each state to the next one up: (3.32)."""
        found = [self.up[0] * 0]
        for lam, mu in zip(self.up, self.down, strict=True):
            found.append((1 + mu * found[-1]) / lam)
        return found[1:]

    def mean(self, start: int) -> T:
        return sum(self.passage_means()[start:], self.up[0] * 0)

    def variance(self, start: int) -> T:
        """The passages are independent. Their variances follow from (3.24) with no subtraction."""
        means, found = self.passage_means(), [self.up[0] * 0]
        for k, (lam, mu) in enumerate(zip(self.up, self.down, strict=True)):
            detour = mu * (found[-1] + means[k - 1] ** 2) / lam if k else 0
            found.append(means[k] ** 2 + detour)
        return sum(found[start + 1 :], found[0])


def as_ladder(chain: Chain) -> tuple[Ladder[Value], int] | None:
    """The rates and the starting state, if a chain that ends in failure is a birth-death one."""
    if len(chain) > limit("slow_states") or (
        len(chain) >= LARGE and np.unique(chain.steps_to(chain.is_down)).size < len(chain)
    ):
        return None
    distance = chain.distances(chain.down)
    if len(chain.start) > 1 or len(chain) < 2 or len(set(distance.values())) < len(chain):
        return None
    level = {i: len(chain) - 1 - d for i, d in distance.items()}
    if any(abs(level[i] - level[j]) > 1 for i, moves in enumerate(chain.moves) for j, _ in moves):
        return None
    rows, order = chain.rows(lambda rate: rate), sorted(level, key=level.__getitem__)
    up = [rows[order[k]][order[k + 1]] for k in range(len(order) - 1)]
    down = [rows[order[k]].get(order[k - 1], 0) if k else 0 for k in range(len(order) - 1)]
    return Ladder(up, down), level[next(iter(chain.start))]
