"""Random small processes against a plain interpreter."""

from fractions import Fraction as F

import mpmath as mp
import pytest
import sympy
from hypothesis import assume, given, settings, strategies as st

import symrel as sr
from tests.process.plain import Clock, Event, Solved, Text

VALUES = {"lam": F(3, 7), "c": F(2, 3), "n": 2}
ONE = Text("1", lambda v: 1)
CONDITIONS = [
    Text("true", lambda v: True),
    Text("x < n", lambda v: v["x"] < v["n"]),
    Text("x > 0", lambda v: v["x"] > 0),
    Text("!y", lambda v: not v["y"]),
    Text("y & x < 2 | x == 0", lambda v: (v["y"] and v["x"] < 2) or v["x"] == 0),
    Text("0 < x + y <= n", lambda v: 0 < v["x"] + v["y"] <= v["n"]),
    Text("x != y", lambda v: v["x"] != v["y"]),
]
DOWN = [
    Text("x == n", lambda v: v["x"] == v["n"]),
    Text("y & x > 0", lambda v: v["y"] and v["x"] > 0),
    Text("x + y > 1", lambda v: v["x"] + v["y"] > 1),
]
TIMINGS = [
    Text("lam", lambda v: v["lam"]),
    Text("(n - x)*lam + y/2", lambda v: (v["n"] - v["x"]) * v["lam"] + F(v["y"], 2)),
    Text("if(y, 2, c)/(1 + x)", lambda v: F(2 if v["y"] else v["c"]) / (1 + v["x"])),
    Clock("exponential(mean=2)", {0: 1}, [(F(1, 2), None)]),
    Clock("erlang(stages=2, mean=1/lam)", {0: 1}, [(F(6, 7), 1), (F(6, 7), None)]),
    Clock(
        "hyperexponential(weights=[c, 1 - c], rates=[1, 3])",
        {0: F(2, 3), 1: F(1, 3)},
        [(1, None), (3, None)],
    ),
]
UPDATES = [
    {"x": Text("min(x + 1, n)", lambda v: min(v["x"] + 1, v["n"]))},
    {"x": Text("max(x - 1, 0)", lambda v: max(v["x"] - 1, 0))},
    {"y": Text("1 - y", lambda v: 1 - v["y"])},
    {"x": Text("y", lambda v: v["y"]), "y": Text("x > 0", lambda v: v["x"] > 0)},
    {"x": Text("mod(x + 1, 3)", lambda v: (v["x"] + 1) % 3), "y": ONE},
    {},
]
CHANCES = [
    [ONE],
    [Text("c", lambda v: v["c"]), Text("1 - c", lambda v: 1 - v["c"])],
    [Text("x/2", lambda v: F(v["x"], 2)), Text("1 - x/2", lambda v: 1 - F(v["x"], 2))],
]
REWARDS = [
    Text("x + 2*y*up", lambda v: v["x"] + 2 * v["y"] * v["up"]),
    Text("a + lam*b", lambda v: v["a"] + v["lam"] * v["b"]),
    Text("up - 3*a*x", lambda v: v["up"] - 3 * v["a"] * v["x"]),
]
pick = st.sampled_from


@st.composite
def cases(draw, most_states):
    events = {}
    for name in draw(pick(["abd", "abde"])):
        # The first event climbs, so that few of the processes stand still.
        outcomes = [(chance, draw(pick(UPDATES))) for chance in draw(pick(CHANCES))]
        outcomes[0] = (outcomes[0][0], UPDATES[0]) if name == "a" else outcomes[0]
        when = draw(pick(CONDITIONS[:2] if name == "a" else CONDITIONS))
        events[name] = Event(when, draw(pick(TIMINGS)), outcomes)
    start, down, reward = {"x": 0, "y": draw(pick([0, 1]))}, draw(pick(DOWN)), draw(pick(REWARDS))
    plain = Solved(start, events, down, VALUES)
    assume(3 <= len(plain.states) <= most_states)
    rules = {
        name: {
            "when": when.text,
            "time" if isinstance(timing, Clock) else "rate": timing.text,
            "then": [{"chance": p.text} | {k: x.text for k, x in new.items()} for p, new in then],
        }
        for name, (when, timing, then) in events.items()
    }
    model = sr.Process(
        start, down=down.text, events=rules, rewards={"gain": reward.text}, parameters=VALUES
    )
    return model, plain, plain.earnings(reward)


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(90):
        yield


def expected(plain, gain):
    tiny, down = mp.mpf(10) ** -35, [1 - x for x in plain.up]
    rate, total = plain.over_time(gain, F(3, 4))
    return {
        sr.unreliability: plain.over_time(down, F(3, 4), stops=True)[0],
        sr.reward: rate,
        sr.total_reward: total,
        sr.steady_unavailability: tiny * plain.discounted(down, tiny),
        sr.steady_reward: tiny * plain.discounted(gain, tiny),
        sr.mttf: plain.discounted(plain.up, tiny, stops=True),
        sr.reward_to_failure: plain.discounted(gain, tiny, stops=True),
    }


def agrees(found, value):
    if abs(value) > 1e25:
        return found == mp.sign(value) * mp.inf
    return abs(found - value) <= 1e-13 * abs(value) + 1e-25


TIMED = (sr.unreliability, sr.reward, sr.total_reward)


@settings(max_examples=25)
@given(cases(most_states=14))
def test_numbers(case):
    model, plain, gain = case
    for quantity, value in expected(plain, gain).items():
        try:
            found = quantity(model).evaluate("3/4" if quantity in TIMED else None, digits=15)
        except sr.NoMethodError:  # an endless sum of both signs may have no value
            assert quantity is sr.reward_to_failure
            assert min(gain) < 0 < max(gain)
            assert plain.discounted(plain.up, mp.mpf(10) ** -35, stops=True) > 1e25
            continue
        assert agrees(found.value, value), quantity.__name__


@settings(max_examples=12)
@given(cases(most_states=7))
def test_closed_forms(case):
    model, plain, gain = case
    assume(min(gain) >= 0)
    point = {model.symbols[name]: x for name, x in VALUES.items() if name in model.symbols}
    for quantity, value in expected(plain, gain).items():
        if quantity not in TIMED:
            found = quantity(model).expr.subs(point)
            assert agrees(mp.inf if found == sympy.oo else mp.mpf(found.n(30)), value), quantity


@settings(max_examples=20)
@given(cases(most_states=40))
def test_the_list_has_the_reachable_values(case):
    model, plain, _ = case
    listed = {tuple(x.variables.values()): not x.is_down for x in sr.reachable_states(model)}
    assert listed == {state[0]: up for state, up in zip(plain.states, plain.up, strict=True)}
