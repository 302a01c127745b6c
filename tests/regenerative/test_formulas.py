"""Closed forms in an unknown law, against the textbooks', and how they are written."""

import json
import pickle
from fractions import Fraction as F

import mpmath as mp
import pytest
import sympy

import symrel as sr
from tests.manual import ROOT

lam, d, m_G = sr.rates("lam d m_G")
G, x = sympy.Function("G"), sympy.Symbol("x")
RAID = ROOT / "examples/raid6-fixed-rebuild.toml"


def group(repair="general(G)", **keys):
    keys = {"needed": 1, "spares": 1, "standby": "cold", "crews": 1} | keys
    return sr.Group(failure_rate="lam", repair=repair, **keys)


def same(a, b):
    return sympy.simplify(a - b) == 0


def test_the_pairs_of_the_textbooks():
    assert same(sr.mttf(group()).expr, 1 / lam + 1 / (lam * (1 - G(lam))))
    hot = group(standby="hot")
    assert same(sr.steady_availability(hot).expr, (2 - G(lam)) / (G(lam) + 2 * lam * m_G))
    assert str(sr.mttf(group())) == "MTTF = 1/lam + 1/(lam*(1 - G(lam)))"


def test_a_general_life_with_an_exponential_repair():
    mu = sr.rates("mu")
    model = sr.Group(needed=1, spares=1, standby="cold", life="general(G)", repair_rate="mu")
    assert same(sr.mttf(model).expr, m_G + m_G / G(mu))


@pytest.mark.parametrize("quantity", [sr.mttf, sr.variance, sr.laplace, sr.mean_down_time])
@pytest.mark.parametrize("keys", [{"spares": 2}, {"needed": 3, "spares": 3, "standby": "hot"}])
def test_an_erlang_transform_in_the_formula_gives_the_chains(quantity, keys):
    point = {lam: sympy.Rational(1, 3), m_G: 2, sr.s: sympy.Rational(2, 7)}
    found = quantity(group(**keys)).expr.replace(G, sympy.Lambda(x, (1 + x) ** -2)).doit()
    assert found.subs(point) == quantity(group("erlang(2, 2)", **keys)).expr.subs(point)


@pytest.mark.parametrize(
    ("law", "second"),
    [
        ("general(G)", sympy.Subs(G(x).diff(x, 2), x, 0)),
        ("deterministic(d)", d**2),
        ("uniform(0, d)", d**2 / 3),
        ("gamma(shape=1/2, mean=d)", 3 * d**2),
        ("lognormal(mean=d, sigma=1)", sympy.E * d**2),
        ("weibull(shape=2, scale=d)", d**2),
    ],
)
def test_the_leading_term_has_the_second_moment(law, second):
    raid = group(law, needed=6, spares=2, standby="hot")
    assert same(sr.mttf(raid).leading("lam").expr, 1 / (168 * lam**3 * second))


def test_a_short_repair_as_the_small_parameter():
    assert sr.mttf(group("deterministic(d)")).leading("d").expr == 1 / (lam**2 * d)
    with pytest.raises(sr.NoMethodError, match="other moments"):
        sr.mttf(group()).leading("m_G").expr  # noqa: B018


def test_a_transform_with_no_closed_form_is_an_integral():
    result = sr.mttf(group("weibull(shape=2, scale=3)"))
    value = result.expr.subs(lam, sympy.Rational(1, 10)).evalf(14)
    assert float(result.evaluate(values={"lam": 0.1})) == pytest.approx(float(value), rel=1e-11)


def test_derivatives_are_written_with_primes():
    result = sr.mttf(group(spares=2))
    assert "G'(lam)" in str(result)
    assert r"G'(\lambda)" in result.latex()
    assert "Derivative[1]" in result.to_code("mathematica")
    assert pickle.loads(pickle.dumps(result)).expr == result.expr
    with pytest.raises(sr.NoMethodError, match="unknown"):
        result.to_code("c")


