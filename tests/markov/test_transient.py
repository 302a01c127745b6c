"""The numerical routes against each other, from tiny to huge times."""

from fractions import Fraction as F

import pytest
from flint import arb, ctx
from hypothesis import given, strategies as st

import symrel as sr
from symrel.algebra.balls import is_accurate, to_ball
from symrel.markov import arithmetics
from symrel.markov.build import chain_of
from symrel.markov.chain import PerState
from symrel.markov.refinement import solve_by_refinement
from symrel.markov.rewards import Arithmetic, Rewards
from symrel.markov.transient import _spectrum, probability
from symrel.markov.uniformisation import Task, Wanted, uniformise as walk
from tests.oracle import close, mp

decades = st.integers(-12, 0).map(lambda k: F(10) ** k)
times = st.sampled_from([F(1, 10**30), F(1, 1000), F(3), F(500), F(10**9)])


def unlike(size, needed, scale=F(1, 1000), crews=None):
    units = {
        f"u{i}": {"failure_rate": (i + 1) * scale, "repair_rate": 1 + F(i, 7)} for i in range(size)
    }
    return sr.System(units, works=f"atleast({needed}, {', '.join(units)})", crews=crews)


def uniformise(chain, states, time, absorbing, bits, allowance):
    if absorbing:
        task = Task(chain, Wanted.RISK if states == chain.down else Wanted.SURVIVAL)
    else:
        task = Task(chain, Wanted.RATE, PerState.indicator(chain.mask(states)))
    return walk(task, time, bits, allowance)


def same_ball(a, b, bits):
    assert is_accurate(a, bits) and is_accurate(b, bits)
    assert a.overlaps(b)


@given(st.integers(1, 4), st.integers(0, 6), decades, times, st.booleans(), st.data())
def test_three_routes_agree_on_groups(needed, spares, rate, time, failed, data):
    start = data.draw(st.integers(0, spares))
    group = sr.Group(needed=needed, spares=spares, failure_rate=rate, repair_rate=1, failed=start)
    chain = chain_of(group, until_failure=True)
    states = chain.down if failed else frozenset(chain.up)
    dense = probability(chain, states, time, True)._dense(0)(80)
    same_ball(dense, _spectrum(chain).enclosure(time, failed)(80), 80)
    same_ball(dense, uniformise(chain, states, time, True, 80, 1e10), 80)


@given(
    st.integers(1, 3), decades, times, st.booleans(), st.booleans(), st.sampled_from([30, 40, 120])
)
def test_uniformisation_agrees_with_the_exponential(needed, scale, time, absorbing, down, bits):
    chain = chain_of(unlike(3, needed, scale, crews=2), absorbing)
    states = chain.down if down else frozenset(chain.up)
    dense = probability(chain, states, time, absorbing)._dense(0)(200)
    same_ball(dense, uniformise(chain, states, time, absorbing, bits, 1e10), bits)


@pytest.mark.parametrize("scale", [F(1, 10), F(1, 10**9)])
def test_refinement_encloses_the_exact_solution(scale):
    refining = Arithmetic(to_ball, lambda *block: solve_by_refinement(*block[:3]))
    for until_failure in (True, False):
        chain = chain_of(unlike(5, 2, scale), until_failure)
        exact = Rewards(chain, arithmetics.RATIONAL)
        with ctx.workprec(400):
            found = Rewards(chain, refining)
            for name in ("variance",) if until_failure else ("failure_frequency",):
                same_ball(getattr(found, name)(), arb(getattr(exact, name)()), 150)


def test_a_thousand_states_by_iteration():
    model = unlike(10, 1)
    down = mp.fprod(
        mp.mpf(i + 1) / 1000 / (mp.mpf(i + 1) / 1000 + 1 + mp.mpf(i) / 7) for i in range(10)
    )
    assert close(sr.steady_unavailability(model).evaluate(digits=25), down)
    assert close(sr.unavailability(model).evaluate(10**6), down, digits=11)
    # So rare a failure comes at an exponential time, which ties the two solvers together.
    mean = sr.mttf(model).evaluate(digits=25).value
    assert close(sr.reliability(model).evaluate(t=str(mean * 2)), mp.exp(-2), digits=11)


def test_extremes_of_one_unit():
    unit = sr.Group(needed=1, spares=0, failure_rate=1)
    assert str(sr.unreliability(unit).evaluate("1e-300", digits=5)) == "1.0000e-300"
    assert str(sr.reliability(unit).evaluate("1e-300", digits=5)) == "1.0000"
    assert str(sr.reliability(unit).evaluate(0)) == "1"
    assert str(sr.reliability(unit).evaluate("1e20", digits=8)) == mp.nstr(mp.exp(-(10**20)), 8)


@pytest.mark.parametrize("detection", ["all", "active"])
def test_tiny_times_follow_the_first_taylor_term(detection):
    group = sr.Group(needed=3, spares=5, failure_rate="1/100", repair_rate=1, detection=detection)
    assert close(
        sr.unreliability(group).evaluate("1e-50", digits=30), 28 * mp.mpf("1e-52") ** 6, 29
    )


def test_tiny_time_on_a_long_chain():
    group = sr.Group(needed=1, spares=59, failure_rate="1/100", repair_rate=1)
    assert str(sr.unreliability(group).evaluate("1e-98", digits=25)) == f"1.{'0' * 24}e-6000"


def test_unrepaired_group_is_binomial():
    group = sr.Group(needed=20, spares=60, failure_rate="1/1000")
    for time in (1, 10**3, 10**5):
        p = mp.exp(-mp.mpf(time) / 1000)
        terms = [mp.binomial(80, k) * p**k * (1 - p) ** (80 - k) for k in range(81)]
        assert close(sr.reliability(group).evaluate(time, digits=25), sum(terms[20:]))
        assert close(sr.unreliability(group).evaluate(time, digits=25), sum(terms[:20]))


def test_many_digits():
    pair = sr.Group(needed=1, spares=1, failure_rate=1, standby="cold")
    with mp.workdps(5100):
        assert str(sr.reliability(pair).evaluate(1, digits=5000)) == mp.nstr(
            2 / mp.e, 5000, strip_zeros=False
        )
