import json
import re
import subprocess
import sys
from fractions import Fraction as F
from itertools import product

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.checking.claims import Relation
from symrel.checking.domain import Span
from symrel.checking.proofs import Prover
from symrel.checking.terms import variable
from symrel.checking.theorems.entry import Entry
from symrel.checking.theorems.run import PAPERS, judge
from tests.notation.test_latex import article
from tests.test_derivations import assert_compiles

GROUP = sr.Group(needed=3, spares=2, failure_rate="lam", repair_rate="mu")
UNIT = "0 <= x <= 1, 0 <= y <= 1"


@pytest.mark.parametrize(
    ("claim", "conditions", "reason"),
    [
        ("1/(1 + x) <= 1 + y", "x >= 0, y >= 0", "nonnegative coefficients"),
        ("1 - (1 - x)**3 >= x", "0 <= x <= 1", "Bernstein"),
        ("x**4 - x + 1/2 > 0", (), "Sturm"),
        ("x**2 + y**2 >= x*y", (), "Sturm"),
        ("(x - y)**2 + (x - 1/3)**2 > -x/100", UNIT, "parts of the domain"),
        ("a**3 + b**3 + c**3 >= 3*a*b*c", "a >= 0, b >= 0, c >= 0", "each order"),
        ("sqrt(x*y) <= (x + y)/2", "x > 0, y > 0", "square"),
        ("exp(x) > 2*x + 0.6", "0 <= x <= 3", "exponential polynomials"),
        ("exp(x) > 2*x + 0.6 + sin(x)/100", "0 <= x <= 3", "branch and bound"),
        ("x/(1 + x) < log(1 + x) < x", "x > 0", "derivatives"),
        ("x**2 <= y**2", "0 <= x <= y", "coefficients"),
        ("x*y <= 1/4", "x + y == 1", "square"),
        ("abs(x + y) <= abs(x) + abs(y)", (), "coefficients"),
        ("exp(x)*exp(y) == exp(x + y)", (), "same function"),
        ("x*y**2 + y**2 - y + x > 0", "1 <= x <= 1, 0 <= y <= 1", "Bernstein"),
        ("(x + y + z + w + v)**1000 >= 0", (), "not negative"),
        ("x != 0", "x*y == 1", "one of the conditions"),
        ("0.1 + 0.2 <= 0.3", (), "same function"),
    ],
)
def test_proofs(claim, conditions, reason):
    found = sr.check(claim, conditions)
    assert found
    assert reason in found.method


@pytest.mark.parametrize(
    ("claim", "conditions"),
    [
        ("(x - 1/3)**2 >= 1e-30", "0 <= x <= 1"),
        ("(exp(x) - 2)**4 + (y - sqrt(x))**2 >= 1e-40", UNIT),
        ("(x - 0.123456789)**2 + (y - 0.777*x)**2 >= 1e-30", UNIT),
        ("1 - exp(-x) <= x - x**2/2", "0 <= x <= 1e-9"),
        ("3*x**2 - 2*x**3 > x", "1/2 <= x < 1"),
        ("sqrt(x) > 1/3", "x >= 1/9"),
        ("exp(x/1e20) <= 1 + x", "x >= 0"),
        ("x + y <= 1.4142", "x**2 + y**2 <= 1"),
        ("(x + 1)**2 == x**2 + 2*x + 1 + 1e-40", ()),
        ("(1 - x)**y >= 1 - x*y", "0 <= x <= 1, y >= 0"),
        ("0 <= x <= 1 < 2*x", "0 <= x <= 1"),
    ],
)
def test_counterexamples_are_true_ones(claim, conditions):
    found = sr.check(claim, conditions)
    assert (found.verdict, bool(found)) == ("refuted", False)

    def holds(text):
        if "==" in text:
            return sympy.S("({}) - ({})".format(*text.split("==")), rational=True).subs(point) == 0
        sides = re.split(r" ([<>]=?) ", text)
        values = [sympy.S(x, rational=True).subs(point) for x in sides[::2]]
        return all(
            sympy.Rel((a - b).evalf(120), 0, sign)
            for a, sign, b in zip(values, sides[1::2], values[1:], strict=False)
        )

    point = found.counterexample
    assert not holds(claim)
    assert all(map(holds, conditions.split(", ") if conditions else ()))


def test_no_rounding_refutes_and_no_proof_is_claimed():
    found = sr.check("gamma(1 + p) <= 1", "0 <= p <= 1", examples=30)
    assert (found.verdict, found.margin, found.grade) == ("unrefuted", "0", "numerical")
    assert found.points > 100
    assert "proved" not in str(found)
    assert sr.check("x/x > 1 + x", "x >= 0").counterexample == {"x": 1}


ENDS = st.sampled_from([F(-1), F(0), F(1, 2), F(1), F(2)])


@st.composite
def spans(draw):
    low, high = sorted(draw(st.lists(ENDS, min_size=2, max_size=2, unique=True)))
    span = Span()
    for end, is_low in ((low, True), (high, False)):
        span = span.cut(end, is_low, draw(st.booleans())) if draw(st.integers(0, 3)) else span
    return span


x, y = variable("x"), variable("y")
TERMS = [1, x, y, x * y, x**2, y**2, (x - y) ** 2, (2 * x - 1) ** 2, 1 - x, 1 / (3 + x**2)]
TERMS += [sympy.exp(-x), sympy.exp(x - y), abs(x - y)]


