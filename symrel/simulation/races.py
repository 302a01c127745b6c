"""Which random clock rings first, drawn so that the unlikely winners are seen too."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symrel.model.laws import Law
from symrel.simulation.draws import Flags, Floats, Places
from symrel.simulation.hazards import hazard_of
from symrel.simulation.spans import span

NEVER = 1e200  # a time that stands for none
SLOW = 0.1  # of the average: a clock or an outcome below this gets a branch of its own
_CERTAIN = 700.0  # a hazard that nothing outlasts
_STRETCHES = np.array([1, 1, 1 / 4, 1 / 16])  # of the hazards, in a draw that seeks long times


class Branches(NamedTuple):
    """Ways for runs to go on. In the mean, the chances of one run's branches add up to 1."""

    rows: Places
    chances: Floats
    clocks: Places  # -1 if no random clock rings
    times: Floats


def pick(
    chances: Floats, random: Generator, is_balanced: bool = False, aims: Floats | None = None
) -> tuple[Places, Floats]:
    """A column of each row, and a weight that makes it stand for the whole row.

    If it `is_balanced`, half the draws take any possible column alike, however unlikely; and
    given `aims`, half of all follow those.
    """
    totals = chances.sum(axis=1)
    shares = chances / totals[:, None]
    if is_balanced:
        shares = (shares + (shares > 0) / (shares > 0).sum(axis=1, keepdims=True)) / 2
    if aims is not None:
        aims = aims * (chances > 0)
        shares = shares + aims / aims.sum(axis=1, keepdims=True).clip(1e-300)
        shares /= shares.sum(axis=1, keepdims=True)
    sums = shares.cumsum(axis=1)
    chosen = (sums <= random.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)
    own = np.arange(len(chosen)), chosen
    return chosen, chances[own] / shares[own]


def unlikely(chances: Floats) -> Flags:
    average = chances.sum(axis=1) / np.maximum((chances > 0).sum(axis=1), 1)
    return chances < SLOW * average[:, None]


def outcomes_of(
    rows: Places, chances: Floats, random: Generator
) -> list[tuple[Places, Places, Floats]]:
    """A likely outcome of each run's event, and an unlikely one: the runs, outcomes and shares."""
    is_rare, found = unlikely(chances), []
    for part, is_balanced in ((chances * ~is_rare, False), (chances * is_rare, True)):
        some = part.any(axis=1)
        found.append((rows[some], *pick(part[some], random, is_balanced)))
    return found


