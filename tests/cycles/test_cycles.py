"""Bon and Bretagnolle's quantities, and the bounds for exponential lives, against exact chains."""

import math
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.cycles import integrals
from symrel.structure.build import structure_of
from tests.independent.test_independent import BRIDGE, STRUCTURES
from tests.oracle import close, mp

lam, mu = sr.rates("lam mu")
few = settings(max_examples=max(settings().max_examples // 4, 1))
REPAIRS = [
    "exponential(mean=1)",
    "erlang(stages=2, mean=2)",
    "hyperexponential([0.5, 0.5], [1, 4])",
]
CHAIN = [
    "lower_bound",
    "direct_probability",
    "failure_probability",
    "summed_probability",
    "upper_bound",
]


@st.composite
def systems(draw):
    rate = draw(st.sampled_from([F(1, 5), F(1, 300)]))
    units = {"a": {"failure_rate": 2 * rate, "repair": draw(st.sampled_from(REPAIRS))}}
    return sr.System(
        units,
        **draw(st.sampled_from(STRUCTURES)),
        defaults={"failure_rate": rate, "mttr": draw(st.sampled_from([1, 3]))},
    )


@few
@given(systems())
def test_the_chain_of_inequalities_and_the_bounds(model):
    found = [getattr(sr, f"cycle_{name}")(model).evaluate(digits=20) for name in CHAIN]
    assert found == sorted(found)
    assert found[1] <= sr.cycle_alpha(model).evaluate(digits=20)
    exact = sr.unreliability(model).evaluate(30, digits=20)
    assert all(exact in part for part in sr.bounds(model, 30).parts)
    assert float(exact) <= -math.expm1(-30 * float(sr.cycle_rate(model).evaluate())) + 1e-12


@few
@given(systems())
def test_alpha_is_the_sum_over_listed_cuts(model):
    units = {x: (c.life.rate, c.repair.average()) for x, c in model.components}
    cuts = [[units[x] for x in cut] for cut in sr.minimal_cuts(model)]
    total = sum(math.prod(l * r for l, r in cut) * sum(1 / r for _, r in cut) for cut in cuts)
    assert sr.cycle_alpha(model).evaluate().exact == total / sum(l for l, _ in units.values())


def test_a_pair_in_closed_form():
    pair = sr.Group(needed=1, spares=1, failure_rate=lam, repair_rate=mu)
    for function in (
        sr.cycle_failure_probability,
        sr.cycle_direct_probability,
        sr.cycle_summed_probability,
    ):
        assert function(pair).expr == lam / (lam + mu)
    assert sr.cycle_rho(pair).evaluate(values={lam: "1/20", mu: 1}).exact == F(31, 231)
    assert sr.cycle_rho_bound(pair).expr == 3 * lam / mu


@pytest.mark.parametrize(
    "repair", ["deterministic(2)", "uniform(1, 3)", "weibull(2, 2)", "lognormal(2, 0.5)"]
)
def test_a_pair_under_general_repair(repair):
    """The second unit fails during the first's repair: one minus the law's Laplace transform."""
    pair = sr.Group(needed=1, spares=1, failure_rate="1/10", repair=repair)
    survival = sympy.lambdify(sr.t, pair.repair.survival(sr.t), "mpmath")
    expected = mp.quad(lambda x: survival(x) * mp.exp(-x / 10) / 10, [0, 1, 2, 3, 10, 100])
    assert close(sr.cycle_direct_probability(pair).evaluate(), expected, 9)
    assert (
        sr.cycle_lower_bound(pair).evaluate()
        < float(expected)
        < sr.cycle_upper_bound(pair).evaluate()
    )
    if "lognormal" in repair:
        with pytest.raises(sr.NoMethodError, match="HNBUE"):
            sr.cycle_rho_bound(pair).evaluate()
    else:
        assert sr.cycle_rho(pair).evaluate() < sr.cycle_rho_bound(pair).evaluate()


@pytest.mark.parametrize("is_direct", [True, False])
def test_quadrature_matches_the_closed_form(is_direct):
    units = {"a": {"repair": "deterministic(1)"}, "e": {"repair": "erlang(stages=2, mean=2)"}}
    model = sr.System(
        units, cuts=BRIDGE, defaults={"failure_rate": "1e-7", "repair": "uniform(0, 3)"}
    )
    exact = (sr.cycle_direct_probability if is_direct else sr.cycle_rho)(model).evaluate(digits=20)
    found = integrals.estimated(structure_of(model), dict(model.components), 5e-7, is_direct)
    assert exact.grade == "certified" and close(float(found), exact.value, 10)


def test_n_out_of_n_in_symbols():
    m, n = sympy.symbols("m n", integer=True, positive=True)
    group = sr.Group(needed=m, spares=n, failure_rate=lam, repair_rate=mu)
    for function in (sr.cycle_alpha, sr.cycle_rate):
        assert (
            function(group).expr.subs({m: 3, n: 2}) == function(group.substitute({m: 3, n: 2})).expr
        )


def test_ratio_bound():
    model = sr.Group(needed=3, spares=2, failure_rate=lam, repair="erlang(stages=2, mean=1)")
    q, p, most = (
        f(model).evaluate(values={lam: "1/50"}).value
        for f in (sr.cycle_failure_probability, sr.cycle_direct_probability, sr.cycle_ratio_bound)
    )
    assert 1 < q / p < most
    with pytest.raises(sr.NoMethodError, match="below 1"):
        sr.cycle_ratio_bound(model).evaluate(values={lam: 1})


def test_countless_cuts_cost_nothing():
    paths = [[f"u{i}_{j}" for j in range(10)] for i in range(12)]
    model = sr.System(paths=paths, defaults={"failure_rate": "1/100", "repair": "uniform(0, 2)"})
    assert sr.cycle_alpha(model).evaluate().exact == 10**12 * F(1, 100) ** 12 * 12 / F(120, 100)
    assert 0 < sr.cycle_rho(model).evaluate() < 1


@pytest.mark.parametrize(("time", "theorem"), [("1/2", "5.3"), (60, "5.4")])
@pytest.mark.parametrize("life", ["exponential(rate=0.01)", "erlang(stages=2, mean=300)"])
def test_a_priori_bounds_hold(time, theorem, life):
    model = sr.Group(needed=1, spares=1, life=life, repair="erlang(stages=2, mean=1)")
    for k in (1, 2, 3):
        assert sr.pi_k(model, k).evaluate(time) < sr.pi_bound_k(model, k).evaluate(time)
    assert theorem in sr.pi_bound_k(model, 1).evaluate(time).method or "erlang" in life
    with pytest.raises(sr.NoMethodError, match=r"5\.34"):
        sr.pi_bound_k(model, 1).evaluate(10**4)