@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(st.sampled_from([1, 1, 2, -1]), st.sampled_from(TERMS)), min_size=1, max_size=3
    ),
    spans(),
    spans(),
    st.sampled_from([">", ">="]),
    st.sampled_from([[], [Relation(y - x, ">")], [Relation(1 - x - y, ">=")]]),
)
def test_whatever_is_proved_holds_on_a_grid(terms, across, up, kind, others):
    link = Relation(sympy.S(sum(k * term for k, term in terms)), kind)
    if Prover(lambda: None).prove(link, {x: across, y: up}, others):
        grid = [F(k) for k in ("-9", "-1", "-1/3", "0", "1/100", "1/2", "3/4", "1", "2", "9")]
        for a, b in product(filter(across.holds, grid), filter(up.holds, grid)):
            signs = [sympy.sign(c.margin.subs({x: a, y: b})) for c in (*others, link)]
            if all(c.is_met(k) for c, k in zip(others, signs, strict=False)):
                assert link.is_met(signs[-1])


def test_quantities_of_a_model():
    assert sr.check("mttf >= mu**2/(30*lam**3)", model=GROUP)
    assert sr.check("mttf >= 1/lam", "mu >= 10*lam", model=GROUP)
    assert sr.check("mttf >= 1/lam", model=GROUP, values={"mu": "10*lam"})
    point = sr.check("reliability >= exp(-t/mttf)", model=GROUP).counterexample
    t = point.pop("t")
    mean = sr.mttf(GROUP).evaluate(values=point).exact
    assert sr.reliability(GROUP).evaluate(t, point) < float(sympy.exp(-t / mean))
    ageing = sr.check("reliability(2*t) <= reliability**2", model=GROUP, examples=10)
    assert ageing.verdict == "proved"
    tree = sr.System(works="a & (b | c)", defaults={"reliability": "p"})
    assert sr.check("criticality(a) <= 1", model=tree)
    assert sr.check("birnbaum(b) <= birnbaum(a) <= 1", model=tree)


def test_sympy_relations_keep_their_assumptions():
    lam = sr.rates("lam")
    assert sr.check(lam + 1 / lam >= 2)
    assert sr.check(sympy.E * x <= sympy.exp(x), x >= 0, examples=10).verdict != "refuted"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["x + 1"], "expected a comparison"),
        (["__import__('os') > 0"], "column"),
        (["x > 9**9**9"], "too large"),
        (["x > 0", "--for", "2 < x < 1"], "no value meets"),
        (["tan(x) > 0"], 'no function "tan"'),
        (["x > 0", "--set", "y=1"], 'nothing has the symbol "y"'),
        (["mtf > 0", "--model", "MODEL"], 'Did you mean "mttf"'),
        (["x > 0", "--theorems"], "takes no claim"),
        (["--theorem"], "no option"),
        ([], "give a claim"),
    ],
)
def test_bad_input(symrel, model_file, arguments, message):
    path = model_file("[group]\nneeded = 1\nspares = 1\nmttf = 1")
    run = symrel("check", *(path if x == "MODEL" else x for x in arguments))
    assert (run.status, message in run.err) == (2, True), run.err


def test_command_is_repeatable_and_leaves_no_files(tmp_path):
    command = [sys.executable, "-m", "symrel", "check", "-x**y <= 1 - x", "--format", "json"]
    command += ["--for", "y >= 1, x >= 0", "--examples", "10"]
    runs = [subprocess.run(command, cwd=tmp_path, capture_output=True).stdout for _ in range(2)]
    assert json.loads(runs[0])["results"][0]["verdict"] == "unrefuted"
    assert runs[0] == runs[1]
    assert not list(tmp_path.iterdir())


def test_the_time_budget_ends_the_search():
    found = sr.check("(1 - p)**n >= 1 - n*p", "0 <= p <= 1, n >= 1", examples=100_000, seconds=1)
    assert "time ran out" in found.notes[0]


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)
def test_the_catalogue(paper):
    for entry in paper.entries:
        found = judge(paper.name, entry, examples=3, seed=1, seconds=600)
        assert (found.verdict, found.points > 0) == (found.expected, True), entry.claim


def test_a_false_theorem_fails_the_command(symrel, monkeypatch, tmp_path):
    cases = st.fixed_dictionaries({"system": sr.strategies.systems()})
    entry = Entry("MTTF < 2", True, cases, lambda system: [(sr.mttf(system).evaluate(), 2)])
    monkeypatch.setattr(PAPERS[0], "entries", [entry])
    monkeypatch.setattr("symrel.checking.theorems.run.PAPERS", PAPERS[:1])
    run = symrel("check", "--theorems", "--examples", 200, "--format", "latex")
    assert (run.status, "Counterexamples" in run.out) == (1, True)
    assert_compiles(article(run.out), tmp_path)


@given(st.data())
def test_strategies_draw_what_they_promise(data):
    drawn = sr.strategies
    law = data.draw(
        drawn.laws(["erlang", "hyperexponential", "uniform", "gamma"], st.just(F(1, 3)))
    )
    assert law.average() == 3
    system = data.draw(drawn.systems(min_cut=2))
    assert min(map(len, sr.minimal_cuts(system))) >= 2
    network = data.draw(drawn.gsp_digraphs())
    assert set().union(*sr.minimal_paths(network)) == set(network.used)
    blocks = data.draw(drawn.proper_systems(network))
    assert {x.component for x in network.links if x.target == blocks.node} <= set().union(
        *blocks.blocks
    )
