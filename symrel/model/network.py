"""A network whose links, and perhaps nodes, fail."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from symrel.errors import InputError, quoted, within
from symrel.model import values
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.assembly import by_name, read_components
from symrel.model.cells import Cells, cell_node, read_cell, read_terminals
from symrel.model.component import Component, Components, Keys
from symrel.model.copies import Repeating, copy_name, is_free_of, most_listed, over_copies
from symrel.model.logic import Name, label
from symrel.model.network_graph import Edges, Graph, Link
from symrel.model.rewards import Rewards, read_rewards


@dataclass(frozen=True, init=False, eq=False)
class Network(Repeating):
    """A graph whose links, and perhaps nodes, fail. It works while its terminals are connected.

    Parameters
    ----------
    edges : networkx graph, or list of (u, v) or (u, v, component)
        A link with no name is the component "u-v". A graph's edges and nodes may carry the keys
        of a `Component`, and its name as "component". In a directed network, an edge with
        "both_ways" is one unit, and two of the `links`.
    cell : list of (u, v) or (u, v, component), optional
        In place of `edges`: links that repeat. "a+" is the next cell's "a", and links past the last
        cell are dropped. Each cell has its own copy of every component.
    cells : value, optional
        How many cells there are. It may be a symbol.
    terminals : list of nodes, or "all"
        Two or more, by label or by id. With a `cell`: "a:first", "a:last", or "a" for every cell's.
    directed : bool, optional
        If true, the first terminal must reach the others. By default the graph says.
    nodes : mapping, optional
        For each further node that can fail, the name of its component.
    components : mapping, optional
        By name, each a `Component` or a dict of its arguments.
    defaults : mapping, optional
        Arguments of `Component`. They complete each dict, and describe components not listed.
    crews : value, optional
        The most repairs under way at once, first come, first served. By default none waits.
    rewards : dict, optional
        Rates of earning by name, for `symrel.steady_reward` and the like. As for `System`.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> ring = sr.Network([(1, 2), (2, 3), (3, 1)], terminals="all", defaults={"reliability": "p"})
    >>> [link.component for link in ring.links]
    ['1-2', '2-3', '3-1']
    >>> sr.reliability(ring).expr.expand()
    -2*p**3 + 3*p**2
    """

    links: tuple[Link, ...]
    terminals: tuple[str, ...]
    nodes: tuple[tuple[str, str], ...]
    directed: bool
    _returning: tuple[str, ...]  # the component of each link that is the way back of another
    _family: Cells | None = field(default=None, repr=False)

    def __init__(
        self,
        edges: Edges | None = None,
        *,
        cell: Iterable[Sequence[Name]] | None = None,
        cells: ValueLike | None = None,
        terminals: Iterable[Hashable] | str | None = None,
        directed: bool | None = None,
        nodes: Mapping[str, Name] | Mapping[int, Name] | None = None,
        crews: ValueLike | None = None,
        components: Components | None = None,
        defaults: Keys | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        declared = by_name(components)
        with within("[network]"):
            if cell is not None or cells is not None:
                values.at_most_one(edges=edges, cell=cell)
                if cell is None or cells is None:
                    raise InputError('a repeated cell needs both cell and cells, as in cells = "n"')
                edges = read_cell(cell)
            if edges is None or terminals is None:
                raise InputError(f"needs the key {'edges' if edges is None else 'terminals'}")
            if directed is not None:
                values.flag("directed", directed)
            graph = Graph(edges)
            directed = graph.settle(directed)
            links = graph.links(declared, directed)
            listed = {} if nodes is None else values.table("nodes", nodes)
            if cell is None:
                ends = graph.terminals(terminals, directed)
                places = [graph.find("nodes", x) for x in listed]
            else:
                ends, size = (), values.whole("cells", values.read("cells", cells), least=1)
                marked = read_terminals(terminals, links, directed)
                places = [cell_node("nodes", str(x), links) for x in listed]
            failing = [
                (x, label("nodes", name)) for x, name in zip(places, listed.values(), strict=True)
            ]
            failing += graph.failing(declared, links, failing)
            crews = None if crews is None else values.read("crews", crews)
        used = dict.fromkeys([link.component for link in links] + [name for _, name in failing])
        if not defaults and (bare := [name for name in used if name not in declared]):
            raise InputError(
                f"[network] nothing says how {quoted(bare[0])} fails. Describe it in [components], "
                "or all links in [defaults]."
            )
        parts = read_components(declared, defaults, used, unit, "[network]")
        graph.check_mtbf(dict(parts))
        parts, links, failing = _deal_copies(parts, links, failing)
        back = [Link(v, u, name) for u, v, name in (links[k] for k in graph.two_way) if directed]
        earning = read_rewards(self, rewards, ("busy", *dict(parts)))
        family = None
        if cell is not None:
            is_uniform = is_free_of([size], dict(parts).values())
            family = Cells(parts, is_uniform, size, tuple(links), marked, tuple(failing), directed)
        self._store(
            _family=family,
            rewards=earning,
            components=parts,
            crews=crews,
            links=(*links, *back),
            _returning=tuple(link.component for link in back),
            terminals=ends,
            nodes=tuple(failing),
            directed=directed,
            remarks=tuple(graph.notes),
        )

    def _check(self) -> None:
        with within("[network]"):
            super()._check()
            if self._family and self._is_folded:
                self._unfold(self._family._replace(components=self.components))

    def _unfold(self, family: Cells) -> None:
        self.__dict__.update(_family=family)
        size = family.size
        if not isinstance(size, Fraction) or size * len(family.links) > most_listed():
            return
        if listing := family.listed(int(size)):
            kept = dict(listing.components)
            copies = {
                name: [x for k in range(int(size)) if (x := copy_name(name, k + 1)) in kept]
                for name in self.uses
            }
            self.__dict__.update(listing._asdict(), rewards=over_copies(self.rewards, copies))

    @property
    def _is_folded(self) -> bool:
        """Then its links are those of one cell, and its terminals are the family's to know."""
        return self._family is not None and not self.terminals

    @cached_property
    def _is_plain(self) -> bool:
        return not self._is_folded and all(c.safety.is_plain for _, c in self.components)

    @property
    def used(self) -> list[str]:
        return list(self.uses)

    @property
    def uses(self) -> Counter[str]:
        """How many links and nodes each component is."""
        return Counter([link.component for link in self.links] + [name for _, name in self.nodes])

    def _notes(self) -> tuple[str, ...]:
        uses, within_cell = self.uses - Counter(self._returning), ""
        if family := self._family:
            uses = Counter([x.component for x in family.links] + [x for _, x in family.nodes])
            within_cell = " of each cell"
        found = [
            f"{count} links or nodes{within_cell} are the one unit {quoted(name)}, so they fail "
            f"together; count = {count} would make them independent"
            for name, count in uses.items()
            if count > 1
        ]
        if loops := sum(link.source == link.target for link in self.links):
            found.append(f"links from a node to itself have no effect; there are {loops}")
        return (*super()._notes(), *found)


def link_count(network: Network) -> int:
    """A link that goes both ways counts once."""
    return len(network.links) - len(network._returning)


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
