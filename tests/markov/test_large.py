"""The solvers for large chains, against dense matrices in many bits and against product forms."""

import random
from fractions import Fraction as F

import mpmath as mp
import numpy as np
import pytest
from flint import arb, arb_mat, ctx
from hypothesis import given, settings, strategies as st
from scipy import sparse

import symrel as sr
from symrel.algebra.balls import is_accurate, to_ball
from symrel.budget import Meter
from symrel.markov.build import chain_of
from symrel.markov.enclosures import on_arrays
from symrel.markov.projection import project
from symrel.markov.sweeps import Sweeps, _substituted
from symrel.markov.uniformisation import Task, Wanted, uniformise
from symrel.markov.walks import FixedWalk, FloatWalk, Steps


def islands(seed, count, weak, is_closed):
    """Random irreducible parts with rates over six decades, and `weak` links between them."""
    draw, size, moves = random.Random(seed), 150 // count, {}
    for own in (range(k * size, (k + 1) * size) for k in range(count)):
        for i in own:
            moves[i, own[(i + 1) % size]] = F(draw.randint(1, 99), 10 ** draw.randint(0, 6))
            for j in (own[0], draw.choice(own)) if i != own[0] else ():
                moves[i, j] = F(draw.randint(1, 99), 10)
    for k in range(1, count):
        moves[draw.randrange(size), k * size + draw.randrange(size)] = weak
        if not is_closed:
            moves[k * size + draw.randrange(size), draw.randrange(size)] = 3 * weak
    down = [f"s{count * size - 1 - k}" for k in range(2)]
    moves = [(f"s{i}", f"s{j}", rate) for (i, j), rate in moves.items() if i != j]
    return sr.MarkovChain(moves, start="s0", down=down)


def generator(chain):
    found = arb_mat(len(chain), len(chain))
    for i, j, k in zip(
        *(x.tolist() for x in (chain.origins, chain.targets, chain.kinds)), strict=True
    ):
        found[i, j] += to_ball(chain.rates[k])
        found[i, i] -= to_ball(chain.rates[k])
    return found


def resolvent(chain, s, column):
    system = -generator(chain)
    for i in range(len(chain)):
        system[i, i] += s
    return system.solve(arb_mat([[x] for x in column]), algorithm="approx").entries()


def dense(chain, quantity):
    """Each is the limit of a discounted sum as the discount vanishes."""
    tiny, up = arb(2) ** -900, [int(not x) for x in chain.is_down]
    (start,) = chain.start
    if quantity in ("mttf", "laplace"):
        return resolvent(chain, tiny if quantity == "mttf" else arb(1) / 10**9, up)[start]
    if quantity == "variance":
        means = resolvent(chain, tiny, up)
        return 2 * resolvent(chain, tiny, means)[start] - means[start] ** 2
    reward = [1 - x for x in up]
    if quantity == "failure_frequency":
        into = generator(chain) * arb_mat([[x] for x in reward])
        reward = [x * own for x, own in zip(into.entries(), up, strict=True)]
    return tiny * resolvent(chain, tiny, reward)[start]


def assert_encloses(chain, quantity, bits=32):
    found = on_arrays(chain, quantity, F(1, 10**9) if quantity == "laplace" else None, bits)
    with ctx.workprec(2200):
        assert found.overlaps(dense(chain, quantity).mid() * arb(1, 1e-40))
    assert is_accurate(found, bits)


SEEDS, WEAK = st.integers(0, 10**6), st.sampled_from([F(1), F(1, 10**8), F(1, 10**25)])


@settings(max_examples=8)
@given(SEEDS, st.integers(1, 3), WEAK, st.sampled_from(["mttf", "variance", "laplace"]))
def test_first_failures_of_stiff_and_nearly_decomposable_chains(seed, count, weak, quantity):
    assert_encloses(chain_of(islands(seed, count, weak, False), True), quantity)


@settings(max_examples=8)
@given(SEEDS, st.integers(1, 3), WEAK, st.booleans(), st.booleans())
def test_long_runs_with_one_closed_class_or_several(seed, count, weak, is_closed, is_frequency):
    chain = chain_of(islands(seed, count, weak, is_closed), False)
    assert_encloses(chain, "failure_frequency" if is_frequency else "steady_unavailability")


def banks(sizes, rates, down, rewards=None):
    """Independent banks of units, each unit with a repairer of its own."""
    events = {}
    for k, (n, rate) in enumerate(zip(sizes, rates, strict=True)):
        x = f"x{k}"
        events[f"fail{k}"] = {"rate": f"({n} - {x})*{rate}", "then": {x: f"{x} + 1"}}
        events[f"mend{k}"] = {"rate": f"{x}/{k + 1}", "then": {x: f"{x} - 1"}}
    start = {f"x{k}": 0 for k in range(len(sizes))}
    return sr.Process(start, down=down, events=events, rewards=rewards or {})


