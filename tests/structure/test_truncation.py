"""Trees past the limit on nodes: the two cut-down structures, and the bracket that they give."""

import itertools
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel import budget, quantities
from symrel.model.logic import Builder
from symrel.structure import cutter, probability, truncation
from symrel.structure.formulas import from_logic


def tangled(seed, names, negates):
    """Gates that share their inputs at random."""
    draw, builder, made = random.Random(seed), Builder(), list(names)
    for _ in range(14):
        kind = draw.choice(["and", "or", "atleast", *["not", "xor"] * negates])
        inputs = draw.sample(made, {"not": 1, "atleast": 4}.get(kind, 2))
        made.append(builder.gate(kind, inputs, 2 * (kind == "atleast")))
    return builder.logic(builder.gate("atleast", made[-5:], 3), failure=True)


def pairs(units, seed=1):
    """Random pairs have no narrow order."""
    draw = random.Random(seed)
    return " | ".join("x{} & x{}".format(*draw.sample(range(units), 2)) for _ in range(3 * units))


def tree(formula, units, **keys):
    return sr.System({f"x{k}": keys for k in range(units)}, fails=formula)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans())
def test_the_structures_enclose_every_state(seed, negates):
    names = [f"x{k}" for k in range(8)]
    logic, counts = tangled(seed, names, negates), dict.fromkeys(names, 1)
    whole = from_logic(logic, counts)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(truncation, "_small_modules", only_units)
        patch.setattr(cutter, "_FEW", 1)
        patch.setattr(cutter.End.__new__, "__defaults__", (1,))
        states = dict.fromkeys(names, (0.9, 0.1))
        rounds = truncation.enclosing(logic, counts, states)
        found = list(itertools.islice(rounds, 4))
    assert found
    for state in itertools.product((0, 1), repeat=8):
        failed = dict(zip(names, state, strict=True))
        for lower, upper in found:
            assert lower.is_down(failed) <= whole.is_down(failed) <= upper.is_down(failed)
    exact = dict.fromkeys(names, (Fraction(9, 10), Fraction(1, 10)))
    for _, upper in found:
        assert probability.chances(whole, exact)[1] <= probability.chances(upper, exact)[1]


def only_units(circuit):
    modules = truncation.Modules(circuit)
    for k in modules.tops:
        if not modules.nodes[k].inputs:
            modules.solve(k)
    return modules


@pytest.mark.parametrize(
    ("keys", "t"), [({"failure_probability": "1e-4"}, None), ({"failure_rate": "1e-5"}, 10)]
)
def test_a_bracket_of_one_per_cent(keys, t):
    model = tree(pairs(40), 40, **keys)
    true = float(sr.unreliability(model).evaluate(t))
    with budget.limits(nodes=6000):
        found = sr.bounds(model, t, method="truncation")
    assert float(found.lower) < true < float(found.upper) <= 1.01 * float(found.lower)
    assert found.grade == "certified"


@pytest.mark.parametrize(
    ("quantity", "t"),
    [(sr.unavailability, 3), (sr.availability, 3), (sr.steady_unavailability, None)],
)
def test_eval_goes_on_to_the_bracket(quantity, t, monkeypatch):
    model = tree(pairs(40), 40, failure_rate="1e-4", repair_rate=1)
    true = float(quantity(model).evaluate(t))
    monkeypatch.setattr("symrel.quantities.fallback.DEFAULTS", dict.fromkeys(budget.DEFAULTS, 0))
    with budget.limits(nodes=6000, states=1000):
        found = quantities.best_answer(quantity(model), t, {}, 12)
    assert "branches cut off" in found.method
    assert float(found.lower) < true < float(found.upper) <= 1.01 * float(found.lower)


@pytest.mark.parametrize(
    ("keys", "said"),
    [({"failure_rate": 1}, "diagram fits"), ({"failure_rate": 1, "repair_rate": 1}, "repaired")],
)
def test_where_it_does_not_apply(keys, said):
    with pytest.raises(sr.NoMethodError, match=said):
        sr.bounds(tree(pairs(6), 6, **keys), 1, method="truncation")


def test_with_no_room_at_all():
    model = tree(pairs(40), 40, failure_probability="1e-4")
    with budget.limits(nodes=10, work=10_000), pytest.raises(sr.LimitError, match="even with"):
        sr.bounds(model, method="truncation")
