"""Dynamic gates and warm spares, against values derived by hand."""

from concurrent.futures import ThreadPoolExecutor
from math import exp, gamma, inf

import pytest

import symrel as sr
from tests.dynamic.trees import tree

WEARS = "weibull(shape=2, scale=1)"
NEVER, HOT = {"failure_rate": 0}, {"failure_rate": 1, "standby": "hot"}
REPAIRED = {"failure_rate": 1, "repair_rate": 3}
HALF = {"failure_probability": 0.5}
Q = 1 - exp(-1)


def simulated(model, quantity, t=None, **more):
    return sr.simulate(model, quantity, t, runs=4000, seed=1, confidence=0.9999, **more)


def fixed(time):
    return {"life": f"deterministic({time})"}


def backed(backup, main=None):
    return sr.System({"a": main or {"mttf": 1}, "b": backup}, works="standby(a, b)")


def alone(**keys):
    return sr.System({"a": {"spares": 1} | keys}, works="a")


SHARED = {"G": "spare a s", "H": "spare b s"}
MEANS = {
    "cold": (backed({"failure_rate": 2}), 1.5),
    "warm": (backed({"failure_rate": 2, "standby": 1}), 1.25),
    "hot": (backed(HOT), 1.5),
    "switch": (backed({"mttf": 2, "switch": 0.25}), 1.5),
    "stages": (backed({"life": "erlang(stages=2, mean=1)"}), 2),
    "cold wear": (backed({"life": WEARS}, {"life": WEARS}), 2 * gamma(1.5)),
    "hot wear": (
        backed({"life": WEARS, "standby": "hot"}, {"life": WEARS}),
        (2 - 0.5**0.5) * gamma(1.5),
    ),
    "starts failed": (backed({"mttf": 2}, {"mttf": 1, "initially": "failed"}), 2),
    "shared": (tree(SHARED | {"T": "or G H"}), 1),
    "both shared": (tree(SHARED | {"T": "and G H"}), 2),
    "module": (tree({"M": "and b c", "T": "spare a M"}), 2.5),
    "copies": (tree({"M": "2 b", "T": "spare a M"}, {"b": {"mttf": 1, "count": 3}}), 11 / 6),
    "claims while dormant": (tree({"M": "spare b c", "T": "spare a M"}, {"b": HOT}), 2.5),
    "active by another path": (tree({"G": "spare a b", "T": "and G b"}), 1.5),
    "spare as trigger": (tree({"G": "spare a b", "D": "fdep G c", "T": "or c"}, {"c": NEVER}), 2),
    "cycle": (tree({"D": "fdep a b", "E": "fdep b a", "T": "and a b"}), 0.5),
    "one draw for all": (tree({"D": "fdep=1/2 a b c", "T": "and b c"}), (1.5 + 2 / 3) / 2),
    "harmless order": (tree(SHARED | {"D": "fdep x a b", "T": "or G H"}), 1 / 3 + 2 / 9),
    "seq": (tree({"R": "seq a b c", "T": "or c"}), 3),
    "last stage held": (
        tree({"R": "seq a b", "T": "or b"}, {"b": {"life": "erlang(stages=2, mean=2)"}}),
        2.5,
    ),
    "forced failure dropped": (tree({"R": "seq a b", "D": "fdep x b", "T": "or b"}), 1.75),
    "own hot spare": (alone(life=WEARS, standby="hot"), (2 - 0.5**0.5) * gamma(1.5)),
    "own warm spare": (alone(mttf=1, mttr=0.5, standby=0.5), 3),
    "hot beside cold": (
        sr.System({"a": HOT | {"spares": 1}, "b": {"mttf": 1, "spares": 1}}, works="a & b"),
        2 * (1 / 2 + 1 / 4) - (1 / 3 + 1 / 9),
    ),
}


def beside(other):
    return tree({"G": "pand a b", "T": "and G c"}, {"c": other})


CHANCES = {
    "pand": (sr.System(defaults={"mttf": 1}, fails="pand(a, b, c)"), Q**3 / 6),
    "por": (sr.System(defaults={"mttf": 1}, fails="por(a, b)"), (1 - exp(-2)) / 2),
    "wear": (sr.System(defaults={"life": WEARS}, fails="pand(a, b)"), Q**2 / 2),
    "tie": (tree({"G": "or a b", "T": "pand G a"}), Q),
    "exclusive tie": (tree({"G": "or a b", "T": "pand-excl G a"}), Q**2 / 2),
    "tie at the start": (tree({"T": "por a b"}, {"a": HALF, "b": HALF}), 0.5),
    "exclusive at the start": (tree({"T": "por-excl a b"}, {"a": HALF, "b": HALF}), 0.25),
    "trigger first": (tree({"D": "fdep a b", "T": "pand-excl a b"}, {"b": NEVER}), Q),
    "mutex": (tree({"R": "mutex a b", "T": "or a"}), (1 - exp(-2)) / 2),
    "one dependent dropped": (
        tree({"D": "fdep a b c", "R": "mutex a b", "S": "seq c d", "T": "or c"}),
        1 - exp(-1) * (1 + exp(-2)) / 2,
    ),
    "each claim has its own draw": (
        tree(SHARED | {"D": "fdep a b", "T": "or H"}, {"b": NEVER, "s": NEVER | {"switch": 0.5}}),
        Q * 3 / 4,
    ),
    "repair": (beside(REPAIRED), Q**2 / 2 * (1 - exp(-4)) / 4),
    "tests": (beside({"mttf": 1, "test_interval": 0.6}), Q**2 / 2 * (1 - exp(-0.4))),
    "unhandled": (beside({"mttf": 1, "coverage": 0.5}), Q * (1 + Q**2 / 2) / 2),
    "common cause": (
        tree(
            {"G": "por a b", "V": "2 c", "T": "and G V"}, {"c": {"mttf": 1, "count": 2, "beta": 1}}
        ),
        Q * (1 - exp(-2)) / 2,
    ),
}