def lost(k, rate, t=mp.inf):
    """The chance that a unit of bank k is down."""
    total = mp.mpf(rate) + mp.mpf(1) / (k + 1)
    return mp.mpf(rate) / total * -mp.expm1(-total * t)


def at_least(least, n, p):
    return mp.fsum(mp.binomial(n, k) * p**k * (1 - p) ** (n - k) for k in range(least, n + 1))


RATES = ["0.001", "0.0002", "0.00003"]


@pytest.mark.parametrize("least", [1, 4, 11])
def test_a_long_run_far_below_doubles(least):
    model = banks([13, 12, 11], RATES, f"x0 >= {least} & x1 >= {least} & x2 >= {least}")
    found = sr.steady_unavailability(model).evaluate(digits=12)
    assert "residuals" in found.method
    with mp.workdps(40):
        parts = [at_least(least, 13 - k, lost(k, rate)) for k, rate in enumerate(RATES)]
        assert abs(found.value / mp.fprod(parts) - 1) < 5e-12


def test_rewards_of_both_signs_over_time():
    model = banks([13, 12, 11], RATES, "x0 > 5", {"gain": "x0 - 2*x1 + x2/3"})

    def rate(t):
        weights = (13, -24, mp.mpf(11) / 3)
        return mp.fsum(w * lost(k, RATES[k], t) for k, w in enumerate(weights))

    with mp.workdps(30):
        for found, value in [
            (sr.steady_reward(model).evaluate(digits=12), rate(mp.inf)),
            (sr.reward(model).evaluate(2, digits=12), rate(2)),
            (sr.total_reward(model).evaluate(2, digits=12), mp.quad(rate, [0, 2])),
            (sr.total_reward(model).evaluate(10**6, digits=12), mp.quad(rate, [0, 9, 300, 10**6])),
        ]:
            assert abs(found.value / value - 1) < 5e-12


def test_the_likely_states_give_the_value_of_all():
    chain = chain_of(banks([30, 30, 30], RATES, "x0 + x1 > 3 & x2 < 2"), True, is_for_arrays=True)
    with ctx.workprec(200):
        task = Task(chain, Wanted.RISK)
        found, used = project(task, F(5), 32, 1e11)
        assert used < len(chain) / 8
        assert found.overlaps(uniformise(task, F(5), 36, 1e11))


def test_no_projection_where_the_chain_roams():
    model = banks([25, 25, 25], ["1", "0.5", "0.3"], "x0 + x1 + x2 > 70")
    with ctx.workprec(200):
        task = Task(chain_of(model, True, is_for_arrays=True), Wanted.RISK)
        assert project(task, F(5), 32, 1e11) is None


def test_the_digits_that_can_be_proved_are_given():
    model = banks([13, 12, 11], RATES, "x0 >= 2")
    with sr.limits(slow_states=1000):
        found = sr.steady_unavailability(model).evaluate(digits=40)
    shown = len(found.text.partition("e")[0]) - 1
    assert 12 <= shown < 40
    assert f"only {shown} of 40 digits" in found.notes[0]
    with mp.workdps(60):
        error = found.value / at_least(2, 13, lost(0, RATES[0])) - 1
        assert abs(error) < mp.mpf(10) ** (1 - shown)


def test_scipys_product_substitutes_in_place():
    """Only speed rests on this habit of the kernel: the residuals prove the results."""
    draw = np.random.default_rng(1)
    lower, right = np.tril(draw.random((40, 40)) / 40, -1), draw.random(40)
    found = _substituted(sparse.csr_array(lower), right.copy())
    assert np.allclose(found - lower @ found, right, rtol=1e-12)


def test_late_steps_in_doubles_stay_within_their_bound():
    chain = chain_of(banks([17, 16, 15], ["0.1", "0.05", "0.02"], "x0 + x1 + x2 > 40"), True)
    with ctx.workprec(300):
        steps = Steps(chain, None)
        quick, exact = FloatWalk(steps, True, False), FixedWalk(steps, 220)
        for _ in range(800):
            quick.step()
            exact.step()
        for found, value in zip(quick.at_start(), exact.at_start(), strict=True):
            assert found.contains(value)
            assert is_accurate(found, 46)
    assert len(quick._change)


def test_a_factorisation_solves_the_same_equations():
    draw = np.random.default_rng(2)
    jumps, right = draw.random((30, 30)) / 31 * (1 - np.eye(30)), draw.random(30)
    found = Sweeps(sparse.csr_array(jumps), Meter("a test"))._factorised()(right)
    assert np.allclose(found - jumps @ found, right, rtol=1e-12)
