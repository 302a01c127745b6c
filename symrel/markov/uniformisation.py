"""Transient values of large sparse chains, by uniformisation with proved error.

With P = I + Q/Λ, an expectation at t is Σ_k Poisson(k; Λt) · (P^k v)(start). The sum stops when
the Poisson tail is negligible, or sooner when the chain has forgotten its start: for nonnegative
a and b, the least and greatest ratio of P^k a to P^k b over the states bound all later ratios.
So the cost does not grow with t beyond the time that repairs take.
"""

from __future__ import annotations

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from symrel import progress
from symrel.algebra import floats, wide
from symrel.algebra.balls import is_accurate, precisions, to_ball
from symrel.budget import limit
from symrel.markov.chain import LARGE, Chain, PerState
from symrel.markov.walks import LIFT, FixedWalk, FloatWalk, Ratios, Steps
from symrel.model.arithmetic import Value

_BRIEF = 1500  # steps
_IN_DOUBLES = 38  # bits that a walk in doubles is likely to keep


class Wanted(Enum):
    RISK = auto()  # of having reached the one down state
    SURVIVAL = auto()
    RATE = auto()  # of a reward with values in [0, 1]
    TOTAL = auto()  # of such a reward, from 0 to t


class Task(NamedTuple):
    chain: Chain
    wanted: Wanted
    reward: PerState | None = None


class OutOfWork(Exception):
    """The allowance ran out. `best` is as far as it got."""

    def __init__(self, best: arb | None = None) -> None:
        self.best = best


def uniformise(
    task: Task, time: Value, bits: int, allowance: float, negligible: arb | int = 0
) -> arb:
    """To so many bits, or to within what is `negligible`."""
    chain, best = task.chain, None
    # A risk needs the second vector only to stop early, which a short walk would hardly do.
    is_brief = (
        task.wanted is Wanted.RISK
        and len(chain) >= LARGE
        and _fastest(chain) * to_ball(time) < _BRIEF
    )

    def attempt(precision: int, is_fixed: bool = False) -> tuple[arb, _History]:
        span = int(abs(float(to_ball(time).log_base(2))))
        with ctx.workprec(2 * precision + span + 128):
            history = _history(chain, task.reward, precision, is_fixed, is_brief)
            # A float walk also runs when it cannot give all the bits, to find the magnitudes.
            return _Sum(history, task.wanted, time, min(bits, precision), negligible).run(
                allowance
            ), history

    if _is_hopeless(chain, task.reward, allowance):
        raise OutOfWork
    try:
        for precision in dict.fromkeys([53] * (bits <= _IN_DOUBLES) + [wide.BITS]):
            best, history = attempt(precision)
            if is_accurate(best, bits) or best.rad() <= negligible:
                return best
        # Fixed point must reach down to the size of the vectors, which the float walk has shown.
        size = min((x[0].abs_upper() for x in history.terms if not x[0].is_zero()), default=arb(1))
        depth = int(min(max(-float(size.log_base(2)), 0), 10**6))
        for precision in (
            precisions(bits + depth + 28) if len(chain) <= limit("slow_states") else ()
        ):
            if len(history.terms) * len(chain) * (precision / 16) ** 2 > allowance:
                break
            if is_accurate(ball := attempt(precision, is_fixed=True)[0], bits):
                return ball
    except OutOfWork as stop:
        best = stop.best if best is None else best
    raise OutOfWork(best)


@lru_cache(maxsize=4)
def _fastest(chain: Chain) -> arb:
    """About the greatest rate at which a state is left."""
    largest = max(to_ball(x).upper() for x in chain.rates)
    shares = np.array([float(to_ball(x) / largest) for x in chain.rates])
    return largest * np.bincount(chain.origins, shares[chain.kinds]).max()


def _is_hopeless(chain: Chain, reward: PerState | None, allowance: float) -> bool:
    """Whether what counts is very many steps away, with a chance that no float can hold."""
    if 100 * len(chain) ** 2 < allowance or len(chain) > limit("slow_states"):
        return False
    targets = reward.support if reward else chain.is_down
    if not 100 * chain.steps_to(targets)[list(chain.start)].min() * len(chain) >= allowance:
        return False
    away = chain.distances(np.flatnonzero(targets).tolist())
    rates = [float(to_ball(rate).log_base(2)) for rate in chain.rates]
    fastest, best = max(rates), dict.fromkeys(away, 0.0)
    for i in (i for i in away if away[i]):  # the nearest first
        nearer = ((j, k) for j, k in chain.moves[i] if away.get(j) == away[i] - 1)
        best[i] = max(best[j] + rates[k] - fastest for j, k in nearer)
    least = floats.LEAST_EXPONENT - LIFT * wide.in_pairs()
    return max((best[i] for i in chain.start if i in away), default=0) < least


