"""What the formats share: checked nodes and links become a networkx graph."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from symrel.errors import InputError, quoted
from symrel.readers.tables import column_key

# Plain words such as "count" and "life" mean other things in maps, so they are not taken.
ATTRIBUTES = (
    "component",
    "reliability",
    "failure_probability",
    "failure_rate",
    "mttf",
    "repair_rate",
    "mttr",
    "capacity",
)


class Item(NamedTuple):
    """A node or a link, with its place in the file for messages."""

    place: str
    fields: Mapping[str, Any]


def build(
    nodes: Iterable[Item] | None,
    links: Iterable[Item],
    directed: bool,
    kept: Iterable[str] = ATTRIBUTES,
) -> Any:
    """With no list of `nodes`, they are those that the links name."""
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)()
    for node in nodes or ():
        name = _required(node, "id")
        if name in graph:
            raise InputError(f"{node.place}: a second node with the id {quoted(name)}")
        label = node.fields.get("label", node.fields.get("name"))
        graph.add_node(name, label=name if label in (None, "") else _clean(label))
    for number, link in enumerate(links):
        ends = [_required(link, "source"), _required(link, "target")]
        for end in ends:
            if nodes is not None and end not in graph:
                raise InputError(f"{link.place}: a link to {quoted(end)}, which is no node's id")
        given = {column_key(key): value for key, value in link.fields.items()}
        own = {key: given[key] for key in kept if given.get(key) not in (None, "")}
        graph.add_edge(*ends, key=number, **own)
        # An undirected graph forgets which end came first, and `directed = true` needs to know.
        graph.edges[(*ends, number)]["tail"] = ends[0]
    if not graph.number_of_edges():
        raise InputError("holds no links")
    return graph


def _required(item: Item, key: str) -> str:
    if item.fields.get(key) in (None, ""):
        raise InputError(f"{item.place}: no {key}")
    return _clean(item.fields[key])


def _clean(name: Any) -> str:
    return unicodedata.normalize("NFC", str(name)).strip()
