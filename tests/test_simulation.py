"""The simulator and the formulas share no code, so each checks the other."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given

import symrel as sr
from symrel.moments.on_diagram import moment
from symrel.structure.build import structure_of
from tests import brute
from tests.test_flow import bridge, plants
from tests.test_independent import BRIDGE

RATES = {"failure_rate": "1/2", "repair_rate": 1}
STAGED = {"life": "erlang(stages=2, mean=2)", "repair": "hyperexponential([0.5, 0.5], [1, 3])"}
MODELS = [
    sr.Group(needed=2, spares=2, **RATES, standby="1/5", crews=1, failed=1),
    sr.Group(needed=1, spares=2, **STAGED, detection="active", undetected=1),
    sr.Group(needed=2, spares=1, **STAGED, standby="cold", crews=2),
    sr.Group(failure_rates=[1, 2], repair_rates=[3, 1]),
    sr.MarkovChain([(0, 1, 1), (1, 0, 2), (1, 2, 1), (2, 0, 1), (0, 2, "1/9")], start=0, down=[2]),
    sr.System(cuts=BRIDGE, defaults=RATES, crews=2),
    sr.System(
        {"a": STAGED | {"spares": 1}, "b": RATES | {"initially": "failed", "count": 2}},
        works="atleast(2, a, b) | a",
        crews=1,
    ),
    sr.System(
        works="a & b", defaults=RATES, use="exponential(rate=1)", idle="erlang(2, 1)", crews=1
    ),
]


def estimate(model, name, t=None):
    return sr.simulate(model, name, t, runs=4000, seed=7, confidence="0.9999")


@pytest.mark.parametrize("model", MODELS)
def test_markov_models(model):
    for name in ("unreliability", "availability", "pi_1", "pi_2"):
        for found, time in zip(estimate(model, name, [4, 2]), (4, 2), strict=True):
            assert getattr(sr, name)(model).evaluate(time) in found, name
    for name, time in [
        ("mttf", None),
        ("variance", None),
        ("failure_frequency", 50),
        ("mean_down_time", 50),
    ]:
        assert getattr(sr, name)(model).evaluate() in estimate(model, name, time), name


@given(brute.trees(monotone=False) | brute.networks())
def test_fixed_probabilities(case):
    assert case[1].unavailability() in estimate(case[0], "unavailability")


@pytest.mark.parametrize(
    "laws",
    [
        {"life": "weibull(shape=0.7, scale=3)", "repair": "deterministic(1)"},
        {"life": "gamma(shape=2.5, mean=3)", "repair": "uniform(0.5, 2)", "initially": "failed"},
        {"life": "lognormal(mean=2, sigma=0.5)", "repair": "deterministic(2)", "spares": 1},
    ],
)
def test_general_laws(laws):
    model = sr.System({"a": laws, "b": RATES}, works="a | b")
    for name in ("unavailability", "pi_1", "pi_2"):
        found = sr.simulate(model, name, 9, runs=100_000, seed=7, confidence="0.9999")
        assert getattr(sr, name)(model).evaluate(9, digits=3) in found, name


def test_third_moment_under_a_fixed_repair():
    model = sr.System(works="a | b", defaults={"failure_rate": "1/2", "repair": "deterministic(2)"})
    found = sr.simulate(model, "pi_3", 4, runs=200_000, seed=7, confidence="0.9999")
    value, error = moment(structure_of(model), dict(model.components), 3, 4.0, 0.5)
    assert value in found and error < value


def test_demand():
    model = bridge("1/50")
    for name, time in [
        ("unreliability", 8),
        ("unreliability", 60),
        ("unavailability", 18),
        ("mttf", None),
    ]:
        assert getattr(sr, name)(model).evaluate(time) in estimate(model, name, time), name
    for name in ("lole", "lolf", "eens"):
        assert getattr(sr, name)(model).evaluate() in estimate(model, name, 240), name


@given(plants())
def test_every_kind_of_flow(case):
    assert sr.unavailability(case[0]).evaluate(2) in sr.simulate(
        case[0], "unavailability", 2, runs=500, seed=7, confidence="0.9999"
    )


def test_nothing_seen_is_not_nothing_there():
    safe = sr.Group(needed=1, spares=3, failure_rate="1e-6", repair_rate=1)
    assert sr.unreliability(safe).evaluate(10) in estimate(safe, "unreliability", 10)
    assert estimate(safe, "pi_1", 10).upper == "inf"
    with sr.limits(work=10**9), pytest.raises(sr.LimitError, match="work"):
        estimate(safe, "mttf")
    assert str(estimate(sr.Group(needed=1, spares=0, failure_rate=0), "mttf")) == "inf"


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        both = [sr.simulate(MODELS[0], t=1, runs=45_000, seed=3, executor=x) for x in (None, pool)]
    assert (both[0].text, both[0].upper) == (both[1].text, both[1].upper)


def test_the_command_reports_its_seed(symrel, model_file):
    path = model_file("[group]\nneeded = 1\nspares = 1\nmttf = 1")
    [first] = json.loads(symrel("simulate", path, "--runs", 500, "--format", "json").out)["results"]
    again = symrel("simulate", path, "--runs", 500, "--seed", first["seed"]).out
    assert first["grade"] == "simulated" and f"{first['value']}  in [{first['lower']}, " in again
    assert symrel("simulate", path, "cut_count").status == 3
    assert symrel("simulate", path, "--runs", 0).status == 2
