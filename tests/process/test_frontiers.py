"""The search by whole frontiers finds what the search by single states does."""

import pytest

import symrel as sr
from symrel.process import space
from symrel.process.build import markov_rules


def walk(steps, bounds, down="x + y > 22", **more):
    events = {}
    for name, step in steps.items():
        low, high = bounds[name]
        for label, when, sign in (("on", f"{name} < {high}", "+"), ("off", f"{name} > {low}", "-")):
            then = {name: f"{name} {sign} {step}"}
            events[f"{name}_{label}"] = {"when": when, "rate": "1 + abs(y)/3", "then": then}
    return sr.Process(dict.fromkeys(steps, 0), down=down, events=events | more)


SMALL = {"x": (0, 14), "y": (-9, 12), "z": (-3, 3)}
STEPS = dict.fromkeys(SMALL, 1)
MIXING = {
    "when": "x > 0 & !(z == 1)",
    "rate": "if(y > 0, lam, 2)",
    "then": [
        {"chance": "1/(1 + x)", "x": "mod(y, 5)", "y": "min(x, 12)"},
        {"chance": "x/(1 + x)", "z": "floor(y/4)"},
    ],
}
MODELS = {
    "negative values": walk(STEPS, SMALL),
    "chances and functions": walk(STEPS, SMALL, mix=MIXING),
    "phases": walk(STEPS, SMALL, reset={"time": "erlang(stages=2, mean=3)", "then": {"x": 0}}),
    "keys of over 64 bits": walk(
        dict.fromkeys("xyz", 10**7), dict.fromkeys("xyz", (-6 * 10**7, 6 * 10**7)), "x > 5e7"
    ),
}


def moves(found):
    return sorted(
        (
            str(found.states[i]),
            str(found.states[found.targets[m]]),
            str(found.rates[found.kinds[m]]),
        )
        for i in range(len(found.is_down))
        for m in range(found.starts[i], found.starts[i + 1])
    ), sorted(str(found.states[i]) for i in found.is_down.nonzero()[0])


@pytest.mark.parametrize("until_failure", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_same_chain(monkeypatch, name, until_failure):
    rules = markov_rules(MODELS[name], until_failure, frozenset())
    wide = space.explore(rules, until_failure, 10**5)
    monkeypatch.setattr(space, "_WIDE", 10**9)
    narrow = space.explore(rules, until_failure, 10**5)
    assert type(wide.states) is not type(narrow.states)
    assert moves(wide) == moves(narrow)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"rate": "21 - x - y", "then": {"z": 0}}, "negative"),
        ({"rate": "1/(21 - x - y)**2", "then": {"z": 0}}, "zero"),
        ({"when": "x + y > 20", "rate": 1, "then": {"z": "x/100"}}, "whole"),
        ({"when": "x + y > 20", "rate": 1, "then": [{"chance": "x/30"}, {"chance": 0.5}]}, "add"),
    ],
)
def test_a_fault_deep_in_a_frontier_names_its_event_and_state(event, words):
    with pytest.raises(sr.InputError, match=words) as caught:
        sr.steady_availability(walk(STEPS, SMALL, late=event)).evaluate()
    assert "late" in str(caught.value)
    assert "x=" in str(caught.value).replace(" ", "")


def test_a_space_that_grows_in_two_directions_is_refused():
    model = walk({"x": 1, "y": 1}, {"x": (0, "x + 1"), "y": (0, "y + 1")}, "x == 3")
    with pytest.raises(sr.SymrelError, match="have no end"):
        sr.steady_availability(model).evaluate()
