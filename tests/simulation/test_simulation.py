"""The simulator and the formulas share no code, so each checks the other."""

import csv
import json
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from hypothesis import given

import symrel as sr
from symrel.model.laws import read_law
from symrel.moments.on_diagram import moment
from symrel.simulation import readings
from symrel.simulation.spans import span
from symrel.structure.build import structure_of
from tests import brute
from tests.flow.test_flow import bridge, plants
from tests.independent.test_independent import BRIDGE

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


def estimate(model, name, t=None, runs=4000):
    return sr.simulate(model, name, t, runs=runs, seed=7, confidence="0.9999")


@pytest.mark.parametrize("model", MODELS)
def test_markov_models(model):
    for name in ("unreliability", "availability", "pi_1", "pi_2"):
        for found, time in zip(estimate(model, name, [4, 2]), (4, 2), strict=True):
            assert getattr(sr, name)(model).evaluate(time) in found, name
    for name in ("mttf", "variance", "failure_frequency", "mean_down_time"):
        found = estimate(model, name, runs=20_000 if name == "variance" else 500)
        assert getattr(sr, name)(model).evaluate() in found and found.upper != "inf", name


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
        found = sr.simulate(model, name, 9, runs=30_000, seed=7, confidence="0.9999")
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
        assert getattr(sr, name)(model).evaluate() in estimate(model, name, runs=1000), name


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
        estimate(safe, "variance")
    assert str(estimate(sr.Group(needed=1, spares=0, failure_rate=0), "mttf")) == "inf"


def fixed(life, repair=None, **keys):
    times = {"life": life, "repair": repair}
    return {key: f"deterministic({d})" for key, d in times.items() if d} | keys


def test_ties_between_fixed_times_are_exact():
    # In floats, 0.1 + 0.2 is after 0.3.
    relay = sr.System({"a": fixed(0.1, 0.2), "b": fixed(0.3)}, works="a | b")
    assert [x.text for x in estimate(relay, "unreliability", [0.3, 0.39, 0.4])] == ["0", "0", "1"]
    shifts = sr.FlowSystem({"a": fixed(0.1, 0.2, capacity=1)}, demand=[(0.09, 1), (0.21, 0)])
    assert estimate(shifts, "unreliability", 30, runs=10).text == "0"
    # Each repair ends just as the spare gives out.
    pair = sr.Group(needed=1, spares=1, standby="cold", **fixed(0.7, 0.7))
    assert estimate(pair, "unreliability", 100, runs=10).text == "0"


def test_an_outage_too_short_for_floats_is_still_a_failure():
    model = sr.System(works="a", defaults={"mttf": "1e20", "mttr": 1})
    assert 1e20 in estimate(model, "mttf")


def test_the_long_run_forgets_the_start():
    slow = sr.Group(needed=1, spares=0, mttf=100, mttr=100)
    assert 0.5 in estimate(slow, "steady_unavailability", t=20)
    assert 1 in estimate(sr.Group(needed=1, spares=0, mttf=100), "steady_unavailability")
    clockwork = sr.System({"a": fixed(0.7, 0.3)}, works="a")
    assert estimate(clockwork, "steady_availability").text.rstrip("0") == "0.7"
    leaky = sr.MarkovChain([(0, 1, 1), (1, 0, 1), (1, 2, "1e-9")], start=0, down=[2])
    with pytest.raises(sr.NoMethodError, match="for good"):
        estimate(leaky, "steady_availability")


def slow_model(kind, pick):
    """A random model that is slow to settle, with an exact long run."""
    if kind == "unseen":
        standby = pick(["hot", "1e-3", "1e-9"])
        sizes = {"needed": pick([1, 2]), "spares": pick([2, 3, 6]), "mttr": pick([1, 10, 30])}
        return sr.Group(**sizes, mttf=2, standby=standby, detection="active")
    if kind == "stock":
        sizes = {"spares": pick([4, 6]), "mttr": pick(["0.9", 1, "1.2"]), "failed": pick([0, 4])}
        return sr.Group(needed=1, **sizes, mttf=1, standby="cold", crews=1)
    if kind == "chain":
        rare = [(1, 2, pick(["0.02", "0.05"])), (3, 0, pick(["0.02", "0.1"]))]
        moves = [(0, 1, 1), (1, 0, 2), (2, 3, 2), (3, 2, 1), *rare]
        return sr.MarkovChain(moves, start=0, down=pick([[3], [2, 3], [1, 2]]))
    if kind == "queue":
        units = {x: {"mttf": pick([2, 5]), "mttr": pick([1, 6])} for x in "abc"}
        units["a"] = {"mttf": 4, "repair": "hyperexponential([0.9, 0.1], [2, 0.2])"}
        return sr.System(units, works=pick(["a | b | c", "a & (b | c)"]), crews=1)
    lives = ["lognormal(3, 1.5)", "weibull(0.5, 2)", "uniform(3, 3.01)", "weibull(200, 3)"]
    repairs = ["deterministic(1)", "gamma(0.2, 1)", "uniform(1, 1.01)"]
    units = {x: {"life": pick(lives), "repair": pick(repairs)} for x in "ab"}
    units["c"] = {"mttf": pick([10, "1e9"]), "spares": pick([0, 40])}
    return sr.System(units, works="a | b | c")


