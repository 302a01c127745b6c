"""Pajek's .net files."""

from __future__ import annotations

import re
from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.files import read_text
from symrel.readers.networks.directions import Way
from symrel.readers.networks.graphs import Drawing, Edge, Given, Node

_WORDS = re.compile(r'"([^"]*)"|([^\s"]+)|"')
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_WAYS = {
    **dict.fromkeys(("*arcs", "*arcslist", "*matrix"), Way.FORWARD),
    **dict.fromkeys(("*edges", "*edgeslist"), Way.PLAIN),
}
_MOST_UNLISTED = 100_000  # vertices that only their count declares


def read(path: Path, account: Account) -> Drawing:
    nodes: list[Node] = []
    edges: list[Edge] = []
    section, count, row = "", None, 0
    is_two_mode = False
    for number, line in enumerate(read_text(path, legacy=True).split("\n"), start=1):
        place = f"line {number}"
        if not line.strip() or line.lstrip().startswith("%"):
            continue
        if line.count('"') % 2:
            account.fault(place, "a quotation mark that is never closed")
            continue
        first, *rest = (a or b for a, b in _WORDS.findall(line))
        if first.startswith("*"):
            _check_matrix(section, row, count)
            section, row = first.lower(), 0
            if section == "*vertices":
                if count is not None or not re.fullmatch(r"[0-9]{1,9}", "".join(rest[:1])):
                    raise InputError(f"{place}: expected one *Vertices, with their number")
                count, is_two_mode = int(rest[0]), bool(rest[1:])
            elif section not in (*_WAYS, "*network") or (section == "*matrix" and is_two_mode):
                raise InputError(f"{place}: this {quoted(first)} is not supported")
            elif rest:
                account.has("title", " ".join(rest))
        elif section == "*vertices":
            given: Given = [("label", rest[0]), *_given(rest[1:], "coordinates")] if rest else []
            nodes.append(Node(place, _vertex(first), given))
        elif section == "*matrix":
            row += 1
            if len(cells := [first, *rest]) != count or not all(map(_NUMBER.fullmatch, cells)):
                account.fault(place, f"expected {count} numbers")
                continue
            edges += [
                Edge(place, row, k, _given([x], "weight"), Way.FORWARD)
                for k, x in enumerate(cells, start=1)
                if float(x)
            ]
        elif section.endswith("list"):
            edges += [Edge(place, _vertex(first), _vertex(x), (), _WAYS[section]) for x in rest]
        elif section in _WAYS:
            target, given = _vertex("".join(rest[:1])), _given(rest[1:], "weight")
            edges.append(Edge(place, _vertex(first), target, given, _WAYS[section]))
        else:
            raise InputError(f"{place}: expected *Vertices, found {quoted(line)}")
    _check_matrix(section, row, count)
    if count is None or count > len(nodes) + 2 * len(edges) + _MOST_UNLISTED:
        raise InputError("expected *Vertices, with the number of vertices that the file has")
    listed, numbers = {x.id for x in nodes}, [str(k + 1) for k in range(count)]
    if len(nodes) < count:
        if listed - set(numbers):
            raise InputError(f"vertices are numbered from 1 to {count}")
        nodes += [Node("*Vertices", k) for k in numbers if k not in listed]
    elif len(nodes) > count:
        account.fault(nodes[count].place, f"*Vertices says that there are only {count}")
    return Drawing(nodes, edges)


def _check_matrix(section: str, rows: int, count: int | None) -> None:
    if section == "*matrix" and rows != count:
        raise InputError(f"*Matrix has {rows} rows for {count} vertices")


def _vertex(word: str) -> str:
    return word.lstrip("0") or word


def _given(words: list[str], leading: str) -> Given:
    """Numbers, perhaps a shape, then pairs of a name and a value."""
    k = next((k for k, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words))
    found = [(leading, " ".join(words[:k]))] * (words[:k] not in (["1"], ["1.0"]))
    if words[k:] and words[k].lower() in _SHAPES:
        found.append(("shape", words[k]))
        k += 1
    rest = words[k:] + ["?"] * (len(words[k:]) % 2)
    return found + list(zip(rest[::2], rest[1::2], strict=True))
