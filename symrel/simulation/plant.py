"""Many runs of units whose failures may be unhandled, shared or hidden, perhaps through phases."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symrel.model.laws import Deterministic, Exponential
from symrel.simulation.draws import Counts, Draws, Flags, Floats, Places, Times, later
from symrel.simulation.fates import HIDDEN, MISSED, Fates, Site
from symrel.simulation.hazards import hazard_of
from symrel.simulation.plans import ACTIVE, LOST, REPAIR, STANDBY, WAITING

# A failure's outcome: handled or not, its spare switched in or not; seen, hidden or missed.
_OUTCOMES = (2, 2, 3)
_SEEN, _HIDDEN = 0, 1


class Plant:
    """An `Engine` with a clock for each column of `Fates`. Times are the pairs of `Draws`.

    A hidden unit's clock is set to the test that will find it, so tests that find nothing cost
    nothing. Units that are seen failed together are found one by one within that instant.
    """

    def __init__(self, site: Site, runs: int, random: Generator) -> None:
        self._plan, self._random = site.plan, random
        self._fates = fates = Fates(site)
        self._draws = Draws([x.law for x in fates.timers], random, fates.ticks)
        self._is_fixed = np.array([isinstance(x.law, Deterministic) for x in fates.timers])
        self.width, shape = 2 * fates.width + 20, (runs, fates.width)
        self._state, self._phase = np.full(shape, LOST, np.int8), np.zeros(runs, np.intp)
        self._clock, self._pair = np.full(shape, np.inf), np.zeros(shape, complex)
        self._since = np.zeros(shape)  # when its time began; in a queue, its ticket
        self._unhandled, self._tickets = np.zeros((runs, fates.units), bool), 0
        self._set_out(runs)

    def _set_out(self, runs: int) -> None:
        units, fates = self._plan.units, self._fates
        starts = np.tile([unit.start for unit in units], (runs, 1))
        doomed = np.array([unit.dead_on_arrival for unit in units], float)
        present = doomed <= self._random.random(starts.shape) if doomed.any() else True
        for state in (ACTIVE, STANDBY, WAITING, LOST):
            rows, own = np.nonzero(present & (starts == state))
            now = np.zeros(len(rows), complex)
            if state < REPAIR:
                self._begin(rows, own, now, state)
            elif state == WAITING:
                self._hide(rows, own, now, np.full(len(rows), _SEEN))
            else:  # spares that have failed unseen, which the first test finds
                self._hide(rows, own, now, np.full(len(rows), _HIDDEN))
        everyone = np.arange(runs)
        for shock in range(fates.units, fates.width - 1):
            self._arm(everyone, np.full(runs, shock), np.zeros(runs, complex))
        self._await_phase(everyone)

    def working(self) -> Counts:
        """Then two more columns: whether a failure is unhandled, and the phase."""
        at_work = self._state[:, : self._fates.units] == ACTIVE
        found = np.empty((len(at_work), len(self._fates.firsts) + 2), np.int32)
        found[:, :-2] = np.add.reduceat(at_work, self._fates.firsts, 1, np.int32)
        found[:, -2], found[:, -1] = self._unhandled.any(axis=1), self._phase
        return found

    def amount(self, name: str) -> Floats:
        if name in self._plan.names:
            return self.working()[:, self._plan.names.index(name)].astype(float)
        states = self._state[:, : self._fates.units]
        return 1.0 * (states == REPAIR if name == "busy" else states >= REPAIR).sum(axis=1)

    def keep(self, rows: Flags | Places) -> None:
        self._state, self._phase = self._state[rows], self._phase[rows]
        self._clock, self._pair = self._clock[rows], self._pair[rows]
        self._since, self._unhandled = self._since[rows], self._unhandled[rows]

    def next_times(self) -> Floats:
        self._next = self._clock.argmin(axis=1)
        return self._clock[np.arange(len(self._next)), self._next]

    def advance(self, rows: Places) -> None:
        outcomes, fails = np.zeros(len(rows), np.intp), self._fails(rows)
        sums = self._chances(rows[fails]).cumsum(axis=1)
        outcomes[fails] = (sums <= self._random.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)
        self._carry_out(rows, outcomes)

    def _fails(self, rows: Places) -> Flags:
        return self._state[rows, self._next[rows]] < REPAIR

    def _chances(self, rows: Places) -> Floats:
        """By run and outcome, of the failure or the shock that comes next."""
        fates, own = self._fates, self._next[rows]
        is_shock = own >= fates.units
        at_work = (self._state[rows, own] == ACTIVE) & ~is_shock
        level: Places | int = 0
        if (last := fates.coverage.shape[1] - 1) > 0:
            down = (self._state[rows, : fates.units] >= REPAIR) & self._kin(own, fates.family)
            level = np.minimum(down.sum(axis=1), last)
        coverage, switch, fate = fates.coverage[own, level], fates.switch[own], fates.fates[own]
        coverage[is_shock] = switch[~at_work] = 1, 0
        fate[at_work & (not self._plan.sees_spares)] = 1, 0, 0
        found = coverage[:, :, None, None] * switch[:, None, :, None] * fate[:, None, None, :]
        return found.reshape(len(rows), np.prod(_OUTCOMES))

    def _carry_out(self, rows: Places, outcomes: Places) -> None:
        fates, columns = self._fates, self._next[rows]
        state = self._state[rows, columns]
        is_found, is_unit = state > LOST, columns < fates.units
        columns[is_found] = self._unhandled_first(rows[is_found], columns[is_found])
        now = self._pair[rows, columns]
        self._clock[rows, columns], self._state[rows, columns] = np.inf, LOST
        unhandled, stuck, fate = np.unravel_index(outcomes, _OUTCOMES)

        def of(chosen: Flags) -> tuple[Places, Places, Times]:
            return rows[chosen], columns[chosen], now[chosen]

        fails, is_shock = is_unit & (state < REPAIR), ~is_unit & (state == ACTIVE)
        self._unhandled[rows[fails], columns[fails]] = unhandled[fails]
        self._call_spare(*of(fails & (state == ACTIVE) & (stuck == 0)))
        self._hide(*of(fails & (fate != _SEEN)), fate[fails & (fate != _SEEN)])
        self._shock(*of(is_shock), fate[is_shock])
        is_known = is_found | (fails & (fate == _SEEN))
        self._return_unit(*of((state == REPAIR) | (is_known & fates.renews[columns])))
        joins = is_known & fates.mends[columns]
        self._tickets += 1
        self._state[of(joins)[:2]], self._since[of(joins)[:2]] = WAITING, self._tickets
        self._serve(*of(joins | (state == REPAIR)))
        tied = is_unit & (fates.shock[columns] >= 0)
        self._arm(rows[tied], fates.shock[columns[tied]], now[tied])
        if (is_end := columns == fates.width - 1).any():
            self._next_phase(rows[is_end], now[is_end])

    def _time(self, pair: Times) -> Floats:
        return pair.real + pair.imag / self._fates.ticks

    def _kin(self, columns: Places, by: Places) -> Flags:
        return by[: self._fates.units] == by[columns][:, None]

    def _alike(self, rows: Places, columns: Places, by: Places, state: int) -> Flags:
        return (self._state[rows, : self._fates.units] == state) & self._kin(columns, by)

    def _kinds(self, rows: Places, columns: Places) -> Places:
        return self._fates.kinds[self._phase[rows], self._state[rows, columns], columns]

    def _begin(self, rows: Places, columns: Places, now: Times, state: int) -> None:
        self._state[rows, columns], self._since[rows, columns] = state, self._time(now)
        self._wind(rows, columns, now)

    def _wind(self, rows: Places, columns: Places, now: Times) -> None:
        ages = (self._time(now) - self._since[rows, columns]).clip(0)
        self._pair[rows, columns] = then = now + self._left(self._kinds(rows, columns), ages)
        self._clock[rows, columns] = later(self._time(now), self._time(then))

    def _left(self, kinds: Places, ages: Floats) -> Times:
        """Of times that have lasted so long. A fixed one is only ever drawn new."""
        found = self._draws(kinds)
        for kind in np.flatnonzero(np.bincount(kinds)):
            (law, factor), own = self._fates.timers[kind], kinds == kind
            if isinstance(law, Exponential):
                found.real[own] /= factor
            elif law and not self._is_fixed[kind] and (factor != 1 or ages[own].any()):
                hazard, more = hazard_of(law), self._random.standard_exponential(own.sum())
                with np.errstate(divide="ignore", over="ignore"):
                    end = hazard.age(hazard.at(ages[own]) + more / factor)
                found[own] = np.fmax(end - ages[own], 0)
        return found

    def _hide(self, rows: Places, units: Places, now: Times, fate: Places) -> None:
        states, ticks = np.where(fate == 2, MISSED, HIDDEN), self._fates.ticks
        then = np.zeros(len(rows), complex)
        then.imag = self._fates.found_at(units, states, now.real * ticks + now.imag)
        then[fate == _SEEN] = now[fate == _SEEN]
        self._state[rows, units], self._pair[rows, units] = states, then
        self._clock[rows, units] = np.maximum(self._time(then), self._time(now))

    def _unhandled_first(self, rows: Places, units: Places) -> Places:
        """Of a component's units that are found at one instant."""
        size = self._fates.units
        is_due = self._clock[rows, :size] == self._clock[rows, units][:, None]
        is_due &= self._unhandled[rows] & (self._state[rows, :size] > LOST)
        is_due &= self._kin(units, self._fates.owner)
        return np.where(is_due.any(axis=1), is_due.argmax(axis=1), units)

    def _call_spare(self, rows: Places, units: Places, now: Times) -> None:
        ready = self._alike(rows, units, self._fates.team, STANDBY)
        some = ready.any(axis=1)
        rows, now, ready = rows[some], now[some], ready[some]
        spares = (ready * (1 + self._random.random(ready.shape))).argmax(axis=1)
        self._state[rows, spares], anew = ACTIVE, ~self._fates.keeps_age[spares]
        self._begin(rows[anew], spares[anew], now[anew], ACTIVE)

    def _shock(self, rows: Places, shocks: Places, now: Times, fate: Places) -> None:
        sound = self._state[rows, : self._fates.units] < REPAIR
        own, units = np.nonzero(sound & self._kin(shocks, self._fates.family))
        shows = (self._state[rows[own], units] == ACTIVE) & (not self._plan.sees_spares)
        self._hide(rows[own], units, now[own], np.where(shows, _SEEN, fate[own]))

    def _arm(self, rows: Places, shocks: Places, now: Times) -> None:
        """A shock's clock runs while its family has a unit that it could take."""
        sound = self._state[rows, : self._fates.units] < REPAIR
        is_due = (sound & self._kin(shocks, self._fates.family)).any(axis=1)
        starts, stops = (
            is_due & (self._state[rows, shocks] == LOST),
            (rows[~is_due], shocks[~is_due]),
        )
        self._state[stops], self._clock[stops] = LOST, np.inf
        self._begin(rows[starts], shocks[starts], now[starts], ACTIVE)

    def _serve(self, rows: Places, units: Places, now: Times) -> None:
        """If the shop of this unit has a crew free, it takes the unit that has waited longest."""
        fates = self._fates
        waiting = self._alike(rows, units, fates.shop, WAITING)
        is_free = self._alike(rows, units, fates.shop, REPAIR).sum(axis=1) < fates.crews[units]
        some = is_free & waiting.any(axis=1)
        rows, now, waiting = rows[some], now[some], waiting[some]
        first = np.where(waiting, self._since[rows, : fates.units], np.inf).argmin(axis=1)
        self._begin(rows, first, now, REPAIR)

    def _return_unit(self, rows: Places, units: Places, now: Times) -> None:
        """It needs no switch to take an empty post, which is how a stuck one is filled."""
        self._unhandled[rows, units] = False
        filled = self._alike(rows, units, self._fates.team, ACTIVE).sum(axis=1)
        is_needed = filled < self._fates.posts[units]
        for own, state in ((is_needed, ACTIVE), (~is_needed, STANDBY)):
            self._begin(rows[own], units[own], now[own], state)

    def _await_phase(self, rows: Places) -> None:
        """Just after the phase's end, since the end itself belongs to the phase."""
        ends = self._fates.ends[self._phase[rows]]
        self._pair.imag[rows, -1] = ends
        self._clock[rows, -1] = np.nextafter(ends / self._fates.ticks, np.inf)

    def _next_phase(self, rows: Places, now: Times) -> None:
        """What is left of each life is drawn again, given its age, under the new stress."""
        self._phase[rows] += 1
        self._await_phase(rows)
        own, columns = np.nonzero(self._state[rows] < REPAIR)
        is_random = ~self._is_fixed[self._kinds(rows[own], columns)]
        own, columns = own[is_random], columns[is_random]
        self._wind(rows[own], columns, now[own])
