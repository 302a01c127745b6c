"""What follows from the failure rates and the mean repairs alone, by passes over the cuts."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from symrel.algebra.dual import Dual
from symrel.budget import require
from symrel.errors import quoted
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.laws import Exponential
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure
from symrel.structure.sets import smallest_set, sum_over_sets


def obstacle(model: Model) -> str | None:
    """The paper's hypotheses, but for the crews."""
    if not isinstance(model, Assembly):
        return "it needs independent components under a structure"
    for name, c in model.components:
        if not isinstance(c.life, Exponential):
            return f"component {quoted(name)} has no constant failure rate"
        if not c.repairable or c.spares != 0 or c.initially != "working":
            return f"component {quoted(name)} is not repairable, has spares, or starts failed"
    if not structure_of(model).is_monotone:
        return "the structure is not monotone"
    return None if smallest_set(structure_of(model), cuts=True) else "the system is never up"


class Means:
    """λ, λr and λα of one structure, in the kind of number that `convert` gives."""

    def __init__(
        self, structure: Structure, components: Mapping[str, Any], convert: Callable[[Any], Any]
    ) -> None:
        rates = {x: convert(components[x].life.rate) for x in structure.counts}
        loads = {x: rates[x] * convert(components[x].repair.average()) for x in rates}
        self.total_rate = sum(rates[x] * n for x, n in structure.counts.items())
        self.load = sum(loads[x] * n for x, n in structure.counts.items())
        # π_γ μ_γ is the derivative of Π λ_i r_i when each factor grows at the rate λ_i.
        weights = {x: Dual(loads[x], rates[x]) for x in rates}
        self.cut_rate = sum_over_sets(structure, True, weights, Dual(convert(1), convert(0))).slope


class _Front:
    """The vectors that no other of the set exceeds in every place. A product joins them."""

    def __init__(self, vectors: Iterable[tuple[int, ...]], joins: tuple[Any, ...]) -> None:
        self.vectors, self._joins = list[tuple[int, ...]](), joins
        for vector in sorted(set(vectors), reverse=True):
            if not any(all(map(operator.ge, other, vector)) for other in self.vectors):
                self.vectors.append(vector)
        advice = "cycle_rho_bound needs no list."
        require("terms", 100 * len(self.vectors), "the cuts' different sets of repair laws", advice)

    def __add__(self, other: _Front) -> _Front:
        return _Front(self.vectors + other.vectors, self._joins)

    def __mul__(self, other: _Front | int) -> _Front:
        if isinstance(other, int):
            return self if other else _Front((), self._joins)
        pairs = ((a, b) for a in self.vectors for b in other.vectors)
        return _Front(
            (tuple(f(x, y) for f, x, y in zip(self._joins, *pair, strict=True)) for pair in pairs),
            self._joins,
        )

    def __pow__(self, n: int) -> _Front:
        half = self ** (n // 2) if n > 1 else None
        return self if half is None else half * half * self if n % 2 else half * half


def heaviest_cuts(
    structure: Structure, vectors: Mapping[str, tuple[int, ...]], joins: tuple[Any, ...]
) -> list[tuple[int, ...]]:
    """Each cut joins its units' vectors place by place; these are the results that none exceeds."""
    weights = {name: _Front([vector], joins) for name, vector in vectors.items()}
    return list(sum_over_sets(structure, True, weights, _Front([(0,) * len(joins)], joins)).vectors)
