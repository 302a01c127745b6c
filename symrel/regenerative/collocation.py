"""Values at a time under any laws: the renewal equations in doubles, by piecewise polynomials.

Panels grow as the solution smooths out, so a late time costs little more than an early one. A
second column counts the regenerations, each of which passes on a rounding error.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb
from numpy.polynomial import legendre

from symrel import progress
from symrel.algebra.floats import Floats, Integers
from symrel.budget import Meter, require
from symrel.errors import LimitError, NoMethodError
from symrel.model.arithmetic import Value, normal, to_float
from symrel.regenerative import sums
from symrel.regenerative.blocks import blocks_of
from symrel.regenerative.form import Regenerations
from symrel.regenerative.kernels_in_time import SLACK, KernelInTime

_LEVELS = (13, 17, 22, 28)  # points to a panel
_SHARE = 0.5  # of the limit on work, for each level
_ROUGHEST = 3e-12  # the most that the tolerance gives way to
_KINKS = 7  # a sum of more corners leaves the solution smooth enough, unless it jumps there
_WHAT, _ADVICE = "the renewal equations up to this time", "For an estimate try symrel simulate."


class _Solution:
    def __init__(
        self, form: Regenerations, quantity: str, horizon: float, points: int, floor: float
    ) -> None:
        blocks = blocks_of(form, sums.earnings_of(form, quantity), quantity == "total_reward")
        self._size, self._points = len(form.entries) + 1, points
        require("work", 300 * (self._size * points) ** 3, _WHAT, _ADVICE)
        self._meter = Meter(_WHAT, _ADVICE, _SHARE)
        self._kernel = KernelInTime(blocks, self._size, horizon, points, floor, self._meter)
        self._start = {k: to_float(p) for k, p in form.chain.start.items()}
        # A node at the left end ties a panel to the last, however short the kernel's memory is.
        self._nodes = np.append(-1, legendre.leggauss(points - 1)[0])
        self._basis = legendre.legvander(self._nodes, points - 1)
        self._rule = legendre.leggauss(points)
        self._tolerance = self._kernel.tolerance
        self._corners = self._totalsof_corners(horizon)
        marks = [x for clock in self._kernel.clocks if clock.floats for x in clock.marks[2:-2]]
        self._breaks = sorted({*map(to_float, self._corners), *marks, horizon})
        self._edges, self._width = [0.0], self._kernel.scale
        self._seen, self._soon = 0.0, np.zeros(self._size)
        self._series = np.zeros((0, points, self._size, 2))

    def _totalsof_corners(self, horizon: float) -> set[Value]:
        jumps = sum((abs(x) for lag, x in self._kernel.atoms if lag), np.zeros((self._size,) * 2))
        never_end = np.linalg.matrix_power((jumps > 0) / self._size, self._size).any()
        found, latest, count = set[Value](), {Fraction(0)}, 0
        while latest and (never_end or count < _KINKS + np.count_nonzero(jumps.any(axis=1))):
            later = {normal(x + y) for x in latest for y in self._kernel.corners} - found
            latest, count = {x for x in later if to_float(x) <= horizon}, count + 1
            found |= latest
            if len(found) > 300 and not never_end:
                break
            self._meter.spend(1e7 * len(latest))
        return found

    def _convolved(self, times: Floats, low: float, high: float) -> tuple[Floats, Floats]:
        """What the known panels give at these times, and the weights of a new one's series."""
        kernel, points, known = self._kernel, self._points, bisect_right(self._edges, low) - 1
        edges, reach = np.array([*self._edges[: known + 1], high]), kernel.edges
        recent = edges[max(np.searchsorted(edges, low - reach[-1]) - 1, 0) :]
        ends = np.minimum(times, reach[-1]).clip(reach[0])
        cuts = [
            np.unique(np.append(reach, x - recent).clip(reach[0], end))
            for x, end in zip(times, ends, strict=True)
        ]
        node = np.repeat(np.arange(len(times)), [len(x) - 1 for x in cuts])
        left, right = (
            np.concatenate([x[part] for x in cuts]) for part in (slice(-1), slice(1, None))
        )
        x = left[:, None] + np.outer(right - left, self._rule[0] + 1) / 2
        own = (np.searchsorted(reach, (left + right) / 2) - 1).clip(0, len(reach) - 2)
        panel = (np.searchsorted(edges, times[node] - (left + right) / 2) - 1).clip(0, known)
        panel[right <= times[node] - low] = known  # by lags, which keep their digits here
        panel[(left >= times[node] - low) & (panel == known)] = max(known - 1, 0)

        def basis(offsets: Floats, widths: Floats) -> Floats:
            return legendre.legvander((2 * offsets / widths[:, None] - 1).clip(-1, 1), points - 1)

        of_kernel = basis(x - reach[own, None], np.diff(reach)[own])
        of_kernel *= np.outer(right - left, self._rule[1] / 2)[..., None]
        of_value = basis((times[node] - edges[panel])[:, None] - x, np.diff(edges)[panel])
        products, is_new = of_kernel.transpose(0, 2, 1) @ of_value, panel == known
        self._meter.spend(len(node) * points**2 * (20 + self._size) + 5e6)
        totals = np.zeros((len(times), len(reach) - 1, points, 2 * self._size))
        old = self._series.reshape(len(self._series), points, 2 * self._size)[panel[~is_new]]
        _add_at(totals, node[~is_new], own[~is_new], products[~is_new] @ old)
        totals = totals.reshape(*totals.shape[:3], self._size, 2)
        given = np.einsum("nkajr,kaij->nir", totals, kernel.coefficients, optimize=True)
        moments = np.zeros((len(times), len(reach) - 1, points, points))
        _add_at(moments, node[is_new], own[is_new], products[is_new])
        weights = np.einsum("nkab,kaij->nibj", moments, kernel.coefficients, optimize=True)
        self._meter.spend(weights.size * moments[0, ..., 0].size / 5)
        for lag, matrix in kernel.atoms:
            panel = np.searchsorted(edges[:-1], times * (1 + SLACK) - lag, "right") - 1
            values = basis((times - lag - edges[panel])[:, None], np.diff(edges)[panel])[:, 0]
            for n in np.flatnonzero(panel >= 0):
                if panel[n] == known:
                    weights[n] += np.einsum("b,ij->ibj", values[n], matrix)
                else:
                    given[n] += matrix @ np.tensordot(values[n], self._series[panel[n]], 1)
        given[..., 0] += kernel.source(times)
        given[:, -1, 0], given[:, :-1, 1] = 1, given[:, :-1, 1] + 1
        return given, weights

    def _panel(self, low: float, high: float) -> Floats:
        given, weights = self._convolved(low + (high - low) * (self._nodes + 1) / 2, low, high)
        count = self._points * self._size
        matrix = np.einsum("nb,ij->nibj", self._basis, np.eye(self._size)) - weights
        found = np.linalg.solve(matrix.reshape(count, count), given.reshape(count, 2))
        found = found.reshape(given.shape)
        # Entries differ by many orders, so each is refined against its own size until that holds.
        value, sizes = found[..., 0], np.abs(found[..., 0]).sum(axis=0)
        for _ in range(20):
            scale = np.where(sizes > 1e-280, sizes, sizes[sizes > 1e-280].min(initial=1))
            scaled = (matrix * (scale / scale[:, None])[:, None]).reshape(count, count)
            left = (given[..., 0] - np.tensordot(matrix, value, 2)) / scale
            value += np.linalg.solve(scaled, left.ravel()).reshape(value.shape) * scale
            before, sizes = sizes, np.abs(value).sum(axis=0)
            if ((sizes > before / 100) | (before < 1e-280)).all():
                break
        self._meter.spend(count**3 / 3)
        return found

    def _reach(self, low: float) -> float:
        """Fine detail comes back after each sharp time, so a panel spans little of it."""
        found = self._breaks[bisect_right(self._breaks, low * (1 + 100 * SLACK))]
        for clock in self._kernel.clocks:
            spread = clock.marks[5] - clock.marks[4] if clock.floats else 0
            later = bisect_right(self._edges, low - clock.mean) + 2
            if spread < clock.mean / 4 and later < len(self._edges):
                found = min(found, max(self._edges[later] + clock.mean, low + spread))
        return found

    def _extend(self) -> None:
        low, scale, before = self._edges[-1], self._kernel.scale, math.inf
        while True:
            end = self._reach(low)
            high = end if end < low + 1.2 * self._width else low + self._width
            series = self._panel(low, high)
            values = np.abs(np.tensordot(self._basis, series, 1))
            sizes = np.maximum(values[..., 0].min(axis=0), values[..., 0].max(axis=0) / 30)
            # What is wrong on a short panel is seldom met.
            allowed = self._tolerance * max(scale / (high - low), 1) ** 1.3
            allowed += 1e-15 * np.ptp(values[..., 1], axis=0).max()
            errors = np.abs(series[-2:, :, 0]).sum(axis=0)
            if low >= self._seen and (errors > allowed * sizes).any():
                # A value that rises from nothing needs only the digits that will count soon after.
                self._seen = min(low + scale, self._breaks[-1])
                self._soon = np.abs(self._panel(low, self._seen)[..., 0]).sum(axis=0) / 1000
            sizes += self._soon * (low < self._seen)
            excess = (errors / (allowed * sizes + 1e-290)).max()
            if not math.isfinite(excess):
                raise NoMethodError(f"doubles cannot hold this solution. {_ADVICE}")
            if excess <= 1 or high - low < 1e-10 * low:
                break
            # What halving does not lessen is the kernel's own error, which the next level sees.
            if before / 8 < excess < _ROUGHEST / self._tolerance:
                self._tolerance *= 2 * excess
                break
            before = excess
            self._width = (high - low) / (2 if low and excess < 1e4 else 6)
        self._width = max(self._width, high - low) * (2.2 if excess < 0.01 else 1.2)
        self._width = min(self._width, 4 * high)
        self._edges.append(high)
        self._series = np.concatenate([self._series, series[None]])

    def at(self, exactly: Value) -> Floats:
        """The value as the equations give it, the regenerations so far, and its size nearby."""
        time = to_float(exactly)
        if any(x != exactly and abs(to_float(x) / time - 1) < 1e-11 for x in self._corners):
            raise NoMethodError("doubles cannot tell this time from a sum of the fixed times.")
        self._meter = Meter(_WHAT, _ADVICE, _SHARE)
        while self._edges[-1] <= time * (1 + 10 * SLACK):
            self._extend()
            progress.report(f"{min(self._edges[-1] / time, 1):.0%} of the time")
        k = bisect_right(self._edges, time * (1 + SLACK)) - 1
        given, weights = self._convolved(np.array([time]), *self._edges[k : k + 2])
        values = given[0] + np.tensordot(weights[0], self._series[k], 2)
        values = np.column_stack([values, np.abs(self._series[k, ..., 0]).sum(axis=0)])
        return sum((p * values[i] for i, p in self._start.items()), np.zeros(3))


