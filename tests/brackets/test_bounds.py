import json
import math
import pickle
from fractions import Fraction

import networkx as nx
import pytest
from flint import arb, ctx
from hypothesis import given, strategies as st

import symrel as sr
from benchmarks.bounds import layered
from derivations.gaul import ARCS, example
from symrel.brackets import disjoint, esary_proschan, products, tightest as frame
from symrel.brackets.gsp import Digraph
from symrel.brackets.lasting import Lasting
from symrel.brackets.protocol import Bound, Ends, timed
from tests.brackets.test_gaul import digraphs, enumerated, fixed, network
from tests.test_derivations import assert_compiles

PAIR = """
[components]
a = { failure_rate = "lam", repair_rate = 10 }
b = { failure_rate = "lam", repair_rate = 10 }
[system]
works = "a | b"
"""
KINDS = [
    {"mttf": 2},
    {"mttf": 3, "mttr": "1/4"},
    {"mttf": 1, "mttr": "1/9", "initially": "failed"},
    {"mttf": 2, "repair": "erlang(stages=2, mean=1)"},
    {"life": "erlang(stages=2, mean=2)"},
    {"mttf": 1, "spares": 1},
    {"mttf": 1, "count": 2},
    {"mttf": 1, "mttr": 1, "count": 2},
    {"reliability": "4/5"},
]


@given(digraphs(most=2), st.data())
def test_every_method_brackets_the_exact_value(arcs, data):
    model = network(arcs[:4], {x: data.draw(st.sampled_from(KINDS)) for *_, x in arcs[:4]})
    found, exact = sr.bounds(model, 1, digits=6), sr.unreliability(model).evaluate(1, digits=10)
    assert {"gaul", "esary-proschan"} <= {part.name for part in found.parts}
    assert all(exact in bracket for bracket in (found, *found.parts))
    assert found.lower == max(part.lower for part in found.parts)
    assert found.upper == min(part.upper for part in found.parts)


SYSTEMS = [
    sr.System(
        {"a": {"mttf": 30, "count": 4}, "b": {"mttf": 50}, "c": {"mttf": 70}},
        works="atleast(3, a, b) & (b | c) | c & atleast(4, a)",
    ),
    sr.System(
        {"a": {"mttf": 3, "count": 4}, "b": {"mttf": 5}, "c": {"mttf": 7}},
        works="atleast(3, a, b & c)",
    ),
    sr.Network(nx.wheel_graph(5), terminals="all", defaults={"mttf": 2}),
    sr.Network(ARCS, terminals=[0, 5], nodes={3: "hub"}, defaults={"mttf": 2}),
]


@pytest.mark.parametrize("model", SYSTEMS)
def test_lists_power_sums_and_formulas_agree(model, monkeypatch):
    listed, formulas = sr.bounds(model, 1, method="esary-proschan"), sr.esary_proschan(model)
    assert sr.unreliability(model).evaluate(1) in listed
    assert float(1 - formulas.lower.subs(sr.t, 1)) == pytest.approx(float(listed.upper), 1e-10)
    assert float(1 - formulas.upper.subs(sr.t, 1)) == pytest.approx(float(listed.lower), 1e-10)
    monkeypatch.setattr(esary_proschan, "_LISTED", 0)
    summed = sr.bounds(model, 1, method="esary-proschan")
    assert "power sums" in summed.method and summed.lower <= listed.lower
    assert float(summed.upper) == pytest.approx(float(listed.upper), 1e-10)
    assert float(summed.lower) == pytest.approx(float(listed.lower), 1e-3)


@given(digraphs(), st.data())
def test_the_routes_for_wide_digraphs_are_bounds(arcs, data):
    model, chances = fixed(data, arcs)
    exact = 1 - enumerated(arcs, chances)[int(model.terminals[1])]
    paths = nx.all_simple_edge_paths(nx.MultiDiGraph(arcs), 0, int(model.terminals[1]))
    product = math.prod(1 - math.prod(chances[arc[2]] for arc in path) for path in paths)
    with ctx.workprec(100):
        units = Lasting(model, None)
        weights = {name: units.unit(name)[0] for name in chances}
        found = products.over_paths(Digraph(model), weights, dict.fromkeys(chances, 1))
        summed = esary_proschan._from_exponent(found.exponent, cuts=False)
    assert float(summed) == pytest.approx(product, rel=1e-6)
    assert float(disjoint.by_cuts(model, units.copies)[0]) <= exact + 1e-14
    assert float(disjoint.by_paths(model, units.copies)[0]) >= exact - 1e-14


@pytest.mark.parametrize(
    "model",
    [
        layered(4, 4, 2),
        sr.Network(nx.petersen_graph(), terminals=[0, 7], defaults={"mttf": 10}),
    ],
)
def test_without_a_diagram_the_bracket_holds_and_says_so(model):
    exact = sr.unreliability(model).evaluate(1)
    with sr.limits(nodes=300):
        found = sr.bounds(model, 1, method="esary-proschan")
    assert exact in found and found.lower > 0 and found.upper < 0.1
    assert "too wide" in found.method


