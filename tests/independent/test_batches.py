"""Large modular trees: floats against balls, and work that does not grow with the square."""

import tomllib
from fractions import Fraction as F

import mpmath as mp
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings, strategies as st

import symrel as sr
from benchmarks import modular
from symrel.algebra import floats
from symrel.algebra.balls import is_accurate
from symrel.independent import batches, quadrature
from symrel.independent.parts import converted, each, parts_of
from symrel.method.protocol import Admitted, Question
from symrel.renewal import unit
from symrel.structure import probability


def system(size, widest=6, shape=None, seed=0, others=()):
    text = tomllib.loads(modular.toml(modular.tree(size, widest, 0.3, seed), shape))
    return sr.System(text["components"] | dict(others), fails=text["system"]["fails"])


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.sampled_from([3, 20]), st.sampled_from([None, 0.5, 3.3]))
def test_floats_enclose_the_reliability(seed, widest, shape):
    others = {"e1": {"failure_probability": 0.25}, "e2": {"failure_rate": "1e-6", "spares": 2}}
    structure, components = parts_of(system(60, widest, shape, seed, others))
    with ctx.workprec(200):
        times = [F(8) ** k for k in range(-2, 10)]
        for kind in (np.float64, floats.FLOAT):
            found = batches.Survival(structure, components, kind)([arb(float(x)) for x in times])
            for time, ball in zip(times, found, strict=True):
                states = each(components, lambda c, time=time: unit.survival(c, time))
                assert ball.contains(probability.chances(structure, converted(states, False))[0])
                assert is_accurate(ball, 38) or ball < 1e-6


@pytest.mark.parametrize("shape", [None, 1.5])
@pytest.mark.parametrize("quantity", [sr.mttf, sr.variance])
def test_moments_in_floats_have_the_digits_of_balls(monkeypatch, shape, quantity):
    model = system(22, shape=shape)
    expected = quantity(model).evaluate()
    monkeypatch.setattr(quadrature, "_FEW_MODULES", 0)
    monkeypatch.setattr(quadrature, "integrate_survival", None)
    found = quantity(model).evaluate()
    assert (found.text, found.grade) == (expected.text, expected.grade)


def test_a_wide_parallel_module_keeps_its_digits_in_doubles(monkeypatch):
    monkeypatch.setattr(floats, "FLOAT", np.float64)
    monkeypatch.setattr(quadrature, "integrate_survival", None)
    units = {f"e{k}": {"failure_rate": 1 + F(k, 10**30)} for k in range(600)}
    model = sr.System(units, works=" | ".join(units))
    assert sr.mttf(model).evaluate().text == mp.nstr(mp.harmonic(600), 12, strip_zeros=False)
    assert isinstance(quadrature.PAST_CHAINS(model, Question("mttf")), Admitted)
    series = sr.System(units, works=" & ".join(units))  # whose chain has two states
    assert not isinstance(quadrature.PAST_CHAINS(series, Question("mttf")), Admitted)


def test_rates_past_the_range_of_floats_go_to_balls(monkeypatch):
    monkeypatch.setattr(quadrature, "_FEW_MODULES", 0)
    units = {x: {"life": sr.Weibull(shape, "1e400")} for x, shape in (("a", 2), ("b", 3))}
    found = sr.mttf(sr.System(units, works="a & b")).evaluate(digits=8)
    expected = mp.quad(lambda x: mp.exp(-(x**2) - x**3), [0, 1, 6])
    assert abs(mp.mpf(found.text) / mp.mpf("1e400") / expected - 1) < 1e-7


def test_slopes_of_plain_lives_are_those_of_their_formulas():
    units = {"a": {"life": sr.Weibull(1.5, 30)}, "b": {"failure_rate": 0.02}}
    ranking = sr.sensitivities(sr.unreliability(sr.System(units, works="a | b")), 10, digits=10)
    point = {"a.life.shape": 1.5, "a.life.scale": 30, "b.failure_rate": 0.02}

    def risk(shape, scale, rate):
        return mp.expm1(-((10 / mp.mpf(scale)) ** shape)) * mp.expm1(-10 * rate)

    found = {row.name: float(row.derivative) for row in ranking}
    for name in point:
        expected = mp.diff(risk, list(point.values()), [int(x == name) for x in point])
        assert found[name] == pytest.approx(float(expected), rel=1e-9)
