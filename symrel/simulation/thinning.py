"""Splitting and Russian roulette: how many copies of each weighted run go on."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symrel.simulation.draws import Floats, Places
from symrel.simulation.walkers import Keys

_LEVELS, _SLOTS = 256, 2**18 - 5
_CROWD = 12  # the most runs, for each root


class Thinning:
    """Each level gets a run for each root while its weight is at its peak, and fewer as that fades.

    A state that is rare within its level gets runs of its own, since it may be the one that fails.
    Every run keeps its weight in the mean, and the roots draw apart, so their totals are unbiased
    and uncorrelated whatever the levels are.
    """

    def __init__(self, roots: int, stages: int, random: Generator) -> None:
        self._roots, self._random = roots, random
        self._level_peaks, self._states_met = np.zeros((2, stages * _LEVELS))
        self._state_peaks = np.zeros(_SLOTS)

    def __call__(
        self,
        roots: Places,
        weights: Floats,
        stages: Places,
        places: tuple[Places, Keys],
        floor: float,
    ) -> tuple[Places, Floats]:
        """The runs that go on, and their weights. A weight below the `floor` matters little."""
        levels = stages * _LEVELS + places[0].clip(max=_LEVELS - 1)
        size = len(self._level_peaks)
        np.maximum(self._level_peaks, np.bincount(levels, weights, size), out=self._level_peaks)
        slots, first, states = np.unique(
            (places[1] + 7919 * stages) % _SLOTS, return_index=True, return_inverse=True
        )
        self._states_met += np.bincount(levels[first], self._state_peaks[slots] == 0, size)
        peaks = np.maximum(self._state_peaks[slots], np.bincount(states, weights))
        self._state_peaks[slots] = peaks

        by_level = weights / np.maximum(self._level_peaks[levels], floor)
        by_state = weights / np.maximum(peaks[states], floor) / self._states_met[levels].clip(1) / 2
        is_rare = by_state > 4 * by_level
        shares = np.where(is_rare, by_state, by_level).clip(1e-200)
        wanted = shares * self._roots / max(shares.sum() / _CROWD, 1)
        rows, copies = self._combed(wanted, (roots * size + levels) * 2 + is_rare)
        return rows, weights[rows] / copies

    def _combed(self, wanted: Floats, groups: Places) -> tuple[Places, Floats]:
        """Rows drawn evenly within each group, and how often each was to be expected.

        A group's count is rounded, not drawn, if it can be: then its weight stays as it is, and
        long runs gather no noise.
        """
        order = np.argsort(groups, kind="stable")
        is_first = np.diff(groups[order], prepend=-1) > 0
        starts, group = np.flatnonzero(is_first), is_first.cumsum() - 1
        totals = np.add.reduceat(wanted[order], starts)
        means = np.where(totals < 0.5, totals, np.floor(totals + 0.5))
        counts = np.floor(means + self._random.random(len(means)) * (means < 1)).astype(int)
        shares = wanted[order] / totals[group]
        owners = np.repeat(np.arange(len(counts)), counts)
        teeth = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
        points = (teeth + self._random.random(len(counts))[owners]) / counts[owners]
        sums = shares.cumsum()
        chosen = np.searchsorted(sums, (sums - shares)[starts][owners] + points, side="right")
        chosen = chosen.clip(starts[owners], np.append(starts[1:], len(order))[owners] - 1)
        return order[chosen], shares[chosen] * means[owners]
