"""Rankings, the labels of derivatives, and their pictures."""

from __future__ import annotations

import csv
import json
import math
import pickle
from itertools import pairwise

import pytest

import symrel as sr
from symrel.quantities import derivation_of
from symrel.render.formats import FORMATS

PAIR = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
PLANT = sr.System(
    {
        "pump": {"mttf": 100, "repair": "erlang(stages=2, mean=4)", "count": 2},
        "valve": {"failure_rate": "nu", "mttr": 2},
    },
    works="valve & atleast(1, pump)",
    parameters={"nu": 0.001},
)
TESTED = sr.Group(needed=1, spares=0, failure_rate=1e-6, test_interval=1000)


def elasticities(*given):
    return {row.name: float(row.elasticity) for row in sr.sensitivities(*given, digits=9)}


def test_plain_numbers_are_named_and_the_unit_of_time_is_arbitrary():
    found = elasticities(sr.mttf(PLANT))
    assert set(found) == {"nu", "pump.failure_rate", "pump.repair.mean", "valve.repair_rate"}
    assert list(found.values()) == sorted(found.values(), key=abs, reverse=True)
    assert found["valve.repair_rate"] == 0
    assert found["nu"] + found["pump.failure_rate"] - found["pump.repair.mean"] == pytest.approx(-1)
    assert "count" in sr.sensitivities(sr.mttf(PLANT)).notes[-1]


def test_one_pass_serves_a_diagram():
    units = {f"u{k}": {"failure_probability": (k + 1) / 100} for k in range(6)}
    ring = sr.System(units, cuts=[[f"u{k}", f"u{(k + 1) % 6}"] for k in range(6)])
    found = elasticities(sr.unavailability(ring))
    for name, share in sr.criticality(ring).items():
        assert found[f"{name}.failure_probability"] == pytest.approx(float(share.evaluate()))


def test_chains_and_rules_have_names():
    chain = sr.MarkovChain([("up", "out", 1), ("out", "up", 3)], start="up", down="out")
    assert elasticities(sr.steady_availability(chain)) == {"up -> out": -0.25, "out -> up": 0.25}
    fail = {"when": "n < 2", "rate": "(2 - n)/10", "then": {"n": "n + 1"}}
    rules = sr.Process({"n": 0}, down="n == 2", events={"fail": fail})
    assert elasticities(sr.mttf(rules)) == {"fail.rate (a factor on it)": -1}


def test_a_test_interval():
    x = 1e-3
    mean = 1 + math.expm1(-x) / x
    expected = (-math.expm1(-x) / x - math.exp(-x)) / mean
    found = elasticities(sr.pfd(TESTED))
    assert found == pytest.approx({"failure_rate": expected, "test_interval": expected}, rel=1e-7)


def test_tests_that_are_in_step_move_together():
    units = {x: {"failure_rate": 1e-5, "test_interval": tau} for x, tau in (("a", 50), ("b", 100))}
    found = elasticities(sr.pfd(sr.System(units, works="a | b")))
    assert found["test_interval"] == pytest.approx(
        found["a.failure_rate"] + found["b.failure_rate"]
    )


def test_a_mission_ends_later_with_a_longer_phase():
    phases = [{"duration": 2, "works": "a", "stress": 3}, {"duration": 4, "works": "a"}]
    found = elasticities(sr.reliability(sr.Mission({"a": {"failure_rate": 0.1}}, phases=phases)))
    expected = {"phase 1.duration": -0.6, "phase 1.stress": -0.6, "phase 2.duration": -0.4}
    assert found == pytest.approx({"a.failure_rate": -1, **expected})


def test_what_cannot_be_ranked():
    with pytest.raises(sr.NoMethodError, match="no elasticities"):
        sr.sensitivities(sr.unreliability(PLANT), 0)
    with pytest.raises(sr.InputError, match="itself"):
        sr.sensitivities(sr.mttf(PLANT).derivative("nu"))


def test_a_ranking_in_every_format():
    ranking = pickle.loads(pickle.dumps(sr.sensitivities(sr.unreliability(PLANT), 10)))
    shown = {kind: FORMATS[kind]([ranking], None, False) for kind in ("json", "csv", "latex")}
    (record,) = json.loads(shown["json"])["results"]
    rows = list(csv.DictReader(shown["csv"].splitlines()))
    assert [x["parameter"] for x in record["sensitivities"]] == [x.name for x in ranking]
    assert [x["elasticity"] for x in rows] == [x.elasticity.text for x in ranking]
    assert "longtable" in shown["latex"]
    labels = [x.get_text() for x in sr.plot(ranking).axes[0].get_yticklabels()]
    assert labels[::-1] == [x.name for x in ranking]


def test_labels():
    found = sr.unreliability(PAIR).derivative("lam").derivative("mu").derivative("lam")
    number = found.evaluate(2, {"lam": 1, "mu": 1})
    assert number.heading == "d^3(1 - R(2))/(d lam^2 d mu)"
    assert r"{\partial {\lambda}^{2}\,\partial \mu}" in number.latex()
    formula = derivation_of(sr.mttf(PAIR).derivative("mu"))
    assert json.loads(FORMATS["json"]([formula], None, False))["results"][0]["derivative"] == ["mu"]
    assert "d MTTF/d mu" in FORMATS["csv"]([formula], None, False)
    assert "d_mttf_by_mu" in sr.mttf(PAIR).derivative("mu").to_code("c")


def test_a_quantile_shows_its_level():
    unit = sr.Group(needed=1, spares=0, failure_rate="lam", parameters={"lam": 2})
    life = sr.quantile(unit, level=0.1)
    assert life.evaluate().heading == "t_0.1"
    assert (
        json.loads(FORMATS["json"]([life.evaluate()], None, False))["results"][0]["level"] == "0.1"
    )
    assert float(life.derivative("lam").evaluate()) == pytest.approx(math.log(0.9) / 4)


def test_the_saw_tooth_drops_at_the_tests():
    curve = [sr.unavailability(TESTED).evaluate(t) for t in (0, 1700, 2500)]
    axes = sr.plot([*curve, sr.pfd(TESTED).evaluate()]).axes[0]
    drops = [(a[0], b[0]) for a, b in pairwise(axes.lines[0].get_xydata()) if b[1] < a[1]]
    assert [round(a) for a, _ in drops] == [round(b) for _, b in drops] == [1000, 2000]
    assert axes.lines[1].get_ydata()[0] == pytest.approx(math.log10(5e-4), abs=1e-3)
    assert [x.get_text() for x in axes.texts][:4] == ["SIL 1", "SIL 2", "SIL 3", "SIL 4"]
