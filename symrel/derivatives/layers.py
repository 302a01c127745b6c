"""A first derivative at a time, from the block-triangular chain of two layers.

The derivative of exp(tQ) is the upper right block of exp(t [[Q, Q'], [0, Q]]). The gains and the
losses in Q' each make a true chain, whose walk in floats has a proved error. Its crossings are made
so rare that leaving the first layer by them changes only the last bits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb, ctx

from symrel.algebra.balls import Enclosure, is_accurate, to_ball
from symrel.derivatives.variation import enclosure_of
from symrel.markov.chain import Chain, PerState
from symrel.markov.enclosures import at_a_time
from symrel.model.arithmetic import Value, sign

_RARE = 70  # a crossing has a chance below 2^-70
_IN_FLOATS = 48  # bits
_MOST_WORK = 1e9  # steps times moves; two layers never settle, so each step is taken


def _layered(chain: Chain, reward: PerState, crossings: Sequence[Value], side: int) -> Chain:
    """A move whose rate grows is a gain at its target, and a loss where it starts."""
    size, kinds = len(chain), chain.kinds
    signs = np.array([sign(x) for x in crossings])[kinds]
    real, crossing = np.array([x != 0 for x in chain.rates])[kinds], signs != 0
    ends = np.where(signs == side, chain.targets, chain.origins)[crossing] + size
    origins, targets = chain.origins[real], chain.targets[real]
    origins = np.concatenate([origins, chain.origins[crossing], origins + size])
    kinds = np.concatenate([kinds[real], kinds[crossing] + len(chain.rates), kinds[real]])
    used, renumbered = np.unique(kinds, return_inverse=True)
    rates, order = (
        [*chain.rates, *(-x if sign(x) == -1 else x for x in crossings)],
        np.argsort(origins, kind="stable"),
    )
    nothing = np.full(size, len(reward.values), np.int32)
    return replace(
        chain,
        rates=[rates[k] for k in used],
        starts=np.concatenate([[0], np.cumsum(np.bincount(origins, minlength=2 * size))]),
        targets=np.concatenate([targets, ends, targets + size])[order].astype(np.int32),
        kinds=renumbered[order].astype(np.int32),
        is_down=np.tile(chain.is_down, 2),
        reward=PerState([*reward.values, Fraction(0)], np.concatenate([nothing, reward.index])),
    )


def slope(
    chain: Chain, reward: PerState, slopes: Sequence[Value], time: Value, is_total: bool
) -> Callable[[int], arb | None] | None:
    """`slopes` are those of the rates. None, then or later, where floats would not do."""
    degree = int(np.diff(chain.starts).max())
    steps, pull = (
        max(to_ball(x * time).abs_upper() for x in own) * degree for own in (chain.rates, slopes)
    )
    is_plain = all(sign(x) in (0, 1) for x in reward.values) and None not in map(sign, slopes)
    if not (is_plain and pull > 0 and steps * len(chain.targets) < _MOST_WORK):
        return None
    rarity = Fraction(2) ** -(_RARE + 1 + int(float(pull.log_base(2)) + 1))

    def part(side: int) -> Enclosure:
        own = _layered(chain, reward, [x * rarity for x in slopes], side)
        assert own.reward is not None
        if np.isinf(own.steps_to(own.reward.support)[list(own.start)]).all():
            return lambda _: arb(0)
        return enclosure_of(at_a_time(own, "total_reward" if is_total else "reward", time)[0])

    parts = [cache(part(side)) for side in (1, -1)]

    def enclose(bits: int) -> arb | None:
        more = bits + 2
        while more <= _IN_FLOATS:
            gain, loss = (own(more) for own in parts)
            with ctx.workprec(128):
                slack = arb(1, arb(2) ** (1 - _RARE))
                ball = (gain * slack - loss * slack) / to_ball(rarity)
            if is_accurate(ball, bits):
                return ball
            more += max(bits - ball.rel_accuracy_bits(), 2)
        return None

    return enclose
