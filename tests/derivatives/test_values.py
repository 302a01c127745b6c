"""Derivatives as numbers and as formulas, each against differences of the plain values."""

from __future__ import annotations

from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.quantities import results_for

VALUES = {"lam": Fraction(1, 7), "mu": Fraction(3, 2)}
GROUP = sr.Group(needed=2, spares=2, failure_rate="lam", repair_rate="mu", crews=1)
PAIR = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
UNITS = {
    "a": {"failure_rate": "lam", "repair_rate": "mu"},
    "b": {"failure_rate": "2*lam", "repair_rate": 1, "count": 3},
    "c": {"failure_rate": 0.3, "repair_rate": "mu", "spares": 1},
}
PLANT = sr.System(UNITS, works="a & atleast(2, b) | c")
SHARED = sr.System(UNITS, works="a & atleast(2, b) | c", crews=1)
AGEING = sr.System(
    {"a": {"life": "weibull(shape=mu, scale=1/lam)"}, "b": {"failure_rate": "lam"}}, works="a | b"
)
CLOCKED = sr.Group(
    needed=1, spares=1, standby="cold", crews=1, failure_rate="lam", repair="deterministic(mu)"
)


def difference(result, names, t=None, values=VALUES):
    """Forward, with a step of 1e-20."""
    if not names:
        return Fraction(result.evaluate(t, values, 70).text)
    h, (name, *rest) = Fraction(1, 10**20), names
    moved = (t + h, values) if name == "t" else (t, {**values, name: values[name] + h})
    return (difference(result, rest, *moved) - difference(result, rest, t, values)) / h


def by(result, names):
    for name in names:
        result = result.derivative(name)
    return result


def quantity(model, name):
    found = results_for(model, name)
    return found["a"] if isinstance(found, dict) else found


def value_of(expr, t):
    point = {x: sympy.S({**VALUES, "t": t}[x.name]) for x in expr.free_symbols}
    sums = {}
    with mpmath.workdps(40):
        for node in expr.atoms(sympy.RootSum):
            z = sympy.Dummy()
            roots = sympy.Poly(node.poly.as_expr(z).xreplace(point), z).nroots(40)
            sums[node] = sum(node.fun(z).xreplace({**point, z: root}).evalf(40) for root in roots)
    return complex(expr.xreplace(sums).xreplace(point).evalf(30)).real


TIMELESS = ["mttf", "variance", "steady_availability", "failure_frequency", "mean_down_time"]
CASES = [
    *((model, name, None) for model in (GROUP, CLOCKED) for name in TIMELESS),
    (SHARED, "mttf", None),
    *((PLANT, name, None) for name in TIMELESS[2:]),
    *((m, name, 2) for m in (PAIR, GROUP, PLANT) for name in ("reliability", "unavailability")),
    (PLANT, "criticality", 2),
    (AGEING, "reliability", 2),
    (AGEING, "birnbaum", 2),
    *((PAIR, name, 2) for name in ("density", "hazard", "mean_residual_life")),
    (PAIR, "mean_unavailability", 2),
]


@pytest.mark.parametrize(("model", "name", "t"), CASES)
def test_numbers_are_proved_and_agree_with_differences(model, name, t):
    result = quantity(model, name)
    for names in (["lam"], ["mu"], ["mu", "t" if t else "lam"]):
        found = by(result, names).evaluate(t, VALUES)
        assert found.grade in ("exact", "certified")
        assert float(found) == pytest.approx(float(difference(result, names, t)), rel=1e-11)


@pytest.mark.parametrize(
    ("model", "name", "t"),
    [x for x in CASES if x[0] is not SHARED and x[:2] != (PLANT, "reliability")],
)
def test_formulas_agree_with_numbers(model, name, t):
    for names in (["mu"], ["t" if t else "lam"]):
        result = by(quantity(model, name), names)
        expected = float(result.evaluate(t, VALUES))
        assert value_of(result.expr, t) == pytest.approx(expected, rel=1e-10)
        assert r"\partial" in result.latex()


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(1, 3), st.integers(0, 4), st.fractions(Fraction(1, 50), 5, max_denominator=50))
def test_faster_rates_only_change_the_unit_of_time(needed, spares, lam):
    group = sr.Group(needed=needed, spares=spares, failure_rate="lam", repair_rate="2*mu")
    mean, values = sr.mttf(group), {"lam": lam, "mu": 1}
    total = sum(x * mean.derivative(k).evaluate(values=values).exact for k, x in values.items())
    assert total == -mean.evaluate(values=values).exact


def test_a_large_chain_is_solved_in_balls():
    group = sr.Group(needed=2, spares=700, failure_rate="lam", repair_rate="mu", crews=1)
    values = {"lam": Fraction(1, 300), "mu": Fraction(1)}
    found = sr.mttf(group).derivative("mu").evaluate(values=values)
    assert found.grade == "certified"
    assert abs(Fraction(found.text) / difference(sr.mttf(group), ["mu"], None, values) - 1) < 1e-11


