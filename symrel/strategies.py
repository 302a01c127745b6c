"""Hypothesis strategies for claims about random systems.

All values are small exact fractions, and shrink toward few units and plain numbers.

>>> from hypothesis import given, settings
>>> import symrel as sr
>>> @settings(max_examples=10, database=None, deadline=None)
... @given(groups(), times())
... def reliability_is_below_availability(group, t):
...     assert sr.reliability(group).evaluate(t) <= sr.availability(group).evaluate(t)
>>> reliability_is_below_availability()
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from symrel.brackets.digraphs import GspDigraph, ProperSystem
from symrel.errors import InputError
from symrel.lazy import nx
from symrel.model import laws as kinds_of_law, values
from symrel.model.component import Component
from symrel.model.flow import Demand, FlowSystem
from symrel.model.group import Group
from symrel.model.laws import Law
from symrel.model.network import Network
from symrel.model.system import System

__all__ = [
    "components",
    "demands",
    "flow_systems",
    "groups",
    "gsp_digraphs",
    "laws",
    "probabilities",
    "proper_systems",
    "rates",
    "structures",
    "systems",
    "times",
]

Strategy = st.SearchStrategy

_PLAIN = [Fraction(x) for x in ("1", "2", "1/2", "3", "1/3", "5", "1/5", "3/2", "10", "1/10")]
_LAWS: dict[str, Callable[[Fraction, int], Law]] = {
    "exponential": lambda mean, k: kinds_of_law.Exponential(mean=mean),
    "erlang": lambda mean, k: kinds_of_law.Erlang(stages=2 + k % 2, mean=mean),
    "hyperexponential": lambda mean, k: kinds_of_law.Hyperexponential(
        weights=[Fraction(1, k + 2), Fraction(k + 1, k + 2)],
        rates=[Fraction(4, 3 * k + 6) / mean, Fraction(4 * k + 4, k + 2) / mean],
    ),
    "uniform": lambda mean, k: kinds_of_law.Uniform(mean * k / 3, mean * (6 - k) / 3),
    "deterministic": lambda mean, k: kinds_of_law.Deterministic(mean),
    "gamma": lambda mean, k: kinds_of_law.Gamma(shape=Fraction(2 * k + 1, 2), mean=mean),
    "weibull": lambda mean, k: kinds_of_law.Weibull(
        shape=Fraction(8 - 3 * k + k // 2, 4), scale=mean
    ),
    "lognormal": lambda mean, k: kinds_of_law.Lognormal(mean=mean, sigma=Fraction(k + 1, 3)),
}


def rates(stiff: bool = False) -> Strategy[Fraction]:
    """Exact rates, from 1/10 to 10.

    Parameters
    ----------
    stiff
        Makes them 100 to 10⁹ times smaller, as failure rates are beside repair rates.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.rates(), lambda x: x < 1)
    Fraction(1, 2)
    """
    if not stiff:
        return st.sampled_from(_PLAIN)
    return st.builds(lambda x, k: x / 10**k, st.sampled_from(_PLAIN), st.integers(2, 9))


def times() -> Strategy[Fraction]:
    """Exact times, from 1/10 to 100.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.times(), lambda t: t > 1)
    Fraction(2, 1)
    """
    return st.sampled_from([*_PLAIN, Fraction(20), Fraction(100)])


def probabilities() -> Strategy[Fraction]:
    """Exact probabilities, with 0 and 1 and values very near them.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.probabilities(), lambda p: True)
    Fraction(1, 2)
    """
    near = st.integers(2, 20).map(lambda k: Fraction(1, 10**k))
    tenths = st.sampled_from([Fraction(k, 10) for k in (5, 9, 1, 8, 2, 7, 3, 6, 4, 10, 0)])
    return tenths | near | near.map(lambda x: 1 - x)


def laws(
    kinds: Iterable[str] = tuple(_LAWS), rate: Strategy[Fraction] | None = None
) -> Strategy[Law]:
    """Laws of a life or a repair time.

    Parameters
    ----------
    kinds
        Their names as in a model file; by default all.
    rate
        The mean, or Weibull's scale, is 1 / rate. By default `rates()`.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.laws("erlang"), lambda law: True) == sr.Erlang(stages=2, mean=1)
    True
    """
    names = [
        values.choice("kinds", x, _LAWS) for x in ([kinds] if isinstance(kinds, str) else kinds)
    ]
    return st.builds(
        lambda name, x, k: _LAWS[name](1 / x, k),
        st.sampled_from(names),
        rates() if rate is None else rate,
        st.integers(0, 2),
    )


def components(
    life: Strategy[Law] | None = None, repair: Strategy[Law | None] | None = None
) -> Strategy[Component]:
    """Components with a drawn life and repair.

    Parameters
    ----------
    life
        By default exponential laws.
    repair
        By default exponential laws. For no repair, give `hypothesis.strategies.none()`.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.components(), lambda unit: True).life == sr.Exponential(mean=1)
    True
    """
    return st.builds(
        Component,
        life=laws("exponential") if life is None else life,
        repair=laws("exponential") if repair is None else repair,
    )


@st.composite
def structures(draw: st.DrawFn, max_units: int = 5, min_cut: int = 1) -> list[list[str]]:
    """The minimal cuts of a monotone structure on the units "a", "b", ...

    Parameters
    ----------
    max_units
        The most units, up to 26.
    min_cut
        The fewest units in a cut.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.structures(min_cut=2), lambda cuts: True)
    [['a', 'b']]
    """
    if not 1 <= min_cut <= max_units <= 26:
        raise InputError("structures need 1 <= min_cut <= max_units <= 26")
    names = [chr(ord("a") + k) for k in range(draw(st.integers(min_cut, max_units)))]
    cut = st.frozensets(
        st.sampled_from(names), min_size=min_cut, max_size=max(min_cut, 3, len(names) - 2)
    )
    cuts = draw(st.sets(cut, min_size=1, max_size=2 * len(names)))
    return sorted(sorted(x) for x in cuts if not any(other < x for other in cuts))


@st.composite
def systems(
    draw: st.DrawFn,
    component: Strategy[Component] | None = None,
    max_units: int = 4,
    min_cut: int = 1,
) -> System:
    """Systems with a monotone structure in which every unit matters.

    Parameters
    ----------
    component
        Drawn for each unit. By default `components()`.
    max_units
        The most units, up to 26.
    min_cut
        The fewest units in a cut.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> system = find(sr.strategies.systems(min_cut=2), lambda system: True)
    >>> list(sr.minimal_cuts(system))
    [('a', 'b')]
    """
    cuts, part = (
        draw(structures(max_units, min_cut)),
        components() if component is None else component,
    )
    return System({name: draw(part) for name in sorted(set().union(*cuts))}, cuts=cuts)


@st.composite
def groups(
    draw: st.DrawFn,
    failure_rate: Strategy[Fraction] | None = None,
    max_spares: int = 3,
    detection: str | None = None,
    standby: str | None = None,
) -> Group:
    """Groups of like units with exponential laws, of which one to three are needed.

    Parameters
    ----------
    failure_rate
        By default `rates()`, from which the repair rate also comes.
    max_spares
        The most spares.
    detection
        "all" or "active", as for a `Group`. Drawn unless given.
    standby
        "hot" or "cold". Unless given it is drawn, and may also be warm.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> print(find(sr.strategies.groups(), lambda group: group.spares > 1).spares)
    2
    """
    rate = draw(rates() if failure_rate is None else failure_rate)
    return Group(
        needed=draw(st.integers(1, 3)),
        spares=draw(st.integers(0, max_spares)),
        failure_rate=rate,
        repair_rate=draw(rates()),
        detection=detection or draw(st.sampled_from(["all", "active"])),
        standby=standby or draw(st.sampled_from(["hot", "cold", rate / 2])),
    )


@st.composite
def gsp_digraphs(
    draw: st.DrawFn,
    component: Strategy[Component] | None = None,
    max_nodes: int = 5,
    dependent: bool = False,
) -> Network:
    """Acyclic directed networks from node 0 to the last, with every arc on a path.

    Parameters
    ----------
    component
        Drawn for each arc. By default arcs have fixed reliabilities.
    max_nodes
        The most nodes.
    dependent
        Lets several arcs rest on one component, which makes them positively dependent.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> network = find(sr.strategies.gsp_digraphs(), lambda network: True)
    >>> list(sr.minimal_paths(network))
    [('x0',)]
    """
    sink = draw(st.integers(1, max_nodes - 1))
    arcs = [(draw(st.integers(0, v - 1)), v) for v in range(1, sink + 1)]
    ends = sorted(set(range(sink)) - {u for u, _ in arcs})
    arcs += [(u, draw(st.integers(u + 1, sink))) for u in ends]
    arcs += draw(st.lists(st.sampled_from(list(combinations(range(sink + 1), 2))), max_size=3))
    names = [f"x{draw(st.integers(0, k)) if dependent else k}" for k in range(len(arcs))]
    part = st.builds(Component, reliability=probabilities()) if component is None else component
    return Network(
        [(*arc, name) for arc, name in zip(arcs, names, strict=True)],
        terminals=[0, sink],
        directed=True,
        components={name: draw(part) for name in dict.fromkeys(names)},
    )


@st.composite
def proper_systems(
    draw: st.DrawFn, network: Network, node: str | int | None = None
) -> ProperSystem:
    """Gaul's proper systems δ_n: ways to split the paths to a node into blocks of arcs.

    They shrink to the finest.

    Parameters
    ----------
    network
        An acyclic directed network of independent arcs.
    node
        By default the sink.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> arcs = [(0, 1, "a"), (1, 2, "b")]
    >>> line = sr.Network(arcs, terminals=[0, 2], directed=True, defaults={"reliability": 0.9})
    >>> find(sr.strategies.proper_systems(line), lambda system: True).bases
    ('1',)
    """
    graph = GspDigraph(network)
    found = graph.proper_system(node)
    before = [x for x, level in graph.levels.items() if 0 < level < graph.levels[found.node]]
    whole = nx.DiGraph([(x.source, x.target) for x in network.links])
    inner: set[str] = set()
    for candidate in (x for x in reversed(before) if draw(st.booleans())):
        parts = list(nx.weakly_connected_components(whole.subgraph({*inner, candidate})))
        inner.add(candidate)
        blocks = [
            [x.component for x in network.links if {x.source, x.target} & own] for own in parts
        ]
        blocks += [
            [x.component] for x in network.links if x.target == found.node and x.source not in inner
        ]
        try:
            found = graph.proper_system(found.node, sorted(blocks))
        except InputError:  # a further inner node may yet make it proper
            continue
    merged: dict[str | int, list[str]] = {}
    for k, (base, block) in enumerate(zip(found.bases, found.blocks, strict=True)):
        merged.setdefault(base if draw(st.booleans()) else k, []).extend(block)
    return graph.proper_system(found.node, list(merged.values()))


def demands(peak: int = 3, max_steps: int = 4) -> Strategy[Demand]:
    """Periodic demands of whole levels.

    Parameters
    ----------
    peak
        The highest level, which some step has.
    max_steps
        The most steps in a period.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> find(sr.strategies.demands(peak=2), lambda demand: True) == sr.Demand([(1, 2)])
    True
    """
    others = st.lists(st.tuples(rates(), st.integers(0, peak)), max_size=max_steps - 1)
    return st.builds(
        lambda length, steps, k: Demand([*steps[:k], (length, peak), *steps[k:]]),
        rates(),
        others,
        st.integers(0, max_steps - 1),
    )


@st.composite
def flow_systems(
    draw: st.DrawFn, failure_rate: Strategy[Fraction] | None = None, max_units: int = 4
) -> FlowSystem:
    """Exponential units whose summed capacities meet the peak with any one of them down.

    Parameters
    ----------
    failure_rate
        By default `rates(stiff=True)`.
    max_units
        The most units, 2 or more.

    Examples
    --------
    >>> import symrel as sr
    >>> from hypothesis import find
    >>> len(find(sr.strategies.flow_systems(), lambda system: True).components)
    2
    """
    sizes = draw(st.lists(st.integers(1, 3), min_size=2, max_size=max_units))
    rate = rates(stiff=True) if failure_rate is None else failure_rate
    units = {
        chr(ord("a") + k): {"capacity": x, "failure_rate": draw(rate), "repair_rate": draw(rates())}
        for k, x in enumerate(sizes)
    }
    return FlowSystem(units, demand=draw(demands(draw(st.integers(1, sum(sizes) - max(sizes))))))
