"""Processes against the other kinds of model, and what unsound rules are told."""

import pickle
from fractions import Fraction

import pytest
import sympy

import symrel as sr
from tests.conftest import ROOT

DEPOT, REBOOT = ROOT / "examples/spares-depot.toml", ROOT / "examples/reboot.toml"


def same(a, b):
    return sympy.cancel(sympy.S(a) - sympy.S(b)) == 0


def counter(down="x == 2", ranges=None, **keys):
    event = {"when": "x < 2", "rate": 1, "then": {"x": "x + 1"}} | keys
    event = {key: x for key, x in event.items() if x is not None}
    return sr.Process({"x": 0}, down=down, events={"step": event}, ranges=ranges)


def group_as_rules(working, mending):
    fail = {"when": "failed < 4", "rate": working, "then": {"failed": "failed + 1"}}
    mend = {"when": "failed > 0", **mending, "then": {"failed": "failed - 1"}}
    return sr.Process({"failed": 0}, down="failed > 2", events={"fail": fail, "mend": mend})


@pytest.mark.parametrize(
    ("keys", "working", "mending"),
    [
        ({"repair_rate": "mu"}, "(4 - failed)*lam", {"rate": "failed*mu"}),
        (
            {"repair_rate": "mu", "crews": 2, "standby": "nu"},
            "min(4 - failed, 2)*lam + max(2 - failed, 0)*nu",
            {"rate": "min(failed, 2)*mu"},
        ),
        *(
            ({"repair": law, "crews": 1}, "(4 - failed)*lam", {"time": law})
            for law in (
                "erlang(stages=2, mean=3)",
                "hyperexponential(weights=[0.25, 0.75], rates=[1, 5])",
            )
        ),
    ],
)
def test_a_group_and_its_rules_agree(keys, working, mending):
    group = sr.Group(needed=2, spares=2, failure_rate="lam", **keys)
    rules = group_as_rules(working, mending)
    for quantity in (sr.mttf, sr.steady_unavailability, sr.failure_frequency):
        assert same(quantity(group).expr, quantity(rules).expr)
    for quantity in (sr.steady_reward, sr.reward_to_failure):
        assert same(quantity(group, "failed").expr, quantity(rules, "failed").expr)


def test_a_system_with_one_crew_and_its_rules_agree():
    units = {x: {"failure_rate": f"l{x}", "repair_rate": f"m{x}"} for x in "ab"}
    system = sr.System(units, works="a | b", crews=1, rewards={"gain": "3*a + b - busy"})
    events = {}
    for own, other in ("ab", "ba"):  # 0 works, 1 is in repair, 2 waits
        events[f"fail_{own}"] = {
            "when": f"{own} == 0",
            "rate": f"l{own}",
            "then": {own: f"1 + ({other} == 1)"},
        }
        events[f"mend_{own}"] = {
            "when": f"{own} == 1",
            "rate": f"m{own}",
            "then": {own: 0, other: f"{other} > 0"},
        }
    gain = {"gain": "3*(!a) + (!b) - (a == 1 | b == 1)"}
    rules = sr.Process({"a": 0, "b": 0}, down="a & b", events=events, rewards=gain)
    for quantity in (sr.mttf, sr.steady_availability, sr.steady_reward, sr.reward_to_failure):
        assert same(quantity(system).expr, quantity(rules).expr)


def test_coverage_has_the_textbook_mttf():
    lam, mu, c = sr.rates("lam mu c")
    known = ((1 + 2 * c) * lam + mu) / (2 * lam * (lam + (1 - c) * mu))
    assert same(sr.mttf(sr.load(REBOOT)).expr, known)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"then": {"xx": 1}}, ["step", '"xx"', 'Did you mean "x"']),
        ({"when": "xx < 2"}, ["step", "xx", "no value"]),
        ({"then": [{"chance": 0.5, "x": 1}, {"chance": 0.4}]}, ["step", "add up to"]),
        ({"then": [{"chance": "1 - x/2", "x": "x + 1"}]}, ["step", "x = 1", "add up to"]),
        ({"then": [{"chance": 2, "x": 1}, {"chance": -1}]}, ["step", "chance"]),
        ({"then": [{"x": 1}, {"x": 2}]}, ["step", "needs a chance"]),
        ({"rate": -1}, ["step", "rate"]),
        ({"rate": "1 - 2*x"}, ["step", "x = 1", "rate"]),
        ({"rate": "1/(1 - x)"}, ["step", "x = 1", "zero"]),
        ({"ranges": {"x": [0, 1]}}, ["step", "x = 1", "range 0 to 1"]),
        ({"ranges": {"x": [1, 2]}}, ["start", "range"]),
        ({"then": {"x": "x + 1/2"}}, ["step", "x = 0", "whole"]),
        ({"every": 1}, ["step", "rate", "every"]),
        ({"rate": None}, ["step", "needs one of"]),
        ({"rate": None, "every": 0}, ["step", "every"]),
        ({"rate": None, "time": "exponential(rate=x)"}, ["step", "variable x"]),
        ({"down": None}, ["--down"]),
    ],
)
def test_unsound_rules(keys, words):
    with pytest.raises(sr.InputError) as caught:
        str(sr.mttf(counter(**keys)))
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize("update", ["x + 1", "x - 1", "2*x + 1"])
def test_endless_states_are_refused_by_name(update):
    model = counter(when=None, then={"x": update})
    with pytest.raises(sr.LimitError, match=r"\bx\b"):
        sr.steady_availability(model).evaluate()
    with pytest.raises(sr.LimitError, match=r"\bx\b"):
        list(sr.reachable_states(model))