def test_the_cut_bound_uses_repair():
    model = sr.System(cuts=[["a", "b"], ["c", "d"]], defaults=KINDS[1])
    found = sr.bounds(model, 5, method="esary-proschan")
    exact = float(sr.unreliability(model).evaluate(5))
    assert float(found.upper) == pytest.approx(exact) and found.lower == 0
    assert float(1 - sr.esary_proschan(model).lower.subs(sr.t, 5)) == pytest.approx(exact)


@pytest.mark.parametrize("time", ["0", "1e-15", "1e-200", "1e9"])
def test_extreme_risks_keep_their_relative_accuracy(time):
    model = example(mttf=1)
    found = sr.bounds(model, time, digits=20)
    assert sr.unreliability(model).evaluate(time, digits=30) in found
    lower, upper = Fraction(str(found.lower)), Fraction(str(found.upper))
    assert upper - lower <= upper / 10**18 and not found.is_wide
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"directed": False}, "directed"),
        ({"terminals": [0, 4, 5]}, "two terminals"),
        ({"terminals": [1, 4]}, "a path from"),
        ({"edges": [*ARCS, (3, 2)]}, "acyclic"),
        ({"nodes": {3: "hub"}}, "perfect nodes"),
        ({"crews": 1}, "crews"),
        ({"defaults": {"life": "weibull(shape=2, scale=1)", "spares": 1}}, "Weibull"),
    ],
)
def test_a_broken_hypothesis_is_named(keys, words):
    usual = {"edges": ARCS, "terminals": [0, 5], "directed": True, "defaults": KINDS[1]}
    with pytest.raises(sr.NoMethodError, match=words):
        sr.bounds(sr.Network(**usual | keys), 1, method="gaul")


def test_arcs_on_no_path_do_not_matter():
    arcs = [*ARCS, (5, 0), (3, 3), (3, 8), (8, 9), (9, 8)]
    model = sr.Network(arcs, terminals=[0, 5], directed=True, defaults={"mttf": 1})
    assert str(sr.bounds(model, 1, method="gaul")) == str(sr.bounds(example(mttf=1), 1))


def test_the_frame_intersects_grades_and_skips(monkeypatch):
    def too_large(model, time):
        raise sr.LimitError("too large.")

    def bound(bracket):
        return lambda: Bound(lambda model: model, bracket)

    def numerical(**ends):
        return bound(lambda *_: Ends(**ends, method="grid", grade=sr.Grade.NUMERICAL))

    methods = {
        "proved": bound(lambda *_: Ends(lower=Fraction(1, 3), upper=arb(7), method="proof")),
        "rough": numerical(upper=Fraction(2, 3)),
        "large": bound(too_large),
        "of rates": bound(timed(too_large)),
    }
    monkeypatch.setattr(frame, "METHODS", methods)
    model = example(reliability="1/2")
    found = sr.bounds(model, digits=3)
    assert str(found) == "0.333 <= 1 - R(t) <= 0.667" and found.grade == "numerical"
    assert found.method == "lower end by proved, upper end by rough"
    assert found.skipped == (
        ("large", "too large"),
        ("of rates", "it needs failure rates, and all probabilities are fixed"),
    )
    assert found.parts[0].upper == 1
    with pytest.raises(sr.LimitError):
        sr.bounds(model, method="large")
    methods["rough"] = numerical(upper=Fraction(1, 4))
    found = sr.bounds(model)
    assert found.grade == "certified" and "contradict" in found.notes[0]


def test_the_command_in_each_format(symrel, model_file, tmp_path):
    line = ("bounds", model_file(PAIR), "--at", "1:2:1", "--set", "lam=1/10")
    best, own, *_ = json.loads(symrel(*line, "--format", "json").out)["results"]
    exact = sr.unreliability(sr.load(line[1])).evaluate(1, {"lam": "1/10"}, digits=20)
    assert Fraction(best["lower"]) <= Fraction(str(exact)) <= Fraction(best["upper"])
    assert best["name"] == "tightest" != own["name"] and best["grade"] == "certified"
    assert best["skipped"]["gaul"] == "it needs a network"
    text = symrel(*line, "--method", "esary-proschan").out
    assert "wide" in text and text.count("<= 1 - R(") == 2
    table = symrel(*line, "--format", "csv")
    assert table.out.startswith("quantity,name,at,lower,upper,") and "gaul is left" in table.err
    body = "".join(symrel(*line, "--format", "latex", "--digits", n).out for n in (6, 120))
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    assert_compiles(rf"{head}{body}\end{{document}}", tmp_path)


@pytest.mark.parametrize(
    ("more", "status", "words"),
    [
        (["--set", "lam=1"], 2, "--at"),
        (["--at", "1"], 2, "no value for lam"),
        (["--at", "1", "--set", "lam=1", "--method", "gual"], 2, 'Did you mean "gaul"'),
        (["--at", "1", "--set", "lam=1", "--method", "gaul"], 3, "needs a network"),
    ],
)
def test_the_command_refuses_clearly(symrel, model_file, more, status, words):
    run = symrel("bounds", model_file(PAIR), *more)
    assert (run.status, run.out) == (status, "") and words in run.err
