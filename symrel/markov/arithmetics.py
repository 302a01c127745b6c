"""The three kinds of number in which a chain is solved, each with its block solver."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import TypeAlias

from flint import arb

from symrel import algebra, markov
from symrel.algebra.balls import to_ball, to_fmpq
from symrel.algebra.rings import K
from symrel.budget import require
from symrel.markov.chain import Chain
from symrel.markov.rewards import Arithmetic, Rows, Vector
from symrel.model.arithmetic import Value

# Up to this many operations, elimination in Python beats loading scipy and iterating.
_CHEAP = 300_000
_Exact: TypeAlias = "algebra.RationalFunction"


def symbolic(
    chain: Chain, *extra: Value | algebra.RationalFunction
) -> Arithmetic[algebra.RationalFunction]:
    """Rational functions of the chain's symbols and of `extra`."""

    def solve(
        rows: Rows[_Exact], leaks: Vector[_Exact], rewards: Vector[_Exact], wanted: Collection[int]
    ) -> Vector[_Exact]:
        matrix = {
            i: {j: -q for j, q in row.items()} | {i: sum(row.values(), leaks[i])}
            for i, row in rows.items()
        }
        return algebra.linear.solve(matrix, rewards, wanted)

    # Each step of a path adds a degree in s, and with cycles a degree or digits in the rest.
    depth = max(chain.distances(chain.down).values(), default=0)
    has_cycles = len(chain.blocks(range(len(chain)))) < len(chain)
    degrees = depth if extra or (has_cycles and not chain.is_rational) else 100 * has_cycles
    require(
        "work", degrees * depth**2, f"a closed form over {len(chain):,} states", algebra.TOO_LARGE
    )
    # Everything lives in one ring from the start, so that no operation has to convert.
    ring = algebra.common([0, *dict.fromkeys(map(_unscaled, chain.numbers)), *extra])[0]
    return Arithmetic(cache(partial(algebra.over, ring)), solve)


def _unscaled(value: Value) -> Value | int:
    """In the same variables. Most rates of a long chain are multiples of a few."""
    return 0 if isinstance(value, Fraction | int) else value.as_coeff_Mul(rational=True)[1]


def eliminate(
    rows: Rows[K], leaks: Vector[K], rewards: Vector[K], _wanted: Collection[int] = ()
) -> Vector[K]:
    """State elimination (Grassmann, Taksar and Heyman): with no subtraction, no digit is lost."""
    left = {i: dict(row) for i, row in rows.items()}
    leak, gain = dict(leaks), dict(rewards)
    sources: dict[int, set[int]] = {i: set() for i in left}
    for i, row in left.items():
        for j in row:
            sources[j].add(i)
    removed = []
    for k in sorted(left, reverse=True):
        row = left.pop(k)
        total = sum(row.values(), leak[k])
        removed.append((k, row, total))
        for j in row:
            sources[j].discard(k)
        for i in sources.pop(k):
            own = left[i]
            share = own.pop(k) / total
            leak[i] += share * leak[k]
            gain[i] += share * gain[k]
            for j, q in row.items():
                if j != i:
                    own[j] = own[j] + share * q if j in own else share * q
                    sources[j].add(i)
    found: dict[int, K] = {}
    for k, row, total in reversed(removed):
        found[k] = sum((q * found[j] for j, q in row.items()), gain[k]) / total
    return found


def elimination_cost(rows: Mapping[int, Collection[int]]) -> int:
    """A bound on the operations of `eliminate`, whose fill stays inside the matrix's profile."""
    place = {i: k for k, i in enumerate(sorted(rows))}
    reach = list(range(len(place)))
    for i, row in rows.items():
        for j in row:
            low, high = sorted((place[i], place[j]))
            reach[low] = max(reach[low], high)
    change = [0] * (len(place) + 1)
    for low, high in enumerate(reach):
        change[low] += 1
        change[high] -= 1
    cost = width = 0
    for step in change:
        width += step
        cost += width * width + 1
    return cost


def _solve_in_balls(
    rows: Rows[arb], leaks: Vector[arb], rewards: Vector[arb], _wanted: Collection[int]
) -> Vector[arb]:
    cost = elimination_cost(rows)
    if cost > max(_CHEAP, 50 * len(rows)):
        if (found := markov.solve_by_refinement(rows, leaks, rewards)) is not None:
            return found
        advice = "Its rates are too far apart for the iterative solver."
        require("work", 500 * cost, f"eliminating a block of {len(rows):,} states", advice)
    return eliminate(rows, leaks, rewards)


RATIONAL = Arithmetic(to_fmpq, eliminate)
BALLS = Arithmetic(to_ball, _solve_in_balls)


def is_small(chain: Chain) -> bool:
    """Whether exact rational arithmetic is cheap: its numbers grow with the number of states."""
    if len(chain) > 500 or not chain.is_rational:
        return False
    pattern = {i: dict(moves) for i, moves in enumerate(chain.moves) if moves}
    inner = {i: {j: 1 for j in row if j in pattern} for i, row in pattern.items()}
    return elimination_cost(inner) * len(chain) <= 5 * _CHEAP
