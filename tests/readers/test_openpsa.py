"""The Open-PSA reader, against enumeration, floating point and SCRAM's figures."""

import csv
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import expm

import symrel as sr
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.independent.parts import converted
from symrel.model.laws import Exponential, Weibull
from symrel.readers.openpsa import fault_tree
from symrel.structure import probability
from symrel.structure.build import structure_of
from tests.readers.openpsa_text import T, document, event, gate, parameter, ref, x


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trees")

    def load(*definitions, **keys):
        (folder / "tree.xml").write_text(document(*definitions))
        return fault_tree(files=["tree.xml"], folder=folder, **keys)

    return load


@pytest.fixture(scope="module")
def single(read):
    return lambda chance, *more, **keys: read(
        gate("g", ref("a")), event("a", chance), *more, **keys
    )


def down(model, t=None):
    return float(sr.unavailability(model).evaluate(t=t))


def own(model, t=None):
    """The probability of the only event, from its curve if it has one."""
    curve = model.components[0][1].failure_probability
    if not hasattr(curve, "at"):
        return down(model, t)
    return float(curve.at(None if t is None else Fraction(t)))


def enumerated(model):
    chances = {name: part.failure_probability for name, part in model.components}
    total = 0
    for bits in product([False, True], repeat=len(chances)):
        state = dict(zip(chances, bits, strict=True))
        for position, g in enumerate(model.structure.gates):
            n = sum(state[i] for i in g.inputs)
            least = {"and": len(g.inputs), "or": 1, "atleast": g.least}.get(g.kind)
            state[position] = n == (g.kind == "xor") if least is None else n >= least
        total += state[position] * math.prod(p if state[e] else 1 - p for e, p in chances.items())
    return total


CHANCES = {"a": "0.1", "b": "0.25", "c": "0.7", "d": "0.55"}
MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda v: not all(v),
    "nor": lambda v: not any(v),
    "xor": lambda v: sum(v) % 2 == 1,
    "iff": lambda v: reduce(lambda p, q: p == q, v),
    "not": lambda v: not v[0],
    "imply": lambda v: v[1] or not v[0],
}


@st.composite
def formulas(draw, depth=3):
    """The XML of a formula, and its truth as a function of the state."""
    if depth == 0 or (depth < 3 and draw(st.booleans())):
        name = draw(st.sampled_from([*CHANCES, *CHANCES, "on", "off", "true", "false"]))
        text = x("constant", value=name) if name in ("true", "false") else ref(name)
        return text, lambda state: state.get(name, name in ("on", "true"))
    kind = draw(st.sampled_from([*MEANINGS, "atleast", "cardinality"]))
    size = {"not": 1, "imply": 2}.get(kind) or draw(st.integers(1, 4))
    texts, truths = zip(*(draw(formulas(depth - 1)) for _ in range(size)), strict=True)
    low = draw(st.integers(0, size))
    high = draw(st.integers(low, size)) if kind == "cardinality" else size
    keys = {"atleast": {"min": low}, "cardinality": {"min": low, "max": high}}.get(kind, {})
    meaning = MEANINGS.get(kind, lambda v: low <= sum(v) <= high)
    return x(kind, *texts, **keys), lambda state: meaning([f(state) for f in truths])


@given(st.lists(formulas(), min_size=3, max_size=3))
def test_connectives_agree_with_their_truth_tables(read, drawn):
    for text, truth in drawn:
        model = read(
            gate("top", text),
            *(event(name, float(p)) for name, p in CHANCES.items()),
            x("define-house-event", x("constant", value="true"), name="on"),
            x("define-house-event", name="off"),
        )
        expected = 0
        for bits in product([False, True], repeat=4):
            state = dict(zip(CHANCES, bits, strict=True))
            weights = (Fraction(p) if state[e] else 1 - Fraction(p) for e, p in CHANCES.items())
            expected += truth(state) * math.prod(weights)
        assert enumerated(model) == expected
        assert down(model) == pytest.approx(float(expected), abs=1e-11)


