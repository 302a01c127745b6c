"""One unit under any laws: the renewal equations solved in time.

Equation numbers are those of Abe, "An approach to reliability evaluation of general networks with
repairable components". Only the events "down" and "fails" are computed; "up" is what is left.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symrel.errors import NoMethodError
from symrel.model.component import Component
from symrel.model.laws import is_finite
from symrel.renewal.on_grid import Time, on_grid, product
from symrel.renewal.piecewise import Function, Grid, Measure

UP, DOWN, FAILS = range(3)

_SLACK = 1e-3  # below this share of its largest value, a function's error is absolute


def _middles(edges: Any) -> Any:
    return (edges[1:] + edges[:-1]) / 2


class Course(NamedTuple):
    """After some start: the chance of being down, and the density of failures."""

    down: Function
    failures: Function


class General:
    """What the processes below share."""

    def __init__(self, component: Component, horizon: float, accuracy: float) -> None:
        self.grid = Grid(horizon, max(accuracy, 1e-10) / 10)
        self._starts_failed = component.initially == "failed"
        laws: Any = [law for law in (component.life, component.repair) if is_finite(law)]
        own = [float(x) for law in laws for x in law.corners()]
        sums = {0.0}
        for _ in range(4):
            sums |= {x + y for x in sums for y in own if x + y < horizon}
        self.grid.corners = self.corners = tuple(sorted(sums - {0.0})[:24])
        self.singularity = min(law.singularity() for law in laws)
        floats = [law.in_floats() for law in laws]
        self.scales = tuple(
            float(x.ppf(0.2) if x else law.average()) for x, law in zip(floats, laws, strict=True)
        )
        self.life = on_grid(laws[0], self.grid)

    @property
    def error(self) -> float:
        return 10 * self.grid.error

    def _slack(self, f: Function, t: Any) -> Any:
        """The absolute error of f: that of its own fit, and what it has from the fits before."""
        return f.doubt(t) + _SLACK * self.error * np.abs(f(_middles(f.edges))).max()

    def _density(self, measure: Measure) -> Function:
        """With a fixed life there may be none; only `joint`'s up and down then mean anything."""
        return measure.density or Function(
            np.zeros_like, np.array([0, self.grid.horizon]), np.zeros(0)
        )


class Unrepaired(General):
    """Abe's rank 3: the lives of the unit and of its cold spares, end to end."""

    def __init__(self, component: Component, horizon: float, accuracy: float) -> None:
        super().__init__(component, horizon, accuracy)
        one = total = self.life
        for _ in range(int(component.spares)):
            total = Time(
                self.grid.convolve(total.measure, one.measure),
                self.grid.apply(total.measure, one.above, plus=total.above),
                self.grid.apply(total.measure, one.below),
            )
        self._total, self._is_exact = total, component.spares == 0

    @property
    def error(self) -> float:
        return 1e-13 if self._is_exact else super().error

    @property
    def edges(self) -> Any:
        return np.union1d(self._total.above.edges, self._density(self._total.measure).edges)

    def doubt(self, times: Any) -> Any:
        def of(f: Function, t: Any) -> Any:
            return self.error * np.abs(f(t)) + (0 if self._is_exact else self._slack(f, t))

        return self._outcomes(times, of, sign=1)

    def joint(self, times: Any) -> Any:
        return self._outcomes(times, lambda f, t: f(t), sign=-1)

    def _outcomes(self, times: Any, of: Callable[[Function, Any], Any], sign: int) -> Any:
        """Where chances are subtracted, their errors are added: hence `sign`."""
        k, total = len(times), self._total
        above = [np.ones(times.shape[1]), *(of(total.above, t) for t in times)]
        below = [0, *(of(total.below, t) for t in times)]
        found = np.zeros((3,) * k + times.shape[1:])
        found[(UP,) * k] = above[-1]
        for j, t in enumerate(times):
            found[(UP,) * j + (DOWN,) * (k - j)] = np.where(
                (total.below(t) < 0.5) | (j == 0),
                below[j + 1] + sign * below[j],
                above[j] + sign * above[j + 1],
            )
            fails = of(self._density(total.measure), t)
            found[(UP,) * j + (FAILS,) + (DOWN,) * (k - j - 1)] = fails
        return found


