"""Dynamic gates: known formulas, each reduction against none, and the diagram against one chain."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import Phase, assume, given, settings

import symrel as sr
from symrel import dynamic
from symrel.dynamic.explore import Reductions, listed
from symrel.model.logic import Builder
from tests.dynamic.trees import tree as written, trees

few = settings(max_examples=40, phases=[Phase.generate])
a, b, c, p = sr.rates("a b c p")


def rated(fails, **rates):
    return sr.System({x: {"failure_rate": rate} for x, rate in rates.items()}, fails=fails)


def galileo(top, *gates, **keys):
    """Gates are (name, kind, inputs...), children first."""
    builder, made = Builder(), {}
    for name, kind, *inputs in gates:
        least = Fraction(kind) if isinstance(kind, int) else None
        made[name] = builder.gate(
            "atleast" if least else kind, [made.get(x, x) for x in inputs], least, name
        )
    return sr.System(fails=builder.logic(made[top], True), defaults={"failure_rate": 1}, **keys)


def test_a_backup_behind_a_switch():
    parts = {"main": {"failure_rate": a}, "backup": {"failure_rate": b, "switch": p}}
    pair = sr.System(parts, works="standby(main, backup)")
    assert sr.mttf(pair).expr.equals(1 / a + p / b)
    warm = sr.System(
        {**parts, "backup": {"failure_rate": b, "standby": c}}, works="standby(main, backup)"
    )
    assert sr.mttf(warm).expr.equals(1 / a + a / (a + c) / b)


def test_order():
    tree = rated("pand(x, y)", x=a, y=b)
    assert sr.steady_unavailability(tree).expr == a / (a + b)
    assert sr.mttf(tree).expr == sympy.oo
    with pytest.raises(sr.InputError, match="write the formula as fails"):
        sr.System(works="pand(x, y)", defaults={"mttf": 1})
    with pytest.raises(sr.InputError, match="repair: not under a dynamic gate"):
        sr.System(works="standby(x, y)", defaults={"mttf": 1, "mttr": 1})


def mean_reward(listing):
    """The transform at s = 1 of the output's having failed, from the last state backwards."""
    found = []
    for row, level in zip(listing.moves, listing.levels, strict=True):
        found.append(
            (level + sum(rate * found[j] for j, rate in row.items()))
            / Fraction(1 + sum(row.values()))
        )
    return sum(chance * found[i] for i, chance in listing.start.items())


def solved(tree, reductions=Reductions()):  # noqa: B008
    try:
        return listed(dynamic.whole_part(tree), reductions)
    except (sr.NoMethodError, sr.InputError):
        assume(False)


@few
@given(trees())
def test_no_reduction_changes_the_answer(tree):
    whole = mean_reward(solved(tree))
    for reductions in (
        Reductions(forgets=False),
        Reductions(sorts=False),
        Reductions(False, False, False),
    ):
        assert mean_reward(solved(tree, reductions)) == whole


@few
@given(trees())
def test_the_parts_on_the_diagram_agree_with_one_chain(tree):
    solved(tree)
    whole = sr.unreliability(dynamic.whole_part(tree)).evaluate(Fraction(3, 4))
    assert float(sr.unreliability(tree).evaluate(Fraction(3, 4))) == pytest.approx(
        float(whole), rel=1e-10
    )


@pytest.mark.parametrize("size", [4, 9])
def test_like_gates_round_one_spare_are_counted(size):
    gates = [(f"g{k}", "spare", f"e{k}", "spare") for k in range(size)]
    tree = galileo("top", *gates, ("top", 3, *(name for name, *_ in gates)))
    assert len(listed(dynamic.whole_part(tree), Reductions(merges=False)).moves) <= 8
    assert sr.mttf(tree).evaluate().exact == Fraction(2, size) + Fraction(1, size - 1) + Fraction(
        1, size - 2
    )


def test_an_open_order_is_never_settled_silently():
    with pytest.raises(sr.NoMethodError, match='at the gate "race"'):
        sr.mttf(
            galileo("race", ("d", "fdep", "t", "x", "y"), ("race", "pand", "x", "y"))
        ).evaluate()
    wanted = [("d", "fdep", "t", "x", "y"), ("g", "spare", "x", "s"), ("h", "spare", "y", "s")]
    with pytest.raises(sr.NoMethodError, match="leaves open"):
        sr.unreliability(galileo("g", *wanted)).evaluate(1)
    assert 0 < sr.unreliability(galileo("top", *wanted, ("top", "or", "g", "h"))).evaluate(1) < 1


WIDE = {f"{x}{k}": Fraction(k + 1, n) for k in range(4) for x, n in (("m", 2), ("b", 3), ("e", 9))}
MODULES = "atleast(2, " + ", ".join(f"standby(m{k}, b{k}) | e{k}" for k in range(4)) + ")"