@given(formulas(), st.lists(st.sampled_from([0, 1, 0.5]), min_size=4, max_size=4))
def test_pruning_keeps_the_probability(read, drawn, chances):
    houses = x("define-house-event", x("constant", value="true"), name="on")
    events = map(event, CHANCES, chances)
    model = read(gate("top", drawn[0]), *events, houses, x("define-house-event", name="off"))
    own = {name: part.failure_probability for name, part in model.components}
    structure = structure_of(model, pruned=True)
    assert all(0 < own[name] < 1 for name in structure.relevant)
    states = converted({name: (1 - q, q) for name, q in own.items()}, exactly=True)
    assert float(probability.chances(structure, states)[1]) == enumerated(model)


def test_a_negated_house_event_leaves_the_tree_monotone(read):
    top = gate("top", x("and", x("not", ref("h")), ref("a")))
    assert read(top, x("define-house-event", name="h"), event("a", 0.5)).structure.is_monotone
    negated = read(gate("top", x("xor", ref("a"), ref("b"))), event("a", 0.5), event("b", 0.1))
    with pytest.raises(NoMethodError):
        sr.cut_count(negated).evaluate()


def test_private_names_are_found_in_their_own_container(read):
    def pump(name, chance):
        parts = gate("g", ref("e")), event("e", ref("p", "parameter")), parameter("p", chance)
        return x("define-component", *parts, name=name, role="private")

    top = gate("top", x("and", ref("A.g"), ref("FT.B.g"), ref("e")))
    model = read(top, pump("A", 0.5), pump("B", 0.25), event("e", 0.125))
    assert model.used == ["FT.A.e", "FT.B.e", "e"]
    assert enumerated(model) == Fraction(1, 64)
    with pytest.raises(InputError, match=r'no gate "g" is defined.*FT\.A\.g'):
        read(gate("top", ref("g", "gate")), pump("A", 0.5))


def test_thousands_of_levels(read):
    n = 3000
    gates = [gate(f"g{k}", x(("or", "and")[k % 2], ref(f"g{k + 1}"), ref("a"))) for k in range(n)]
    chain = [parameter(f"p{k}", x("abs", ref(f"p{k + 1}", "parameter"))) for k in range(n)]
    ends = gate(f"g{n}", ref("a")), parameter(f"p{n}", x("div", T, 10))
    model = read(*gates, *chain, *ends, event("a", ref("p0", "parameter")))
    assert pickle.loads(pickle.dumps(model)) == model
    assert own(model, 2) == pytest.approx(0.2)


EXPRESSIONS = [
    *(
        (x("div", x(f, x("div", T, 10)), 2), getattr(math, f)(0.3) / 2)
        for f in [
            "acos",
            "asin",
            "atan",
            "cos",
            "cosh",
            "exp",
            "sin",
            "sinh",
            "tan",
            "tanh",
            "sqrt",
        ]
    ),
    (x("div", x("log", T), x("pi")), math.log(3) / math.pi),
    (x("log10", T), math.log10(3)),
    (x("abs", x("sub", 1, T, x("neg", 1.5))), 0.5),
    (x("add", x("mod", x("neg", T), 0.8), 1), 0.4),
    (x("pow", x("div", -1, T), 2), 1 / 9),
    (x("div", x("floor", x("exp", T)), x("ceil", x("exp", T))), 20 / 21),
    (x("mean", x("min", T, x("pi"), 0.2), x("max", x("sin", T), 0.1)), (0.2 + math.sin(3)) / 2),
    *((x(f, T, 3), v) for f, v in {"eq": 1, "df": 0, "lt": 0, "gt": 0, "leq": 1, "geq": 1}.items()),
    (x("and", x("not", x("lt", T, 1)), x("or", x("bool", value="false"), x("gt", T, 2))), 1),
    (x("ite", x("eq", T, 3), 0.5, x("div", 1, x("sub", T, 3))), 0.5),
    (x("switch", x("case", x("lt", T, 1), 0.1), x("case", x("lt", T, 4), 0.2), 0.3), 0.2),
    (x("eq", x("mul", x("sqrt", 0.01), x("log10", 0.001), -10), T), 1),
    (x("GLM", 0.2, 0.1, 0.3, T), 0.25 - 0.05 * math.exp(-1.2)),
    (x("GLM", 1, 0.1, 0.3, T), 0.25 + 0.75 * math.exp(-1.2)),
    (x("Weibull", 4, 1.5, 1, T), 1 - math.exp(-(0.5**1.5))),
    (x("Weibull", 4, 1.5, 5, T), 0),
    (x("Weibull", 6, 1.5, T), 1 - math.exp(-(0.5**1.5))),
    (x("exponential", 0.1, 24), 1 - math.exp(-2.4)),
    (x("periodic-test", 0.1, 2, 0.5, T), 1 - math.exp(-0.05)),
    (x("periodic-test", 0.1, 0.1, 0, T), 1 - math.exp(-0.01)),
    (x("periodic-test", 0.1, 0, 0.7, 0.5, T), 1 - math.exp(-0.3)),
    (x("uniform-deviate", 0.1, 0.2), 0.15),
    (x("normal-deviate", 0.1, 0.2), 0.1),
    (x("lognormal-deviate", 0.1, 3, 0.95), 0.1),
    (x("lognormal-deviate", -3, 1), math.exp(-2.5)),
    (x("gamma-deviate", 3, 0.1), 0.3),
    (x("beta-deviate", 1, 3), 0.25),
    (x("histogram", 1, x("bin", 2, 0.1), x("bin", 5, 0.5)), 0.4),
]


