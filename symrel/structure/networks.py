"""From a network to modules: blocks in series, series and parallel reduction, then the frontier."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import networkx as nx

from symrel.structure import frontier
from symrel.structure.modules import Assembler, Structure, Unit
from symrel.structure.whole import as_one_module


def from_network(
    links: Sequence[tuple[str, str, str]],
    terminals: Sequence[str],
    nodes: Sequence[tuple[str, str]],
    directed: bool,
    *,
    counts: Mapping[str, int],
) -> Structure:
    assembler = Assembler()

    def unit(name: str) -> int:
        return assembler.vote(counts[name], [(assembler.add(Unit(name)), counts[name])])

    arcs = [(u, v, unit(name)) for u, v, name in links if u != v]
    failing = {node: unit(name) for node, name in nodes}
    top = _Reducer(assembler, directed, failing).connect(arcs, list(terminals))
    structure = assembler.finish(top, counts)
    uses = Counter(module for module in structure.modules if isinstance(module, Unit))
    if any(times > 1 for times in uses.values()):
        return as_one_module(structure)
    return structure


Arc = tuple[str, str, int]  # its ends and its module


class _Reducer:
    def __init__(self, assembler: Assembler, directed: bool, failing: dict[str, int]) -> None:
        self._assembler, self._directed, self._failing = assembler, directed, failing

    def connect(self, arcs: list[Arc], terminals: list[str]) -> int:
        """The module that is up while the first terminal reaches the others."""
        # A terminal has to work in any case, so it stands in series with the rest.
        parts = [self._failing.pop(node) for node in terminals if node in self._failing]
        arcs = self._useful(arcs, terminals)
        if not set(terminals) <= {node for arc in arcs for node in arc[:2]}:
            return self._assembler.constant(is_down=True)
        arcs = self._reduced(arcs, set(terminals))
        blocks = _blocks(arcs, terminals)
        if len(blocks) > 1 or len(blocks[0][0]) < len(arcs):
            parts += [self.connect(*block) for block in blocks]
        elif len(arcs) == 1:
            parts.append(arcs[0][2])
        else:
            parts.append(
                self._assembler.decision(
                    *frontier.search(arcs, terminals, self._failing, self._directed)
                )
            )
        return self._assembler.series(parts)

    def _useful(self, arcs: list[Arc], terminals: list[str]) -> list[Arc]:
        """The arcs that lie on some walk from the source to another terminal."""
        source, graph = terminals[0], (nx.DiGraph if self._directed else nx.Graph)()
        if self._directed:
            sink = terminals[1] if len(terminals) == 2 else None
            arcs = [arc for arc in arcs if arc[1] != source and arc[0] != sink]
        graph.add_nodes_from(terminals)
        graph.add_edges_from(arc[:2] for arc in arcs)
        kept = nx.descendants(graph, source) | {source}
        if self._directed:
            layers = nx.bfs_layers(graph.reverse(copy=False), terminals[1:])
            kept &= {node for layer in layers for node in layer}
        return [arc for arc in arcs if arc[0] in kept and arc[1] in kept]

    def _reduced(self, arcs: list[Arc], terminals: set[str]) -> list[Arc]:
        graph = (nx.DiGraph if self._directed else nx.Graph)()

        def join(u: str, v: str, module: int) -> None:
            if graph.has_edge(u, v):
                module = self._assembler.parallel([graph[u][v]["module"], module])
            graph.add_edge(u, v, module=module)

        for arc in arcs:
            join(*arc)
        pending = list(graph)
        while pending:
            node = pending.pop()
            if node in terminals or node not in graph or graph.degree(node) > 2:
                continue
            ends = list(nx.all_neighbors(graph, node))  # if directed, the tail comes first
            passes = not self._directed or graph.in_degree(node) == 1
            if len(set(ends)) == 2 and passes:
                inside = [self._failing.pop(node)] if node in self._failing else []
                first, last = graph[ends[0]][node]["module"], graph[node][ends[1]]["module"]
                join(ends[0], ends[1], self._assembler.series([first, *inside, last]))
            graph.remove_node(node)
            pending += ends
        return list(graph.edges(data="module"))


def _blocks(arcs: list[Arc], terminals: list[str]) -> list[tuple[list[Arc], list[str]]]:
    """The biconnected blocks between the terminals, each with its entry and then its own ends."""
    graph = nx.Graph(arc[:2] for arc in arcs)
    distance = nx.single_source_shortest_path_length(graph, terminals[0])
    blocks = [sorted(b, key=lambda x: (distance[x], x)) for b in nx.biconnected_components(graph)]
    blocks.sort(key=lambda block: (distance[block[0]], block[1]))
    # Each node but the source lies in one block of which it is not the entry.
    home = {node: k for k, block in enumerate(blocks) for node in block[1:]}
    inside: list[list[Arc]] = [[] for _ in blocks]
    for arc in arcs:
        inside[home[max(arc[:2], key=distance.__getitem__)]].append(arc)
    needed, found = set(terminals), []
    for block, own in zip(reversed(blocks), reversed(inside), strict=True):
        if ends := [node for node in block[1:] if node in needed]:
            needed.add(block[0])
            found.append((own, [block[0], *ends]))
    return found[::-1]
