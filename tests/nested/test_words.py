"""Coverage, switches, common cause and proof tests: against rules, and by several methods."""

import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import Phase, given, settings, strategies as st

import symrel as sr
from symrel import markov, regenerative, timetable
from symrel.method.numbers import digits_of
from symrel.method.protocol import Admitted, Question

few = settings(max_examples=20, phases=[Phase.generate])


def number(result, t=None, **keys):
    return float(result.evaluate(t, **keys))


def as_one_process(model, quantity, at=None):
    timed = [timetable.BY_TIMETABLE] * (at is not None)
    for method in (markov.ON_CHAIN, *timed, regenerative.AT_REGENERATIONS):
        if isinstance(found := method(model, Question(quantity)), Admitted):
            return float(digits_of(found.compute(at).value, 12)[0])
    raise AssertionError


def rules(start, down, **events):
    return sr.Process(start, down=down, events=events)


COVERED = rules(
    {"ok": 0, "bad": 0},
    "bad > 0 | ok == 2",
    fail={
        "when": "ok + bad < 2",
        "rate": "(2 - ok - bad)/7",
        "then": [{"chance": 0.9, "ok": "ok + 1"}, {"chance": 0.1, "bad": "bad + 1"}],
    },
    mend={"when": "ok > 0", "rate": "ok", "then": {"ok": "ok - 1"}},
    clear={"when": "bad > 0", "rate": "bad", "then": {"bad": "bad - 1"}},
)
SWITCHED = rules(
    {"x": 0},  # 1: on the spare; 2: both failed; 3: the spare did not come in
    "x > 1",
    first={
        "when": "x == 0",
        "rate": "1/7",
        "then": [{"chance": 0.8, "x": 1}, {"chance": 0.2, "x": 3}],
    },
    second={"when": "x == 1", "rate": "1/7", "then": {"x": 2}},
    mend={"when": "x > 0", "rate": 1, "then": {"x": "x == 2"}},
)
STRUCK = rules(
    {"n": 0},
    "n > 1",
    alone={"when": "n < 3", "rate": "(3 - n)*0.75/7", "then": {"n": "n + 1"}},
    shock={"when": "n < 3", "rate": "0.25/7", "then": {"n": 3}},
    mend={"when": "n > 0", "rate": 1, "then": {"n": "n - 1"}},
)
TESTED = rules(
    {"x": 0},  # 1: hidden; 2: missed by tests; 3: in repair
    "x > 0",
    fail={
        "when": "x == 0",
        "rate": "1/7",
        "then": [{"chance": 0.4, "x": 3}, {"chance": 0.45, "x": 1}, {"chance": 0.15, "x": 2}],
    },
    mend={"when": "x == 3", "rate": 1, "then": {"x": 0}},
    test={"when": "x == 1", "every": 2, "first": 0.5, "then": {"x": 3}},
    overhaul={"when": "x == 1 | x == 2", "every": 5, "then": {"x": 3}},
)
TESTS = {
    "test_interval": 2,
    "first_test": 0.5,
    "diagnosed": 0.4,
    "test_coverage": 0.75,
    "overhaul": 5,
}
PAIRS = [
    ({"needed": 1, "spares": 1, "coverage": 0.9}, COVERED),
    ({"needed": 1, "spares": 1, "standby": "cold", "crews": 1, "switch": 0.8}, SWITCHED),
    ({"needed": 2, "spares": 1, "crews": 1, "beta": 0.25}, STRUCK),
    ({"needed": 1, "spares": 0, **TESTS}, TESTED),
]


@pytest.mark.parametrize(("keys", "written"), PAIRS)
def test_each_word_is_its_rules(keys, written):
    group = sr.Group(failure_rate="1/7", repair_rate=1, **keys)
    for quantity in (sr.mttf, sr.pfd, sr.pfh):
        assert quantity(group).evaluate() == quantity(written).evaluate()
    for quantity in (sr.unreliability, sr.unavailability, sr.mean_unavailability):
        assert quantity(group).evaluate(6.25) == quantity(written).evaluate(6.25)


@st.composite
def units(draw):
    def maybe(*options):
        return draw(st.sampled_from([None, *options]))

    count, spares = draw(st.sampled_from([(1, 0), (2, 0), (1, 1)]))
    keys = {
        "failure_rate": draw(st.sampled_from(["1/7", "1/50"])),
        "count": count,
        "spares": spares,
    }
    keys |= {"repair_rate": maybe(3), "coverage": maybe(0.9, *[[1, 0.5]] * (count + spares > 1))}
    keys |= {
        "beta": maybe(0.2) if count + spares > 1 else None,
        "switch": maybe(0.7) if spares else None,
    }
    if interval := maybe(1, 2):
        keys |= {"test_interval": interval, "first_test": maybe(0, 0.5, 3), "diagnosed": maybe(0.6)}
    return {key: x for key, x in keys.items() if x is not None}


