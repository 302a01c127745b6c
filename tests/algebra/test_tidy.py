"""Expressions put together without sympy's checks are the ones that it would build."""

import sympy
from hypothesis import given, strategies as st

from symrel.algebra import RationalFunction

X, Y = sympy.symbols("x y", positive=True)
TERMS = st.tuples(st.integers(-4, 4), st.integers(0, 2), st.integers(0, 2))
FACTORS = st.lists(
    st.tuples(st.lists(TERMS, min_size=1, max_size=3), st.integers(-2, 2)), max_size=4
)


@given(FACTORS)
def test_as_sympy_would_build_it(factors):
    f = RationalFunction(1)
    for terms, power in factors:
        f *= RationalFunction(sum(c * X**i * Y**j for c, i, j in terms) or 1) ** power
    assert RationalFunction(f.expr) == f
    for node in sympy.preorder_traversal(f.expr):
        # A number is kept outside a single sum on purpose.
        if node.args and not (node.is_Mul and node.as_coeff_Mul()[1].is_Add):
            assert node.func(*node.args) == node and node.is_commutative
