"""Coverage, switches, shocks, proof tests and phases, against hand-derived and exact values."""

from concurrent.futures import ThreadPoolExecutor
from math import exp, expm1, log

import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr

PAIR = {"needed": 1, "spares": 1, "failure_rate": 1}
ONE = {"needed": 1, "spares": 0, "failure_rate": 1}
WEARS = "weibull(shape=2, scale=1)"


def simulated(model, quantity, t=None, runs=4000):
    return sr.simulate(model, quantity, t, runs=runs, seed=1, confidence=0.9999)


def assert_holds(found, value, width=0.3):
    assert value in found
    assert float(found.upper) - float(found.lower) <= width * value


def mean_down(x):
    """Of a unit over x mean lives from new."""
    return 1 + expm1(-x) / x


def flight(unit, stress=3, **more):
    phases = [
        {"duration": 0.1, "works": "atleast(1, a)", "stress": stress},
        {"duration": 0.2, "works": "atleast(2, a)"},
        {"duration": 0.4, "works": "atleast(1, a)", "stress": 0.5},
    ]
    return sr.Mission({"a": unit | {"count": 2}}, phases=phases, **more)


def flight_risk(both, last):
    """From a unit's hazards up to the second phase's end, and after it."""
    return -expm1(-2 * both) + exp(-2 * both) * expm1(-last) ** 2


