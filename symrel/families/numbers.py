"""Numbers at any size, by squaring the transfer matrix in balls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, ctx

from symrel.algebra.dual import Dual
from symrel.budget import require
from symrel.families.transfer import Transfer, closure, useful, valued
from symrel.model.component import Component
from symrel.structure.probability import Pair

Chances = Mapping[Component, Pair[arb]]

_PRODUCT_WORK = 30  # of one product of two balls at the usual precision


def _matrix(rows: Sequence[Mapping[int, arb]], columns: Sequence[int]) -> arb_mat:
    return arb_mat([[row.get(k, 0) for k in columns] for row in rows])


def _advanced(vector: arb_mat, matrix: arb_mat, steps: int) -> arb_mat:
    size = matrix.nrows()
    # A few steps of a large matrix are cheaper one at a time.
    squarings = max(steps // (2 * size), 1).bit_length() - 1
    work = (squarings * size + (steps >> squarings)) * size**2 * _PRODUCT_WORK
    require("work", work * max(ctx.prec // 128, 1), f"powers of a matrix of {size:,} states")
    for _ in range(squarings):
        vector = vector * matrix if steps % 2 else vector
        matrix, steps = matrix * matrix, steps // 2
    for _ in range(steps):
        vector *= matrix
    return vector


def chances_at(transfer: Transfer, size: int, chances: Chances) -> Pair[arb]:
    """Of being up, and down."""
    flat, states = (
        [x for kind in transfer.kinds for x in chances[kind]],
        range(len(transfer.matrix)),
    )
    first, *rows = (valued(row, flat) for row in (transfer.first, *transfer.matrix))
    last = _advanced(_matrix([first], states), _matrix(rows, states), size - 1)
    found = last * arb_mat([list(transfer.ending(k, chances)) for k in states])
    return found[0, 0], found[0, 1]


def frequency_at(
    transfer: Transfer, size: int, chances: Chances, rates: Mapping[Component, arb]
) -> arb:
    """The slope of the chance of being down, as each unit's moves at its own frequency.

    That is the sum of the frequencies weighted by Birnbaum's importance. The powers of
    [[M, M'], [0, M]] hold the slope of the powers of M.
    """
    duals = {x: (Dual(up, -rates[x]), Dual(down, rates[x])) for x, (up, down) in chances.items()}
    flat, count = [x for kind in transfer.kinds for x in duals[kind]], len(transfer.matrix)
    first, *rows = (
        {k: x.value for k, x in own.items()} | {count + k: x.slope for k, x in own.items()}
        for own in (valued(row, flat) for row in (transfer.first, *transfer.matrix))
    )
    rows += [{count + k: x for k, x in row.items() if k < count} for row in rows]
    states = range(2 * count)
    last = _advanced(_matrix([first], states), _matrix(rows, states), size - 1)
    ends = [transfer.ending(k, duals) for k in range(count)]
    found = last * arb_mat(
        [[x.slope for x in end] for end in ends] + [[x.value for x in end] for end in ends]
    )
    # The side with the smaller chance loses fewer digits.
    return min(-found[0, 0], found[0, 1], key=arb.rad)


def dominant_root(transfer: Transfer, chances: Chances) -> arb:
    """The limit of the n-th root of the chance of being up; exact if that is 0 or 1."""
    flat = [x for kind in transfer.kinds for x in chances[kind]]
    first, *rows = (
        {k: x for k, x in valued(row, flat).items() if not x.is_zero()}
        for row in (transfer.first, *transfer.matrix)
    )
    last = (k for k in range(len(rows)) if not transfer.ending(k, chances)[0].is_zero())
    onward = {k: closure(rows[k], rows) for k in useful(first, rows, last)}
    classes = {tuple(j for j in onward if j in onward[k] and k in onward[j]) for k in onward}
    found = arb(0)
    for states in sorted(filter(None, classes)):
        if len(onward[states[0]]) == len(states):  # nothing leaves it
            return arb(1)
        found = found.max(_perron_root(_matrix([rows[k] for k in states], states)))
    return found


def _perron_root(matrix: arb_mat) -> arb:
    """Collatz and Wielandt: for any positive x it is between the least and most of (Mx)_i/x_i."""
    size = matrix.nrows()
    ones = arb_mat([[1]] * size)
    power = matrix.mid()
    # A shift damps the other roots of the same modulus, which a periodic matrix has.
    shift = min((matrix * ones).entries(), key=arb.mid).mid() / 4
    for k in range(size):
        power[k, k] += shift
    for done in range(1, 2 * ctx.prec):
        x = (power * ones).mid()
        ratios = [a / b for a, b in zip((matrix * x).entries(), x.entries(), strict=True)]
        found = ratios[0]
        for ratio in ratios:
            found = found.union(ratio)
        if found.rel_accuracy_bits() > ctx.prec - 24:
            break
        require("work", done * size**3 * _PRODUCT_WORK, f"the largest root of {size:,} states")
        power = (power * power / max(x.entries()) ** 2).mid()
    return found