@pytest.mark.parametrize(("text", "expected"), EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_expressions_as_numbers_and_as_formulas(single, text, expected):
    model = single(text)
    assert own(model, 3 if T in text else None) == pytest.approx(expected, abs=1e-11)
    if hasattr(curve := model.components[0][1].failure_probability, "expr"):
        assert float(curve.expr().subs(sr.t, 3)) == pytest.approx(expected, abs=1e-11)
    assert any("means" in note for note in model.notes) == ("deviate" in text or "bin" in text)


@given(st.integers(1, 9), st.integers(0, 9), st.integers(0, 4), st.integers(0, 99))
def test_periodic_tests_agree_with_a_chain(single, lam, mu, theta, time):
    lam, mu, time = lam / 10, mu / 10, time / 4
    rates = np.array([[-lam, lam, 0], [0, 0, 0], [mu, 0, -mu]])
    state, now = np.array([1.0, 0, 0]), 0
    for test in np.arange(theta, time, 3):
        up, unseen, held = state @ expm(rates * (test - now))
        state, now = np.array([up, 0, unseen + held]), test
    expected = 1 - (state @ expm(rates * (time - now)))[0]
    for arguments in [(lam, mu, 3, theta), (lam, 0, mu, 3, theta, 0, 0, 1, 1, 0)]:
        model = single(x("periodic-test", *arguments, T))
        assert own(model, time) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("length", "available", "time", "figure"),
    [
        (20, 1, 8760, 0.668316),
        (20, 0, 4750, 1),
        (20, 0, 4870, 0.996715),
        (20, 0, 8710, 0.997478),
        (120, 1, 8760, 0.6469),
    ],
)
def test_the_full_periodic_test_gives_the_figures_of_scram(single, length, available, time, figure):
    arguments = 7e-4, 6e-4, 4e-4, 120, 4740, 0.01, length, available, 0.9, 0.01
    assert own(single(x("periodic-test", *arguments, T)), time) == pytest.approx(figure, abs=1e-5)


def test_laws_stay_laws(single):
    def part(chance, **keys):
        return single(chance, **keys).components[0][1]

    assert part(x("exponential", 0.1, x("mul", 20, T))).life == Exponential(2)
    assert part(x("sub", 1, x("exp", x("mul", x("neg", 0.1), T)))).life == Exponential("0.1")
    assert part(x("Weibull", 48, 2, 0, T), time_unit="day").life == Weibull(2, 2)
    assert part(x("GLM", 0, 0.1, 2, T)).repair == Exponential(2)
    assert sr.mttf(single(x("exponential", 0.125, T))).expr == 8


