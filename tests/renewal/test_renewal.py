"""The solver for general laws, against chains, an exact delay solution and known limits."""

import math

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.renewal import general, repaired
from symrel.renewal.process import process_of
from symrel.renewal.staged import Staged
from tests.oracle import close, mp

ERLANG = {"life": "erlang(stages=2, mean=5)", "repair": "erlang(stages=3, mean=1)"}
STIFF = {"life": "erlang(stages=2, mean=10000)", "repair": "hyperexponential([0.9, 0.1], [2, 0.2])"}
TIMES = np.array([[0.3, 2.0, 7.0, 7.0], [0.5, 2.1, 8.5, 19.0], [1.5, 6.0, 8.6, 20.0]])


@pytest.mark.parametrize("initially", ["working", "failed"])
@pytest.mark.parametrize(("laws", "scale"), [(ERLANG, 1), (STIFF, 1), (STIFF, 1000)])
@pytest.mark.parametrize(("spares", "k"), [(0, 1), (0, 2), (0, 3), (1, 1), (1, 2)])
def test_general_solver_matches_the_chain(laws, scale, spares, k, initially):
    """With a spare this is (7.3)-(7.8), where the spare need not be repaired yet at time s."""
    component = sr.Component(**laws, spares=spares, initially=initially)
    times = TIMES[:k] + (scale - 1) * TIMES[0]
    expected = Staged(component).joint(times)
    solver = repaired.Repaired(component, 20.0 * scale, 1e-8 if k < 3 else 1e-5)
    # "Up" is found as what is left, so its error is relative to the larger chance beside it.
    size = np.abs(expected)
    for axis in range(k):
        size[(slice(None),) * axis + (0,)] += size[(slice(None),) * axis + (1,)]
    assert (
        np.abs(solver.joint(times) - expected)
        <= solver.error * (size + 0.1 * size.max(axis=-1, keepdims=True)) + 1e-14
    ).all()


def test_rank_three_matches_the_chain():
    component = sr.Component(life="erlang(stages=2, mean=5)", spares=2)
    found = general.Unrepaired(component, 20.0, 1e-9).joint(TIMES)
    assert found == pytest.approx(Staged(component).joint(TIMES), rel=1e-7, abs=1e-11)


def up_with_fixed_repair(t, rate):
    """After n whole repairs of length 1, the unit has worked for t - n and failed n times."""
    return sum(
        mp.exp(-rate * (t - n)) * (rate * (t - n)) ** n / mp.factorial(n)
        for n in range(math.ceil(t))
    )


@pytest.mark.parametrize(("rate", "time"), [(0.5, 0.5), (0.5, 2.5), (0.5, 30), (1e-4, 300.25)])
def test_a_fixed_repair(rate, time):
    unit = sr.RenewalProcess(sr.Component(failure_rate=rate, repair="deterministic(1)"))
    found = unit.probability("D", time)
    assert len(found.text) > 8 and close(
        found, 1 - up_with_fixed_repair(mp.mpf(time), mp.mpf(str(rate))), 7
    )
    # An exponential life forgets, so being up at s is a fresh start.
    both = up_with_fixed_repair(mp.mpf(time), rate) * (
        1 - up_with_fixed_repair(mp.mpf("1.75"), rate)
    )
    assert close(unit.probability("CD", time, time + 1.75), both, 6)


@pytest.mark.parametrize("shape", [0.4])
def test_gamma_laws_of_one_rate_add_their_shapes(shape):
    keys = {"life": f"gamma({shape}, {shape})", "repair": "gamma(0.25, 0.25)"}
    unit = sr.RenewalProcess(sr.Component(**keys))
    cycles = [
        mp.gammainc(n * (mp.mpf(str(shape)) + 0.25), 0, 3, regularized=True) for n in range(1, 90)
    ]
    assert close(unit.renewal_function(3), 1 + sum(cycles), 7)


