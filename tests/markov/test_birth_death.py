"""Kodama's polynomials and the formulas of symbolic size."""

from fractions import Fraction as F
from itertools import pairwise

import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr
from symrel.algebra import RationalFunction

lam, mu, nu = sr.rates("lam mu nu")
m, n = sympy.symbols("m n", integer=True, positive=True)
rates = st.builds(F, st.integers(1, 30), st.sampled_from([1, 2, 7, 1000]))
ladders = st.lists(st.tuples(rates, rates), min_size=1, max_size=6).map(
    lambda pairs: ([a for a, _ in pairs], [b for _, b in pairs[1:]])
)


def same(a, b):
    return RationalFunction(a) == RationalFunction(b)


def test_polynomials_are_determinants():
    up, down = sr.rates("l0 l1 l2"), sr.rates("m1 m2")
    s, chain = sr.s, sr.BirthDeath(up, down)
    matrix = sympy.Matrix(
        [
            [s + up[0], -up[0], 0],
            [-down[0], s + up[1] + down[0], -up[1]],
            [0, -down[1], s + up[2] + down[1]],
        ]
    )
    assert same(chain.forward_polynomial(3), matrix.det() / sympy.prod(up))
    assert same(chain.backward_polynomial(2), matrix[1:, 1:].det() / sympy.prod(down))
    assert chain.forward_polynomial(0).expr == chain.backward_polynomial(0).expr == 1


@given(ladders)
def test_roots_are_those_of_sympy_and_interlace(ladder):
    chain = sr.BirthDeath(*ladder)
    size = chain.spares + 1
    for q in (chain.forward_polynomial(size), chain.backward_polynomial(size - 1)):
        expected = sympy.Poly(q.expr, sr.s).real_roots()[::-1]
        assert len(expected) == q.degree == q.count_roots(-(10**6))
        for root, found, (low, high) in zip(expected, q.roots(20), q.isolate_roots(), strict=True):
            assert abs(found / root.evalf(30) - 1) < 1e-19
            assert low < root <= high <= 0
    inner, outer = (chain.forward_polynomial(k).roots(60) for k in (size - 1, size))
    assert all(a > x > b for x, (a, b) in zip(inner, pairwise(outer), strict=True))


def test_a_root_on_the_end_of_an_interval():
    assert sr.BirthDeath([2, 2], [1]).forward_polynomial(2).roots(5) == [
        sympy.Float(x, 5) for x in (-1, -4)
    ]


@given(ladders, st.data())
def test_passage_transforms_match_the_chain(ladder, data):
    up, down = ladder
    chain, size = sr.BirthDeath(up, down), len(up)
    source = data.draw(st.integers(0, size - 1))
    target = data.draw(st.sampled_from([k for k in range(size + 1) if k != source]))
    moves = [(k, k + 1, q) for k, q in enumerate(up)] + [(k + 1, k, q) for k, q in enumerate(down)]
    # A detour of its own keeps the general solver, not the recurrence, at work.
    model = sr.MarkovChain([("x", source, 1), *moves], start="x", down=[target])
    expected = (1 - sr.s * sr.laplace(model).expr) * (sr.s + 1)
    assert same(chain.passage_transform(source, target), expected)
    if source < target:
        assert chain.mean_passage_time(source, target) == sr.mttf(model).expr - 1


@pytest.mark.parametrize(
    "keys",
    [{}, {"standby": "cold"}, {"standby": nu}, {"crews": 2}, {"failed": 1}, {"repair_rate": 0}],
)
def test_mttf_in_symbolic_m_and_n(keys):
    group = sr.Group(needed=m, spares=n, failure_rate=lam, **{"repair_rate": mu, **keys})
    formula = sr.mttf(group).expr
    for sizes in ({m: 1, n: 1}, {m: 3, n: 4}):
        assert same(formula.subs(sizes).doit(), sr.mttf(group.substitute(sizes)).expr)
    assert (
        sr.mttf(group).evaluate(
            values={m: 2, n: 1} | dict.fromkeys(group.symbols.keys() - {"m", "n"}, 1)
        )
        > 0
    )


@pytest.mark.parametrize("keys", [{}, {"standby": "cold"}, {"standby": lam / 3}, {"failed": 2}])
def test_unrepaired_reliability_in_symbolic_m_and_n(keys):
    group, sizes = sr.Group(needed=m, spares=n, failure_rate=lam, **keys), {m: 2, n: 3}
    formula = sr.reliability(group).expr.subs(sizes).doit()
    difference = formula - sr.reliability(group.substitute(sizes)).expr
    assert abs(difference.subs({lam: F(1, 3), sr.t: 2}).evalf(30, maxn=60, chop=True)) < 1e-25


def test_general_formula_for_any_rates():
    up, down = sympy.IndexedBase("lambda"), sympy.IndexedBase("mu")
    formula = sr.BirthDeath.mttf_formula(lambda k: up[k], lambda k: down[k], n, start=1)
    ups, downs = [2, 3, 5, 7], [11, 13, 17]
    values = {up[k]: x for k, x in enumerate(ups)} | {down[k + 1]: x for k, x in enumerate(downs)}
    expected = sr.mttf(sr.Group(failure_rates=ups, repair_rates=downs, failed=1)).expr
    assert formula.subs(n, 3).doit().subs(values) == expected


def test_improvement():
    group = sr.Group(needed=2, spares=3, failure_rate=lam, repair_rate=mu, detection="active")
    fewer = sr.Group(needed=2, spares=1, failure_rate=lam, repair_rate=mu, detection="active")
    result = sr.improvement(group, baseline=1)
    assert same(result.expr, sr.mttf(group).expr / sr.mttf(fewer).expr)
    assert result.evaluate(values={lam: 1, mu: 2}).exact == result.expr.subs({lam: 1, mu: 2})
    irrational = result.evaluate(values={lam: "sqrt(2)", mu: 2})
    assert float(irrational) == pytest.approx(float(result.expr.subs({lam: 2**0.5, mu: 2})))


def test_hypotheses_are_checked():
    with pytest.raises(sr.NoMethodError, match="need not be distinct"):
        sr.BirthDeath([1, 1], [0]).forward_polynomial(2).roots()
    with pytest.raises(sr.InputError, match="rational number"):
        sr.BirthDeath([lam]).forward_polynomial(1).roots()
    with pytest.raises(sr.NoMethodError, match="detection"):
        sr.BirthDeath.from_group(sr.Group(needed=1, spares=1, mttf=1, detection="active"))


@pytest.mark.parametrize("keys", [{"repair_rate": mu, "crews": 1}, {"standby": "cold"}])
def test_from_group(keys):
    group = sr.Group(needed=2, spares=2, failure_rate=lam, **keys)
    assert same(sr.BirthDeath.from_group(group).mean_passage_time(0, 3), sr.mttf(group).expr)
