"""Short sums of exponentials, set as an author would: gathered, divided, and solved for t."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import sympy

from symrel.algebra.variables import t

Terms = Mapping[sympy.Expr, sympy.Expr]  # for each x, the factor of exp(-x)

_FEW_TERMS = 16
_OPAQUE = (sympy.Sum, sympy.Product, sympy.Piecewise, sympy.Integral, sympy.RootSum)


def terms_of(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr] | None:
    """None unless it multiplies out to a short sum."""
    atoms = sorted((x for x in expr.atoms(sympy.exp) if x.has(t)), key=sympy.default_sort_key)
    powers = [x.exp for x in expr.atoms(sympy.Pow) if x.base.is_Add and x.base.has(sympy.exp)]
    if expr.has(*_OPAQUE) or len(atoms) > 8 or not all(x.is_Integer and 0 < x < 9 for x in powers):
        return None
    if not atoms:
        return {sympy.S.Zero: expr}
    letters = [sympy.Dummy() for _ in atoms]
    polynomial = expr.xreplace(dict(zip(atoms, letters, strict=True))).as_poly(*letters)
    if polynomial is None or len(polynomial.terms()) > _FEW_TERMS:
        return None
    found: dict[sympy.Expr, sympy.Expr] = {}
    for counts, factor in polynomial.terms():
        x = sympy.expand_mul(-sum(n * atom.exp for n, atom in zip(counts, atoms, strict=True)))
        found[x] = found.get(x, 0) + factor
    return {x: factor for x, factor in found.items() if factor != 0}


def _written(terms: Terms) -> tuple[sympy.Expr, sympy.Expr]:
    """A common factor, and the sum that it multiplies."""
    letters = {x: sympy.Dummy() for x in terms}
    whole = sympy.together(sympy.Add(*(sympy.factor(c) * letters[x] for x, c in terms.items())))
    common, rest = sympy.factor_terms(whole).as_independent(*letters.values(), as_Add=False)
    if common.could_extract_minus_sign():
        common, rest = -common, -rest
    return common, rest.xreplace({y: sympy.exp(-sympy.factor_terms(x)) for x, y in letters.items()})


def gathered(expr: sympy.Expr) -> sympy.Expr:
    if not (terms := terms_of(expr)):
        return expr
    return min(sympy.Mul(*_written(terms)), expr, key=sympy.count_ops)


def quotient(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr | None:
    """With the slowest decay cancelled, so that neither side vanishes as t grows."""
    above, below = terms_of(top), terms_of(bottom)
    if not (above and below):
        return None
    rates = [x.as_coefficients_dict() for x in below]
    shared = sympy.Add(*(min(own.get(x, 0) for own in rates) * x for x in rates[0]))
    (a, upper), (b, lower) = (
        _written({x - shared: c for x, c in side.items()}) for side in (above, below)
    )
    return sympy.Mul(sympy.factor(a / b), upper, 1 / lower)


def _shape(exponent: sympy.Expr) -> sympy.Expr:
    """b, if this is a·t^b."""
    return sympy.simplify(t * exponent.diff(t) / exponent)


def tail(terms: Terms) -> sympy.Expr | None:
    """The integral from t on, of terms that all decay."""
    found = []
    for x, factor in terms.items():
        shape, rate = _shape(x), x.xreplace({t: sympy.S.One})
        if shape == 1 and factor.is_polynomial(t):
            parts = (
                factor.diff(t, k) / rate ** (k + 1) for k in range(sympy.degree(factor, t) + 1)
            )
            found.append(sympy.Add(*parts) * sympy.exp(-sympy.factor_terms(x)))
        elif not (shape.has(t) or factor.has(t)):
            rest = sympy.uppergamma(1 / shape, sympy.factor_terms(x), evaluate=False)
            found.append(factor * rest * sympy.powdenest(rate ** (-1 / shape), force=True) / shape)
        else:
            return None
    return sympy.Add(*found)


def _root(polynomial: sympy.Poly, value: sympy.Expr) -> sympy.Expr | None:
    """Where it takes the value in [0, 1]. It rises there, which settles the branch."""
    n, (lead, second, *_) = polynomial.degree(), polynomial.all_coeffs()
    if n == 1:
        return sympy.factor((value - second) / lead)
    x, centre = polynomial.gen, sympy.factor(-second / (n * lead))
    _, *middle, height = (
        sympy.factor(c) for c in polynomial.compose(sympy.Poly(x + centre, x)).all_coeffs()
    )
    if centre.is_number and not any(c != 0 for c in middle):
        side = -1 if centre > 0 else 1
        return centre + side * sympy.root(sympy.factor((value - height) / (lead * side**n)), n)
    if n == 2:
        rise = value - polynomial.TC()
        return 2 * rise / (second + sympy.sqrt(second**2 + 4 * lead * rise))
    if n == 3 and lead.is_negative and middle[1].is_positive:  # Viète's, between the turning points
        reach = sympy.sqrt(-middle[1] / (3 * lead))
        sine = sympy.expand(3 * (value - height) / (2 * reach * middle[1]))
        return centre + 2 * reach * sympy.sin(sympy.asin(sine) / 3)
    return None


def inverse(terms: Terms, value: sympy.Expr) -> sympy.Expr | None:
    """The time at which a falling polynomial in one exp(-a t^b) takes the value."""
    exponents = [x for x in terms if x != 0]
    if not exponents or any(c.has(t) for c in terms.values()):
        return None
    ratios = {x: sympy.cancel(x / exponents[0]) for x in terms}
    if not all(x.is_Rational for x in ratios.values()):
        return None
    step = reduce(sympy.gcd, ratios.values())
    if max(ratios.values()) / step > 100:
        return None
    x, unit = sympy.Dummy(), sympy.factor_terms(exponents[0] * step)
    shape = _shape(unit)
    polynomial = sympy.Poly(sum(c * x ** (ratios[k] / step) for k, c in terms.items()), x)
    if shape.has(t) or (root := _root(polynomial, value)) is None:
        return None
    base, power = root.as_base_exp()
    hazard = -power * sympy.log(base)
    scale = sympy.powdenest(unit.xreplace({t: sympy.S.One}) ** (-1 / shape), force=True)
    return scale * hazard ** (1 / shape)
