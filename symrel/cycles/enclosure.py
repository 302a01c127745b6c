"""ρ with proved digits for any repair laws, by Arb's integration with complex error bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cmp_to_key, lru_cache, reduce
from itertools import pairwise

import sympy
from flint import acb, arb, ctx
from sympy import Expr

from symrel.algebra.balls import is_accurate, to_ball
from symrel.algebra.variables import t
from symrel.budget import beyond, limit, require
from symrel.model.laws import Law
from symrel.model.laws.base import order

Function = Callable[[acb], acb]
_UNKNOWN = acb(arb("nan"), arb("nan"))


def _in_balls(expr: Expr, inside: arb) -> Function:
    """The analytic function that equals `expr` between the two corners round the time `inside`.

    Arb needs a value that is not finite wherever a ball meets a branch cut.
    """
    if not expr.has(t):
        constant = acb(to_ball(expr))
        return lambda _: constant
    if expr == t:
        return lambda x: x
    parts = [_in_balls(part, inside) for part in expr.args]
    first, last, name = parts[0], parts[-1], type(expr).__name__
    if name == "Max":
        return max(parts, key=lambda f: f(acb(inside)).real.mid())
    if expr.is_Add:
        return lambda x: sum(f(x) for f in parts)
    if expr.is_Mul:
        return lambda x: math.prod(f(x) for f in parts)
    if expr.is_Pow and expr.exp.is_Integer:
        return lambda x: first(x) ** int(expr.exp)
    if expr.is_Pow:
        return lambda x: first(x).pow(last(x), analytic=True)
    if name == "uppergamma":
        return lambda x: _upper_gamma(first(x), last(x))
    if name == "log":
        return lambda x: first(x).log(analytic=True)
    return lambda x: {"exp": acb.exp, "erfc": acb.erfc}[name](first(x))


def _upper_gamma(a: acb, z: acb) -> acb:
    """From the middle of the ball and the derivative, since Arb's own bound on it is very wide."""
    if not z.real > 0:
        return _UNKNOWN
    middle = z.mid()
    return middle.gamma_upper(a) - (z - middle) * ((a - 1) * z.log() - z).exp()


@lru_cache(maxsize=256)
def _share_left(law: Law) -> Expr:
    """P(R' > t), for the paper's R' of density H / r."""
    return sympy.S(law.excess(t) / law.average())


def _unfinished(laws: Mapping[Law, int], inside: arb) -> Function:
    """P(max R' > x)."""
    left = [(_in_balls(_share_left(law), inside), n) for law, n in laws.items()]

    def chance(x: acb) -> acb:
        return 1 - math.prod((1 - f(x)) ** n for f, n in left)

    return chance


def _of_cut(laws: Mapping[Law, int], total_rate: Expr, bits: int) -> arb:
    """∫ λ exp(-λx) P(max R' > x) dx, in u = log x, where every law is smooth at both ends."""
    rate, mean = to_ball(total_rate), to_ball(max(law.average() for law in laws))

    def height(x: arb) -> arb:
        return _unfinished(laws, x)(acb(x)).real

    # P(R' > x) is at least 1 - x / r, so ρ is at least a third of min(λr, 1).
    tolerance = (rate * mean).min(arb(1)).lower() * arb(2) ** -(bits + 12)
    first = last = mean.min(1 / rate).mid()
    # The height falls from 1 to 0, which bounds what the two ends leave out.
    while not rate * first * (1 - height(first)) < tolerance:
        first /= 2
    while not (-rate * last).exp() * height(last) < tolerance:
        last *= 2
    corners = map(
        to_ball, sorted({x for law in laws for x in law.corners()}, key=cmp_to_key(order))
    )
    ends = [first, *(x for x in corners if not (x < first or x > last)), last]
    total = arb(0, 2 * tolerance.upper()) - (-rate * first).expm1()
    for a, b in pairwise(ends):
        chance = _unfinished(laws, (a + b) / 2)

        def integrand(u: acb, _analytic: bool, chance: Function = chance) -> acb:
            x = u.exp()
            return rate * (u - rate * x).exp() * chance(x)

        options = {"abs_tol": tolerance, "rel_tol": arb(2) ** -(bits + 12)}
        most = limit("points") * max(bits, 30) ** 2 // 5000
        try:
            total += acb.integral(integrand, a.log(), b.log(), eval_limit=most, **options).real
        except SystemError as error:  # how python-flint passes on an interrupt
            raise error.__cause__ or error from None
    return total


def _of_cuts(cuts: list[dict[Law, int]], total_rate: Expr, bits: int) -> list[arb]:
    least = min(to_ball(total_rate * law.average()).mid() for laws in cuts for law in laws)
    cancelled = max(0, -int(float(least.log_base(2))))
    with ctx.workprec(bits + cancelled + 64):
        return [_of_cut(laws, total_rate, bits) for laws in cuts]


def contenders(cuts: list[dict[Law, int]], total_rate: Expr) -> list[dict[Law, int]]:
    """Without the cuts that a few digits prove not to have the greatest ρ."""
    if len(cuts) == 1:
        return cuts
    advice = "cycle_rho_bound needs no integral."
    require("work", 2e7 * sum(map(len, cuts)), f"rho of {len(cuts):,} kinds of cut", advice)
    found = _of_cuts(cuts, total_rate, 4)
    return [laws for laws, x in zip(cuts, found, strict=True) if not any(x < y for y in found)]


def rho(cuts: list[dict[Law, int]], total_rate: Expr, bits: int) -> arb:
    """The greatest ρ of these cuts, to that many bits."""
    with ctx.workprec(bits + 64):
        found = reduce(arb.max, _of_cuts(cuts, total_rate, bits))
    if not is_accurate(found, bits):
        raise beyond("points", "proving the digits of rho")
    return found
