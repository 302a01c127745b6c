"""Signs of exponential polynomials: what is proved, what must not be, and the second look."""

import math
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.checking import exponentials
from symrel.checking.claims import Relation
from symrel.checking.domain import Span
from symrel.checking.reasons import Reason
from symrel.checking.terms import put, variable
from symrel.checking.zeros import Table, collected, common_step, factors, sign_at
from symrel.verifier import Certificate, verify
from symrel.verifier.exponential_signs import decay, signs

x, lam, t, a, b, c = map(variable, ["x", "lam", "t", "a", "b", "c"])
exp, log = sympy.exp, sympy.log
POSITIVE = Span(Fraction(0))
RATES = ["lam > 0", "t > 0"]
TMR = 3 * exp(-2 * lam * t) - 2 * exp(-3 * lam * t)
TWO_OF_FOUR = 6 * exp(-2 * x) - 8 * exp(-3 * x) + 3 * exp(-4 * x)
COLD = (a * exp(-b * t) - b * exp(-a * t)) / (a - b)
HOT = exp(-a * t) + exp(-b * t) - exp(-(a + b) * t)


def prove(f, conditions=(), is_strict=False, **spans):
    names = f.free_symbols.union(*(g.free_symbols for g in conditions))
    box = {y: spans.get(y.name, POSITIVE) for y in names}
    others = [Relation(put(g, {}), ">=") for g in conditions]
    return exponentials.prove(put(f, {}), box, others, is_strict, lambda: None)


@pytest.mark.parametrize(
    ("claim", "conditions"),
    [
        (f"{TMR} >= exp(-lam*t)", [*RATES, "lam*t <= log(2)"]),
        (f"{TMR} > exp(-lam*t)", [*RATES, "t < log(2)/lam"]),
        (f"{TMR} <= exp(-lam*t)", [*RATES, "2*lam*t >= log(4)"]),
        ("(1 + lam*t)*exp(-lam*t) > 2*exp(-lam*t) - exp(-2*lam*t)", RATES),
        ("(1 + 2*x)*exp(-2*x) >= exp(-x)", ["0 <= x <= 1.2564"]),
        ("(1 - exp(-x))/x > exp(-x/2)", []),
        (f"{TWO_OF_FOUR} > exp(-x)", ["0 < x <= sqrt(2)"]),
        ("tanh(x) >= x - x**3/3", ["x >= 0"]),
        (f"{COLD} > {HOT}", ["a > 0", "b > 0", "t > 0"]),
    ],
)
def test_a_true_claim_is_proved_and_written(claim, conditions):
    found = sr.check(claim, conditions, examples=1)
    assert found.verdict == "proved"
    assert found.steps


def test_zeros_of_every_order():
    assert prove(exp(x) - sum(x**k / math.factorial(k) for k in range(12)), x=Span())
    assert prove(sympy.expand((exp(x) - 1 - 2 * x) ** 2))
    assert not prove(sympy.expand((exp(x) - 1 - 2 * x) ** 2), is_strict=True)
    assert prove(exp(-x) + exp(-x * 100_003 / 100_000) - 2 * exp(-x * 100_002 / 100_000))


def test_an_end_counts_only_if_it_belongs():
    assert not prove(TMR - exp(-lam * t), [log(2) - lam * t], is_strict=True)
    assert prove(exp(x) - 1 - x, is_strict=True)
    assert not prove(exp(x) - 1 - x, is_strict=True, x=Span(Fraction(0), has_low=True))
    assert not prove(COLD - HOT, is_strict=True, t=Span(Fraction(0), has_low=True))
    assert not prove(lam * (exp(x) - x), is_strict=True, lam=Span(Fraction(0), has_low=True))


