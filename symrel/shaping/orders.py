"""The terms of a series, in the order of their powers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy

from symrel.algebra.closed_form import ClosedForm
from symrel.notation.order import is_count, terms


def as_series(form: ClosedForm, small: Collection[str]) -> ClosedForm:
    """With its terms listed from the largest. `rewritten` and `shaped` keep that order."""
    return replace(form, series=tuple(sorted(terms(form.body), key=lambda x: _order(x, small))))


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
