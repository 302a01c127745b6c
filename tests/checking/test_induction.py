"""Claims for all whole n: what is proved, and that nothing barely false is."""

from __future__ import annotations

from fractions import Fraction
from itertools import product

import pytest
import sympy
from flint import arb, ctx, fmpq
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.algebra.balls import to_fraction
from symrel.checking import induction, terms
from symrel.checking.claims import Relation
from symrel.checking.discrete import SumOf
from symrel.checking.domain import Domain, Span
from symrel.checking.induction.scope import NATURAL, Scope
from symrel.checking.induction.simplifying import simplified
from symrel.checking.induction.sums import mergers
from symrel.checking.induction.unknowns import Unknowns, has_value
from symrel.checking.model_values import in_variables
from symrel.checking.reasons import Reasons, is_verified, steps_of
from symrel.checking.signs import value_of
from symrel.errors import InputError

WHOLE = [terms.variable(x) for x in "kmn"]
P = "0 <= p, p <= 1"
GROUP = "Sum((lam + mu)**(j-1)*binomial(M + 1, j)/(j*lam**j*binomial(k + M, j)), (j, 1, M + 1))"
VOTE = "Sum(binomial(k + M, j)*(1 - p)**j*p**(k + M - j), (j, 0, M))"
COLD = "Sum(mu**(j - 1)*binomial(n + 1, j)*factorial(j - 1)/lam**j, (j, 1, n + 1))"
HOT = "Sum((lam + mu)**(j - 1)/(j*lam**j), (j, 1, n + 1))"
RATES = "lam > 0, mu > 0"


def read(text: str) -> sympy.Expr:
    return in_variables(sympy.sympify(text))


def relation(text: str) -> Relation:
    sign = next(x for x in (">=", "<=", "==", "!=", ">", "<") if x in text)
    left, right = map(read, text.split(sign))
    return Relation(right - left if "<" in sign else left - right, sign.replace("<", ">"))


def proof(claim: str, where: str) -> Reasons:
    link, conditions = relation(claim), [relation(x) for x in where.split(",")]
    symbols = link.margin.free_symbols.union(*(c.margin.free_symbols for c in conditions))
    domain = Domain(sorted(symbols, key=str), conditions, WHOLE, ())
    return induction.prove(link, domain, domain.others, lambda: None)


def rises(form: str) -> str:
    return f"{form.replace('M', '(m + 1)')} >= {form.replace('M', 'm')}"


TRUE = [
    ("(1 - p)**n >= 1 - n*p", f"{P}, n >= 0"),
    ("(1 + x)**n > 1 + n*x", "x > 0, n >= 2"),
    ("2**n >= n**2", "n >= 4"),
    ("2**n + 1 >= n**2", "n >= 0"),
    ("factorial(n) >= 2**(n - 1)", "n >= 0"),
    ("factorial(n) > 3**n", "n >= 7"),
    ("(1 - p)**n <= 1/(1 + n*p)", f"{P}, n >= 0"),
    ("(1 - p)**n <= 1 - n*p + binomial(n, 2)*p**2", f"{P}, n >= 0"),
    ("1 - (1 - p)**(n + 1) >= 1 - (1 - p)**n", f"{P}, n >= 0"),
    ("p**n <= p**k", f"{P}, k >= 0, n >= k"),
    ("(1 - exp(-x))**n >= 1 - n*exp(-x)", "x >= 0, n >= 1"),
    ("1 - exp(-n*x) <= n*(1 - exp(-x))", "x >= 0, n >= 1"),
    ("harmonic(n) <= n", "n >= 0"),
    ("harmonic(n) > log(n + 1)", "n >= 1"),
    ("harmonic(n) <= 1 + log(n)", "n >= 1"),
    ("harmonic(n, 2) <= 2 - 1/n", "n >= 1"),
    ("(m + 1)/(k*lam) >= (harmonic(k + m) - harmonic(k - 1))/lam", "lam > 0, k >= 1, m >= 0"),
    ("binomial(2*n, n) <= 4**n", "n >= 0"),
    ("binomial(n, k) >= 1", "k >= 0, n >= k"),
    ("n**2 - 5*n + 6 >= 0", "n >= 0"),
    ("(-2)**n + 2**n >= 0", "n >= 0"),
    ("2**n != 3*n", "n >= 4"),
    ("n**3 >= 2**n", "n >= 2, n <= 9"),
    ("Sum(j**2, (j, 1, n)) == n*(n + 1)*(2*n + 1)/6", "n >= 0"),
    ("Sum(p**j, (j, 0, n)) <= 1/(1 - p)", "0 <= p, p < 1, n >= 0"),
    ("Sum(1/(n + j), (j, 1, n)) < 1", "n >= 1"),
    ("Sum(binomial(n, j)*p**j*(1 - p)**(n - j), (j, 0, n)) == 1", f"{P}, n >= 0"),
    ("Sum(Sum(x**i, (i, 0, j)), (j, 0, n)) >= n + 1", "x >= 0, n >= 0"),
    ("Product(1 - 1/j**2, (j, 2, n)) == (n + 1)/(2*n)", "n >= 1"),
    (rises(GROUP), f"{RATES}, k >= 1, m >= 0"),
    (rises(VOTE), f"{P}, k >= 1, m >= 0"),
    (f"{COLD} >= (n + 1)/lam", f"{RATES}, n >= 0"),
    (f"{HOT} >= harmonic(n + 1)/lam", f"{RATES}, n >= 0"),
]


