"""Estimates with confidence intervals that stay honest when little or nothing was seen."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

Interval = tuple[float, float, float]  # estimate, lower, upper

_ENOUGH = 50  # nonzero samples, before the central limit theorem is trusted


def proportion(hits: int, runs: int, confidence: float) -> Interval:
    """Clopper and Pearson's exact interval."""
    tail = (1 - confidence) / 2
    lower = special.betaincinv(hits, runs - hits + 1, tail) if hits else 0.0
    upper = special.betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1.0
    return hits / runs, lower, upper


def mean(samples: Any, confidence: float, most: float = math.inf) -> Interval:
    """Of samples between 0 and `most`. With few above 0, only their share can be vouched for."""
    runs, seen, average = len(samples), int(np.count_nonzero(samples)), float(samples.mean())
    if average == math.inf:
        return math.inf, math.inf, math.inf
    if seen < _ENOUGH:
        return average, 0.0, most * proportion(seen, runs, confidence)[2]
    half = special.stdtrit(runs - 1, (1 + confidence) / 2) * samples.std(ddof=1) / math.sqrt(runs)
    return average, max(average - half, 0.0), min(average + half, most)


def ratio(above: Any, below: Any, confidence: float) -> Interval:
    """Of two means, by the delta method."""
    if not below.any():
        return math.inf if above.any() else math.nan, 0.0, math.inf
    estimate = above.sum() / below.sum()
    if np.count_nonzero(below) < _ENOUGH:
        return estimate, 0.0, math.inf
    spread = (above - estimate * below).std(ddof=1) / below.mean() / math.sqrt(len(above))
    half = special.ndtri((1 + confidence) / 2) * spread
    return estimate, max(estimate - half, 0.0), estimate + half
