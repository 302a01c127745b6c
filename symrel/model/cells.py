"""A cell of links that a network repeats, and the list of links that it stands for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from symrel.errors import InputError, quoted, suggestion
from symrel.model import values
from symrel.model.arithmetic import Value
from symrel.model.copies import Family, Parts, copy_name
from symrel.model.logic import label
from symrel.model.network_graph import Link

_PLACES = ("first", "last")


class Terminal(NamedTuple):
    node: str
    place: str  # "first", "last" or "every"


class Listing(NamedTuple):
    components: Parts
    links: tuple[Link, ...]
    terminals: tuple[str, ...]
    nodes: tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Cells(Family):
    """`components` are those of one cell. A node whose name ends in + is the next cell's."""

    size: Value
    links: tuple[Link, ...]
    terminals: tuple[Terminal, ...]
    nodes: tuple[tuple[str, str], ...]
    directed: bool

    def _check(self) -> None:
        values.whole("cells", self.size, least=1)

    def listed(self, size: int) -> Listing | None:
        """None if so few cells leave no two terminals with links."""
        cells = range(1, size + 1)

        def node(name: str, cell: int) -> str:
            return f"{name.removesuffix('+')}:{cell + name.endswith('+')}"

        links = tuple(
            Link(node(x.source, k), node(x.target, k), copy_name(x.component, k))
            for k in cells
            for x in self.links
            if k < size or not is_onward(x)
        )
        places = {"first": cells[:1], "last": cells[-1:], "every": cells}
        ends = tuple({node(x, k): None for x, place in self.terminals for k in places[place]})
        linked = {x for link in links for x in link[:2]}
        if len(ends) < 2 or not linked.issuperset(ends):
            return None
        failing = ((node(x, k), copy_name(name, k)) for k in cells for x, name in self.nodes)
        nodes = tuple(pair for pair in failing if pair[0] in linked)
        used = {link.component for link in links} | {name for _, name in nodes}
        own = {link.component for link in self.links} | {name for _, name in self.nodes}
        copies = ((copy_name(name, k), unit) for k in cells for name, unit in self.components)
        apart = (pair for pair in self.components if pair[0] not in own)
        return Listing((*(x for x in copies if x[0] in used), *apart), links, ends, nodes)


def is_onward(link: Link) -> bool:
    return link.source.endswith("+") or link.target.endswith("+")


def node_names(links: Iterable[Link]) -> list[str]:
    return list({x.removesuffix("+"): None for link in links for x in link[:2]})


def read_cell(raw: object) -> list[list[str]]:
    rows = []
    for number, row in enumerate(values.listed("cell", raw), start=1):
        key = f"cell: link {number}"
        rows.append([label(key, item) for item in values.listed(key, row)])
        if len(rows[-1]) not in (2, 3):
            raise InputError(
                f"{key}: expected [u, v] or [u, v, component], found {len(rows[-1])} items"
            )
        for name in rows[-1][:2]:
            if name.endswith("++"):
                raise InputError(
                    f"{key}: {quoted(name)} is past the next cell. Make one cell of two."
                )
            if ":" in name or name in ("", "+"):
                raise InputError(f'{key}: {quoted(name)} cannot name a node. Write "a" or "a+".')
    if not any(row[0].endswith("+") != row[1].endswith("+") for row in rows):
        raise InputError('cell: no link leads to the next cell. Add one such as ["a", "a+"].')
    return rows


def cell_node(key: str, name: str, links: Sequence[Link]) -> str:
    if name not in (known := node_names(links)):
        raise InputError(f"{key}: the cell has no node {quoted(name)}. {suggestion(name, known)}")
    return name


def read_terminals(raw: object, links: Sequence[Link], directed: bool) -> tuple[Terminal, ...]:
    """From "all", or from "a:first", "a:last", and "a" for the a of every cell."""
    if isinstance(raw, str) and raw.lower() == "all":
        if directed:
            raise InputError("terminals: when directed, list them, the source first")
        raw = node_names(links)
    found = []
    for item in values.listed("terminals", raw):
        name, colon, place = label("terminals", item).partition(":")
        if colon and place not in _PLACES:
            raise InputError(
                f'terminals: write "{name}:first" or "{name}:last", not {quoted(item)}'
            )
        found.append(Terminal(cell_node("terminals", name, links), place or "every"))
    if len(set(found)) < len(found) or (len(found) < 2 and all(x[1] in _PLACES for x in found)):
        raise InputError('terminals: give two or more different nodes, or "all"')
    if directed and found[0].place == "every":
        raise InputError(f'terminals: the source is one node, such as "{found[0].node}:first"')
    in_first = {x for link in links for x in link[:2]}
    in_last = {x for link in links for x in link[:2] if x.endswith("+") or not is_onward(link)}
    for name, place in found:
        has_links = {"first": name in in_first, "last": bool({name, f"{name}+"} & in_last)}
        for end in (x for x in _PLACES if place in (x, "every") and not has_links[x]):
            raise InputError(
                f"terminals: {quoted(name)} has no link in the {end} cell, so the network could "
                "never work. Give it one, or list other terminals."
            )
    return tuple(found)
