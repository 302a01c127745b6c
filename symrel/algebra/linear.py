"""Sparse linear systems over rational functions, by fraction-free elimination."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Mapping, Sequence
from functools import reduce

from flint import fmpz_mpoly

from symrel.algebra.polynomials import TOO_LARGE, multiply
from symrel.algebra.rational import RationalFunction, common, parts, quotient
from symrel.budget import limit, require

_RIGHT = -1  # the column of the right-hand side

Row = dict[int, fmpz_mpoly]


def solve(
    matrix: Mapping[int, Mapping[int, RationalFunction]],
    right: Mapping[int, RationalFunction],
    wanted: Collection[int],
) -> dict[int, RationalFunction]:
    """The wanted unknowns of matrix · x = right. No principal minor may vanish.

    Bareiss's elimination keeps every entry a polynomial, so no step needs a gcd. In many
    variables its products of large entries cost more than the adjugate does, and that takes over.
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

    rival = _adjugate_work(rows)
    done = _eliminate({i: dict(row) for i, row in rows.items()}, wanted, rival)
    determinant, numerators = _solved(done, wanted) if done else _by_adjugate(rows, wanted)
    below = multiply(determinant, outer)
    return {k: quotient(gens, numerator, below) for k, numerator in numerators.items()}


def _solved(done: list[tuple[int, Row]], wanted: Collection[int]) -> tuple[fmpz_mpoly, Row]:
    determinant, numerators = done[-1][1][done[-1][0]], Row()
    for k, row in reversed(done[-len(wanted) :]):
        if not numerators:
            numerators[k] = row[_RIGHT]
            continue
        known = sum(multiply(row[j], numerators[j]) for j in row if j in numerators)
        numerators[k] = (multiply(determinant, row[_RIGHT]) - known) / row[k]
    return determinant, numerators


def _adjugate_work(rows: Mapping[int, Row]) -> float:
    """An upper estimate, as if every polynomial had all the terms of its degree."""
    entries = [p for row in rows.values() for j, p in row.items() if j != _RIGHT]
    variables = sum(map(any, zip(*(p.degrees() for p in entries), strict=True)))
    if variables < 3:
        return math.inf
    degrees = {sum(m) for p in entries for m in p.monoms()}
    free, size = variables - (len(degrees) == 1), len(rows)
    terms = math.comb(size * int(max(degrees)) + free + 1, free + 1) / int(max(degrees))
    is_too_large = terms * (free + 1) / (size + free) > 4 * limit("terms")
    return math.inf if is_too_large else 12 * size * sum(map(len, entries)) * (terms + 100 * size)


def _by_adjugate(rows: Mapping[int, Row], wanted: Collection[int]) -> tuple[fmpz_mpoly, Row]:
    """Faddeev and LeVerrier's recurrence, which only ever multiplies by the small given entries."""
    ring = next(iter(rows.values()))[_RIGHT].context()
    zero, coefficient = ring.constant(0), ring.constant(1)
    matrix = {i: {j: p for j, p in row.items() if j != _RIGHT} for i, row in rows.items()}
    columns = {j: dict.fromkeys(rows, zero) for j in rows}
    for k in range(1, len(rows) + 1):
        for j, own in columns.items():
            own = {i: sum((p * own[m] for m, p in row.items()), zero) for i, row in matrix.items()}
            columns[j] = own | {j: own[j] + coefficient}
        trace = sum((p * columns[i][m] for i, row in matrix.items() for m, p in row.items()), zero)
        coefficient = -trace / k
    # By Cayley and Hamilton, matrix · columns = -coefficient.
    return -coefficient, {
        i: sum((multiply(columns[j][i], row[_RIGHT]) for j, row in rows.items()), zero)
        for i in wanted
    }


def _lcm(polynomials: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    return reduce(lambda a, b: a if b.is_one() else multiply(a, b / a.gcd(b)), polynomials)


def _plan(
    rows: Mapping[int, Mapping[int, fmpz_mpoly]], last: Collection[int]
) -> list[tuple[int, set[int]]]:
    """Each pivot with the rows that it changes: the sparsest first, and `last` at the end.

    Step k works on minors of order k, so hopeless work is refused before any is done.
    """
    columns = {i: set(row) - {_RIGHT} for i, row in rows.items()}
    holders: dict[int, set[int]] = {i: set() for i in rows}
    for i, own in columns.items():
        for j in own:
            holders[j].add(i)
    diagonal = [row[i] for i, row in rows.items()]
    words = sum(int(max(map(abs, p.coeffs())).bit_length()) for p in diagonal) / 64 / len(rows)
    has_terms = any(len(p) > 1 for p in diagonal)
    queue = sorted((i in last, len(own), -i) for i, own in columns.items())
    plan, cost = list[tuple[int, set[int]]](), 0.0
    while columns:
        _, size, k = heapq.heappop(queue)
        if len(columns.get(k := -k, ())) != size:
            continue
        own, touched = columns.pop(k) - {k}, holders.pop(k) - {k}
        for j in own:
            holders[j] = holders[j] - {k} | touched
        for i in touched:
            columns[i] = columns[i] - {k} | own
            heapq.heappush(queue, (i in last, len(columns[i]), -i))
        plan.append((k, touched))
        entry = (1 + words * len(plan)) * (len(plan) if has_terms else 1)
        cost += sum(len(columns[i]) for i in touched) * (3000 + 40 * entry**1.3)
        require("work", cost, f"a closed form over {len(rows):,} states", TOO_LARGE)
    return plan


def _eliminate(rows: dict[int, Row], last: Collection[int], rival: float) -> list[tuple[int, Row]]:
    """The pivot rows in order; or none, once that looks like more work than the `rival`'s."""
    one = next(iter(rows.values()))[_RIGHT].context().constant(1)
    # A row that a step does not touch is not rescaled: it remembers its own divisor instead.
    divisor = dict.fromkeys(rows, one)
    previous, done, spent = one, [], 0.0
    for k, touched in _plan(rows, last):
        pivot_row = rows.pop(k)
        if divisor[k] is not previous:
            pivot_row = {j: multiply(a, previous) / divisor[k] for j, a in pivot_row.items()}
        pivot = pivot_row[k]

        words = 1 + int(max(map(abs, pivot.coeffs())).bit_length()) // 64
        above = sum(map(len, pivot_row.values()))
        cost = max(words, words**1.6 / 4) * sum(
            len(pivot) * sum(map(len, rows[i].values())) + len(rows[i][k]) * above for i in touched
        )
        spent += cost
        # Later steps work on larger entries, so this forecast errs on the low side.
        forecast = 20 * (spent + cost * len(rows))
        if rival <= min(10 * forecast, limit("work")):
            return []
        require("work", forecast, "the size of this closed form", TOO_LARGE)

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
