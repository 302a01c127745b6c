"""One or two uncertain values: the trapezoid rule in their normal scores.

Against the normal density the rule converges geometrically for a smooth quantity, and a power at
the end of a law becomes a tail that dies out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import reduce
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from symrel.errors import LimitError, NoMethodError
from symrel.lazy import interpolate, special
from symrel.model.laws.floats import Floats
from symrel.uncertain import sampling
from symrel.uncertain.study import Study, Summary, shared_out

_FARTHEST = 37  # a score whose tail is near the smallest float
_TASK = 128


class _Plan(NamedTuple):
    reach: int  # the least score at which a tail may be cut
    tolerance: float
    most_points: int


_PLANS = {1: _Plan(8, 1e-11, 1200), 2: _Plan(6, 1e-6, 5000)}
_POOREST = 1e-3  # a relative error past which sampling does better


class _Axis(NamedTuple):
    """A law without the two shares of it that are outside the model's domain."""

    below: float = 0
    above: float = 0

    def scores(self, z: Floats) -> Floats:
        """In the whole law, of scores in what is left of it."""
        if not (self.below or self.above):
            return z
        tail = (1 - self.below - self.above) * special.ndtr(-abs(z))
        return np.where(z < 0, special.ndtri(self.below + tail), -special.ndtri(self.above + tail))


class _Unsuited(Exception):
    """The quantity is not smooth enough, or its domain is no box."""


def integrated(study: Study, executor: Executor | None, has_mean: bool) -> Summary | None:
    """None if sampling is the better way. Without `has_mean` only the points count."""
    if len(study.laws) not in _PLANS or any(kind == "histogram" for kind, _ in study.laws):
        return None
    try:
        return _Grid(study, executor).summary(has_mean)
    except _Unsuited:
        return None


