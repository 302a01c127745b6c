"""Paths, or cuts, that share no link: independent, however wide the network is.

For two terminals, perfect nodes and independent links. Floats only choose the sets; any choice
gives a true bound.
"""

from __future__ import annotations

from collections.abc import Callable

import networkx as nx
from flint import arb

from symrel.brackets.lasting import Pair, parallel, series
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.network import Link, Network

Chance = Callable[[str], Pair]


def applies(model: Model) -> bool:
    network = form_of(model, Network)
    if network is None or len(network.terminals) != 2 or network.nodes:
        return False
    return max(network.uses.values(), default=1) == 1


def _arcs(model: Network) -> list[Link]:
    links = [link for link in model.links if link.source != link.target]
    back = [] if model.directed else [Link(v, u, name) for u, v, name in links]
    return links + back


def _costs(chances: dict[str, arb]) -> dict[str, int]:
    """Whole numbers from 1 up, in proportion to -log of the chances."""
    logs = {x: min(-float(c.log().mid()), 1e3) if c > 0 else 1e3 for x, c in chances.items()}
    most = max(logs.values(), default=0)
    return {name: 1 + int(1e9 * log / most) if log > 0 else 1 for name, log in logs.items()}


def by_paths(model: Network, chance: Chance) -> tuple[arb, int]:
    """The chance that all of the most numerous disjoint paths fail, and their number."""
    source, sink = model.terminals
    costs, graph = _costs({name: chance(name)[0] for name in model.used}), nx.DiGraph()
    graph.add_nodes_from(model.terminals)
    for arc in _arcs(model):
        # An arc is a node of its own, since parallel arcs differ. No cheapest flow uses a link
        # both ways, or runs in a circle, as all costs are positive.
        graph.add_edge(arc.source, arc, capacity=1, weight=costs[arc.component])
        graph.add_edge(arc, arc.target, capacity=1, weight=0)
    flow = nx.max_flow_min_cost(graph, source, sink)
    onward = {node: [x for x, used in out.items() if used] for node, out in flow.items()}
    paths = []
    while onward[source]:
        node, path = source, []
        while node != sink:
            arc = onward[node].pop()
            node = arc.target
            path.append(chance(arc.component))
        paths.append(series(path))
    return parallel(paths)[1], len(paths)


def by_cuts(model: Network, chance: Chance) -> tuple[arb, int]:
    """The chance that one of some disjoint cuts fails, and their number.

    They are the likeliest cut, and those at each distance from the source once it is contracted.
    """
    source, sink = model.terminals
    arcs, graph = _arcs(model), nx.DiGraph()
    costs = _costs({name: chance(name)[1] for name in model.used})
    graph.add_nodes_from(model.terminals)
    for u, v, name in arcs:
        graph.add_edge(
            u, v, capacity=costs[name] + graph.get_edge_data(u, v, {}).get("capacity", 0)
        )
    near, _ = nx.minimum_cut(graph, source, sink)[1]
    likeliest = {name for u, v, name in arcs if u in near and v not in near}
    lengths = nx.MultiDiGraph()
    lengths.add_nodes_from(model.terminals)
    lengths.add_weighted_edges_from((u, v, int(name not in likeliest)) for u, v, name in arcs)
    distance = nx.single_source_dijkstra_path_length(lengths, source)
    layers: list[list[str]] = [[] for _ in range(distance.get(sink, 0))]
    for u, v, name in arcs:
        if u in distance and distance[u] < min(distance[v], len(layers)):
            layers[distance[u]].append(name)
    cuts = [sorted(likeliest), *layers]
    return series(parallel(map(chance, cut)) for cut in cuts)[1], len(cuts)
