"""Estimates with confidence intervals that stay honest when little or nothing was seen."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from symrel.simulation.draws import Floats, Places

Interval = tuple[float, float, float]  # estimate, lower, upper

_ENOUGH = 50  # samples, before the central limit theorem is trusted


def proportion(hits: int, runs: int, confidence: float) -> Interval:
    """Clopper and Pearson's exact interval."""
    tail = (1 - confidence) / 2
    lower = special.betaincinv(hits, runs - hits + 1, tail) if hits else 0.0
    upper = special.betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1.0
    return hits / runs, lower, upper


def mean(
    samples: Floats, confidence: float, most: float = math.inf, counts: Places | None = None
) -> Interval:
    """Of samples between 0 and `most`, each seen `counts` times.

    Student's interval where it can be trusted. Otherwise what holds for any law, which without a
    `most` has no upper end: a rare, large value may not have been drawn yet.
    """
    counts = np.ones(len(samples), int) if counts is None else counts
    runs, average = int(counts.sum()), float(np.average(samples, weights=counts))
    if average == math.inf:
        return math.inf, math.inf, math.inf
    if error := _standard_error(samples, counts):
        half = special.stdtrit(runs - 1, (1 + confidence) / 2) * error
        return average, max(average - half, 0.0), min(average + half, most)

    def least(x: Floats) -> float:
        """Markov's inequality: the mean is at least a P(X >= a)."""
        a = (
            np.quantile(x[x > 0], 0.5, weights=counts[x > 0], method="inverted_cdf")
            if x.any()
            else 0
        )
        return float(a * proportion(int(counts[x >= a].sum()), runs, confidence)[1])

    upper = most - least(np.maximum(most - samples, 0)) if most < math.inf else most
    return average, least(samples), upper


def signed_mean(samples: Floats, confidence: float, least: float, most: float) -> Interval:
    """As `mean`, of samples between `least` and `most`. Either may be infinite."""
    if not np.isfinite(samples).all():
        endless = samples[~np.isfinite(samples)]
        value = endless[0] if (endless == endless[0]).all() else math.nan
        return value, value, value
    average = float(samples.mean())
    if error := _standard_error(samples):
        half = special.stdtrit(len(samples) - 1, (1 + confidence) / 2) * error
        return average, max(average - half, least), min(average + half, most)
    samples = samples.clip(least, most)
    lower = least + mean(samples - least, confidence)[1] if least > -math.inf else least
    upper = most - mean(most - samples, confidence)[1] if most < math.inf else most
    return min(max(average, lower), upper), lower, upper


def allowing(interval: Interval, share: float, least: float, most: float) -> Interval:
    """For a share of all cases that went unseen, in which the value may be at either finite end."""
    value, lower, upper = interval
    if math.isfinite(lower - least):
        lower -= share * (lower - least)
    if math.isfinite(most - upper):
        upper += share * (most - upper)
    return value, lower, upper


def variance(samples: Floats, confidence: float) -> Interval:
    if samples.max() == math.inf:
        return math.inf, math.inf, math.inf
    squares = (samples - samples.mean()) ** 2 * (len(samples) / (len(samples) - 1))
    if not _standard_error(squares):
        return float(squares.mean()) if np.ptp(samples) else 0.0, 0.0, math.inf
    return mean(squares, confidence)


def ratio(above: Floats, below: Floats, confidence: float) -> Interval:
    """Of two means, by the delta method."""
    if not below.any():
        return math.inf if above.any() else math.nan, 0.0, math.inf
    estimate = above.sum() / below.sum()
    error = _standard_error(above - estimate * below)
    if not error or np.count_nonzero(below) < _ENOUGH:
        return estimate, 0.0, math.inf
    half = special.ndtri((1 + confidence) / 2) * error / below.mean()
    return estimate, max(estimate - half, 0.0), estimate + half


def _standard_error(samples: Floats, counts: Places | None = None) -> float | None:
    """None if the samples are few, all alike, or fail Cochran's rule: runs > 25 skewness^2."""
    runs, spread = len(samples) if counts is None else counts.sum(), np.ptp(samples)
    if runs < _ENOUGH or spread <= 1e-12 * np.abs(samples).max():
        return None
    centred = (samples - np.average(samples, weights=counts)) / spread
    second, third = (np.average(centred**k, weights=counts) for k in (2, 3))
    return spread * math.sqrt(second / (runs - 1)) if runs * second**3 > 25 * third**2 else None
