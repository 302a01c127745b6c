"""The terms of a series, in the order of their powers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy

from symrel.algebra.closed_form import ClosedForm
from symrel.notation.order import is_count, terms

_SHORT, _LONG = 12, 100  # operations


def as_series(form: ClosedForm, small: Collection[str]) -> ClosedForm:
    """With its terms listed from the largest. `rewritten` and `shaped` keep that order."""
    found = [y for x in terms(form.body) for y in _apart(x, small)]
    return replace(form, series=tuple(sorted(found, key=lambda x: _order(x, small))))


def _apart(term: sympy.Expr, small: Collection[str]) -> list[sympy.Expr]:
    """A long term that is linear in several rates reads better as each one's contribution."""
    rates = sorted((x for x in term.free_symbols if x.name in small), key=str)
    if len(rates) < 2 or not _SHORT < sympy.count_ops(term) < _LONG or not term.is_polynomial():
        return [term]
    polynomial = sympy.Poly(term, *rates)
    if polynomial.total_degree() > 1:
        return [term]
    return [
        x * polynomial.coeff_monomial(x) for x in (*rates, 1) if polynomial.coeff_monomial(x) != 0
    ]


def likely_small(body: sympy.Expr) -> list[str]:
    """For a series that does not say: failure rates, or else what best tells its terms apart."""

    def merit(small: list[str]) -> tuple[bool, int]:
        is_large = small[0].startswith(("mu", "μ")) or small[0] == "t"
        return is_large, -len({_order(x, small) for x in sympy.Add.make_args(body)})

    names = sorted(x.name for x in body.free_symbols if not is_count(x))
    rates = [x for x in names if x.startswith(("lam", "λ", "rho", "ρ"))]
    choices = [x for x in (rates, *([x] for x in rates + names), names) if x]
    return min(choices, key=merit, default=[])


def _order(x: sympy.Expr, small: Collection[str]) -> float:
    """Its degree in the small symbols. A power such as m + 1 counts as at some large m."""
    if x.is_Symbol:
        return x.name in small
    if x.is_Add or x.is_Mul:
        orders = [_order(y, small) for y in x.args]
        return min(orders) if x.is_Add else sum(orders)
    if x.is_Pow and (inner := _order(x.base, small)):
        power = x.exp.xreplace(dict.fromkeys(x.exp.free_symbols, sympy.S(100)))
        return inner * float(power) if power.is_Rational else 0
    return 0
