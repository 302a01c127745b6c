"""`check` proves nothing false and refutes nothing true. The oracle is mpmath at 400 digits."""

import operator
from contextlib import suppress
from fractions import Fraction as F
from unittest import mock

import mpmath
import pytest
import sympy
from hypothesis import HealthCheck, assume, example, given, settings, strategies as st

import symrel as sr
from symrel.checking.search import Search

mp = mpmath.mp.clone()
mp.dps = 400
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
UNARY = ["abs", "sqrt", "log", "exp", "sin", "tanh", "erf"]
NUMBERS = ["1", "2", "-1", "-2", "3", "1/2", "1/3", "1e-11", "1e-30"]
TINY = [("log", ("+", "1", x)) for x in ("1e-10", "1e-30", "-1e-30")]
TINY += [("-", ("exp", "1e-30"), "1"), ("-", ("sqrt", "2"), "1.4142135623730950488016887242097")]
EXPONENTS = st.sampled_from(["2", "3", "-1", "-2", "1/2", "1/3", "n", ("*", "2", "n"), "x"])
TREES = st.recursive(
    st.sampled_from(["x", "x", "n"]) | st.sampled_from(NUMBERS) | st.sampled_from(TINY),
    lambda inner: (
        st.tuples(st.sampled_from([*OPERATORS, "max", "min"]), inner, inner)
        | st.tuples(st.sampled_from(UNARY), inner)
        | st.tuples(st.just("**"), inner, EXPONENTS)
        | st.tuples(st.just("sqrt"), st.tuples(st.just("**"), inner, st.just("2")))
    ),
    max_leaves=4,
)
POINTS = st.fixed_dictionaries(
    {
        "x": st.sampled_from(["0", "1", "-1", "-2", "1/2", "3", "1e-20", "-1e-20"]).map(F),
        "n": st.integers(-2, 3).map(F),
    }
)
PLACES = st.sampled_from(
    ["x == {x}, n == {n}", "x == {x}", "{x} <= x <= {x} + 1e-40, n == {n}", "x >= {x}", "x <= {x}"]
)
NESTED = settings(suppress_health_check=list(HealthCheck), deadline=None, derandomize=True)


def text(tree):
    if isinstance(tree, str):
        return f"({tree})"
    name, *parts = tree
    joint = ", " if name.isalpha() else name
    return f"{name * name.isalpha()}({joint.join(map(text, parts))})"


def real(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, F) else x


def value(tree, point):
    """A fraction as long as that is exact. Raises `ArithmeticError` if there is no real value."""
    if isinstance(tree, str):
        return point[tree] if tree in point else F(tree)
    name, *parts = tree[0], *(value(x, point) for x in tree[1:])
    if any(abs(real(x)) > 1e6 for x in parts[-1:]) and name in ("exp", "**", "sin", "erf"):
        raise OverflowError
    is_exact = all(isinstance(x, F) for x in parts)
    if name == "**" and is_exact and parts[1].denominator == 1:
        return parts[0] ** parts[1]
    parts = parts if is_exact and name in (*OPERATORS, "abs", "max", "min") else map(real, parts)
    plain = OPERATORS | {"**": operator.pow, "abs": abs, "max": max, "min": min}
    found = (plain.get(name) or getattr(mp, name))(*parts)
    if isinstance(found, mp.mpc) or not mp.isfinite(real(found)):
        raise ArithmeticError
    return found


def barely_false(tree, point, sign):
    """A claim that fails at the point by 1e-60 of its size, and the bound in it."""
    try:
        height = sign * real(value(tree, point))
    except ArithmeticError:
        assume(False)
    assume(abs(height) < 1e100)
    bound = F(mp.nstr(height + (abs(height) + 1) * mp.mpf("1e-60"), 80))
    return f"{sign}*{text(tree)} >= {bound}", bound


def is_provable(claim, conditions=(), **keys):
    """With no search, which would find most false claims out before the prover saw them."""
    with (
        mock.patch.multiple(Search, corners=mock.DEFAULT, lines=mock.DEFAULT, draws=mock.DEFAULT),
        suppress(sr.NoMethodError),
    ):
        return bool(sr.check(claim, conditions, seconds=1, **keys))
    return False


