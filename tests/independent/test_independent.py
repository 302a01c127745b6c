"""Independent components in time: the routes through the structure against chains and integrals."""

from fractions import Fraction as F

import networkx as nx
import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr
from symrel.independent import quadrature as by_quadrature
from symrel.markov import method as by_chain
from symrel.method.numbers import digits_of
from symrel.method.protocol import Question
from tests.oracle import close, mp

lam, mu = sr.rates("lam mu")
BRIDGE = [["a", "b"], ["c", "d"], ["a", "d", "e"], ["b", "c", "e"]]
STRUCTURES = [
    {"cuts": BRIDGE},
    {"works": "a & (b | c & d) | e"},
    {"works": "atleast(3, a, b, c, d & e)"},
]
UNREPAIRED = [
    {"failure_rate": "1/2"},
    {"failure_rate": 2},
    {"life": "erlang(stages=2, mean=3)"},
    {"failure_rate": 1, "spares": 1},
    {"reliability": "3/4"},
]
REPAIRED = [
    {"failure_rate": "1/2", "repair_rate": 3},
    {"failure_rate": 1, "repair_rate": 1, "initially": "failed"},
    {"failure_rate": 1, "repair": "erlang(stages=2, mean=1)"},
    {"failure_rate": 1, "repair_rate": 2, "spares": 1},
    {"failure_rate": 1},
]


def systems(kinds):
    return st.builds(
        lambda structure, own: sr.System(
            dict(zip("abcde", [*own, kinds[0], kinds[0]], strict=True)), **structure
        ),
        st.sampled_from(STRUCTURES),
        st.lists(st.sampled_from(kinds), min_size=3, max_size=3),
    )


def by_markov_chain(model, name, at=None):
    return mp.mpf(digits_of(by_chain.compute(model, Question(name), at).value, 30)[0])


def formula_at(result, point):
    return mp.mpf(sympy.re(result.expr.subs(point).doit().evalf(40)))


@given(systems(UNREPAIRED), st.sampled_from(["reliability", "unreliability"]))
def test_unrepaired_systems(model, name):
    result, expected = getattr(sr, name)(model), by_markov_chain(model, name, F(1))
    assert "Markov" not in result.method
    assert close(result.evaluate(1, digits=25), expected)
    assert close(formula_at(result, {sr.t: 1}), expected)


@given(systems(UNREPAIRED[:2]), st.sampled_from(["mttf", "variance", "laplace"]))
def test_moments_term_by_term(model, name):
    result, s = getattr(sr, name)(model), F(2) if name == "laplace" else None
    assert "term by term" in result.method
    assert (
        result.evaluate(s=s).exact
        == result.expr.subs(sr.s, 2)
        == by_chain.compute(model, Question(name), s).value
    )


@pytest.mark.parametrize("name", ["mttf", "variance", "laplace"])
def test_quadrature_matches_the_chain(name):
    model = sr.System(dict(zip("abcde", UNREPAIRED, strict=True)), cuts=BRIDGE)
    s = F(2) if name == "laplace" else None
    text, grade = digits_of(
        by_quadrature.compute(model, Question(name), s).value, 15, is_estimate=True
    )
    assert grade == "numerical" and close(text, by_markov_chain(model, name, s), 13)


TIMED = ["availability", "unavailability"]
LONG_RUN = ["steady_availability", "steady_unavailability", "failure_frequency", "mean_down_time"]


@given(systems(REPAIRED), st.sampled_from(TIMED + LONG_RUN))
def test_independently_repaired_systems(model, name):
    at = F(1) if name in TIMED else None
    result, expected = getattr(sr, name)(model), by_markov_chain(model, name, at)
    assert "Markov" not in result.method
    if expected == mp.inf:
        assert result.expr == sympy.oo and str(result.evaluate()) == "inf"
    else:
        assert close(result.evaluate(at, digits=25), expected)
        assert close(formula_at(result, {sr.t: 1}), expected)


@pytest.mark.parametrize("name", ["steady_unavailability", "failure_frequency", "mean_up_time"])
def test_long_run_with_named_parts(name):
    graph = nx.grid_2d_graph(3, 3)
    for k, edge in enumerate(graph.edges):
        graph.edges[edge].update(failure_rate=f"lam_{k % 6}", repair_rate="mu")
    model = sr.Network(graph, terminals=[(0, 0), (2, 2)])
    result, point = (
        getattr(sr, name)(model),
        {x: sympy.S(k + 1) for k, x in enumerate(model.symbols.values())},
    )
    steps, body = result.named_parts()
    known = dict(point)
    for symbol, value in steps:
        known[symbol] = value.xreplace(known)
    assert steps and body.xreplace(known) == result.evaluate(values=point).exact