BY_HAND = {
    "coverage": (sr.Group(**PAIR, repair_rate=2, coverage=0.7), "mttf", None, 4.4 / 3.2),
    "levels": (
        sr.Group(needed=1, spares=2, failure_rate=1, coverage=[1, 0.25]),
        *("mttf", None, 1 / 3 + 1 / 2 + 0.25),
    ),
    "outside the structure": (
        sr.System({"a": {"mttf": 1}, "b": {"mttf": 1, "coverage": 0.5}}, works="a"),
        *("reliability", 1, exp(-1) * (1 + exp(-1)) / 2),
    ),
    "unhandled for good": (
        sr.System({"a": {"mttf": 1, "mttr": 1}, "b": {"mttf": 1, "coverage": 0.5}}, works="a"),
        *("steady_availability", None, 0.25),
    ),
    "switch": (sr.Group(**PAIR, standby="cold", switch=0.6), "reliability", 1, 1.6 * exp(-1)),
    "hot switch": (sr.Group(**PAIR, switch=0.6), "mttf", None, 1 + 0.6 / 2),
    "beta": (sr.Group(**PAIR, beta=0.3), "reliability", 1, 2 * exp(-1) - exp(-1.7)),
    "beta with wear": (
        sr.Group(needed=1, spares=1, life=WEARS, beta=0.3),
        *("reliability", 0.9, 2 * exp(-0.81) - exp(-1.7 * 0.81)),
    ),
    "pfd": (sr.Group(**ONE, test_interval=0.5, first_test=0.1), "pfd", None, mean_down(0.5)),
    "pfh": (sr.Group(**ONE, test_interval=0.5), "pfh", None, -expm1(-0.5) / 0.5),
    "diagnosed": (sr.Group(**ONE, test_interval=1, diagnosed=0.6), "pfd", None, mean_down(0.4)),
    "overhaul": (
        sr.Group(**ONE, test_interval=0.25, test_coverage=0, overhaul=1),
        *("pfd", None, mean_down(1)),
    ),
    "mean": (
        sr.Group(**ONE, test_interval=1, first_test=0.5),
        *("mean_unavailability", 1.5, (0.5 * mean_down(0.5) + mean_down(1)) / 1.5),
    ),
    "a test renews no working unit": (
        sr.Group(needed=1, spares=0, life=WEARS, test_interval=0.5),
        *("availability", 1, 1),
    ),
    "phases": (flight({"failure_rate": 1}), "unreliability", None, flight_risk(0.5, 0.2)),
    "phases with wear": (flight({"life": WEARS}), "unreliability", None, flight_risk(0.11, 0.2)),
    "a phase's end": (flight({"failure_rate": 1}, 9), "unavailability", 0.1, expm1(-0.9) ** 2),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_by_hand(case):
    model, quantity, t, value = BY_HAND[case]
    assert_holds(simulated(model, quantity, t), value)


SAFE = PAIR | {"failure_rate": "1e-6"}
RARE = {
    "mission": (flight({"failure_rate": "1e-7"}), "unreliability", None, flight_risk(5e-8, 2e-8)),
    "mission with wear": (
        flight({"life": "weibull(shape=2, scale=1000)"}),
        *("unreliability", None, flight_risk(0.11e-6, 0.2e-6)),
    ),
    "coverage": (
        sr.Group(**SAFE, repair_rate=1, coverage="1 - 1e-5"),
        *("mttf", None, (1 + 3e-6) / (2e-6 * 1.1e-5)),
    ),
    "switch": (
        sr.Group(**SAFE, standby="cold", switch="1 - 1e-6"),
        *("unreliability", 1, 1.5e-12),
    ),
    "shock": (sr.Group(**SAFE, beta="1e-6"), "unreliability", 1, 2e-12),
    "pfd": (sr.Group(**SAFE, test_interval=10), "pfd", None, 1e-10 / 3),
    "pfh": (sr.Group(**SAFE, test_interval=10), "pfh", None, 1e-11),
    "mttf": (sr.Group(**SAFE, test_interval=10), "mttf", None, 1e11),
    "mean": (
        sr.Group(**SAFE, test_interval=10, diagnosed=0.99),
        *("mean_unavailability", 20, 1e-14 / 3),
    ),
}


@pytest.mark.parametrize("case", RARE)
def test_rare_failures(case):
    model, quantity, t, value = RARE[case]
    found = simulated(model, quantity, t)
    assert "splitting" in found.method
    assert_holds(found, value, width=0.8)


TESTED = {"test_interval": 0.5, "first_test": 0.2, "diagnosed": 0.3}
PARTIAL = TESTED | {"test_coverage": 0.6, "overhaul": 1}
TRIO = {"needed": 1, "spares": 2, "failure_rate": 1}
UNIT = {"failure_rate": 1, "repair_rate": 3}
COMBINED = {
    "warm": sr.Group(
        **TRIO, repair_rate=2, standby=0.5, crews=1, coverage=[0.9, 0.6], switch=0.7, beta=0.2
    ),
    "hot": sr.Group(needed=2, spares=2, **UNIT, switch=0.6, beta=0.1, failed=1),
    "unseen": sr.Group(**TRIO, repair_rate=2, detection="active", coverage=0.9, beta=0.3),
    "tested": sr.Group(**PAIR, repair_rate=3, crews=1, coverage=0.7, beta=0.2, **PARTIAL),
    "tested spares": sr.Group(
        **TRIO, repair_rate=2, standby=1, detection="active", beta=0.3, switch=0.8, **PARTIAL
    ),
    "renewed": sr.Group(needed=2, spares=2, failure_rate=1, standby=0.7, switch=0.5, **TESTED),
    "lost at the start": sr.Group(
        **TRIO, repair_rate=1, detection="active", undetected=2, **TESTED
    ),
    "crews": sr.System(
        {
            "a": UNIT | {"count": 2, "beta": 0.3, "test_interval": 0.5},
            "b": UNIT | {"coverage": 0.6, "test_interval": 1, "initially": "failed"},
        },
        works="atleast(1, a) | b",
        crews=1,
    ),
    "spares": sr.System(
        {"a": UNIT | {"count": 2, "spares": 1, "switch": 0.7, "coverage": [1, 0.5]}},
        works="atleast(1, a)",
    ),
    "network": sr.Network(
        [("s", "m", "a"), ("m", "t", "b"), ("s", "t", "c")],
        terminals=["s", "t"],
        components={"a": UNIT | {"coverage": 0.7}, "b": UNIT | TESTED, "c": UNIT},
    ),
    "fixed repair": sr.Group(**PAIR, repair="deterministic(0.4)", crews=1, coverage=0.8, beta=0.2),
}
EXACT = {"unreliability": sr.unreliability, "unavailability": sr.unavailability}


@pytest.mark.parametrize("quantity", EXACT)
@pytest.mark.parametrize("case", COMBINED)
def test_combinations_agree_with_the_solver(case, quantity):
    exact = EXACT[quantity](COMBINED[case]).evaluate(1.4, digits=5)
    assert_holds(simulated(COMBINED[case], quantity, 1.4, runs=20_000), float(exact))


@pytest.mark.parametrize("case", ["warm", "tested", "crews"])
def test_the_long_run_agrees_with_the_solver(case):
    for name, exact in (("pfd", sr.steady_unavailability), ("pfh", sr.failure_frequency)):
        value = float(exact(COMBINED[case]).evaluate(digits=5))
        assert_holds(simulated(COMBINED[case], name, runs=400), value)


@pytest.mark.parametrize("keys", [{}, {"coverage": 0.8, "beta": 0.2}, TESTED])
def test_a_repaired_mission_agrees_with_the_solver(keys):
    mission = flight(UNIT | keys, crews=1)
    exact = sr.unreliability(mission).evaluate(digits=5)
    assert_holds(simulated(mission, "unreliability", runs=20_000), float(exact))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 30), st.integers(1, 9), st.integers(0, 40))
