"""A formula in n against the answer for each small n."""

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.method.protocol import Question
from symrel.sizes import OF_ANY_SIZE
from symrel.sizes.sums import joined, summed

R = sympy.Rational
VALUES = {"lam": R(2, 7), "mu": R(5, 3), "nu": R(1, 11), "c": R(4, 5), "p": R(9, 10)}
VALUES |= {"b": R(1, 6), "d": R(1, 2), "tau": R(3, 4), "x": R(1, 5), "t": R(3, 2), "s": R(1, 3)}
SIZES = {"k": 2, "m": 2, "n": 4, "r": 2, "f": 1}
UNIT, OTHER, REPAIR = {"failure_rate": "lam"}, {"failure_rate": "x"}, {"repair_rate": "mu"}
TIMED = ("reliability", "unreliability", "availability", "density", "mean_residual_life")
LONG_RUN = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)


def group(**keys):
    return sr.Group(**{"needed": "k", "spares": "m", **UNIT, **keys})


def written_out(expr):
    """From the outside in, which `doit` is not."""
    if isinstance(expr, sympy.Sum):
        *inner, (j, low, high) = expr.limits
        term = sympy.Sum(expr.function, *inner) if inner else expr.function
        return sympy.Add(*(written_out(term.subs(j, k)) for k in range(low, high + 1)))
    return expr.func(*map(written_out, expr.args)) if expr.has(sympy.Sum) else expr


def at(expr, values):
    known = {x: sympy.S(values[x.name]) for x in expr.free_symbols if x.name in values}
    return written_out(expr.xreplace(known))


def agrees(model, quantity, sizes=SIZES, expr=None):
    values = VALUES | sizes
    result = getattr(sr, quantity)(model)
    point = {"t": values["t"]} if quantity in TIMED else {}
    point |= {"s": values["s"]} if quantity == "laplace" else {}
    number = result.evaluate(values={x: values[x] for x in model.symbols}, **point)
    found = at(result.expr if expr is None else expr, values).evalf(25)
    return float(found) == pytest.approx(float(number.text), rel=1e-10)


@st.composite
def cases(draw):
    keys = {"standby": draw(st.sampled_from(["hot", "cold", "nu"]))}
    for key, name in (("coverage", "c"), ("switch", "p"), ("beta", "b"), ("failed", "f")):
        keys |= {key: name} if draw(st.integers(0, 3)) == 3 else {}
    quantities = ["mttf", "variance", "laplace"]
    if draw(st.booleans()):
        keys |= REPAIR | {"crews": draw(st.sampled_from([None, None, 1, 1, 2, "r"]))}
        quantities += LONG_RUN
    else:
        quantities += TIMED[:3]
    sizes = {"k": draw(st.integers(1, 3)), "m": draw(st.integers(1, 3))}
    sizes |= {"r": draw(st.integers(1, 3)), "f": draw(st.integers(0, 1))}
    return group(**keys), draw(st.sampled_from(quantities)), sizes


@settings(max_examples=40, deadline=None, derandomize=True)
@given(cases())
def test_a_formula_in_n_is_that_of_each_n(case):
    model, quantity, sizes = case
    try:
        expr = OF_ANY_SIZE(model, Question(quantity)).derive().form.expr
    except sr.NoMethodError as error:
        assert "--set k=2" in str(error) and model.repair is not None
    else:
        assert agrees(model, quantity, sizes, expr)


@pytest.mark.parametrize(
    ("keys", "quantity"),
    [
        (REPAIR | {"coverage": "c", "standby": "nu", "switch": "p"}, "mttf"),
        (REPAIR | {"coverage": "c", "crews": 1, "beta": "b"}, "mttf"),
        (REPAIR | {"coverage": "c", "crews": 1, "standby": "cold", "failed": 1}, "mttf"),
        (REPAIR | {"crews": "r"}, "variance"),
        (REPAIR | {"crews": 1, "failed": 1}, "variance"),
        (REPAIR | {"crews": 1, "standby": "cold"}, "variance"),
        (REPAIR | {"crews": 2, "coverage": "c", "standby": "nu"}, "mean_down_time"),
        (REPAIR | {"beta": "b"}, "failure_frequency"),
        (REPAIR | {"coverage": "c"}, "availability"),
        ({"repair": "erlang(stages=2, mean=d)", "coverage": "c"}, "failure_frequency"),
        ({"coverage": ["p", "c"], "standby": "nu"}, "variance"),
        ({"detection": "active", "undetected": 1, "standby": "nu"}, "reliability"),
        ({"test_interval": "tau", "beta": "b"}, "pfd"),
        ({"test_interval": "tau", "standby": "cold"}, "pfd"),
        ({"test_interval": "tau", "standby": "nu", "coverage": "c", "switch": "p"}, "pfd"),
        ({"test_interval": "tau", "coverage": "c", "beta": "b"}, "pfh"),
        ({"failure_rate": None, "life": "weibull(shape=2, scale=x)"}, "variance"),
        ({"failure_rate": None, "life": "weibull(shape=2, scale=x)", "beta": "b"}, "reliability"),
    ],
)
def test_groups(keys, quantity):
    assert agrees(group(**keys), quantity)