@settings(NESTED, max_examples=100)
@given(TREES, POINTS, PLACES, st.sampled_from([1, -1]))
@example(("**", "x", "n"), {"x": F(-1), "n": F(1)}, "x >= {x}", 1)
@example(("max", TINY[0], "1e-11"), {"x": F(0), "n": F(0)}, "x >= {x}", -1)
def test_a_barely_false_claim_is_never_proved(tree, point, place, sign):
    claim, _ = barely_false(tree, point, sign)
    assert not is_provable(claim, [place.format(**point), "n integer"])


@settings(NESTED, max_examples=60)
@given(TREES, POINTS, st.sampled_from([1, -1]), st.booleans())
def test_a_constant_is_ordered_rightly(tree, point, sign, is_set):
    claim, bound = barely_false(tree, point, sign)
    keys = {"values": point} if is_set else {"conditions": "x == {x}, n == {n}".format(**point)}
    both = " + 0*x*n"
    with suppress(sr.NoMethodError):
        assert sr.check(claim + both, **keys).verdict == "refuted"
        assert sr.check(f"{sign}*{text(tree)} < {bound}{both}", **keys).verdict != "refuted"


@settings(NESTED, max_examples=40)
@given(TREES, TREES)
def test_every_counterexample_is_one(left, right):
    claim = f"{text(left)} <= {text(right)}"
    with suppress(sr.SymrelError, OverflowError):
        found = sr.check(claim, "n integer, -9 <= n <= 9, -9 <= x <= 9", examples=5, seconds=1)
        if found.verdict == "refuted" and float(found.margin) < -1e-300:
            point = found.counterexample
            assert real(value(left, point)) > real(value(right, point))


RATES = st.sampled_from(["1", "c", "1 - c", "(1 - c)**2", "2 - c", "c*(1 - c)", "(1 - 2*c)**2"])


@settings(NESTED, max_examples=30)
@given(
    st.tuples(RATES, RATES, RATES),
    st.sampled_from(["steady_availability", "mttf", "reliability(1)", "availability(1)"]),
    st.sampled_from([F(1), F(1, 2)]),
    st.sampled_from(["c <= 1", "c == {c}", "{c} <= c <= {c}", "(c - {c})**2 <= 0"]),
    st.sampled_from([1, -1]),
)
def test_no_generic_form_is_trusted_where_the_model_degenerates(rates, name, c, place, sign):
    def chain(*rates):
        moves = zip(("new", "worn", "out"), ("worn", "out", "worn"), rates, strict=True)
        return sr.MarkovChain(list(moves), start="new", down=["out"])

    assume(any("c" in x for x in rates))
    quantity, _, at = name.partition("(")
    there = chain(*(x.replace("c", f"({c})") for x in rates))
    number = getattr(sr, quantity)(there).evaluate(1 if at else None, digits=30).text
    claim = f"{name} <= 1e9" if "inf" in number else f"{sign}*{name} >= {sign}*{number} + 1e-20"
    assert not is_provable(claim, place.format(c=c), model=chain(*rates))
    assert sr.check(claim, f"c == {c}", model=chain(*rates)).verdict == "refuted"


COVERED = sr.System(works="unit", components={"unit": {"failure_rate": "lam*(1 - c)"}})
STAGES = sr.MarkovChain([("a", "b", "lam"), ("b", "c", "mu")], start="a", down=["c"])
EVEN = sr.System(works="unit", components={"unit": {"life": "uniform(a, b)"}})


