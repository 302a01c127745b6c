"""Products of 1 - x over all minimal cuts or paths, without listing them.

With x the product of a set's weights and S_k the sum of x^k, -log Π(1 - x) = Σ S_k / k.
Each S_k is one pass over a diagram or a digraph.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from flint import arb, ctx

from symrel.brackets.gsp import Digraph
from symrel.structure.modules import Decision, Structure
from symrel.structure.sets import family, sum_over_sets

_OPERATIONS = 1_000_000  # in balls, for all power sums together
_MOST_TERMS = 200


class Series(NamedTuple):
    """`exponent` is no less than -log Π(1 - x), and may be infinite."""

    exponent: arb
    terms: int
    has_converged: bool

    def describe(self) -> str:
        tail = "" if self.has_converged else " and a bound on the rest"
        return f"by {self.terms} power sum{'s' * (self.terms > 1)}{tail}"


def over_sets(structure: Structure, cuts: bool, weights: Mapping[str, arb]) -> Series:
    diagrams = (m.diagram for m in structure.modules if isinstance(m, Decision))
    size = len(structure.modules) + sum(len(family(diagram, cuts)) - 2 for diagram in diagrams)

    def power_sum(power: int) -> arb:
        powers = {name: weights[name] ** power for name in structure.relevant}
        return sum_over_sets(structure, cuts, powers, arb(1))

    return _series(power_sum, size)


def over_paths(graph: Digraph, weights: Mapping[str, arb], copies: Mapping[str, int]) -> Series:
    """For independent arcs. Each copy of an arc makes paths of its own."""

    def sweep(value: Callable[[str], arb], join: Callable[[arb, arb], arb]) -> arb:
        found = [arb(1)] + [arb(0)] * graph.sink
        for tail, head, name in graph.arcs:
            found[head] = join(found[head], found[tail] * value(name))
        return found[-1]

    def power_sum(power: int) -> arb:
        return sweep(lambda name: copies[name] * weights[name] ** power, arb.__add__)

    return _series(power_sum, len(graph.arcs), sweep(weights.__getitem__, arb.max))


def _series(power_sum: Callable[[int], arb], size: int, largest: arb | None = None) -> Series:
    """What follows term k is Σ x^k g(x), with g rising: so at most S_k g(m), if m ≥ every x."""
    total, best = arb(0), arb.pos_inf()
    for k in range(1, min(max(_OPERATIONS // size, 2), _MOST_TERMS) + 1):
        term = power_sum(k)
        if term.is_zero():
            return Series(total, k, True)
        total += term / k
        top = (term.upper().root(k) if largest is None else largest).upper()
        if not top < 1:
            continue
        rest = term * top / ((k + 1) * (1 - top))
        if top**k > 1e-6:  # g(m) itself, while little cancels
            whole = -(-top).log1p() - sum(top**j / j for j in range(1, k + 1))
            rest = term * whole / top**k
        best = total + rest
        if rest < total * arb(2) ** (32 - ctx.prec):
            return Series(best, k, True)
    return Series(best, k, False)
