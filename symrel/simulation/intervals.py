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
    upper = most
    if most < math.inf:
        upper -= _least(np.maximum(most - samples, 0), confidence, counts)
    return average, _least(samples, confidence, counts), upper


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


def quantile(samples: Floats, share: float, confidence: float) -> Interval:
    """Between two order statistics, which holds for any law."""
    runs, tail = len(samples), (1 - confidence) / 2
    ordered = np.concatenate([[0], np.sort(samples), [math.inf]])
    at_most = special.bdtr(np.arange(runs + 1), runs, share)  # that so few are below the quantile
    low, high = np.searchsorted(at_most, tail, "right"), np.searchsorted(at_most, 1 - tail) + 1
    return ordered[max(math.ceil(share * runs), 1)], ordered[low], ordered[min(int(high), runs + 1)]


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


def weighted(above: Floats, below: Floats | None, confidence: float) -> Interval:
    """The mean of weighted runs, or the ratio of two, where a few heavy runs may be much of it.

    Student's interval, widened by as many more runs like the heaviest as may have been missed. If
    the runs weigh as few, Markov's inequality gives the one end that holds for any law.
    """
    runs, tail = len(above), (1 - confidence) / 2
    below = np.ones(runs) if below is None else below
    if not above.mean() > 0:
        return 0.0, 0.0, math.inf
    value, (top, bottom) = above.mean() / below.mean(), (x / x.mean() for x in (above, below))
    half = special.stdtrit(runs - 1, 1 - tail) * (top - bottom).std(ddof=1) / math.sqrt(runs)
    more, less = (-math.log(tail) * x.max() / runs for x in (top, bottom))
    has_top, has_bottom = (runs / (x**2).mean() >= _ENOUGH for x in (top, bottom))
    if has_top and has_bottom:
        return value, value * max(1 - half, 0) / (1 + less), value * (1 + half + more)
    lower = _least(top, confidence) / (1 + less + _half(bottom, tail)) if has_bottom else 0.0
    upper = (1 + more + _half(top, tail)) / _least(bottom, confidence) if has_top else math.inf
    return value, value * lower, value * upper


def _half(samples: Floats, tail: float) -> float:
    return float(special.ndtri(1 - tail) * samples.std(ddof=1) / math.sqrt(len(samples)))


def _least(samples: Floats, confidence: float, counts: Places | None = None) -> float:
    """Markov's inequality: the mean is at least a P(X >= a)."""
    counts, some = np.ones(len(samples), int) if counts is None else counts, samples > 0
    if not some.any():
        return 0.0
    a = np.quantile(samples[some], 0.5, weights=counts[some], method="inverted_cdf")
    return float(a * proportion(int(counts[samples >= a].sum()), int(counts.sum()), confidence)[1])


def _standard_error(samples: Floats, counts: Places | None = None) -> float | None:
    """None if the samples are few, all alike, or fail Cochran's rule: runs > 25 skewness^2."""
    runs, spread = len(samples) if counts is None else counts.sum(), np.ptp(samples)
    if runs < _ENOUGH or spread <= 1e-12 * np.abs(samples).max():
        return None
    centred = (samples - np.average(samples, weights=counts)) / spread
    second, third = (np.average(centred**k, weights=counts) for k in (2, 3))
    return spread * math.sqrt(second / (runs - 1)) if runs * second**3 > 25 * third**2 else None
