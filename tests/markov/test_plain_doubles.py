"""Where the widest float is a double, large problems keep their digits and their quick routes."""

import random
from fractions import Fraction as F

import mpmath as mp
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings, strategies as st

import symrel as sr
from benchmarks.safety import loop
from symrel.algebra import floats, wide
from symrel.algebra.balls import is_accurate, to_ball
from symrel.algebra.decimals import round_fraction
from symrel.lifetime import settled
from symrel.markov import uniformisation
from symrel.markov.build import chain_of
from symrel.markov.enclosures import on_arrays
from symrel.markov.walks import FixedWalk, FloatWalk, Steps
from symrel.moments import on_chain
from symrel.nested import averages
from tests.markov.test_large import RATES, at_least, banks, lost


@pytest.fixture(autouse=True, scope="module")
def only_doubles():
    caches = uniformisation._history, settled._rates, settled._limit
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"FLOAT": np.float64, "BITS": 53, "LEAST_EXPONENT": -1022}.items():
            patch.setattr(floats, name, value)
        patch.setattr(uniformisation, "FixedWalk", None)  # the slow route
        for cache in caches:
            cache.cache_clear()
        yield
    for cache in caches:
        cache.cache_clear()


def exactly(x):
    return [F(a) + F(b) for a, b in zip(x.high.tolist(), x.low.tolist(), strict=True)]


def drawn(draw, size, decades):
    with ctx.workprec(200):
        own = [
            F(draw.randint(1, 10**30), 10 ** (30 + draw.randint(0, decades))) for _ in range(size)
        ]
        found = wide.from_balls(list(map(to_ball, own)))
    assert is_near(found, own, 3)
    return found


def is_near(found, expected, roundings):
    pairs = zip(exactly(found), expected, strict=True)
    return all(abs(x - y) <= roundings * abs(y) / 2**64 for x, y in pairs)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0, 3, 100]))
def test_pairs_keep_64_bits(seed, decades):
    a, b = (drawn(random.Random(seed + k), 20, decades) for k in (0, 1))
    pairs = list(zip(exactly(a), exactly(b), strict=True))
    assert is_near(a + b, [x + y for x, y in pairs], 1)
    assert is_near(a - b, [x - y for x, y in pairs], 1)
    assert is_near(a * -b, [-x * y for x, y in pairs], 1)
    assert is_near(a / b, [x / y for x, y in pairs], 1)
    own = exactly(a)
    assert is_near(wide.sums(a, np.array([0, 1, 1, 20])), [own[0], 0, sum(own[1:])], 1)
    assert [F(x.high) + F(x.low) for x in (a.min(), a.max())] == [min(own), max(own)]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0, 2, 12]))
def test_products_keep_64_bits_as_the_vector_changes(seed, decades):
    draw, size = random.Random(seed), 12
    rows = [i for i in range(size) for _ in range(3)]
    columns = [j for i in range(size) for j in (i, max(i - 1, 0), draw.randint(i, size - 1))]
    entries = drawn(draw, len(rows), decades)
    matrix, v = wide.Matrix.of(entries, rows, columns, size), wide.exact(np.arange(size) == 0)
    for _ in range(18):
        own, expected = exactly(v), [F(0)] * size
        for i, j, p in zip(rows, columns, exactly(entries), strict=True):
            expected[i] += p * own[j]
        v = matrix @ v
        assert is_near(v, expected, 3)


def test_a_walk_stays_within_its_bound():
    chain = chain_of(banks([16, 15, 14], ["0.1", "0.05", "0.02"], "x0 + x1 + x2 > 38"), True)
    with ctx.workprec(300):
        steps = Steps(chain, None)
        quick, exact = FloatWalk(steps, True, False), FixedWalk(steps, 220)
        for _ in range(100):
            quick.step()
            exact.step()
        for found, value in zip(quick.at_start(), exact.at_start(), strict=True):
            assert found.contains(value)
            assert is_accurate(found, 51)


@pytest.mark.parametrize(("least", "rates"), [(1, RATES), (2, RATES), (11, ["1e-13"] * 3)])
def test_risks_down_to_1e_minus_400(least, rates):
    model = banks([13, 12, 11], rates, f"x0 >= {least} & x1 >= {least} & x2 >= {least}")
    late = sr.steady_unavailability(model).evaluate(digits=13)
    early = sr.unavailability(model).evaluate(9, digits=12)
    assert "residuals" in late.method
    assert "uniformisation" in early.method
    for found, t in ((late, mp.inf), (early, 9)):
        assert not found.notes
        with mp.workdps(40):
            parts = [at_least(least, 13 - k, lost(k, rate, t)) for k, rate in enumerate(rates)]
            assert abs(mp.mpf(found.text) / mp.fprod(parts) - 1) < 5e-12


@pytest.mark.parametrize("rate", ["1e-3", "1e-20"])
def test_a_mean_life_up_to_1e400(rate):
    model = banks([7, 7, 7], [rate] * 3, "x0 + x1 + x2 > 20")
    found = on_arrays(chain_of(model, True), "mttf", None, 50)
    assert is_accurate(found, 50)
    with ctx.workprec(200):
        assert found.contains(arb(sr.mttf(model).evaluate(digits=25).text))


def test_a_settled_hazard_keeps_its_digits():
    model = banks([7, 6, 5], RATES, "x0 + x1 + x2 > 9")
    found = settled.settled(chain_of(model, True), F(10**6))
    assert is_accurate(found.hazard, 46)
    assert abs(float(found.hazard) * float(sr.mttf(model).evaluate()) - 1) < 1e-11


@pytest.mark.parametrize("quantity", [sr.pfd, sr.pfh])
@pytest.mark.parametrize("is_tied", [False, True])
def test_a_mean_over_proof_tests_stays_in_floats(monkeypatch, quantity, is_tied):
    tested = {"failure_rate": "1e-6", "mttr": 8, "test_interval": 8760}
    parts = {"a": tested | {"count": 3, "beta": 0.05}, "b": tested | {"diagnosed": 0.6}}
    model = sr.System(parts, works="atleast(2, a) & b") if is_tied else loop(4)
    in_balls, routes = quantity(model).evaluate(digits=20), []
    integrated = averages._integrated
    monkeypatch.setattr(averages, "_integrated", lambda *x: routes.append(x[4]) or integrated(*x))
    found = quantity(model).evaluate()
    assert routes[0]
    assert all(routes[:2])
    assert F(found.text) == F(round_fraction(F(in_balls.text), 12))


def test_moments_of_failures_are_stepped_in_floats():
    chain = chain_of(banks([2, 2, 1], ["0.1", "0.05", "0.02"], "x0 + x1 + x2 > 3"), False)
    found = on_chain._by_steps(chain, 2, F(20), 48, 1e10)
    assert is_accurate(found, 46)
    with ctx.workprec(200):
        assert found.overlaps(on_chain._by_exponential(chain, 2, F(20)))