@pytest.mark.parametrize(
    ("claim", "conditions", "model", "verdict"),
    [
        ("max(log(1 + 1e-10), 1e-11) <= 1e-11", (), None, "refuted"),
        ("max(log(1 + x), 1e-11) <= 1e-11", "x == 1e-10", None, "refuted"),
        ("sqrt(log(1 - 1e-30)**2) == log(1 - 1e-30)", (), None, "refuted"),
        ("exp(x*log(1 + 1e-30)) == 1", (), None, "refuted"),
        ("x/log(1 + 1e-40) <= 1", (), None, "refuted"),
        ("abs(log(1 + 1e-30)) > 0", (), None, "proved"),
        ("sqrt(2)*sqrt(3) == sqrt(6) and sin(pi/6) == 1/2", (), None, "proved"),
        ("exp(1)*exp(x) == exp(x + 1) and gamma(1/2)**2 == pi", (), None, "proved"),
        ("x**n >= 0", "n integer", None, "refuted"),
        ("x**y >= 0", "1 <= y <= 2", None, "refuted"),
        ("x**(2*n) >= 0", "n integer", None, "proved"),
        ("x**y * x**(-y) <= abs(x)/x", "x >= 0", None, "unrefuted"),
        ("gamma(x) > 0", (), None, "refuted"),
        ("steady_availability <= 1/2", (), COVERED, "refuted"),
        ("steady_availability <= 1/2", "c < 1", COVERED, "proved"),
        ("steady_availability >= 1/2", "c == 1", COVERED, "proved"),
        ("mttf >= 1/lam", (), COVERED, "proved"),
        ("mttf + 1 > mttf", (), COVERED, "unrefuted"),
        ("reliability >= exp(-lam*t)", "lam == mu", STAGES, "proved"),
        ("reliability <= 1/2", "lam <= mu <= lam", STAGES, "refuted"),
        ("mttf >= a", (), EVEN, "unrefuted"),
        ("x**x**x**x**x >= x", "x >= 1", None, "unrefuted"),
        ("exp(exp(exp(exp(100)))) > 0", (), None, "proved"),
        ("12**(1 - 1e-30) < 12", (), None, "proved"),
        ("cosh((1/x + y + z + w + v)**1000) >= 2", (), None, "refuted"),
    ],
)
def test_verdicts_at_the_edges(claim, conditions, model, verdict):
    assert sr.check(claim, conditions, model=model, examples=10).verdict == verdict
    assert verdict != "refuted" or not is_provable(claim, conditions, model=model)


@pytest.mark.parametrize(
    "conditions",
    [
        "x >= 1, x < y, y <= 1",
        "x < y, y < z, z < x",
        "x**2 < 0",
        "exp(x) <= 0",
        "x == 1, x == 2",
        "x == pi, x < 3",
        "x*y == 1, x == 0",
        "0 < x < 1, x integer",
        "2*x == 1, x integer",
    ],
)
def test_contradictory_conditions_are_bad_input(conditions):
    with pytest.raises(sr.InputError, match="no value meets"):
        sr.check("x <= 2", conditions, examples=5)


def test_what_is_too_large_is_skipped_or_refused():
    claim = "(x + y)**10000 == (x + y)**9999*x + (x + y)**9999*y"
    assert sr.check(claim, examples=1).verdict == "unrefuted"
    doubling = [f"a{k + 1:02} == a{k:02}**2 + a{k:02}" for k in range(40)]
    towers = ["9**9**9**9 > 0", "exp(1e100*log(2*x)) > 0", "(((1/x + y + z)**999 + 1)**y)**z > 0"]
    for claim, conditions in [("a00 >= 0", doubling), *((x, ()) for x in towers)]:
        with pytest.raises(sr.InputError, match="too large"):
            sr.check(claim, conditions)


def test_values_and_assumptions_mean_what_they_say():
    assert sr.check("y == x", values={"y": "sqrt(x**2)"}).counterexample == {"x": -1}
    assert sr.check("x == 2", values={"x": "y", "y": 2})
    assert sr.check(sympy.exp(sympy.Symbol("x", negative=True)) < 1)
    with pytest.raises(sr.InputError, match="circular"):
        sr.check("x > 0", values={"x": "y", "y": "x"})


@pytest.mark.parametrize("kind", ["text", "json", "csv", "latex"])
def test_numbers_of_thousands_of_digits(symrel, kind):
    run = symrel(
        "check", "x != 1/3**10000", "--for", "x <= 1/7**6000 + y, y <= 1", "--format", kind
    )
    assert (run.status, "refuted" in run.out) == (1, True), run.err
    found = sr.check("x != 1/3**10000")
    assert found.counterexample == {"x": F(1, 3**10000)}
    assert len(str(found)) > 4300
