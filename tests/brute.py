"""Structures by listing all states, and random models to try them on. No diagram is involved."""

import math
from fractions import Fraction as F
from itertools import combinations

import networkx as nx
from hypothesis import strategies as st

import symrel as sr
from symrel.model.logic import Builder

CHANCES = [F(1, 2), F(1, 10), F(2, 3), F(1, 7), F(9, 10), F(1, 1000), F(3, 5)]


def subsets(items):
    return (frozenset(s) for k in range(len(items) + 1) for s in combinations(items, k))


class Table:
    """`chances` has each unit's chance of being down; `fails` takes the set of those that are."""

    def __init__(self, chances, fails):
        self.chances, self.units = chances, list(chances)
        self.down = {state for state in subsets(self.units) if fails(state)}

    def weight(self, state, chances):
        return math.prod(q if unit in state else 1 - q for unit, q in chances.items())

    def unavailability(self, given=None):
        return sum(self.weight(state, self.chances | (given or {})) for state in self.down)

    def cuts(self):
        return {s for s in self.down if not any(s - {x} in self.down for x in s)}

    def paths(self):
        up = {frozenset(self.units) - s for s in subsets(self.units) if s not in self.down}
        return {s for s in up if not any(s - {x} in up for x in s)}

    def triplets(self):
        return {(x, s - {x}) for s in self.down for x in s if s - {x} not in self.down}

    def fussell_vesely(self, unit):
        own = [cut for cut in self.cuts() if unit in cut]
        hit = [state for state in self.down if any(cut <= state for cut in own)]
        return sum(self.weight(state, self.chances) for state in hit) / self.unavailability()


@st.composite
def trees(draw, monotone=True):
    """A fault tree with shared events, shared gates and copies, and its table."""
    counts = draw(st.lists(st.sampled_from([1, 1, 1, 1, 2, 3]), min_size=2, max_size=7))
    counts = {f"e{k}": n if sum(counts[: k + 1]) < 8 else 1 for k, n in enumerate(counts)}
    units = {x: [x] if n == 1 else [f"{x}[{k + 1}]" for k in range(n)] for x, n in counts.items()}
    builder, gates, made = Builder(), [], list(counts)
    for _ in range(draw(st.integers(1, 6))):
        picks = draw(st.lists(st.integers(0, len(made) - 1), min_size=2, max_size=4, unique=True))
        picks = list({len(made) - 1, *picks}) if gates else picks
        size = sum(counts.get(made[k], 1) for k in picks)
        least, inputs = draw(st.integers(1, size)), [made[k] for k in picks]
        kind = "atleast" if monotone else draw(st.sampled_from(["atleast", "not", "xor"]))
        top = builder.gate("atleast", inputs, F(least))
        if kind == "not":
            top = builder.gate("not", [top])
        elif kind == "xor":
            top = builder.gate("xor", [top, builder.gate("atleast", inputs[:1], F(1))])
        gates.append((kind, least, picks))
        made.append(top)

    def fails(state):
        found = [sum(unit in state for unit in own) for own in units.values()]
        for kind, least, picks in gates:
            value = sum(found[k] for k in picks) >= least
            found.append(value != {"atleast": False, "not": True, "xor": found[picks[0]] > 0}[kind])
        return found[-1]

    chance = dict(zip(counts, CHANCES, strict=False))
    components = {x: {"failure_probability": chance[x], "count": n} for x, n in counts.items()}
    model = sr.System(components, fails=builder.logic(made[-1], failure=True))
    return model, Table({unit: chance[x] for x in units for unit in units[x]}, fails)


@st.composite
def networks(draw):
    """With parallel links, loops, failing nodes and links that are one unit; and its table."""
    size, directed = draw(st.integers(3, 6)), draw(st.booleans())
    node = st.integers(0, size - 1)
    ends = [(draw(st.integers(0, k - 1)), k) for k in range(1, size)]
    ends += draw(st.lists(st.tuples(node, node), min_size=2, max_size=5))
    ends = ends[draw(st.integers(0, 1)) :][:9]
    names = [f"a{k}" for k in range(len(ends))]
    names[-1] = draw(st.sampled_from([names[-1]] * 4 + [names[0]]))
    present = sorted({x for pair in ends for x in pair})
    terminals = [present[0], *draw(st.lists(st.sampled_from(present[1:]), min_size=1, unique=True))]
    failing = {x: f"n{x}" for x in draw(st.sets(st.sampled_from(present), max_size=2))}
    chances = {x: CHANCES[k % 7] for k, x in enumerate(dict.fromkeys([*names, *failing.values()]))}
    edges = [(u, v, name) for (u, v), name in zip(ends, names, strict=True)]

    def fails(state):
        graph = (nx.DiGraph if directed else nx.Graph)()
        graph.add_nodes_from(present)
        graph.add_edges_from((u, v) for u, v, name in edges if name not in state)
        graph.remove_nodes_from(x for x, name in failing.items() if name in state)
        if terminals[0] not in graph:
            return True
        return not set(terminals[1:]) <= nx.descendants(graph, terminals[0])

    components = {name: {"failure_probability": q} for name, q in chances.items()}
    model = sr.Network(
        edges, terminals=terminals, directed=directed, nodes=failing, components=components
    )
    return model, Table(chances, fails)
