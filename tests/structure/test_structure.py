"""Diagrams against the listing of all states."""

import csv
import json
import math
import re
from fractions import Fraction as F
from itertools import islice

import networkx as nx
import pytest
import sympy
from hypothesis import assume, given, settings

import symrel as sr
from tests import brute
from tests.oracle import close, mp

monotone = brute.trees() | brute.networks()
BRIDGE = [["a", "b"], ["c", "d"], ["a", "d", "e"], ["b", "c", "e"]]


def exact(result):
    return result.evaluate().exact


def first_copy(table, name):
    return name if name in table.units else f"{name}[1]"


@settings(max_examples=4 * settings().max_examples)
@given(monotone | brute.trees(monotone=False))
def test_probability(case):
    model, table = case
    assert (
        exact(sr.unavailability(model)) == exact(sr.unreliability(model)) == table.unavailability()
    )
    assert sr.reliability(model).expr == 1 - table.unavailability()


@given(monotone)
def test_cuts_paths_and_triplets(case):
    model, table = case
    for stream, count, expected in [
        (sr.minimal_cuts, sr.cut_count, table.cuts()),
        (sr.minimal_paths, sr.path_count, table.paths()),
    ]:
        found = list(stream(model))
        assert set(map(frozenset, found)) == expected
        assert len(found) == len(expected) == exact(count(model))
        assert found == sorted(found, key=len)
        assert list(stream(model, max_order=2)) == [s for s in found if len(s) <= 2]
    found = list(sr.critical_triplets(model))
    assert {(i, frozenset(down)) for i, _, down in found} == table.triplets()
    assert len(found) == len(table.triplets()) == exact(sr.triplet_count(model))
    assert all(sorted([i, *up, *down]) == sorted(table.units) for i, up, down in found)
    assert list(sr.critical_triplets(model, 2)) == [x for x in found if len(x[2]) < 2]


@given(monotone)
def test_signature_crews_and_series_parts(case):
    model, table = case
    assume(table.cuts() and table.paths())
    n = len(table.units)
    failed = [F(sum(len(s) == k for s in table.down), math.comb(n, k)) for k in range(n + 1)]
    assert [exact(x) for x in sr.signature(model).values()] == [
        failed[k + 1] - failed[k] for k in range(n)
    ]
    assert exact(sr.crews_needed(model)) == n - min(map(len, table.paths()))
    together = nx.Graph((a, b) for cut in table.cuts() for a in cut for b in cut)
    assert set(map(frozenset, sr.series_parts(model))) == set(
        map(frozenset, nx.connected_components(together))
    )


@given(monotone | brute.trees(monotone=False))
def test_importance(case):
    model, table = case
    total = table.unavailability()
    assume(total)
    is_monotone = isinstance(model, sr.Network) or model.structure.is_monotone
    for name, _ in model.components:
        unit = first_copy(table, name)
        up, down = (table.unavailability({unit: q}) for q in (0, 1))
        assert exact(sr.birnbaum(model)[name]) == down - up == sr.birnbaum(model)[name].expr
        assert exact(sr.criticality(model)[name]) == (down - up) * table.chances[unit] / total
        assert exact(sr.raw(model)[name]) == down / total
        assert sr.rrw(model)[name].expr == (total / up if up else sympy.oo)
        if is_monotone:
            assert exact(sr.fussell_vesely(model)[name]) == table.fussell_vesely(unit)


@given(monotone)
def test_formulas_in_one_symbol_for_each_component(case):
    model, table = case
    nested = sr.structure_function(model)
    point = {x: 1 - table.chances[first_copy(table, x.name[2:])] for x in nested.expr.free_symbols}
    assert nested.expr.subs(point).doit() == 1 - table.unavailability()
    equal = 1 - table.unavailability(dict.fromkeys(table.units, F(1, 3)))
    assert sr.reliability_polynomial(model).expr.subs(sr.rates("p"), F(2, 3)) == equal
    for form in (sr.path_representation(model).expr, sr.cut_representation(model).expr):
        for state in islice(brute.subsets(table.units), 0, None, 37):
            value = form.xreplace(
                {
                    x: sympy.S(int(re.sub(r"_(\d)$", r"[\1]", x.name[2:]) not in state))
                    for x in form.free_symbols
                }
            )
            assert value == (state not in table.down) * 1


def test_series_parallel_form_is_found_behind_a_list_of_paths():
    model = sr.System(paths=[list(p) for p in ("ace", "ade", "be")], defaults={"mttf": 1})
    a, b, c, d, e = sr.rates("p_a p_b p_c p_d p_e")
    assert sr.structure_function(model).expr == e * (
        1 - (1 - b) * (1 - a * (1 - (1 - c) * (1 - d)))
    )


def grid(size, **keys):
    graph = nx.grid_2d_graph(size, size)
    return sr.Network(graph, **{"terminals": [(0, 0), (size - 1, size - 1)], **keys})


def test_a_large_formula_names_its_shared_parts():
    model = grid(4, defaults={"reliability": 0.9})
    steps, body = sr.structure_function(model).named_parts()
    used = {x for _, value in steps for x in value.free_symbols} | body.free_symbols
    known = {x: sympy.Rational(9, 10) for x in used if x.name.startswith("p_")}
    for name, value in steps:
        known[name] = value.xreplace(known)
    assert 20 < len(steps) < 1000
    assert body.xreplace(known) == sr.reliability(model).expr