@pytest.mark.parametrize(
    "repair", ["lognormal(mean=1, sigma=0.8)", "uniform(0.5, 1.5)", "deterministic(1)"]
)
@pytest.mark.parametrize("life", ["weibull(shape=0.7, scale=1e4)", "weibull(shape=3, scale=5)"])
def test_the_long_run_is_reached(life, repair):
    model = sr.System({"u": {"life": life, "repair": repair}}, works="u")
    mean = float(dict(model.components)["u"].life.average())
    process = process_of(dict(model.components)["u"], 120 * mean, 1e-7)
    assert process.joint(np.array([[120 * mean]]))[1, 0] == pytest.approx(1 / (1 + mean), rel=1e-6)


def test_closed_forms_equal_the_numbers():
    s, t = sympy.symbols("a b", positive=True)
    unit = sr.RenewalProcess(sr.Component(failure_rate=1, repair="erlang(stages=2, mean=1)"))
    for events in ("CC", "CI", "DD", "DI", "IC", "II"):
        formula = unit.probability(events, s, s + t).subs({s: 1, t: 2})
        assert close(unit.probability(events, 1, 3), formula.evalf(20), 10)
    assert close(unit.renewal_function(2), unit.renewal_function(t).subs(t, 2).evalf(20), 9)


def test_system_quantities_under_general_laws():
    keys = {"failure_rate": "1/2", "repair": "deterministic(1)"}
    pair, down = sr.System(works="a | b", defaults=keys), 1 - up_with_fixed_repair(mp.mpf(4.5), 0.5)
    found = sr.unavailability(pair).evaluate("4.5")
    assert found.grade == "certified" and close(found, down**2, 11)
    assert close(sr.birnbaum(pair)["a"].evaluate("4.5"), down, 7)
    spared = sr.System({"u": {"life": "uniform(0, 1)", "spares": 2}}, works="u")
    assert close(sr.unreliability(spared).evaluate("0.9"), mp.mpf("0.729") / 6, 7)
    clock = sr.System({"u": {"life": "deterministic(2)", "repair": "uniform(0, 1)"}}, works="u")
    assert close(sr.unavailability(clock).evaluate("2.25"), 0.75, 7)


@pytest.mark.parametrize(("shape", "initially"), [("0.035", "working"), ("0.1", "failed")])
def test_a_spare_and_a_repair_of_a_tiny_shape(shape, initially):
    """Against the inverse transform. The pair starts afresh after the longer of life and repair."""
    a, rate = mp.mpf(shape), mp.mpf("0.1")

    def repair(s):
        return (1 + s / a) ** -a

    def down(s):
        life = rate / (rate + s)
        cycle = repair(s) - repair(s + rate) * (1 - life)
        afresh = ((1 - repair(s)) / s - (1 - repair(s + rate)) / (s + rate)) / (1 - cycle)
        return life * afresh if initially == "working" else (1 - repair(s)) / s + repair(s) * afresh

    unit = sr.Component(
        failure_rate="0.1", repair=sr.Gamma(shape=shape, mean=1), spares=1, initially=initially
    )
    with sr.limits(work=10**10):  # a fifth of the default
        found = sr.RenewalProcess(unit).probability("D", 30)
    assert len(found.text) > 8 and close(found, mp.invertlaplace(down, 30), 7)


def test_a_life_and_a_repair_both_of_a_tiny_shape_are_refused_before_the_work():
    law = sr.Gamma(shape="0.035", mean=1)
    with pytest.raises(sr.LimitError, match="so small a shape"):
        sr.RenewalProcess(sr.Component(life=law, repair=law, spares=1)).probability("D", 30)


def test_two_times_under_a_singular_life():
    """A repair begun by time 1 cannot end by 1.5, so both chances are that of a life below 1."""
    unit = sr.Component(life="gamma(shape=0.5, mean=1)", repair="uniform(a=2, b=3)")
    found = sr.RenewalProcess(unit).probability("DD", 1, "1.5")
    assert len(found.text) > 5 and abs(float(found.text) - math.erf(0.5**0.5)) < 1e-5