SHARE = Span(Fraction(0), Fraction(1), True, True)
FAMILIES = [
    lambda e: prove(TMR - exp(-lam * t), [log(2 + e) - lam * t]),
    lambda e: prove(TMR - (1 + e) * exp(-lam * t), [log(2) - lam * t]),
    lambda e: prove((1 + (1 - e) * x) * exp(-x) - 2 * exp(-x) + exp(-2 * x)),
    lambda e: prove(exp(x) - 1 - x - (1 + e) * x**2 / 2),
    lambda e: prove(exp(x) - 1 - x - x**2 / 2, x=Span(-Fraction(e.p, e.q))),
    lambda e: prove(sympy.expand((exp(x) - 1 - 2 * x) ** 2) - e),
    lambda e: prove(exp(-x) * (1 - e * x) + exp(-2 * x)),
    lambda e: prove(exp(-x) - e * x * exp(-x) + x**2 * exp(-3 * x)),
    lambda e: prove(TWO_OF_FOUR - exp(-x), [log(e + (5 + sympy.sqrt(13)) / 2) - x]),
    lambda e: prove(exp(-x) - TWO_OF_FOUR, [x - log(6 / (5 - sympy.sqrt(13)) - e)]),
    lambda e: prove(TWO_OF_FOUR - exp(-x), [exp(-x) - (5 - sympy.sqrt(13)) / 6 + e]),
    lambda e: prove(
        c**2 * (TMR - exp(-lam * t)) + (1 - c - e) * t * lam, [log(2) - lam * t], c=SHARE
    ),
    lambda e: prove(COLD - (1 + e) * HOT),
    lambda e: prove(exp(-a * t) - 1 + (1 - e) * a * t + c * (exp(-b * t) - 1 + b * t), c=SHARE),
]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_barely_false_claim_is_not_proved(family):
    assert family(sympy.S.Zero)

    @settings(max_examples=3, derandomize=True, deadline=None, database=None)
    @given(st.integers(6, 40))
    def barely(digits):
        assert family(sympy.Rational(1, 10 ** (46 - digits))) is None

    barely()


def test_a_transcendental_end_is_told_to_forty_digits():
    with mpmath.workdps(60):
        root = mpmath.findroot(lambda y: mpmath.exp(y) - 1 - 2 * y, 1.25)
        below = Fraction(int(root * 10**40), 10**40)
    f = 1 + 2 * x - exp(x)
    assert prove(f, x=Span(Fraction(0), below, True, True))
    assert not prove(f, x=Span(Fraction(0), below + Fraction(1, 10**40), True, True))


def certificates(reasons):
    return [own for reason in reasons if isinstance(reason, Reason) for own in reason.certificates]


def test_the_verifier_rejects_a_table_that_was_tampered_with():
    ((kind, data),) = certificates(prove(TMR - exp(-lam * t), [log(2) - lam * t]))
    claim, box, conditions, scale, sums = data
    for wrong in [
        (claim, box, (), scale, sums),
        ((("+", claim[0], -1), *claim[1:]), box, conditions, scale, sums),
        ((claim[0], ">", *claim[2:]), box, conditions, scale, sums),
        (claim, box | {"t": tuple(Span())}, conditions, scale, sums),
        (claim, box, conditions, {"lam": 1}, sums),
    ]:
        assert not verify(Certificate(kind, wrong))


def test_the_verifier_rejects_a_sequence_that_was_tampered_with():
    (own,) = (x for x in certificates(prove(COLD - HOT)) if x.kind == "Rolle sequence")
    f, name, sums, steps = own.data
    for wrong in [
        (("*", -1, f), name, sums, steps),
        (f, name, sums, ((1, steps[0][1]), *steps[1:])),
        (f, name, sums, ((steps[0][0], 7), *steps[1:])),
        (f, name, sums[:-1], steps),
    ]:
        assert not verify(Certificate(own.kind, wrong))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.fractions(0, 200, max_denominator=10**6))
def test_the_verifiers_bounds_on_exp(z):
    low, high = decay(z, 128)
    with mpmath.workdps(120):
        value = mpmath.exp(-mpmath.mpf(z.numerator) / z.denominator)
        assert low.numerator <= value * low.denominator
        assert value * high.denominator <= high.numerator
    assert high - low < Fraction(1, 2**120)


TERMS = st.tuples(
    st.integers(-3, 2).map(Fraction), st.integers(0, 2), st.integers(-9, 9).map(Fraction)
)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(TERMS, min_size=2, max_size=6).map(collected).filter(bool))
def test_search_and_verifier_agree_with_the_signs_at_points(f):
    own = [g for g, _ in factors(f, common_step([f]))[2]]
    table = Table(own, -math.inf, lambda: None)
    for zero in table.zeros:
        zero.ball(20)
    for g in own:
        rows = signs(g, [*table.cuts(g), -math.inf, math.inf])
        brackets = {(z.low, z.high) for z in table.zeros if z.f == g}
        assert {(low, high) for low, high, sign in rows if not sign} == brackets
        for point in (Fraction(k, 7) for k in range(-30, 31, 3)):
            assert all(s in (None, sign_at(g, point)) for p, q, s in rows if p < point < q)
