"""Solutions against roots and optima that mpmath finds from formulas written out here."""

import csv
import io
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.solving.grid import simplest
from tests.manual import ROOT

PAIR = sr.Group(
    needed=1,
    spares=1,
    failure_rate="lam",
    repair_rate="mu",
    time_unit="hour",
    parameters={"lam": "1/1000", "mu": "1/10"},
)
BRITTLE = sr.System(
    {"a": {"life": "deterministic(100)"}, "b": {"failure_rate": "1/1000"}}, works="a & b"
)
BEARING = ROOT / "examples/age-replacement.toml"
RAID = ROOT / "examples/raid6.toml"


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(60):
        yield


def assert_rounds(text, true, digits):
    printed = Decimal(text)
    assert len(printed.as_tuple().digits) == digits
    assert abs(mpmath.mpf(text) - true) <= mpmath.mpf(10) ** printed.as_tuple().exponent * 0.500001


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(1, 4), st.integers(1, 40), st.integers(1, 30))
def test_every_digit_of_a_boundary_is_right(units, nines, digits):
    model = sr.Group(needed=1, spares=units - 1, failure_rate="lam")
    found = sr.solve(model, f"unreliability <= 1e-{nines}", {"lam": (0, 5)}, t=7, digits=digits)
    true = -mpmath.log1p(-(mpmath.mpf(10) ** (mpmath.mpf(-nines) / units))) / 7
    assert_rounds(found.text, true, digits)
    assert (found.grade, found.kind, found.holds) == ("certified", "boundary", "below")


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(2, 5), st.integers(1, 999), st.integers(1, 25))
def test_every_digit_of_an_optimum_is_right(power, rate, digits):
    model = sr.Group(needed=1, spares=0, failure_rate=f"sqrt(2)*{rate}/1000")
    found = sr.solve(model, f"max t^{power}*reliability", {"t": (0, 10**4)}, digits=digits)
    assert_rounds(found.text, power * 1000 / (mpmath.sqrt(2) * rate), digits)
    assert (found.grade, found.kind) == ("certified", "optimum")


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(1, 200), st.sampled_from([60, 500]), st.booleans())
def test_the_fewest_spares(target, most, is_strict):
    cold = sr.Group(needed=1, spares=0, failure_rate=4, standby="cold")
    goal = f"mttf {'>' if is_strict else '>='} {target}/16"
    found = sr.solve(cold, goal, {"spares": (0, most)})
    units = target // 4 + 1 if is_strict else math.ceil(target / 4)
    assert found.exact == units - 1


@given(st.fractions(0, 50, max_denominator=60), st.fractions(0, 2, max_denominator=60))
def test_no_fraction_in_an_interval_is_simpler(low, width):
    found = simplest(low, low + width)
    assert low <= found <= low + width
    assert all(math.ceil(low * q) > (low + width) * q for q in range(1, found.denominator))


def test_a_rational_root_is_exact_and_a_key_agrees_with_a_symbol():
    rate = sr.solve(PAIR, "mttf >= 10 years", {"mu": (0, 1)})
    assert (rate.exact, rate.holds, rate.grade) == (Fraction(861, 5000), "above", "exact")
    assert "all roots counted" in rate.method
    mean = sr.solve(PAIR, "mttf >= 10 years", {"mttr": ("1 min", "1 week")})
    assert (mean.exact, mean.holds, mean.notes) == (1 / rate.exact, "below", ())
    assert pickle.loads(pickle.dumps(mean)).points == mean.points


def test_parameters_follow_the_one_that_varies():
    model = sr.Group(needed=1, spares=0, failure_rate="lam", parameters={"lam": "1/T", "T": 3})
    assert sr.solve(model, "mttf + 1/lam == 14", {"T": (1, 99)}).exact == 7


@pytest.mark.parametrize(
    ("down", "t"), [("steady_unavailability", None), ("unavailability", 10**4)]
)
def test_a_window_narrower_than_the_scan_is_found(down, t):
    found = sr.solve(PAIR, f"mu + 1000*{down} <= 0.18799", {"mu": (0, 10)}, t)
    assert [x.holds for x in found.points] == ["above", "below"]
    for point in found.points:
        true = mpmath.findroot(
            lambda mu: mu + 1000 / (1 + 1000 * mu) ** 2 - mpmath.mpf("0.18799"), point.text
        )
        assert_rounds(point.text, true, 12)
    assert any("several" in note for note in found.notes)


def test_a_double_root_is_counted():
    found = sr.solve(PAIR, "(mttf - 2000)^2 == 0", {"mu": (0, 1)})
    assert [Fraction(x.text) for x in found.points] == [Fraction(1, 1000)]


def test_the_better_of_two_valleys_comes_first():
    model = sr.Group(needed=1, spares=0, mttf="x")
    found = sr.solve(model, "min (mttf - 1)^2*((mttf - 5)^2 + 1/2)", {"x": ("1/2", 9)})
    assert (found.exact, len(found.points)) == (1, 2)
    assert_rounds(found.points[1].text, 4 + mpmath.sqrt(3) / 2, 12)


def test_the_best_age_solves_the_renewal_equation():
    def cost(age):
        def survival(x):
            return mpmath.exp(-((x / 6000) ** 3))

        left = survival(age)
        cycle = mpmath.quad(survival, [0, age]) + 72 * (1 - left) + 6 * left
        return (9000 * (1 - left) + 1200 * left) / cycle

    found = sr.solve(sr.load(BEARING), "min cost", {"age": (500, "1 year")}, digits=9)
    with mpmath.workdps(20):
        true = mpmath.findroot(lambda age: mpmath.diff(cost, age), (2500, 2600))
    assert_rounds(found.text, true, 9)


