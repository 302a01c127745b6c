"""Units that run apart, drawn a stretch at a time: against exact values and a plain count."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import symrel as sr
from symrel.model.laws import read_law
from symrel.simulation import outages, renewals, runs
from symrel.simulation.draws import Draws
from tests.independent.test_independent import BRIDGE

LIGHT = {"failure_rate": "1/10", "repair_rate": 2}
HEAVY = {"life": "erlang(stages=2, mean=2)", "repair": "hyperexponential([0.5, 0.5], [1, 3])"}
MODELS = [
    sr.System(cuts=BRIDGE, defaults=LIGHT),
    sr.System({"a": LIGHT, "b": LIGHT | {"initially": "failed"}, "c": LIGHT}, works="(a | b) & c"),
    sr.System({"a": LIGHT | {"count": 3}, "b": {"failure_rate": "1/20"}}, works="atleast(3, a, b)"),
    sr.System({"a": LIGHT, "b": {"failure_probability": "1/4"}, "c": LIGHT}, works="(a | c) & b"),
    sr.System(works="a | b", defaults=HEAVY),
    sr.Group(needed=3, spares=1, **LIGHT),
]


def estimate(model, name, t=None, count=4000):
    return sr.simulate(model, name, t, runs=count, seed=5, confidence="0.9999")


@pytest.fixture
def no_steps(monkeypatch):
    monkeypatch.delattr(runs, "_Demand")


@pytest.mark.parametrize("events", [3, 100])
@pytest.mark.parametrize("model", MODELS)
def test_against_exact_values(model, events, monkeypatch, no_steps):
    monkeypatch.setattr(renewals, "_EVENTS", events)
    times = (1, 20)
    for name, wanted in [("unreliability", "failed"), ("unavailability", "down")]:
        seed = np.random.SeedSequence(5)
        seen = runs.run(runs.Batch(model, times, wanted, 20_000, seed, 1e12, {}))
        for count, time in zip(seen, times, strict=True):
            mean = 20_000 * float(getattr(sr, name)(model).evaluate(time))
            assert abs(count - mean) < 4 * mean**0.5, (name, time)
    assert sr.pi_1(model).evaluate(20, digits=4) in estimate(model, "pi_1", 20)
    seed = np.random.SeedSequence(6)
    lives = runs.run(runs.Batch(model, (), "lives", 2000, seed, 1e12, {}))
    assert abs(lives.mean() - float(sr.mttf(model).evaluate())) < 4 * lives.std() / 2000**0.5


def test_many_units_that_are_never_repaired(no_steps):
    model = sr.Group(needed=100, spares=200, failure_rate=1)
    assert sr.variance(model).evaluate() in estimate(model, "variance", count=1000)


def test_events_of_one_instant_are_judged_together(no_steps):
    parts = {
        "a": {"life": "deterministic(0.3)"},
        "b": {"failure_rate": "1e-30", "repair": "deterministic(0.3)", "initially": "failed"},
    }
    assert float(estimate(sr.System(parts, works="a | b"), "pi_1", 1, 100)) == 0
    alone = sr.System({"a": parts["a"]}, works="a")
    assert [float(x) for x in estimate(alone, "availability", [0, "0.29", "0.3"], 100)] == [1, 1, 0]


def test_a_repair_too_short_to_move_the_clock_is_an_outage(no_steps):
    model = sr.System(works="a", defaults={"failure_rate": 1, "repair": "deterministic(1e-40)"})
    assert 5 in estimate(model, "pi_1", 5)


def test_each_law_of_a_family_keeps_its_parameters():
    texts = [
        "weibull(1, 2)",
        "uniform(1, 3)",
        "weibull(2, 50)",
        "uniform(7, 9)",
        "deterministic(4)",
    ]
    laws = [read_law("life", x, None) for x in [*texts, "deterministic(6)"]]
    times = Draws(laws, np.random.default_rng(1))(np.tile(np.arange(6), 20_000)).reshape(-1, 6)
    assert times.mean(axis=0) == pytest.approx([2, 2, 25 * np.pi**0.5, 8, 4, 6], rel=0.03)


# Neighbouring floats, which the rounding cannot tell apart.
TIMES = st.builds(lambda x, k: x + k * np.spacing(float(x)), st.integers(1, 9), st.integers(0, 2))


@given(st.lists(st.tuples(st.integers(0, 2), TIMES, TIMES | st.just(np.inf), st.booleans())))
def test_sorting_and_dropping(rows):
    rows = [(run, min(a, b), max(a, b), is_needed) for run, a, b, is_needed in rows]
    own, begun, ended, needed = np.array(rows).reshape(-1, 4).T
    own, units = own.astype(int), np.arange(len(rows))
    slots = np.array([(own[:k] == run).sum() for k, run in enumerate(own)], int)
    given = outages.Outages(own, slots, units, begun, ended)

    order, times = outages.in_order(given, 3, len(rows), 0.0)
    events = [(run, x, k) for k, (run, *ends, _) in enumerate(rows) for x in ends if x < np.inf]
    events = sorted(events + [(run, 0, len(rows)) for run in range(3)])
    assert times.tolist() == [x for _, x, _ in events]
    assert sorted(zip((order == len(rows)).cumsum() - 1, times, order, strict=True)) == events

    kept = outages.without_lone(given, needed > 0, 0.0, 10.0).units
    for k in units:
        gaps = np.maximum(begun - ended[k], begun[k] - ended)[(own == own[k]) & (units != k)]
        if needed[k] or ended[k] == np.inf or (gaps <= 0).any():
            assert k in kept
        elif (gaps > 0.5).all():
            assert k not in kept
