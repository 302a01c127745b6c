"""Reference networks and fault trees, from file to 12 digits: python -m benchmarks.structure"""

from __future__ import annotations

import csv
import math
from collections.abc import Callable
from functools import partial

import networkx as nx

import symrel as sr
from benchmarks.harness import SHARED, Case, run


def rows(folder: str) -> list[dict[str, str]]:
    return list(
        csv.DictReader((SHARED / "data" / folder / "expected.csv").read_text().splitlines())
    )


def graph_of(row: dict[str, str]) -> nx.Graph:
    if row["network"].startswith("grid"):
        size = int(row["network"].removeprefix("grid"))
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size), 1)
    return sr.read_network(SHARED / "data/networks" / row["network"])


def network(row: dict[str, str]) -> None:
    graph = graph_of(row)
    terminals = [row["source"], row["target"]] if row["source"] else "all"
    model = sr.Network(graph, terminals=terminals, defaults={"reliability": row["edge_p"]})
    assert math.isclose(sr.reliability(model).evaluate(), float(row["reliability"]), rel_tol=1e-11)


def tree(row: dict[str, str]) -> None:
    found = sr.unavailability(sr.load(SHARED / "data/openpsa" / row["file"])).evaluate()
    assert math.isclose(found, float(row["top_probability"]), rel_tol=1e-5)


def warm_up() -> None:
    network(rows("networks")[0])
    import symrel.readers.openpsa  # noqa: F401


def each(work: Callable[[dict[str, str]], None], listed: list[dict[str, str]]) -> None:
    for row in listed:
        work(row)


def cases() -> list[Case]:
    """The quick ones run together, within the goal for one. The largest have only to finish."""
    networks = [x for x in rows("networks") if x["network"] not in ("grid9", "grid10")]
    trees = {x["file"][7:-4]: x for x in rows("openpsa") if x["file"].startswith("Aralia")}
    slow = {name: trees.pop(name) for name in ("cea9601", "das9701", "nus9601")}
    return [
        Case(
            f"all {len(networks)} network cases up to the 8×8 grid",
            partial(each, network, networks),
            5,
        ),
        Case("10×10 grid, all-terminal", partial(network, rows("networks")[-1]), math.inf),
        Case(f"{len(trees)} Aralia trees together", partial(each, tree, [*trees.values()]), 10),
        Case("cea9601", partial(tree, slow["cea9601"]), 10),
        Case("das9701", partial(tree, slow["das9701"]), math.inf),
    ]


if __name__ == "__main__":
    run(cases(), warm_up)