def test_floats_and_balls_agree_on_a_tiny_risk():
    model = grid(6, defaults={"failure_probability": "1e-100"})
    assert str(sr.unreliability(model).evaluate()) == "2.00000000000e-200"
    model = grid(6, defaults={"reliability": 0.9})
    rough, fine = (sr.reliability(model).evaluate(digits=digits) for digits in (12, 40))
    assert rough.grade == "certified" and close(rough, fine.value, 11)
    assert close(fine, mp.mpf("0.9756449952851628"), 14)


def test_a_digraph_of_arc_pairs_is_the_undirected_graph():
    graph = nx.grid_2d_graph(4, 4)
    keys = {"terminals": [(0, 0), (3, 3), (0, 3)], "defaults": {"reliability": 0.7}}
    both = [
        sr.reliability(sr.Network(g, **keys)).evaluate(digits=20)
        for g in (graph, graph.to_directed())
    ]
    assert both[0] == both[1]


def test_thousands_of_copies():
    model = sr.System({"u": {"count": 4000, "reliability": 0.6}}, works="atleast(2000, u)")
    terms = (
        mp.binomial(4000, k) * mp.mpf("0.6") ** k * mp.mpf("0.4") ** (4000 - k) for k in range(2000)
    )
    assert close(sr.unreliability(model).evaluate(digits=25), mp.fsum(terms))
    assert exact(sr.cut_count(model)) == math.comb(4000, 2001)
    assert exact(sr.triplet_count(model)) == 4000 * math.comb(3999, 2000)
    assert len(next(sr.minimal_paths(model))) == 2000
    assert sr.structure_function(model).expr.has(sympy.Sum)


def test_long_chains_need_no_recursion():
    model = sr.Network(nx.ladder_graph(700), terminals=[0, 1399], defaults={"reliability": 0.999})
    assert 0.999 < sr.reliability(model).evaluate() < 1
    assert len(next(sr.minimal_paths(model))) == 700


def test_copies_in_a_network():
    keys = {"terminals": [1, 3], "components": {"x": {"reliability": 0.5, "count": 2}}}
    assert exact(sr.reliability(sr.Network([(1, 2, "x"), (2, 3, "x")], **keys))) == F(1, 4)
    assert exact(sr.reliability(sr.Network([(1, 3, "x")], **keys))) == F(3, 4)


def test_methods_that_need_monotony_refuse_a_tree_without():
    builder = brute.Builder()
    model = sr.System(
        fails=builder.logic(builder.gate("xor", ["a", "b"]), True), defaults={"reliability": 0.9}
    )
    for ask in (
        sr.minimal_cuts,
        sr.series_parts,
        lambda m: sr.cut_count(m).expr,
        lambda m: sr.fussell_vesely(m)["a"].expr,
    ):
        with pytest.raises(sr.NoMethodError, match="monotone"):
            ask(model)


@pytest.mark.parametrize(
    "model",
    [
        grid(7, defaults={"reliability": 0.9}),
        sr.System(
            cuts=[[f"a{i}", f"a{(7 * i + 3) % 61}", f"a{(i * i) % 61}"] for i in range(61)],
            defaults={"reliability": 0.9},
        ),
    ],
)
def test_a_diagram_past_the_limit_is_refused(model):
    with sr.limits(nodes=500), pytest.raises(sr.LimitError, match=r"nodes = 500.*symrel bounds"):
        sr.reliability(model).evaluate()


def test_sets_and_importance_on_the_command_line(symrel, model_file):
    path = model_file(f"[defaults]\nreliability = 0.9\n[system]\ncuts = {json.dumps(BRIDGE)}")
    assert symrel("sets", path, "cuts", "--max-order", 2).out.splitlines() in (
        ["{a, b}", "{c, d}"],
        ["{c, d}", "{a, b}"],
    )
    assert (
        len(json.loads(symrel("sets", path, "triplets", "--format", "json").out)["results"]) == 26
    )
    run = symrel("sets", path, "paths", "--limit", 3, "--format", "csv")
    assert len(run.out.splitlines()) == 4 and "more than the 3" in run.err
    rows = list(
        csv.DictReader(symrel("eval", path, "birnbaum", "--format", "csv").out.splitlines())
    )
    assert [row["component"] for row in rows] == list("abcde") and rows[4]["value"] == "0.0162"
    assert 'no component "x"' in symrel("eval", path, "raw", "--component", "x").err


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_reference_networks(shared):
    for row in rows_of(shared / "data/networks/expected.csv"):
        if row["network"].startswith("grid"):
            size = int(row["network"][4:])
            if size > 7:
                continue
            graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size), 1)
        else:
            graph = sr.read_network(shared / "data/networks" / row["network"])
        terminals = [row["source"], row["target"]] if row["source"] else "all"
        found = sr.reliability(
            sr.Network(graph, terminals=terminals, defaults={"reliability": 0.9})
        )
        assert float(found.evaluate(digits=14)) == pytest.approx(
            float(row["reliability"]), rel=1e-12
        ), row


def test_reference_trees(shared):
    for row in rows_of(shared / "data/openpsa/expected.csv"):
        if row["file"].startswith("Aralia") and not any(
            x in row["file"] for x in ("9701", "nus", "edfpa14")
        ):
            model = sr.load(shared / "data/openpsa" / row["file"])
            assert float(sr.unavailability(model).evaluate()) == pytest.approx(
                float(row["top_probability"]), rel=1e-5
            ), row
            if row["coherent"] == "yes":
                assert exact(sr.cut_count(model)) == int(row["cut_set_count"]), row


def test_counts_need_no_rates():
    parts = {"u": {"count": "n", "failure_rate": "lam"}}
    model = sr.System(parts, works="atleast(2, u)", parameters={"n": 4})
    assert sr.cut_count(model).evaluate() == 4
    assert sr.path_count(model).evaluate(values={"n": 5}) == 10
