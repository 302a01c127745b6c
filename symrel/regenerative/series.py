"""The leading term of a rational function whose variables are functions of the small symbols."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

import sympy
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import RationalFunction, parts, polynomial, position
from symrel.errors import NoMethodError, quoted
from symrel.model.arithmetic import Value
from symrel.model.laws import General, Law

_ORDERS = (2, 4, 8, 16, 32, 64)


def leading_term(
    f: RationalFunction, small: Sequence[sympy.Symbol], laws: Collection[Law]
) -> RationalFunction:
    """Above and below the line, such variables give way to Taylor polynomials until one counts."""
    for law in (x for x in laws if isinstance(x, General) and sympy.S(x.mean).has(*small)):
        raise NoMethodError(
            f"the mean of {law} does not say how its other moments shrink. Name the rates as small."
        )
    gens, *sides = parts(f)
    inner = [g for g in gens if not g.is_Symbol and g.has(*small)]
    if not inner:
        return f.leading_term(*small)
    found: dict[int, RationalFunction] = {}
    for order in _ORDERS:
        series = {g: _taylor(g, small, order, laws) for g in inner}
        for k in {0, 1} - found.keys():
            first = polynomial(gens, sides[k]).substitute(series).leading_term(*small)
            if first and _order(first, small) <= order:
                found[k] = first
        if len(found) == 2:
            return found[0] / found[1]
    raise NoMethodError(f"the first {_ORDERS[-1]} orders of this closed form cancel.")


def _order(f: RationalFunction, small: Sequence[sympy.Symbol]) -> int:
    columns = [k for x in small if (k := position(f, x)) is not None]
    above, below = (sum(p.monoms()[0][k] for k in columns) for p in parts(f)[1:])
    return int(above - below)


def _taylor(
    g: sympy.Expr, small: Sequence[sympy.Symbol], order: int, laws: Collection[Law]
) -> RationalFunction:
    """g is a function of one argument z, which holds the small symbols."""
    unknown = {law.name: law for law in laws if isinstance(law, General)}
    z, derivatives = _as_function(g, small, unknown, laws)
    at_zero = z.xreplace(dict.fromkeys(small, sympy.S.Zero))
    if at_zero.has(sympy.nan, sympy.zoo, sympy.oo):
        raise _no_series(g)
    step, total = RationalFunction(z - at_zero), RationalFunction(0)
    for k in reversed(range(order + 1)):
        value = sympy.S(derivatives(k, at_zero))
        if value.has(sympy.nan, sympy.zoo, *small):
            raise _no_series(g)
        total = total * step / (k + 1) + value
    return total


def _as_function(
    g: sympy.Expr,
    small: Sequence[sympy.Symbol],
    unknown: Mapping[str, General],
    laws: Collection[Law],
) -> tuple[sympy.Expr, Callable[[int, sympy.Expr], Value]]:
    """Its argument, and its derivative of any order at any point."""
    if isinstance(g, sympy.exp):
        return g.exp, lambda _, z: sympy.exp(z)
    if g.is_Pow:
        return g.base, lambda k, z: sympy.ff(g.exp, k) * z ** (g.exp - k)
    if isinstance(g, sympy.Subs | AppliedUndef):
        call = g if isinstance(g, AppliedUndef) else g.expr.expr
        if law := unknown.get(call.name):
            done, point = (0, g.args[0]) if call is g else (g.expr.derivative_count, g.point[0])
            return point, lambda k, z: (-1) ** (done + k) * law.weighted(done + k, z)
    if isinstance(g, sympy.Integral) and not any(x.has(*small) for x in g.limits):
        x = g.variables[0]
        rest, varying = g.function.as_independent(*small, as_Add=False)
        if isinstance(varying, sympy.exp) and not (rate := sympy.cancel(-varying.exp / x)).has(x):
            return (
                rate,
                lambda k, z: (-1) ** k * _integral(g, rest * x**k * sympy.exp(-z * x), laws),
            )
    raise _no_series(g)


def _integral(like: sympy.Integral, inside: sympy.Expr, laws: Collection[Law]) -> Value:
    """A moment of one of the laws, if it is that."""
    x = like.variables[0]
    for law in (law for law in laws if law.longest() is None and like.limits[0][2] is sympy.oo):
        base, power = (inside / law.density(x)).as_base_exp()
        if base in (x, 1) and power.is_Integer:
            return law.moment(int(power) * (base == x))
    return sympy.Integral(inside, *like.limits)


def _no_series(g: sympy.Expr) -> NoMethodError:
    return NoMethodError(f"{quoted(g)} has no power series in the small symbols")