@pytest.mark.parametrize("name", MEANS)
def test_mttf(name):
    model, value = MEANS[name]
    found = simulated(model, "mttf")
    assert value in found
    assert float(found.upper) - float(found.lower) < 0.2 * value


@pytest.mark.parametrize("name", CHANCES)
def test_unavailability(name):
    model, value = CHANCES[name]
    assert value in simulated(model, "unavailability", 1)


def test_other_quantities():
    pair = backed({"mttf": 1})
    assert 2 in simulated(pair, "variance")
    assert 1.678347 in simulated(pair, "quantile", level=0.5)
    assert 1 / 8 in simulated(beside(REPAIRED), "steady_unavailability")
    assert 1 / 2 in simulated(tree({"T": "pand a b"}), "steady_availability")
    assert Q in simulated(pair, "total_reward", 1, reward="a")


def test_fixed_lives_tie_exactly():
    events = {"a": fixed(0.1), "b": fixed(0.2), "c": fixed(0.3)}
    for kind, value in (("pand", 1), ("pand-excl", 0)):
        for order in ("G c", "c G"):
            model = tree({"G": "spare a b", "T": f"{kind} {order}"}, events)
            assert float(simulated(model, "unreliability", 0.3)) == value


@pytest.mark.parametrize(
    "model",
    [
        beside(REPAIRED),
        tree({"R": "mutex a b", "T": "and a b"}),
        tree({"T": "pand a b"}, {"b": {"failure_rate": 1e-9}}),
    ],
)
def test_a_tree_that_may_end_fail_safe_has_no_finite_mttf(model):
    found = simulated(model, "mttf")
    assert float(found.lower) == inf
    assert "may end fail-safe" in found.notes[-1]


def test_runs_end_when_only_repairs_are_left():
    found = simulated(beside(REPAIRED), "quantile", level=0.75)
    assert float(found.lower) == inf


@pytest.mark.parametrize(
    ("gates", "name"),
    [
        ({"D": "fdep x a b", "P": "pand a b", "T": "or P c"}, "P"),
        ({"D": "fdep x e b h a g c f d", "P": "pand a b c d e f g h"}, "P"),
        ({"D": "fdep x a", "E": "fdep x b", "P": "por a b"}, "P"),
        ({"G": "spare a s", "M": "or a b", "H": "spare M s", "T": "or G c"}, "G"),
        ({"D": "fdep x a b", "R": "mutex a b", "T": "or a"}, "R"),
    ],
)
def test_an_order_that_matters_is_refused(gates, name):
    with pytest.raises(sr.NoMethodError, match=f'undetermined at the gate "{name}"'):
        simulated(tree(gates), "unreliability", 1)


@pytest.mark.parametrize(
    ("gates", "events", "message"),
    [
        ({"R": "seq a b", "T": "or b"}, {"b": {"life": WEARS}}, '"R" may hold back "b"'),
        ({"R": "mutex a b", "T": "or b"}, {"a": HALF, "b": HALF}, 'time 0 may break the gate "R"'),
        ({"T": "spare a b", "R": "seq c T"}, {"b": {"mttf": 1, "switch": 0.5}}, "a switch of"),
    ],
)
def test_what_a_restriction_leaves_open_is_refused(gates, events, message):
    with pytest.raises(sr.NoMethodError, match=message):
        simulated(tree(gates, events), "unreliability", 1)


def test_an_executor_changes_nothing():
    model = MEANS["harmless order"][0]
    with ThreadPoolExecutor(2) as pool:
        assert simulated(model, "mttf", executor=pool) == simulated(model, "mttf")


def test_the_first_test_finds_a_spare_that_starts_undetected():
    keys = {"needed": 1, "spares": 1, "life": "deterministic(2)", "standby": "cold"}
    group = sr.Group(**keys, detection="active", undetected=1, test_interval=1, test_coverage=0)
    assert float(simulated(group, "reliability", 2.5)) == 1
