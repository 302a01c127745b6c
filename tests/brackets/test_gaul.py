import csv
import math
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr
from derivations import gaul as paper
from derivations.gaul import example

CHANCES = st.sampled_from([Fraction(k, 10) for k in (0, 1, 3, 5, 7, 9, 9, 10)])


@st.composite
def digraphs(draw, most=5):
    """Every node gets an arc in and an arc out; a few more, perhaps parallel, are added."""
    m = draw(st.integers(1, most))
    arcs = {(draw(st.integers(0, v - 1)), v) for v in range(1, m + 1)}
    arcs |= {(u, draw(st.integers(u + 1, m))) for u in set(range(m)) - {u for u, _ in arcs}}
    more = draw(st.lists(st.sampled_from(list(combinations(range(m + 1), 2))), max_size=3))
    return [(u, v, f"a{k}") for k, (u, v) in enumerate(sorted(arcs) + more)]


def network(arcs, components=None, **keys):
    sink = max(arc[1] for arc in arcs)
    return sr.Network(arcs, terminals=[0, sink], directed=True, components=components, **keys)


def fixed(data, arcs):
    chances = {name: data.draw(CHANCES) for *_, name in arcs}
    return network(arcs, {name: {"reliability": p} for name, p in chances.items()}), chances


def reached(arcs, state):
    found = {0}
    for u, v, name in sorted(arcs):
        found |= {v} if u in found and state[name] else set()
    return found


def enumerated(arcs, chances):
    """The chance that each node is reached."""
    found = dict.fromkeys((v for _, v, _ in arcs), Fraction(0))
    for states in product((0, 1), repeat=len(chances)):
        state = dict(zip(chances, states, strict=True))
        weight = math.prod(p if state[x] else 1 - p for x, p in chances.items())
        for node in reached(arcs, state) - {0} if weight else ():
            found[node] += weight
    return found


@given(digraphs(), st.data())
def test_bounds_hold_at_every_node_tighten_and_end_exact(arcs, data):
    model, chances = fixed(data, arcs)
    graph, exact = sr.GspDigraph(model), enumerated(arcs, chances)
    found = [graph.evaluate(block_size=size) for size in (1, 2, 4, 16)]
    formulas = [graph.bounds(block_size=size) for size in (1, 3, 16)]
    for node, value in exact.items():
        brackets = [x[str(node)] for x in found]
        assert all(value in bracket for bracket in brackets)
        widths = [float(x.upper) - float(x.lower) for x in brackets]
        assert all(a >= b - 1e-11 for a, b in combinations(widths, 2))
        assert widths[-1] < 1e-11
        fine, middle, whole = (x[str(node)] for x in formulas)
        assert middle.lower <= value <= middle.upper
        assert whole.lower == value == whole.upper
        assert float(fine.lower) == pytest.approx(float(brackets[0].lower))
        assert float(fine.upper) == pytest.approx(float(brackets[0].upper))


@given(digraphs(), st.data())
def test_arcs_that_are_one_unit_get_a_lower_bound(arcs, data):
    arcs = [(u, v, data.draw(st.sampled_from("abcd"))) for u, v, _ in arcs]
    model, chances = fixed(data, arcs)
    exact = enumerated(arcs, chances)
    for size in (1, 4, 16):
        found = sr.GspDigraph(model).evaluate(block_size=size)
        assert all(value in found[str(node)] for node, value in exact.items())
    assert all(float(found[str(n)].lower) == pytest.approx(x) for n, x in exact.items())


def is_proper(arcs, n, blocks):
    """Conditions (8) and (9), word for word, on all paths."""
    whole = nx.MultiDiGraph(arcs)
    parts = [nx.MultiDiGraph([arc for arc in arcs if arc[2] in block]) for block in blocks]
    bases = [[x for x in part if not part.in_degree(x)] for part in parts]
    ends = [[x for x in part if not part.out_degree(x)] for part in parts]
    if any(len(base) != 1 or end != [n] for base, end in zip(bases, ends, strict=True)):
        return False
    for (one, [i]), (other, [j]) in combinations(zip(parts, bases, strict=True), 2):
        if set(one) & set(other) != ({i, n} if i == j else {n}):
            return False
    inner = {x for part, [i] in zip(parts, bases, strict=True) for x in part if x not in (i, n)}
    return all(
        any(
            path[k][0] == base
            and {arc[2] for arc in path[k:]} <= set(block)
            and not inner & {arc[1] for arc in path[:k]}
            for k in range(len(path))
            for block, [base] in zip(blocks, bases, strict=True)
        )
        for path in nx.all_simple_edge_paths(whole, 0, n)
    )


@given(digraphs(), st.integers(1, 8))
def test_chosen_systems_are_proper_nested_and_give_the_structure(arcs, size):
    graph = sr.GspDigraph(network(arcs, defaults={"reliability": "p"}))
    for node in list(graph.levels)[1:]:
        system = graph.proper_system(node, block_size=size)
        assert is_proper(arcs, int(node), system.blocks)
        assert graph.proper_system(node, system.blocks) == system
        assert graph.proper_system(node).is_finer_than(system)
    names = [name for *_, name in arcs]
    function = sympy.lambdify([f"X_{x}" for x in names], graph.structure_function(system))
    for states in product((0, 1), repeat=len(arcs)):
        state = dict(zip(names, states, strict=True))
        assert function(*states) == (int(node) in reached(arcs, state))


