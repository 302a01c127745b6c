"""Abe's moments and bounds: chain, diagram and the literal sum over triplets, and exact risks."""

from fractions import Fraction as F
from itertools import product

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.markov.build import chain_of
from symrel.moments.on_chain import moment as on_chain
from symrel.moments.on_diagram import moment
from symrel.moments.tuples import Density
from symrel.structure.build import structure_of
from tests import brute
from tests.independent.test_independent import BRIDGE, REPAIRED, STRUCTURES, formula_at, systems
from tests.oracle import close, mp

few = settings(max_examples=max(settings().max_examples // 4, 1))
PAIR = sr.Group(needed=1, spares=1, failure_rate="rho", repair_rate=1)


def random_joint(draw, k):
    """Any chances for C and D that add up to 1, and any fluxes."""
    joint = draw.random((3,) * k)
    inner = (slice(2),) * k
    joint[inner] /= joint[inner].sum()
    return joint


@given(brute.trees() | brute.networks(), st.integers(1, 2), st.integers(0, 99))
def test_the_walk_is_the_sum_over_triplets(case, k, seed):
    """Abe's (4.11) and (4.20), term by term."""
    model, table = case
    structure, draw = structure_of(model), np.random.default_rng(seed)
    triplets = sorted(table.triplets(), key=str)
    if not structure.relevant or len(triplets) ** k > 3000:
        return
    joints = {name: random_joint(draw, k) for name in structure.counts}
    expected = 0.0
    for chosen in product(triplets, repeat=k):
        term = 1.0
        for unit in table.units:
            roles = tuple(2 if unit == i else int(unit in down) for i, down in chosen)
            term *= joints[unit.partition("[")[0]][roles]
        expected += term
    found = Density(structure, k, 1e6)(
        {name: joints[name][..., None] for name in structure.relevant}
    )
    assert found[0] == pytest.approx(expected, rel=1e-10)


@few
@given(systems(REPAIRED[:3]), st.integers(1, 2))
def test_diagram_and_chain_agree(model, k):
    expected = float(on_chain(chain_of(model, False), k, F(3))(40))
    value, error = moment(structure_of(model), dict(model.components), k, 3.0, 1e-8)
    assert abs(value - expected) <= error + 1e-12 * expected <= 1e-7 * expected


def test_third_moment_on_the_diagram():
    model = sr.System(cuts=BRIDGE, defaults={"failure_rate": "1/5", "repair_rate": 1})
    value, error = moment(structure_of(model), dict(model.components), 3, 5.0, 1e-4)
    assert abs(value - float(sr.pi_k(model, 3).evaluate(5))) <= error <= 1e-3 * value


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_closed_forms_equal_the_numbers(k):
    for function in (sr.pi_k, sr.r_k):
        result = function(PAIR, k)
        expected = formula_at(result, {sr.rates("rho"): F(1, 3), sr.t: 7})
        assert close(result.evaluate(7, {"rho": "1/3"}, 25), expected)


def test_one_unit_with_instant_recovery_is_nearly_poisson():
    unit = sr.Group(needed=1, spares=0, failure_rate=1, repair_rate="1e30")
    assert close(sr.pi_k(unit, 9).evaluate(2, digits=25), mp.mpf(2) ** 9 / mp.factorial(9))


def test_high_moments_of_a_large_chain():
    units = {f"u{i}": {"failure_rate": F(i + 1, 10), "repair_rate": 1} for i in range(8)}
    model = sr.System(units, works=f"atleast(3, {', '.join(units)})")
    exact = sr.reliability(model).evaluate(2)
    assert sr.r_k(model, 5).evaluate(2) < exact < sr.r_k(model, 4).evaluate(2)
    assert sr.r_k(model, 4).evaluate(2).value - exact.value <= sr.pi_k(model, 5).evaluate(2).value


def test_an_unrepaired_system_fails_once():
    model = sr.System(cuts=BRIDGE, defaults={"life": "weibull(shape=0.7, scale=3)"})
    assert close(sr.pi_1(model).evaluate(2), sr.unreliability(model).evaluate(2).value, 7)
    assert sr.pi_2(model).evaluate(2).exact == 0


@few
@given(systems([*REPAIRED, {"reliability": "9/10"}]), st.sampled_from(["1/10", 1, 5]))
def test_brackets_hold_the_exact_risk(model, time):
    exact = sr.unreliability(model).evaluate(time, digits=20)
    assert all(exact in part for part in sr.bounds(model, time).parts)


@pytest.mark.parametrize("structure", STRUCTURES[:1])
def test_going_on_until_the_bracket_is_narrow(structure):
    model = sr.System(**structure, defaults={"failure_rate": "1/4", "repair_rate": 1})
    found = sr.bounds(model, 10, method="abe", width="1e-8")
    assert sr.unreliability(model).evaluate(10, digits=20) in found
    assert float(found.upper) - float(found.lower) <= 1.001e-8 and not found.notes


def test_series_parts_are_clamped():
    """Two negative lower bounds on R must not multiply to a positive one."""
    model = sr.System(works="(a | b) & (c | d)", defaults={"failure_rate": 1, "repair_rate": 1})
    assert sr.unreliability(model).evaluate(5) in sr.bounds(model, 5, method="abe")


def test_crews_are_checked_against_m0():
    keys = {"cuts": BRIDGE, "defaults": {"failure_rate": "1/50", "repair_rate": 1}}
    with pytest.raises(sr.NoMethodError, match="m_0 = 3"):
        sr.bounds(sr.System(**keys, crews=2), 5, method="abe")
    enough = sr.System(**keys, crews=3)
    assert sr.unreliability(enough).evaluate(5) in sr.bounds(enough, 5, method="abe")


def test_a_wide_diagram_keeps_its_likeliest_cuts():
    model = sr.Network(nx.grid_2d_graph(5, 5), terminals="all", defaults={"mttf": 5000, "mttr": 10})
    found = sr.bounds(model, 1000, method="abe")
    assert "likeliest cuts" in found.method
    assert 1 < float(found.upper) / float(found.lower) < 1.02


def test_intermittent_use():
    keys = {"works": "a", "defaults": {"failure_rate": 1, "repair_rate": 2}}
    model = sr.System(**keys, use="exponential(rate=3)", idle="exponential(rate=5)")
    moves = [
        ("ui", "di", 1),
        ("di", "ui", 2),
        ("ui", "uu", 5),
        ("uu", "ui", 3),
        ("di", "du", 5),
        ("uu", "du", 1),
    ]
    assert sr.mttf(model).expr == sr.mttf(sr.MarkovChain(moves, start="ui", down="du")).expr
    pair = sr.System(
        **keys | {"works": "a | b"}, use="uniform(1, 2)", idle="uniform(1, 2)", crews=1
    )
    with pytest.raises(sr.NoMethodError, match="m_0 = 2"):
        sr.bounds(pair, 5, method="abe")


def test_recovery():
    down = {"failure_rate": 1, "repair_rate": 2, "initially": "failed"}
    moves = [(2, 1, 4), (1, 2, 1), (1, 0, 2)]
    expected = sr.unreliability(sr.MarkovChain(moves, start=2, down=[0]))
    series = sr.System(works="a & b", defaults=down)
    assert sympy.simplify(sr.recovery(series).expr - expected.expr) == 0
    assert expected.evaluate("1/4") in sr.bounds(series, "1/4", quantity="recovery")
    one_crew = sr.MarkovChain([(2, 1, 2), *moves[1:]], start=2, down=[0])
    found = sr.recovery(sr.System(works="a & b", defaults=down, crews=1))
    assert found.evaluate(1) == sr.unreliability(one_crew).evaluate(1)
    first = sr.System(
        works="a | b", defaults={"mttf": 9, "repair": "uniform(0, 4)", "initially": "failed"}
    )
    assert sr.recovery(first).evaluate(1).exact == F(7, 16)
