"""Bon and Bretagnolle's bound and quantities, against chains, listed cuts and plain quadrature."""

import math
import subprocess
import sys
from fractions import Fraction as F

import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.algebra.balls import certify, sharpen, to_ball
from symrel.cycles import cuts
from symrel.structure.build import structure_of
from tests.independent.test_independent import BRIDGE, STRUCTURES
from tests.oracle import close, mp

few = settings(max_examples=max(settings().max_examples // 4, 1))
STAGED = ["exponential(mean=1)", "erlang(stages=2, mean=2)", "hyperexponential([0.5, 0.5], [1, 4])"]
UNIT = {"failure_rate": "1/50", "mttr": 1}


def bound(model, time=30):
    return sr.bounds(model, time, method="bon-bretagnolle", digits=20)


def by_theorem(model, time=30):
    with sr.limits(states=100):  # leaves the chains no room
        return bound(model, time)


@few
@given(st.sampled_from(STRUCTURES), st.sampled_from(STAGED), st.sampled_from(["1/5", "1/300"]))
def test_the_bounds_are_in_order(structure, repair, rate):
    model = sr.System(
        {"a": {"repair": repair}}, **structure, defaults=UNIT | {"failure_rate": rate}
    )
    corollary = -mp.expm1(-30 * sr.cycle_rate(model).evaluate(digits=25).value)
    exact = sr.unreliability(model).evaluate(30, digits=20)
    assert exact <= bound(model).upper <= by_theorem(model).upper
    assert by_theorem(model).upper.value <= corollary * (1 + mp.mpf("1e-18"))


def test_it_says_which_bound_it_gives():
    pair = sr.Group(needed=1, spares=1, **UNIT)
    assert "(1.1) with the exact q" in bound(pair).method
    assert close(bound(pair).upper, -mp.expm1(-mp.mpf(30) / 25 / 51), 18)
    fixed = sr.Group(needed=1, spares=1, failure_rate="1/50", repair="deterministic(1)")
    assert "Theorem 3.3" in bound(fixed).method
    assert close(bound(fixed).upper, -mp.expm1(-mp.mpf(30) * 2 * 51**2 / 50**4), 18)
    slow = sr.Group(needed=1, spares=1, failure_rate="1/50", repair="deterministic(100)")
    assert "q <= 1" in bound(slow).method
    mixed = sr.System(
        {"c": {"repair": "uniform(0, 2)"}}, cuts=[["a", "b"], ["c", "d"]], defaults=UNIT
    )
    assert bound(mixed).method.count("on 1 of 2 parts in series") == 2


def test_a_series_system_is_exact_under_any_repair():
    model = sr.System(works="a & b", defaults={"failure_rate": "1/50", "repair": "lognormal(9, 2)"})
    assert close(bound(model).upper, -mp.expm1(-mp.mpf(30) / 25), 18)


@pytest.mark.parametrize("method", ["bon-bretagnolle", "vesely"])
@pytest.mark.parametrize(
    ("unit", "system", "reason"),
    [
        ({"life": "weibull(2, 50)"}, {}, "no constant failure rate"),
        ({"reliability": 0.9}, {}, "no constant failure rate"),
        ({"repair_rate": 0}, {}, "never repaired"),
        ({"spares": 1}, {}, "has spares"),
        ({"initially": "failed"}, {}, "starts failed"),
        ({}, {"crews": 1}, "m_0 = 2"),
    ],
)
def test_a_broken_hypothesis_is_named(method, unit, system, reason):
    model = sr.System({"a": unit}, works="a | b | c", defaults=UNIT, **system)
    with pytest.raises(sr.NoMethodError, match=reason):
        sr.bounds(model, 1, method=method)
    with pytest.raises(sr.NoMethodError, match=reason):
        sr.cycle_alpha(model).evaluate()


def test_m_0_crews_suffice_until_the_first_failure():
    full, enough = (sr.System(works="a | b | c", defaults=UNIT, crews=n) for n in (None, 2))
    assert bound(enough).upper == bound(full).upper
    assert sr.unreliability(enough).evaluate(30) in bound(enough)
    assert sr.cycle_failure_probability(enough).expr == sr.cycle_failure_probability(full).expr
    with pytest.raises(sr.NoMethodError, match="a repairer for each"):
        sr.cycle_summed_probability(enough).evaluate()


def test_units_outside_the_structure_and_other_names_of_a_law_do_not_matter():
    units = {"a": {"life": "weibull(1, 50)"}, "b": {}, "idle": {"life": "uniform(0, 1)"}}
    model = sr.System(units, works="a | b", defaults=UNIT)
    assert bound(model).upper == bound(sr.Group(needed=1, spares=1, **UNIT)).upper


@pytest.mark.parametrize(
    "repair", ["lognormal(2, 0.8)", "weibull(0.5, 2)", "weibull(3, 2)", "gamma(2.5, 2)"]
)
def test_rho_has_25_proved_digits_under_any_law(repair):
    """For one unit, rho = E(1 - exp(-λR')), and R' has the density H / r."""
    model = sr.Group(needed=1, spares=0, failure_rate="1e-9", repair=repair)
    survival = sympy.lambdify(sr.t, model.repair.survival(sr.t), "mpmath")
    ends = [0, 0.01, 1, 2, 4, 10, 100, 1e3, 1e4, 1e5]
    with mp.workdps(30), mpmath.workdps(30):
        mean = mp.quad(survival, ends)
        expected = (
            mp.quad(lambda x: -mp.expm1(-x / 10**9) * 10**9 * survival(x), ends) / mean / 10**9
        )
    found = sr.cycle_rho(model).evaluate(digits=25)
    assert found.grade == "certified" and close(found, expected, 23)


def test_rho_by_quadrature_matches_its_closed_form_where_floats_cancel():
    units = {"a": {"repair": "deterministic(1)"}, "e": {"repair": "erlang(stages=2, mean=2)"}}
    defaults = {"failure_rate": "1e-12", "repair": "uniform(0.5, 3)"}
    rho = sr.cycle_rho(sr.System(units, cuts=BRIDGE, defaults=defaults))

    assert str(rho.evaluate(digits=25)) == certify(sharpen(lambda: to_ball(rho.expr)), 25)


@few
@given(st.sampled_from(STRUCTURES), st.lists(st.integers(1, 4), min_size=5, max_size=5))
def test_rho_is_the_greatest_over_listed_cuts(structure, speeds):
    names = sr.System(**structure, defaults=UNIT).used
    rates = dict(zip(names, speeds, strict=False))
    model = sr.System({x: {"repair_rate": r} for x, r in rates.items()}, **structure, defaults=UNIT)

    def finishes_first(cut):
        """The chance that all these repairs end before a failure at the total rate."""
        total = F(len(names), 50) + sum(rates[x] for x in cut)
        return sum(rates[x] * finishes_first(cut - {x}) for x in cut) / total if cut else 1

    expected = max(1 - finishes_first(set(cut)) for cut in sr.minimal_cuts(model))
    assert close(
        sr.cycle_rho(model).evaluate(digits=25),
        mp.mpf(expected.numerator) / expected.denominator,
        23,
    )
    assert expected <= sr.cycle_rho_bound(model).evaluate().exact


def test_kinds_of_cuts_match_the_list():
    model = sr.System(cuts=BRIDGE, defaults=UNIT)
    kinds = {x: x in "ab" for x in model.used}
    found = cuts.kinds_of_cuts(structure_of(model), kinds)
    listed = sorted(sorted(kinds[x] for x in cut) for cut in sr.minimal_cuts(model))
    assert sorted(sorted(kind.elements()) for kind, n in found for _ in range(n)) == listed


@pytest.mark.parametrize(
    "name", ["rho", "lower_bound", "direct_probability", "failure_probability", "rho_bound"]
)
def test_n_out_of_n_in_symbols_matches_each_size(name):
    m, n = sympy.symbols("m n", integer=True, positive=True)
    group = sr.Group(needed=m, spares=n, failure_rate="1/7", repair_rate=2)
    function = getattr(sr, f"cycle_{name}")
    for sizes in ({m: 1, n: 1}, {m: 3, n: 2}, {m: 2, n: 4}):
        assert function(group).expr.subs(sizes).doit() == function(group.substitute(sizes)).expr


def test_q_needs_no_chain_where_any_two_failures_are_fatal():
    model = sr.Group(needed=2, spares=1, failure_rate="1/50", repair="deterministic(3)")
    found = sr.cycle_failure_probability(model).evaluate(digits=25)
    assert close(found, -mp.expm1(-mp.mpf(6) / 50), 23)
    with pytest.raises(sr.NoMethodError, match="no Markov chain"):
        sr.cycle_summed_probability(model).evaluate()


@pytest.mark.parametrize(
    ("repair", "source"),
    [
        ("deterministic(2)", "Corollary 4.4"),
        ("uniform(0, 2)", "Proposition 4.1"),
        ("weibull(2, 2)", "Proposition 4.1"),
        ("hyperexponential([0.5, 0.5], [2, 2])", "harmonic"),
        ("weibull(0.9, 2)", None),
        ("gamma(0.5, 2)", None),
        ("hyperexponential([0.5, 0.5], [1, 2])", None),
    ],
)
def test_the_ageing_class_decides_the_bound_on_rho(repair, source):
    model = sr.Group(needed=1, spares=1, failure_rate="1/50", repair=repair)
    if source is None:
        with pytest.raises(sr.NoMethodError, match="HNBUE"):
            sr.cycle_rho_bound(model).evaluate()
    else:
        found = sr.cycle_rho_bound(model).evaluate()
        assert source in found.method and sr.cycle_rho(model).evaluate() < found


def test_a_million_million_cuts_need_no_list():
    paths = [[f"u{i}_{j}" for j in range(10)] for i in range(12)]
    model = sr.System(paths=paths, defaults={"failure_rate": "1/100", "repair": "lognormal(1, 1)"})
    assert math.isclose(float(bound(model, 1).upper), 12 * 1.01**120 / 10**12, rel_tol=1e-9)


def test_the_bounds_do_not_load_sympy():
    code = f"""import sys, symrel as sr
for method in "bon-bretagnolle", "vesely":
    sr.bounds(sr.System(cuts={BRIDGE}, defaults={UNIT}), 1, method=method)
assert "sympy" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)
