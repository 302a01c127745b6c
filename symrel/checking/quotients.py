"""Expressions as quotients of polynomials, in short steps that watch the time."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, reduce

import sympy
from flint import fmpz_mpoly

from symrel.algebra.rational import RationalFunction, parts
from symrel.checking.terms import call, is_short, put, without_hyperbolic
from symrel.errors import LimitError

_MOST_WORK = 10**8  # products of machine words in one step
_LARGEST_MULTIPLE = 200


def quotient(f: sympy.Expr, tick: Callable[[], None]) -> RationalFunction:
    """exp(-2x - y) is exp(-x)**2 * exp(-y), so that like exponentials become one variable."""
    sums = {
        node: [x.as_coeff_Mul() for x in sympy.Add.make_args(put(_expanded(node.args[0]), {})) if x]
        for node in f.atoms(sympy.exp)
    }
    steps: dict[sympy.Expr, sympy.Rational] = {}
    for rate, rest in (term for terms in sums.values() for term in terms):
        steps[rest] = sympy.gcd(steps.get(rest, 0), rate)

    def times(a: RationalFunction, b: RationalFunction) -> RationalFunction:
        tick()
        (_, p, q), (_, r, s) = parts(a), parts(b)
        _require_short((p, r), (q, s), (p, s), (q, r))
        return a * b

    def plus(a: RationalFunction, b: RationalFunction) -> RationalFunction:
        tick()
        (_, p, q), (_, r, s) = parts(a), parts(b)
        _require_short((q, s), (p, s), (q, r))
        return a + b

    def power(a: RationalFunction, k: int) -> RationalFunction:
        if k < 2:
            return a**k if k > -2 else power(a**-1, -k)
        half = power(a, k // 2)
        return times(times(half, half), a ** (k % 2))

    @cache
    def convert(node: sympy.Expr) -> RationalFunction:
        if node.is_Add or node.is_Mul:
            return reduce(plus if node.is_Add else times, map(convert, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return power(convert(node.base), int(node.exp))
        multiples = [(-rate / steps[rest], rest) for rate, rest in sums.get(node, ())]
        if node not in sums or any(abs(k) >= _LARGEST_MULTIPLE for k, _ in multiples):
            return RationalFunction(node)
        units = ((RationalFunction(call("exp", -steps[x] * x)), int(k)) for k, x in multiples)
        return reduce(times, (power(*unit) for unit in units), RationalFunction(1))

    return convert(f)


def is_zero(f: sympy.Expr, tick: Callable[[], None]) -> bool:
    """True only if it is 0 wherever it has a value."""
    try:
        if not quotient(without_hyperbolic(f), tick):
            return True
    except (LimitError, ZeroDivisionError):
        return False
    if sympy.count_ops(f) >= 40 or not f.has(sympy.sin, sympy.cos):
        return False
    return bool(_expanded(f.rewrite((sympy.sin, sympy.cos), sympy.exp)) == 0)


def _expanded(f: sympy.Expr) -> sympy.Expr:
    return f.expand(log=False, power_base=False) if is_short(f) else f


def _require_short(*pairs: tuple[fmpz_mpoly, fmpz_mpoly]) -> None:
    def words(p: fmpz_mpoly) -> int:
        return sum(2 + c.bit_length() // 64 for c in p.coeffs())

    if any(math.prod(map(words, pair)) > _MOST_WORK for pair in pairs):
        raise LimitError("the claim is too large to multiply out")
