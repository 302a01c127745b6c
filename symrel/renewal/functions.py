"""Functions and measures of time, with what is known of where they are not smooth."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from symrel.algebra.floats import Floats

Kink = tuple[float, float]
Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Function:
    """Zero before 0, and smooth between its `edges`. `marks` are where its bulk lies.

    `kinks` has pairs (x, e): just after x it gains a term like (t - x)^(e - 1), so 1 is a jump.
    `doubt` is the absolute error of a fit at given times. In a tail it can exceed the value.
    """

    values: Curve
    edges: Floats
    marks: Floats
    kinks: tuple[Kink, ...] = ()
    doubt: Curve = np.zeros_like

    def __call__(self, t: Floats) -> Floats:
        return self.values(t)


@dataclass(frozen=True)
class Measure:
    """A density, and masses at single times."""

    density: Function | None = None
    atoms: Mapping[float, float] = field(default_factory=dict)

    @property
    def kinks(self) -> list[Kink]:
        return [*((x, 0.0) for x in self.atoms), *(self.density.kinks if self.density else ())]


class Series:
    """Chebyshev series on panels, by Clenshaw's recurrence."""

    def __init__(self, edges: Floats, series: Floats) -> None:
        self._edges, self._series = edges, series
        self._centres, self._scales = (edges[1:] + edges[:-1]) / 2, 4 / np.diff(edges)

    def __call__(self, t: Floats) -> Floats:
        panel = np.searchsorted(self._edges[1:-1], t)
        twice = (t - self._centres[panel]) * self._scales[panel]
        later, now = 0, self._series[-1][panel]
        for row in self._series[-2:0:-1]:
            later, now = now, row[panel] + twice * now - later
        return self._series[0][panel] + twice / 2 * now - later
