"""Rational functions seen as functions of s, with the other symbols as coefficients."""

from __future__ import annotations

import sympy

from symrel.algebra.polynomials import by_powers, factored
from symrel.algebra.rational import (
    RationalFunction,
    common,
    parts,
    polynomial,
    position,
    quotient,
)
from symrel.algebra.variables import s

# (p, [c_0, c_1, ...]) stands for the sum of c_k(z) t^k e^{zt} over k and the roots z of p.
# p is monic and irreducible in s; each c_k is a rational function of s, read at s = z.
Mode = tuple[RationalFunction, list[RationalFunction]]

S = RationalFunction(s)
ZERO = RationalFunction(0)
ONE = RationalFunction(1)


def degree(p: RationalFunction) -> int:
    """The degree in s of the numerator; -1 for zero."""
    k = position(p, s)
    return int(parts(p)[1].degrees()[k]) if k is not None else 0 if p else -1


def coefficients(p: RationalFunction) -> list[RationalFunction]:
    """Of a polynomial in s, lowest power first."""
    gens, num, den = parts(p)
    if s not in gens or not p:
        return [p]
    found = by_powers(num, gens.index(s))
    return [quotient(gens, found[k], den) if k in found else ZERO for k in range(max(found) + 1)]


def divide(a: RationalFunction, b: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
    """Quotient and remainder of two polynomials in s."""
    whole, size, lead = ZERO, degree(b), coefficients(b)[-1]
    while (excess := degree(a) - size) >= 0:
        term = coefficients(a)[-1] / lead * S**excess
        whole, a = whole + term, a - term * b
    return whole, a


def reduce(f: RationalFunction, p: RationalFunction) -> RationalFunction:
    """The polynomial of lower degree than `p` that agrees with `f` at every root of `p`."""
    if degree(p) == 1:
        constant, slope = coefficients(p)
        return f.substitute({s: -constant / slope})
    # Extended Euclid: throughout, remainder = multiplier * denominator, modulo p.
    before, remainder = p, divide(f.denominator, p)[1]
    earlier, multiplier = ZERO, ONE
    while degree(remainder) > 0:
        whole, rest = divide(before, remainder)
        before, remainder = remainder, rest
        earlier, multiplier = multiplier, earlier - whole * multiplier
    return divide(divide(f.numerator, p)[1] * multiplier / remainder, p)[1]


def irreducible_factors(p: RationalFunction) -> list[tuple[RationalFunction, int]]:
    """The monic irreducible factors in s of a polynomial, with their multiplicities."""
    gens, num, _ = parts(p)
    found = [(polynomial(gens, factor), int(k)) for factor, k in factored(num)[1]]
    return [(monic(factor), k) for factor, k in found if degree(factor) > 0]


def monic(p: RationalFunction) -> RationalFunction:
    return p / coefficients(p)[-1]


def root_sums(p: RationalFunction, q: RationalFunction) -> RationalFunction:
    """A polynomial whose roots are the sums of a root of `p` and a root of `q`."""
    z = sympy.Dummy("z")
    left, right = common([p.substitute({s: z}), q.substitute({s: s - z})])
    gens = parts(left)[0]
    return polynomial(gens, parts(left)[1].resultant(parts(right)[1], gens.index(z)))
