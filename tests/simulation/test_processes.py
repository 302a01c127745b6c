"""Simulated processes and rewards, against the exact solvers and results worked out by hand."""

import json
import math
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

import symrel as sr
from symrel.model.rules import make, replaced, variable
from symrel.simulation.formulas import Formulas, range_of
from tests.simulation.test_simulation import RATES, STAGED

REWARDS = ("reward", "total_reward", "steady_reward", "reward_to_failure")


def estimate(model, name, t=None, reward=None, runs=1000):
    return sr.simulate(model, name, t, reward=reward, runs=runs, seed=7, confidence="0.9999")


def event(when, then, **clock):
    return {"when": when, "then": then, **clock}


def process(down="x == 1", start=None, **events):
    return sr.Process(start or {"x": 0}, down=down, events=events)


def random_process(seed, spread=1):
    """Two variables on rings, with rates over `spread` decades and clocks of phase type."""
    draw = random.Random(seed)

    def rate():
        return Fraction(draw.randint(1, 9), 3 * 10 ** draw.randrange(spread))

    def clock():
        a, b = rate(), rate()
        laws = [f"erlang(stages=3, mean={1 / a})", f"hyperexponential([0.5, 0.5], [{a}, {b}])"]
        return draw.choice([{"rate": f"{a}*(1 + y)"}, {"rate": a}, {"time": draw.choice(laws)}])

    events = {
        "wear": event(
            "x < 2", [{"chance": "1/(2 + y)", "x": 2}, {"chance": "1 - 1/(2 + y)", "x": "x + 1"}]
        ),
        "mend": event(f"x > {draw.randint(0, 1)}", {"x": draw.choice([0, "x - 1"])}),
        "load": event(f"y < 2 & x != {draw.randint(0, 3)}", {"y": "y + 1"}),
        "rest": event(f"y > {draw.randint(0, 1)}", {"y": "y - 1"}),
    }
    return sr.Process(
        {"x": 0, "y": 0},
        down=draw.choice(["x == 2", "x + y > 2 | x == 2"]),
        events={name: keys | clock() for name, keys in events.items()},
        rewards={"net": "3*up - y/2 - x*y", "cost": "2*mend + x"},
    )


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_random_processes(seed):
    model = random_process(seed)
    for name in ("unreliability", "availability", "pi_1"):
        assert getattr(sr, name)(model).evaluate(2) in estimate(model, name, 2), name
    for name in ("mttf", "variance", "steady_availability", "failure_frequency", "mean_down_time"):
        assert getattr(sr, name)(model).evaluate() in estimate(model, name, runs=200), name
    for name in REWARDS:
        t = 2 if name in REWARDS[:2] else None
        for reward in ("net", "cost")[: 1 + (name != "reward")]:
            exact = getattr(sr, name)(model, reward).evaluate(t)
            assert exact in estimate(model, name, t, reward, runs=200), (name, reward)


NET = {"rewards": {"net": "2*up - 3*busy - failed"}}
PARTS = {"rewards": {"net": "a + 2*b - 4*busy*up"}}
MOVES = [("a", "b", 1), ("b", "a", 2), ("b", "c", 1), ("c", "a", 1)]


@pytest.mark.parametrize(
    "model",
    [
        sr.Group(needed=2, spares=2, **RATES, standby="1/5", crews=1, failed=1, **NET),
        sr.Group(needed=1, spares=2, **STAGED, detection="active", undetected=1, **NET),
        sr.Group(failure_rates=[1, 2], repair_rates=[3, 1], rewards={"net": "up - failed**2"}),
        sr.MarkovChain(MOVES, start="a", down="c", rewards={"net": {"a": 2, "b": -7, "c": 1}}),
        sr.System(
            {"a": STAGED | {"spares": 1}, "b": RATES | {"count": 2}},
            works="atleast(2, a, b)",
            **PARTS,
        ),
        sr.System(works="a | b", defaults=RATES, crews=1, **PARTS),
    ],
)
def test_rewards_of_each_kind_of_model(model):
    for name in REWARDS:
        t = 2 if name in REWARDS[:2] else None
        found = estimate(model, name, t, runs=2000)
        assert getattr(sr, name)(model).evaluate(t) in found, name
        assert math.isfinite(float(found.upper) - float(found.lower)), name


