"""Means and points: quadrature, sampling and closed forms against each other and against scipy."""

import json
import math
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from scipy import integrate, stats

import symrel as sr
from symrel.errors import InputError, NoMethodError
from symrel.uncertain import mean_formula
from symrel.uncertain.study import Study

SHARES = [0.05, 0.5, 0.95]
BRIDGE = "a & d | b & e | a & c & e | b & c & d"


def pair(law, **more):
    return sr.Group(needed=1, spares=1, failure_rate="lam", parameters={"lam": law, **more})


def chances(works, **laws):
    parts = {name: {"failure_probability": f"p_{name}"} for name in laws}
    return sr.System(parts, works=works, parameters={f"p_{x}": law for x, law in laws.items()})


def has_no_wrong_digit(text, true):
    last = 10.0 ** Decimal(text).as_tuple().exponent
    shown = text.partition("e")[0]
    unit = last * (10 ** (len(shown) - len(shown.rstrip("0"))) if "." not in shown else 1)
    return abs(float(text) - true) <= 0.501 * unit


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.sampled_from([1.25, 1.5, 2, 7.5, 400]), st.sampled_from([1e-9, 1e-3, 50]))
def test_the_mttf_under_a_gamma_law(shape, mean):
    found = sr.uncertainty(sr.mttf(pair(sr.Gamma(shape, mean))))
    assert found.grade == "numerical"
    assert float(found) == pytest.approx(1.5 * shape / (shape - 1) / mean, rel=1e-8)
    points = 1.5 / stats.gamma(shape, scale=mean / shape).isf(SHARES)
    assert all(map(has_no_wrong_digit, found.points, points))


@pytest.mark.parametrize(
    "law", ["gamma(1, 1e-5)", "gamma(0.5, 1e-5)", "uniform(0, 1)", "beta(1, 9)", "normal(4, 1)"]
)
def test_an_infinite_mean_is_said(law):
    found = sr.uncertainty(sr.mttf(pair(law)))
    assert found.text == "inf" and any("infinite" in note for note in found.notes)
    assert 0 < float(found.points[0]) < float(found.points[2]) < math.inf
    assert sr.uncertainty(sr.mttf(pair(law)), samples=64).text == "inf"
    if "normal" not in law:
        assert mean_formula(sr.mttf(pair(law))).form.expr == sympy.oo


def test_a_higher_power_needs_a_higher_shape():
    model = sr.Group(
        needed=1, spares=1, failure_rate="x", repair_rate=1, parameters={"x": "gamma(2, 1e-4)"}
    )
    assert sr.uncertainty(sr.mttf(model)).text == "inf"


@pytest.mark.parametrize(("shape", "mean"), [(0.4, math.inf), (2, 2 / 3)])
def test_two_laws_may_make_a_mean_infinite_only_together(shape, mean):
    model = sr.System(
        {"a": {"failure_rate": "x"}, "b": {"failure_rate": "y"}},
        works="a & b",
        parameters=dict.fromkeys("xy", sr.Gamma(shape, 1)),
    )
    found = sr.uncertainty(sr.mttf(model), samples=256)
    assert (
        found.text == "inf" if mean == math.inf else float(found.lower) < mean < float(found.upper)
    )


def test_two_parameters_by_quadrature():
    found = sr.uncertainty(
        sr.unreliability(chances("a | b", a="lognormal(1e-4, 0.6)", b="lognormal(1e-5, 0.8)"))
    )
    assert found.grade == "numerical" and float(found) == pytest.approx(1e-9, rel=1e-5, abs=0)
    points = stats.lognorm(1, scale=1e-9 * math.exp(-0.5)).ppf(SHARES)
    assert all(map(has_no_wrong_digit, found.points, points))
    assert list(map(float, found.points)) == pytest.approx(points, rel=0.05, abs=0)


def test_points_of_a_quantity_that_is_not_monotone():
    parts = {"a": {"failure_probability": "p"}, "b": {"reliability": "p"}}
    model = sr.System(parts, works="a | b", parameters={"p": "uniform(0, 1)"})
    found = sr.uncertainty(sr.unreliability(model))
    assert float(found) == pytest.approx(1 / 6)
    assert all(map(has_no_wrong_digit, found.points, [(1 - (1 - q) ** 2) / 4 for q in SHARES]))


def test_a_parameter_used_twice_is_one_draw():
    parts = {"a": {"failure_probability": "p"}, "b": {"failure_probability": "q"}}
    model = sr.System(parts, works="a | b", parameters={"p": "beta(1, 3)", "q": "p"})
    assert float(sr.uncertainty(sr.unreliability(model))) == pytest.approx(0.1)
    assert mean_formula(sr.unreliability(model)).form.expr == sympy.Rational(1, 10)


def test_a_law_may_depend_on_an_uncertain_parameter():
    result = sr.unreliability(
        sr.System(
            {"a": {"failure_probability": "p", "count": 2}},
            works="atleast(1, a)",
            parameters={"p": "uniform(0, top)", "top": "beta(2, 2)"},
        )
    )
    assert float(sr.uncertainty(result)) == pytest.approx(0.1, rel=1e-4)
    assert mean_formula(result).form.expr == sympy.Rational(1, 10)


