"""Sparse linear systems over rational functions, by fraction-free elimination."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import reduce

from flint import fmpz_mpoly

from symrel.algebra.rational import (
    TOO_LARGE,
    RationalFunction,
    common,
    multiply,
    parts,
    quotient,
)
from symrel.budget import require

_RIGHT = -1  # the column of the right-hand side


def solve(
    matrix: Mapping[int, Mapping[int, RationalFunction]],
    right: Mapping[int, RationalFunction],
    wanted: Collection[int],
) -> dict[int, RationalFunction]:
    """The wanted unknowns of matrix · x = right. No principal minor may vanish.

    Bareiss's elimination keeps every entry a polynomial, so no step needs a gcd.
    """
    places = [(i, j) for i, row in matrix.items() for j in row] + [(i, _RIGHT) for i in matrix]
    entries = common(right[i] if j == _RIGHT else matrix[i][j] for i, j in places)
    gens = parts(entries[0])[0]
    fractions = {place: parts(entry)[1:] for place, entry in zip(places, entries, strict=True)}

    # The right-hand side may have large denominators from earlier solves: keep them out.
    outer = _lcm([fractions[i, _RIGHT][1] for i in matrix])
    rows = {}
    for i, row in matrix.items():
        scale = _lcm([fractions[i, j][1] for j in row])
        rows[i] = {j: fractions[i, j][0] * (scale / fractions[i, j][1]) for j in row}
        num, den = fractions[i, _RIGHT]
        rows[i][_RIGHT] = multiply(num * scale, outer / den)

    done = _eliminate(rows, wanted)
    determinant = done[-1][1][done[-1][0]]
    numerators: dict[int, fmpz_mpoly] = {}
    for k, row in reversed(done[-len(wanted) :]):
        if not numerators:
            numerators[k] = row[_RIGHT]
            continue
        known = sum(multiply(row[j], numerators[j]) for j in row if j in numerators)
        numerators[k] = (multiply(determinant, row[_RIGHT]) - known) / row[k]
    below = multiply(determinant, outer)
    return {k: quotient(gens, numerator, below) for k, numerator in numerators.items()}


def _lcm(polynomials: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    return reduce(lambda a, b: multiply(a, b / a.gcd(b)), polynomials)


def _eliminate(
    rows: dict[int, dict[int, fmpz_mpoly]], last: Collection[int]
) -> list[tuple[int, dict[int, fmpz_mpoly]]]:
    """The pivot rows in order: the sparsest first, and those in `last` at the end."""
    require("work", 1000 * len(rows) ** 2, f"a closed form over {len(rows):,} states", TOO_LARGE)
    one = next(iter(rows.values()))[_RIGHT].context().constant(1)
    # A row that a step does not touch is not rescaled: it remembers its own divisor instead.
    divisor = dict.fromkeys(rows, one)
    previous, done, spent = one, [], 0
    while rows:
        k = min(rows, key=lambda i: (i in last, len(rows[i]), -i))
        pivot_row = rows.pop(k)
        if divisor[k] is not previous:
            pivot_row = {j: multiply(a, previous) / divisor[k] for j, a in pivot_row.items()}
        pivot = pivot_row[k]
        touched = [i for i, row in rows.items() if k in row]

        words = 1 + int(max(map(abs, pivot.coeffs())).bit_length()) // 64
        above = sum(map(len, pivot_row.values()))
        cost = words * sum(
            len(pivot) * sum(map(len, rows[i].values())) + len(rows[i][k]) * above for i in touched
        )
        spent += cost
        # Later steps work on larger entries, so this forecast errs on the low side.
        require("work", 8 * (spent + cost * len(rows)), "the size of this closed form", TOO_LARGE)

        for i in touched:
            row = rows[i]
            factor = row.pop(k)
            for j in row.keys() | pivot_row.keys() - {k}:
                entry = multiply(pivot, row[j]) if j in row else 0
                if j in pivot_row:
                    entry -= multiply(factor, pivot_row[j])
                row[j] = entry / divisor[i]
            divisor[i] = pivot
        done.append((k, pivot_row))
        previous = pivot
    return done
