"""What the formats share: each hands over a `Drawing`, which becomes a checked networkx graph.

All attributes pass through the account here, so whatever is not taken is named in a note.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import networkx as nx

from symrel.errors import InputError, quoted
from symrel.model.network_graph import conflict
from symrel.readers.account import Account, Fields, heading
from symrel.readers.networks import directions
from symrel.readers.networks.attributes import component_keys
from symrel.readers.networks.directions import Way

Given: TypeAlias = Sequence[tuple[str, object]]
_IDS = ("id", "uid", "linkid", "edgeid", "lineid", "branchid")


class Node(NamedTuple):
    place: str
    id: object
    given: Given = ()


class Edge(NamedTuple):
    place: str
    source: object
    target: object
    given: Given = ()
    way: Way | None = None  # as the format's own syntax, or an arrowhead, says


@dataclass
class Drawing:
    nodes: Sequence[Node] | None  # with none, they are those that the edges name
    edges: Sequence[Edge]
    given: Given = ()  # of the whole graph
    directed: bool | None = None  # for the edges that do not say
    parallel: bool | None = None  # whether the file says that it may have parallel links
    in_table: bool = False
    lists_spans_twice: bool = False  # whether that is the format's way to say "both ways"
    doubt: str | None = None  # why the model must say whether the network is directed


@dataclass
class _Link:
    place: str
    ends: tuple[str, str]
    keys: dict[str, object]
    way: Way | None
    id: str | None
    is_mirror: bool = False


def build(drawing: Drawing, account: Account) -> nx.MultiGraph:
    """The graph, with what `Network` needs to know of directions in its attributes."""
    account.fields("graph attribute", "", drawing.given)
    nodes = _nodes(drawing.nodes or (), account)
    links = _links(drawing, nodes, account)
    if drawing.nodes is None:
        _check_spelling(((x.place, end) for x in links for end in x.ends), account)
    named = [(x.place, x.keys) for x in links if "component" in x.keys]
    _check_spelling(((place, str(keys["component"])) for place, keys in named), account)
    _check_components(named, account)
    _fill_ways(links, drawing, account)
    links = _without_repeats(links, drawing, account)
    account.check()
    if not links:
        raise InputError("holds no links")
    arcs = sum(link.way is not None and link.way.is_one_way for link in links)
    if 0 < arcs < len(links):
        account.note(f"{arcs} of the {len(links)} links go one way, and the others both ways")
    graph = (nx.MultiDiGraph if arcs else nx.MultiGraph)()
    doubt = _mark_mirrors(links, drawing, arcs, account) or drawing.doubt
    graph.add_nodes_from(nodes.items())
    for number, link in enumerate(links):
        # An undirected graph forgets which end came first, and `directed = true` needs to know.
        data = link.keys | {"tail": link.ends[0]}
        if link.way == Way.BOTH or (arcs and link.way in (Way.PLAIN, None)):
            data["both_ways"] = True
        if link.is_mirror:
            data["mirror"] = True
        graph.add_edge(*link.ends, key=number, **data)
    if not arcs and any(link.way == Way.PLAIN for link in links):
        graph.graph["says_undirected"] = True
    graph.graph.update(notes=list(account.close()), **({"doubt": doubt} if doubt else {}))
    return graph


def _nodes(nodes: Iterable[Node], account: Account) -> dict[str, dict[str, object]]:
    found: dict[str, dict[str, object]] = {}
    for node in nodes:
        try:
            name = _name(node.id, "id")
            if name in found:
                raise InputError(f"a second node with the id {quoted(name)}")
            found[name] = {"label": name}
            fields = account.fields("node attribute", node.place, node.given)
            if labels := fields.peek("label") or fields.peek("name"):
                label = min(labels, key=lambda x: x.heading.text != x.heading.key)
                account.use("node attribute", label.heading.text)
                found[name]["label"] = _clean(label.value) or name
            found[name] |= component_keys(node.given, account, "node attribute", must_fail=True)
        except InputError as error:
            account.fault(node.place, str(error))
    return found


def _links(drawing: Drawing, nodes: dict[str, dict[str, object]], account: Account) -> list[_Link]:
    kind = "column" if drawing.in_table else "link attribute"
    keys = {heading(name).key for name in {x for edge in drawing.edges for x, _ in edge.given}}
    flags = sorted(keys & directions.NAMES)
    pairs = {(str(x.source), str(x.target)) for x in drawing.edges} if "oneway" in flags else ()
    found = []
    for edge in drawing.edges:
        try:
            fields = account.fields(kind, edge.place, edge.given)
            ends = _name(edge.source, "source"), _name(edge.target, "target")
            for end in ends:
                if drawing.nodes is not None and end not in nodes:
                    raise InputError(f"a link to {quoted(end)}, which is no node's id")
            way = directions.flagged(fields, flags, edge.way) if flags else edge.way
            if drawing.directed and way == Way.PLAIN and ends[::-1] in pairs:
                way = Way.FORWARD  # street maps list each direction of a two-way street
            own = component_keys(edge.given, account, kind)
            ends = ends[::-1] if way == Way.BACK else ends
            found.append(_Link(edge.place, ends, own, way, _id(fields, drawing)))
        except InputError as error:
            account.fault(edge.place, str(error))
    return found


def _id(fields: Fields, drawing: Drawing) -> str | None:
    ids = fields.peek(*_IDS) if drawing.in_table else []
    return str(ids[0].value) if ids else None


def _fill_ways(links: list[_Link], drawing: Drawing, account: Account) -> None:
    """In a table, a blank among marks can only mean the opposite of a mark for one way."""
    said = {link.way for link in links} - {None}
    is_gephi = any(heading(x).key == "type" for edge in drawing.edges[:1] for x, _ in edge.given)
    for link in links:
        if link.way is not None:
            continue
        if drawing.in_table and said and (is_gephi or said & {Way.PLAIN, Way.BOTH}):
            account.fault(link.place, "other rows say whether they are directed, and this does not")
        elif drawing.directed is not None:
            link.way = Way.FORWARD if drawing.directed else Way.PLAIN


def _check_spelling(names: Iterable[tuple[str, str]], account: Account) -> None:
    """Names that nothing declares are easily typed, or saved, in two ways."""
    first: dict[str, tuple[str, str]] = {}
    for place, name in names:
        whole = re.fullmatch(r"0*([0-9]+?)(?:[.,]0+)?", name) if len(name) < 40 else None
        there, other = first.setdefault(whole[1] if whole else name.casefold(), (place, name))
        if other != name:
            how = "zeros" if whole else "letter case"
            account.fault(
                place,
                f"{quoted(name)} differs only by {how} from {quoted(other)} ({there}). Spell them "
                "alike if they are one, or rename one",
            )


def _check_components(named: list[tuple[str, dict[str, object]]], account: Account) -> None:
    known: dict[str, tuple[str, dict[str, object]]] = {}
    for place, keys in named:
        there, before = known.setdefault(name := str(keys["component"]), (place, {}))
        if cause := conflict(before, keys):
            account.fault(place, f"{quoted(name)} has {cause} (first on {there}). Keep one")
        else:
            before.update(keys)


def _same(a: _Link, b: _Link) -> bool:
    return (
        a.keys.keys() == b.keys.keys()
        and a.keys.get("component") == b.keys.get("component")
        and not conflict(a.keys, b.keys)
    )


def _without_repeats(links: list[_Link], drawing: Drawing, account: Account) -> list[_Link]:
    """Two entries are one link if they share an id, or if the file has no parallel links."""
    first: dict[object, _Link] = {}
    kept = []
    for link in links:
        if link.id is not None or drawing.parallel is False:
            is_arc = link.way is not None and link.way.is_one_way
            other = first.setdefault((link.id, *(link.ends if is_arc else sorted(link.ends))), link)
            what = f"the link {quoted(link.id or '-'.join(link.ends))}"
            if other is not link and link.way is None and link.ends != other.ends:
                link.is_mirror = _same(link, other)  # the model may yet call them arcs
                if not link.is_mirror:
                    drawing.doubt = (
                        f"{other.place} and {link.place} give {what} different "
                        "values. Keep one, or say directed = true if each is one direction."
                    )
            elif other is not link:
                if not _same(link, other):
                    account.fault(link.place, f"{what} has other values at {other.place}. Keep one")
                account.note("a link that is listed again with the same values counts once")
                continue
        kept.append(link)
    return kept


def _mark_mirrors(links: list[_Link], drawing: Drawing, arcs: int, account: Account) -> str | None:
    """Find the second halves of spans that are listed once each way. Returns a doubt, if any."""
    proper = [link for link in links if link.ends[0] != link.ends[1]]
    times = Counter(link.ends for link in proper)
    is_symmetric = all(times[v, u] == count for (u, v), count in times.items())
    is_meant = drawing.lists_spans_twice
    if drawing.doubt or any(link.is_mirror for link in links):
        return None
    if not is_symmetric or (not is_meant and (len(times) < 4 or (drawing.parallel and not arcs))):
        bare = Counter(frozenset(x.ends) for x in proper if "component" not in x.keys)
        repeated = [sorted(pair) for pair, count in bare.items() if count > 1]
        if repeated and not arcs and (drawing.in_table or is_meant):
            account.note(
                "links between the same two nodes fail independently; there are such at "
                f"{len(repeated)} of the pairs, the first {' and '.join(map(quoted, repeated[0]))}"
            )
        return None
    waiting: dict[tuple[str, str], list[_Link]] = {}
    twins = []
    for link in proper:
        if waiting.get(link.ends[::-1]):
            twins.append((waiting[link.ends[::-1]].pop(0), link))
        else:
            waiting.setdefault(link.ends, []).append(link)
    if any(a.keys.get("component") != b.keys.get("component") for a, b in twins):
        return None  # they have names of their own
    are_alike = all(_same(a, b) for a, b in twins)
    for _, link in twins:
        link.is_mirror = are_alike
    if (
        arcs
        or not twins
        or (is_meant and are_alike)
        or all("component" in a.keys for a, _ in twins)
    ):
        return None
    otherwise = "is one link" if are_alike else "is two links side by side"
    return (
        f"the file lists every link once each way ({twins[0][0].place} and {twins[0][1].place}). "
        "Say directed = true if each direction fails on its own, or directed = false if each "
        f"pair {otherwise}."
    )


def _name(raw: object, role: str) -> str:
    if raw is None or not (name := _clean(raw)):
        raise InputError(f"no {role}")
    return name


def _clean(name: object) -> str:
    return unicodedata.normalize("NFC", str(name)).strip()