class _History:
    """The steps of one walk so far. They do not depend on t, so all times share them."""

    def __init__(
        self, chain: Chain, reward: PerState | None, bits: int, is_fixed: bool, is_brief: bool
    ) -> None:
        steps = Steps(chain, reward)
        self.rate = steps.rate
        self.walk = FixedWalk(steps, bits) if is_fixed else FloatWalk(steps, bits > 53, is_brief)
        # Blocks with different hazards, or closed ones with different rewards, never agree.
        blocks = chain.block_of[~chain.is_down if reward is None else chain.is_recurrent]
        self.settles = bool(blocks.min() == blocks.max())
        lost = (p for i, p in chain.start.items() if reward is None and chain.is_down[i])
        self.failed = sum(map(to_ball, lost), arb(0))
        # Until the target is within reach the first value is exactly 0. At a tiny t, a rounding
        # allowance on those early terms would outweigh all the later ones.
        away = chain.steps_to(reward.support if reward else chain.is_down)
        self._silent = away[list(chain.start)].min() - (reward is None)
        self.terms: list[list[arb]] = []
        self._record()
        self.ratios: dict[int, Ratios | None] = {}
        self._checkpoint = -1 if is_brief else 16

    def _record(self) -> None:
        first, *rest = self.walk.at_start()
        self.terms.append([arb(0) if len(self.terms) < self._silent else first, *rest])

    def extend(self) -> None:
        k = len(self.terms)
        try:
            self.walk.step()
            self._record()
        except BaseException:  # an interrupt could leave the walk one step ahead of its record
            _history.cache_clear()
            raise
        if k == self._checkpoint:
            self.ratios[k] = self.walk.ratios()
            self._checkpoint += max(k // 12, 16)


_history = lru_cache(maxsize=4)(_History)


class _Sum:
    """`_sofar` adds up the first values: the risk, or a reward's total, after k steps."""

    def __init__(
        self, history: _History, wanted: Wanted, time: Value, bits: int, negligible: arb | int
    ) -> None:
        self._history, self._wanted, self._time = history, wanted, time
        self._mean, self._tolerance = history.rate * to_ball(time), arb(2) ** -(bits + 3)
        self._scale = 1 / history.rate if wanted is Wanted.TOTAL else arb(1)
        self._negligible, self._sofar = negligible / self._scale / 2, history.failed

    def run(self, allowance: float) -> arb:
        history, mean, wanted = self._history, self._mean, self._wanted
        most_steps, best = allowance / history.walk.cost, None
        if not history.settles and mean > most_steps:
            raise OutOfWork
        total, weight, k = arb(0), (-mean).exp(), 0
        while k <= most_steps:
            if k == len(history.terms):
                history.extend()
            terms = history.terms[k]
            if k % 32 == 0:
                progress.report(f"step {k:,} of at most {float(mean + 8 * mean.sqrt() + 20):,.0f}")
            if ratios := history.ratios.get(k):
                best = (total, k, self._sofar, ratios)
                if self._has_settled(*ratios):
                    return self._completed(*best)
            own = (
                terms[0]
                if wanted is Wanted.RATE
                else terms[1]
                if wanted is Wanted.SURVIVAL
                else self._sofar
            )
            total += weight * own
            self._sofar += terms[0]
            k += 1
            weight *= mean / k
            if k > mean + 1:
                rest = weight / (1 - mean / k) * (k + mean if wanted is Wanted.TOTAL else 1)
                if rest <= self._tolerance * total.upper() / 32 + self._negligible:
                    return (total + arb(0).union(rest)) * self._scale
        raise OutOfWork(best and self._completed(*best))

    def _has_settled(self, low: arb, high: arb, noise: arb) -> bool:
        # A survival probability magnifies the hazard's error by the size of its exponent.
        growth = 1 + self._mean * high if self._wanted is Wanted.SURVIVAL else 1
        repeats = 1 if self._wanted is Wanted.RATE else self._mean
        return bool(
            high - low <= self._tolerance * high / growth + 3 * noise + self._negligible / repeats
        )

    def _completed(self, total: arb, k: int, sofar: arb, ratios: Ratios) -> arb:
        """With all the terms from k on, from the bounds on the ratio."""
        low, high, mean = max(ratios[0].lower(), arb(0)), ratios[1].upper().min(arb(1)), self._mean
        if self._wanted in (Wanted.RATE, Wanted.TOTAL):
            mass, rate = _tail(k, mean, arb(0)), low.union(high)
            if self._wanted is Wanted.RATE:
                return total + mass * rate
            later = mean * _tail(k - 1, mean, arb(0)) - k * mass
            return (total + sofar * mass + later * rate) * self._scale
        alive = self._history.terms[k][1]
        if self._wanted is Wanted.SURVIVAL:
            return total + alive * _tail(k, mean, low).union(_tail(k, mean, high))
        # The subtraction cancels as many bits as the hazard is small.
        with ctx.extraprec(max(int(-float(high.log_base(2))), 0) + 8):
            mean = self._history.rate * to_ball(self._time)
            mass, least, most = (_tail(k, mean, h) for h in (arb(0), low, high))
            return total + sofar * mass + alive * (mass - least).union(mass - most)


def _tail(k: int, mean: arb, hazard: arb) -> arb:
    """Σ_{j ≥ k} Poisson(j; mean) · (1 - hazard)^(j - k)."""
    head, term, ratio = arb(0), (-mean).exp(), mean * (1 - hazard)
    for j in range(k):
        head, term = head + term, term * ratio / (j + 1)
    return ((-mean * hazard).exp() - head) / (1 - hazard) ** k