def test_the_mean_life_by_quadrature():
    tree = rated(MODULES, **WIDE)
    for quantity in (sr.mttf, sr.variance):
        found = quantity(tree).evaluate()
        assert ("Gauss" in found.method, found.grade) == (True, "certified")
        assert found == quantity(dynamic.whole_part(tree)).evaluate()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_mean_life_in_many_symbols(count):
    names = list(WIDE)[: 3 * min(count, 3)]
    tree = rated(
        " | ".join(f"standby(m{k}, b{k}) & e{k}" for k in range(len(names) // 3)),
        **{x: x for x in names[: 3 * count]},
    )
    values = {x: WIDE[x] + Fraction(k, 101) for k, x in enumerate(tree.symbols)}
    formula = sr.mttf(tree).expr.subs({tree.symbols[x]: value for x, value in values.items()})
    assert float(formula) == pytest.approx(float(sr.mttf(tree).evaluate(values=values)), rel=1e-10)


def test_repair_and_other_laws_outside_the_gates():
    def tree(other):
        return sr.System(
            {"other": other, "x": {"mttf": 1}, "y": {"mttf": 1}}, fails="other & standby(x, y)"
        )

    group = {"other": {"mttf": 2, "mttr": 1}, "pair": {"mttf": 1, "spares": 1}}
    same = sr.System(group, fails="other & pair")
    for quantity in (sr.unreliability, sr.unavailability):
        assert quantity(tree(group["other"])).evaluate(2) == quantity(same).evaluate(2)
    worn = {"life": "weibull(shape=2, scale=3)"}
    same = sr.System(group | {"other": worn}, fails="other & pair")
    assert sr.unreliability(tree(worn)).evaluate(2) == sr.unreliability(same).evaluate(2)
    assert float(sr.mttf(tree(worn)).evaluate()) == pytest.approx(
        float(sr.mttf(same).evaluate()), rel=1e-9
    )


def test_importance_is_that_of_a_static_tree_where_order_is_idle():
    rates = {"x": 1, "y": 2, "z": 3}
    ordered, plain = rated("z | pand(x, y) | pand(y, x)", **rates), rated("z | x & y", **rates)
    for name in rates:
        for quantity in (sr.birnbaum, sr.criticality, sr.raw, sr.rrw):
            assert quantity(ordered)[name].evaluate(0.5) == quantity(plain)[name].evaluate(0.5)
        assert (
            sr.barlow_proschan(ordered)[name].evaluate()
            == sr.barlow_proschan(plain)[name].evaluate()
        )
    assert sr.hazard(ordered).evaluate(0.5) == sr.hazard(plain).evaluate(0.5)


def test_an_event_that_makes_no_difference():
    assert sr.birnbaum(rated("x | pand(z, x)", x=1, z=2))["z"].evaluate(1).exact == 0


def test_cut_sequences():
    def cuts(tree, most=None):
        return [{" < ".join(own) for own in cut} for cut in sr.minimal_cut_sequences(tree, most)]

    tree = rated("pand(x, y) | standby(y, z) & w | v", v=1, w=1, x=1, y=1, z=1)
    assert cuts(tree) == [{"v"}, {"x < y"}, {"w", "y < z"}]
    assert cuts(tree, 1) == [{"v"}]
    shared = [("g", "spare", "x", "s"), ("h", "spare", "y", "s"), ("d", "fdep", "t", "s")]
    found = cuts(galileo("g", *shared))
    assert sorted(map(sorted, found)) == [["t", "x"], ["x < s"], ["y < x"]]


@pytest.mark.parametrize(
    ("gates", "events", "risk"),
    [
        # A dependent that a restriction holds back does not hold back the others.
        ({"T": "or c", "D": "fdep a b c", "R": "mutex a b", "S": "seq c d"}, {}, 0.8829),
        # Each claim has a draw of its own.
        (
            {"G": "spare a s", "H": "spare b s", "D": "fdep a b", "T": "or H"},
            {"b": {"failure_rate": 0}, "s": {"failure_rate": 0, "switch": 0.5}},
            0.5827,
        ),
        # Whether a draw is needed depends on the order, but where it ends does not.
        (
            {"G": "por f a", "T": "pand e d", "D0": "fdep=1/3 G d", "D1": "fdep=1/3 c f d"},
            {},
            0.287,
        ),
    ],
)
def test_fine_points(gates, events, risk):
    found = sr.unreliability(written(gates, events)).evaluate(1.5)
    assert float(found) == pytest.approx(risk, abs=3e-3)


def test_a_switch_makes_an_order_matter():
    tree = written(
        {"T": "spare a b c", "D": "fdep x a b"}, {"b": {"failure_rate": 1, "switch": 0.5}}
    )
    with pytest.raises(sr.NoMethodError, match="leaves open"):
        sr.unreliability(tree).evaluate(1)