@pytest.mark.parametrize(("unit", "rate"), [("years-1", 8.76), ("fit", 1e6), ("hours-1", 0.001)])
def test_units_are_converted_once(single, unit, rate):
    model = single(
        x("exponential", ref("twice", "parameter"), T),
        parameter("rate", rate, unit=unit),
        parameter("twice", x("mul", 2, x("parameter", name="rate", unit=unit)), unit=unit),
    )
    assert model.components[0][1].life == Exponential("0.002")
    assert len(model.notes) == (unit != "hours-1")


def group(model, *factors, members="abc"):
    parts = x("members", *(ref(m, "basic-event") for m in members)), x("distribution", 0.1)
    factors = x("factors", *(x("factor", f) for f in factors))
    return x("define-CCF-group", *parts, factors, name="G", model=model)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], ["4/5", None, "1/5"]),
        ("MGL", [0.2, 0.25], ["4/5", "3/40", "1/20"]),
        ("alpha-factor", [0.7, 0.2, 0.1], ["1/2", "1/7", "3/14"]),
        ("phi-factor", [0.7, 0.2, 0.1], ["7/10", "1/5", "1/10"]),
    ],
)
def test_common_cause_models(read, model, factors, shares):
    found = dict(read(gate("top", ref("a")), group(model, *factors)).components)
    names = {"[a]": 0, "[a b]": 1, "[a c]": 1, "[a b c]": 2}
    expected = {name: Fraction(shares[k]) / 10 for name, k in names.items() if shares[k]}
    assert {name: part.failure_probability for name, part in found.items()} == expected


def test_the_model_file_adds_laws_and_chooses_the_top(read):
    tree = gate("one", x("or", *map(ref, "abcd"))), gate("two", ref("a")), event("a", 0.5)
    tree += event("b", x("exponential", 2, T)), event("c", 0.5)
    with pytest.raises(InputError, match='2 gates could be the top: "one", "two"'):
        read(*tree)
    with pytest.raises(InputError, match='line 2: the event "d" has no probability'):
        read(*tree, top="one")
    with pytest.raises(InputError, match='no basic event "z"'):
        read(*tree, top="two", components={"z": {"mttf": 1}})
    own = {"b": {"mttr": 4}, "c": {"mttf": 3}}
    assert dict(read(*tree, top="one", components=own, defaults={"mttf": 9}).components) == {
        "a": sr.Component(failure_probability=0.5),
        "b": sr.Component(failure_rate=2, mttr=4),
        "c": sr.Component(mttf=3),
        "d": sr.Component(mttf=9),
    }
    assert "no effect" in read(*tree, top="two", defaults={"mttf": 9}).notes[0]


def test_the_last_definition_holds_with_a_note(single):
    model = single(0.5, event("a", 0.25))
    assert enumerated(model) == 0.25
    assert "defined again" in model.notes[0]


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (x("define-substitution"), "needs one <hypothesis>"),
        (gate("h", x("pand", ref("a"))), "<pand> is not supported"),
        (event("a", x("extern-function", name="f")), "calls a library"),
        (event("a", x("test-initiating-event", name="f")), "only in a sequence"),
        (event("a", x("lognormal-deviate", 0.001, 3)), "may be a mean and an error factor"),
        (event("a", x("Weibull", 4, 2, 1)), "a shift or a time"),
        (gate("h", ref("A")), '"A" is not defined, but "a" is'),
        (event("a", 0.1, role="private"), "both as public and as private"),
        (gate("h", x("or", ref("h"), ref("a"))), 'a cycle of gates: "h" > "h"'),
        (parameter("p", ref("p", "parameter")), "a cycle of parameters"),
        (gate("h", ref("a", "gate")), '"a" is a basic-event, not a gate'),
        (gate("a", ref("g")), '"a" is already a basic-event'),
        (gate("h", x("atleast", ref("a"), min=2)), "more than its 1 inputs"),
        (gate("h", x("or", "a", ref("a"))), "stray text"),
        (event("b", 0.1, rate=2), 'no attribute "rate"'),
        (event("b", x("float", value="1e999999999")), "too large"),
        (event("b", x("float", value="0,1")), "not a number"),
        (event("b", x("GLM", 1)), "holds 1 elements, not 4"),
        (event("a", 1.5), "not a probability"),
        (event("a", x("pi")), "not a probability"),
        (event("a", x("exponential", -1, T)), "failure rate is negative"),
        (event("a", x("div", 1, 0)), "division by zero"),
        (parameter("p", 1, unit="days"), 'no unit "days"'),
        (event("a", x("exponential", 1, x("system-mission-time", unit="years"))), "unclear"),
        (group("MGL", 0.1), 'only its CCF group may define "a"'),
        (group("MGL", 0.1, 0.1, members="bc"), "level 3 is out of range"),
    ],
)
def test_faults_are_refused_by_line(single, definition, message):
    with pytest.raises(InputError, match=r"tree\.xml: line 4: ") as fault:
        single(0.5, definition)
    assert message in str(fault.value)


