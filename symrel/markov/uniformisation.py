"""Transient probabilities of large sparse chains, by uniformisation with proved error.

With P = I + Q/Λ, a probability at t is Σ_k Poisson(k; Λt) · (P^k v)(start). The sum stops when
the Poisson tail is negligible, or sooner when the chain has forgotten its start: for nonnegative
a and b, the least and greatest ratio of P^k a to P^k b over the states bound all later ratios.
So the cost does not grow with t beyond the time that repairs take.
"""

from __future__ import annotations

from functools import lru_cache

from flint import arb, ctx

from symrel.algebra import floats
from symrel.algebra.balls import is_accurate, precisions, to_ball
from symrel.markov.chain import Chain
from symrel.markov.walks import FixedWalk, FloatWalk
from symrel.model.arithmetic import Value


class OutOfWork(Exception):
    """The allowance ran out before the sum was complete."""


def uniformise(
    chain: Chain, states: frozenset[int], time: Value, absorbing: bool, bits: int, allowance: float
) -> arb:
    """P(in `states` at `time`). With `absorbing`, those are all up states or the one down state."""

    def attempt(fixed_bits: int | None) -> tuple[arb, _History]:
        span = int(abs(float(to_ball(time).log_base(2))))
        with ctx.workprec(2 * (fixed_bits or floats.BITS) + span + 128):
            history = _history(chain, None if absorbing else states, fixed_bits)
            # The float walk also runs when it cannot give all the bits, to find the magnitudes.
            goal = bits if fixed_bits else min(bits, floats.BITS)
            return _add_up(history, time, states == chain.down, goal, allowance), history

    if _is_hopeless(chain, chain.down if absorbing else states, allowance):
        raise OutOfWork
    ball, history = attempt(None)
    if is_accurate(ball, bits):
        return ball
    # Fixed point must reach down to the size of the vectors, which the float walk has shown.
    size = min(
        (first.abs_upper() for first, _ in history.terms if not first.is_zero()), default=arb(1)
    )
    depth = int(min(max(-float(size.log_base(2)), 0), 10**6))
    for fixed_bits in precisions(bits + depth + 28):
        if len(history.terms) * len(chain) * (fixed_bits / 16) ** 2 > allowance:
            break
        ball, history = attempt(fixed_bits)
        if is_accurate(ball, bits):
            return ball
    raise OutOfWork


def _is_hopeless(chain: Chain, states: frozenset[int], allowance: float) -> bool:
    """Whether the states are very many steps away, with a chance that no float can hold."""
    away = chain.distances(states)
    depth = min((away[i] for i in chain.start if i in away), default=0)
    if 100 * depth * len(chain) < allowance:
        return False
    rates = [float(to_ball(rate).log_base(2)) for rate in chain.rates]
    fastest, best = max(rates), dict.fromkeys(states, 0.0)
    for i in (i for i in away if away[i]):  # the nearest first
        nearer = ((j, k) for j, k in chain.moves[i] if away.get(j) == away[i] - 1)
        best[i] = max(best[j] + rates[k] - fastest for j, k in nearer)
    return max(best[i] for i in chain.start if i in away) < floats.LEAST_EXPONENT


