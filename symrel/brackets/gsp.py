"""Gaul's generalized series-parallel digraphs, and their proper subdigraph systems.

Nodes are their levels, 0 to m, and an arc is its position in `Digraph.arcs`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from symrel.budget import require
from symrel.errors import InputError, NoMethodError, quoted
from symrel.model.network import Network


class Arc(NamedTuple):
    tail: int
    head: int
    name: str


class Block(NamedTuple):
    """A gsp-subdigraph from `base` to `head`. Its arcs are in rising order."""

    base: int
    head: int
    arcs: tuple[int, ...]


class Digraph:
    """The arcs on paths between a network's terminals, under a level assignment.

    Raises `NoMethodError`, naming the hypothesis, if they form no gsp-digraph.
    """

    def __init__(self, network: Network, order: Sequence[str] | None = None) -> None:
        graph = _between_terminals(network)
        self.nodes = tuple(_levels(graph) if order is None else _checked(order, graph))
        level = {node: k for k, node in enumerate(self.nodes)}
        kept = [link for link in network.links if graph.has_edge(*link[:2])]
        self.arcs = sorted(Arc(level[u], level[v], name) for u, v, name in kept)
        self.into: list[list[int]] = [[] for _ in self.nodes]
        self._out: list[list[int]] = [[] for _ in self.nodes]
        self._before = [0] * len(self.nodes)  # each node's ancestors, as bits
        require("work", 50 * len(self.nodes) ** 2, f"a digraph of {len(self.nodes):,} nodes")
        for k, (tail, head, _) in enumerate(self.arcs):
            self.into[head].append(k)
            self._out[tail].append(k)
            self._before[head] |= self._before[tail] | 1 << tail

    @property
    def sink(self) -> int:
        return len(self.nodes) - 1

    def _onward(self, node: int, n: int) -> list[int]:
        """The arcs from this node that lie on a path to n."""
        heads = self._before[n] | 1 << n
        return [k for k in self._out[node] if heads >> self.arcs[k].head & 1]

    def chosen_system(self, n: int, block_size: int) -> tuple[Block, ...]:
        """The coarsest proper system whose blocks are parallel parts of at most so many arcs."""
        # Two parts that share a node are nested, so the largest round each last arc are disjoint.
        parts = sorted(
            (self._largest_part(k, block_size) for k in self.into[n]), key=len, reverse=True
        )
        by_base: dict[int, set[int]] = {}
        taken: set[int] = set()
        for part in parts:
            if taken.isdisjoint(part):
                taken |= part
                by_base.setdefault(self.arcs[min(part)].tail, set()).update(part)
        return tuple(Block(base, n, tuple(sorted(by_base[base]))) for base in sorted(by_base))

    def _largest_part(self, last: int, block_size: int) -> set[int]:
        """Grows back from an arc into n. With an inner node come all its arcs on paths to n."""
        tail, n, _ = self.arcs[last]
        best, arcs, inner, entries = {last}, set[int](), set[int](), {tail}
        while entries != {0}:
            pending = [max(entries)]
            while pending:
                node = pending.pop()
                if node in inner or node == n:
                    continue
                if len(self.into[node]) > block_size:
                    return best
                inner.add(node)
                onward = self._onward(node, n)
                arcs.update(self.into[node], onward)
                if len(arcs) > block_size:
                    return best
                entries.update(self.arcs[k].tail for k in self.into[node])
                pending += [self.arcs[k].head for k in onward]
            entries -= inner
            if len(entries) == 1:
                best = set(arcs)
        return best

    def given_system(self, n: int, blocks: Sequence[Collection[int]]) -> tuple[Block, ...]:
        """These sets of arcs as a system, if they meet Gaul's conditions (8) and (9)."""
        found = [self._block(number, n, arcs) for number, arcs in enumerate(blocks, start=1)]
        owners: dict[int, int] = {}
        for number, block in enumerate(found, start=1):
            for k in block.arcs:
                if owners.setdefault(k, number) != number:
                    shared = f"the arc {quoted(self.arcs[k].name)}"
                    raise InputError(f"blocks {owners[k]} and {number} share {shared}, against (8)")
        homes = {x: number for number, b in enumerate(found, start=1) for x in self.inner(b)}
        for number, block in enumerate(found, start=1):
            for node in (block.base, *self.inner(block)):
                if homes.get(node, number) != number:
                    raise InputError(
                        f"blocks {number} and {homes[node]} share the node "
                        f"{quoted(self.nodes[node])}, which is not the base of both, against (8)"
                    )
        for node in (n, *homes):
            for k in (*self.into[node], *self._onward(node, n)):
                if k not in owners:
                    place = "node" if node == n else f"block {homes[node]}'s inner node"
                    raise InputError(
                        f"the arc {quoted(self.arcs[k].name)} is in no block, but takes a path to "
                        f"or from {place} {quoted(self.nodes[node])}, against (9)"
                    )
        return tuple(found)

    def _block(self, number: int, n: int, arcs: Collection[int]) -> Block:
        tails, heads = {self.arcs[k].tail for k in arcs}, {self.arcs[k].head for k in arcs}
        if len(tails - heads) != 1 or heads - tails != {n}:
            raise InputError(
                f"block {number} is no gsp-subdigraph: it must start at one node, and end only at "
                f"{quoted(self.nodes[n])}"
            )
        return Block(min(tails), n, tuple(sorted(arcs)))

    def inner(self, block: Block) -> list[int]:
        return sorted({self.arcs[k].tail for k in block.arcs} - {block.base})

    def parts(self, block: Block) -> list[Block]:
        """The block as parallel parts, which share only its two ends."""
        joined = nx.utils.UnionFind()
        for k in block.arcs:
            ends = set(self.arcs[k][:2]) - {block.base, block.head}
            joined.union(("arc", k), *(("node", x) for x in ends))
        parts = sorted(sorted(k for kind, k in s if kind == "arc") for s in joined.to_sets())
        return [block._replace(arcs=tuple(part)) for part in parts]

    def up_to(self, n: int) -> Block:
        """The maximal gsp-subdigraph from the source to n."""
        heads = self._before[n] | 1 << n
        return Block(0, n, tuple(k for k, arc in enumerate(self.arcs) if heads >> arc.head & 1))