def test_a_curve_is_checked_at_each_time(single):
    with pytest.raises(InputError, match=r'"a" at time 20: 2\.0* is not a probability'):
        own(single(x("div", T, 10)), 20)


def test_a_huge_group_is_refused(read):
    with pytest.raises(LimitError):
        read(gate("g", ref("0")), group("MGL", *[0.1] * 39, members=list(map(str, range(40)))))


def test_includes_stay_inside_the_folder(tmp_path):
    (folder := tmp_path / "model").mkdir()
    for path in (tmp_path / "outside.xml", folder / "data.xml"):
        path.write_text(x("opsa-mef", x("model-data", event("a", 0.5))))
    (folder / "bad.xml").write_text(x("opsa-mef", "\n\n", x("define-dynamic-tree")))
    (folder / "link.xml").symlink_to(tmp_path / "outside.xml")

    def load(include):
        tree = x("define-fault-tree", gate("g", ref("a")), name="FT")
        (folder / "top.xml").write_text(x("opsa-mef", tree, include))
        return sr.load(folder / "top.xml")

    def xinclude(href, **keys):
        return x("include", href=href, xmlns="http://www.w3.org/2001/XInclude", **keys)

    assert enumerated(load(x("include", file="data.xml"))) == 0.5
    for pointer in ("xpointer(/opsa-mef/*)", "element(/1/1)"):
        assert enumerated(load(xinclude("data.xml", xpointer=pointer))) == 0.5
    for name, message in {
        "../outside.xml": "outside the model's folder",
        "link.xml": "outside the model's folder",
        "top.xml": "includes itself",
        "none.xml": "no file",
        "bad.xml": r"bad\.xml: line 3: <define-dynamic-tree> is not supported",
    }.items():
        with pytest.raises(InputError, match=message):
            load(xinclude(name))


def test_entities_are_refused(model_file):
    text = '<!DOCTYPE opsa-mef [<!ENTITY p "0.5">]>' + document(event("a", x("float", value="&p;")))
    with pytest.raises(InputError, match="entities"):
        sr.load(model_file(text, "tree.xml"))


def test_numbers_need_no_sympy(model_file):
    tree = gate("g", ref("a")), event("a", x("periodic-test", 0.1, 0.2, 2, 1, T))
    code = (
        "import sys, symrel as sr; sr.unavailability(sr.load(sys.argv[1])).evaluate(t=4);"
        "sys.exit('sympy' in sys.modules)"
    )
    path = model_file(document(*tree), "tree.xml")
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 0


def test_the_sample_trees_give_the_figures_of_scram(shared):
    folder = shared / "data/openpsa"
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    # The Aralia trees and CEA9601 try the solver rather than the reader.
    for row in (r for r in rows if not r["file"].startswith(("Aralia", "CEA"))):
        model = fault_tree(files=row["file"].split(";"), folder=folder)
        value = down(model, row["mission_time_h"] or None)
        assert value == pytest.approx(float(row["scram_probability"]), rel=1e-5), row["file"]
        assert float(sr.cut_count(model).evaluate()) == int(row["cut_set_count"]), row["file"]
