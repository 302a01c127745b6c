"""Rational functions, inversion and exponential polynomials, against sympy and Taylor series."""

import ast
import decimal
import doctest
import pickle
from fractions import Fraction as F
from pathlib import Path
from unittest import mock

import pytest
import sympy
from hypothesis import assume, given, strategies as st

import symrel as sr
from symrel.algebra import ExpPolynomial, RationalFunction, inverse_laplace, linear, variables
from symrel.algebra.balls import certify, round_ball, sharpen, to_ball
from symrel.algebra.decimals import round_fraction

a, b = sr.rates("a b")
s, t = sr.s, sr.t
POINT = {a: sympy.Rational(2, 3), b: sympy.Rational(5, 7)}

small = st.integers(-3, 3)
polynomials = st.lists(small, min_size=4, max_size=4).map(
    lambda c: c[0] + c[1] * a + c[2] * a * b + c[3] * b**2
)
FACTORS = [
    s,
    s + a,
    2 * s + b,
    s + a + b,
    s**2 + b**2,
    s**2 + a * s + b,
    s**2 - 2,
    s**3 + a * s + 1,
]


@st.composite
def transforms(draw, most=3):
    below = sympy.prod(draw(st.lists(st.sampled_from(FACTORS), min_size=1, max_size=most)))
    size = sympy.degree(below, s)
    return (
        sum(draw(small) * s**k for k in range(min(size, 3))) * draw(st.sampled_from([1, a])) / below
    )


def by_series(transform, time):
    """f(t) = Σ c_k t^k / k!, where the transform is Σ c_k / s^(k+1)."""
    top, bottom = (sympy.Poly(x, s) for x in sympy.fraction(sympy.together(transform.subs(POINT))))
    series = (top * sympy.Poly(s**70, s)).quo(bottom)
    return sum(series.nth(69 - k) * time**k / sympy.factorial(k) for k in range(70))


def at(f, time):
    return sympy.re(f.expr.subs(POINT).subs(t, time).evalf(40, maxn=120))


@given(polynomials, polynomials, polynomials)
def test_field_operations_match_sympy(p, q, r):
    assume(q != 0 and r != 0)
    f = (RationalFunction(p) / q - 1 / RationalFunction(r)) ** 2 * q
    expected = (p / q - 1 / r) ** 2 * q
    swap, point = {a: b / 101, b: a}, {a: sympy.Rational(2, 103), b: sympy.Rational(5, 107)}
    for found, wanted in [
        (f, expected),
        (f.derivative(a), expected.diff(a)),
        (f.substitute(swap), expected.xreplace(swap)),
    ]:
        assert found.expr.xreplace(point) == wanted.xreplace(point)
    assert pickle.loads(pickle.dumps(f)) == f
    assert hash(f + s - s) == hash(f)


@given(polynomials, polynomials)
def test_leading_term_is_the_limit(p, q):
    assume(p != 0 and q != 0)
    first = RationalFunction(p / q).leading_term(a).expr
    assert sympy.cancel(p / q / first).subs(a, 0).equals(1)


@given(transforms())
def test_inversion_matches_the_series(transform):
    f = inverse_laplace(transform)
    expected = by_series(transform, sympy.S.One)
    assert abs(at(f, 1) - expected) < 1e-25
    assert abs(f.substitute(POINT).evaluate(1, 30) - expected) < 1e-25
    assert f.laplace() == transform
    assert not f.expr.has(sympy.I, sympy.Float)


@pytest.mark.parametrize("factor", FACTORS)
def test_triple_poles(factor):
    transform = (s + 2) / (factor**3 * (s + 3))
    assert abs(at(inverse_laplace(transform), 1) - by_series(transform, sympy.S.One)) < 1e-25


@given(transforms(most=2), transforms(most=1))
def test_sum_product_and_convolution(first, second):
    f, g = inverse_laplace(first.subs(b, POINT[b])), inverse_laplace(second.subs(b, POINT[b]))
    x, y = by_series(first, sympy.S.One), by_series(second, sympy.S.One)
    for found, expected in [
        (f + g, x + y),
        (f * g, x * y),
        (f.convolve(g), by_series(first * second, sympy.S.One)),
    ]:
        assert abs(found.substitute(POINT).evaluate(1, 30) - expected) < 1e-24