def test_json_is_read_back_whatever_the_law_is_called(symrel, model_file):
    text = 'needed = 1\nspares = 2\nstandby = "cold"\ncrews = 1\nmttf = 1\nrepair = "general(N)"'
    run = symrel("derive", model_file(f"[group]\n{text}"), "mttf", "--format", "json")
    found = sympy.sympify(json.loads(run.out)["results"][0]["expression"])
    assert found.replace(sympy.Function("N"), sympy.Lambda(x, 1 / (1 + x))).doit() == 6


def test_a_long_formula_comes_in_steps():
    result = sr.steady_unavailability(sr.load(RAID))
    lines, body = result.named_parts()
    known = {lam: sympy.Rational(1, 10**5), sr.rates("T"): 24}
    for name, value in [*lines, (None, body)]:
        known[name] = sympy.N(value.xreplace(known), 80)
    assert max(sympy.count_ops(value) for _, value in lines) < 80
    assert float(known[None]) == pytest.approx(float(result.evaluate()), rel=1e-11)


def test_the_steps_are_the_regeneration_equations():
    *_, given, system = sr.mttf(group()).steps
    assert dict(given.equations)["p_1_0"] == G(lam)
    assert [name for name, _ in system.equations] == ["T_0", "T_1"]


@pytest.mark.parametrize(
    "text", ["general()", "general(2)", "general(G, H)", "general(t)", "general"]
)
def test_an_unknown_law_needs_just_a_name(text):
    with pytest.raises(sr.InputError, match="repair"):
        group(text)


def test_an_unknown_law_has_numbers_only_where_its_mean_is_enough():
    values = {"lam": 1, "m_G": 3}
    unit = sr.System({"a": {"failure_rate": "lam", "repair": "general(G)"}}, works="a")
    assert sr.steady_availability(unit).evaluate(values=values).exact == F(1, 4)
    for ask in (
        lambda: sr.mttf(group()).evaluate(values={"lam": 1}),
        lambda: sr.mttf(group()).evaluate(values=values),
        lambda: sr.unreliability(group()).evaluate(1, values),
        lambda: sr.unavailability(unit).evaluate(1, values),
        lambda: sr.bounds(unit, 1, values),
        lambda: sr.simulate(unit, t=1, values=values),
    ):
        with pytest.raises(sr.NoMethodError, match="unknown"):
            ask()


def test_before_the_first_rebuild_ends_nothing_is_repaired():
    raid = sr.load(RAID)
    bare = sr.Group(needed=6, spares=2, failure_rate="1e-5")
    for time in ("1e-9", 24):
        found = sr.unreliability(raid).evaluate(time, digits=25)
        assert found.text == sr.unreliability(bare).evaluate(time, digits=25).text


def test_a_late_risk_follows_the_mean_life():
    raid = sr.load(RAID)
    with mp.workdps(30):
        mean = sr.mttf(raid).evaluate(digits=20).value
        found = sr.reliability(raid).evaluate(3 * 10**10, digits=20)
        assert abs(found.value / mp.exp(-3e10 / mean) - 1) < 1e-8
    assert found.grade == "certified"


def test_what_a_fixed_life_rules_out_is_exactly_zero():
    model = sr.Group(needed=1, spares=1, standby="cold", life="deterministic(5)", repair_rate=1)
    assert sr.unreliability(model).evaluate("9.99").exact == 0
    assert sr.reliability(model).evaluate("9.99").exact == 1
    with mp.workdps(30):
        assert abs(sr.unreliability(model).evaluate(10).value / mp.exp(-5) - 1) < 1e-11


def test_rounding_is_not_taken_for_a_small_value():
    """The second repair ends just then, so the system is surely up."""
    with pytest.raises(sr.NoMethodError, match="not one digit"):
        sr.unavailability(group("deterministic(1/2)", failed=2)).evaluate(1, {"lam": 1})


def test_a_formula_for_very_many_spares_is_refused_at_once():
    with pytest.raises(sr.LimitError, match="terms"):
        str(sr.mttf(group(spares=60)))
