"""Graphviz's DOT. pydot parses it; defaults, subgraphs and arrowheads get their meaning here."""

from __future__ import annotations

import html
import re
import warnings
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.files import read_text
from symrel.readers.networks.directions import Way, by_arrowheads
from symrel.readers.networks.graphs import Drawing, Edge, Node

with warnings.catch_warnings():  # pydot uses names that newer versions of pyparsing deprecate
    warnings.simplefilter("ignore")
    from pydot.dot_parser import GraphParser
    from pyparsing import ParseBaseException

Attributes: TypeAlias = dict[str, str]
Parsed: TypeAlias = Mapping[str, Any]  # pydot's obj_dict

_STRING = r'"(?:[^"\\]|\\.)*"'
_HTML = r"<(?:[^<>]|<[^<>]*>)*>"
_TOKENS = re.compile(
    rf"{_STRING}|{_HTML}|/\*.*?\*/|(?://|#)[^\n]*|--|->|[{{}}]"
    r"|(?P<word>-?[0-9.]+[eE][-+]?[0-9]+|-?[\w.]+)",
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_DEEPEST = 6  # pydot's time doubles with each level of braces
_HEADS = {"forward": (0, 1), "back": (1, 0), "both": (1, 1), "none": (0, 0)}


def read(path: Path, account: Account) -> Drawing:
    text, joints = _quoted(read_text(path, legacy=True))
    try:
        graphs = GraphParser.parser.parse_string(text, parse_all=True)
    except ParseBaseException as error:
        raise InputError(f"line {error.lineno}: not valid DOT, here or just below") from None
    if len(graphs) != 1:
        raise InputError(f"expected one graph, found {len(graphs)}")
    top = graphs[0].obj_dict
    directed = top["type"] == "digraph"
    if (wrong := "--" if directed else "->") in joints:
        raise InputError(f"line {joints[wrong]}: a {top['type']} cannot have {wrong}")
    walk = _Walk(top["strict"], directed)
    walk.visit(top, {}, {})
    nodes = []
    for name, own in walk.nodes.items():
        label = re.sub(r"\\[nlr]", " ", own.get("label", "").replace("\\N", name))
        nodes.append(Node(f"node {quoted(name)}", name, list((own | {"label": label}).items())))
    spelled: dict[str, str] = {}
    for name in walk.nodes:
        if (other := spelled.setdefault(name.casefold(), name)) != name and not (
            {name, other} <= walk.declared
        ):
            account.fault(
                f"node {quoted(name)}",
                f"it differs only by letter case from {quoted(other)}. Spell them alike, or "
                "declare each in a statement of its own",
            )
    edges = []
    for source, target, own in walk.edges.values():
        place = f"edge {quoted(source)} {'->' if directed else '--'} {quoted(target)}"
        if "invis" in own.get("style", ""):
            account.note("invisible edges only shape the drawing, and are no links")
            continue
        with account.at(place):
            way = _way(own, directed)
            edges.append(Edge(place, source, target, list(own.items()), way))
    return Drawing(nodes, edges, walk.given, directed)


def _quoted(text: str) -> tuple[str, dict[str, int]]:
    """With every word in quotes, since pydot splits 1e-3; and the first line of -- and of ->."""
    joints: dict[str, int] = {}
    depth = 0

    def replaced(match: re.Match[str]) -> str:
        nonlocal depth
        depth += (match[0] == "{") - (match[0] == "}")
        if depth > _DEEPEST:
            raise InputError(f"braces nested more than {_DEEPEST} deep are not supported")
        if match[0] in ("--", "->") and match[0] not in joints:
            joints[match[0]] = text.count("\n", 0, match.start()) + 1
        return f'"{match[0]}"' if match["word"] and match[0].lower() not in _KEYWORDS else match[0]

    return _TOKENS.sub(replaced, text), joints


def _way(own: Attributes, directed: bool) -> Way | None:
    if not own.keys() & {"dir", "arrowhead", "arrowtail"}:
        return None
    word = own.pop("dir", "") or ("forward" if directed else "none")
    if word.lower() not in _HEADS:
        raise InputError(f"dir: expected forward, back, both or none, found {quoted(word)}")
    tail, head = _HEADS[word.lower()]
    shapes = own.pop("arrowtail", ""), own.pop("arrowhead", "")
    return by_arrowheads(bool(tail) and shapes[0] != "none", bool(head) and shapes[1] != "none")


def _plain(text: str) -> str:
    if text.startswith("<"):
        return " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", text[1:-1])).split())
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text


def _attributes(item: Parsed) -> Attributes:
    for key, value in item["attributes"].items():
        if value is None:
            raise InputError(
                f"the attribute {quoted(_plain(key))} has no value. If it is part of the value "
                "before it, put the whole in quotes."
            )
    return {_plain(key): _plain(value) for key, value in item["attributes"].items()}


class _Walk:
    """Through the statements in their order: a default holds for what is made after it."""

    def __init__(self, strict: bool, directed: bool) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: dict[object, tuple[str, str, Attributes]] = {}
        self.given: list[tuple[str, object]] = []
        self.declared: set[str] = set()
        self._strict, self._directed = strict, directed
        self._members: dict[object, dict[str, None]] = {}
        self._defaults: dict[object, tuple[Attributes, Attributes]] = {}
        self._visited: dict[int, list[str]] = {}

    def visit(self, graph: Parsed, for_nodes: Attributes, for_edges: Attributes) -> list[str]:
        """Returns its nodes."""
        if id(graph) in self._visited:  # the middle of a -- { b -- c } -- d is met twice
            return self._visited[id(graph)]
        title = (graph["type"], graph["name"]) if graph["name"] else id(graph)
        members = self._members.setdefault(title, {})
        own_nodes, own_edges = self._defaults.setdefault(title, ({}, {}))
        self.given += _attributes(graph).items()

        def end(point: str | Parsed) -> list[str]:
            if isinstance(point, str):
                match = re.match(f"{_STRING}|{_HTML}", point, re.DOTALL)  # without its port
                if match is None:
                    raise InputError(f"{quoted(point)} is a keyword of DOT: put it in quotes")
                self.nodes.setdefault(_plain(match[0]), for_nodes | own_nodes)
                names = [_plain(match[0])]
            else:
                names = self.visit(point, for_nodes | own_nodes, for_edges | own_edges)
            members.update(dict.fromkeys(names))
            return names

        kinds = ("nodes", "edges", "subgraphs")
        items = [(kind, x) for kind in kinds for same in graph[kind].values() for x in same]
        for kind, item in sorted(items, key=lambda x: x[1]["sequence"]):
            if kind == "subgraphs":
                end(item)
            elif kind == "edges":
                own = _attributes(item)
                for source, target in product(*map(end, item["points"])):
                    self._add(source, target, for_edges | own_edges, own)
            elif item["name"] == "graph":
                self.given += _attributes(item).items()
            elif item["name"] in ("node", "edge"):
                (own_nodes if item["name"] == "node" else own_edges).update(_attributes(item))
            else:
                (name,) = end(item["name"])
                self.nodes[name].update(_attributes(item))
                self.declared.add(name)
        return self._visited.setdefault(id(graph), list(members))

    def _add(self, source: str, target: str, usual: Attributes, own: Attributes) -> None:
        """A strict graph, or a repeated key, names the same edge again."""
        pair = (source, target) if self._directed else frozenset((source, target))
        key = pair if self._strict else (pair, own.get("key", len(self.edges)))
        self.edges.setdefault(key, (source, target, usual))[2].update(own)