class _Grid:
    def __init__(self, study: Study, executor: Executor | None) -> None:
        self._study, self._executor, self._size = study, executor, len(study.laws)
        self._plan = _PLANS[self._size]
        self._known: dict[tuple[float, ...], Floats] = {}
        self._axes = [_Axis()] * self._size
        if not math.isfinite(self._along(0, 0)):
            raise _Unsuited
        self._axes = [_Axis(self._cut(row, -1), self._cut(row, 1)) for row in range(self._size)]
        self._inside = math.prod(1 - axis.below - axis.above for axis in self._axes)
        if self._inside < 0.5:
            raise _Unsuited

    def _at(self, grids: Sequence[Floats]) -> Floats:
        """The values and their errors."""
        own = (axis.scores(z).tolist() for axis, z in zip(self._axes, grids, strict=True))
        points = list(product(*own))
        new = list(dict.fromkeys(x for x in points if x not in self._known))
        tasks = [new[k : k + _TASK] for k in range(0, len(new), _TASK)]
        executor = self._executor if len(tasks) > 1 else None
        try:
            found = shared_out(
                executor, Study.at_scores, self._study, (np.array(x).T for x in tasks)
            )
        except (LimitError, NoMethodError):  # far in a tail, where a sample may never fall
            raise _Unsuited from None
        for task, values in zip(tasks, found, strict=True):
            self._known.update(zip(task, values.T, strict=True))
        return np.array([self._known[x] for x in points]).T.reshape(2, *map(len, grids))

    def _along(self, row: int, z: float) -> float:
        grids = [np.array([z * (k == row)], float) for k in range(self._size)]
        return float(self._at(grids)[0].item())

    def _cut(self, row: int, side: int) -> float:
        """The share of a law that lies past the end of the domain on this side."""
        for k in range(1, self._plan.reach + 3):
            if math.isnan(self._along(row, side * k)):
                inside, outside = k - 1.0, float(k)
                for _ in range(42):
                    middle = (inside + outside) / 2
                    is_past = math.isnan(self._along(row, side * middle))
                    inside, outside = (inside, middle) if is_past else (middle, outside)
                return float(special.ndtr(1e-13 - inside))
        return 0

    def _reach(self, row: int, side: int) -> tuple[int, float]:
        """The score at which a tail ends, and the share of the mean that may lie past it."""
        terms: list[float] = []
        for k in range(_FARTHEST + 1):
            if not abs(value := self._along(row, side * k)) < 1e308:
                if k <= self._plan.reach:
                    raise _Unsuited
                break
            terms.append(abs(value) * math.exp(-k * k / 2))
            if k >= self._plan.reach and terms[-1] <= self._plan.tolerance / 10 * sum(terms):
                break
        if terms[-1] == 0:
            return len(terms) - 1, 0
        if terms[-1] >= terms[-2]:
            raise NoMethodError(
                f"the mean may be infinite: it comes from ever farther out in the law of "
                f"{self._study.inputs.describe([row])}. Give that a law with a bounded range."
            )
        return len(terms) - 1, terms[-1] ** 2 / (terms[-2] - terms[-1]) / sum(terms) if terms[
            -1
        ] > 1e-150 else 0

    def summary(self, has_mean: bool) -> Summary:
        plan = self._plan
        tails = [
            [self._reach(row, side) if has_mean else (plan.reach, 0) for side in (-1, 1)]
            for row in range(self._size)
        ]
        means: list[float] = []
        for parts in (2**k for k in range(10)):
            finer = [
                np.arange(-low * parts, high * parts + 1) / parts for (low, _), (high, _) in tails
            ]
            if means[1:] and math.prod(map(len, finer)) > plan.most_points:
                break
            grids = finer
            values, doubts = self._at(grids)
            if not (abs(values) < 1e308).all():
                raise _Unsuited
            weights = reduce(np.multiply.outer, (np.exp(-z * z / 2) for z in grids))
            weights /= weights.sum()
            means.append(float((weights * values).sum()))
            scale = float((weights * abs(values)).sum())
            error = _error(means, scale)
            if means[1:] and (error <= plan.tolerance * scale or not has_mean):
                break
        terms = weights * abs(values)
        rim = terms.sum() - terms[(slice(1, -1),) * self._size].sum()
        if has_mean and max(error, rim * (self._size > 1)) > _POOREST * scale:
            raise _Unsuited
        error += rim + (weights * doubts).sum() + scale * sum(x for own in tails for _, x in own)
        error += 1e-12 * scale * (self._inside < 1)
        points, errors = self._points(grids, values, doubts)
        method = f"quadrature over the law{'s' * (self._size > 1)}, {values.size:,} points"
        outside = sum(map(sum, self._axes)) if self._inside > 1 - 1e-6 else 1 - self._inside
        return Summary(np.array([means[-1], *points]), np.array([error, *errors]), method, outside)

    def _points(
        self, grids: Sequence[Floats], values: Floats, doubts: Floats
    ) -> tuple[Floats, Floats]:
        if self._size == 1:
            rises, noise = np.diff(values), doubts[1:] + doubts[:-1]
            for sign in (1, -1):
                if (sign * rises >= -noise).all():  # a monotone map keeps the points of the law
                    points, errors = self._at([sign * special.ndtri(sampling.SHARES)])
                    return points, errors + 1e-11 * abs(points)
        # Else they are sampled from a spline, and from one through every other node as a check.
        sets = [sampling.scores(self._size, 2**13, 0, k) for k in range(sampling.FEWEST)]
        (points, errors), (rough, _) = (
            sampling.statistics(list(map(_spline(grids, values, step), sets))) for step in (1, 2)
        )
        doubt = np.median(doubts / np.maximum(abs(values), 1e-300)) * abs(points)
        return points[1:], (2 * errors + abs(points - rough) + doubt)[1:]


def _error(means: Sequence[float], scale: float) -> float:
    """The last change; or the one before, unless the changes fall as they do for a smooth map."""
    changes = [abs(b - a) for a, b in pairwise(means)][-2:]
    if not changes:
        return math.inf
    is_fast = changes[-1] <= max(changes[0] / 100, 1e-13 * scale)
    return changes[-1] if is_fast else max(changes)


def _spline(grids: Sequence[Floats], values: Floats, step: int) -> Callable[[Floats], Floats]:
    nodes, own = [z[::step] for z in grids], values[(slice(None, None, step),) * len(grids)]
    is_positive = bool((own >= 0).all() and (own > 0).mean() > 0.5)
    own = np.log(np.maximum(own, 1e-300)) if is_positive else own
    if len(nodes) == 1:
        curve = interpolate.CubicSpline(*nodes, own)
    else:
        curve = interpolate.RectBivariateSpline(*nodes, own).ev
    return lambda scores: np.exp(curve(*scores)) if is_positive else curve(*scores)
