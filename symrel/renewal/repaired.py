"""One repairable unit under any laws, at up to three times. Equation numbers are Abe's."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symrel.algebra.floats import Floats, Integers
from symrel.errors import NoMethodError
from symrel.model.component import Component
from symrel.renewal.functions import Curve, Function, Measure
from symrel.renewal.general import DOWN, FAILS, SLACK, UP, General
from symrel.renewal.on_grid import on_grid, product
from symrel.renewal.piecewise import UNSEEN

# For lags after an outage under way: the chance of being down, and the density of failures.
Outage = Callable[[Floats], Sequence[Floats]]


class Course(NamedTuple):
    """After some start: the chance of being down, and the density of failures."""

    down: Function
    failures: Function


class Repaired(General):
    """Rank 1, or with one cold spare and a repairer of its own rank 2."""

    def __init__(self, component: Component, horizon: float, accuracy: float) -> None:
        super().__init__(component, horizon, accuracy)
        grid, life, self._has_spare = self.grid, self.life, component.spares != 0
        assert component.life is not None and component.repair is not None
        own_order = min(component.life.singularity(), 1) if self._has_spare else 1
        self._ending_order = min(component.repair.singularity(), 1) + own_order
        self._repair = repair = on_grid(component.repair, grid)
        self._repair_corners = np.array([float(x) for x in component.repair.corners()])
        if self._has_spare:
            # The pair starts afresh whenever one unit goes to work and the other to repair.
            density, spare = self._density(life.measure), repair.measure.density
            ends = {x: p * float(life.below(np.array(x))) for x, p in repair.measure.atoms.items()}
            parts = [
                product(density, repair.below),
                *([product(spare, life.below)] if spare else []),
            ]
            kinks = tuple(kink for part in parts for kink in part.kinks)
            later = replace(
                parts[0], values=lambda t: np.sum([f(t) for f in parts], axis=0), kinks=kinks
            )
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
    def edges(self) -> Floats:
        return np.union1d(self._course.down.edges, self._course.failures.edges)

    def doubt(self, times: Floats) -> Floats:
        found, slack = self.error * np.abs(self.joint(times)), np.ones(times.shape[1])
        for t in times:
            own = [self._slack(f, t) / (SLACK * self.error) for f in self._course]
            slack = slack[..., None, :] * np.array([np.ones(len(t)), *own])
        slack[(UP,) * len(times)] = 0
        found += SLACK * self.error * slack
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

    def joint(self, times: Floats) -> Floats:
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

    def _fill_pairs(self, found: Floats, times: Floats) -> None:
        k = len(times)
        for s, columns in _runs(times[0]):
            outages = self._outages(s)
            for j in range(1, k):
                later, back = np.unique(times[j, columns], return_inverse=True)
                for event, outage in outages.items():
                    for second, values in zip((DOWN, FAILS), outage(later - s), strict=True):
                        events = (event, *(second if i == j else UP for i in range(1, k)))
                        found[events][columns] = values[back]
            if k == 3:
                self._fill_triples(found, times, s, columns, outages)

    def _fill_triples(
        self,
        found: Floats,
        times: Floats,
        s: float,
        columns: Integers,
        outages: Mapping[int, Outage],
    ) -> None:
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

                def by_age(age: Floats, event: int = event, t: float = t) -> Floats:
                    if event == UP:
                        return before(t - age)
                    old = before(np.minimum(t - age, s)) * (event == DOWN)
                    return np.where(age < t - s, after[event](np.maximum(t - s - age, 0)), old)

                atoms = {t: 1.0} if self._starts_failed and event != FAILS else {}
                atoms |= {t - s: float(before(np.array(s)))} if event == FAILS else {}
                values = self._outage(t, by_age, marks, atoms, lags.max())(lags)
                found[event, DOWN, DOWN, own], found[event, DOWN, FAILS, own] = values

    def _starts_before(self, s: float) -> Function:
        """The density of the starts of repairs. As ages at s, doubles blur the earliest of them."""
        starts, blur = self._density(self._repairs), 8 * UNSEEN * s
        if starts.edges[1] >= blur:
            return starts
        if self._repair.above(np.array(s)) > 1e-2 * self.grid.tolerance:
            edges = np.union1d(starts.edges[starts.edges < s], [blur, s])
            masses = self.grid.running_mass(starts, edges)
            share = masses[np.searchsorted(edges, blur)] / max(masses[-1], 1e-300)
            if share > 1e-3:
                raise NoMethodError(
                    "under a law of so small a shape, doubles cannot resolve events at several "
                    "times. Try: symrel simulate"
                )
            self.grid.error = max(self.grid.error, float(share))
        return replace(starts, values=lambda t: starts(np.maximum(t, blur)))

    def _outages(self, s: float) -> dict[int, Outage]:
        """For "down at s" and "fails at s": (4.19) and (4.17), or the corrected (7.7)."""
        starts, life, room = self._starts_before(s), self.life, self.grid.horizon - s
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

            def by_age(age: Floats, weight: Function = weight) -> Floats:
                return starts(s - age) * weight(age)

            found[event] = self._outage(s, by_age, marks, atoms, room)
        return found

    def _outage(
        self,
        now: float,
        by_age: Curve,
        marks: Floats,
        atoms: dict[float, float],
        room: float,
    ) -> Outage:
        """The future of an outage under way, given how the age of its repair is distributed.

        The result takes lags, and gives the chance of being down then, and the failure density.
        """
        grid, repair = self.grid, self._repair
        # No repair under way is older than this, for all that matters.
        over = repair.above.edges[repair.above(repair.above.edges) < 1e-2 * grid.tolerance]
        last = min([now, *over[:1]])
        corners = self._repair_corners

        def weighted(f: Function, lags: Floats) -> Floats:
            seen = repair.above.edges[repair.above.edges >= UNSEEN * lags.min()]
            fixed = np.unique(np.clip(np.concatenate([marks, seen, [0, now]]), 0, last))
            edges = np.hstack(
                [np.broadcast_to(fixed, (len(lags), len(fixed))), corners - lags[:, None]]
            )
            spread = grid.integrate(
                lambda rows, age: by_age(age) * f(age + lags[rows]), np.clip(edges, 0, last)
            )
            return spread + sum(p * f(age + lags) for age, p in atoms.items())

        def ending(lags: Floats) -> Floats:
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
        # Spread over the ages, the repair's singularity is milder by the order of the life's.
        depth = min(UNSEEN, (1e-4 * grid.tolerance) ** (1 / self._ending_order))
        first = max(repair.above.edges[1], depth * min(now, room))
        first = min(first, now) if repair.measure.density else room
        ends = grid.fit(ending, grid.edges(first, [*repair.above.marks, *kinks], room))

        def future(lags: Floats) -> Sequence[Floats]:
            down, failures = (
                grid.convolution(ends, course, lags)
                + sum(p * course(np.maximum(lags - x, 0)) * (lags > x) for x, p in known.items())
                for course in self._restarted
            )
            return down + weighted(repair.above, lags), failures

        return future


def _runs(times: Floats) -> Iterator[tuple[float, Integers]]:
    """Each different time, with its positions."""
    order = np.argsort(times, kind="stable")
    for columns in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
        yield float(times[columns[0]]), columns
