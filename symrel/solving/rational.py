"""Where the goal is a rational function of the unknown, all its roots or turning points."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy
from flint import ctx, fmpq_poly

from symrel.algebra.balls import midpoint, to_fmpq, to_fraction
from symrel.checking.forms import closed_form
from symrel.checking.model_values import in_variables
from symrel.checking.terms import put, variable
from symrel.errors import SymrelError
from symrel.model.forms import laws_of
from symrel.model.laws import Lognormal, Weibull
from symrel.solving.trials import Trials
from symrel.solving.unknown import Unknown

_HIGHEST_DEGREE = 200

Quotient = tuple[fmpq_poly, fmpq_poly]


class _NotRationalError(Exception):
    pass


class Root(NamedTuple):
    near: Fraction  # to more digits than were asked for
    is_exact: bool
    is_crossing: bool  # of odd multiplicity


def all_roots(trials: Trials) -> list[Root] | None:
    """Inside the range: those of the relations, or of the objective's derivative.

    None unless there is a closed form within quick reach that is rational and holds throughout.
    """
    goal, unknown = trials.goal, trials.unknown
    if (
        unknown.is_whole
        or unknown.calendar
        or any(isinstance(law, Weibull | Lognormal) for _, _, law in laws_of(unknown.model))
        or any(
            x.at is not None and x.result.quantity != "laplace" for x in goal.quantities.values()
        )
    ):
        return None
    with suppress(_NotRationalError, SymrelError):
        x, bits = variable(unknown.symbol), 4 * trials.digits + 100
        known = {variable(k): in_variables(v) for k, v in trials.fixed.items()}
        own = {k: v for k, v in unknown.others.items() if k in unknown.model.symbols}
        model, forms, critical = unknown.model.substitute(own), dict(known), []
        for symbol, named in goal.quantities.items():
            form = closed_form(named._replace(result=replace(named.result, model=model)), known)
            if form is None or form.needs:
                return None
            forms[symbol] = form.expr
            critical += [_quotient(factor, x)[0] for factor in form.critical if factor.has(x)]
        sides = [relation.margin for relation in goal.relations] or [goal.score]
        quotients = [_quotient(put(side, forms), x) for side in sides]
        if any(_roots(p, unknown, bits) for p in (*critical, *(q for _, q in quotients))):
            return None
        tops = [
            p.derivative() * q - p * q.derivative() if goal.is_optimum else p for p, q in quotients
        ]
        found = sorted(root for top in tops for root in _roots(top, unknown, bits))
        # No sign changes at a double root, and no trial point lies on an irrational one.
        is_seen = goal.is_optimum or all(root.is_exact or root.is_crossing for root in found)
        return found if is_seen and all(tops) else None
    return None


def _quotient(expr: sympy.Expr, x: sympy.Symbol) -> Quotient:
    one = fmpq_poly([1])
    if expr == x or expr.is_Rational:
        return fmpq_poly([0, 1] if expr == x else [to_fmpq(Fraction(expr.p, expr.q))]), one
    if expr.is_Pow and expr.exp.is_Integer:
        p, q = _quotient(expr.base, x)[:: 1 if expr.exp > 0 else -1]
        if not q or max(p.degree(), q.degree(), 1) * abs(expr.exp) > _HIGHEST_DEGREE:
            raise _NotRationalError
        return p ** abs(int(expr.exp)), q ** abs(int(expr.exp))
    if not (expr.is_Add or expr.is_Mul):
        raise _NotRationalError
    p, q = _quotient(expr.args[0], x)
    for r, s in (_quotient(part, x) for part in expr.args[1:]):
        p, q = p * s + r * q if expr.is_Add else p * r, q * s
        common = p.gcd(q)
        p, q = p // common, q // common
        if max(p.degree(), q.degree()) > _HIGHEST_DEGREE:
            raise _NotRationalError
    return p, q


def _roots(p: fmpq_poly, unknown: Unknown, bits: int) -> list[Root]:
    found, ends = [], (unknown.low, unknown.high)
    for factor, power in p.factor()[1] if p else ():
        if factor.degree() == 1:
            found.append(Root(to_fraction(-factor[0] / factor[1]), True, power % 2 == 1))
            continue
        with ctx.workprec(bits):
            # Arb isolates them all, and gives the real ones an imaginary part of exactly 0.
            real = [z.real for z, _ in factor.numer().complex_roots() if z.imag.is_zero()]
            if any(z.overlaps(z * 0 + to_fmpq(end)) for z in real for end in ends):
                raise _NotRationalError
        found += [Root(midpoint(z), False, power % 2 == 1) for z in real]
    return [root for root in found if ends[0] < root.near < ends[1]]