class Repaired(General):
    """Rank 1, or with one cold spare and a repairer of its own rank 2."""

    def __init__(self, component: Component, horizon: float, accuracy: float) -> None:
        super().__init__(component, horizon, accuracy)
        grid, life, self._has_spare = self.grid, self.life, component.spares != 0
        self._repair = repair = on_grid(component.repair, grid)  # type: ignore[arg-type]
        self._repair_corners = np.array([float(x) for x in component.repair.corners()])  # type: ignore[union-attr]
        if self._has_spare:
            # The pair starts afresh whenever one unit goes to work and the other to repair.
            density, spare = self._density(life.measure), repair.measure.density
            ends = {x: p * float(life.below(np.array(x))) for x, p in repair.measure.atoms.items()}
            parts = [
                product(density, repair.below),
                *([product(spare, life.below)] if spare else []),
            ]
            kinks = tuple(kink for part in parts for kink in part.kinks)
            later = replace(parts[0], values=lambda t: sum(f(t) for f in parts), kinks=kinks)
            again = grid.renewals(Measure(later, ends))
            own = product(life.below, repair.above), product(density, repair.above)
            self._restarted = Course(*(grid.apply(again, f, plus=f) for f in own))
            first = repair.measure if self._starts_failed else life.measure
            self._repairs = grid.convolve(first, again, plus=first)
            self._course = self._after(first, repair.above if self._starts_failed else None)
        else:
            again = grid.renewals(grid.convolve(life.measure, repair.measure))
            fresh = grid.convolve(again, life.measure, plus=life.measure)
            self._restarted = Course(grid.apply(fresh, repair.above), self._density(fresh))
            self._course = self._from_failure if self._starts_failed else self._restarted
            self._repairs = Measure(self._course.failures)

    @property
    def edges(self) -> Any:
        return np.union1d(self._course.down.edges, self._course.failures.edges)

    def doubt(self, times: Any) -> Any:
        found, slack = self.error * np.abs(self.joint(times)), np.ones(times.shape[1])
        for t in times:
            own = [self._slack(f, t) / (_SLACK * self.error) for f in self._course]
            slack = slack[..., None, :] * np.array([np.ones(len(t)), *own])
        slack[(UP,) * len(times)] = 0
        found += _SLACK * self.error * slack
        for axis in range(len(times)):  # "up" is what is left, so it has the error of "down" too
            found[(slice(None),) * axis + (UP,)] += found[(slice(None),) * axis + (DOWN,)]
        return found

    def _after(self, delay: Measure, down_until_then: Function | None) -> Course:
        down, failures = self._restarted
        return Course(
            self.grid.apply(delay, down, plus=down_until_then), self.grid.apply(delay, failures)
        )

    @cached_property
    def _from_failure(self) -> Course:
        return self._after(self._repair.measure, self._repair.above)

    def joint(self, times: Any) -> Any:
        k = len(times)
        if k == 3 and self._has_spare:
            raise NoMethodError("with a spare, general laws reach only to pi_2.")
        # Until the end, the index UP stands for "whatever the state".
        found = np.ones((3,) * k + times.shape[1:])
        for j in range(k):
            for event, own in zip((DOWN, FAILS), self._course, strict=True):
                found[tuple(event if i == j else UP for i in range(k))] = own(times[j])
        if k > 1:
            self._fill_pairs(found, times)
        for axis in range(k):
            found[(slice(None),) * axis + (UP,)] -= found[(slice(None),) * axis + (DOWN,)]
        return found

    def _fill_pairs(self, found: Any, times: Any) -> None:
        k = len(times)
        for s, columns in _runs(times[0]):
            outages = self._outages(s)
            for j in range(1, k):
                later, back = np.unique(times[j, columns], return_inverse=True)
                for event, outage in outages.items():
                    for second, values in zip((DOWN, FAILS), outage(later - s), strict=True):
                        found[
                            (event, *(second if i == j else UP for i in range(1, k)), columns)
                        ] = values[back]
            if k == 3:
                self._fill_triples(found, times, s, columns, outages)

    def _fill_triples(self, found: Any, times: Any, s: float, columns: Any, outages: Any) -> None:
        """Lemma 4.5: given the event at s, the later failures have a density of their own."""
        before, grid = self._course.failures, self.grid
        edges = grid.edges(self._restarted.failures.edges[1], self.corners, grid.horizon - s)
        after = {x: grid.fit(lambda lag, x=x: outages[x](lag)[1], edges) for x in outages}  # type: ignore[misc]
        for t, inner in _runs(times[1, columns]):
            own, lags = columns[inner], times[2, columns[inner]] - t
            for last, course in zip((DOWN, FAILS), self._from_failure, strict=True):
                for event in range(3):
                    found[event, FAILS, last, own] = found[event, FAILS, UP, own] * course(lags)
            marks = np.concatenate([t - before.edges, t - s - after[DOWN].edges])
            for event in range(3):

                def by_age(age: Any, event: int = event, t: float = t) -> Any:
                    if event == UP:
                        return before(t - age)
                    old = before(np.minimum(t - age, s)) * (event == DOWN)
                    return np.where(age < t - s, after[event](np.maximum(t - s - age, 0)), old)

                atoms = {t: 1.0} if self._starts_failed and event != FAILS else {}
                atoms |= {t - s: float(before(np.array(s)))} if event == FAILS else {}
                values = self._outage(t, by_age, marks, atoms, lags.max())(lags)
                found[event, DOWN, DOWN, own], found[event, DOWN, FAILS, own] = values

    def _outages(self, s: float) -> dict[int, Callable[[Any], Any]]:
        """For "down at s" and "fails at s": (4.19) and (4.17), or the corrected (7.7)."""
        starts, life, room = self._density(self._repairs), self.life, self.grid.horizon - s
        first = {s: 1.0} if self._starts_failed else {}
        if not self._has_spare:
            rate = self._course.failures(np.array(s))
            return {
                DOWN: self._outage(s, lambda age: starts(s - age), s - starts.edges, first, room),
                FAILS: lambda lags: [rate * course(lags) for course in self._from_failure],
            }
        marks, found = np.concatenate([s - starts.edges, life.below.edges]), {}
        for event, weight in ((DOWN, life.below), (FAILS, self._density(life.measure))):
            atoms = {
                s - x: p * float(weight(np.array(s - x)))
                for x, p in self._repairs.atoms.items()
                if x < s
            }
            atoms |= first if event == DOWN else {}

            def by_age(age: Any, weight: Function = weight) -> Any:
                return starts(s - age) * weight(age)

            found[event] = self._outage(s, by_age, marks, atoms, room)
        return found

    def _outage(
        self,
        now: float,
        by_age: Callable[[Any], Any],
        marks: Any,
        atoms: dict[float, float],
        room: float,
    ) -> Callable[[Any], Any]:
        """The future of an outage under way, given how the age of its repair is distributed.

        The result takes lags, and gives the chance of being down then, and the failure density.
        """
        grid, repair = self.grid, self._repair
        # No repair under way is older than this, for all that matters.
        over = repair.above.edges[repair.above(repair.above.edges) < 1e-2 * grid.tolerance]
        last = min([now, *over[:1]])
        fixed = np.unique(np.clip(np.concatenate([marks, repair.above.edges, [now]]), 0, last))
        corners = self._repair_corners

        def weighted(f: Function, lags: Any) -> Any:
            edges = np.hstack(
                [np.broadcast_to(fixed, (len(lags), len(fixed))), corners - lags[:, None]]
            )
            spread = grid.integrate(
                lambda rows, age: by_age(age) * f(age + lags[rows]), np.clip(edges, 0, last)
            )
            return spread + sum(p * f(age + lags) for age, p in atoms.items())

        def ending(lags: Any) -> Any:
            if repair.measure.density:
                return weighted(repair.measure.density, lags)
            age = corners[0] - lags
            return np.where((age > 0) & (age < now), by_age(np.clip(age, 1e-300, now)), 0)

        known = {x - age: p for x in repair.measure.atoms for age, p in atoms.items() if x > age}
        kinks = [
            x - age
            for x in corners
            for age in (0, *atoms, *marks[(marks > 0) & (marks <= now)][:40])
        ]
        first = min(repair.above.edges[1], now) if repair.measure.density else room
        ends = grid.fit(ending, grid.edges(first, [*repair.above.marks, *kinks], room))

        def future(lags: Any) -> Any:
            down, failures = (
                grid.convolution(ends, course, lags)
                + sum(p * course(np.maximum(lags - x, 0)) * (lags > x) for x, p in known.items())
                for course in self._restarted
            )
            return down + weighted(repair.above, lags), failures

        return future


def _runs(times: Any) -> Iterator[tuple[float, Any]]:
    """Each different time, with its positions."""
    order = np.argsort(times, kind="stable")
    for columns in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
        yield float(times[columns[0]]), columns
