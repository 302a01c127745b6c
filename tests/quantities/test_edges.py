"""Extreme sizes and values get the right answer or a quick refusal."""

import sys
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, strategies as st

import symrel as sr
from symrel.model.arithmetic import sign
from symrel.model.values import read

BILLION = 10**9


def alone(**keys):
    return sr.System({"unit": keys}, works="unit")


def copies(least, **keys):
    return sr.System({"cell": {"count": BILLION, **keys}}, works=f"atleast({least}, cell)")


@given(
    st.sampled_from(["log(1 + {})", "exp({}) - 1", "2*sqrt(1 + {}) - 2", "-log(1 - {})"]),
    st.integers(5, 300),
    st.sampled_from([-1, 1]),
)
def test_signs_of_constants_are_proved(shape, decades, side):
    """Each shape is x, to a relative error below x."""
    x = f"1e-{decades}"
    assert sign(read("x", f"{shape.format(x)} - {x}*(1 - {side}/1000)")) == side


def test_a_tiny_logarithm_keeps_its_value_in_sympy():
    life = sr.mttf(alone(mttf="log(1 + 1e-20)")).expr
    assert life > Fraction(1, 10**21)
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(life.evalf(50)) / mpmath.log1p(mpmath.mpf(10) ** -20) - 1) < 1e-45


@pytest.mark.parametrize(
    "zero",
    [
        "log(6) - log(2) - log(3)",
        "(a + b)**2 - a**2 - 2*a*b - b**2",
        "(1 + sqrt(2))**2 - 3 - 2*sqrt(2)",
    ],
)
def test_a_zero_in_disguise_is_zero(zero):
    assert str(sr.mttf(alone(failure_rate=zero)).evaluate()) == "inf"
    with pytest.raises(sr.InputError, match="above 0"):
        alone(mttf=zero)


def test_a_constant_of_unknown_sign_is_refused():
    with pytest.raises(sr.InputError, match="cannot be told from 0"):
        alone(failure_rate="sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)")


def test_equal_rates_in_a_hyperexponential_law_are_one():
    def pair(life):
        return sr.System(works="a | b", defaults={"life": life, "mttr": 1})

    mixed = pair("hyperexponential(weights=[1/3, 2/3], rates=[0.01, 0.01])")
    plain = pair("exponential(rate=0.01)")
    assert sr.unreliability(plain).evaluate(100, digits=20) in sr.bounds(mixed, 100)
    q = sr.cycle_failure_probability
    assert q(mixed).evaluate().exact == q(plain).evaluate().exact == Fraction(1, 101)


def test_long_numbers_leave_pythons_limit_as_it_was(tmp_path):
    before = sys.get_int_max_str_digits()
    with pytest.raises(sr.InputError, match="mttf"):
        alone(mttf="-1e9000")
    names = {f"e{k}": {"reliability": Fraction(k + 10**6, 2 * 10**6 + 1) ** 90} for k in range(12)}
    sr.report(sr.System(names, works=" & ".join(names)), tmp_path / "report.html")
    assert "probability of" in (tmp_path / "report.html").read_text("utf-8")
    assert sys.get_int_max_str_digits() == before


def test_one_unit_with_very_many_spares():
    assert sr.mttf(alone(mttf=100, spares=20_000)).evaluate() == 2_000_100
    risk = sr.unreliability(alone(mttf=100, spares=50_000)).evaluate(10).value
    assert abs(risk / mpmath.gammainc(50_001, 0, mpmath.mpf(1) / 10, regularized=True) - 1) < 1e-9


FLOW = {"g": {"count": BILLION, "capacity": 1, "mttf": 100, "mttr": 1}}
TANGLED = {"cell": {"count": BILLION}, "a": {}, "b": {}}
TOO_LARGE = {
    "paths": lambda: next(sr.minimal_paths(copies(2, reliability=0.9))),
    "triplets": lambda: next(sr.critical_triplets(copies(2, reliability=0.9))),
    "parts": lambda: sr.series_parts(copies(2, reliability=0.9)),
    "power": lambda: sr.reliability(copies(1, reliability=0.9)).expr,
    "binomial": lambda: sr.cycle_alpha(copies(BILLION // 2, mttf=9, mttr=1)).evaluate(),
    "flow": lambda: sr.lolf(sr.FlowSystem(FLOW, demand=[(1, 5)])).evaluate(),
    "polynomial": lambda: sr.mttf(alone(failure_rate="(x + y + z + w + v)**1000")).expr,
    "stages": lambda: (
        sr.mttf(sr.Group(needed=1, spares=1, life="erlang(stages=50000, mean=1)", mttr=1)).expr
    ),
    "queue": lambda: (
        sr.mttf(
            sr.System(
                {"cell": {"count": BILLION, "initially": "failed"}, "other": {"mttf": 5}},
                works="atleast(1, cell) | other",
                defaults={"mttf": 9, "mttr": 1},
                crews=1,
            )
        ).expr
    ),
    "diagram": lambda: sr.reliability(
        sr.System(
            TANGLED,
            works="atleast(2, cell) & a | atleast(5, cell) & b",
            defaults={"reliability": 0.9},
        )
    ).evaluate(),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_is_too_large_names_its_limit(name):
    with pytest.raises(sr.LimitError, match="--allow"):
        TOO_LARGE[name]()


def test_a_billion_copies_are_fine_where_nothing_lists_them():
    assert sr.path_count(copies(2, reliability=0.9)).evaluate() == BILLION * (BILLION - 1) // 2
    assert sr.mttf(copies(BILLION, mttf=1, mttr=1)).evaluate().exact == Fraction(1, BILLION)


def test_an_unforeseen_error_is_one_line(symrel, monkeypatch):
    def fail(*_, **__):
        raise KeyError("x")

    monkeypatch.setattr("tomllib.loads", fail)
    command = ["eval", sr.__path__[0] + "/../examples/raid6.toml"]
    status, _, message = symrel(*command)
    assert (status, message.count("\n")) == (70, 1)
    assert "KeyError" in message and "--debug" in message
    with pytest.raises(KeyError):
        symrel(*command, "--debug")


def test_general_laws_say_what_is_past_a_double():
    model = alone(life="weibull(shape=2, scale=1e400)", mttr=1)
    with pytest.raises(sr.NoMethodError, match="doubles"):
        sr.availability(model).evaluate(3)


def test_a_huge_factorial_is_left_as_it_is():
    assert "gamma(1000000001)" in str(sr.mttf(alone(life="weibull(shape=1e-9, scale=1)")))


def test_a_large_static_system_has_endless_outages():
    names = [f"u{k}" for k in range(400)]
    model = sr.System(works=" & ".join(names), defaults={"reliability": "p"})
    assert str(sr.mean_down_time(model).expr) == "oo"