@pytest.mark.parametrize("kind", ["unseen", "stock", "chain", "queue", "alone"])
def test_long_run_intervals_cover(kind):
    pick, misses = random.Random(1).choice, 0
    for seed in range(6):
        model = slow_model(kind, pick)
        name = pick(["steady_availability", "failure_frequency", "mean_up_time", "mean_down_time"])
        exact = getattr(sr, name)(model).evaluate()
        found = sr.simulate(model, name, runs=600, seed=seed, confidence=0.99)
        assert float(found) == pytest.approx(float(exact), rel=0.3), (model, name)
        assert float(found.upper) - float(found.lower) < float(exact), (model, name)
        misses += exact not in found
    assert misses <= 1


@pytest.mark.parametrize(
    "text",
    [
        *(
            "exponential(rate=2)",
            "erlang(3, 2)",
            "gamma(0.4, 2)",
            "weibull(0.8, 3)",
            "uniform(1, 4)",
        ),
        *("lognormal(2, 0.7)", "hyperexponential([0.9, 0.1], [2, 0.3])"),
    ],
)
def test_spans_match_integrals_of_the_law(text):
    law = read_law("life", text, None)
    found, times = span(law), np.linspace(1e-9, 150, 300_001)
    weighted = times * law.in_floats().pdf(times) * (times[1] - times[0])
    assert found.mean == pytest.approx(weighted.sum(), rel=2e-3)
    assert (1 + found.scatter) * found.mean**2 == pytest.approx(weighted @ times, rel=2e-3)
    beyond = weighted[times > 2].sum() / found.mean
    assert found.beyond(2) == pytest.approx(beyond, abs=2e-3)
    drawn = found.draw(np.random.default_rng(0), 40_000)
    assert (drawn > 2).mean() == pytest.approx(beyond, abs=0.01)


def test_runs_that_all_end_at_once_are_not_refused():
    with sr.limits(work=10**8):
        found = estimate(sr.System({"a": fixed(1, 1)}, works="a"), "pi_1", 100, runs=9)
    assert float(found) == 50


def test_a_rare_lasting_state_is_allowed_for():
    rare = sr.System(
        {"a": {"mttf": 1, "mttr": "1e-5"}, "b": {"reliability": 0.9999}}, works="a & b"
    )
    forked = sr.MarkovChain(
        [(0, 1, 1), (0, 3, "1e-4"), (1, 2, 1), (2, 1, "1e5")], start=0, down=[2, 3]
    )
    for model in (rare, forked):
        found = sr.simulate(model, "steady_unavailability", runs=500, seed=1)
        assert float(found) < 2e-5 and sr.steady_unavailability(model).evaluate() in found


def test_a_rare_long_repair_is_allowed_for():
    # One repair in a million is long, and those make up a tenth of the time down.
    repair = "hyperexponential([0.999999, 0.000001], [1, 1e-5])"
    model = sr.Group(needed=1, spares=0, mttf="1e5", repair=repair)
    found = sr.simulate(model, "steady_unavailability", runs=20_000, seed=1)
    assert float(found) < 1.03e-5 and sr.steady_unavailability(model).evaluate() in found


def test_fixed_times_that_wait_are_run_for_whole_periods():
    # The crew is never idle, so each unit is up for 1 in every 7 + 4.
    queue = sr.System({"a": fixed(1, 7), "b": fixed(1, 4)}, works="a | b", crews=1)
    assert float(estimate(queue, "steady_availability")) == pytest.approx(2 / 11, abs=1e-4)
    # The stock runs down for 90 time units; then a life fills 10 of every 11.
    stock = sr.Group(needed=1, spares=10, standby="cold", crews=1, **fixed(1, 1.1))
    assert 1 / 11 in estimate(stock, "steady_unavailability", runs=100)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"life": "uniform(5, 6)", "repair": "uniform(2, 3)", "detection": "active"}, "unseen"),
        ({"life": "deterministic(9)", "mttr": 1, "standby": "cold"}, "in step"),
        ({"life": "weibull(0.001, 1)", "mttr": 1}, "1e100"),
    ],
)
def test_an_unknown_time_to_settle_is_refused(keys, cause):
    with pytest.raises(sr.NoMethodError, match=f"{cause}.*--at T"):
        estimate(sr.Group(needed=2, spares=2, **keys), "steady_availability")