def _between_terminals(network: Network) -> nx.DiGraph:
    if not network.directed:
        raise NoMethodError("it needs a directed network")
    if len(network.terminals) != 2:
        raise NoMethodError(f"it needs two terminals, and there are {len(network.terminals)}")
    if network.nodes:
        raise NoMethodError(f"it needs perfect nodes, and {quoted(network.nodes[0][0])} can fail")
    source, sink = network.terminals
    graph = nx.DiGraph([(u, v) for u, v, _ in network.links if u not in (v, sink) and v != source])
    graph.add_nodes_from(network.terminals)
    useful = nx.descendants(graph, source) & nx.ancestors(graph, sink) | {source, sink}
    graph.remove_nodes_from([node for node in graph if node not in useful])
    if not graph.number_of_edges():
        raise NoMethodError(f"it needs a path from {quoted(source)} to {quoted(sink)}")
    if not nx.is_directed_acyclic_graph(graph):
        node = nx.find_cycle(graph)[0][0]
        raise NoMethodError(f"it needs an acyclic network, and {quoted(node)} lies on a cycle")
    return graph


def _levels(graph: nx.DiGraph) -> Iterable[str]:
    """Nodes numbered in an ascending order keep their numbers."""
    return nx.lexicographical_topological_sort(graph, key=lambda node: (len(node), node))


def _checked(order: Sequence[str], graph: nx.DiGraph) -> Sequence[str]:
    if sorted(order) != sorted(graph):
        raise InputError("levels: list once each node that lies on a path between the terminals")
    level = {node: k for k, node in enumerate(order)}
    for u, v in graph.edges:
        if level[u] > level[v]:
            raise InputError(
                f"levels: {quoted(u)} must come before {quoted(v)}, as an arc leads so"
            )
    return order