def test_the_first_firing(first, every, t):
    tick = {"every": f"{every}/10", "first": f"{first}/10", "then": {"x": "x + 1"}}
    clock = sr.Process({"x": 0}, events={"tick": tick}, rewards={"count": "x"})
    found = sr.simulate(clock, "reward", f"{t}/10", reward="count", runs=2, seed=1)
    assert float(found) == len(range(first, t + 1, every))


def test_the_unhandled_unit_is_repaired_first():
    """Both fail at 1, the second unhandled, and are found at 2."""
    times = {"life": "deterministic(1)", "repair": "deterministic(0.3)"}
    pair = sr.Group(needed=1, spares=1, **times, crews=1, coverage=[1, 0], test_interval=2)
    assert [float(x) for x in simulated(pair, "availability", [2.2, 2.3], runs=50)] == [0, 1]


def test_a_quantile_lies_between_order_statistics():
    series = sr.Group(needed=2, spares=1, failure_rate=1, coverage=0)
    found = sr.simulate(series, "quantile", level=0.1, runs=20_000, seed=1, confidence=0.9999)
    assert_holds(found, -log(0.9) / 3)
    few = sr.simulate(series, "quantile", level=0.5, runs=5, seed=1)
    assert (few.lower, few.upper) == ("0", "inf")  # all five are on one side once in 16 times
    for quantity, level in (("quantile", None), ("quantile", 1), ("mttf", 0.5)):
        with pytest.raises(sr.InputError, match="level"):
            sr.simulate(series, quantity, level=level)


def test_the_band_is_that_of_the_upper_end():
    found = simulated(sr.Group(**ONE, test_interval=0.01), "pfd", runs=200)
    assert (found.quantity, found.notes[-1]) == (
        "pfd",
        "the upper end is in the band of SIL 2 on low demand",
    )


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        found = [
            sr.simulate(COMBINED["tested"], t=1, runs=25_000, seed=3, executor=x).text
            for x in (None, pool)
        ]
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("model", "quantity", "t", "message"),
    [
        (flight(UNIT), "mttf", None, "a mission ends"),
        (flight(UNIT), "pfd", None, "a mission ends"),
        (flight(UNIT), "reliability", 1, "past the mission's end"),
        (flight({"life": "uniform(0, 1)"}, stress=0), "reliability", None, "a stress of 0"),
        (sr.Group(needed=1, spares=1, life=WEARS, mttr=1, beta=0.1), "mttf", None, "beta has no"),
        (
            sr.Group(needed=1, spares=0, life="deterministic(1)", test_interval=3),
            *("pfd", None, "fixed lives"),
        ),
    ],
)
def test_refusals(model, quantity, t, message):
    with pytest.raises(sr.SymrelError, match=message):
        simulated(model, quantity, t)
