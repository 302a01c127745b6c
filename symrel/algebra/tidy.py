"""Rational functions as an author would write them: collected, and factored where shorter."""

from __future__ import annotations

from functools import cmp_to_key, lru_cache

import sympy
from flint import fmpz_mpoly

from symrel.algebra.polynomials import TOO_LARGE, Generators, by_powers, factored
from symrel.algebra.variables import s
from symrel.budget import require

# Factoring pays in formulas that people read, and only costs time in those that they cannot.
_MOST_TERMS_TO_FACTOR = 150
_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)


def tidy(
    gens: Generators, num: fmpz_mpoly, den: fmpz_mpoly, variable: sympy.Symbol = s
) -> sympy.Expr:
    """The quotient as sympy, collected by powers of s, which is written `variable`."""
    if num.is_zero():
        return sympy.S.Zero
    gens = tuple(variable if g == s else g for g in gens)
    require("terms", len(num) + len(den), "the size of this closed form", TOO_LARGE)
    (top, above), (bottom, below) = _factors(num), _factors(den, always=True)
    number, powers = sympy.Rational(top, bottom), above + [(p, -k) for p, k in below]
    if variable in gens or len(powers) < 2 or not all(g.is_Symbol for g in gens):
        return scaled(number, sympy.Mul(*(_collected(gens, p, variable) ** k for p, k in powers)))
    # As in `expanded`, sympy would find nothing to do to coprime polynomials in plain symbols.
    factors = sorted((_power(expanded(gens, p), k, True) for p, k in powers), key=_SYMPY_ORDER)
    return sympy.Mul._from_args([number] * (number != 1) + factors, True)


def scaled(number: sympy.Rational, expr: sympy.Expr) -> sympy.Expr:
    """The product, without sympy's habit of multiplying a number into a sum."""
    if expr.is_Add and abs(number) != 1:
        return sympy.Mul(number, expr, evaluate=False)
    return number * expr


def expanded(gens: Generators, p: fmpz_mpoly) -> sympy.Expr:
    # Distinct monomials in plain symbols have nothing to simplify. Put in sympy's own order, they
    # give the very expression that it would build, several times faster.
    is_plain = all(g.is_Symbol for g in gens)

    def joined(kind: type[sympy.Add | sympy.Mul], items: list[sympy.Expr]) -> sympy.Expr:
        if not is_plain or len(items) < 2:
            return kind(*items)
        return kind._from_args(sorted(items, key=_SYMPY_ORDER), True)

    def term(monomial: tuple[int, ...], coefficient: int) -> sympy.Expr:
        powers = [_power(g, int(e), g.is_Symbol) for g, e in zip(gens, monomial, strict=True) if e]
        return joined(sympy.Mul, [sympy.Integer(coefficient)] * (coefficient != 1) + powers)

    return joined(sympy.Add, [term(monomial, int(c)) for monomial, c in p.terms()])


@lru_cache(maxsize=4096)
def _power(base: sympy.Expr, exponent: int, is_plain: bool) -> sympy.Expr:
    if exponent == 1 or not is_plain:
        return base if exponent == 1 else sympy.Pow(base, exponent)
    found = sympy.Expr.__new__(sympy.Pow, base, sympy.Integer(exponent))
    found.is_commutative = True  # all that the constructor would do, after many checks
    return found


def _factors(p: fmpz_mpoly, always: bool = False) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content, and the factors worth showing."""
    common = p.term_content()
    content, monomials = common.factor()
    rest = p / common
    if rest.leading_coefficient() < 0:
        content, rest = -content, -rest
    split = [(rest, 1)]
    if len(rest) <= _MOST_TERMS_TO_FACTOR * (20 if always else 1):
        _, found = factored(rest)
        if sum(len(factor) for factor, _ in found) <= len(rest) + always * len(found):
            split = found
    return int(content), [(factor, int(k)) for factor, k in monomials + split]


def _collected(gens: Generators, p: fmpz_mpoly, z: sympy.Symbol) -> sympy.Expr:
    if z not in gens:
        return expanded(gens, p)
    terms = []
    for power, coefficient in by_powers(p, gens.index(z)).items():
        if power == 0 or len(coefficient) < 3:
            terms.append(expanded(gens, coefficient) * z**power)
        else:
            common = coefficient.term_content()
            terms.append(
                sympy.Mul(expanded(gens, common), expanded(gens, coefficient / common), z**power)
            )
    return sympy.Add(*terms)