class _History:
    """The steps of one walk so far. They do not depend on t, so all times share them.

    The first vector marks `states`; with no `states`, it is the risk of failing in one step.
    """

    def __init__(self, chain: Chain, states: frozenset[int] | None, fixed_bits: int | None) -> None:
        self.absorbing = states is None
        kept = chain.up if self.absorbing else range(len(chain))
        place = {i: k for k, i in enumerate(kept)}
        # Blocks with different hazards never agree on one ratio.
        self.settles = not self.absorbing or len(chain.blocks(kept)) == 1
        fastest = max(sum(row.values(), arb(0)).upper() for row in chain.rows(to_ball))
        # A rate above the fastest keeps P aperiodic and its diagonal free of cancellation.
        self.rate = (fastest * 1.0625).upper()
        rows = chain.rows(lambda q: to_ball(q) / self.rate)
        matrix, vectors = [], []
        for i, k in place.items():
            row = {place[j]: p for j, p in rows[i].items() if j in place}
            matrix.append(row | {k: 1 - sum(rows[i].values(), arb(0))})
            leaving = sum((p for j, p in rows[i].items() if j not in place), arb(0))
            vectors.append((leaving if states is None else arb(int(i in states)), arb(1)))
        start = {place[i]: to_ball(p) for i, p in chain.start.items() if i in place}
        self.failed = sum((to_ball(p) for i, p in chain.start.items() if i not in place), arb(0))
        self.walk: FloatWalk | FixedWalk = (
            FixedWalk(matrix, vectors, start, fixed_bits)
            if fixed_bits
            else FloatWalk(matrix, vectors, start)
        )
        # Until the target is within reach the first value is exactly 0. At a tiny t, a rounding
        # allowance on those early terms would outweigh all the later ones.
        away = chain.distances(chain.down if states is None else states)
        self._silent = min((away[i] for i in chain.start if i in away), default=0) - self.absorbing
        self.terms: list[tuple[arb, arb]] = []
        self._record()
        self.ratios: dict[int, tuple[arb, arb, arb] | None] = {}
        self._checkpoint = 16

    def _record(self) -> None:
        first, second = self.walk.at_start()
        self.terms.append((arb(0) if len(self.terms) < self._silent else first, second))

    def extend(self) -> None:
        k = len(self.terms)
        self.walk.step()
        self._record()
        if k == self._checkpoint:
            self.ratios[k] = self.walk.ratios()
            self._checkpoint += max(k // 8, 16)


_history = lru_cache(maxsize=3)(_History)


def _add_up(history: _History, time: Value, of_failure: bool, bits: int, allowance: float) -> arb:
    mean, tolerance = history.rate * to_ball(time), arb(2) ** -(bits + 8)
    most_steps = allowance / history.walk.cost
    if not history.settles and mean > most_steps:
        raise OutOfWork
    total, failed, weight, k = arb(0), history.failed, (-mean).exp(), 0
    while k <= most_steps:
        if k == len(history.terms):
            try:
                history.extend()
            except BaseException:  # an interrupt could leave the walk one step ahead of its record
                _history.cache_clear()
                raise
        first, alive = history.terms[k]
        if found := history.ratios.get(k):
            low, high, noise = max(found[0].lower(), arb(0)), found[1].upper(), found[2]
            # A survival probability magnifies the hazard's error by the size of its exponent.
            growth = 1 + mean * high if history.absorbing and not of_failure else 1
            if high - low <= tolerance * high / growth + 3 * noise:
                if not history.absorbing:
                    return total + _tail(k, mean, arb(0)) * low.union(high)
                if not of_failure:
                    return total + alive * _tail(k, mean, low).union(_tail(k, mean, high))
                # The subtraction cancels as many bits as the hazard is small.
                with ctx.extraprec(max(int(-float(high.log_base(2))), 0) + 8):
                    mean = history.rate * to_ball(time)
                    mass, least, most = (_tail(k, mean, h) for h in (arb(0), low, high))
                    return total + failed * mass + alive * (mass - least).union(mass - most)
        total += weight * (first if not history.absorbing else failed if of_failure else alive)
        failed += first
        k += 1
        weight *= mean / k
        if k > mean + 1 and (rest := weight / (1 - mean / k)) <= tolerance * total.upper():
            return total + arb(0).union(rest)
    raise OutOfWork


def _tail(k: int, mean: arb, hazard: arb) -> arb:
    """Σ_{j ≥ k} Poisson(j; mean) · (1 - hazard)^(j - k)."""
    head, term, ratio = arb(0), (-mean).exp(), mean * (1 - hazard)
    for j in range(k):
        head, term = head + term, term * ratio / (j + 1)
    return ((-mean * hazard).exp() - head) / (1 - hazard) ** k
