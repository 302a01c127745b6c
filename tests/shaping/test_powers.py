import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel import notation
from symrel.algebra.closed_form import ClosedForm
from symrel.shaping.powers import merged

a, b, c = sympy.symbols("a b c", positive=True)
n = sympy.Symbol("n", integer=True)
COLD = {"spares": "n", "failure_rate": "lam", "repair_rate": "mu", "standby": "cold"}
LADDER = {"cell": [("a", "b"), ("a", "a+"), ("b", "b+")], "cells": "n"}

BASES = st.sampled_from([a, b, a * b, a / c, 2 * a, a + b, b**2 * c])
POWERS = st.sampled_from([n, -n, n + 1, -n - 1, 2 * n, 1, -2])


@settings(max_examples=60)
@given(st.lists(st.tuples(BASES, POWERS), min_size=2, max_size=5))
def test_merging_powers_keeps_the_value(powers):
    product = sympy.Mul(*(base**power for base, power in powers))
    found, point = merged(product), {a: 3, b: 5, c: 7, n: 4}
    assert found.subs(point) == product.subs(point)
    assert merged(found) == found


def test_powers_of_what_may_be_negative_stay_apart():
    x, y, z = sympy.symbols("x y z")
    assert merged(x**z * y**z) == x**z * y**z


def test_cold_standby_has_no_fraction_within_a_fraction():
    queue = sr.steady_availability(sr.Group(needed=1, crews=1, **COLD))
    assert str(queue) == "A = (1 - (lam/mu)**(n + 1))/(1 - (lam/mu)**(n + 2))"
    assert queue.latex().count(r"\frac") == 1
    loss = sr.steady_unavailability(sr.Group(needed=1, **COLD)).rewrite(rho="lam/mu")
    assert {x.name for x in loss.expr.free_symbols} == {"rho", "n"}


def test_a_family_shows_its_size_its_terminals_and_only_names_that_it_uses():
    defaults = {"failure_probability": "a_long_name_for_a_chance"}
    ladder = sr.Network(**LADDER, terminals=["a:first", "b:last"], defaults=defaults)
    assert r"\text{cells} & n" in ladder._repr_latex_()
    assert r"\text{a:first}" in ladder._repr_latex_()
    assert str(sr.reliability(ladder)).count("C_1") != 1
    row = sr.System({"u": {"count": "n", **defaults}}, fails="consecutive(3, u)")
    assert r"\operatorname{consecutive}(3;" in row._repr_latex_()


@pytest.mark.parametrize("top", range(-3, 4))
def test_an_exported_binomial_takes_negative_whole_numbers(top):
    k = sympy.Symbol("k")
    exported = notation.numpy_function(ClosedForm(sympy.binomial(n, k)))
    for below in range(-3, 5):
        expected = int(sympy.binomial(top, below)) if below >= 0 else 0
        assert exported(n=top, k=below) == pytest.approx(expected)
