"""The minimal cuts by what they are made of, found on their diagram with no list."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cmp_to_key
from typing import TYPE_CHECKING, TypeVar

from flint import fmpz_mpoly_ctx

from symrel.budget import require
from symrel.cycles.hypotheses import Units
from symrel.model.arithmetic import names
from symrel.model.laws import Law
from symrel.model.laws.base import order
from symrel.model.units import RATE, TIME
from symrel.structure.modules import Structure
from symrel.structure.sets import count_sets, sum_over_sets

if TYPE_CHECKING:
    from sympy import Expr

H = TypeVar("H", bound=Hashable)
Joins = tuple[Callable[[int, int], int], ...]


def kinds_of_cuts(structure: Structure, kinds: Mapping[str, H]) -> list[tuple[Counter[H], int]]:
    """How many units of each kind a cut has, and how many such cuts there are."""
    totals = Counter[H]()
    for name in structure.relevant:
        totals[kinds[name]] += structure.counts[name]
    most = min(count_sets(structure, cuts=True), math.prod(n + 1 for n in totals.values()))
    require("terms", most, "the different kinds of cut", "The cycle's bounds need none.")
    ring = fmpz_mpoly_ctx.get(("x", len(totals)))
    variables = dict(zip(totals, ring.gens(), strict=True))
    weights = {name: variables[kinds[name]] for name in structure.relevant}
    found = sum_over_sets(structure, True, weights, ring.constant(1))
    return [
        (+Counter(dict(zip(totals, map(int, powers), strict=True))), int(count))
        for powers, count in found.terms()
    ]


class _Front:
    """The vectors that no other of the set exceeds in every place. A product joins them."""

    def __init__(self, vectors: Iterable[tuple[int, ...]], joins: Joins) -> None:
        self.vectors, self._joins = list[tuple[int, ...]](), joins
        for vector in sorted(set(vectors), reverse=True):
            if not any(all(map(operator.ge, other, vector)) for other in self.vectors):
                self.vectors.append(vector)
        advice = "cycle_rho_bound needs no list."
        require("terms", 200 * len(self.vectors), "the cuts' different sets of repair laws", advice)

    def __add__(self, other: _Front | int) -> _Front:
        """A whole number stands for so many empty cuts."""
        more = [(0,) * len(self._joins)] * bool(other) if isinstance(other, int) else other.vectors
        return _Front(self.vectors + more, self._joins)

    def __mul__(self, other: _Front | int) -> _Front:
        if isinstance(other, int):
            return self if other else _Front((), self._joins)
        pairs = ((a, b) for a in self.vectors for b in other.vectors)
        return _Front((tuple(map(operator.call, self._joins, a, b)) for a, b in pairs), self._joins)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, n: int) -> _Front:
        half = self ** (n // 2) if n > 1 else None
        return self if half is None else half * half * self if n % 2 else half * half


def heaviest_cuts(
    structure: Structure, vectors: Mapping[str, tuple[int, ...]], joins: Joins
) -> list[tuple[int, ...]]:
    """Each cut joins its units' vectors place by place; these are the results that none exceeds."""
    weights = {name: _Front([vector], joins) for name, vector in vectors.items()}
    return list(sum_over_sets(structure, True, weights, _Front([(0,) * len(joins)], joins)).vectors)


def _shape(law: Law) -> Hashable:
    """The same for laws that differ only in their scale, where that is a number."""
    mean = law.average()
    if names(mean):
        return law
    factors, found = {TIME: 1 / mean, RATE: mean}, list[Hashable]([type(law)])
    for name, value in law.__getstate__().items():
        factor: Expr = factors.get(law.arguments[name], 1)
        found += [x * factor for x in (value if isinstance(value, tuple) else [value])]
    return tuple(found)


def _slower_first(a: Law, b: Law) -> int:
    return order(b.average(), a.average())


def slowest_cuts(structure: Structure, components: Units) -> list[dict[Law, int]]:
    """The repair laws of the cuts among which ρ is greatest.

    A cut's ρ grows with each further unit, and when a law gives way to a slower one of its shape.
    So the place of a law counts the units with that law or a slower one.
    """
    shapes: dict[Hashable, list[Law]] = {}
    for law in dict.fromkeys(components[name].repair for name in structure.relevant):
        shapes.setdefault(_shape(law), []).append(law)
    ranked = [sorted(own, key=cmp_to_key(_slower_first)) for own in shapes.values()]
    places = [(k, j) for k, own in enumerate(ranked) for j in range(len(own))]
    by_law = {ranked[k][j]: tuple(int(a == k and b >= j) for a, b in places) for k, j in places}
    vectors = {name: by_law[components[name].repair] for name in structure.relevant}
    return [
        {
            ranked[k][j]: n
            for i, (k, j) in enumerate(places)
            if (n := vector[i] - (vector[i - 1] if j else 0))
        }
        for vector in heaviest_cuts(structure, vectors, (operator.add,) * len(places))
    ]