def _add_at(totals: Floats, first: Integers, second: Integers, terms: Floats) -> None:
    """Terms with the same place stand side by side."""
    if len(terms):
        begins = np.flatnonzero(np.diff(first * totals.shape[1] + second, prepend=-1))
        totals[first[begins], second[begins]] = np.add.reduceat(terms, begins)


_solution = lru_cache(maxsize=6)(_Solution)


def estimated(form: Regenerations, quantity: str, time: Value, bits: int) -> arb:
    """The radius is the change from a coarser solution, and what rounding may have left."""
    point, floor = to_float(time), 1e-2
    means = [to_float(x.average()) for own in form.stays for x in own[0].race.laws]
    # Late times share a solution. An early one needs errors that are small beside its own value.
    horizon = point * 1.01
    horizon = 8.0 ** math.ceil(math.log(horizon, 8)) if point > max(means, default=0) else horizon
    before, found = math.nan, arb.nan()
    for points in _LEVELS:
        try:
            value, count, nearby = _solution(form, quantity, horizon, points, floor).at(time)
        except LimitError:
            if not found.is_finite():
                raise
            break
        radius = 2 * abs(value - before) + 4e-16 * (abs(value) * (count + 30) + 5 * nearby) + 1e-280
        found = arb(value, radius) if math.isfinite(radius) else found
        if radius <= abs(value) * max(2.0**-bits, 2e-12, 2e-15 * count):
            break
        # The kernel's tails may be what a small value is made of.
        if abs(value) < 1e-3 and (quantity == "reliability" or radius > abs(value) * 1e-9):
            floor = 10.0 ** max(math.floor(math.log10(abs(value) + 1e-300)), -250)
        before = value
    return found
