"""Units in the spellings of data sheets, and dimensions that follow a value."""

from fractions import Fraction as F

import mpmath
import pytest
from hypothesis import given, strategies as st

import symrel as sr
from symrel.model.units import RATE, TIME, unit_factor
from symrel.model.values import read

YEAR = 8760


def unit(parameters=None, time_unit="hour", **keys):
    return sr.System({"u": keys}, works="u", parameters=parameters, time_unit=time_unit)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        *[(f"2e-5{x}", F(2, 10**5)) for x in (" h^-1", " h**-1", " h⁻¹", " h-1", " h^(-1)", "/Hr")],
        ("3e-6 per hour", F(3, 10**6)),
        ("2 failures per year", F(2, YEAR)),
        ("2 failures/yr", F(2, YEAR)),
        ("0.5% per annum", F(1, 200 * YEAR)),
        ("5 per million hours", F(5, 10**6)),
        ("5 per 1000 hrs", F(1, 200)),
        ("5 per 10^6 h", F(5, 10**6)),
        ("500 fit", F(500, 10**9)),
        ("500 FITs", F(500, 10**9)),
        ("7 FPMH", F(7, 10**6)),
        ("3 Years^-1", F(3, YEAR)),
    ],
)
def test_rates(text, rate):
    assert read("x", text, RATE, "hour") == rate
    assert read("x", text, RATE, "day") == 24 * rate
    if not text.endswith("h-1"):
        with pytest.raises(sr.InputError, match="is a rate, but a time"):
            read("x", text, TIME, "hour")


@pytest.mark.parametrize(
    ("text", "hours"),
    [("2 Years", 2 * YEAR), ("36 hrs", 36), ("8H", 8), ("90 Mins", F(3, 2)), ("3 mo", 2190)],
)
def test_times(text, hours):
    assert read("x", text, TIME, "hour") == hours


@pytest.mark.parametrize(
    ("heading", "dimension", "value"),
    [
        ("in Years", TIME, 2 * YEAR),
        ("a", TIME, 2 * YEAR),
        ("1/a", RATE, F(2, YEAR)),
        ("occ/yr", RATE, F(2, YEAR)),
        ("%/year", RATE, F(2, 100 * YEAR)),
        ("per 1e6 Hours", RATE, F(2, 10**6)),
        ("10^-6/h", RATE, F(2, 10**6)),
        ("h⁻¹", RATE, 2),
        ("FIT", RATE, F(2, 10**9)),
        ("%", 0, F(1, 50)),
    ],
)
def test_the_unit_of_a_heading(heading, dimension, value):
    assert read("x", f"2 {unit_factor(heading)}", dimension, "hour") == value


@pytest.mark.parametrize(
    ("parameters", "rate"),
    [
        ({"outage": "8 h"}, "outage"),
        ({"outage": "8 h", "c": 0.5}, "(1 - c)*outage"),
        ({"wait": "2*outage", "outage": "8 h"}, "wait"),
        ({"mu": "3/d"}, "1/mu"),
        ({"outage": "8 h", "mu": "3/d"}, "mu + outage"),
        ({"outage": "8 h"}, sr.rates("outage")),
    ],
)
def test_a_dimension_follows_its_parameter(parameters, rate):
    with pytest.raises(sr.InputError, match=r"repair_rate.*is a time.*a rate is needed"):
        unit(parameters, mttf=1000, repair_rate=rate)
    with pytest.raises(sr.InputError, match=r"repair_rate.*is a time"):
        part = sr.Component(mttf=1000, repair_rate=rate)
        sr.System({"u": part}, works="u", parameters=parameters, time_unit="hour")


def test_settings_times_and_laws_are_held_to_dimensions_too():
    model = unit({"lam": "2/y"}, failure_rate="lam", repair="erlang(stages=2, mean=r)")
    assert sr.mttf(model).evaluate(values={"lam": "1/d", "r": "8 h"}) == 24
    for values, key in (({"lam": "8 h", "r": 1}, "failure_rate"), ({"r": "8/h"}, "repair")):
        with pytest.raises(sr.InputError, match=key):
            sr.mttf(model).evaluate(values=values)
    with pytest.raises(sr.InputError, match="a time is needed"):
        sr.reliability(model).evaluate("lam", {"r": 1})


@pytest.mark.parametrize(
    "chance", ["lam*24", "lam*T", "lam*span", "1 - exp(-lam)", "span/(span + 9)"]
)
def test_a_bare_number_may_be_in_the_models_unit(chance):
    model = unit({"lam": "1e-3/h", "T": 24, "span": "1 d"}, failure_probability=chance)
    assert 0 < sr.unreliability(model).evaluate() < 1


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": {"d": 8}, "repair_rate": "1/d"},
        {"parameters": {"mu": "1/d", "d": 8}, "repair_rate": "mu"},
        {"parameters": {"days": 3}, "mttr": "24*days"},
        {"repair": "uniform(d, 2*d)", "failure_rate": "1/d"},
    ],
)
def test_a_name_with_two_meanings_is_refused(keys):
    with pytest.raises(sr.InputError, match="both a unit and a symbol"):
        unit(**{"failure_rate": 1} | keys)


def test_a_name_with_one_meaning_is_read():
    def mttf(*arguments, **keys):
        return sr.mttf(unit(*arguments, **keys)).evaluate()

    assert mttf({"lam": "2/year", "year": YEAR}, failure_rate="lam") == YEAR // 2
    assert mttf({"fit": 0.125, "hrs": 4}, failure_rate="2*fit/hrs") == 16
    assert mttf({"days": 3}, None, mttf="24*days") == 72
    assert "d is the unit" in unit({"d": 8}, mttf="2 d", mttr="d").notes[0]
    assert "set time_unit" in unit(None, None, failure_rate="1e-5/h").notes[0]


@given(st.integers(6, 30), st.integers(1, 99), st.integers(0, 3))
def test_a_long_power_in_any_spelling(decades, size, spelling):
    p, n = f"1e-{decades}", f"{size}e{decades - 1}"
    text = ["(1 - {p})**{n}", "exp({n}*log(1 - {p}))", "(1 - p)**{n}", "(1 - p)**n"][spelling]
    model = unit({"p": p, "n": n}, failure_probability=f"1 - {text.format(p=p, n=n)}")
    with mpmath.workdps(40):
        true = -mpmath.expm1(mpmath.mpf(n) * mpmath.log1p(-mpmath.mpf(p)))
        assert abs(sr.unreliability(model).evaluate(digits=25).value / true - 1) < 1e-24
        formula = sr.unreliability(model.substitute({"p": p, "n": n})).expr
        assert abs(mpmath.mpf(formula.evalf(30)) / true - 1) < 1e-24


def test_a_power_of_a_number_far_from_one():
    for text in ("0.999**1e6", "exp(1e6*log(0.999))"):
        found = sr.reliability(unit(reliability=text)).evaluate()
        assert abs(found.value / mpmath.mpf("0.999") ** 10**6 - 1) < 1e-9
    with pytest.raises(sr.InputError, match="too large"):
        unit(mttf="2**1e9")