def test_states_that_end_in_failure_need_no_bound():
    assert sr.mttf(counter(when=None)).evaluate().exact == 2


def test_an_idle_event_gets_a_note_and_one_for_outages_does_not():
    events = {
        "step": {"when": "x < 2", "rate": 1, "then": {"x": "x + 1"}},
        "restore": {"when": "x == 2", "rate": 1, "then": {"x": 0}},
        "ghost": {"when": "x == 7", "time": "erlang(stages=2, mean=1)", "then": {"x": 0}},
    }
    found = sr.mttf(sr.Process({"x": 0}, down="x == 2", events=events))
    assert found.notes == found.evaluate().notes == ("the event ghost never fires",)


def depot_cost(owned):
    """Orders under way form a birth-death chain."""
    lam, mu, weights = Fraction(2, 365), Fraction(1, 30), [Fraction(1)]
    for k in range(owned + 4):
        weights.append(weights[-1] * min(4, owned + 4 - k) * lam / ((k + 1) * mu))
    costs = (15 * max(owned - k, 0) + 4000 * k * mu + 2500 * max(k - owned, 0) for k in range(99))
    return sum(map(Fraction.__mul__, weights, costs)) / sum(weights)


def test_a_sweep_over_a_parameter_that_shapes_the_states():
    found = sr.sweep(sr.steady_reward(sr.load(DEPOT), "cost"), {"S": [0, 1, 3], "price": [4000]})
    assert [x.exact for x in found] == list(map(depot_cost, (0, 1, 3)))


def test_pickling():
    model = sr.load(DEPOT)
    cost = sr.steady_reward(model, "cost")
    assert cost.evaluate().exact == depot_cost(2)
    copy = pickle.loads(pickle.dumps(cost))
    assert (copy.model, hash(copy.model)) == (model, hash(model))
    assert copy.evaluate(values={"S": 4}).exact == depot_cost(4)


UNIT = {"failure_rate": "lam", "repair_rate": "mu"}
ONE_UNIT = [
    sr.Group(needed=1, spares=0, **UNIT, rewards={"gain": "5*up - busy - w*failed"}),
    sr.System({"a": UNIT}, works="a", rewards={"gain": "5*a - (1 + w)*busy"}),
    sr.Network(
        [("u", "v", "a")],
        terminals="all",
        components={"a": UNIT},
        rewards={"gain": "5*up - busy - w*(1 - a)"},
    ),
    sr.MarkovChain(
        transitions=[("on", "off", "lam"), ("off", "on", "mu")],
        start="on",
        down=["off"],
        rewards={"gain": {"on": 5, "off": "-1 - w"}},
    ),
    sr.Process(
        {"off": 0},
        down="off",
        events={
            "fail": {"when": "!off", "rate": "lam", "then": {"off": 1}},
            "mend": {"when": "off", "rate": "mu", "then": {"off": 0}},
        },
        rewards={"gain": "5*fail/lam - (1 + w)*off"},
    ),
]


@pytest.mark.parametrize("model", ONE_UNIT, ids=lambda model: type(model).__name__)
def test_the_rewards_of_each_kind(model):
    lam, mu, w = sr.rates("lam mu w")
    steady, decay = (5 * mu - (1 + w) * lam) / (lam + mu), sympy.exp(-(lam + mu) * sr.t)
    total = steady * sr.t + (5 - steady) * (1 - decay) / (lam + mu)
    assert same(sr.steady_reward(model).expr, steady)
    assert same(sr.reward_to_failure(model).expr, 5 / lam)
    point = {lam: 2, mu: 3, w: 40}
    for quantity, known in ((sr.total_reward, total), (sr.reward, total.diff(sr.t))):
        value = pytest.approx(float(known.subs(point | {sr.t: 1})), rel=1e-11)
        assert float(quantity(model).expr.subs(point | {sr.t: 1})) == value
        assert float(quantity(model).evaluate(1, point)) == value
    with pytest.raises(sr.InputError, match='Did you mean "gain"'):
        sr.steady_reward(model, "gian").evaluate(values=point)


def test_a_reward_tells_like_components_apart():
    system = sr.System(works="atleast(2, a, b, c)", defaults=UNIT, rewards={"both": "a*b"})
    lam, mu = sr.rates("lam mu")
    assert same(sr.steady_reward(system).expr, (mu / (lam + mu)) ** 2)


def test_claims_name_rewards():
    depot, claim = sr.load(DEPOT), "steady_reward(running) <= 4"
    assert sr.check(claim, "n = 4, S = 1", model=depot).verdict == "proved"
    # True for the file's n = 4, but a claim is about every n.
    assert sr.check(claim, "S = 1", model=depot, examples=20).verdict == "refuted"
    found = sr.check("total_reward(up, 2*t) <= t", model=ONE_UNIT[0], examples=5)
    assert found.verdict == "refuted"
    with pytest.raises(sr.InputError, match="needs a reward"):
        sr.check("steady_reward >= 0", model=depot)


def test_a_claim_ranges_over_just_the_sound_rules():
    model = counter(rate="2 - b*x")  # the MTTF is 1/2 + 1/(2 - b), for b up to 2
    assert sr.check("mttf <= 3", model=model, examples=20).verdict == "refuted"
    assert sr.check("mttf >= 1", model=model, examples=20).verdict != "refuted"
