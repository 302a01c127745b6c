"""Phases, on the diagram and as one process."""

from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import symrel as sr
from symrel.timetable import method
from tests.nested.test_words import as_one_process, few, number

STRUCTURES = ["atleast(1, a) | b", "atleast(2, a, b, c)", "b & (c | atleast(2, a))"]
phases = st.lists(
    st.fixed_dictionaries(
        {
            "duration": st.sampled_from([1, 2]),
            "works": st.sampled_from(STRUCTURES),
            "stress": st.sampled_from([0, 1, 3]),
        }
    ),
    min_size=1,
    max_size=3,
)
keys = st.sampled_from([{}, {"beta": 0.2}, {"coverage": 0.9}, {"spares": 1}])


@few
@given(phases, keys, st.sampled_from([Fraction(1, 2), Fraction(1)]))
def test_the_diagram_agrees_with_the_process(phases, keys, share):
    parts = {
        "a": {"failure_rate": 0.1, "count": 2, **keys},
        "b": {"mttf": 20},
        "c": {"reliability": 0.9},
    }
    mission = sr.Mission(parts, phases=phases)
    at = mission.ends[-1] * share
    for name in ("unreliability", "unavailability"):
        found = getattr(sr, name)(mission).evaluate(at)
        assert "diagram" in found.method
        assert float(found) == pytest.approx(as_one_process(mission, name, at), rel=1e-10)


def repaired(**keys):
    steps = [{"duration": 3, "works": "a | b", "stress": 2}, {"duration": "d", "works": "a & b"}]
    unit = {"failure_rate": "1/10", "repair_rate": 1}
    return sr.Mission(phases=steps, defaults=unit, parameters={"d": 2}, **keys)


def test_with_repair():
    first = sr.Process(
        {"n": 0},
        down="n > 0",
        events={
            "fail": {"when": "n < 2", "rate": "(2 - n)/5", "then": {"n": "n + 1"}},
            "mend": {"when": "n == 1", "rate": 1, "then": {"n": 0}},
        },
    )
    second = sr.Group(needed=2, spares=0, failure_rate="1/10")
    whole = number(sr.availability(first), 3) * number(sr.reliability(second), 2)
    result = sr.reliability(repaired())
    assert number(result) == pytest.approx(whole, rel=1e-10)
    assert float(result.expr.subs(result.model.symbols["d"], 2)) == pytest.approx(whole, rel=1e-10)


def test_a_phase_keeps_its_last_instant():
    pair = sr.Group(needed=1, spares=1, failure_rate="1/5", repair_rate=1)
    assert sr.reliability(repaired()).evaluate(3) == sr.reliability(pair).evaluate(3)


@pytest.mark.parametrize("quantity", [sr.unreliability, sr.mean_unavailability])
def test_floats_agree_with_balls(quantity, monkeypatch):
    dense = quantity(repaired(crews=1)).evaluate()
    monkeypatch.setattr(method, "_QUICK", 0)
    monkeypatch.setattr("symrel.timetable.sparse.work_of", lambda *_: 0)
    found = quantity(repaired(crews=1)).evaluate()
    assert "uniformisation" in found.method
    assert found == dense


def test_stress_multiplies_any_hazard():
    steps = [{"duration": 1, "works": "a", "stress": 3}, {"duration": 1, "works": "a"}]
    mission = sr.Mission({"a": {"life": "weibull(shape=2, scale=10)"}}, phases=steps)
    assert str(sr.reliability(mission).expr) == "exp(-3/50)"


def test_what_a_mission_does_not_have():
    with pytest.raises(sr.NoMethodError, match="ends with its last phase"):
        sr.mttf(repaired()).evaluate()
    with pytest.raises(sr.InputError, match="past the mission's end, 5"):
        sr.reliability(repaired()).evaluate(6)
    with pytest.raises(sr.InputError, match=r"\[\[phases\]\] 1.*duration"):
        sr.Mission(phases=[{"works": "a"}], defaults={"mttf": 1})