def test_a_mean_allows_for_what_was_not_drawn():
    nearly_fixed = sr.System({"a": fixed(1000), "b": {"failure_rate": "1e-7"}}, works="a & b")
    assert 999.95 in estimate(nearly_fixed, "mttf", runs=500)
    long_tail = sr.Group(needed=1, spares=0, life="lognormal(mean=1, sigma=5)")
    assert 1 in estimate(long_tail, "mttf")


@pytest.mark.parametrize(("name", "time"), [("pi_1", 1), ("mttf", None), ("mean_up_time", None)])
def test_intervals_hold_as_often_as_they_say(name, time):
    model = sr.Group(needed=1, spares=1, **RATES)
    exact = getattr(sr, name)(model).evaluate(time)
    found = [sr.simulate(model, name, time, runs=300, seed=k, confidence=0.8) for k in range(40)]
    assert 27 <= sum(exact in x for x in found) < 40


@pytest.mark.parametrize(("mttf", "time"), [("1e400", 1), (1, "1e400"), ("1e-400", 1)])
def test_values_beyond_floats_are_refused(mttf, time):
    with pytest.raises(sr.NoMethodError, match="1e100"):
        estimate(sr.Group(needed=1, spares=0, mttf=mttf), "reliability", time)


@pytest.mark.parametrize("mttf", ["3e-9", 3, "3e5", "3e12"])
def test_only_digits_that_mean_something_are_printed(mttf):
    found = estimate(sr.Group(needed=1, spares=0, mttf=mttf), "mttf")
    assert float(mttf) in found
    for text in (found.text, found.lower, found.upper):
        assert len(text.partition("e")[0].replace(".", "").strip("0")) <= 3


def test_an_executor_changes_nothing():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        both = [sr.simulate(MODELS[0], t=1, runs=45_000, seed=3, executor=x) for x in (None, pool)]
        with sr.limits(work=10**6), pytest.raises(sr.LimitError, match="= 1,000,000"):
            sr.simulate(MODELS[0], "mttf", runs=100, executor=pool)
    assert (both[0].text, both[0].upper) == (both[1].text, both[1].upper)


def test_the_command_reports_its_seed(symrel, model_file):
    path = model_file("[group]\nneeded = 1\nspares = 1\nmttf = 1")
    [first] = json.loads(symrel("simulate", path, "--runs", 500, "--format", "json").out)["results"]
    again = symrel("simulate", path, "--runs", 500, "--seed", first["seed"]).out
    assert first["grade"] == "simulated" and f"{first['value']}  in [{first['lower']}, " in again
    table = symrel("simulate", path, "--runs", 500, "--seed", 5, "--format", "csv").out
    [row] = csv.DictReader(table.splitlines())
    assert (row["confidence"], row["runs"], row["seed"]) == ("0.95", "500", "5")
    assert r"\in [" in symrel("simulate", path, "--runs", 500, "--format", "latex").out
    assert symrel("simulate", path, "cut_count").status == 3
    assert symrel("simulate", path, "--runs", 0).status == 2


def test_a_terminal_shows_progress(symrel, model_file, monkeypatch):
    monkeypatch.setattr("symrel.cli.running._PATIENCE", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    path = model_file("[group]\nneeded = 1\nspares = 1\nmttf = 1")
    run = symrel("simulate", path, "mttf", "--seed", 1)
    assert run.status == 0 and "mttf" in run.err and "\x1b[" in run.err


def test_a_kind_of_model_is_one_entry(monkeypatch):
    class Pair(sr.Group):
        pass

    keys, asked = {"needed": 1, "spares": 1, "mttf": 1}, {"t": 1, "runs": 200, "seed": 1}
    assert sr.simulate(Pair(**keys), **asked).text == sr.simulate(sr.Group(**keys), **asked).text
    monkeypatch.delitem(readings._READINGS, sr.Group)
    with pytest.raises(sr.NoMethodError, match="kind of model is not simulated"):
        sr.simulate(Pair(**keys), **asked)
