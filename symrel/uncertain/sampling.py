"""Randomised quasi-Monte Carlo: independently randomised sets, whose scatter is the error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from symrel.budget import require
from symrel.errors import InputError
from symrel.lazy import special, stats
from symrel.model.laws.floats import Floats
from symrel.result.spread import LEVELS
from symrel.uncertain.study import Study, Summary, shared_out

FEWEST = 16  # sets, for their scatter to be known
SHARES = np.array(LEVELS) / 100
# Past it a shifted lattice does nearly as well as Sobol' points, whose library is slow to load.
_FEW_DIMENSIONS = 32
_MOST_FLOATS = 2**21  # of the scores that are held at once


def scores(dimensions: int, size: int, seed: int, index: int) -> Floats:
    """One set of standard normal scores. The points are balanced for a `size` of 2**k."""
    generator = np.random.default_rng([seed, index])
    if dimensions > _FEW_DIMENSIONS:
        steps = np.resize(generator.permutation(np.arange(1, size + 1, 2)), dimensions)
        shifted = np.outer(np.arange(size), steps) % size / size + generator.random(dimensions)
        shares = np.maximum(shifted % 1, 2.0**-53)
    else:
        shares = stats.qmc.Sobol(dimensions, seed=generator).random(size) + 2.0**-31
    return np.ascontiguousarray(special.ndtri(shares.T))


def _one_set(study: Study, task: tuple[int, int, int]) -> Floats:
    return study.at_scores(scores(len(study.laws), *task))


def sampled(study: Study, samples: int, seed: int, executor: Executor | None) -> Summary:
    largest = min(samples // FEWEST, max(_MOST_FLOATS // len(study.laws), 1))
    size = 2 ** (largest.bit_length() - 1)
    count = -(-samples // size)
    if study.on_diagram:
        require("points", samples // 1000, f"{samples:,} samples, in thousands")
        study.on_diagram.require(samples)
    else:
        require("points", samples, f"{samples:,} samples, each solved on its own")
    found = shared_out(executor, _one_set, study, ((size, seed, k) for k in range(count)))
    values, doubts = np.array(found).transpose(1, 0, 2)
    is_outside = np.isnan(values)
    if is_outside.mean() > 0.5:
        index, column = np.argwhere(is_outside)[0]
        draws = study.inputs.draw(scores(len(study.laws), size, seed, index))[:, column]
        raise _mostly_outside(study, draws, is_outside.mean())
    centres, errors = statistics(list(values))
    with np.errstate(invalid="ignore", divide="ignore"):
        doubt = np.nansum(doubts) / np.nansum(abs(values))
        errors += np.nan_to_num(doubt * abs(centres))
    method = f"randomised quasi-Monte Carlo, {count * size:,} samples"
    return Summary(centres, errors, method, is_outside.mean(), count * size)


def statistics(sets: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The mean and the points of all sets together, and half of each one's 95% interval."""
    kept = [own[~np.isnan(own)] for own in sets]
    pooled = np.sort(np.concatenate(kept))
    sizes, count = np.array([len(own) for own in kept]), len(kept)

    def half_width(totals: Sequence[float]) -> float:
        """Of a quotient of sums, since sets differ in how many of their draws count."""
        left = np.array(totals) - sum(totals) / len(pooled) * sizes
        scale = abs(left).max() or 1  # squares of small probabilities would underflow
        deviation = (left / scale).std(ddof=1) * scale * math.sqrt(count) / len(pooled)
        return float(special.stdtrit(count - 1, 0.975) * deviation)

    def point(share: float) -> float:
        return float(pooled[min(max(math.ceil(share * len(pooled)) - 1, 0), len(pooled) - 1)])

    with np.errstate(invalid="ignore"):
        centres, errors = [pooled.mean()], [half_width([own.sum() for own in kept])]
    for share in SHARES:  # Woodruff's interval: that of the share below the point, mapped back
        centres.append(x := point(share))
        slack = half_width([(own <= x).sum() for own in kept]) + 1 / len(pooled)
        low, high = point(share - slack), point(share + slack)
        errors.append(0 if low == high else max(high - x, x - low))
    return np.array(centres), np.array(errors)


def _mostly_outside(study: Study, draws: Floats, share: float) -> InputError:
    cause = ""
    try:
        study.number(draws)
    except InputError as error:
        cause = f", as in this one: {str(error).rstrip('.')}"
    return InputError(
        f"{share:.0%} of the draws are outside the model's domain{cause}. Choose laws that "
        "stay inside it, such as beta for a probability."
    )
