"""Cancelling and factoring, with powers and factorials that differ by whole steps as one."""

from __future__ import annotations

from collections import defaultdict

import sympy
from flint import fmpz_mpoly

from symrel.algebra.rational import factored, parts
from symrel.checking.domain import coefficient
from symrel.checking.induction.scope import Scope
from symrel.checking.induction.unknowns import Unknowns
from symrel.checking.quotients import quotient
from symrel.checking.terms import put, shown

_LONGEST, _HIGHEST = 200, 60  # the terms and the degree of a polynomial that is worth factoring


def simplified(f: sympy.Expr, scope: Scope) -> sympy.Expr:
    """The same function on the scope, cancelled and factored if it is short."""
    own = Unknowns(scope)
    found = _in_factors(own.plain(f), scope)
    return f if found is None else put(found, own.meanings)


def ratio(top: sympy.Expr, bottom: sympy.Expr, scope: Scope) -> sympy.Expr | None:
    """Cancelled, even where the bottom may be 0. None if it is long."""
    own, mark = Unknowns(scope), sympy.Dummy(real=True)
    both = own.plain(top + mark * bottom)
    if not (divisor := coefficient(both, mark)):
        return None
    found = _in_factors(put(both, {mark: 0}) / divisor, scope)
    return None if found is None else put(found, own.meanings)


def _in_factors(f: sympy.Expr, scope: Scope) -> sympy.Expr | None:
    gens, top, bottom = parts(quotient(f, scope.tick))
    if top.is_zero() or len(top) + len(bottom) > _LONGEST:
        return sympy.S.Zero if top.is_zero() else None

    def added(p: fmpz_mpoly) -> sympy.Expr:
        terms = (int(c) * sympy.Mul(*map(pow, gens, map(int, m))) for m, c in p.terms())
        return sympy.Add(*terms)

    def product(p: fmpz_mpoly) -> sympy.Expr:
        unit, factors = factored(p) if p.total_degree() < _HIGHEST else (1, [(p, 1)])
        return sympy.Mul(int(unit), *(added(q) ** int(k) for q, k in factors))

    return product(top) / product(bottom)


def written(f: sympy.Expr) -> sympy.Expr:
    """For a reader, with the powers of one base joined again."""
    if not f.is_Mul:
        return shown(f)
    powers = defaultdict[sympy.Expr, sympy.Expr](lambda: sympy.S.Zero)
    for x in f.args:
        base, exponent = x.args if x.is_Pow else (x, sympy.S.One)
        powers[base] += exponent
    return shown(sympy.Mul(*(base**exponent for base, exponent in powers.items())))
