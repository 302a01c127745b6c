"""A network's edges as they are given, in a list or in a networkx graph with attributes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import NamedTuple, TypeAlias

from symrel.errors import InputError, quoted, suggestion
from symrel.lazy import nx
from symrel.model import values
from symrel.model.component import LINK_KEYS, Component, Described, completed
from symrel.model.logic import Name, label

Edges: TypeAlias = "nx.Graph | Iterable[Sequence[Name]]"


class Link(NamedTuple):
    source: str
    target: str
    component: str


class Graph:
    """Edges as given, and the nodes' names: a label where it is unique, else the id."""

    def __init__(self, edges: Edges) -> None:
        self.is_directed = False
        self.notes: list[str] = []
        self.two_way: list[int] = []
        self._says_undirected = False
        self._doubt: str | None = None
        self._node_data: dict[object, Mapping[str, object]] = {}
        self._carried: dict[str, dict[str, object]] = {}
        self._by_mtbf: list[str] = []
        if not isinstance(edges, list | tuple) and isinstance(edges, nx.Graph):
            self.is_directed = edges.is_directed()
            self.notes = list(edges.graph.get("notes", ()))
            self._says_undirected = bool(edges.graph.get("says_undirected"))
            self._doubt = edges.graph.get("doubt")
            self._node_data = dict(edges.nodes(data=True))
            self._edges = [
                (v, u, data) if data.get("tail") == v else (u, v, data)
                for u, v, data in edges.edges(data=True)
            ]
            labels = {node: str(data.get("label", node)) for node, data in edges.nodes(data=True)}
        else:
            rows = enumerate(values.listed("edges", edges), start=1)
            self._edges = [_edge(f"edge {number}", row) for number, row in rows]
            labels = {node: node for edge in self._edges for node in edge[:2]}
        times = Counter(labels.values())
        self._names = {
            x: text if times[text] == 1 else f"{text} ({x})" for x, text in labels.items()
        }
        if len(set(self._names.values())) < len(labels):
            raise InputError('two nodes have the same id as text, such as 1 and "1"')
        self._by_id = {str(node): name for node, name in self._names.items()}
        self._by_label: dict[str, list[object]] = {}
        for node, text in labels.items():
            self._by_label.setdefault(text, []).append(node)

    def settle(self, directed: bool | None) -> bool:
        """The model's word on direction goes before the file's."""
        if directed is None and self._doubt:
            raise InputError(self._doubt)
        if self.is_directed and directed is False:
            self.notes.append("directed = false, so the graph's directions are not used")
        if self._says_undirected and directed:
            self.notes.append(
                "directed = true, so the file's undirected links go from source to target"
            )
        directed = self.is_directed if directed is None else directed
        if not directed and (twice := sum(bool(x[2].get("mirror")) for x in self._edges)):
            self._edges = [edge for edge in self._edges if not edge[2].get("mirror")]
            self.notes.append(
                f"a link that is listed once each way counts as one; there are {twice}. With "
                "directed = true, each direction fails on its own"
            )
        self.two_way = [
            k for k, (u, v, data) in enumerate(self._edges) if data.get("both_ways") and u != v
        ]
        return directed

    def find(self, key: str, raw: object) -> str:
        found = self._by_label.get(str(raw), [])
        if len(found) == 1:
            if self._by_id.get(str(raw), self._names[found[0]]) != self._names[found[0]]:
                self.notes.append(f"{quoted(raw)} is taken as a label, not as another node's id")
            return self._names[found[0]]
        if str(raw) in self._by_id:
            return self._by_id[str(raw)]
        if found:
            ids = ", ".join(map(str, found[:10]))
            raise InputError(f"{key}: {len(found)} nodes are {quoted(raw)}. Give an id: {ids}.")
        raise InputError(f"{key}: no node {quoted(raw)}. {suggestion(raw, self._by_label)}")

    def terminals(self, raw: object, directed: bool) -> tuple[str, ...]:
        if isinstance(raw, str) and raw.lower() == "all":
            if directed:
                raise InputError("terminals: when directed, list them, the source first")
            found = list(self._names.values())
        else:
            found = [self.find("terminals", node) for node in values.listed("terminals", raw)]
        if len(found) < 2 or len(set(found)) < len(found):
            raise InputError('terminals: give two or more different nodes, or "all"')
        return tuple(found)

    def links(self, declared: dict[str, Described], directed: bool) -> list[Link]:
        """Names every link. Keys that an edge carries go into `declared`, unless it has its own."""
        found, seen, described = [], Counter[str](), set(declared)
        for u, v, data in self._edges:
            source, target = self._names[u], self._names[v]
            name = data.get("component")
            if name is None:
                name, back = f"{source}-{target}", f"{target}-{source}"
                either = not directed or bool(data.get("both_ways"))
                if not directed and back in seen:
                    name = back
                elif name not in declared:  # [components] may also call it by its ends' ids
                    others = [back] * either + [f"{u}-{v}"] + [f"{v}-{u}"] * either
                    is_free = not ({str(u), str(v)} - {source, target}) & self._by_label.keys()
                    known = (x for x in others[: None if is_free else either] if x in described)
                    name = next(known, name)
                seen[name] += 1
                name += f"#{seen[name]}" * (seen[name] > 1)
            name = label("component", name)
            self._carry(name, data, declared)
            found.append(Link(source, target, name))
        return found

    def failing(
        self, declared: dict[str, Described], links: list[Link], listed: list[tuple[str, str]]
    ) -> list[tuple[str, str]]:
        """The nodes that carry a life, or the name of a declared component."""
        taken = {link.component for link in links} | {name for _, name in listed}
        found, named, idle, overridden = [], dict(listed), 0, 0
        for node, data in self._node_data.items():
            place, name = self._names[node], data.get("component")
            if not any(subject(key) == "life" for key in data) and str(name) not in declared:
                idle += name is not None
            elif place in named:
                overridden += 1
            else:
                own = f"node {place}" if place in taken else place
                own = own if name is None else label("component", name)
                self._carry(own, data, declared)
                found.append((place, own))
        remarks = {
            "nodes that fail as their own attributes say": len(found),
            "nodes whose own attributes give way to the key nodes": overridden,
            "nodes that never fail, since their component is not in [components]": idle,
        }
        self.notes += [f"{text}: {count}" for text, count in remarks.items() if count]
        return found

    def _carry(self, name: str, data: Mapping[str, object], declared: dict[str, Described]) -> None:
        if not (keys := {key: data[key] for key in LINK_KEYS if key in data}):
            return
        before = self._carried.setdefault(name, {})
        if cause := conflict(before, keys):
            raise InputError(f"{quoted(name)} has {cause}. Keep one.")
        before.update(keys)
        if isinstance(own := declared.get(name, {}), Mapping):
            if data.get("mtbf") is True and not any(subject(key) == "life" for key in own):
                self._by_mtbf.append(name)
            declared[name] = completed(own, keys)

    def check_mtbf(self, parts: Mapping[str, Component]) -> None:
        for name in self._by_mtbf:
            if parts[name].repairable:
                raise InputError(
                    f"[network] {quoted(name)} is repaired, so its MTBF could be the mean up time "
                    "or a whole cycle, MTTF + MTTR. If it is the up time, as on data sheets, call "
                    "it MTTF in the file; if not, give MTBF - MTTR as the MTTF."
                )
        if self._by_mtbf:
            self.notes.append("the MTBF is read as the MTTF, since those units are not repaired")


