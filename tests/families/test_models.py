"""Bad cells and rows, and what the other methods make of a family."""

import pickle

import pytest

import symrel as sr

LADDER = {"cell": [["a", "b"], ["a", "a+"], ["b", "b+"]], "cells": "n", "terminals": "all"}


def ladder(**changes):
    return sr.Network(**{"defaults": {"reliability": 0.9}} | LADDER | changes)


def row(formula="consecutive(2, x)", count="n", **keys):
    return sr.System({"x": {"count": count, "failure_rate": 1, **keys}}, fails=formula)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"cells": None}, "both cell and cells"),
        ({"cells": 0}, "cells: 0 is not a whole number"),
        ({"edges": [["a", "b"]]}, "edges"),
        ({"cell": [["a", "b"]]}, "no link leads to the next cell"),
        ({"cell": [["a", "a++"]]}, "past the next cell"),
        ({"cell": [["a"]]}, "link 1: expected"),
        ({"cell": [["a", "a+"], ["a", "b+"]]}, "no link in the first cell"),
        ({"terminals": ["a:first", "b:end"]}, '"b:last"'),
        ({"terminals": ["a:first", "c:last"]}, 'no node "c"'),
        ({"terminals": ["a:first"]}, "two or more"),
        ({"terminals": ["a", "b:last"], "directed": True}, "the source is one node"),
        ({"nodes": {"a+": "site"}}, "no node"),
    ],
)
def test_bad_cells(changes, said):
    with pytest.raises(sr.InputError, match=said):
        ladder(**changes)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"formula": "consecutive(0, x)"}, "1 or more"),
        ({"formula": "consecutive(2, x, x)"}, "one component"),
        ({"formula": "consecutive(2, x) | x"}, "say how many"),
        ({"beta": 0.1}, "must be independent"),
    ],
)
def test_bad_rows(keys, said):
    with pytest.raises(sr.InputError, match=said):
        row(**keys)


def test_a_phase_has_no_rows():
    with pytest.raises(sr.InputError, match=r"for a \[system\]"):
        sr.Mission(
            {"x": {"mttf": 1, "count": 3}}, phases=[{"duration": 1, "fails": "consecutive(2, x)"}]
        )


def test_neighbours_are_not_interchangeable():
    repaired = {"failure_rate": 1, "repair_rate": 5}
    named = sr.System(fails="a & b | b & c | c & d", defaults=repaired, crews=1)
    short = sr.System({"x": {"count": 4, **repaired}}, fails="consecutive(2, x)", crews=1)
    assert sr.mttf(short).expr == sr.mttf(named).expr
    assert sr.cut_count(short).evaluate().exact == 3


def test_a_reward_counts_the_copies():
    unit = {"count": 3, "failure_rate": 1, "repair_rate": 3}
    model = sr.System({"x": unit}, fails="consecutive(2, x)", rewards={"output": "4*x"})
    assert sr.steady_reward(model).evaluate().exact == 9


@pytest.mark.parametrize("model", [ladder(defaults={"failure_rate": 1}), row()])
def test_a_short_one_is_simulated_and_a_long_one_refused(model):
    found = sr.simulate(model, t=0.3, values={"n": 4}, runs=4000, seed=1, confidence=0.999)
    assert sr.unreliability(model).evaluate(0.3, {"n": 4}) in found
    with pytest.raises(sr.NoMethodError, match="a list of the units"):
        sr.cut_count(model).evaluate(values={"n": 10**6})


def test_repair_before_the_first_failure_needs_a_size():
    with pytest.raises(sr.NoMethodError, match="is repaired"):
        sr.mttf(row(repair_rate=2)).expr  # noqa: B018


def test_units_that_change_with_the_size_have_no_recurrence():
    with pytest.raises(sr.NoMethodError, match="change with the size"):
        sr.size_decay(ladder(defaults={"failure_probability": "1/n"})).evaluate(values={"n": 9})


@pytest.mark.parametrize("model", [ladder(), ladder(cells=3), row(), row(count=4)])
def test_pickles(model):
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize("model", [ladder(defaults={"failure_rate": 1}), row()])
def test_a_long_one_is_not_simulated(model):
    with pytest.raises(sr.NoMethodError, match="a list of the units"):
        sr.simulate(model, t=0.3, values={"n": 10**4}, runs=10)


def test_a_derivative_finds_the_listed_units():
    model, values = ladder(defaults={"reliability": "p"}), {"p": 0.9}
    listed = sr.reliability(model.substitute({"n": 3})).derivative("p").evaluate(values=values)
    found = sr.reliability(model).derivative("p").evaluate(values=values | {"n": 3})
    assert found.text == listed.text != "0"
