"""Products of 1 - x over all minimal cuts or paths, without listing them.

With x the product of a set's weights and S_k the sum of x^k, -log Π(1 - x) = Σ S_k / k.
Each S_k is one pass over a diagram or a digraph.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from flint import arb, arb_poly, ctx

from symrel.brackets.gsp import Digraph
from symrel.structure.modules import Structure, Unit, Vote
from symrel.structure.sets import family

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
    diagrams = {
        k: family(module.diagram, cuts)
        for k, module in enumerate(structure.modules)
        if not isinstance(module, Unit | Vote)
    }
    nodes = {k: list(diagram.nodes()) for k, diagram in diagrams.items()}

    def power_sum(power: int) -> arb:
        sums: list[arb] = []
        for k, module in enumerate(structure.modules):
            inputs = [sums[j] for j in module.inputs]
            if isinstance(module, Unit):
                sums.append(weights[module.name] ** power)
            elif isinstance(module, Vote):
                needed = module.least if cuts else module.size - module.least + 1
                sums.append(_choices(needed, inputs, module.copies))
            else:
                below = [arb(0), arb(1)]
                for variable, without, with_it in nodes[k]:
                    below.append(below[without] + inputs[variable] * below[with_it])
                sums.append(below[diagrams[k].root])
        return sums[-1]

    return _series(power_sum, len(structure.modules) + sum(map(len, nodes.values())))


def _choices(needed: int, sums: list[arb], copies: tuple[int, ...]) -> arb:
    """The elementary symmetric polynomial of that degree."""
    if needed == sum(copies):
        return math.prod((x**n for x, n in zip(sums, copies, strict=True)), start=arb(1))
    ways = arb_poly([1])
    for x, n in zip(sums, copies, strict=True):
        own = [arb.bin_uiui(n, j) * x**j for j in range(1, min(n, needed) + 1)]
        ways = arb_poly((ways * arb_poly([1, *own])).coeffs()[: needed + 1])
    return ways[needed]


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


def _series(power_sum: Callable[[int], Any], size: int, largest: arb | None = None) -> Series:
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
