"""Gauss-Legendre rules on 0 < t_1 < ... < t_k < horizon that resolve hours within years."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrel.algebra.floats import Floats

# From coarse to fine: the points of a panel, and into how many panels at least the horizon is cut.
LEVELS = ((3, 2), (5, 3), (8, 4), (12, 6), (17, 10), (20, 24), (20, 64), (20, 200))


class Features(NamedTuple):
    """Where an integrand changes quickly: see `renewal.process.Process`."""

    shortest: float
    corners: Sequence[float]
    singularity: float
    edges: Sequence[float] = ()  # for the time of a single failure


def rule(k: int, horizon: float, features: Features, level: int) -> tuple[Floats, Floats]:
    """Times of shape (k, points), and their weights."""
    order, pieces = LEVELS[level]
    x, w = np.polynomial.legendre.leggauss(order)
    shortest, corners = min(features.shortest, horizon / 4), np.array(features.corners, float)
    # Each panel is a few times the one before. Toward a singularity they go on until what is left
    # is as small as the rule's own error.
    ratio = 4.0 if level < 5 else 2.0
    depth = min((1.5 if k == 1 else 1) * order / features.singularity, 120) * math.log(4, ratio)
    top = math.ceil(math.log(horizon / shortest, ratio))
    graded = shortest * ratio ** np.arange(-math.ceil(depth), top)
    # A fixed delay carries the singularity at 0 to the first corner.
    delayed = (
        corners[:1, None] + graded[(graded < shortest) & (graded > 1e-11 * shortest)]
    ).ravel()
    edges = np.concatenate(
        [graded, corners, delayed if depth else [], np.linspace(0, horizon, pieces + 1)]
    )
    edges = np.concatenate([edges, features.edges])
    ending = np.concatenate([shortest * ratio ** np.arange(0, min(top, 1 + level)), corners])

    def gaps(start: float, is_last: bool) -> tuple[Floats, Floats]:
        room = horizon - start
        # An inner integral changes quickly too, where little room is left for it.
        own = np.concatenate([edges, corners - start, [room], [] if is_last else room - ending])
        own = np.unique(own[((own > 1e-13 * start) & (own <= room)) | (own == 0)])
        half = np.diff(own)[:, None] / 2
        return (own[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()

    times, weights = np.zeros((1, 1)), np.ones(1)
    for j in range(k):
        found = [gaps(start, j == k - 1) for start in times[-1]]
        sizes = [len(gap) for gap, _ in found]
        times = np.repeat(times, sizes, axis=1)
        times = np.vstack([times, times[-1] + np.concatenate([gap for gap, _ in found])])
        weights = np.repeat(weights, sizes) * np.concatenate([own for _, own in found])
    return np.minimum(times[1:], horizon), weights


def size(k: int, horizon: float, features: Features, level: int) -> float:
    """About how many points `rule` has, without building it."""
    return float(len(rule(1, horizon, features, level)[1]) ** k)