def test_the_longest_test_interval():
    valve = sr.System({"valve": {"failure_rate": "1e-6", "test_interval": 100}}, works="valve")
    found = sr.solve(valve, "pfd <= 1e-3", {"valve.test_interval": (0, 10**4)}, digits=9)
    x = mpmath.findroot(lambda x: 1 + mpmath.expm1(-x) / x - mpmath.mpf("1e-3"), 0.002)
    assert_rounds(found.text, x * 10**6, 9)


def test_every_tooth_of_a_saw_is_seen():
    valve = sr.System({"valve": {"failure_rate": "1e-3", "test_interval": 100}}, works="valve")
    found = sr.solve(valve, "availability >= 0.905", {"t": (0, 250)}, digits=6)
    assert [x.kind for x in found.points] == ["boundary", "jump"] * 2
    assert_rounds(found.points[2].text, 100 - 1000 * mpmath.log("0.905"), 6)


@pytest.mark.parametrize("digits", [1, 12])
def test_a_jump_is_no_root(digits):
    found = sr.solve(BRITTLE, "reliability >= 1/2", {"t": (0, 777)}, digits=digits)
    assert (float(found), found.kind, found.holds) == (100, "jump", "below")
    assert sr.solve(BRITTLE, "max t*reliability", {"t": (0, 777)}, digits=digits).kind == "jump"
    with pytest.raises(sr.NoMethodError, match="jump at t = 100"):
        sr.solve(BRITTLE, "reliability == 1/2", {"t": (0, 777)}, digits=digits)


def test_a_pole_is_no_root():
    with pytest.raises(sr.NoMethodError, match="jump"):
        sr.solve(PAIR, "1/(mttf - 10000) == 0", {"mu": (0, 1)})


def test_none_all_and_an_end():
    with pytest.raises(sr.NoMethodError, match=r"nearest is mttf = 6500, at mu = 0\.01"):
        sr.solve(PAIR, "mttf >= 10 years", {"mu": (0, "0.01")})
    always = sr.solve(PAIR, "mttf >= 1 year", {"spares": (2, 6)})
    assert (always.exact, always.holds) == (2, "throughout")
    best = sr.solve(PAIR, "max reliability", {"mu": (0, 3)}, t=100)
    assert (best.exact, best.kind) == (3, "end")


def test_counts_as_symbols_and_in_the_goal():
    vote = sr.System({"a": {"reliability": "0.9", "count": 3}}, works="atleast(k, a)")
    assert sr.solve(vote, "reliability >= 0.9", {"k": (1, 3)}).exact == 2
    either = sr.System({"a": {"reliability": "1/3", "count": 2}}, works="atleast(1, a)")
    found = sr.solve(either, "min a.count + 1e6*unreliability", {"a.count": (1, 900)})
    assert found.exact == min(range(1, 99), key=lambda n: n + 10**6 * Fraction(2, 3) ** n)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mttf > 1"], "exactly one"),
        (["mttf > 1", "--vary", "mu=1"], "LOW:HIGH"),
        (["mttf > 1", "--vary", "mu=2:1"], "rising"),
        (["mttf > 1", "--vary", "mtr=1:2"], '"mttr"'),
        (["mttf > 1", "--vary", "mttr=1/h:2/h"], "a time is needed"),
        (["mttf > 1", "--vary", "spares=0.5:2"], "whole"),
        (["mttf > 1", "--vary", "coverage=0:2"], "probability"),
        (["mttf > 1", "--vary", "t=1:2"], "does not depend on t"),
        (["mttf > 1", "--vary", "mu=1:2", "--set", "mu=1"], "both varied"),
        (["mttf > 1", "--vary", "mu=1:2", "--level", "0.1"], "quantile"),
        (["mttf > 1", "--vary", "mu=1:2", "--reward", "up"], "steady_reward"),
        (["mtf > 1", "--vary", "mu=1:2"], '"mttf"'),
        (["mttf", "--vary", "mu=1:2"], "a relation"),
        (["mttf != 1", "--vary", "mu=1:2"], "one equation"),
        (["min mttf > 1", "--vary", "mu=1:2"], "not both"),
        (["mu > 1", "--vary", "mu=1:2"], "no quantity"),
        (["reliability > 0.5", "--vary", "mu=1:2"], "--at"),
    ],
)
def test_bad_questions(symrel, arguments, words):
    run = symrel("solve", RAID, *arguments)
    assert (run.status, words in run.err) == (2, True), run.err


def test_the_formats_agree(symrel):
    command = ["solve", RAID, "unreliability <= 1e-9", "--vary", "spares=0:8", "--at", "5 years"]
    (found,) = json.loads(symrel(*command, "--format", "json").out)["results"]
    risks = sr.sweep(sr.unreliability(sr.load(RAID)), {"spares": range(9)}, "5 years")
    fewest = next(k for k, risk in enumerate(risks) if float(risk) <= 1e-9)
    assert (found["value"], found["holds"]) == (str(fewest), "above")
    assert found["quantities"][0]["value"] == risks[fewest].text
    (row,) = csv.DictReader(io.StringIO(symrel(*command, "--format", "csv").out))
    assert row["spares"] == found["value"]
    assert f"spares & ${fewest}$" in symrel(*command, "--format", "latex").out
    assert symrel("solve", RAID, "mttf < 1", "--vary", "spares=0:3").status == 3
