"""How long a run must be to forget its start, whether it has, and what it may have missed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import special

from symrel.model.arithmetic import Value
from symrel.simulation import intervals
from symrel.simulation.advice import UnsettledError
from symrel.simulation.draws import Floats
from symrel.simulation.intervals import Interval
from symrel.simulation.pace import Pace, rational, require_in_range

_DOUBLINGS = 3
DOWN, FAILURES, UNSERVED, EARNED, CONTRARY = range(5)  # the columns of a run's averages


def settled_runs(
    paces: Sequence[Pace], least: Value | int, sample: Callable[[Fraction], Floats]
) -> tuple[Fraction, Floats]:
    """A length at which nothing of the start shows, and the averages of such runs."""
    if not least and any(pace.is_open for pace in paces):
        raise UnsettledError(
            "the states are too many to work out how long a run must be to forget its start. Give "
            "that length with --at T (in Python: t=)."
        )
    length = first_length(paces, least)
    for _ in range(_DOUBLINGS + 1):
        if _is_settled(averages := sample(length)):
            return length, averages
        length *= 2
    raise UnsettledError(
        f"runs of length {float(length / 2):.3g} still depend on their start. Give a greater "
        "length with --at."
    )


def first_length(paces: Sequence[Pace], least: Value | int) -> Fraction:
    """Its quarters hold whole periods of all that is periodic."""
    needed = max((pace.length for pace in paces), default=0)
    require_in_range(needed)
    found = max(
        Fraction(Context(2, ROUND_CEILING).create_decimal(f"{needed:.6e}")), rational(least)
    )
    periods = {pace.period for pace in paces if pace.period}
    if not periods:
        return found or Fraction(1)
    above, below = zip(*(x.as_integer_ratio() for x in periods), strict=True)
    whole = 4 * Fraction(math.lcm(*above), math.gcd(*below))
    return max(math.ceil(found / whole), 1) * whole


def _is_settled(averages: Floats) -> bool:
    """Whether early and late agree, and the two kinds of start, to within chance or 0.1%."""
    early, late = averages[:, 0, :CONTRARY], averages[:, 1, :CONTRARY]
    contrary = averages[:, 1, CONTRARY] > 0

    def is_nil(*terms: Floats) -> bool:
        if (fewest := min(map(len, terms))) < 2:
            return True
        error = np.sqrt(sum(x.var(axis=0, ddof=1) / len(x) for x in terms))
        chance = special.stdtrit(fewest - 1, 1 - 3e-5) * error
        total = abs(sum(x.mean(axis=0) for x in terms))
        return bool((total <= chance + 1e-3 * abs(late).mean(axis=0)).all())

    return is_nil(late - early) and is_nil(late[contrary], -late[~contrary])


class Measure(NamedTuple):
    """Intervals from the averages of settled runs."""

    paces: Sequence[Pace]
    length: float
    averages: Floats
    confidence: float

    def share_down(self) -> Interval:
        return self._mean(DOWN, most=1, worst=1)

    def frequency(self) -> Interval:
        return self._mean(FAILURES, math.inf, worst=self._busiest())

    def unserved(self, peak: float) -> Interval:
        return self._mean(UNSERVED, math.inf, worst=peak)

    def earned(self, least: float, most: float) -> Interval:
        value, lower, upper = self._widened(
            lambda x: intervals.signed_mean(x[:, EARNED], self.confidence, least, most), least
        )
        found = value, lower, min(upper, most)
        return intervals.allowing(found, self._unseen(down_only=False), least, most)

    def mean_period(self, is_down: bool) -> Interval:
        def times(x: Floats) -> Floats:
            down = x[..., DOWN].clip(max=1)
            return down if is_down else 1 - down

        value, lower, upper = self._widened(
            lambda x: intervals.ratio(times(x), x[:, FAILURES], self.confidence)
        )
        late = self.averages[:, 1]
        share, frequency = times(late).mean(), late[:, FAILURES].mean()
        if not (share and frequency):
            return value, 0.0, math.inf
        worse, better = self._unseen(down_only=True), self._unseen(down_only=False)
        kept = 1 - better
        lower *= kept / (1 + worse * self._busiest() / frequency)
        upper *= (1 + (worse if is_down else better) / share) / kept if kept else math.inf
        return value, lower, upper

    def _busiest(self) -> float:
        return sum(pace.busiest for pace in self.paces)

    def _mean(self, column: int, most: float, worst: float) -> Interval:
        """`worst` is the most that the average can be during the time that went unseen."""
        value, lower, upper = self._widened(
            lambda x: intervals.mean(x[:, column].clip(max=most), self.confidence, most)
        )
        lower *= 1 - self._unseen(down_only=False)
        return value, lower, min(upper + self._unseen(down_only=True) * worst, most)

    def _widened(self, interval: Callable[[Floats], Interval], least: float = 0) -> Interval:
        """By what is left of the start, which is at most the drift if it fades as fast as 1/t."""
        early, late = self.averages[:, 0], self.averages[:, 1]
        value, lower, upper = interval(late)
        own = late[late[:, CONTRARY] == 0]
        if not len(own):
            return value, least, math.inf
        drift = np.max([abs(value - float(interval(x)[0])) for x in (early, own)])
        if not math.isfinite(drift):
            return value, least, math.inf
        return value, max(lower - drift, least), upper + drift

    def _unseen(self, down_only: bool) -> float:
        """The share of all time that may be spent in states which no run happened to meet.

        Spells that all runs missed start at a rate of at most -log(tail) over the time watched.
        Each is taken to last `memory`, or some longer time beyond which a long tail counts in full.
        """
        runs, window = len(self.averages), self.length / 2
        spells = -math.log((1 - self.confidence) / 2)
        memory = min(max((pace.memory for pace in self.paces), default=0), window)
        tails = [x for pace in self.paces for x in pace.tails if x.is_repair or not down_only]

        def missed(spell: float) -> float:
            beyond = [(x.share * x.span.beyond(spell), x.is_stationary) for x in tails]
            met = min(sum(share for share, is_stationary in beyond if is_stationary), spells / runs)
            rest = sum(share for share, is_stationary in beyond if not is_stationary)
            return spells * spell / (runs * window) + met + rest

        found = min(map(missed, np.geomspace(memory, window, 30) if tails else [memory]))
        return min(float(found), 1.0)