@few
@given(units(), units(), st.sampled_from(["atleast(1, a) & atleast(1, b)", "atleast(2, a, b)"]))
def test_the_diagram_agrees_with_the_whole_process(a, b, fails):
    system = sr.System({"a": a, "b": b}, fails=fails)
    for name, at in (("unavailability", Fraction(13, 4)), ("unreliability", Fraction(3))):
        own = getattr(sr, name)(system)
        assert number(own, at) == pytest.approx(as_one_process(system, name, at), rel=1e-10)


LOOP = sr.System(
    {
        "a": {"count": 2, "failure_rate": "1/9", "beta": 0.1, "test_interval": 2, "coverage": 0.95},
        "b": {
            "failure_rate": "1/5",
            "mttr": 0.01,
            "diagnosed": 0.5,
            "test_interval": 3,
            "first_test": 4,
        },
        "c": {"failure_rate": "1/20", "mttr": 2},
    },
    fails="atleast(2, a, b) | (b & c)",
)


@pytest.mark.parametrize("name", ["steady_unavailability", "failure_frequency", "mean_down_time"])
def test_means_over_the_period(name):
    found = getattr(sr, name)(LOOP).evaluate()
    assert (found.grade, "Gauss" in found.method) == ("certified", True)
    assert float(found) == pytest.approx(as_one_process(LOOP, name), rel=1e-11)


def test_balls_take_over_from_floats():
    pair = sr.System(works="a | b", defaults={"failure_rate": "1e-9", "test_interval": 1})
    lam, tau = sr.rates("lam tau")
    formula = sr.pfd(sr.Group(needed=1, spares=1, failure_rate=lam, test_interval=tau)).expr
    exact = formula.subs({lam: sympy.Rational(1, 10**9), tau: 1}).evalf(80, maxn=300)
    assert abs(sympy.Float(sr.pfd(pair).evaluate(digits=40).text, 50) / exact - 1) < 1e-39


def test_a_mean_from_the_start():
    found = sr.mean_unavailability(LOOP).evaluate(7.5)
    shared = sr.total_reward(LOOP, "up")
    assert float(found) == pytest.approx(1 - number(shared, 7.5) / 7.5, rel=1e-9)


def test_the_life_of_a_structure_with_common_causes():
    kinds = {
        f"u{k}": {"count": 2, "failure_rate": Fraction(1, 3 + k), "beta": 0.1} for k in range(3)
    }
    system = sr.System(kinds, fails="atleast(3, u0, u1) | atleast(2, u2)")
    for name in ("mttf", "variance"):
        found = getattr(sr, name)(system).evaluate()
        assert "Gauss" in found.method
        assert float(found) == pytest.approx(as_one_process(system, name), rel=1e-11)


def test_common_cause_splits_any_hazard():
    group = sr.Group(needed=1, spares=1, life="weibull(shape=2, scale=1)", beta=0.25)
    own = 1 - math.exp(-0.75)
    assert number(sr.reliability(group), 1) == pytest.approx(math.exp(-0.25) * (1 - own**2))
    mean = math.sqrt(math.pi) / 2 * (2 - 1 / math.sqrt(1.75))
    assert number(sr.mttf(group)) == pytest.approx(mean, rel=1e-9)


def test_a_tested_unit_that_ages():
    def unit(life):
        return sr.System({"a": {"life": life, "test_interval": 1, "first_test": 0.5}}, works="a")

    general, staged = unit("weibull(shape=2, scale=3)"), unit("erlang(stages=2, mean=3)")
    tests = sum(math.exp(-((k / 3) ** 2)) for k in range(99))
    assert number(sr.pfd(general)) == pytest.approx(1 - 3 * math.gamma(1.5) / tests, rel=1e-8)
    assert number(sr.pfh(general)) == pytest.approx(1 / tests, rel=1e-8)
    almost = unit("gamma(shape=2.000000001, mean=3)")
    for quantity in (sr.unavailability, sr.mean_unavailability):
        assert number(quantity(almost), 4.25) == pytest.approx(
            number(quantity(staged), 4.25), rel=1e-7
        )