@pytest.mark.parametrize("quantity", ["density", "mean_residual_life"])
@pytest.mark.parametrize("keys", [{}, {"coverage": "c"}, {"standby": "cold", "switch": "p"}])
def test_what_follows_from_the_reliability(keys, quantity):
    expr = OF_ANY_SIZE(group(**keys), Question(quantity)).derive().form.expr
    assert agrees(group(**keys), quantity, expr=expr)


def test_sums_close():
    n, lam = sr.rates("n lam")
    cold = sr.Group(needed=1, spares=n, failure_rate=lam, standby="cold")
    assert (sr.mttf(cold).expr, sr.variance(cold).expr) == ((n + 1) / lam, (n + 1) / lam**2)
    for keys in ({}, {"beta": "b"}, {"standby": "cold", "crews": 1, **REPAIR}):
        assert not sr.variance(group(**keys)).expr.has(sympy.Sum)
    assert "k ≥ 1, m ≥ 0" in sr.mttf(group()).notes[0]


@pytest.mark.parametrize("ratio", [1, 3])
def test_a_polynomial_times_a_power(ratio):
    j, n = sympy.symbols("j n", integer=True)
    closed = summed(lambda k: (k**2 + 1) * ratio**k, j, 2, n)
    assert not closed.has(sympy.Sum)
    assert closed.subs(n, 9) == sum((k**2 + 1) * ratio**k for k in range(2, 10))


def test_factorials_are_joined():
    k, m, factorial = *sr.rates("k m"), sympy.factorial
    found = joined(factorial(k - 1) * factorial(m) / factorial(k + m))
    assert found == 1 / (k * sympy.binomial(k + m, k))


@pytest.mark.parametrize(
    "keys",
    [
        {"repair": "deterministic(d)", "crews": 1},
        {"test_interval": "tau", "beta": "b"},
        {"spares": 2, "coverage": [1, "c"], "standby": "nu", "switch": "p", "crews": 2, **REPAIR},
        {"spares": 2, "detection": "active", "standby": "nu", "failed": 1, **REPAIR},
    ],
)
def test_any_width_with_a_fixed_number_of_spares(keys):
    assert agrees(group(**{"spares": 1, **keys}), "mttf", {"k": 3})


VOTE = UNIT | {"count": "n"}


@pytest.mark.parametrize(
    ("a", "b", "structure", "quantity"),
    [
        (VOTE, OTHER, {"works": "b & atleast(k, a)"}, "variance"),
        (VOTE, OTHER, {"works": "b | atleast(1, a)"}, "mttf"),
        (VOTE | {"coverage": "c"}, OTHER, {"works": "b & atleast(k, a)"}, "reliability"),
        (VOTE | REPAIR, OTHER | REPAIR, {"works": "b & atleast(k, a)"}, "mttf"),
        (VOTE | REPAIR, OTHER | REPAIR, {"fails": "b & atleast(k, a)"}, "mean_down_time"),
        (VOTE, OTHER | {"spares": "m"}, {"fails": "b | atleast(k, a)"}, "mttf"),
        (VOTE | {"spares": "m"}, OTHER, {"works": "b & atleast(k, a)"}, "reliability"),
        (VOTE | REPAIR, OTHER | REPAIR, {"works": "atleast(k, a, b)"}, "failure_frequency"),
        (VOTE, {"reliability": "p", "count": "m"}, {"works": "atleast(k, a, b)"}, "unreliability"),
    ],
)
def test_systems(a, b, structure, quantity):
    assert agrees(sr.System({"a": a, "b": b}, **structure), quantity)


@pytest.mark.parametrize(
    ("keys", "quantity"),
    [
        (REPAIR, "mttf"),
        (REPAIR | {"crews": 1, "standby": "lam/3"}, "variance"),
        (REPAIR | {"coverage": "c"}, "mttf"),
        (REPAIR | {"crews": 1, "standby": "cold"}, "steady_unavailability"),
        (REPAIR | {"crews": 2}, "mean_down_time"),
        (REPAIR | {"coverage": "c"}, "steady_availability"),
        ({"standby": "lam/3"}, "unreliability"),
        ({"test_interval": "tau"}, "pfd"),
        ({"test_interval": "tau", "beta": "b"}, "pfd"),
    ],
)
def test_series_from_the_summand(keys, quantity):
    """At the least sizes for which two terms are said to hold."""
    model, sizes = group(**keys), {"k": 1, "m": 2}
    general, own = (
        getattr(sr, quantity)(x).leading("lam", terms=2).expr
        for x in (model, model.substitute(sizes))
    )
    assert not general.has(sympy.Sum)
    assert at(general, VALUES | sizes) == at(own, VALUES)


@pytest.mark.parametrize(
    ("model", "quantity", "words"),
    [
        (group(**REPAIR), "reliability", "one root"),
        (group(switch="p", **REPAIR), "steady_availability", "switch"),
        (group(spares=1, repair="uniform(0, d)", crews=1), "steady_availability", "any depth"),
        (group(spares=1, **REPAIR), "steady_reward", "any depth"),
        (sr.System({"a": VOTE}, works="atleast(1, a) & atleast(2, a)"), "mttf", "nowhere else"),
    ],
)
def test_refusals(model, quantity, words):
    keys = {"reward": "failed"} if "reward" in quantity else {}
    with pytest.raises(sr.NoMethodError, match=f"{words}.*--set"):
        _ = getattr(sr, quantity)(model, **keys).expr
