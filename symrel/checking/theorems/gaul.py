"""Gaul, "Reliability-estimation in stochastic graphs with time-associated arc-set ..."."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from fractions import Fraction
from itertools import product

import sympy
from flint import arb
from hypothesis import strategies as st

import symrel as sr
from symrel import strategies as drawn
from symrel.brackets.digraphs import ProperSystem
from symrel.checking.theorems.entry import DIGITS, Pairs, Paper, Side, ball, equal, value

PAPER = Paper("Gaul")

_Rows = list[list[Fraction | int]]
_Case = tuple[sr.Network, ProperSystem]

_UNREPAIRED = drawn.components(drawn.laws(["exponential", "weibull", "uniform"]), st.none())
_INDEPENDENT = drawn.gsp_digraphs() | drawn.gsp_digraphs(_UNREPAIRED)
_DEPENDENT = drawn.gsp_digraphs(dependent=True) | drawn.gsp_digraphs(_UNREPAIRED, dependent=True)
_REPAIRED = drawn.gsp_digraphs(drawn.components(), 3)
_WITH_SYSTEM = _INDEPENDENT.flatmap(lambda x: st.tuples(st.just(x), drawn.proper_systems(x)))


def _matrices(entries: st.SearchStrategy[Fraction | int]) -> st.SearchStrategy[_Rows]:
    return st.integers(1, 3).flatmap(
        lambda k: st.lists(st.lists(entries, min_size=k, max_size=k), min_size=1, max_size=3)
    )


def _sides(rows: _Rows) -> tuple[Side, Side, Side]:
    products = list(map(math.prod, rows))
    columns = math.prod(map(max, zip(*rows, strict=True)))
    return max(products), columns, 1 - math.prod(1 - x for x in products)


@PAPER.holds("Lemma 1 (i), (ii)", rows=_matrices(drawn.probabilities()))
def _lemma(rows: _Rows) -> Pairs:
    best, *others = _sides(rows)
    return ((best, other) for other in others)


@PAPER.holds("Lemma 1 (iii)", rows=_matrices(st.integers(0, 1)))
def _lemma_for_lives(rows: _Rows) -> Pairs:
    best, *others = _sides([sorted(row, reverse=True) for row in rows])
    return (pair for other in others for pair in equal(best, other))


@PAPER.holds("Theorem 1: the structure function", case=_WITH_SYSTEM)
def _structure(case: _Case) -> Pairs:
    network, system = case
    function, paths = (
        sr.GspDigraph(network).structure_function(system),
        list(sr.minimal_paths(network)),
    )
    names = [name for name, _ in network.components]
    for states in list(product((0, 1), repeat=len(names)))[:: max(2 ** len(names) // 64, 1) | 1]:
        state = dict(zip(names, states, strict=True))
        found = function.xreplace({sympy.Symbol(f"X_{x}"): sympy.S(state[x]) for x in names})
        yield from equal(found, int(any(all(state[x] for x in path) for path in paths)))


def _at_sink(
    network: sr.Network, t: Fraction, systems: Iterable[ProperSystem] = (), block_size: int = 1
) -> sr.Bracket:
    graph = sr.GspDigraph(network)
    found = graph.evaluate(t, digits=DIGITS, systems=systems, block_size=block_size)
    return found[network.terminals[-1]]


@PAPER.holds("Theorem 2: L <= R", case=_WITH_SYSTEM, t=drawn.rates())
def _lower(case: _Case, t: Fraction) -> Pairs:
    yield _at_sink(case[0], t, systems=case[1:]).lower, value(sr.reliability(case[0]), t)


@PAPER.holds("Theorem 2, with repair", network=_REPAIRED, t=drawn.rates())
@PAPER.holds("Theorem 2, dependent arcs", network=_DEPENDENT, t=drawn.rates())
def _lower_if_associated(network: sr.Network, t: Fraction) -> Pairs:
    yield _at_sink(network, t, block_size=2).lower, value(sr.reliability(network), t)


@PAPER.holds("Theorem 3: L <= U, R <= U", case=_WITH_SYSTEM, t=drawn.rates())
def _upper(case: _Case, t: Fraction) -> Pairs:
    found = _at_sink(case[0], t, systems=case[1:])
    yield from ((found.lower, found.upper), (value(sr.reliability(case[0]), t), found.upper))


def _terms(network: sr.Network, system: ProperSystem, t: Fraction) -> list[arb]:
    """For each block, the exact reliability up to its base times its own."""

    def between(source: str, target: str, names: Collection[str]) -> arb:
        arcs = [(x.source, x.target, x.component) for x in network.links if x.component in names]
        parts = {name: part for name, part in network.components if name in names}
        own = sr.Network(arcs, terminals=[source, target], directed=True, components=parts)
        return value(sr.reliability(own), t)

    return [
        between(base, system.node, block) * (1 if base == "0" else between("0", base, network.used))
        for base, block in zip(system.bases, system.blocks, strict=True)
    ]


@PAPER.holds("Theorem 4: larger blocks, exact bases", case=_WITH_SYSTEM, t=drawn.rates())
def _refinement(case: _Case, t: Fraction) -> Pairs:
    network, system = case
    finest = sr.GspDigraph(network).proper_system(block_size=1)
    if finest.is_finer_than(system):
        fine, coarse = (_terms(network, x, t) for x in (finest, system))
        yield max(fine, key=arb.mid), max(coarse, key=arb.mid)
        yield math.prod(1 - x for x in fine), math.prod(1 - x for x in coarse)


@PAPER.holds("(7), with repair", network=_REPAIRED, t=drawn.rates())
@PAPER.holds("(7), dependent arcs", network=_DEPENDENT, t=drawn.rates())
@PAPER.holds("(7): EP <= R", network=_INDEPENDENT, t=drawn.rates())
def _cuts(network: sr.Network, t: Fraction) -> Pairs:
    found = sr.bounds(network, t, method="esary-proschan", digits=DIGITS)
    yield value(sr.unreliability(network), t), ball(found.upper)


@PAPER.fails("R <= U, with repair", network=_REPAIRED, t=drawn.rates())
def _upper_with_repair(network: sr.Network, t: Fraction) -> Pairs:
    arcs = [(x.source, x.target, x.component) for x in network.links]
    lives = {name: sr.Component(life=part.life) for name, part in network.components}
    alone = sr.Network(arcs, terminals=network.terminals, directed=True, components=lives)
    yield value(sr.reliability(network), t), _at_sink(alone, t).upper