class Race:
    """By run and clock: a constant rate, or a law (its place in `laws`, else -1) and an age.

    Nothing is drawn ahead, so copies of a run share only their past. Slow clocks with high `aims`
    are tried more often. `factors` multiply the hazards of the laws.
    """

    def __init__(
        self,
        rates: Floats,
        laws: Sequence[Law],
        kinds: Places,
        ages: Floats,
        aims: Floats | None = None,
        factors: Sequence[float] | None = None,
    ) -> None:
        self._rates, self._kinds, self._aims = rates, kinds, aims
        self._aged = []
        self.pace = rates.max(axis=1, initial=0)  # one over the shortest mean time
        for k, law in enumerate(laws):
            if len((where := np.nonzero(kinds == k))[0]):
                hazard = hazard_of(law).times(factors[k]) if factors else hazard_of(law)
                self._aged.append((where, hazard, ages[where], hazard.at(ages[where])))
                self.pace[where[0]] = np.maximum(self.pace[where[0]], 1 / span(law).mean)

    def constant_rate(self) -> Floats:
        """Of any ring; NaN if some clock ages."""
        return np.where((self._kinds < 0).all(axis=1), self._rates.sum(axis=1), np.nan)

    def branches(self, window: Floats, random: Generator) -> Branches:
        """Within the window no clock rings, or a fast one is first, or a slow one is."""
        whole = self._hazards(window)
        is_slow = unlikely(self._hazards(np.minimum(window, 1 / self.pace)))
        everyone = np.arange(len(window))
        found = [Branches(everyone, np.exp(-whole.sum(axis=1)), everyone * 0 - 1, window)]

        fast = self._forced(whole * ~is_slow, random, is_balanced=False)
        if not len(rows := np.flatnonzero((whole * is_slow).any(axis=1))):
            found.append(fast)
        else:
            until = np.zeros(len(window))
            until[fast.rows] = fast.times
            outlasted = np.exp(-(self._hazards(until) * is_slow).sum(axis=1))
            found.append(fast._replace(chances=fast.chances * outlasted[fast.rows]))
            # A slow clock mostly wins when the fast ones happen to be late.
            until, ratios = self._stretched(window, whole, ~is_slow, random)
            hazards = np.zeros_like(whole)
            hazards[rows] = (self._hazards(until) * is_slow)[rows]
            slow = self._forced(hazards, random, is_balanced=True)
            found.append(slow._replace(chances=slow.chances * ratios[slow.rows]))
        joined = Branches(*map(np.concatenate, zip(*found, strict=True)))
        return Branches._make(np.compress(joined.chances > 1e-300, x) for x in joined)

    def stay(self, window: Floats, random: Generator) -> Floats:
        """An unbiased estimate of the time to the first ring, or to the window's end."""
        rate = self.constant_rate()
        exact = np.where(rate > 0, -np.expm1(-rate * window) / rate, window)
        if not self._aged:
            return exact
        until, ratios = self._stretched(window, self._hazards(window), True, random)
        return np.where(np.isnan(rate), until * ratios, exact)

    def _hazards(self, window: Floats) -> Floats:
        found = self._rates * window[:, None]
        for where, hazard, ages, spent in self._aged:
            found[where] = hazard.at(ages + window[where[0]]) - spent
        return np.fmin(found, _CERTAIN).clip(0)

    def _times(self, draws: Floats, hazards: Floats) -> Floats:
        """When each clock has met as much hazard as was drawn, if that is within `hazards`."""
        rings = draws < hazards
        found = np.where(rings, draws / self._rates, np.inf)
        for (rows, clocks), hazard, ages, spent in self._aged:
            own = rings[rows, clocks]
            where = rows[own], clocks[own]
            found[where] = np.fmax(hazard.age(spent[own] + draws[where]) - ages[own], 0)
        return found

    def _forced(self, hazards: Floats, random: Generator, is_balanced: bool) -> Branches:
        """Given that some clock rings: the first in the list that does, then those after it."""
        rings = -np.expm1(-hazards)
        rows = np.flatnonzero(rings.any(axis=1))
        chances = (np.exp(hazards - hazards.cumsum(axis=1)) * rings)[rows]
        aims = self._aims[rows] if is_balanced and self._aims is not None else None
        first, weights = pick(chances, random, is_balanced, aims)
        draws = random.standard_exponential(hazards.shape)
        draws[rows] += np.where(np.arange(hazards.shape[1]) < first[:, None], np.inf, 0)
        draws[rows, first] = -np.log1p(-random.random(len(rows)) * rings[rows, first])
        times = self._times(draws, hazards)[rows]
        return Branches(rows, weights, times.argmin(axis=1), times.min(axis=1))

    def _stretched(
        self, window: Floats, whole: Floats, among: Flags | bool, random: Generator
    ) -> tuple[Floats, Floats]:
        """The first ring or the window's end, often drawn late; and its likelihood ratio."""
        draws = random.standard_exponential(whole.shape)
        draws /= random.choice(_STRETCHES, (len(window), 1))
        first = self._times(draws, whole * among).min(axis=1)
        until = np.minimum(first, window)
        met = (self._hazards(until) * among).sum(axis=1, keepdims=True)
        densities = np.exp((1 - _STRETCHES) * met) * _STRETCHES ** (first < np.inf)[:, None]
        return until, 1 / densities.mean(axis=1)
