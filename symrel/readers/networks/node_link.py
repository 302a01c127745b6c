"""Node-link JSON, as networkx and D3 write it."""

from __future__ import annotations

import json
from decimal import Decimal
from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.files import read_text
from symrel.readers.networks.graphs import Drawing, Edge, Given, Node

_HOLDERS = ("data", "attributes", "properties")  # objects in which some tools keep the attributes


def read(path: Path, account: Account) -> Drawing:
    text = read_text(path)
    try:
        document = json.loads(text, parse_float=Decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("nesting too deep, or a number too large, for a network") from None
    keys = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(keys) != 1:
        raise InputError('expected an object with "nodes", and one of "links" and "edges"')
    directed, parallel = _flag(document, "directed"), _flag(document, "multigraph")
    edges = []
    for place, item in _items(document, keys[0]):
        names = ("source", "target") if "source" in item or "from" not in item else ("from", "to")
        source, target = (_end(item.pop(name, None)) for name in names)
        if parallel:
            item.pop("key", None)  # it only numbers the parallel links
        edges.append(Edge(place, source, target, _given(item)))
    about = document.pop("graph", {})
    nodes = None
    if "nodes" in document:
        nodes, edges = _joined(_items(document, "nodes"), edges, isinstance(about, list), account)
    given = [*document.items(), *(about.items() if isinstance(about, dict) else ())]
    given += [("graph", about)] * (bool(about) and not isinstance(about, dict))
    return Drawing(nodes, edges, given, directed, parallel)


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found = dict(pairs)
    for key, value in pairs if len(found) < len(pairs) else ():
        if found[key] != value:
            raise InputError(f"an object gives {quoted(key)} two values. Keep one.")
    return found


def _flag(document: dict[str, object], key: str) -> bool | None:
    if not isinstance(value := document.pop(key, None), bool | None):
        raise InputError(f"{key}: expected true or false")
    return value


def _items(document: dict[str, object], key: str) -> list[tuple[str, dict[str, object]]]:
    listed = document.pop(key)
    if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
        raise InputError(f"{key}: expected a list of objects")
    return [(f"{key}[{k}]", item) for k, item in enumerate(listed)]


def _given(item: dict[str, object]) -> Given:
    found: list[tuple[str, object]] = []
    for key, value in item.items():
        found += value.items() if key in _HOLDERS and isinstance(value, dict) else [(key, value)]
    return found


def _end(raw: object) -> object:
    """D3's layout puts the nodes themselves in the place of their ids."""
    return raw.get("id", raw.get("index")) if isinstance(raw, dict) else raw


def _joined(
    items: list[tuple[str, dict[str, object]]], edges: list[Edge], is_old: bool, account: Account
) -> tuple[list[Node], list[Edge]]:
    """Links name nodes by id, or by position as in D3 3 and networkx 1, which `is_old` shows."""
    ends = [end for edge in edges for end in (edge.source, edge.target)]
    places = {end for end in ends if type(end) is int and 0 <= end < len(items)}
    fit = all(type(end) is int and end in places for end in ends)
    if not any("id" in item for _, item in items):
        by_name = all("name" in item for _, item in items) and not (
            {str(end) for end in ends} <= set(map(str, range(len(items))))
        )
        nodes = [
            Node(place, item["name"] if by_name else k, _given(item))
            for k, (place, item) in enumerate(items)
        ]
        return nodes, edges
    nodes = [Node(place, item.pop("id", None), _given(item)) for place, item in items]
    if not fit or all(str(nodes[k].id) == str(k) for k in places):
        return nodes, edges
    ids = {str(node.id) for node in nodes}
    known = sum(str(k) in ids for k in places)
    are_numbers = any(type(node.id) is int for node in nodes)
    if not is_old and known == len(places) and are_numbers:
        account.note("links are read as giving the ids of nodes, and not their positions")
        return nodes, edges
    if not is_old and known:
        raise InputError(
            "the links could give the ids of nodes or their positions in the list. Write each end "
            'exactly as its id; or, for positions, set "graph": [] as networkx 1 does.'
        )
    account.note("links are read as giving the positions of nodes in their list, from 0")
    by_place: dict[object, object] = {k: node.id for k, node in enumerate(nodes)}
    return nodes, [x._replace(source=by_place[x.source], target=by_place[x.target]) for x in edges]
