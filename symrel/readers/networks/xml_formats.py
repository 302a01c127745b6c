"""GraphML and SNDlib's XML, told apart by the root element."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from symrel.errors import InputError
from symrel.readers.networks.graphs import Item, build
from symrel.readers.xml import read_xml, tag


def read(path: Path) -> Any:
    root = read_xml(path)
    if tag(root) not in ("graphml", "network"):
        raise InputError(f"line {root.sourceline}: <{tag(root)}> is neither GraphML nor SNDlib")
    return _graphml(root) if tag(root) == "graphml" else _sndlib(root)


def _only(parent: Any, *allowed: str) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {name: [] for name in allowed}
    for child in parent:
        if tag(child) not in found:
            where = f"line {child.sourceline}"
            raise InputError(f"{where}: <{tag(child)}> inside <{tag(parent)}> is not supported")
        found[tag(child)].append(child)
    return found


def _one(parent: Any, name: str) -> Any:
    found = parent.findall(f"{{*}}{name}")
    if len(found) != 1:
        raise InputError(f"line {parent.sourceline}: expected one <{name}>, found {len(found)}")
    return found[0]


def _graphml(root: Any) -> Any:
    keys = _only(root, "key", "graph", "desc", "data")["key"]
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    graph = _one(root, "graph")
    parts = _only(graph, "node", "edge", "desc", "data")

    def item(element: Any, *own: str) -> Item:
        fields = {
            names[key.get("id")]: key.findtext("{*}default")
            for key in keys
            if key.get("for", "all") in ("all", tag(element))
        }
        for data in _only(element, "data", "desc", "port")["data"]:
            fields[names.get(data.get("key"), data.get("key")) or ""] = (data.text or "").strip()
        fields = {name: value for name, value in fields.items() if name and value is not None}
        return Item(
            f"line {element.sourceline}", fields | {name: element.get(name) for name in own}
        )

    usual = "true" if graph.get("edgedefault") == "directed" else "false"
    ways = [edge.get("directed", usual) in ("true", "1") for edge in parts["edge"]]
    if len(set(ways)) > 1:
        line = parts["edge"][ways.index(not ways[0])].sourceline
        raise InputError(f"line {line}: a mix of directed and undirected <edge> is not supported")
    links = [item(edge, "source", "target") for edge in parts["edge"]]
    return build([item(node, "id") for node in parts["node"]], links, any(ways))


def _sndlib(root: Any) -> Any:
    """Demands and admissible paths pose a design problem, and are no part of the network."""
    _only(root, "meta", "networkStructure", "demands", "admissiblePaths")
    structure = _one(root, "networkStructure")
    _only(structure, "nodes", "links")
    nodes = [
        Item(f"line {node.sourceline}", {"id": node.get("id")})
        for node in _only(_one(structure, "nodes"), "node")["node"]
    ]
    links = [
        Item(
            f"line {link.sourceline}",
            {
                "source": link.findtext("{*}source"),
                "target": link.findtext("{*}target"),
                "capacity": link.findtext("{*}preInstalledModule/{*}capacity"),
            },
        )
        for link in _only(_one(structure, "links"), "link")["link"]
    ]
    return build(nodes, links, directed=False)
