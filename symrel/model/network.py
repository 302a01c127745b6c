"""A network whose links, and perhaps nodes, fail."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from symrel.errors import InputError, quoted, within
from symrel.model import values
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.assembly import Assembly, by_name, read_components
from symrel.model.component import Component, Components, Keys
from symrel.model.logic import Name, label
from symrel.model.network_graph import Edges, Graph, Link
from symrel.model.rewards import Rewards, read_rewards


@dataclass(frozen=True, init=False, eq=False)
class Network(Assembly):
    """A graph whose links, and perhaps nodes, fail. It works while its terminals are connected.

    Parameters
    ----------
    edges : networkx graph, or list of (u, v) or (u, v, component)
        A link with no name is the component "u-v". A graph's edges and nodes may carry the keys
        of a `Component`, and its name as "component". In a directed network, an edge with
        "both_ways" is one unit, and two of the `links`.
    terminals : list of nodes, or "all"
        Two or more, by label or by id.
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

    def __init__(
        self,
        edges: Edges | None = None,
        *,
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
            if edges is None or terminals is None:
                raise InputError(f"needs the key {'edges' if edges is None else 'terminals'}")
            if directed is not None:
                values.flag("directed", directed)
            graph = Graph(edges)
            directed = graph.settle(directed)
            links = graph.links(declared, directed)
            ends = graph.terminals(terminals, directed)
            listed = {} if nodes is None else values.table("nodes", nodes)
            failing = [(graph.find("nodes", x), label("nodes", name)) for x, name in listed.items()]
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
        self._store(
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
            for name, count in (self.uses - Counter(self._returning)).items()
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
