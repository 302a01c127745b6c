"""Where a refuted claim holds."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.checking.claims import Relation
from symrel.checking.domain import Span
from symrel.checking.terms import put, variable
from symrel.checking.thresholds import runs
from symrel.pictures.regions import draw

RATES = ["lam > 0", "t > 0"]
WHOLE = ["n integer", "n >= 0"]
TMR = "3*exp(-2*lam*t) - 2*exp(-3*lam*t) >= exp(-lam*t)"


def region(claim, conditions=()):
    found = sr.check(claim, list(conditions))
    assert found.verdict == "refuted"
    return found.region


@pytest.mark.parametrize(
    ("claim", "conditions", "text"),
    [
        (TMR, RATES, "0 < lam*t <= log(2)"),
        (TMR, [*RATES, "lam*t > 1/2"], "0.5 < lam*t <= log(2)"),
        ("3*p**2 - 2*p**3 >= p", ["0 <= p <= 1"], "p = 0 or 0.5 <= p <= 1"),
        ("x**2 > 2", [], "x < -sqrt(2) or sqrt(2) < x"),
        ("1/x >= 1", [], "0 < x <= 1"),
        ("x**3 == x", [], "x = -1 or x = 0 or x = 1"),
        ("0 <= x**3 <= 2", [], "0 <= x <= 2**(1/3)"),
        ("exp(x) < x", [], "nowhere"),
        ("mu/(lam + mu) >= 2/3", ["lam > 0", "mu > 0"], "0 < lam/mu <= 0.5"),
        ("exp(-x) >= 1/2", ["x >= 1/pi"], "x <= log(2), as far as the conditions allow"),
        ("2**n >= n**2", WHOLE, "0 <= n <= 2 or 4 <= n"),
        ("0.999999**n >= 1/2", WHOLE, "0 <= n <= 693146"),
    ],
)
def test_exact_ends(claim, conditions, text):
    assert region(claim, conditions).text == text


def test_a_named_root_has_its_digits():
    found = region("(1 + 2*x)*exp(-2*x) >= exp(-x)", ["x >= 0"])
    end = found.record()["intervals"][0]["high"]
    with mpmath.workdps(30):
        root = mpmath.findroot(lambda x: mpmath.exp(x) - 1 - 2 * x, 1.25)
        assert end["value"] == mpmath.nstr(root, 10)
    assert end["closed"]
    assert "exact" not in end
    assert found.text.startswith(f"0 <= x <= r1, where r1 = {end['value']} is a root of")


def test_two_free_variables_have_no_region():
    assert region("exp(-x) >= y + x", ["x > 0", "y > 0"]) is None


def test_latex_pickling_and_the_plot():
    found = region(TMR, RATES)
    assert found.latex().startswith(r"0 < \lambda t \le ")
    assert pickle.loads(pickle.dumps(found)) == found
    (axes,) = draw(found).axes
    larger, smaller = axes.lines[:2]
    for x, above, below in zip(*larger.get_data(), smaller.get_ydata(), strict=True):
        assert (above >= below) == (x <= mpmath.log(2))
    assert len(axes.patches) == 1


BASES = st.sampled_from([Fraction(1, 2), Fraction(9, 10), Fraction(1), Fraction(3, 2)])


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(-30, 30), st.integers(0, 2), BASES), min_size=2, max_size=4))
def test_thresholds_agree_with_trying_each_n(terms):
    n = variable("n")
    f = put(sum(c * n**k * sympy.S(b) ** n for c, k, b in terms), {})
    box = {n: Span(Fraction(0), has_low=True)}
    found = runs([Relation(f, ">")], n, box, [], lambda: None)
    for m in range(120):
        holds = sum(c * m**k * b**m for c, k, b in terms) > 0
        assert holds == any(low <= m and (high is None or m <= high) for low, high in found)
