"""One unit under any laws: the renewal equations solved in time.

Equation numbers are those of Abe, "An approach to reliability evaluation of general networks with
repairable components". Only the events "down" and "fails" are computed; "up" is what is left.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symrel.algebra.floats import Floats
from symrel.model.component import Component
from symrel.model.laws import is_finite
from symrel.renewal.functions import Function, Measure
from symrel.renewal.on_grid import Time, on_grid
from symrel.renewal.piecewise import Grid

UP, DOWN, FAILS = range(3)

SLACK = 1e-3  # below this share of its largest value, a function's error is absolute


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


class General:
    """What the processes with and without repair share."""

    def __init__(self, component: Component, horizon: float, accuracy: float) -> None:
        self.grid = Grid(horizon, max(accuracy, 1e-10) / 10)
        self._starts_failed = component.initially == "failed"
        laws = [law for law in (component.life, component.repair) if law and is_finite(law)]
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

    def _slack(self, f: Function, t: Floats) -> Floats:
        """The absolute error of f: that of its own fit, and what it has from the fits before."""
        return f.doubt(t) + SLACK * self.error * np.abs(f(_middles(f.edges))).max()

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
    def edges(self) -> Floats:
        return np.union1d(self._total.above.edges, self._density(self._total.measure).edges)

    def doubt(self, times: Floats) -> Floats:
        def of(f: Function, t: Floats) -> Floats:
            return self.error * np.abs(f(t)) + (0 if self._is_exact else self._slack(f, t))

        return self._outcomes(times, of, sign=1)

    def joint(self, times: Floats) -> Floats:
        return self._outcomes(times, lambda f, t: f(t), sign=-1)

    def _outcomes(
        self, times: Floats, of: Callable[[Function, Floats], Floats], sign: int
    ) -> Floats:
        """Where chances are subtracted, their errors are added: hence `sign`."""
        k, total = len(times), self._total
        above = [np.ones(times.shape[1]), *(of(total.above, t) for t in times)]
        below = [np.zeros(times.shape[1]), *(of(total.below, t) for t in times)]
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