@pytest.mark.parametrize(("claim", "where"), TRUE)
def test_true_claims_are_proved_and_written(claim: str, where: str) -> None:
    found = proof(claim, where)
    assert found and is_verified(found)
    assert all(sr.latex(step) for step in steps_of(found)[:2])


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("2**n >= n**2", "n >= 3"),
        ("2**n > n**2", "n >= 4"),
        ("n**3 >= 2**n", "n >= 2, n <= 10"),
        ("n**6 >= 2**n", "n >= 2"),
        ("(1 - p)**n > 0", f"{P}, n >= 0"),
        ("p**n <= p", f"{P}, n >= 0"),  # 0**0 is 1
        ("x**n >= 0", "x >= -1/10**30, n >= 0"),
        ("(1 + x)**n >= 1 + n*x", "x >= -3 - 1/10**30, n >= 0"),
        ("harmonic(n) <= 50", "n >= 0"),
        ("binomial(n, k) >= 1", "k >= 0, n >= k - 1, n >= 0"),
        ("Sum(1, (j, 3, n)) <= n - 2", "n >= 1"),  # an empty sum is 0, not negative
        ("Sum(1/j, (j, 1, n)) > 0", "n >= 0"),
        ("1/(50 - n) > 0", "n >= 0"),  # it rises on either side of the pole
        ("Sum(Abs(j - 50) + j - 50, (j, 0, n)) == 0", "n >= 0"),
        ("2**n >= n*x", "n >= 0, x <= n"),
    ],
)
def test_false_claims_are_not_proved(claim: str, where: str) -> None:
    assert proof(claim, where) is None


# Each is tight somewhere, so it is false for every EPS > 0.
BARELY = [
    ("(1 - p)**n >= 1 - n*p*(1 - EPS)", f"{P}, n >= 1"),
    ("(1 - p)**n <= 1/(1 + n*p*(1 + EPS))", f"{P}, n >= 0"),
    ("(1 - p)**(n + 1) <= (1 - p)**n", "-EPS <= p, p <= 1, n >= 0"),
    ("(2 - EPS)**n >= n**2", "n >= 4"),
    ("(1 + EPS)**n <= 2", "n >= 0"),
    ("(1 - EPS)**n >= 1/2", "n >= 0"),
    ("factorial(n) >= 2**(n - 1) + EPS", "n >= 2"),
    ("EPS*harmonic(n) <= 1", "n >= 1"),
    ("harmonic(n, 2) <= 2 - (1 + EPS)/n", "n >= 1"),
    ("Sum(p**j, (j, 0, n)) <= (1 - EPS)/(1 - p)", "1/2 <= p, p < 1, n >= 0"),
    ("Sum(1 - EPS*j, (j, 0, n)) >= 0", "n >= 0"),
    ("Sum(x**j/j, (j, 1, n)) >= harmonic(n)", "x >= 1 - EPS, n >= 0"),
]


@pytest.mark.parametrize(("claim", "where"), BARELY)
@settings(max_examples=2, deadline=None, derandomize=True, database=None)
@given(digits=st.integers(6, 40))
def test_barely_false_claims_are_not_proved(claim: str, where: str, digits: int) -> None:
    small = f"(1/10**{digits})"
    assert proof(claim.replace("EPS", small), where.replace("EPS", small)) is None


def test_claims_as_users_write_them() -> None:
    assert sr.check("sum(1/(n + k), k, 1, n) >= 1/2", "n >= 1", examples=8).verdict == "proved"
    assert sr.check("factorial(n) >= 2**n", "n >= 3, n integer", examples=8).verdict == "refuted"
    cold, hot = (sr.Group(needed=1, spares="n", failure_rate=1, standby=x) for x in ("cold", "hot"))
    found = sr.check("c.mttf >= h.mttf", model={"c": cold, "h": hot}, examples=8)
    assert found.verdict == "proved"


