"""k-out-of-n modules, by the distribution of the number of inputs that are down.

A distribution is cut off at k: its entry k is the chance of k or more.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from operator import mul, truediv

from symrel.algebra.rings import R
from symrel.budget import require
from symrel.lazy import np, special
from symrel.structure.modules import Vote

Pair = tuple[R, R]  # up, down

# Floats of more copies go through logarithms, against overflow, and then have no proved error.
MOST_COPIES = 100


def chances(vote: Vote, inputs: Sequence[Pair[R]], zero: R) -> Pair[R]:
    if not inputs:
        return zero + vote.least, zero + (1 - vote.least)
    least, pairs, is_flipped = _shorter_way(vote, inputs)
    total = [zero + 1]
    for pair, copies in zip(pairs, vote.copies, strict=True):
        total = _added(total, _binomial(pair, copies, least), least, zero)
    short, reached = sum(total[:least], zero), total[least]
    return (reached, short) if is_flipped else (short, reached)


def exactly_one_short(vote: Vote, inputs: Sequence[Pair[R]], zero: R) -> list[R]:
    """For one copy of each input, the chance that the others leave the decision to it."""
    least, pairs, _ = _shorter_way(vote, inputs)
    return [others[least - 1] for others in _without_each(least, pairs, vote.copies, zero)]


def at_most_one_short(vote: Vote, inputs: Sequence[Pair[R]], zero: R) -> list[R]:
    """For one copy of each input, the chance that enough others are down to make a cut with it."""
    least, pairs, is_flipped = _shorter_way(vote, inputs)
    return [
        sum(others[:least] if is_flipped else others[least - 1 :], zero)
        for others in _without_each(least, pairs, vote.copies, zero)
    ]


def _shorter_way(vote: Vote, inputs: Sequence[Pair[R]]) -> tuple[int, Sequence[Pair[R]], bool]:
    """Counts the working inputs instead, where fewer of them decide the matter."""
    working = vote.size - vote.least + 1
    least = min(working, vote.least)
    spans = sorted(min(copies, least) for copies in vote.copies)
    work = vote.size * 10 + least * sum(spans[:-1]) if spans else 0
    require("work", 1000 * work, f"a vote among {vote.size:,} units")
    if working < vote.least:
        return working, [(down, up) for up, down in inputs], True
    return vote.least, inputs, False


def _binomial(pair: Pair[R], copies: int, least: int) -> list[R]:
    missed, hit = pair
    if copies == 1:
        return [missed, hit]
    if copies > MOST_COPIES and isinstance(hit, np.ndarray | np.floating) and hit.dtype != object:
        x_hit, x_missed = (np.asarray(x, np.float64) for x in (hit, missed))
        k = np.arange(copies + 1).reshape(-1, *[1] * hit.ndim)
        ways = (
            special.gammaln(copies + 1) - special.gammaln(k + 1) - special.gammaln(copies - k + 1)
        )
        terms = list(np.exp(ways + special.xlogy(k, x_hit) + special.xlogy(copies - k, x_missed)))
    else:
        # The coefficient rides on the power of `hit`, so no huge integer is ever formed.
        rising = [hit * 0 + 1]
        for j in range(copies):
            rising.append(truediv(rising[-1] * hit * (copies - j), j + 1))
        falling = list(accumulate([missed] * copies, mul, initial=rising[0]))
        terms = [a * b for a, b in zip(rising, reversed(falling), strict=True)]
    return terms if copies <= least else [*terms[:least], sum(terms[least + 1 :], terms[least])]


def _added(a: list[R], b: list[R], least: int, zero: R) -> list[R]:
    """The distribution of the sum."""
    a, b = (a, b) if len(a) <= len(b) else (b, a)
    total = [zero] * min(len(a) + len(b) - 1, least + 1)
    tails = list(accumulate(reversed(b)))[::-1]
    for i, x in enumerate(a):
        for j, y in enumerate(b[: least - i]):
            total[i + j] = total[i + j] + x * y
        if least - i < len(b):
            total[least] = total[least] + x * tails[least - i]
    return total


def _without_each(
    least: int, pairs: Sequence[Pair[R]], copies: Sequence[int], zero: R
) -> list[list[R]]:
    """The distribution of all inputs but one, by halving."""

    def joined(total: list[R], members: range) -> list[R]:
        for k in members:
            total = _added(total, _binomial(pairs[k], copies[k], least), least, zero)
        return total

    def split(outside: list[R], members: range) -> list[list[R]]:
        if len(members) > 1:
            left, right = members[: len(members) // 2], members[len(members) // 2 :]
            return split(joined(outside, right), left) + split(joined(outside, left), right)
        k = members[0]
        return [_added(outside, _binomial(pairs[k], copies[k] - 1, least), least, zero)]

    return split([zero + 1], range(len(pairs))) if pairs else []