def test_the_long_run_needs_only_means():
    general = {"life": "gamma(shape=1.5, mean=100)", "repair": "lognormal(mean=2, sigma=1)"}
    both = [sr.System(cuts=BRIDGE, defaults=keys) for keys in (general, {"mttf": 100, "mttr": 2})]
    assert len({sr.failure_frequency(model).evaluate().exact for model in both}) == 1


LAWS = {
    "weibull(shape=0.6, scale=2)": lambda t: mp.exp(-((t / 2) ** mp.mpf("0.6"))),
    "lognormal(mean=3, sigma=1.5)": lambda t: 1 - mp.ncdf(mp.log(t), mp.log(3) - 1.125, 1.5),
    "gamma(shape=2.5, mean=5)": lambda t: mp.gammainc(2.5, t / 2, regularized=True),
    "uniform(1, 4)": lambda t: min(max((4 - t) / 3, 0), 1),
    "deterministic(4)": lambda t: t < 4,
    "hyperexponential(weights=[0.25, 0.75], rates=[1, 2])": lambda t: (
        (mp.exp(-t) + 3 * mp.exp(-2 * t)) / 4
    ),
}


@pytest.mark.parametrize("law", LAWS)
def test_any_law_of_life(law):
    model = sr.System(
        {"a": {"life": law}, "b": {"life": "weibull(shape=2, scale=3)"}}, works="a | b"
    )

    def survival(t):
        return 1 - (1 - LAWS[law](t)) * (1 - mp.exp(-((t / 3) ** 2)))

    assert close(sr.reliability(model).evaluate(2, digits=25), survival(mp.mpf(2)))
    assert close(formula_at(sr.unreliability(model), {sr.t: 2}), 1 - survival(mp.mpf(2)))
    with mp.workdps(25):
        mean = mp.quad(survival, [0, 1, 4, 20, 10**3, 10**6, mp.inf])
    assert close(sr.mttf(model).evaluate(digits=16), mean, 14)
    assert sr.mttf(model).expr.has(sympy.Integral)


def test_weibull_lives_of_one_shape_have_a_closed_mttf():
    model = sr.Group(needed=1, spares=1, life="weibull(shape=b, scale=eta)")
    b, eta = sr.rates("b eta")
    assert (
        sympy.simplify(sr.mttf(model).expr / (eta * sympy.gamma(1 + 1 / b) * (2 - 2 ** (-1 / b))))
        == 1
    )
    found = sr.mttf(model).evaluate(values={b: 2, eta: 3}, digits=25)
    assert found.grade == "certified" and close(found, 3 * mp.gamma(1.5) * (2 - 1 / mp.sqrt(2)))


def test_a_series_system_ignores_repair_laws():
    model = sr.System(works="a & b", defaults={"failure_rate": lam, "repair": "deterministic(1)"})
    assert sr.reliability(model).expr == sympy.exp(-2 * lam * sr.t)


def test_leading_term_through_the_structure():
    model = sr.System(cuts=BRIDGE, defaults={"failure_rate": lam, "repair_rate": mu})
    assert sr.steady_unavailability(model).leading(lam).expr == 2 * lam**2 / mu**2
    assert sr.unreliability(model.substitute({mu: 0})).leading(lam).expr == 2 * lam**2 * sr.t**2


def test_importance_at_a_time():
    model = sr.System({"a": {"mttf": 1}, "b": {"mttf": 2}, "c": {"mttf": 3}}, fails="a & (b | c)")
    result = sr.birnbaum(model)["a"]
    assert close(result.evaluate(6, digits=25), 1 - mp.exp(-5))
    assert close(formula_at(result, {sr.t: 6}), 1 - mp.exp(-5))
    assert str(sr.rrw(model)["a"].evaluate(6)) == "inf"


def test_a_repairable_network_is_a_chain_if_small_and_else_points_to_bounds():
    keys = {"defaults": {"failure_rate": lam, "repair_rate": mu}}
    bridge = sr.Network([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)], terminals=[1, 4], **keys)
    assert sr.mttf(bridge).expr == sr.mttf(sr.System(cuts=BRIDGE, **keys)).expr
    large = sr.Network(nx.ladder_graph(30), terminals=[0, 59], **keys)
    with pytest.raises(sr.LimitError, match="symrel bounds"):
        sr.reliability(large).evaluate(1, {lam: 1, mu: 1})
