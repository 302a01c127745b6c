"""A network whose links, and perhaps nodes, fail."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import values
from symrel.model.assembly import Assembly, read_components
from symrel.model.component import KEYS, Component, completed
from symrel.model.logic import label


class Link(NamedTuple):
    source: str
    target: str
    component: str


@dataclass(frozen=True, init=False, eq=False)
class Network(Assembly):
    """Works while the `terminals` are connected; if `directed`, while the first reaches the rest.

    `edges` is a networkx graph, or a list of (u, v) or (u, v, component). A graph's edges may
    carry the keys of a component, and its name as "component". `nodes` gives the component of
    each node that can fail.

    >>> import symrel as sr
    >>> ring = Network([(1, 2), (2, 3), (3, 1)], terminals="all", defaults={"reliability": "p"})
    >>> [link.component for link in ring.links]
    ['1-2', '2-3', '3-1']
    """

    links: tuple[Link, ...]
    terminals: tuple[str, ...]
    nodes: tuple[tuple[str, str], ...]
    directed: bool

    def __init__(
        self,
        edges: Any = None,
        *,
        terminals: Any = None,
        directed: bool | None = None,
        nodes: Mapping[Any, Any] | None = None,
        crews: Any = None,
        components: Mapping[Any, Component | Mapping[str, Any]] | None = None,
        defaults: Mapping[str, Any] | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Mapping[Any, Any] | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        given = {} if components is None else values.table("components", components)
        declared = {label("[components]", name): raw for name, raw in given.items()}
        with within("[network]"):
            if edges is None or terminals is None:
                raise InputError(f"needs the key {'edges' if edges is None else 'terminals'}")
            if not isinstance(directed, bool | None):
                raise InputError(f"directed: expected true or false, found {values.kind(directed)}")
            graph = _Graph(edges)
            directed = graph.is_directed if directed is None else directed
            links = graph.links(declared, directed)
            ends = graph.terminals(terminals, directed)
            listed = {} if nodes is None else values.table("nodes", nodes)
            failing = [(graph.find("nodes", x), label("nodes", name)) for x, name in listed.items()]
            crews = None if crews is None else values.read("crews", crews)
        used = dict.fromkeys([link.component for link in links] + [name for _, name in failing])
        if not defaults and (bare := [name for name in used if name not in declared]):
            raise InputError(
                f"[network] nothing says how {quoted(bare[0])} fails. Describe it in [components], "
                "or all links in [defaults]."
            )
        parts = read_components(declared, defaults, used, unit, "[network]")
        parts, links, failing = _deal_copies(parts, links, failing)
        self._store(
            components=parts,
            crews=crews,
            links=tuple(links),
            terminals=ends,
            nodes=tuple(failing),
            directed=directed,
            remarks=graph.notes,
        )

    def _check(self) -> None:
        with within("[network]"):
            super()._check()

    @property
    def used(self) -> list[str]:
        return list(self.uses)

    @property
    def uses(self) -> Counter[str]:
        """How many links and nodes each component is."""
        return Counter([link.component for link in self.links] + [name for _, name in self.nodes])

    def _notes(self) -> tuple[str, ...]:
        found = [
            f"{count} links or nodes are the one unit {quoted(name)}, so they fail together; "
            f"count = {count} would make them independent"
            for name, count in self.uses.items()
            if count > 1
        ]
        if loops := sum(link.source == link.target for link in self.links):
            found.append(f"links from a node to itself have no effect; there are {loops}")
        return (*super()._notes(), *found)


class _Graph:
    """Edges as given, and the nodes' names: a label where it is unique, else the id."""

    def __init__(self, edges: Any) -> None:
        self.is_directed = False
        self.notes: tuple[str, ...] = ()
        if hasattr(edges, "is_multigraph"):
            self.is_directed = edges.is_directed()
            self.notes = tuple(edges.graph.get("notes", ()))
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
        self._by_label: dict[str, list[Any]] = {}
        for node, text in labels.items():
            self._by_label.setdefault(text, []).append(node)

    def find(self, key: str, raw: Any) -> str:
        found = self._by_label.get(str(raw), [])
        if len(found) == 1:
            return self._names[found[0]]
        if str(raw) in self._by_id:
            return self._by_id[str(raw)]
        if found:
            ids = ", ".join(map(str, found[:10]))
            raise InputError(f"{key}: {len(found)} nodes are {quoted(raw)}. Give an id: {ids}.")
        raise InputError(f"{key}: no node {quoted(raw)}. {suggestion(raw, self._by_label)}")

    def terminals(self, raw: Any, directed: bool) -> tuple[str, ...]:
        if isinstance(raw, str) and raw.lower() == "all":
            if directed:
                raise InputError("terminals: when directed, list them, the source first")
            found = list(self._names.values())
        else:
            found = [self.find("terminals", node) for node in values.listed("terminals", raw)]
        if len(found) < 2 or len(set(found)) < len(found):
            raise InputError('terminals: give two or more different nodes, or "all"')
        return tuple(found)

    def links(self, declared: dict[str, Any], directed: bool) -> list[Link]:
        """Names every link. Keys that an edge carries go into `declared`, unless it has its own."""
        found, seen = [], Counter[str]()
        for u, v, data in self._edges:
            source, target = self._names[u], self._names[v]
            name = data.get("component")
            if name is None:
                name, back = f"{source}-{target}", f"{target}-{source}"
                if not directed and (back in seen or (back in declared and name not in declared)):
                    name = back
                seen[name] += 1
                name += f"#{seen[name]}" * (seen[name] > 1)
            name = label("component", name)
            if keys := {key: data[key] for key in KEYS if key in data}:
                own = declared.get(name, {})
                declared[name] = completed(own, keys) if isinstance(own, Mapping) else own
            found.append(Link(source, target, name))
        return found


def _edge(key: str, raw: Any) -> tuple[str, str, dict[str, Any]]:
    row = values.listed(key, raw)
    if len(row) not in (2, 3):
        raise InputError(f"{key}: expected [u, v] or [u, v, component], found {len(row)} items")
    source, target, *name = (label(key, item) for item in row)
    return source, target, {"component": name[0]} if name else {}


def _deal_copies(
    parts: tuple[tuple[str, Component], ...], links: list[Link], nodes: list[tuple[str, str]]
) -> tuple[tuple[tuple[str, Component], ...], list[Link], list[tuple[str, str]]]:
    """A component with as many copies as places gives each place its own.

    In a single place, the copies stand in parallel.
    """
    uses = Counter([link.component for link in links] + [name for _, name in nodes])
    dealt, kept = {}, list[tuple[str, Component]]()
    for name, component in parts:
        if uses[name] < 2 or component.count == 1:
            kept.append((name, component))
        elif component.count == uses[name]:
            copies = [f"{name}[{k + 1}]" for k in range(uses[name])]
            kept += [(copy, component._replace(count=Fraction(1))) for copy in copies]
            dealt[name] = iter(copies)
        else:
            raise InputError(
                f"[network] {quoted(name)} stands in {uses[name]} places, so its count must be "
                f"{uses[name]} (a copy each) or 1 (one unit for all), not {component.count}"
            )

    def own(name: str) -> str:
        return next(dealt[name]) if name in dealt else name

    links = [link._replace(component=own(link.component)) for link in links]
    return tuple(kept), links, [(node, own(name)) for node, name in nodes]