def test_age_replacement():
    model = process(
        "x > 0",
        wear=event("x == 0", {"x": 1}, time="weibull(shape=2, scale=8)"),
        planned=event("x == 0", {"x": 2}, time="deterministic(5)"),
        repair=event("x == 1", {"x": 0}, time="lognormal(mean=3, sigma=0.5)"),
        replace=event("x == 2", {"x": 0}, time="uniform(0, 1)"),
    )
    worn, up = 1 - math.exp(-25 / 64), quad(lambda t: math.exp(-t * t / 64), 0, 5)[0]
    cycle = up + 3 * worn + (1 - worn) / 2
    assert up in estimate(model, "mttf")
    found = estimate(model, "steady_availability")
    assert up / cycle in found and float(found.upper) - float(found.lower) < 0.03
    assert worn / cycle in estimate(model, "steady_reward", reward="wear")
    assert worn in estimate(model, "reward_to_failure", reward="wear")
    with pytest.raises(sr.NoMethodError, match=r"Try: .* total_reward"):
        estimate(model, "reward", 1, "wear")


def test_a_clock_runs_on_while_its_condition_holds():
    model = process(
        "x >= 2",
        degrade=event("x == 0", {"x": 1}, rate=1),
        timer=event("x <= 1", {"x": 2}, time="deterministic(3)"),
    )
    assert [x.text for x in estimate(model, "unreliability", ["2.999", 3])] == ["0", "1"]


def test_periodic_inspection():
    model = process(
        fail=event("x == 0", {"x": 1}, rate="1/5"), test=event("x == 1", {"x": 0}, every=2)
    )
    risk = 1 - math.exp(-0.4)
    assert 1 - risk / 0.4 in estimate(model, "steady_unavailability")
    assert 1 - math.exp(-0.2) in estimate(model, "unavailability", 5)
    assert estimate(model, "unavailability", 4).text == "0"
    assert 2 * risk in estimate(model, "total_reward", 4, "test")


@pytest.mark.parametrize("clock", [{"every": "0.3"}, {"time": "deterministic(0.3)"}])
def test_ties_go_by_the_order_of_the_file(clock):
    steps = {
        "a": event("y == 0", {"y": 1}, time="deterministic(0.1)"),
        "b": event("y == 1", {"y": 2}, time="deterministic(0.2)"),
    }
    check, start = {"check": event("y < 2", {"x": 1}, **clock)}, {"x": 0, "y": 0}
    for events, risk in ((steps | check, "0"), (check | steps, "1")):
        assert estimate(process(start=start, **events), "unreliability", "0.3").text == risk


def test_a_periodic_event_fires_once_at_an_instant_and_in_its_turn():
    fail, mend = event("x == 0", {"x": 1}, every=1), event("x == 1", {"x": 0}, every=1)
    assert estimate(process(fail=fail, mend=mend), "unreliability", 9).text == "0"
    late = process(mend=mend, fail=event("x == 0", {"x": 1}, every=2))
    assert [x.text for x in estimate(late, "unavailability", [0, 1, 2, 3, 4])] == list("00101")
    assert 0.5 in estimate(late, "steady_availability")


def test_an_endless_process():
    queue = process(
        "x > 2",
        come=event(True, {"x": "x + 1"}, rate=1),
        go=event("x > 0", {"x": "x - 1"}, rate="x"),
    )
    assert 1 - math.exp(-2) in estimate(queue, "reward", 2, "x")
    with pytest.raises(sr.NoMethodError, match="Give that length with --at"):
        estimate(queue, "steady_reward", reward="x")
    found = estimate(queue, "steady_reward", 40, "x")
    assert 1 in found and "holds only if" in found.notes[-1]


@pytest.mark.parametrize(
    "leak", [{"rate": "1e-12"}, {"time": "weibull(shape=20, scale=5)"}], ids=["rate", "race"]
)
def test_a_slow_leak_is_not_taken_for_the_long_run(leak):
    model = process(
        "x == 2",
        leak=event("x == 0", {"x": 2}, **leak),
        go=event("x == 0", {"x": 1}, time="uniform(0, 1)"),
        back=event("x == 1", {"x": 0}, rate=1),
    )
    with pytest.raises(sr.NoMethodError, match="no run is known to be long enough"):
        estimate(model, "steady_availability")


