"""Abe's critical triplets, and the other counts over all states of the units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from flint import arb, ctx, fmpq_poly

from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.structure import boolean, probability
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Structure, Unit
from symrel.structure.sets import fewest_failures
from symrel.structure.whole import whole_function

Triplet = tuple[Unit, tuple[Unit, ...], tuple[Unit, ...]]


def count_triplets(structure: Structure) -> int:
    """A unit is critical in a share of the others' states that is its importance at p = 1/2."""
    structure.require_monotone("a count of critical triplets")
    require("digits", 0.3 * structure.size, "the number of critical triplets")
    with ctx.workprec(structure.size + 128):
        half = (arb(0.5), arb(0.5))
        _, shares = probability.birnbaum(structure, dict.fromkeys(structure.counts, half))
        total = sum((shares[name] * count for name, count in structure.counts.items()), arb(0))
        return int((total * arb(2) ** (structure.size - 1)).unique_fmpz())


def reliability_polynomial(structure: Structure) -> fmpq_poly:
    """The chance that the system is up, if each unit is with chance p."""
    size = structure.size
    require("work", (structure.nodes + size) * (size + 64) ** 2 / 8, "the reliability polynomial")
    state = (fmpq_poly([0, 1]), fmpq_poly([1, -1]))
    return fmpq_poly(probability.chances(structure, dict.fromkeys(structure.counts, state))[0])


def signature(structure: Structure) -> list[Fraction]:
    """Samaniego's: for each k, the share of failure orders in which the k-th is fatal."""
    structure.require_monotone("the signature")
    h, size = reliability_polynomial(structure), structure.size
    if h.degree() < 1:
        raise NoMethodError(
            f"the system is always {'up' if h else 'down'}, so it has no signature."
        )
    # With p = 1/(1 + x), (1 + x)^n h(p) counts the up states by their number of failed units.
    reverse = fmpq_poly([h[size - k] for k in range(size + 1)])
    counts = reverse(fmpq_poly([1, 1]))
    survives = [Fraction(int(counts[k].p), math.comb(size, k)) for k in range(size + 1)]
    return [survives[k] - survives[k + 1] for k in range(size)]


def critical_triplets(structure: Structure, max_order: int | None = None) -> Iterator[Triplet]:
    """(i, C, D): with C up and D down, the system is up just if i is. The order is |D| + 1."""
    structure.require_monotone("a list of critical triplets")
    units = [unit for name in structure.counts for unit in structure.units(name)]
    most = len(units) if max_order is None else max_order
    return (triplet for unit in units for triplet in _triplets_of(structure, unit, units, most - 1))


def _triplets_of(
    structure: Structure, unit: Unit, units: list[Unit], most: int
) -> Iterator[Triplet]:
    def work(capacity: int) -> tuple[Diagram, list[Unit]]:
        f, order = whole_function(structure, capacity)
        own = f.manager.var(order.index(unit)) if unit in order else f.manager.false()
        matters = (f & own).exists(own) & ~(f & ~own).exists(own) if unit in order else own
        return boolean.flatten(matters, range(len(order))), order

    diagram, order = boolean.with_room(16 * (structure.nodes + structure.size), work)
    least = fewest_failures(diagram, [1] * len(order))
    levels = {order[variable]: level for variable, level in diagram.levels()}
    others = [other for other in dict.fromkeys(order + units) if other != unit]
    # A branch says how much of `down` it keeps, and what it adds.
    down: list[Unit] = []
    stack: list[tuple[int, int, int, tuple[Unit, ...]]] = [(0, diagram.root, 0, ())]
    while stack:
        k, node, kept, added = stack.pop()
        down[kept:] = added
        if len(down) + least[node] > most:
            continue
        if k == len(others):
            failed = set(down)
            up = tuple(other for other in units if other != unit and other not in failed)
            yield unit, up, tuple(other for other in units if other in failed)
            continue
        asks = others[k] in levels and node >= levels[others[k]].start
        works, fails = (diagram.works[node], diagram.fails[node]) if asks else (node, node)
        stack += [(k + 1, fails, len(down), (others[k],)), (k + 1, works, len(down), ())]
