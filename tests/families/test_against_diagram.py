"""A formula in n, and the powers of the matrix, against the diagram of each small size."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings, strategies as st

import symrel as sr

SIZES = range(1, 6)
ENDS = ["a", "b", "a+", "b+"]
CHANCES = {"u": "2/3", "v": "3/7", "w": "4/5"}


def folded(result, n, t=None, **values):
    """The number, with no unit listed."""
    with sr.limits(units=199):
        found = result.evaluate(t, {"n": n, **values}, digits=20)
    assert "transfer" in found.method
    return float(found)


def at(expr, **values):
    point = {x: sympy.S(values[x.name]) for x in expr.free_symbols}
    expr = expr.replace(
        lambda x: isinstance(x, sympy.RootSum),
        lambda x: sum(
            x.fun(root)
            for root in sympy.Poly(x.poly.as_expr(sr.s).subs(point), sr.s).nroots(
                n=40, maxsteps=500
            )
        ),
    )
    return complex(expr.subs(point).evalf(30))


def listed(quantity, model, n, t=None, **values):
    found = quantity(model.substitute({"n": n})).evaluate(t, values, digits=20)
    return float(found)


def same(x):
    return pytest.approx(x, rel=1e-12, abs=1e-25)


@st.composite
def networks(draw):
    pairs = st.tuples(st.sampled_from(ENDS), st.sampled_from(ENDS))
    links = draw(st.lists(pairs, min_size=1, max_size=4))
    links = [("a", draw(st.sampled_from(["a+", "b+"]))), *links]
    cell = [[u, v, *draw(st.sampled_from([(), (), ("u",), ("v",)]))] for u, v in links]
    places = [f"{x}{place}" for x in "ab" for place in (":first", ":last", "")]
    ends = draw(
        st.just("all") | st.lists(st.sampled_from(places), min_size=2, max_size=3, unique=True)
    )
    nodes = draw(st.dictionaries(st.sampled_from("ab"), st.sampled_from("uw"), max_size=2))
    used = {x for link in cell for x in link[2:]} | set(nodes.values())
    try:
        return sr.Network(
            cell=cell,
            cells="n",
            terminals=ends,
            directed=draw(st.booleans()),
            nodes=nodes,
            components={x: {"reliability": CHANCES[x]} for x in sorted(used)},
            defaults={"reliability": "1/2"},
        )
    except sr.InputError:
        assume(False)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(networks())
def test_random_cells(model):
    formula = sr.reliability(model).expr
    for n in SIZES:
        true = listed(sr.reliability, model, n)
        assert at(formula, n=n) == same(true)
        assert folded(sr.unreliability(model), n) == pytest.approx(1 - true, abs=1e-13)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(
        [
            "consecutive({k}, x)",
            "consecutive({k}, x) & y | z",
            "consecutive({k}, x) | atleast(1, x) & y",
            "atleast(2, consecutive({k}, x), consecutive(2, x), y)",
            "consecutive({k}, x) & consecutive(2, other)",
            "consecutive({k}, x) & atleast(n, other)",
            "consecutive({k}, x) | consecutive(2, short)",
        ]
    ),
    st.integers(1, 4),
    st.sampled_from(["works", "fails"]),
)
def test_random_rows(formula, k, key):
    parts = {
        "x": {"count": "n", "reliability": "2/3"},
        "other": {"count": "n", "reliability": "1/5"},
        "short": {"count": 3, "reliability": "1/4"},
        "y": {"reliability": "3/7"},
        "z": {"reliability": "4/5"},
    }
    model = sr.System(parts, **{key: formula.format(k=k)})
    closed = sr.unreliability(model).expr
    for n in SIZES:
        true = listed(sr.unreliability, model, n)
        assert at(closed, n=n) == same(true)
        if "short" not in formula:
            assert folded(sr.unreliability(model), n) == same(true)


@pytest.mark.parametrize("key", ["works", "fails"])
def test_listed_rows_against_enumeration(key):
    model = sr.System({"x": {"count": 7, "reliability": "2/3"}}, **{key: "consecutive(3, x)"})
    words = [f"{k:07b}" for k in range(128)]
    up = [x for x in words if ("111" in x if key == "works" else "000" not in x)]
    assert sr.reliability(model).evaluate().exact == sum(
        Fraction(2 ** x.count("1"), 3**7) for x in up
    )


def ladder(**defaults):
    cell = [["a", "b"], ["a", "a+"], ["b", "b+"]]
    return sr.Network(cell=cell, cells="n", terminals="all", defaults=defaults)


def line(k=2, **unit):
    parts = {"x": {"count": "n", **unit}, "feed": unit}
    return sr.System(parts, fails=f"feed | consecutive({k}, x)")


@pytest.mark.parametrize("build", [ladder, line, lambda **unit: line(3, **unit)])
@pytest.mark.parametrize(
    "quantity",
    [sr.availability, sr.steady_unavailability, sr.failure_frequency, sr.mean_down_time],
)
def test_repairable(build, quantity):
    model, t = build(failure_rate="lam", repair_rate=2), 1 if quantity is sr.availability else None
    formula = quantity(model).expr
    for n in (1, 4):
        true = listed(quantity, model, n, t, lam="1/3")
        assert at(formula, n=n, t=1, lam="1/3") == same(true)
        assert folded(quantity(model), n, t, lam="1/3") == same(true)


@pytest.mark.parametrize("build", [ladder, line])
def test_lives(build):
    model = build(life="weibull(shape=2, scale=3)")
    true = listed(sr.reliability, model, 4, 2)
    assert at(sr.reliability(model).expr, n=4, t=2) == same(true)
    assert folded(sr.reliability(model), 4, 2) == same(true)
    assert folded(sr.mttf(model), 4) == same(listed(sr.mttf, model, 4))


def test_copies_in_one_place_stand_in_parallel():
    model = sr.Network(
        cell=[["a", "a+", "pair"]],
        cells="n",
        terminals=["a:first", "a:last"],
        components={"pair": {"count": 2, "reliability": "1/2"}},
    )
    for n in SIZES:
        assert at(sr.reliability(model).expr, n=n) == same(0.75 ** (n - 1))
        assert listed(sr.reliability, model, n) == same(0.75 ** (n - 1))


def test_a_tiny_risk_keeps_its_digits():
    model = sr.System(
        {"x": {"count": "n", "failure_probability": "1e-40"}}, fails="consecutive(3, x)"
    )
    found = sr.unreliability(model).evaluate(values={"n": 10**6}, digits=20)
    assert Fraction(found.text) == Fraction(10**6 - 2, 10**120)


@pytest.mark.parametrize("model", [ladder(reliability="3/4"), line(4, reliability="1/3")])
def test_recurrence_generating_function_and_decay(model):
    terms = [
        sympy.S(sr.reliability(model.substitute({"n": n})).evaluate().exact) for n in range(1, 8)
    ]
    function = sr.generating_function(model).expr
    (z,) = function.free_symbols
    assert sympy.Poly(function.series(z, 0, 8).removeO(), z).all_coeffs()[-2::-1] == terms
    last = sr.recurrence(model).expr.subs(model.symbols["n"], 7)
    assert last.replace(sympy.Function("R"), lambda k: terms[k - 1]) == terms[6]
    ratio = folded(sr.reliability(model), 500) / folded(sr.reliability(model), 501)
    assert float(sr.size_decay(model).evaluate(values={"n": 3})) == pytest.approx(
        float(sympy.log(ratio)), rel=1e-10
    )


def test_the_decay_in_radicals_and_in_balls():
    result = sr.size_decay(ladder(reliability="p"))
    assert at(result.expr, p="9/10") == same(
        float(result.evaluate(values={"n": 1, "p": 0.9}, digits=20))
    )
    lasting = sr.System({"x": {"count": "n", "reliability": 0.5}}, works="consecutive(3, x)")
    assert (
        sr.size_decay(lasting).expr == 0 == sr.size_decay(lasting).evaluate(values={"n": 9}).exact
    )


@pytest.mark.parametrize("build", [ladder, lambda **unit: line(3, **unit)])
@pytest.mark.parametrize(
    ("quantity", "unit"),
    [
        (sr.unreliability, {"failure_probability": "q"}),
        (sr.steady_unavailability, {"failure_rate": "q", "repair_rate": 3}),
        (sr.failure_frequency, {"failure_rate": "q", "repair_rate": 3}),
    ],
)
def test_leading_term(build, quantity, unit):
    model = build(**unit)
    first = quantity(model).leading("q").expr
    is_late = "these terms hold for n > 2" in quantity(model).leading("q").notes
    assert not (is_late and "holds for every n from 1 on" in quantity(model).leading("q").notes)
    for n in (3, 5) if is_late else (1, 2, 5):
        true = listed(quantity, model, n, q="1e-12")
        assert at(first, n=n, q="1/10**12") == pytest.approx(true, rel=1e-9, abs=0)