def test_validation_agrees_with_the_definition_on_every_system_of_a_bridge():
    arcs = [(0, 1, "a"), (0, 2, "b"), (1, 2, "c"), (1, 3, "d"), (2, 3, "e"), (1, 3, "f")]
    graph, proper = sr.GspDigraph(network(arcs, defaults={"mttf": 1})), 0
    for homes in product(range(4), repeat=len(arcs)):
        blocks = [[a[2] for a, x in zip(arcs, homes, strict=True) if x == k] for k in (1, 2, 3)]
        blocks = [block for block in blocks if block]
        try:
            accepted = bool(graph.proper_system(3, blocks))
        except sr.InputError:
            accepted = False
        assert accepted == is_proper(arcs, 3, blocks), blocks
        proper += accepted
    assert proper > 3


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ([["4-5"]], r'"3-5" is in no block.*\(9\)'),
        ([["2-3", "3-5"], ["4-5"]], r'"1-3" is in no block.*\(9\)'),
        ([["3-5"], ["3-5"], ["4-5"]], r"share the arc.*\(8\)"),
        ([["3-5", "4-5"]], "no gsp-subdigraph"),
        ([["5-3"]], "no arc"),
        ("3-5", "expected a list"),
    ],
)
def test_an_improper_system_is_refused_with_its_fault(blocks, words):
    with pytest.raises(sr.InputError, match=words):
        sr.GspDigraph(example(mttf=1)).proper_system(5, blocks)


def test_levels_are_found_or_checked():
    model = example(mttf=1)
    assert sr.GspDigraph(model).levels == {str(k): k for k in range(6)}
    other = sr.GspDigraph(model, [0, 2, 4, 1, 3, 5])
    assert str(other.evaluate(1)["5"]) == str(sr.GspDigraph(model).evaluate(1)["5"])
    with pytest.raises(sr.InputError, match="must come before"):
        sr.GspDigraph(model, [0, 3, 1, 2, 4, 5])
    with pytest.raises(sr.InputError, match="this digraph"):
        sr.GspDigraph(model).bounds([other.proper_system()])


def test_repair_keeps_the_lower_bound_and_loses_the_upper():
    model = example(failure_rate=1, repair_rate=10)
    graph, exact = sr.GspDigraph(model), sr.reliability(model).evaluate(1, digits=20)
    fine, middle, whole = (graph.evaluate(1, block_size=size)["5"] for size in (1, 4, 7))
    assert fine.lower < middle.lower < whole.lower <= exact
    assert float(whole.lower) == pytest.approx(float(exact))
    assert whole.upper == 1 and "is repaired" in whole.method
    formulas = graph.bounds(block_size=4)["3"]
    numbers = graph.evaluate(1, block_size=4)["3"]
    assert complex(formulas.lower.subs(sr.t, 1).evalf(20)) == pytest.approx(float(numbers.lower))
    assert formulas.upper == graph.path_bounds().upper == 1


def test_supplied_reliabilities_give_a_lower_bound():
    graph = sr.GspDigraph(example(reliability="9/10"))
    systems = [graph.proper_system(5, [[(2, 4), (4, 5)], [(3, 5)]])]
    supplied = {("2-4", "4-5"): sympy.exp(-sr.t / 100), "3-5": "1/2"}
    found = graph.evaluate(2, systems=systems, reliabilities=supplied)["5"]
    formulas = graph.bounds(systems, reliabilities=supplied)["5"]
    assert float(found.lower) == pytest.approx(0.9 * math.exp(-0.02))
    assert float(formulas.lower.subs(sr.t, 2)) == pytest.approx(float(found.lower))
    assert found.upper == 1 == formulas.upper
    for wrong, words in (({("1-3", "3-5"): 1}, "no system"), ({"3-5": 2}, "not a probability")):
        with pytest.raises(sr.InputError, match=words):
            graph.evaluate(reliabilities=wrong)


def test_a_maximum_stays_where_neither_path_always_wins():
    arcs = [(0, 1, "a"), (1, 2, "b"), (0, 2, "c")]
    graph = sr.GspDigraph(network(arcs, {x: {"reliability": x} for x in "abc"}))
    a, b, c = sr.rates("a b c")
    assert set(graph.bounds()["2"].lower.args) == set(graph.path_bounds().lower.args) == {a * b, c}


def test_table_1_has_one_misprint(shared):
    with (shared / "papers/gaul-table-1.csv").open() as file:
        cells = list(csv.DictReader(file))
    wrong = [
        (x["lambda"], x["tau"], x["row"])
        for x in cells
        if abs(paper.value(x["row"], x["lambda"], int(x["tau"])) - float(x["printed"])) > 5e-6
    ]
    assert len(cells) == 392 and wrong == [("0.2", "5", "L1")]


def test_values_reach_a_symbolic_digraph():
    found = sr.GspDigraph(example(failure_rate="lam")).evaluate(1, {"lam": "1/10"}, block_size=4)
    assert float(found["5"].lower) == pytest.approx(paper.value("L2", "0.1", 1))
    assert float(found["5"].upper) == pytest.approx(paper.value("U2", "0.1", 1))
