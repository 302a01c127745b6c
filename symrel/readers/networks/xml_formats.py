"""GraphML and SNDlib's XML, told apart by the root element."""

from __future__ import annotations

from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.networks.directions import Way, by_arrowheads, graph_flag
from symrel.readers.networks.graphs import Drawing, Edge, Node
from symrel.readers.xml import Element, read_xml, tag

_YED = "{http://www.yworks.com/xml/graphml}"


def read(path: Path, account: Account) -> Drawing:
    root = read_xml(path)
    if tag(root) not in ("graphml", "network"):
        raise InputError(f"line {root.sourceline}: <{tag(root)}> is neither GraphML nor SNDlib")
    return _GraphML(root, account).drawing if tag(root) == "graphml" else _sndlib(root, account)


def _only(parent: Element, *allowed: str) -> dict[str, list[Element]]:
    found: dict[str, list[Element]] = {name: [] for name in allowed}
    for child in parent:
        if (name := tag(child)) not in found:
            raise InputError(f"{_place(child)}: <{name}> inside <{tag(parent)}> is not supported")
        found[name].append(child)
    return found


def _one(parent: Element, name: str) -> Element:
    found = parent.findall(f"{{*}}{name}")
    if len(found) != 1:
        raise InputError(f"{_place(parent)}: expected one <{name}>, found {len(found)}")
    return found[0]


def _place(element: Element) -> str:
    return f"line {element.sourceline}"


def _text(element: Element) -> str:
    return " ".join(" ".join(element.itertext()).split())


class _GraphML:
    def __init__(self, root: Element, account: Account) -> None:
        self._account = account
        keys = _only(root, "key", "graph", "desc", "data")["key"]
        self._names = {x.get("id"): x.get("attr.name") or x.get("id") or "" for x in keys}
        if len(self._names) < len(keys):
            raise InputError("two <key> elements have the same id")
        self._drawn = {x.get("id") for x in keys if x.get("yfiles.type")}
        self._defaults = {
            kind: {
                key.get("id"): text.strip()
                for key in keys
                if key.get("for", "all") in ("all", kind) and (text := key.findtext("{*}default"))
            }
            for kind in ("node", "edge", "graph")
        }
        self._nodes: list[Node] = []
        self._edges: list[Edge] = []
        graph = _one(root, "graph")
        self._add(graph)
        flag = graph.get("edgedefault")
        directed = None if flag is None else graph_flag(flag)
        given = self._given(root, "graph", "key") + self._given(graph, "node", "edge")
        self.drawing = Drawing(self._nodes, self._edges, given, directed)
        if directed and all(edge.way == Way.PLAIN for edge in self._edges):
            account.note("no link is drawn or marked as directed, so the network is undirected")
        if any("yfiles-common" in space for space in root.nsmap.values()):
            self.drawing.doubt = (
                "the arrowheads of yEd Live are not read. Say directed = true or false."
            )

    def _add(self, graph: Element) -> None:
        parts = _only(graph, "node", "edge", "desc", "data")
        for node in parts["node"]:
            if node.get("yfiles.foldertype") and node.find("{*}graph") is not None:
                self._account.note("groups of nodes are only frames in the drawing")
                self._add(_one(node, "graph"))
                continue
            given = self._given(node, "port")
            if self._drawn or len(node.nsmap) > 2:
                labels = [x for x in _labels(node, "NodeLabel") if x]
                named = any(name == "label" and value for name, value in given)
                given += [("NodeLabel" if k or named else "label", x) for k, x in enumerate(labels)]
            self._nodes.append(Node(_place(node), node.get("id"), given))
        for edge in parts["edge"]:
            given, way = self._given(edge, "port"), None
            with self._account.at(_place(edge)):
                if (flag := edge.get("directed")) is not None:
                    way = Way.FORWARD if graph_flag(flag) else Way.PLAIN
            if self._drawn:
                given += [("EdgeLabel", x) for x in _labels(edge, "EdgeLabel")]
            # yEd calls every graph directed: only the arrowheads show what the author saw.
            if (arrows := next(edge.iter(f"{_YED}Arrows"), None)) is not None:
                way = by_arrowheads(
                    *(arrows.get(x, "none") != "none" for x in ("source", "target"))
                )
            self._edges.append(
                Edge(_place(edge), edge.get("source"), edge.get("target"), given, way)
            )

    def _given(self, element: Element, *others: str) -> list[tuple[str, object]]:
        parts = _only(element, "data", "desc", *others)
        found: list[tuple[str, object]] = [("desc", _text(x)) for x in parts["desc"]]
        left = dict(self._defaults.get(tag(element), {}))
        for data in parts["data"]:
            left.pop(key := data.get("key"), None)
            if key not in self._drawn:
                text = (data.text or "").strip() or (_text(data) if len(data) else "")
                found.append((self._names.get(key) or key or "data", text))
        found += [(self._names[key], text) for key, text in left.items()]
        # Hand-written files also put values on the element itself.
        return found + [x for x in element.items() if x[0] not in _SYNTAX and x[0][0] != "{"]


_SYNTAX = {"id", "source", "target", "directed", "edgedefault"}


def _labels(element: Element, name: str) -> list[str]:
    """Those of yEd, and of yEd Live."""
    found = [x.text or "" for x in element.iter(f"{_YED}{name}", "{*}Label.Text")]
    found += [x.get("Text", "") for x in element.iter("{*}Label")]
    return [" ".join(text.split()) for text in found]


def _sndlib(root: Element, account: Account) -> Drawing:
    """Demands and admissible paths pose a design problem, and are no part of the network."""
    parts = _only(root, "meta", "networkStructure", "demands", "admissiblePaths")
    for name, sections in parts.items():
        if name != "networkStructure" and any(map(len, sections)):
            account.has("section", name)
    structure = _one(root, "networkStructure")
    _only(structure, "nodes", "links")
    nodes = [
        Node(_place(node), node.get("id"), [(tag(x), _text(x)) for x in node])
        for node in _only(_one(structure, "nodes"), "node")["node"]
    ]
    edges = []
    for link in _only(_one(structure, "links"), "link")["link"]:
        given = [(tag(x), _text(x)) for x in link if tag(x) != "preInstalledModule"]
        given += [(tag(x), _text(x)) for x in link.iterfind("{*}preInstalledModule/*")]
        ends = [[text for name, text in given if name == end] for end in ("source", "target")]
        if any(len(own) != 1 for own in ends):
            account.fault(_place(link), f"{quoted(link.get('id'))} needs one source and one target")
            continue
        rest = [x for x in given if x[0] not in ("source", "target")]
        edges.append(Edge(_place(link), ends[0][0], ends[1][0], rest))
    return Drawing(nodes, edges, lists_spans_twice=True)
