"""A large chain at time t, from its likeliest states alone.

The moves out of those states are dropped. The chain so made runs alike with the whole one until
such a move would happen, so the chance of that by t, which is computed too, bounds the error.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy.sparse import csgraph

from symrel.algebra.balls import is_accurate, to_ball
from symrel.markov.chain import Chain, PerState
from symrel.markov.uniformisation import OutOfWork, Task, Wanted, uniformise
from symrel.model.arithmetic import Value

_FEWEST, _GROWTH, _LARGEST_SHARE = 1500, 2.5, 1 / 8


def project(task: Task, time: Value, bits: int, allowance: float) -> tuple[arb, int] | None:
    """The value and the states that it took; None if too many of them matter."""
    reach = to_ball(time) if task.wanted is Wanted.TOTAL else arb(1)
    for size in _sizes(len(task.chain)):
        part, escape = _part(task.chain, task.reward, size)
        if not (part.reward.support if part.reward else part.is_down).any():
            continue
        risk = Task(escape, Wanted.RISK)
        try:
            # No value is above 1, which shows cheaply that most small parts will not do.
            if not _escaped(risk, time, arb(2) ** -bits, allowance):
                continue
            value = uniformise(Task(part, task.wanted, part.reward), time, bits + 1, allowance)
            if _escaped(
                risk, time, most := (value.lower() / reach / 2 ** (bits + 2)).lower(), allowance
            ):
                found = value + arb(0, (most * reach).upper())
                return (found, len(part)) if is_accurate(found, bits) else None
        except OutOfWork:
            return None
    return None


def _sizes(states: int) -> Iterator[int]:
    size = float(_FEWEST)
    while size <= states * _LARGEST_SHARE:
        yield int(size)
        size *= _GROWTH


def _escaped(risk: Task, time: Value, most: arb, allowance: float) -> bool:
    """Whether the chance of escape is proved to be below `most`."""
    if not risk.chain.is_down[risk.chain.targets].any():
        return True
    return bool(most > 0 and uniformise(risk, time, 1, allowance, most / 4) < most)


@lru_cache(maxsize=1)
def _by_likelihood(chain: Chain) -> NDArray[np.intp]:
    """The states, by the chance of the likeliest path to each."""
    logs = np.array([float(to_ball(rate).log()) for rate in chain.rates])
    totals = np.bincount(chain.origins, np.exp(logs - logs.max())[chain.kinds], len(chain))
    lengths = np.log(np.maximum(totals, 1e-300))[chain.origins] - (logs - logs.max())[chain.kinds]
    graph = chain.graph(np.maximum(lengths, 1e-9))
    return np.argsort(
        csgraph.dijkstra(graph, indices=list(chain.start), min_only=True), kind="stable"
    )


@lru_cache(maxsize=8)
def _part(chain: Chain, reward: PerState | None, size: int) -> tuple[Chain, Chain]:
    """The chain on about so many states, and the one whose down state is their escape."""

    def on(kept: NDArray[np.intp]) -> Chain:
        number = np.full(len(chain), -1, np.int32)
        number[kept] = np.arange(len(kept))
        return replace(chain, reward=reward).part(kept, number)

    is_needed = chain.mask(chain.start) | (chain.is_down & (reward is None))
    kept = np.union1d(_by_likelihood(chain)[:size], np.flatnonzero(is_needed))
    # States that have lost their way back would keep the part from ever forgetting its start.
    first = next(iter(chain.start))
    blocks = on(kept).block_of
    is_stranded = (chain.block_of[kept] == chain.block_of[first]) & (
        blocks != blocks[kept == first]
    )
    kept = kept[~is_stranded | is_needed[kept]]
    # One state outside stands for all. A failure is no escape, and without it escape is likelier.
    alive = kept[~chain.is_down[kept]] if reward is None else kept
    number = np.where(chain.is_down & (reward is None), -1, len(alive)).astype(np.int32)
    number[alive] = np.arange(len(alive))
    inner = replace(
        chain, reward=None, start={i: p for i, p in chain.start.items() if number[i] >= 0}
    ).part(alive, number)
    escape = replace(
        inner,
        starts=np.append(inner.starts, inner.starts[-1]),
        is_down=np.arange(len(alive) + 1) == len(alive),
    )
    return on(kept), escape
