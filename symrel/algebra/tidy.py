"""Rational functions as an author would write them: collected, and factored where shorter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from flint import fmpz_mpoly

from symrel.algebra.rational import TOO_LARGE, Generators, parts
from symrel.algebra.variables import s
from symrel.budget import require

if TYPE_CHECKING:
    from symrel.algebra.rational import RationalFunction

# Factoring pays in formulas that people read, and only costs time in those that they cannot.
_MOST_TERMS_TO_FACTOR = 150


def tidy(f: RationalFunction) -> sympy.Expr:
    """`f` as sympy, with polynomials in s collected by powers of s."""
    if not f:
        return sympy.S.Zero
    gens, num, den = parts(f)
    require("terms", len(num) + len(den), "the size of this closed form", TOO_LARGE)
    (top, above), (bottom, below) = _factors(num), _factors(den, always=True)
    factors = [_collected(gens, p) ** k for p, k in above]
    factors += [_collected(gens, p) ** -k for p, k in below]
    return scaled(sympy.Rational(top, bottom), sympy.Mul(*factors))


def scaled(number: sympy.Rational, expr: sympy.Expr) -> sympy.Expr:
    """The product, without sympy's habit of multiplying a number into a sum."""
    if expr.is_Add and abs(number) != 1:
        return sympy.Mul(number, expr, evaluate=False)
    return number * expr


def expanded(gens: Generators, p: fmpz_mpoly) -> sympy.Expr:
    return sympy.Add(
        *(
            sympy.Mul(int(c), *(g ** int(e) for g, e in zip(gens, m, strict=True) if e))
            for m, c in p.terms()
        )
    )


def by_powers(p: fmpz_mpoly, k: int) -> dict[int, fmpz_mpoly]:
    """The nonzero coefficients of `p` as a polynomial in its k-th variable."""
    groups: dict[int, dict[tuple[int, ...], object]] = {}
    for m, c in p.terms():
        groups.setdefault(int(m[k]), {})[(*m[:k], 0, *m[k + 1 :])] = c
    return {power: p.context().from_dict(terms) for power, terms in groups.items()}


def _factors(p: fmpz_mpoly, always: bool = False) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content, and the factors worth showing."""
    common = p.term_content()
    content, monomials = common.factor()
    rest = p / common
    if rest.leading_coefficient() < 0:
        content, rest = -content, -rest
    split = [(rest, 1)]
    if len(rest) <= _MOST_TERMS_TO_FACTOR * (20 if always else 1):
        _, found = rest.factor()
        if sum(len(factor) for factor, _ in found) <= len(rest) + always * len(found):
            split = found
    return int(content), [(factor, int(k)) for factor, k in monomials + split]


def _collected(gens: Generators, p: fmpz_mpoly) -> sympy.Expr:
    if s not in gens:
        return expanded(gens, p)
    terms = []
    for power, coefficient in by_powers(p, gens.index(s)).items():
        if power == 0 or len(coefficient) < 3:
            terms.append(expanded(gens, coefficient) * s**power)
        else:
            common = coefficient.term_content()
            terms.append(
                sympy.Mul(expanded(gens, common), expanded(gens, coefficient / common), s**power)
            )
    return sympy.Add(*terms)
