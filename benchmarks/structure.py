"""Reference networks and fault trees, from file to 12 digits: python -m benchmarks.structure"""

from __future__ import annotations

import csv
import math
from functools import partial

import networkx as nx

import symrel as sr
from benchmarks.harness import SHARED, Case, run


def rows(folder: str) -> list[dict[str, str]]:
    return list(
        csv.DictReader((SHARED / "data" / folder / "expected.csv").read_text().splitlines())
    )


def network(row: dict[str, str]) -> None:
    if row["network"].startswith("grid"):
        size = int(row["network"].removeprefix("grid"))
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size), 1)
    else:
        graph = sr.read_network(SHARED / "data/networks" / row["network"])
    terminals = [row["source"], row["target"]] if row["source"] else "all"
    model = sr.Network(graph, terminals=terminals, defaults={"reliability": row["edge_p"]})
    assert math.isclose(sr.reliability(model).evaluate(), float(row["reliability"]), rel_tol=1e-11)


def tree(row: dict[str, str]) -> None:
    found = sr.unavailability(sr.load(SHARED / "data/openpsa" / row["file"])).evaluate()
    assert math.isclose(found, float(row["top_probability"]), rel_tol=1e-5)


def warm_up() -> None:
    network(rows("networks")[0])
    import symrel.readers.openpsa  # noqa: F401


def cases() -> list[Case]:
    """The 9 and 10 grids and das9701 have no goal but to finish."""
    found = []
    for row in rows("networks"):
        goal = math.inf if row["network"] in ("grid9", "grid10") else 5
        found.append(Case(f"{row['network']}, {row['measure']}", partial(network, row), goal))
    for row in rows("openpsa"):
        if row["file"].startswith("Aralia") and row["top_probability"]:
            found.append(
                Case(row["file"], partial(tree, row), math.inf if "9701" in row["file"] else 10)
            )
    return found


if __name__ == "__main__":
    run(cases(), warm_up)
