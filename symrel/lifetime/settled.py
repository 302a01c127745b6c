"""The hazard of a large chain at a late time, with a proved error and no walk that far.

With P the uniformised chain and r the rates into the failed state, P^k r / P^k 1 lies for every
k >= n between its least and greatest entries at n. Once those agree the start is forgotten, and
at a late time fewer than n steps are all but impossible. Nothing is subtracted, so rounding errors
only add up.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from symrel.algebra import floats, wide
from symrel.algebra.balls import to_ball
from symrel.budget import limit
from symrel.markov.chain import Chain
from symrel.model.arithmetic import Value

_FEW_STATES = 150  # up to here a dense exponential is as quick, and gives any digits
_BATCH = 32
_SHARE = 0.05  # of the limit on work


class Settled(NamedTuple):
    hazard: arb
    early: arb  # round 0: the chance of too few steps
    fastest: arb


@lru_cache(maxsize=4)
def _rates(chain: Chain) -> tuple[wide.Wide, wide.Wide, np.floating]:
    """Of each move, out of each state, and of the uniformised chain."""
    with ctx.workprec(128):
        moves = wide.from_balls(list(map(to_ball, chain.rates)))[chain.kinds]
    out = wide.sums(moves, chain.starts)
    return moves, out, wide.rough(out).max() * 1.5


@lru_cache(maxsize=8)
def _limit(chain: Chain, most: int) -> tuple[arb, int] | None:
    """The hazard, and the steps that it took to settle."""
    (moves, out, fastest), up = _rates(chain), ~chain.is_down
    before = chain.starts[:-1]
    entries = wide.moved(lambda x, y: np.insert(x, before, y), moves / fastest, 1 - out / fastest)
    columns = np.insert(chain.targets, before, np.arange(len(chain)))
    first = wide.Matrix(entries, columns, chain.starts + np.arange(len(chain) + 1))
    second, alive = first.copy(), wide.exact(up)
    failing = (first @ wide.exact(chain.is_down)) * up
    per_step = 4 * (int(np.diff(chain.starts).max()) + 3) * wide.UNIT
    for steps in range(_BATCH, most, _BATCH):
        for _ in range(_BATCH):
            failing, alive = first @ failing, second @ alive
        if not min(wide.rough(x)[up].min() for x in (failing, alive)) > np.sqrt(floats.tiny()):
            continue
        ratios, error = failing[up] / alive[up], (steps + 2) * per_step
        low, high = ratios.min(), ratios.max()
        if wide.rough(high - low) < error * wide.rough(low):
            with ctx.workprec(128):
                found = wide.to_ball(low).union(wide.to_ball(high))
                return found * floats.to_ball(fastest) * arb(1, error), steps
    return None


def settled(chain: Chain, time: Value) -> Settled | None:
    """None if the chain is small, or has not forgotten its start well before this time."""
    if len(chain) <= _FEW_STATES or np.ptp(chain.block_of[~chain.is_down]) or not chain.down:
        return None
    with ctx.workprec(128):
        fastest = floats.to_ball(_rates(chain)[2])
        mean = fastest * to_ball(time)
        most = min(float(mean) / 2, _SHARE * limit("work") / (4 * len(chain.targets) + 4000))
        if most < 1024 or not (found := _limit(chain, 2 ** int(most).bit_length() // 2)):
            return None
        hazard, steps = found
        chernoff = (steps * (1 + (mean / steps).log()) - mean).exp()
        return Settled(hazard, arb(0, chernoff.upper()), fastest)
