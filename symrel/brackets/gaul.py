"""Gaul's bounds (17) and (18), node by node."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from symrel.algebra.balls import to_ball
from symrel.brackets import lasting
from symrel.brackets.blocks import block_chances, repeated
from symrel.brackets.gsp import Block, Digraph
from symrel.brackets.lasting import Lasting, Pair, parallel, series
from symrel.brackets.protocol import Bound, Ends
from symrel.errors import NoMethodError, quoted
from symrel.method.protocol import Refusal
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.network import Network

BLOCK_SIZE = 16


class NodeBounds(NamedTuple):
    """L_n and U_n, each with its complement."""

    lower: Pair
    upper: Pair


def _admit(model: Model) -> Network | Refusal:
    if (network := form_of(model, Network)) is None:
        return Refusal("it needs a network")
    try:
        Digraph(network)
    except NoMethodError as error:
        return Refusal(str(error))
    return found if isinstance(found := lasting.admit(network), Refusal) else network


def bracket(model: Network, time: Value | None) -> Ends:
    procedure = Procedure(model, Digraph(model), time, BLOCK_SIZE)
    found = procedure.run()[-1]
    return Ends(lower=found.upper[1], upper=found.lower[1], method=procedure.describe())


def why_no_upper(model: Network, graph: Digraph, is_any_supplied: bool) -> str | None:
    """The hypothesis of Theorem 3 that fails, if one does."""
    components = dict(model.components)
    for arc in graph.arcs:
        if components[arc.name].repairable:
            return f"needs arcs with lives, and {quoted(arc.name)} is repaired"
    if names := repeated(graph, graph.up_to(graph.sink)):
        return f"needs independent arcs, and several are the one unit {quoted(names[0])}"
    if is_any_supplied:
        return "needs independent blocks with lives, which a supplied reliability does not show"
    return None


class Procedure:
    """Gaul's procedure in balls. At a node with no system given it tries several block sizes.

    By Theorem 4 a coarser system is better only if the bounds at its bases are good enough, so
    each node keeps the best of all that it tries.
    """

    def __init__(
        self,
        model: Network,
        graph: Digraph,
        time: Value | None,
        block_size: int,
        systems: Mapping[int, Sequence[Block]] | None = None,
        supplied: Mapping[Block, Pair] | None = None,
    ) -> None:
        self._graph, self._lasting, self._size = graph, Lasting(model, time), block_size
        self._systems, self._known = systems or {}, dict(supplied or {})
        self._no_upper = why_no_upper(model, graph, bool(supplied))
        self._is_any_supplied = bool(supplied)

    def systems(self, n: int) -> list[Sequence[Block]]:
        if n in self._systems:
            return [self._systems[n]]
        sizes = [*(1 << k for k in range((self._size - 1).bit_length())), self._size]
        return list(dict.fromkeys(self._graph.chosen_system(n, size) for size in sizes))

    def run(self) -> list[NodeBounds]:
        certain = to_ball(1), to_ball(0)
        found = [NodeBounds(certain, certain)]
        for n in range(1, len(self._graph.nodes)):
            systems = [[(found[b.base], self._chances(b)) for b in s] for s in self.systems(n)]
            lower = reduce(_higher, (series([at.lower, own]) for s in systems for at, own in s))
            uppers = (parallel(series([at.upper, own]) for at, own in s) for s in systems)
            upper = certain if self._no_upper else reduce(_lower, uppers)
            found.append(NodeBounds(_tightened(lower), _tightened(upper)))
        return found

    def _chances(self, block: Block) -> Pair:
        """The block's reliability or, where repair is left out, a lower bound on it."""
        if block not in self._known:
            self._known[block] = self._compute(block)
        return self._known[block]

    def _compute(self, block: Block) -> Pair:
        graph, components = self._graph, self._lasting.components
        if len(block.arcs) == 1 and components[graph.arcs[block.arcs[0]].name].count == 1:
            return self._lasting.unit(graph.arcs[block.arcs[0]].name)
        if not repeated(graph, block):
            arcs = [(u, v, components[name]) for k in block.arcs for u, v, name in [graph.arcs[k]]]
            if exact := self._lasting.with_repair(arcs, block.base, block.head):
                return exact
            if len(parts := graph.parts(block)) > 1:
                return parallel(map(self._chances, parts))
        return block_chances(graph, block, self._lasting.copies)

    def describe(self) -> str:
        """After `run`."""
        graph = self._graph
        text = f"Gaul's {'(17)' if self._no_upper else '(17) and (18)'}, "
        text += "the systems given, else " * bool(self._systems)
        text += f"blocks of up to {self._size} arc{'s' * (self._size > 1)} in parallel"
        if graph.up_to(graph.sink) in self._known:
            text += ", and at last the whole digraph as one"
        text += "; some block reliabilities as supplied" * self._is_any_supplied
        if any(self._lasting.components[arc.name].repairable for arc in graph.arcs):
            text += self._lasting.describe("blocks")
        return f"{text}; (18) {self._no_upper}" if self._no_upper else text


def _is_above(one: Pair, other: Pair) -> bool:
    """By the odds, which tell chances apart near 0 and near 1. Either answer gives a bound."""
    return bool((one[0] * other[1]).mid() > (other[0] * one[1]).mid())


def _higher(one: Pair, other: Pair) -> Pair:
    return one if _is_above(one, other) else other


def _lower(one: Pair, other: Pair) -> Pair:
    return other if _is_above(one, other) else one


def _tightened(pair: Pair) -> Pair:
    """The larger chance follows from the smaller; else their radii would feed each other."""
    up, down = pair
    return (1 - down, down) if down < 0.5 else (up, 1 - up)


GAUL = Bound(_admit, bracket)
