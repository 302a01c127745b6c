"""Functions of time on panels that adapt to them, and their convolutions.

Panels shrink toward 0 and toward kinks, so repairs of hours are resolved within lives of years.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from symrel.algebra.floats import Floats, Integers
from symrel.budget import require
from symrel.renewal.functions import Curve, Function, Kink, Measure, Series

_MOST_PANELS = 600
_AT_ONCE = 10_000  # panels of quadrature: their arrays then fit in the cache
_PANEL_COST = 2_000
_TINY_PANEL_COST = 5e8  # through all the convolutions of a renewal measure
UNSEEN = 2.0**-54  # a share of a time that is lost when it is subtracted
_QUANTILES = np.array([1e-4, 0.03, 0.5, 0.97, 1 - 1e-4])

_MOST_KINKS, _SMOOTH = 100, 9  # a kink of a higher order is left to the fit

gauss = cache(np.polynomial.legendre.leggauss)


class Grid:
    """Fits and convolves on [0, horizon] to a relative tolerance. `error` is the worst seen."""

    def __init__(self, horizon: float, tolerance: float) -> None:
        self.horizon, self.tolerance, self.error = horizon, tolerance, tolerance
        self.corners: tuple[float, ...] = ()  # times at which any result may have a kink
        self._work = 0
        digits = -math.log10(tolerance)
        self._order, size = math.ceil(0.8 * digits) + 2, math.ceil(1.3 * digits) + 2
        self._nodes = gauss(size)[0]
        self._to_series = np.linalg.inv(np.polynomial.chebyshev.chebvander(self._nodes, size - 1))

    def edges(self, first: float, marks: Iterable[float], end: float | None = None) -> Floats:
        """0, the marks and the end, with panels that grow fourfold from `first` on."""
        end = end or self.horizon
        graded = first * 4.0 ** np.arange(max(math.ceil(math.log(end / first, 4)), 0))
        found = np.unique(np.concatenate([[0, end], graded, np.asarray(list(marks), float)]))
        found = found[(found >= 0) & (found <= end)]
        return found[np.append(np.diff(found) > 1e-13 * found[1:], True)]

    def integrate(self, integrand: Callable[[Integers, Floats], Floats], edges: Floats) -> Floats:
        """One integral for each row of `edges`. `integrand(rows, x)` gets the points by panel."""
        edges = np.sort(edges, axis=1)
        rows, panels = np.nonzero(np.diff(edges, axis=1) > 0)
        low, half = edges[rows, panels], (edges[rows, panels + 1] - edges[rows, panels]) / 2
        x, w = gauss(self._order)
        parts = integrand(rows[:, None], low[:, None] + half[:, None] * (1 + x)) @ w * half
        return np.asarray(np.bincount(rows, parts, len(edges)), float)

    def convolution(self, a: Function, b: Function, t: Floats) -> Floats:
        """Each half is integrated from its own end, where a singularity then lies at exactly 0."""
        return self._half(a, b, t) + self._half(b, a, t)

    def _half(self, near: Function, far: Function, t: Floats) -> Floats:
        """The integral of near(x) far(t - x) up to t/2.

        A strong singularity has hundreds of panels in which t - x rounds to t. They count as one.
        """
        first = np.maximum(np.searchsorted(near.edges, UNSEEN * t, "right") - 1, 0)
        total = np.zeros(len(t))
        if (deep := first > 0).any():
            masses = self.running_mass(near, near.edges[: first.max() + 1])
            total[deep] = masses[first[deep]] * far(t[deep])
        own, start = np.searchsorted(near.edges, t / 2) - first, np.searchsorted(far.edges, t / 2)
        other = np.searchsorted(far.edges, t) - start
        step = max(_AT_ONCE // (own.max(initial=0) + other.max(initial=0) + 1), 1)

        def over(part: slice) -> Floats:
            time = t[part]
            inner = _window(near.edges, first[part], own[part] + 1)
            outer = time[:, None] - _window(far.edges, start[part], other[part])
            edges = np.clip(
                np.hstack([inner, outer, time[:, None]]), inner[:, :1], time[:, None] / 2
            )
            # Scaled, since near 0 the product of two singular densities can overflow.
            scale = np.where(time > 0, time, 1)
            found = self.integrate(
                lambda rows, x: scale[rows] * near(x) * far(time[rows] - x), edges
            )
            return found / scale

        for k in range(0, len(t), step):
            total[k : k + step] += over(slice(k, k + step))
        return total

    def running_mass(self, f: Function, edges: Floats) -> Floats:
        """The integral of f up to each edge."""
        panels = self.integrate(lambda _, x: f(x), np.column_stack([edges[:-1], edges[1:]]))
        return np.append(0, np.cumsum(panels))

    def fit(
        self, exact: Curve, edges: Floats, marks: Iterable[float] = (), floor: float = 0
    ) -> Function:
        """Halves each panel until its series has converged, or its error has no weight.

        That weight is judged against the function's own integral, or `floor` if that is larger.
        """
        low, high, done = edges[:-1], edges[1:], list[tuple[Floats, Floats]]()
        while len(low):
            points = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * self._nodes
            values = exact(points.ravel()).reshape(points.shape)
            series, width = values @ self._to_series.T, high - low
            size, error = np.abs(values).max(axis=1), np.abs(series[:, -2:]).sum(axis=1)
            floor = max(floor, float(np.abs(series[:, 0]) @ width), 1e-300)
            relative = np.minimum(error / np.maximum(size, 1e-300), 1000 * error * width / floor)
            # Next to a delayed singularity the rounding of the nodes shows, and halving is futile.
            is_noise = (error < 2e-15 * high / width * size) | (width < 1e-13 * high)
            is_rough = (relative > self.tolerance) & ~is_noise
            relative[is_noise] = np.minimum(relative, 10 * error * width / floor)[is_noise]
            if sum(len(x) for x, _ in done) + 2 * len(low) > _MOST_PANELS:
                is_rough[:] = False
            self.error = max(self.error, float(relative[~is_rough].max(initial=0)))
            done.append((low[~is_rough], series[~is_rough]))
            low, high = low[is_rough], high[is_rough]
            middle = np.where(low > 0, (low + high) / 2, high / 4)
            low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        starts, series = (np.concatenate(side) for side in zip(*done, strict=True))
        order = np.argsort(starts)
        found, series = np.append(starts[order], edges[-1]), series[order]
        mass = np.cumsum(np.abs(series[:, 0]) * np.diff(found))
        bulk = found[1:][np.searchsorted(mass, mass[-1] * _QUANTILES)]
        errors = np.abs(series[:, -3:]).sum(axis=1) + 1e-14 * np.abs(series).sum(axis=1)
        return Function(
            Series(found, series.T.copy()),
            found,
            np.unique([*marks, *bulk]),
            doubt=lambda t: errors[np.searchsorted(found[1:-1], t)],
        )

    def apply(
        self, m: Measure, f: Function, plus: Function | None = None, floor: float = 0
    ) -> Function:
        """The convolution of a function with a measure, and perhaps another function added."""
        return self._sum([(m, f)], plus, floor)

    def convolve(
        self, a: Measure, b: Measure, plus: Measure | None = None, floor: float = 0
    ) -> Measure:
        atoms = dict(plus.atoms if plus else {})
        for x, p in a.atoms.items():
            for y, q in b.atoms.items():
                if (at := float(f"{x + y:.14g}")) <= self.horizon and p * q > 1e-3 * self.tolerance:
                    atoms[at] = atoms.get(at, 0) + p * q
        terms = [(m, f) for m, f in ((a, b.density), (Measure(None, b.atoms), a.density)) if f]
        terms = [(m, f) for m, f in terms if m.density or m.atoms]
        extra = plus.density if plus else None
        return Measure(self._sum(terms, extra, floor) if terms else extra, atoms)

    def _sum(
        self, terms: list[tuple[Measure, Function]], plus: Function | None, floor: float
    ) -> Function:
        def exact(t: Floats) -> Floats:
            total = plus(t) if plus else np.zeros(len(t))
            for m, f in terms:
                if m.density:
                    seen = sum((x.edges > UNSEEN * self.horizon).sum() for x in (m.density, f))
                    self._work += _PANEL_COST * len(t) * (int(seen) + 2)
                    require("work", self._work, "the renewal equations", "Try: symrel simulate")
                total = total + (self.convolution(m.density, f, t) if m.density else 0)
                for x, p in m.atoms.items():
                    total[t > x] += p * f(t[t > x] - x)
            return total

        parts = [x for m, f in terms for x in (m.density, f, plus) if x]
        shifted = [x + y for m, f in terms for x in list(m.atoms)[:40] for y in (0, *f.marks)]
        kinks = _sharpest(
            [
                *((x + y, d + e) for m, f in terms for x, d in m.kinks for y, e in f.kinks),
                *(plus.kinks if plus else ()),
            ],
            self.horizon,
        )
        marks = [x for part in parts for x in part.marks]
        for m, f in terms:
            own = m.density.marks if m.density else np.zeros(0)
            if len(own) and len(f.marks):  # where the bulk of the sum of two such times lies
                ranks = np.linspace(0, 1, 5)
                marks += list(np.quantile(own, ranks) + np.quantile(f.marks, ranks))
        edges = self.edges(
            min(part.edges[1] for part in parts),
            [*_thinned(marks), *shifted, *(x for x, _ in kinks)],
        )
        # A narrow peak can fall between all the nodes. The integral, found without them, tells.
        area = sum(self._area(m, f) for m, f in terms) + (self.mass(Measure(plus)) if plus else 0)
        edges = self._without_idle(edges, exact, area)
        before = self.error
        for pieces in (0, _MOST_PANELS // 4):
            self.error = before
            seeds = [*edges, *np.linspace(0, self.horizon, pieces)]
            found = self.fit(exact, self.edges(edges[1], seeds) if pieces else edges, floor=floor)
            lost = abs(self.mass(Measure(found)) - area) / max(abs(area), floor, 1e-300)
            if lost < 100 * self.error or len(found.edges) > _MOST_PANELS // 2:
                break
        self.error = max(self.error, lost)

        def doubt(t: Floats) -> Floats:
            moved = (p * f.doubt(t - x) * (t > x) for m, f in terms for x, p in m.atoms.items())
            return found.doubt(t) + (plus.doubt(t) if plus else 0) + sum(moved)

        return replace(found, kinks=kinks, doubt=doubt)

    def _without_idle(self, edges: Floats, f: Curve, area: float) -> Floats:
        """A convolution is less singular than its parts, and needs fewer of their tiny panels."""
        tiny = edges[1:][edges[1:] < UNSEEN * self.horizon]
        if len(tiny) < 2:
            return edges
        masses = np.cumsum(tiny * np.abs(f(tiny)))
        idle = int(np.searchsorted(masses, 1e-4 * self.tolerance * abs(area)))
        return np.append(0, edges[max(idle, 1) :])

    def _area(self, m: Measure, f: Function) -> float:
        """The integral of their convolution up to the horizon."""

        so_far = self.running_mass(f, f.edges)

        def running(t: Floats) -> Floats:
            ends = np.maximum(t.ravel(), f.edges[0])
            panel = np.searchsorted(f.edges[1:-1], ends)
            rest = self.integrate(lambda _, x: f(x), np.column_stack([f.edges[panel], ends]))
            return (so_far[panel] + rest).reshape(t.shape)

        end = np.array([self.horizon])
        total = sum(p * running(end - x)[0] for x, p in m.atoms.items())
        if m.density:
            total += self.convolution(m.density, Function(running, f.edges, f.marks), end)[0]
        return float(total)

    def mass(self, m: Measure) -> float:
        density = m.density
        spread = self.integrate(lambda _, x: density(x), density.edges[None])[0] if density else 0
        return float(spread + sum(m.atoms.values()))

    def renewals(self, cycle: Measure) -> Measure:
        """The sum of all convolution powers from the first, by doubling: nothing is subtracted."""
        if f := cycle.density:
            # If a whole cycle is still that singular, every convolution keeps its tiny panels.
            edges = self._without_idle(f.edges, f, self.mass(cycle))
            tiny = int((edges[1:] < UNSEEN * self.horizon).sum())
            what = "the renewal equations, with a life and a repair both of so small a shape"
            require("work", _TINY_PANEL_COST * tiny, what, "Try: symrel simulate.")
        total = power = cycle
        for _ in range(60):
            mass = self.mass(total)
            if self.mass(power) < 1e-2 * self.tolerance:
                break
            total = self.convolve(power, total, plus=total)
            if self.mass(power) ** 2 < 1e-2 * self.tolerance:
                break
            power = self.convolve(power, power, floor=min(mass, 1))
        return total


def _window(edges: Floats, starts: Integers, counts: Integers) -> Floats:
    """A row of successive edges from each start, as long as the largest count."""
    return edges.take(starts[:, None] + np.arange(counts.max(initial=0)), mode="clip")


def _sharpest(kinks: list[Kink], horizon: float) -> tuple[Kink, ...]:
    """One for each time. A fit finds other kinks only by halving, and may overlook them."""
    found: dict[str, Kink] = {}
    for x, order in sorted(kinks, key=lambda kink: kink[1]):
        if x < horizon and order < _SMOOTH and len(found) < _MOST_KINKS:
            found.setdefault(f"{x:.13g}", (x, order))
    return tuple(found.values())


def _thinned(marks: list[float]) -> list[float]:
    """Marks only seed the panels, so those within a few percent of each other are one."""
    found = np.unique([x for x in marks if x > 0])
    return list(found[np.unique(np.round(8 * np.log(found)), return_index=True)[1]])
