"""The best lower bound on P(M >= 1) from π_1 and π_2 alone.

Dawson and Sankoff, "An inequality for probabilities". For each whole j >= 1, the indicator of
M >= 1 is at least 2M/(j + 1) - M(M - 1)/(j (j + 1)).
"""

from __future__ import annotations

from flint import arb

from symrel.brackets import failure_counts
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.result import Grade


def _at_least_one(first: arb, second: arb) -> arb:
    j = 1 + (2 * second / first).mid().max(arb(0)).mid().floor() if first > 0 else arb(1)
    return 2 * (first - second / j) / (j + 1)


def bracket(model: Model, time: Value) -> Ends:
    found = failure_counts.counts(model, time)
    return Ends(
        method=f"Dawson and Sankoff's bound from pi_1 and pi_2{failure_counts.describe(found)}",
        lower=failure_counts.in_series(
            [_at_least_one(*x.below).max(x.down_at_start) for x in found]
        ),
        grade=Grade.CERTIFIED if all(x.is_certified for x in found) else Grade.NUMERICAL,
    )


DAWSON_SANKOFF = Bound(failure_counts.admit, timed(bracket))