def test_draws_outside_the_domain_are_left_out_and_named():
    result = sr.unreliability(chances("a", a="lognormal(0.4, 1)"))
    law = stats.lognorm(1, scale=0.4 * math.exp(-0.5))
    mean = integrate.quad(lambda x: x * law.pdf(x), 0, 1)[0] / law.cdf(1)
    found, drawn = sr.uncertainty(result), sr.uncertainty(result, samples=4096)
    assert float(found) == pytest.approx(mean, rel=1e-8)
    assert float(drawn) == pytest.approx(mean, rel=2e-3)
    assert float(found.points[1]) == pytest.approx(law.ppf(law.cdf(1) / 2), rel=1e-8)
    assert all(any("share of 0.078" in note for note in x.notes) for x in (found, drawn))
    with pytest.raises(NoMethodError, match="outside the model's domain"):
        mean_formula(result)


def test_a_law_that_is_mostly_outside_the_domain_is_refused():
    model = sr.Group(needed=1, spares="n", failure_rate=1, parameters={"n": "uniform(1, 3)"})
    with pytest.raises(InputError, match=r"outside the model's domain.*whole number"):
        sr.uncertainty(sr.mttf(model), samples=64)


def test_the_interval_of_a_sampled_mean_holds_it_as_often_as_it_says():
    result = sr.unreliability(chances(BRIDGE, **dict.fromkeys("abcde", "beta(2, 18)")))
    true = float(result.evaluate())  # it is linear in each probability
    found = [sr.uncertainty(result, samples=512, seed=seed) for seed in range(20)]
    assert sum(float(x.lower) <= true <= float(x.upper) for x in found) >= 17
    assert len({x.lower for x in found}) > 1


def test_any_executor_gives_the_same_answer():
    result = sr.unreliability(chances(BRIDGE, **dict.fromkeys("abcde", "beta(2, 18)")))
    alone = vars(sr.uncertainty(result, samples=256))
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert vars(sr.uncertainty(result, samples=256, executor=pool)) == alone


@pytest.mark.parametrize(
    ("quantity", "time", "repair"),
    [
        (sr.reliability, 2, {}),
        (sr.unreliability, 1e-9, {}),
        (sr.unavailability, 2, {"mttr": "y"}),
        (sr.availability, 2, {"repair_rate": "y", "initially": "failed"}),
        (sr.steady_unavailability, None, {"mttr": "y"}),
    ],
)
def test_the_pass_over_the_diagram_agrees_with_the_solver(quantity, time, repair):
    parts = {
        "a": {"failure_rate": "x/3", **repair},
        "b": {"life": "weibull(shape=1 + y, scale=1/x)"},
        "c": {"reliability": "exp(-y)"},
        "d": {"mttf": 7, **repair},
        "e": {"failure_rate": 0.2},
        "f": {"failure_rate": "x*y", "count": 3, **repair},
    }
    laws = {"x": "gamma(2, 1)", "y": "normal(1, 1)"}
    model = sr.System(parts, works=f"({BRIDGE}) | atleast(2, f)", parameters=laws)
    study = Study(quantity(model), time and Fraction(str(time)), {}, None)
    draws = np.array([[0.3, 2.5, 1], [0.01, 1.7, -0.5]])
    assert study.on_diagram is not None
    found = study.values(draws)[0]
    solved = [float(study.number(x)) for x in draws.T[:2]]
    assert found[:2] == pytest.approx(solved, rel=1e-12, abs=0) and math.isnan(found[2])


@pytest.mark.parametrize("law", ["gamma(2.5, 0.3)", "uniform(0.1, 0.5)"])
@pytest.mark.parametrize("quantity", [sr.reliability, sr.mttf])
def test_the_closed_form_agrees_with_quadrature(law, quantity):
    model = sr.Group(needed=1, spares=2, standby="cold", failure_rate="x", parameters={"x": law})
    time = 3 if quantity is sr.reliability else None
    formula = mean_formula(quantity(model)).form.expr.subs(sr.t, 3)
    assert float(formula) == pytest.approx(float(sr.uncertainty(quantity(model), time)), rel=1e-9)


def test_symbols_in_the_law_stay_in_the_closed_form():
    k, m = sr.rates("k m")
    found = mean_formula(sr.mttf(pair("gamma(shape=k, mean=m)")))
    assert sympy.simplify(found.form.expr - 3 * k / (2 * m * (k - 1))) == 0
    assert found.notes == ("the formula holds for k > 1",)
    with pytest.raises(NoMethodError, match="eval --uncertain"):
        mean_formula(sr.reliability(pair("lognormal(1, 1)")))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"values": {"lam": 1}}, "nothing here"),
        ({"samples": 5}, "64 or more"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(keys, message):
    with pytest.raises(InputError, match=message):
        sr.uncertainty(sr.mttf(pair("gamma(5, 1)")), **keys)


def test_the_parameters_of_a_law_count_as_used_and_take_no_derivative():
    result = sr.mttf(pair("gamma(shape=k, mean=m)", k=5, m=1))
    assert not sr.uncertainty(result).notes
    with pytest.raises(NoMethodError, match="m is in the law"):
        sr.uncertainty(result.derivative("m"))


def test_the_command_sweeps_a_symbol_of_the_law(tmp_path):
    (file := tmp_path / "unit.toml").write_text(
        'parameters = { lam = "gamma(shape=3, mean=m)" }\n'
        'group = { needed = 1, spares = 0, failure_rate = "lam" }'
    )
    command = ["eval", file, "mttf", "--uncertain", "--sweep", "m=1,3", "--format", "json"]
    done = subprocess.run([sys.executable, "-m", "symrel", *command], capture_output=True)
    found = json.loads(done.stdout)["results"]
    assert [(x["where"], float(x["value"])) for x in found] == [
        ({"m": "1"}, 1.5),
        ({"m": "3"}, 0.5),
    ]
    assert list(found[0]["points"]) == ["5%", "50%", "95%"]