@given(transforms())
def test_derivative_undoes_the_integral(transform):
    f = inverse_laplace(transform)
    assert f.integral().derivative() == f
    assert f.integral().laplace() == transform / s


def test_identities_cancel_exactly():
    sine, cosine = inverse_laplace(b / (s**2 + b**2)), inverse_laplace(s / (s**2 + b**2))
    assert sine**2 + cosine**2 == 1
    assert (ExpPolynomial.exp(-a, power=2) * ExpPolynomial.exp(a)).expr == t**2


def test_poles_that_meet_after_substitution():
    f = inverse_laplace(1 / ((s + a) * (s + b)))
    assert f.substitute({b: a}).expr == t * sympy.exp(-a * t)


def test_irrational_coefficients_and_a_users_own_s():
    own = sympy.Symbol("s", positive=True)
    transform = 1 / (own**3 + sympy.sqrt(2) * own + sympy.E)
    expected = by_series(transform.subs(own, s), sympy.S.One)
    assert abs(inverse_laplace(transform).evaluate(1, 20) - expected.evalf(30)) < 1e-19


@pytest.mark.parametrize("transform", [s / (s + 1), sympy.S.One, sympy.exp(-s) / s])
def test_what_is_not_proper_and_rational_is_refused(transform):
    with pytest.raises(sr.SymrelError):
        inverse_laplace(transform)


@given(st.fractions(), st.integers(-400, 400), st.integers(1, 25))
def test_rounding_matches_the_decimal_module(x, scale, digits):
    x *= F(10) ** scale
    assume(x != 0)
    expected = decimal.Context(prec=digits).divide(x.numerator, x.denominator)
    assert decimal.Decimal(round_fraction(x, digits)) == expected
    assert F(round_fraction(x, digits, "down")) <= x <= F(round_fraction(x, digits, "up"))
    assert F(round_ball(to_ball(x), digits, "down")) <= x <= F(round_ball(to_ball(x), digits, "up"))
    found = F(certify(sharpen(lambda: to_ball(x)), digits))
    assert abs(found - x) == abs(F(expected) - x)  # a tie may go either way


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("0.154", "0.154"),
        ("1/3", "0.3333"),
        ("0.99999", "1.000"),
        ("12345", "1.234e4"),
        ("1e-7", "1e-7"),
    ],
)
def test_zeros_are_trimmed_only_from_exact_values(value, text):
    assert round_fraction(F(value), 4) == text


def test_poles_with_long_coefficients():
    a, b = 10**30 + 1, 10**30 + 3
    found = inverse_laplace(1 / ((sr.s + a) * (sr.s + b))).expr
    assert sympy.expand(2 * found) == sympy.exp(-a * sr.t) - sympy.exp(-b * sr.t)


@given(st.lists(st.integers(0, 5), min_size=12, max_size=12))
def test_the_adjugate_and_elimination_solve_alike(picks):
    a, b, c = sr.rates("a b c")
    entries = [[0, 1, a, b, c, a + 2 * c][k] for k in picks]
    matrix = sympy.Matrix(3, 3, entries[:9]) + (7 + a + b + c) * sympy.eye(3)
    given = {i: {j: RationalFunction(matrix[i, j]) for j in range(3)} for i in range(3)}
    right = dict(enumerate(map(RationalFunction, entries[9:])))
    for work in (0, float("inf")):
        with mock.patch.object(linear, "_adjugate_work", return_value=work):
            x = linear.solve(given, right, range(3))
        assert all(sum(given[i][j] * x[j] for j in x) == right[i] for i in right)


def test_the_examples_of_s_and_t_run():
    """They stand under assignments, where doctest does not look."""
    tree = ast.parse(Path(variables.__file__).read_text())
    texts = [node.value.value for node in tree.body if isinstance(node, ast.Expr)]
    test = doctest.DocTestParser().get_doctest("\n".join(texts), {}, "variables", None, 0)
    assert tuple(doctest.DocTestRunner().run(test)) == (0, 4)