def test_the_steps_of_bernoullis_inequality() -> None:
    steps = steps_of(proof("(1 - p)**n >= 1 - n*p", f"{P}, n >= 1") or [])
    shown = {label: value for step in steps for label, value in step.equations}
    n, p = map(terms.variable, "np")
    assert (shown["F(1)"], shown["c"], shown["F(n + 1) - c*F(n)"]) == (0, 1 - p, n * p**2)
    assert "induction" in sr.latex(steps[0])


PARTS = [
    "x**(A*n + B)",
    "(1 - x)**(n + B*k)*(-2)**(A*n + C)",
    "factorial(n + A)/factorial(n + B)",
    "binomial(n + A, k + C)",
    "binomial(n + A, n + C)",
    "harmonic(n + A) - harmonic(n + B, 2)",
    "Sum(x**j, (j, A, n + C))",
    "Sum(x**j, (j, k, k + n + C))",
    "Sum(binomial(n + A, j)*x**j, (j, B, n + A))",
    "Product(x - j, (j, A, n + C))",
]
PART = st.builds(
    lambda text, a, b, c: read(text.replace("A", a).replace("B", b).replace("C", f"({c})")),
    st.sampled_from(PARTS),
    *[st.sampled_from("012")] * 2,
    st.integers(-2, 2),
)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(PART, PART, st.sampled_from([0, -1]))
def test_rewriting_keeps_values_and_ranges(a: sympy.Expr, b: sympy.Expr, least: int) -> None:
    """At the ends of the domain too, which the samples that guide the search might miss."""
    f, (n, k, x) = a - 3 * b, map(terms.variable, "nkx")
    spans = (n, NATURAL), (k, NATURAL), (x, Span(Fraction(least), Fraction(1), True, True))
    scope = Scope(spans, frozenset([n, k]), (), lambda: None)
    assert has_value(f, scope)
    own, same = Unknowns(scope), [simplified(f, scope)]
    own.plain(f)
    for runs, rest, _ in mergers(f, scope):
        j = terms.variable("j")
        same.append(rest + sum(terms.ranged(SumOf, r.at(j), j, r.low, r.high) for r in runs))
    for row in product((0, 1, 3), (0, 2), (fmpq(least), fmpq(1, 3), fmpq(1))):
        point = dict(zip((n, k, x), map(fmpq, row), strict=True))
        assert {value_of(g, point) for g in same} == {value_of(f, point)}
        assert all(
            own.spans[u].holds(to_fraction(value_of(g, point))) for u, g in own.meanings.items()
        )


FORMS = [
    GROUP.replace("M", "n").replace("k", "2").replace("lam", "x").replace("mu", "3"),
    "Sum(Sum(binomial(j, i)*x**i, (i, 0, j))/factorial(j), (j, 0, n))",
    "Product(x + j, (j, 1, n)) - 2*rf(x, n) + harmonic(n, 2)",
    "binomial(-x, n) + binomial(3, n) + binomial(n, 2)",
]


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(FORMS), st.integers(0, 6), st.fractions(Fraction(1, 9), 5, max_denominator=9)
)
def test_values_agree_with_sympy(text: str, n: int, x: Fraction) -> None:
    expected = sympy.sympify(text).subs({"n": n, "x": sympy.S(x)}).doit()
    point = {terms.variable("n"): Fraction(n), terms.variable("x"): x}
    known = {name: fmpq(*value.as_integer_ratio()) for name, value in point.items()}
    assert value_of(read(text), known) == fmpq(expected.p, expected.q)
    assert terms.put(read(text), point) == expected
    assert in_variables(terms.shown(read(text))) == read(text)


@pytest.mark.parametrize(
    "text", ["factorial(1500)", "harmonic(1500)", "harmonic(7/2, 3)", "binomial(4500, 2200)"]
)
def test_balls_hold_the_value(text: str) -> None:
    name, arguments = text[:-1].split("(")
    with ctx.workprec(100):
        ball = value_of(terms.call(name, *map(read, arguments.split(","))), {})
        assert abs(ball / arb(str(sympy.sympify(text).evalf(40))) - 1) < 1e-20


def test_limits_on_size() -> None:
    n = terms.variable("n")
    assert value_of(read("Sum(Sum(i, (i, 0, j)), (j, 0, n))"), {n: fmpq(10**9)}).is_nan()
    assert value_of(read("Sum(j, (j, 0, n))"), {n: fmpq(1, 2)}).is_nan()
    with pytest.raises(InputError, match="not above -1"):
        terms.put(read("factorial(n)"), {n: -1})


def test_a_sum_is_differentiated_term_by_term() -> None:
    found = terms.derivative(read("x*Sum(exp(j*x), (j, 1, n))"), terms.variable("x"))
    assert found == read("Sum(exp(j*x), (j, 1, n)) + x*Sum(j*exp(j*x), (j, 1, n))")