def test_a_fixed_repair_after_a_test():
    valve = sr.Group(
        needed=1, spares=0, failure_rate="lam", test_interval="tau", repair="deterministic(d)"
    )
    lam, tau, d = sr.rates("lam tau d")
    assert sr.pfd(valve).leading("lam").expr.equals(lam * (tau / 2 + d))
    assert "holds where d < tau" in sr.pfd(valve).notes
    tests = 1 + math.exp(-0.75 / 7) / (1 - math.exp(-1 / 7))
    found = number(sr.pfd(valve), values={lam: "1/7", tau: 1, d: 0.25})
    assert found == pytest.approx(1 - 7 / tests, rel=1e-10)


def test_familiar_leading_terms():
    lam, tau, theta, c = sr.rates("lam tau theta c")
    tested = {"failure_rate": lam, "test_interval": tau}
    staggered = sr.System({"a": tested, "b": tested | {"first_test": theta}}, works="a | b")
    best = sr.pfd(staggered).leading(lam).expr
    assert best.subs(theta, tau / 2) == 5 * lam**2 * tau**2 / 24
    assert sympy.solve(best.diff(theta), theta) == [tau / 2]
    partial = sr.Group(needed=1, spares=0, **tested, test_coverage=c, overhaul=4 * tau)
    assert sr.pfd(partial).leading(lam).expr.equals(lam * tau * (c + 4 * (1 - c)) / 2)


@pytest.mark.parametrize("quantity", [sr.reliability, sr.unavailability, sr.mean_unavailability])
def test_formulas_in_time(quantity):
    tested = {"failure_rate": "1/7", "test_interval": 2}
    other = tested | (
        {"failure_rate": "1/5"} if quantity is sr.reliability else {"first_test": 0.5}
    )
    result = quantity(sr.System({"a": tested, "b": other}, works="a | b"))
    for t in (Fraction(1, 4), Fraction(3), Fraction(41, 4)):
        assert float(result.expr.subs(sr.t, t)) == pytest.approx(number(result, t), rel=1e-10)


def test_shared_crews_serve_unhandled_failures_in_turn():
    keys = {"failure_rate": "1/3", "repair_rate": 1, "coverage": 0.75}
    for crews in (1, 2):
        apart = sr.System(dict.fromkeys("abcd", keys), works="atleast(1, a, b, c, d)", crews=crews)
        group = sr.Group(needed=1, spares=3, crews=crews, **keys)
        assert sr.pfd(apart).evaluate().exact == sr.pfd(group).evaluate().exact


def test_importance_of_a_copy_with_no_real_tie():
    def system(**keys):
        parts = {"a": {"count": 3, "failure_rate": 1, **keys}, "b": {"failure_rate": 2}}
        return sr.System(parts, fails="atleast(3, a, b)")

    for quantity in (sr.birnbaum, sr.criticality, sr.raw, sr.rrw):
        for name in "ab":
            tied, plain = (number(quantity(x)[name], 0.5) for x in (system(beta="1e-13"), system()))
            assert tied == pytest.approx(plain, rel=1e-10)


def test_the_bands():
    def notes(quantity, rate, **keys):
        unit = sr.Group(needed=1, spares=0, failure_rate=rate, test_interval=1, **keys)
        return quantity(unit).evaluate().notes

    assert notes(sr.pfd, 0.01) == ("in the band of SIL 2 on low demand",)
    assert notes(sr.pfd, 1) == ("above the band of SIL 1 on low demand",)
    assert "SIL 3 on high" in notes(sr.pfh, "5e-8/h", time_unit="year")[0]


def test_a_bracket_heeds_the_words():
    found = sr.bounds(LOOP, 5)
    assert found.lower <= sr.unreliability(LOOP).evaluate(5) <= found.upper
    with pytest.raises(sr.NoMethodError, match="no coverage or beta or test_interval"):
        sr.cut_count(LOOP).evaluate()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"coverage": 1.1}, "coverage: 11/10 is not a probability"),
        ({"coverage": [1, 1, 1]}, "coverage: 3 values are too many"),
        ({"test_interval": 0}, "test_interval: must be above 0"),
        ({"beta": 0.1, "spares": 0}, "beta: a single unit"),
        ({"switch": 0.9, "spares": 0}, "no spare"),
        ({"diagnosed": 0.9}, "diagnosed: needs test_interval"),
        ({"test_interval": 1, "overhaul": 5}, "overhaul: needs test_coverage"),
    ],
)
def test_bad_values(keys, words):
    with pytest.raises(sr.InputError, match=words):
        sr.Group(**{"needed": 1, "spares": 1, "failure_rate": 1} | keys)
