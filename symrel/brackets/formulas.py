"""Gaul's and Esary and Proschan's bounds on the reliability, as sympy expressions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import sympy
from sympy import Expr

from symrel import markov
from symrel.brackets import lasting
from symrel.brackets.blocks import block_chances, repeated
from symrel.brackets.gsp import Block, Digraph
from symrel.budget import require
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.network import Network
from symrel.model.values import fixed
from symrel.renewal.unit import survival_expr
from symrel.structure.build import structure_of
from symrel.structure.sets import count_sets, minimal_sets

_ADVICE = "Numbers need no formula: use symrel.bounds, or evaluate."
_FEW_SYMBOLS, _FEW_RIVALS = 4, 30  # beyond these, proving which product is largest takes too long


class Chances:
    """Stands a symbol for each chance, so that formulas are built as polynomials.

    `exact` gives the reliability of a small repairable network.
    """

    def __init__(self, model: Assembly, exact: Callable[[Network], Expr]) -> None:
        self.components, self._exact = dict(model.components), exact
        self._symbols: dict[Expr, Expr] = {}
        self._units: dict[Component, Expr] = {}
        self.is_repair_left_out = False

    def symbol(self, chance: Expr) -> Expr:
        if chance.is_Rational:
            return chance
        return self._symbols.setdefault(chance, sympy.Dummy())

    def restored(self, polynomial: Expr) -> Expr:
        return sympy.S(polynomial).xreplace({x: chance for chance, x in self._symbols.items()})

    def unit(self, name: str) -> Expr:
        component = self.components[name]
        if component not in self._units:
            self._units[component] = self.symbol(sympy.S(survival_expr(component)))
        return self._units[component]

    def copies(self, name: str) -> tuple[Expr, Expr]:
        down = (1 - self.unit(name)) ** fixed("count", self.components[name].count)
        return 1 - down, down

    def with_repair(
        self, arcs: Sequence[tuple[int, int, Component]], base: int, head: int
    ) -> Expr | None:
        if not lasting.gains_by_repair(arcs):
            return None
        part = lasting.network_of(arcs, base, head)
        if markov.build.no_chain(part) or not all(lasting.is_associated(arc[2]) for arc in arcs):
            self.is_repair_left_out = True
            return None
        return self.symbol(self._exact(part))

    def block(self, graph: Digraph, block: Block) -> Expr:
        arcs = [(u, v, self.components[x]) for k in block.arcs for u, v, x in [graph.arcs[k]]]
        if repeated(graph, block):
            self.is_repair_left_out |= lasting.gains_by_repair(arcs)
        elif (exact := self.with_repair(arcs, block.base, block.head)) is not None:
            return exact
        return polynomial(graph, block, self.copies)


def polynomial(graph: Digraph, block: Block, chance: Callable[[str], tuple[Expr, Expr]]) -> Expr:
    """Expanded, but for a block of many parallel parts."""
    parts = graph.parts(block)
    if len(parts) > 2 and not repeated(graph, block):
        return any_of(polynomial(graph, part, chance) for part in parts)
    arcs, paths = [graph.arcs[k] for k in block.arcs], Counter({block.base: 1})
    for tail, head, _ in arcs:
        paths[head] += paths[tail]
    degrees = Counter(x for arc in arcs for x in chance(arc.name)[0].free_symbols)
    terms = min(math.prod(n + 1 for n in degrees.values()), 2 ** min(paths[block.head], 64))
    require("terms", terms, f"the formula of a block of {len(arcs):,} arcs", _ADVICE)
    names = sorted({arc.name for arc in arcs})
    # The extra symbol gives constants a ring too.
    ring, ups = sympy.sring([*(chance(name)[0] for name in names), sympy.Dummy()])
    pairs = {name: (up, 1 - up) for name, up in zip(names, ups, strict=False)}
    return sympy.factor_terms(ring(block_chances(graph, block, pairs.__getitem__)[0]).as_expr())


def node_by_node(
    systems: Sequence[Sequence[Block]], block_formula: Callable[[Block], Expr]
) -> list[tuple[list[Expr], Expr]]:
    """For each node the products of which L_n is the largest, and U_n. Node 0 has no system."""
    sizes = [0]
    for system in systems:
        sizes.append(sum(sizes[block.base] + len(block.arcs) for block in system))
        require("terms", sizes[-1], "the formulas for L and U", _ADVICE)
    found: list[tuple[list[Expr], Expr]] = [([sympy.S.One], sympy.S.One)]
    for system in systems:
        reliability = {block: block_formula(block) for block in system}
        rivals = [x * reliability[block] for block in system for x in found[block.base][0]]
        upper = any_of(found[block.base][1] * reliability[block] for block in system)
        found.append((unbeaten(rivals), upper))
    return found


def unbeaten(rivals: Sequence[Expr]) -> list[Expr]:
    """Leaves out polynomials that another is proved to exceed, all over the unit cube."""
    kept = list(dict.fromkeys(rivals))
    if len(kept) > _FEW_RIVALS:
        return kept
    for rival in list(kept):
        if any(other is not rival and _is_nonnegative(other - rival) for other in kept):
            kept.remove(rival)
    return kept


def _is_nonnegative(difference: Expr) -> bool:
    """A sufficient test: after p = x/(1 + x), no coefficient is negative."""
    if len(difference.free_symbols) > _FEW_SYMBOLS:
        return False
    ring, (found, _) = sympy.sring([difference, sympy.Dummy()])
    for k, x in enumerate(ring.gens if found else ()):
        degree = found.degree(x)
        terms = (ring({powers: c}) * (1 + x) ** (degree - powers[k]) for powers, c in found.terms())
        found = sum(terms, ring.zero)
    return all(c >= 0 for c in found.values())


def any_of(chances: Iterable[Expr]) -> Expr:
    """As if they were independent."""
    return 1 - sympy.Mul(*(1 - x for x in chances))


def largest(rivals: Sequence[Expr]) -> Expr:
    return rivals[0] if len(rivals) == 1 else sympy.Max(*rivals, evaluate=False)


def _sets(model: Assembly, cuts: bool) -> list[list[str]]:
    structure = structure_of(model)
    what = f"a product over all minimal {'cuts' if cuts else 'paths'}"
    require("terms", count_sets(structure, cuts), what, _ADVICE)
    return [[unit.name for unit in found] for found in minimal_sets(structure, cuts)]


def path_reliabilities(model: Assembly, chances: Chances) -> list[Expr]:
    return [sympy.Mul(*map(chances.unit, path)) for path in _sets(model, cuts=False)]


def cut_product(model: Assembly, chances: Chances) -> Expr:
    """Gaul's (6)."""
    factors: Counter[Expr] = Counter()
    for cut in _sets(model, cuts=True):
        arcs = [(0, 1, lasting.single(chances.components[name])) for name in cut]
        exact = chances.with_repair(arcs, 0, 1)
        factors[any_of(map(chances.unit, cut)) if exact is None else exact] += 1
    return sympy.Mul(*(factor**times for factor, times in factors.items()))
