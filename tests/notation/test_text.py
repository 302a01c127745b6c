"""Line breaks, long numbers and special functions, in each notation."""

import math
import random

import pytest
import sympy

import symrel as sr
from symrel import notation
from symrel.algebra.closed_form import ClosedForm
from symrel.notation import escape

lam, mu, tau = sr.rates("lam mu tau")
n = sympy.Symbol("n", integer=True, positive=True)


def read_back(lines):
    """The value of the first equation, with the later ones put in."""
    equations = []
    for line in lines:
        if " = " in line:
            equations.append(line.replace("where", "").split(" = "))
        else:
            equations[-1][1] += line
    known = {"lam": lam, "mu": mu} | {name.strip(): sympy.Dummy() for name, _ in equations}
    found = known["X"]
    for name, side in equations:
        found = found.xreplace({known[name.strip()]: sympy.sympify(side, known)})
    return found


@pytest.mark.parametrize("seed", range(5))
def test_lines_break_between_top_level_terms(seed):
    rng = random.Random(seed)

    def polynomial():
        return sum(rng.randint(1, 999) * lam**k * mu ** (9 - k) for k in range(rng.randint(2, 9)))

    expr = sum(polynomial() / polynomial() for _ in range(seed + 1))
    lines = notation.text_lines("X", ClosedForm(expr), width=60)
    assert all(len(line) <= 60 and line.count("(") == line.count(")") for line in lines)
    assert read_back(lines).subs({lam: 2, mu: 3}) == expr.subs({lam: 2, mu: 3})


@pytest.mark.parametrize(
    ("number", "look"),
    [
        (100 * math.comb(150, 50), "binomial("),
        (math.factorial(40), "factorial(40)"),
        (math.perm(60, 20), "binomial(60, 20)*factorial(20)"),
        (3 * 7**50, "3*7**50"),
        (10**40 + 121, str(10**40 + 121)),
    ],
)
def test_long_integers_show_where_they_came_from(number, look):
    for expr in (mu / (number * lam**3), -number * lam / mu):
        (line,) = notation.text_lines("X", ClosedForm(expr))
        assert look in line
        assert read_back([line]) == expr
        assert sympy.sympify(notation.parsable(expr), {"lam": lam, "mu": mu}) == expr


@pytest.mark.parametrize(
    ("expr", "latex", "mathematica"),
    [
        (sympy.harmonic(n + 1) / lam, "H_{n + 1}", "HarmonicNumber[n + 1]"),
        (sympy.harmonic(n, 2) ** 2, r"\left(H_{n}^{(2)}\right)^{2}", "HarmonicNumber[n, 2]"),
        (sympy.harmonic(lam / mu + n, 2), "^{(2)}", "HarmonicNumber["),
        (sympy.harmonic(lam / mu - 1), "H_{", "HarmonicNumber["),
        (sympy.KroneckerDelta(n, 4) + lam, r"\delta", "KroneckerDelta["),
        (sympy.binomial(2 * n, n) ** 2, r"{\binom{2n}{n}}^{2}", "Binomial[2*n, n]"),
        (sympy.factorial(n) * lam, r"n!\, \lambda", "Factorial[n]"),
        (sympy.RisingFactorial(lam, n) / mu, r"(\lambda)_{n}", "Pochhammer[lam, n]"),
        (sympy.floor(mu / lam) * n, r"\lfloor", "Floor[mu/lam]"),
        (sympy.Piecewise((lam, n < 2), (mu, True)), r"\text{otherwise}", "Piecewise["),
    ],
)
def test_special_functions(expr, latex, mathematica):
    form, point = ClosedForm(expr), {lam: 2, mu: 7, n: 4}
    assert latex in sr.latex(expr)
    assert mathematica in notation.source([("", "f", form)], "mathematica")
    assert "double f(" in notation.source([("", "f", form)], "c")
    found = notation.numpy_function(form)(**{x.name: point[x] for x in expr.free_symbols})
    assert found == pytest.approx(float(expr.subs(point)), rel=1e-13)


def test_cases_get_a_line_each():
    form = ClosedForm(sympy.Piecewise((lam, tau < 2), (mu, True)))
    assert notation.text_lines("X", form) == ["X = lam  if tau < 2", "    mu  otherwise"]


def test_hyphens_stay_hyphens():
    assert sr.latex("--set a-b") == "-{}-set a-b"
    assert escape.plain(sr.latex("--set a---b – c")) == "--set a---b – c"
