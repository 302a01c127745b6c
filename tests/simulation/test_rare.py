"""Rare failures, against exact values."""

import json
import math
import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.model.laws import read_law
from symrel.simulation import draws, intervals
from symrel.simulation.hazards import hazard_of

RATES = {"failure_rate": "1e-5", "mttr": 24}
RAID = sr.Group(needed=6, spares=2, failure_rate="1e-5", repair="deterministic(24)", crews=1)
RISK, MTTF = 8.45053078869e-7, 10347256763.889


def pair(repair, coverage="1"):
    """A cold pair as a process. A failure that is not covered takes both."""
    events = {
        "fail": {
            "when": "x < 2",
            "rate": "1e-6",
            "then": [{"chance": coverage, "x": "x + 1"}, {"chance": f"1 - {coverage}", "x": 2}],
        },
        "mend": {"when": "x > 0", "time": repair, "then": {"x": "x - 1"}},
    }
    return sr.Process({"x": 0}, events=events, down="x == 2")


MODELS = {
    "group": sr.Group(needed=3, spares=3, **RATES, standby="1e-6", crews=2, failed=1),
    "staged": sr.Group(
        needed=2,
        spares=2,
        failure_rate="1e-5",
        repair="hyperexponential([0.999, 0.001], [1, 0.002])",
        crews=1,
    ),
    "lists": sr.Group(failure_rates=["1e-4", "1e-5", "1e-7"], repair_rates=[1, 2, "0.1"]),
    # The likely first step leads nowhere.
    "chain": sr.MarkovChain(
        [(0, 1, "1e-3"), (1, 0, 1), (0, 2, "1e-9"), (2, 0, 1), (2, 3, "1e-3"), (3, 0, "0.1")],
        start=0,
        down=[3],
    ),
    # The unit that fails least matters as much as the others together.
    "system": sr.System(
        {"a": RATES, "b": RATES | {"spares": 1}, "c": {"failure_rate": "1e-12", "mttr": 100}},
        works="(a | b) & c",
        crews=1,
    ),
    "network": sr.Network(
        [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")],
        terminals=["s", "t"],
        defaults=RATES,
    ),
    "process": pair("erlang(3, 10)", "0.99999"),
}
QUESTIONS = [
    ("unreliability", 5000),
    ("unavailability", 5000),
    ("mttf", None),
    ("steady_unavailability", None),
    ("failure_frequency", None),
    ("mean_down_time", None),
]


def exactly(model, name, t=None):
    return float(getattr(sr, name)(model).evaluate(t, digits=6))


def split(model, name, t=None, runs=3000, seed=1, confidence="0.9999"):
    found = sr.simulate(model, name, t, runs=runs, seed=seed, confidence=confidence)
    assert all("splitting" in x.method for x in (found if isinstance(t, list) else [found]))
    return found


def is_near(found, exact, within=0.6):
    return exact in found and float(found.upper) - float(found.lower) < 2 * within * exact


@pytest.mark.parametrize("kind", MODELS)
def test_every_kind_of_model(kind):
    for name, t in QUESTIONS:
        found = split(
            MODELS[kind], name, t, 40_000 if (kind, name) == ("staged", "unavailability") else 3000
        )
        assert is_near(found, exactly(MODELS[kind], name, t), 1), (name, found.lower, found.upper)


@pytest.mark.parametrize(
    ("model", "name", "t", "exact"),
    [
        (RAID, "unreliability", 8760, RISK),
        (RAID, "mttf", None, MTTF),
        (MODELS["chain"], "steady_unavailability", None, None),
    ],
)
def test_intervals_hold_as_often_as_they_say(model, name, t, exact):
    exact = exact or exactly(model, name, t)
    found = [split(model, name, t, 500, seed, 0.8) for seed in range(20)]
    assert sum(exact in x for x in found) >= 13
    assert np.mean(list(map(float, found))) == pytest.approx(exact, rel=0.03)


@settings(max_examples=6)
@given(st.integers(1, 6), st.integers(1, 4), st.integers(5, 30), st.sampled_from(["hot", "cold"]))
def test_rarity_costs_no_precision(needed, spares, order, standby):
    keys = {"needed": needed, "spares": spares, "standby": standby, "crews": 1}
    model = sr.Group(**keys, failure_rate=f"1e-{order}", repair="erlang(2, 1)")
    for name, t in [("unreliability", 100), ("mttf", None)]:
        assert is_near(split(model, name, t, confidence="0.999999"), exactly(model, name, t), 0.4)


def test_several_times_and_a_reliability_that_floats_cannot_hold():
    model = sr.Group(needed=2, spares=3, failure_rate="1e-8", mttr=10)
    times = [1, 30, 60, 1e4]
    for t, found in zip(times, split(model, "reliability", times), strict=True):
        exact = sr.reliability(model).evaluate(t, digits=45)
        assert Decimal(found.lower) < Decimal(exact.text) < Decimal(found.upper) < 1


def test_lives_that_age():
    model = sr.Group(needed=2, spares=1, life="erlang(2, 1e5)", mttr=2, crews=1)
    for name, t in [("unreliability", 8760), ("mttf", None), ("steady_unavailability", None)]:
        assert is_near(split(model, name, t, runs=1000), exactly(model, name, t))
    worn = sr.System(works="a | b", defaults={"life": "weibull(shape=4, scale=1000)"})
    assert is_near(split(worn, "unreliability", 10), 1e-16)


def test_the_few_small_cuts_of_a_large_network_are_found():
    rungs = [(f"a{k}", f"b{k}") for k in range(12)]
    rails = [(f"{x}{k}", f"{x}{(k + 1) % 12}") for x in "ab" for k in range(12)]
    rates = {"failure_rate": "1e-6", "mttr": 5}
    model = sr.Network(rungs + rails, terminals=["a0", "b5"], defaults=rates)
    found = split(model, "steady_unavailability", runs=15_000, confidence=0.999)
    assert is_near(found, exactly(model, "steady_unavailability"))


def test_a_long_repair_is_the_rare_event():
    model = sr.Group(needed=1, spares=1, standby="cold", life="deterministic(30)", mttr=1)
    assert is_near(split(model, "unreliability", 100), 2 * math.exp(-30))


def test_a_fixed_repair_in_a_process():
    exact = 1e6 + 1e6 / -math.expm1(-5e-6)
    assert is_near(split(pair("deterministic(5)"), "mttf"), exact, 0.05)


@pytest.mark.parametrize(
    "text",
    [
        *("gamma(0.4, 2)", "erlang(3, 2)", "weibull(0.8, 3)", "uniform(0, 9)", "lognormal(2, 0.7)"),
        "hyperexponential([0.9, 0.1], [2, 0.003])",
    ],
)
def test_hazards_match_the_law(text):
    law, ages = read_law("life", text, None), np.array([1e-6, 0.3, 2, 8.9])
    hazard = hazard_of(law)
    assert -np.expm1(-hazard.at(ages)) == pytest.approx(law.in_floats().cdf(ages), rel=1e-9, abs=0)
    assert hazard.age(hazard.at(ages)) == pytest.approx(ages, rel=1e-8)


def test_skewed_weights_give_one_end_only():
    random = np.random.default_rng(0)
    found = [intervals.weighted(random.lognormal(-8, 4, 2000), None, 0.95) for _ in range(100)]
    assert all(lower < 1 < upper for _, lower, upper in found)


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        both = [sr.simulate(RAID, "mttf", runs=9000, seed=3, executor=x) for x in (None, pool)]
    assert (both[0].text, both[0].upper) == (both[1].text, both[1].upper)


def test_plain_runs_stand_where_no_scheme_applies():
    chance = sr.System({"a": RATES, "b": {"reliability": "1 - 1e-9"}}, works="a | b")
    common = sr.Group(needed=1, spares=1, mttf=1)
    for model in (chance, common):
        assert sr.simulate(model, t=1, runs=1000, seed=1).method.startswith("1,000 runs")


def test_no_failure_shows_as_a_limit(symrel, model_file):
    path = model_file('[group]\nneeded = 1\nspares = 0\nlife = "uniform(5, 6)"')
    asked = "simulate", path, "unreliability", "reliability", "--at", 1, "--seed", 1
    assert re.search(r"1 - R\(1\) < 3.7e-5\n.* R\(1\) > 0.999963\n", symrel(*asked).out, re.DOTALL)
    assert re.search(r"< 3.7 \\\w+ 10\^\{-5\}", symrel(*asked, "--format", "latex").out)
    first = json.loads(symrel(*asked, "--format", "json").out)["results"][0]
    assert (first["value"], first["lower"], first["upper"]) == ("0", "0", "0.000037")


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        ('life = "deterministic(9)"\nmttr = 1\nstandby = "cold"', "steady_availability"),
        ('life = "weibull(0.001, 1)"\nmttr = 1', "mean_up_time"),
        ("mttf = 1e6\nmttr = 1", "variance"),
    ],
)
def test_the_advice_works(symrel, model_file, text, quantity):
    path = model_file(f"[group]\nneeded = 2\nspares = 2\n{text}")
    options = "--runs", 300, "--allow", "work=1000000000"
    refusal = " ".join(symrel("simulate", path, quantity, *options).err.split())
    [other] = re.findall(r"Try: symrel simulate MODEL (\w+) --at T", refusal)
    assert symrel("simulate", path, other, "--at", 10, *options).status == 0


def test_a_law_with_no_sampler_is_refused(monkeypatch):
    monkeypatch.delitem(draws._DRAWS, "Erlang")
    for model in (pair("erlang(3, 10)"), sr.Group(needed=1, spares=1, life="erlang(2, 1)")):
        with pytest.raises(sr.NoMethodError, match="unknown"):
            sr.simulate(model, "mttf")
