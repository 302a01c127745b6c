"""A `Plant` with its random clocks left undrawn, and its unlikely outcomes forced."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symrel.model.laws import Deterministic, Exponential
from symrel.simulation import weak_spots
from symrel.simulation.draws import Flags, Floats, Places, Times, as_float
from symrel.simulation.fates import STATES, Site
from symrel.simulation.plans import LOST, REPAIR, WAITING
from symrel.simulation.plant import Plant
from symrel.simulation.races import Branches, Race, outcomes_of
from symrel.simulation.walkers import Keys, salts, shortest

_GRADES = 3  # of how hidden the failures of one level are


class PlantWalker(Plant):
    def __init__(self, site: Site, runs: int, random: Generator, spots: Floats | None) -> None:
        super().__init__(site, runs, random)
        fates, teams = self._fates, len(site.plan.posts)
        self._spots = None if spots is None else spots[fates.team[: fates.units]]
        self._has_calendar = bool(site.ends) or any(x.is_tested for x in site.safety)
        self.shortest = min(
            [
                shortest(x.law for x in fates.timers),
                *(float(x.test_interval) for x in site.safety if x.test_interval),
            ]
        )
        ageing = {
            x: law
            for x in fates.timers
            if (law := x.law) and not isinstance(law, Deterministic | Exponential)
        }
        self._laws, self._factors = list(ageing.values()), [x.factor for x in ageing]
        self._aged = np.array([list(ageing).index(x) if x in ageing else -1 for x in fates.timers])
        self._rates = np.array(
            [as_float(x.rate) * k if isinstance(x, Exponential) else 0.0 for x, k in fates.timers]
        )
        self._salts = salts((STATES + 1) * teams).reshape(-1, teams)[:, fates.team[: fates.units]]

    def _left(self, kinds: Places, ages: Floats) -> Times:
        return self._draws(kinds * self._is_fixed[kinds])

    def race(self, now: Floats) -> Race:
        fates, aims = self._fates, None
        kinds = fates.kinds[self._phase[:, None], self._state, np.arange(fates.width)]
        if self._spots is not None:
            aims = np.zeros(kinds.shape)
            aims[:, : fates.units] = weak_spots.aims(
                self._state[:, : fates.units] < REPAIR, self._spots
            )
        ages = (now[:, None] - self._since).clip(0)
        return Race(self._rates[kinds], self._laws, self._aged[kinds], ages, aims, self._factors)

    def places(self) -> tuple[Places, Keys]:
        """A hidden failure lasts far longer than a seen one, so it has levels of its own."""
        states = self._state[:, : self._fates.units]
        hidden = np.minimum((states - LOST).clip(0).sum(axis=1), _GRADES - 1)
        levels = _GRADES * weak_spots.levels(states >= REPAIR, self._spots) + hidden
        keys = self._salts[states, np.arange(states.shape[1])] + self._unhandled * self._salts[-1]
        return levels, keys.sum(axis=1) + self._phase

    def may_renew(self) -> Flags:
        return ~(self._state == WAITING).any(axis=1) & (not self._has_calendar)

    def follow(self, branches: Branches, moves: Flags) -> tuple[Places, Floats]:
        self.keep(branches.rows)
        rows = np.flatnonzero(branches.clocks >= 0)
        rung = rows, branches.clocks[rows]
        self._clock[rung] = self._pair[rung] = branches.times[rows]
        self.next_times()
        is_open = moves & self._fails(np.arange(len(moves)))
        rows, sure = np.flatnonzero(is_open), np.flatnonzero(~is_open)
        parts = [(sure, sure * 0, np.ones(len(sure)))]
        parts += outcomes_of(rows, self._chances(rows), self._random)
        sources, outcomes, shares = map(np.concatenate, zip(*parts, strict=True))
        self.keep(sources)
        self.next_times()
        rows = np.flatnonzero(moves[sources])
        self._carry_out(rows, outcomes[rows])
        return sources, shares
