"""Two-terminal reliability against Graphillion, and outage risk against RePyability."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import surpyval
from graphillion import GraphSet, Universe
from repyability import RepairableRBD, timelines

import symrel as sr
from benchmarks import repairable, structure
from benchmarks.harness import SHARED, is_asked
from benchmarks.peers.race import Race

YEAR, WIDTH, BATCH = 8760, 0.01, 20_000


def ours(graph: Any, terminals: list[Any]) -> sr.Number:
    return sr.reliability(
        sr.Network(graph, terminals=terminals, defaults={"reliability": 0.9})
    ).evaluate()


def graphillion(graph: Any, terminals: list[Any], order: str) -> float:
    """It has no parallel links, so they are merged for it."""
    links = Counter(tuple(sorted(edge)) for edge in graph.edges() if edge[0] != edge[1])
    Universe.set_universe(list(links), traversal=order)
    return float(GraphSet.reliability({x: 1 - 0.1**n for x, n in links.items()}, terminals))


def abilene(mttf: int) -> sr.Network:
    return repairable.backbone("abilene", mttf=str(mttf), mttr="12")


def bracket(mttf: int) -> tuple[float, float]:
    found = sr.bounds(abilene(mttf), YEAR)
    low, high = float(found.lower), float(found.upper)
    assert high - low <= WIDTH * low
    return low, high


def simulated(cuts: list[tuple[str, ...]], mttf: int, width: float) -> tuple[float, float]:
    """Until the 95% interval is this narrow. Its diagrams have no two-way links, so the links'
    histories are simulated side by side and merged by the minimal cuts, which it is given."""
    laws = {"reliability": 1 / mttf, "repairability": 1 / 12}
    unit = {key: surpyval.Exponential.from_params([rate]) for key, rate in laws.items()}
    links = sorted(set().union(*cuts))
    diagram = RepairableRBD(
        [edge for x in links for edge in (("in", x), (x, "out"))], dict.fromkeys(links, unit)
    )
    runs = failed = 0
    while not failed or 2 * 1.96 * math.sqrt((1 - failed / runs) / failed) > width:
        each = diagram.simulate_timelines(YEAR, BATCH, seed=1, start=runs).components
        whole = timelines.series(*(timelines.parallel(*(each[x] for x in cut)) for cut in cuts))
        runs, failed = runs + BATCH, failed + int((whole.failures > 0).sum())
    return failed / runs * (1 - width), failed / runs * (1 + width)


def races() -> Iterator[Race]:
    structure.warm_up()
    known = {x["network"]: x for x in structure.rows("networks") if x["source"]}
    work = {}
    for name in ("sndlib/germany50.xml", "zoo/Cogentco.graphml", "zoo/Interoute.graphml", "grid10"):
        ends = [(int if "grid" in name else str)(known[name][x]) for x in ("source", "target")]
        work[name.rpartition("/")[2].partition(".")[0]] = structure.graph_of(known[name]), ends
    kdl = sr.read_network(SHARED / "data/networks/zoo/Kdl.graphml")
    start = nx.periphery(kdl)[0]
    work["Kdl"] = kdl, [start, [*nx.bfs_layers(kdl, start)][-1][0]]  # the farthest pair
    for name, given in work.items():
        sides = (
            partial(ours, *given),
            partial(graphillion, *given, "bfs" if "grid" in name else "greedy"),
        )
        yield Race(
            f"two-terminal, {name}",
            "Graphillion",
            *sides,
            1,
        )

    small = sr.System(cuts=[[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]], defaults={"mttf": 99, "mttr": 1})
    sr.bounds(small, 1), sr.bounds(repairable.backbone("abilene", mttf="99999", mttr="1"), 1)
    cuts = list(sr.minimal_cuts(abilene(4380)))
    if is_asked("Abilene"):
        simulated(cuts, 4380, 1)  # compiles its simulator
    # At 10% it finishes, so that the answers can be compared.
    for factor, width in ((1, 0.1), (1, WIDTH), (100, WIDTH)):
        yield Race(
            f"Abilene's one-year risk to {width:.0%}" + ", lives × 100" * (factor > 1),
            "RePyability",
            partial(bracket, 4380 * factor),
            partial(simulated, cuts, 4380 * factor, width),
            100 if width == WIDTH else None,
            tuple,
            tuple,
            patience=150,
        )
