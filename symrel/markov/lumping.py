"""Merging the states of a chain that have the same future."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction

import numpy as np

from symrel.budget import limit
from symrel.lazy import sympy
from symrel.markov.chain import LARGE, Chain
from symrel.model.arithmetic import Value, normal


def lump(chain: Chain) -> Chain:
    """The coarsest ordinary lumping that keeps up and down states apart, and different rewards.

    States stay together while they have equal total rates into every other block.
    """
    weights = _weights(chain.rates)
    if len(chain) >= LARGE and not _may_shrink(chain, weights):
        return chain
    earned = chain.reward.index.tolist() if chain.reward else [0] * len(chain)
    # Lumped states are equally far from a change of status, which splits long paths at once.
    to_down, to_up = chain.distances(chain.down), chain.distances(chain.up)
    first: dict[Hashable, int] = {}
    block = [
        first.setdefault((to_down.get(i), to_up.get(i), earned[i]), len(first))
        for i in range(len(chain))
    ]
    members: list[list[int]] = [[] for _ in first]
    for i, b in enumerate(block):
        members[b].append(i)

    def signature(i: int) -> Hashable:
        totals: dict[tuple[int, int], int] = {}
        for j, k in chain.moves[i]:
            if block[j] != block[i]:
                key = (block[j], weights[k][0])
                totals[key] = totals.get(key, 0) + weights[k][1]
        return frozenset(totals.items())

    pending = set(range(len(members)))
    while pending:
        b = pending.pop()
        if len(members[b]) == 1:
            continue
        groups: dict[Hashable, list[int]] = {}
        for i in members[b]:
            groups.setdefault(signature(i), []).append(i)
        members[b], *others = sorted(groups.values(), key=len, reverse=True)
        for group in others:
            for i in group:
                block[i] = len(members)
            pending |= {b, len(members)}
            members.append(group)
        pending.update(block[i] for group in others for j in group for i in chain.sources[j])
    return chain if len(members) == len(chain) else _quotient(chain, block)


def _weights(rates: Sequence[Value]) -> list[tuple[int, int]]:
    """Each rate as a whole multiple of a base, so that sums are exact and cheap."""
    bases: dict[Value, int] = {}
    split = []
    for rate in rates:
        factor, base = (rate, 1) if isinstance(rate, Fraction) else _content(rate)
        split.append((bases.setdefault(base, len(bases)), normal(factor)))
    scale = math.lcm(*(factor.denominator for _, factor in split))
    return [(base, int(factor * scale)) for base, factor in split]


def _content(rate: sympy.Expr) -> tuple[Value, Value]:
    if rate.is_Mul and len(rate.args) == 2 and rate.args[0].is_Rational and rate.args[1].is_Symbol:
        return rate.args  # the usual case, which sympy would take far longer over
    return rate.as_content_primitive()


def _quotient(chain: Chain, block: list[int]) -> Chain:
    _, leaders, which = np.unique(block, return_index=True, return_inverse=True)
    return chain.part(np.sort(leaders), leaders.argsort().argsort().astype(np.int32)[which])


def _may_shrink(chain: Chain, weights: list[tuple[int, int]]) -> bool:
    """Whether lumping may repay its cost. Sums of random numbers stand for the signatures."""
    if len(chain) > limit("slow_states"):
        return False
    draw = np.random.default_rng(0).integers
    bases = draw(2**62, size=len(weights)).tolist()
    rates = np.array([bases[base] * times % 2**61 for base, times in weights], np.uint64)[
        chain.kinds
    ]
    block = chain.is_down + 2 * (chain.reward.index if chain.reward else 0)
    away = np.nan_to_num(chain.steps_to(chain.is_down), posinf=-1)
    block = np.unique(block * (len(chain) + 2.0) + away, return_inverse=True)[1]
    for _ in range(40):
        marks, before = draw(2**63, size=(2, block.max() + 1), dtype=np.uint64), block.max()
        own, other = block[chain.origins], block[chain.targets]
        sums = np.concatenate([[np.uint64(0)], np.cumsum(rates * marks[0][other] * (own != other))])
        block = np.unique(np.diff(sums[chain.starts]) + marks[1][block], return_inverse=True)[1]
        if block.max() > max(len(chain) / 4, LARGE):
            return False
        if block.max() == before:
            return True
    return False