_SUBJECTS = {
    **dict.fromkeys(("failure_rate", "mttf", "reliability", "failure_probability"), "life"),
    **dict.fromkeys(("repair_rate", "mttr"), "repair"),
}


def subject(key: str) -> str:
    """What a component's key is about. Two keys about one thing exclude each other."""
    return _SUBJECTS.get(key, key)


def same_value(a: object, b: object) -> bool:
    """As far as can be told without a model: 0.9 is 0.90, but 1 day is not 24 h."""

    def words(value: object) -> list[object]:
        parts = re.split(r"([0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,4})?)", str(value))
        return [Decimal(x) if k % 2 else "".join(x.split()) for k, x in enumerate(parts)]

    return a is b or words(a) == words(b)


def conflict(first: Mapping[str, object], second: Mapping[str, object]) -> str | None:
    """How two descriptions of one component disagree, if they do."""
    for a, b in product(first, second):
        if subject(a) == subject(b) and not (a == b and same_value(first[a], second[b])):
            return f"both {a} {quoted(first[a])} and {b} {quoted(second[b])}"
    return None


def _edge(key: str, raw: object) -> tuple[str, str, dict[str, str]]:
    row = values.listed(key, raw)
    if len(row) not in (2, 3):
        raise InputError(f"{key}: expected [u, v] or [u, v, component], found {len(row)} items")
    source, target, *name = (label(key, item) for item in row)
    return source, target, {"component": name[0]} if name else {}