def test_clocks_that_drift_apart_too_slowly_are_refused():
    events = {}
    for x in "xy":
        events[f"{x}_off"] = event(f"{x} == 0", {x: 1}, time="deterministic(1)")
        events[f"{x}_on"] = event(f"{x} == 1", {x: 0}, time="uniform(0.9999, 1.0001)")
    with pytest.raises(sr.NoMethodError, match="still depend on their start"):
        estimate(process("x & y", {"x": 0, "y": 0}, **events), "steady_availability", runs=200)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rate": "3/2 - x"}, "x = 2: rate.*-1/2"),
        ({"rate": "1/(2 - x)"}, "x = 2: .*zero"),
        ({"then": [{"chance": "1/2", "x": 1}, {"chance": "1/(2 + x)"}]}, "x = 1: .*add up to 5/6"),
        ({"then": {"x": "1 + x/2"}}, "x = 1: x would be 3/2, which is not a whole number"),
        ({"then": {"x": "x + 2"}}, "x = 2: x would be 4, outside its range 0 to 3"),
    ],
)
def test_bad_rules_name_the_event_and_the_state(keys, message):
    step = event(True, {"x": "x + 1"}, rate=1) | keys
    model = sr.Process({"x": 0}, down="x > 9", events={"step": step}, ranges={"x": [0, 3]})
    with pytest.raises(sr.InputError, match=f"event step, in the state {message}"):
        estimate(model, "unreliability", 9)


def test_rounding_decides_nothing():
    model = process("x > 3", step=event("x < 5", {"x": "x + 1"}, rate="0.3 - 0.1*x"))
    assert estimate(model, "mttf").text == "inf"
    assert estimate(model, "reward_to_failure", reward="step").upper != "inf"
    guarded = process("x > 0 & 1/x < 0.5", step=event("x < 3", {"x": "x + 1"}, rate=1))
    assert 3 in estimate(guarded, "mttf")


_OPS = ["+", "*", "/", "//", "mod", "min", "max", "<", "<=", "==", "and", "or"]
_LEAVES = [variable("x"), variable("y"), 3, -2, 10**17, Fraction(1, 10), Fraction(-1, 3)]
_TREES = st.recursive(
    st.sampled_from(_LEAVES),
    lambda inner: st.tuples(st.sampled_from(_OPS), inner, inner),
    max_leaves=6,
)


@given(_TREES)
def test_formulas_agree_with_exact_arithmetic(tree):
    def built(x):
        return make(x[0], *map(built, x[1:])) if isinstance(x, tuple) else x

    states = [(x, y) for x in (-3, 1, 10, 30) for y in (-1, 3, 10)]
    try:
        rule = built(tree)
        exact = [float(replaced(rule, {"x": x, "y": y})) for x, y in states]
    except sr.InputError:  # it divides by zero
        return
    found = Formulas("xy", "here")(rule)(np.array(states, float).T)
    assert found == pytest.approx(exact, rel=1e-7, abs=0)
    low, high = range_of(rule, {"x": (-3, 30), "y": (-1, 10)})
    assert low - 1e-9 * abs(low) <= min(exact) and max(exact) <= high + 1e-9 * abs(high)


def test_bad_questions():
    model = random_process(1)
    for name, reward, message in [
        ("steady_reward", None, "name a reward"),
        ("steady_reward", "cots", 'Did you mean "cost"'),
        ("mttf", "cost", "belongs to the quantities"),
    ]:
        with pytest.raises(sr.InputError, match=message):
            estimate(model, name, reward=reward)
    with pytest.raises(sr.InputError, match="nothing says when the system is down"):
        estimate(process(None, step=event(True, {}, rate=1)), "mttf")
    tick = {"tick": event(True, {"x": "1 - x"}, every=1)}
    with pytest.raises(sr.InputError, match="can only be multiplied"):
        estimate(sr.Process({"x": 0}, events=tick, rewards={"r": "tick**2"}), "total_reward", 1)


def test_workers_give_the_same_result():
    asked = {"reward": "cost", "runs": 20_001, "seed": 1}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = sr.simulate(random_process(1), "total_reward", 1, executor=pool, **asked)
    assert found == sr.simulate(random_process(1), "total_reward", 1, **asked)


def test_a_prism_file_on_the_command_line(symrel, tmp_path):
    (path := tmp_path / "unit.sm").write_text(
        "ctmc\nconst double lam;\nmodule unit\nx : [0..1] init 0;\n"
        "[fail] x=0 -> lam : (x'=1);\n[mend] x=1 -> 3 : (x'=0);\nendmodule\n"
        'rewards "cost"\nx=1 : 2;\n[mend] true : 4;\nendrewards\n'
    )
    asked = "--set", "lam=1", "--runs", 2000, "--seed", 1, "--confidence", "0.9999"
    run = symrel("simulate", path, "--reward", "cost", *asked, "--format", "json")
    (found,) = json.loads(run.out)["results"]
    assert float(found["lower"]) < 2 / 4 + 4 * 3 / 4 < float(found["upper"])
    assert "--reward belongs" in symrel("simulate", path, "mttf", "--reward", "cost").err
