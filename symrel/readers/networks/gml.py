"""GML. The reader of networkx refuses repeated labels and undeclared parallel links."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import TypeAlias

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.files import read_text
from symrel.readers.networks.directions import Way, by_arrowheads, graph_flag
from symrel.readers.networks.graphs import Drawing, Edge, Node

_TOKENS = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|\n|"')

_KEY = re.compile(r"[A-Za-z_]\w*")
_ARROW = {"last": Way.FORWARD, "first": Way.BACK, "both": Way.BOTH, "none": Way.PLAIN}

Entry: TypeAlias = tuple[str, "str | list[Entry]", int]  # key, value, line


def _parse(text: str) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key, line = None, 1
    for token in _TOKENS.findall(text):
        if token == '"':
            raise InputError(f"line {line}: a quotation mark that is never closed")
        if token[0] in "#\n":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token == "]":
            wanted = "a key" if key is None else f"a value of {key}"
            raise InputError(f"line {line}: expected {wanted}, found {quoted(token)}")
        else:
            if token == "[":
                stack.append([])
                stack[-2].append((key, stack[-1], line))
            else:
                stack[-1].append((key, html.unescape(token.strip('"')), line))
            key = None
        line += token.count("\n")
    if key is not None or len(stack) > 1:
        raise InputError(f"line {line}: the file ends too early")
    return stack[0]


def read(path: Path, account: Account) -> Drawing:
    top = _parse(read_text(path, legacy=True))
    graphs = [value for key, value, _ in top if key.lower() == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise InputError(f"expected one graph [ ... ], found {len(graphs)}")
    items: dict[str, list[tuple[str, list[Entry]]]] = {"node": [], "edge": []}
    rest = [x for x in top if x[0].lower() not in ("graph", "creator", "version")]
    for key, value, line in graphs[0]:
        if key.lower() in items and isinstance(value, list):
            if any(inner == "graph" for inner, _, _ in value):
                raise InputError(f"line {line}: a graph inside a {key} is not supported")
            items[key.lower()].append((f"line {line}", value))
        elif key in (*items, "graph", "hyperedge"):
            raise InputError(f"line {line}: this {key} is not supported")
        else:
            rest.append((key, value, line))
    flag, parallel = _pop(rest, "directed"), _pop(rest, "multigraph")
    directed = None if flag is None else graph_flag(flag)
    styles = [_inner(entries, "graphics") for _, entries in items["edge"]]
    # yEd calls every graph directed, and leaves out the arrowheads that are not drawn.
    is_yed = "yfiles" in (_pop(top, "creator") or "").lower() or any(
        "sourceArrow" in style or "targetArrow" in style for style in styles
    )
    nodes, edges = [], []
    for place, entries in items["node"]:
        with account.at(place):
            if is_yed and _pop(entries, "isgroup") == "1":
                account.note("groups of nodes are only frames in the drawing")
                continue
            if not any(key == "label" for key, _, _ in entries):
                entries.append(("label", _inner(entries, "LabelGraphics").get("text", ""), 0))
            nodes.append(Node(place, _pop(entries, "id"), _given(entries)))
    for (place, entries), style in zip(items["edge"], styles, strict=True):
        with account.at(place):
            way = _ARROW.get(style.get("arrow", ""))
            if is_yed and way is None:
                heads = [style.get(x, "none") != "none" for x in ("sourceArrow", "targetArrow")]
                way = by_arrowheads(*heads)
            if way is not None:
                account.use("link attribute", "graphics")
            ends = _pop(entries, "source"), _pop(entries, "target")
            edges.append(Edge(place, *ends, _given(entries), way))
    drawing = Drawing(nodes, edges, _given(rest), directed, parallel == "1" or None)
    if directed is False and any(x.way and x.way.is_one_way for x in edges):
        drawing.doubt = "the file says directed 0, but draws arrows. Say directed = true or false."
    elif directed and all(x.way == Way.PLAIN for x in edges):
        account.note("no link has an arrowhead, so the network is undirected")
    return drawing


def _pop(entries: list[Entry], name: str) -> str | None:
    """Takes out one of GML's own keys. In another letter case, it may be the user's attribute."""
    found = [x for x in entries if x[0] == name] or [x for x in entries if x[0].lower() == name]
    for entry in found:
        if not isinstance(entry[1], str) or entry[1] != found[0][1]:
            raise InputError(f"expected one value of {name}")
        entries.remove(entry)
    return str(found[0][1]) if found else None


def _inner(entries: list[Entry], name: str) -> dict[str, str]:
    lists = [value for key, value, _ in entries if key == name and isinstance(value, list)]
    return {key: value for own in lists for key, value, _ in own if isinstance(value, str)}


def _given(entries: list[Entry]) -> list[tuple[str, object]]:
    return [(key, value if isinstance(value, str) else "[...]") for key, value, _ in entries]