def test_defined_parameters_follow():
    model = sr.Group(
        needed=1, spares=1, failure_rate="lam", repair_rate="mu",
        parameters={"T": 10, "lam": "1/T", "mu": "100*lam"},
    )  # fmt: skip
    mean = sr.mttf(model)  # 103 T / 2
    assert mean.derivative("T").evaluate().exact == Fraction(103, 2)
    assert mean.derivative("mu").evaluate().exact == 50
    assert mean.derivative("T").evaluate(values={"lam": 1}).exact == 0
    lam, mu, time = sr.rates("lam mu T")
    assert mean.derivative("T").expr.subs(mu, 100 * lam).subs(lam, 1 / time).simplify() * 2 == 103
    with pytest.raises(sr.InputError, match="do not vary apart"):
        mean.derivative("T").derivative("lam").evaluate()


@pytest.mark.parametrize("t", [None, 3])
def test_on_the_edge_the_hidden_moves_count(t):
    model = sr.Group(needed=1, spares=1, failure_rate=1, repair_rate=5, coverage="c")
    result = (sr.unreliability if t else sr.mttf)(model)
    expected = difference(result, ["c"], t, {"c": 1 - Fraction(1, 10**20)})
    found = result.derivative("c").evaluate(t, {"c": 1})
    assert found.grade != "numerical"
    assert float(found) == pytest.approx(float(expected), rel=1e-11)


def test_a_repair_rate_of_zero_still_has_its_slope():
    model = sr.System({x: {"failure_rate": 1, "repair_rate": "mu"} for x in "ab"}, works="a | b")
    expected = difference(sr.reliability(model), ["mu"], 1, {"mu": 0})
    found = sr.reliability(model).derivative("mu").evaluate(1, {"mu": 0})
    assert float(found) == pytest.approx(float(expected), rel=1e-11)


def test_zeros_are_exact():
    unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    for found in (
        sr.reliability(unit).derivative("mu").evaluate(1, VALUES),
        sr.mttf(PAIR).derivative("mu").derivative("mu").evaluate(values=VALUES),
        sr.reliability(PAIR).derivative("t").evaluate(0, VALUES),
        sr.reliability(PAIR).derivative("lam").evaluate(0, VALUES),
    ):
        assert (found.text, found.grade) == ("0", "exact")


def test_an_unknown_law_is_differentiated_too():
    model = sr.Group(
        needed=1, spares=1, standby="cold", crews=1, failure_rate="lam", repair="general(G)"
    )
    result, x = by(sr.mttf(model), ["lam", "lam"]), sympy.Symbol("x")
    assert "G''" in result.latex()
    law = sympy.Lambda(x, sympy.exp(-x * sympy.Rational(3, 2)))
    found = value_of(result.expr.subs(sympy.Function("G"), law).doit(), None)
    assert found == pytest.approx(float(difference(sr.mttf(CLOCKED), ["lam", "lam"])), rel=1e-10)


def test_differences_serve_where_no_formula_does():
    model = sr.System({"a": {"life": "gamma(shape=k, mean=k)"}}, works="a")
    found = sr.unreliability(model).derivative("k").evaluate(2, {"k": 2.5})
    expected = mpmath.diff(lambda k: mpmath.gammainc(k, 0, 2, regularized=True), 2.5)
    assert found.grade == "numerical"
    assert float(found) == pytest.approx(float(expected), rel=1e-11)


def test_a_corner_is_refused():
    model = sr.System({"a": {"life": "uniform(1, 3)"}}, works="a")
    assert float(sr.unreliability(model).derivative("t").evaluate(2)) == 0.5
    with pytest.raises(sr.NoMethodError, match="corner"):
        sr.unreliability(model).derivative("t").evaluate(1)


def test_leading_terms_and_sweeps():
    lam, mu = sr.rates("lam mu")
    assert sr.mttf(PAIR).derivative("lam").leading("lam").expr == -mu / lam**3
    risk = sr.unreliability(PAIR).derivative("lam").leading("lam")
    values = {"lam": "1e-9", "mu": 1}
    assert float(risk.evaluate(5, values)) == pytest.approx(4e-9 * (4 + mpmath.exp(-5)), rel=1e-9)
    found = sr.sweep(sr.mttf(PAIR).derivative("mu"), {"lam": [1, 2]}, values={"mu": 1})
    assert [x.exact for x in found] == [Fraction(1, 2), Fraction(1, 8)]


@pytest.mark.parametrize(
    ("name", "words"),
    [("n", "is a count"), ("spares", "no derivative"), ("lamb", '"lam"'), ("t", "not depend")],
)
def test_bad_names(name, words):
    with pytest.raises(sr.InputError, match=words):
        sr.mttf(sr.Group(needed=1, spares="n", failure_rate="lam")).derivative(name)


@pytest.mark.parametrize("name", ["reliability", "unavailability"])
def test_two_layers_agree_with_the_difference(name):
    units = {f"u{k}": {"failure_rate": f"{k}*lam", "repair_rate": f"mu/{k}"} for k in range(1, 6)}
    model = sr.System(units, works=" | ".join(units))
    if name == "unavailability":
        model = sr.Group(needed=3, spares=29, failure_rate="lam", repair_rate="mu", crews=2)
    result = quantity(model, name).derivative("mu" if name == "unavailability" else "lam")
    quick, sure = (result.evaluate(1, VALUES, digits) for digits in (9, 16))
    assert "block-triangular" in quick.method
    assert "Cauchy" in sure.method
    assert float(quick) == pytest.approx(float(sure), rel=1e-8)
