"""The transfer matrix of a family: one step adds a cell, or a copy to each row."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from symrel.algebra.rings import R
from symrel.budget import beyond, limit
from symrel.model.component import Component
from symrel.structure.probability import Pair

S = TypeVar("S", bound=Hashable)

Row = dict[int, fmpz_mpoly]

_STATES_SHARE = 100  # of the limit on slow states, since the matrix is squared


@dataclass(frozen=True)
class Transfer:
    """At size n the chances of the states are first · matrix^(n-1).

    Entries are polynomials with no negative coefficient, in the chance that each of `kinds` is
    up and that it is down. So nothing cancels, however rare a failure is.
    """

    kinds: tuple[Component, ...]
    first: Row
    matrix: tuple[Row, ...]
    # If the family ends in a state: the system's chances, given those of each of `units`.
    ending: Callable[[int, Mapping[Component, Pair[R]]], Pair[R]]
    units: tuple[Component, ...]  # the kinds, and any that do not repeat
    about: str


def weights(kinds: Sequence[Component]) -> dict[Component, Pair[fmpz_mpoly]]:
    gens = fmpz_mpoly_ctx.get(("w", 2 * len(kinds)), "lex").gens()
    return {kind: (gens[2 * k], gens[2 * k + 1]) for k, kind in enumerate(kinds)}


def require_states(count: int, factor: int = 1) -> None:
    if count > factor * limit("slow_states") // _STATES_SHARE:
        raise beyond(
            "slow_states",
            f"a transfer matrix of over {count // factor - 1:,} states, each as {_STATES_SHARE}",
            "At a small fixed size the units are listed, and need no such matrix.",
        )


def explored(
    first: Mapping[S, fmpz_mpoly], step: Callable[[S], Mapping[S, fmpz_mpoly]]
) -> tuple[list[S], Row, tuple[Row, ...]]:
    """The states that can be reached, the first vector and the matrix."""
    states, rows = list(first), list[Row]()
    number = {state: k for k, state in enumerate(states)}
    while len(rows) < len(states):
        require_states(len(states))
        moves = step(states[len(rows)])
        for state in [x for x in moves if x not in number]:
            number[state] = len(states)
            states.append(state)
        rows.append({number[state]: weight for state, weight in moves.items()})
    return states, {number[state]: weight for state, weight in first.items()}, tuple(rows)


def gathered(moves: Iterable[tuple[S, fmpz_mpoly]]) -> dict[S, fmpz_mpoly]:
    found: dict[S, fmpz_mpoly] = {}
    for state, weight in moves:
        found[state] = found[state] + weight if state in found else weight
    return found


def valued(row: Row, chances: Sequence[R]) -> dict[int, R]:
    """With the chances up and down of each kind in turn, in any ring."""
    zero = chances[0] * 0

    def value(weight: fmpz_mpoly) -> R:
        found = zero
        for powers, times in weight.terms():
            factors = (x ** int(k) for x, k in zip(chances, powers, strict=True) if k)
            found = found + math.prod(factors, start=zero + int(times))
        return found

    return {state: value(weight) for state, weight in row.items()}


def closure(seeds: Iterable[int], onward: Sequence[Iterable[int]]) -> set[int]:
    found = set(seeds)
    waiting = list(found)
    while waiting:
        fresh = set(onward[waiting.pop()]) - found
        found |= fresh
        waiting += fresh
    return found


def useful(first: Iterable[int], rows: Sequence[Iterable[int]], last: Iterable[int]) -> list[int]:
    """The states on some way from one of `first` to one of `last`."""
    backward: list[list[int]] = [[] for _ in rows]
    for source, row in enumerate(rows):
        for target in row:
            backward[target].append(source)
    return sorted(closure(first, rows) & closure(last, backward))
