"""Merging the states of a chain that have the same future."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction

from symrel.markov.chain import Chain
from symrel.model.arithmetic import Value, normal


def lump(chain: Chain) -> Chain:
    """The coarsest ordinary lumping that keeps up and down states apart.

    States stay together while they have equal total rates into every other block.
    """
    weights = _weights(chain.rates)
    # Lumped states are equally far from a change of status, which splits long paths at once.
    to_down, to_up = chain.distances(chain.down), chain.distances(chain.up)
    first: dict[Hashable, int] = {}
    block = [
        first.setdefault((to_down.get(i), to_up.get(i)), len(first)) for i in range(len(chain))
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


def _content(rate: Value) -> tuple[Value, Value]:
    if rate.is_Mul and len(rate.args) == 2 and rate.args[0].is_Rational and rate.args[1].is_Symbol:
        return rate.args  # the usual case, which sympy would take far longer over
    return rate.as_content_primitive()


def _quotient(chain: Chain, block: list[int]) -> Chain:
    leaders: dict[int, int] = {}
    for i, b in enumerate(block):
        leaders.setdefault(b, i)
    kept = list(leaders.values())
    numbers = {b: position for position, b in enumerate(leaders)}
    start: dict[int, Value] = {}
    for i, chance in chain.start.items():
        start[numbers[block[i]]] = start.get(numbers[block[i]], 0) + chance
    moves = [
        [(numbers[block[j]], k) for j, k in chain.moves[i] if block[j] != block[i]] for i in kept
    ]
    down = frozenset(numbers[block[i]] for i in chain.down)
    return Chain(
        chain.rates, moves, start, down, lambda i: chain.state(kept[i]), chain.process, chain.found
    )
