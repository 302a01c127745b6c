"""Exponential polynomials written out: explicit roots up to degree two, root sums beyond."""

from __future__ import annotations

import sympy

from symrel.algebra.closed_form import (
    PLUS_MINUS,
    ClosedForm,
    Definition,
    Name,
    Namer,
    SumOverRoots,
)
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.algebra.tidy import scaled, tidy
from symrel.algebra.univariate import ZERO, Mode, S, coefficients, degree, divide, reduce
from symrel.algebra.variables import s, t

Written = tuple[sympy.Expr, list[Definition]]


def explicit(modes: list[Mode]) -> ClosedForm:
    """The sum of the modes as a real formula in t."""
    namer = Namer(g for p, cs in modes for f in (p, *cs) for g in parts(f)[0])
    z = sympy.Symbol(namer.fresh("z"))
    terms, definitions = [], []
    for p, cs in sorted(modes, key=lambda mode: degree(mode[0])):
        if degree(p) == 1:
            term, named = _in_time(cs) * _exp(-coefficients(p)[0]), list[Definition]()
        elif degree(p) == 2 and not _has_long_radicand(p):
            term, named = _pair(p, cs, namer)
        else:
            term, named = _over_roots(p, cs, z, namer)
        terms.append(term)
        definitions += named
    return ClosedForm(sympy.Add(*terms), tuple(definitions))


def _exp(exponent: RationalFunction) -> sympy.Expr:
    return sympy.exp(sympy.Mul(-1, t, (-exponent).expr))


def _in_time(cs: list[RationalFunction]) -> sympy.Expr:
    """The polynomial in t, with the sign of its first term drawn out."""
    first = next((c for c in cs if c), ZERO)
    sign = -1 if parts(first)[1].leading_coefficient() < 0 else 1
    inner = sympy.Add(*((sign * c).expr * t**k for k, c in enumerate(cs)))
    return sympy.Mul(sign, inner, evaluate=False) if inner.is_Add and sign < 0 else sign * inner


def _size(f: RationalFunction) -> int:
    return len(parts(f)[1]) + len(parts(f)[2])


def _has_long_radicand(p: RationalFunction) -> bool:
    """sympy tests a number under a root for primality, again with every product that it enters."""
    product, minus_sum, _ = coefficients(p)
    _, num, den = parts(minus_sum**2 - 4 * product)
    return int((num * den).content()).bit_length() > 2000


def _pair(p: RationalFunction, cs: list[RationalFunction], namer: Namer) -> Written:
    product, minus_sum, _ = coefficients(p)
    discriminant = minus_sum**2 - 4 * product
    # Each c is (a z + b) / p'(z), and p' is ±(s_1 - s_2) at the two roots.
    lines = [[*coefficients(reduce(c * p.derivative(s), p)), ZERO][:2] for c in cs]
    if _is_negative(discriminant):
        omega = _square_root(-discriminant / 4)
        cosine = _in_time([a for _, a in lines]) * sympy.cos(omega * t)
        sine = _in_time([b - a * minus_sum / 2 for b, a in lines]) * sympy.sin(omega * t) / omega
        return (cosine + sine) * _exp(-minus_sum / 2), []

    one, two = Name(namer.fresh("s", numbered=True)), Name(namer.fresh("s", numbered=True))
    scale = next(c for line in lines for c in reversed(line) if c)

    def weight(own: Name, other: Name) -> sympy.Expr:
        total = sympy.S.Zero
        for k, (b, a) in enumerate(lines):
            shifted = b - a * minus_sum  # since own = sum - other
            if _size(shifted) < _size(b):
                total += ((shifted / scale).expr - (a / scale).expr * other) * t**k
            else:
                total += ((b / scale).expr + (a / scale).expr * own) * t**k
        return total

    first, second = weight(one, two), weight(two, one)
    if all(term.could_extract_minus_sign() for term in sympy.Add.make_args(first)):
        top = sympy.exp(two * t) * (-second) - sympy.exp(one * t) * (-first)
    else:
        top = first * sympy.exp(one * t) - second * sympy.exp(two * t)
    centre, radical = minus_sum.expr, _square_root(discriminant)
    if centre.is_Add:
        centre = sympy.Mul(-1, centre, evaluate=False)
        both = sympy.Add(centre, PLUS_MINUS * radical, evaluate=False)
    else:
        both = -centre + PLUS_MINUS * radical
    roots = Definition((one, two), scaled(sympy.S.Half, both))
    return sympy.Mul(scale.expr, top, 1 / (one - two)), [roots]


def _is_negative(f: RationalFunction) -> bool:
    """True if plainly so for positive symbols. Either way of writing the pair is valid."""
    _, num, den = parts(f)
    content, factors = (num * den).factor_squarefree()
    odd = [factor for factor, k in factors if k % 2]
    return content < 0 and all(c > 0 for factor in odd for c in factor.coeffs())


def _square_root(f: RationalFunction) -> sympy.Expr:
    """One of the two roots, with square factors drawn out."""
    gens, num, den = parts(f)
    content, factors = (num * den).factor_squarefree()
    whole, under = sympy.sqrt(abs(int(content))).as_coeff_Mul()
    outside = RationalFunction(whole) / f.denominator
    inside = RationalFunction(under**2 * (1 if content > 0 else -1))
    for factor, k in factors:
        outside *= polynomial(gens, factor) ** (int(k) // 2)
        inside *= polynomial(gens, factor) ** (int(k) % 2)
    return outside.expr * sympy.sqrt(sympy.expand(inside.expr))


def _over_roots(
    p: RationalFunction, cs: list[RationalFunction], z: sympy.Symbol, namer: Namer
) -> Written:
    p = p.numerator
    slope = p.derivative(s)
    stem = namer.fresh("P")
    name, derived = Name(f"{stem}({z})"), Name(f"{stem}'({z})")
    terms = []
    for k, c in enumerate(cs):
        power = 2 * len(cs) - 1 - k  # how often p' divides the denominator of such a residue
        weight = c * slope**power
        if degree(weight) == degree(p) - 1:
            # For a first-passage transform, z * numerator - p is far shorter than the numerator.
            shorter = divide(weight.numerator * S, p)[1] / (S * weight.denominator)
            weight = min(weight, shorter, key=_size)
        terms.append(tidy(*parts(weight), z) * t**k / derived**power)
    summand = sympy.Add(*terms) * sympy.exp(z * t)
    return SumOverRoots(summand, z, name), [
        Definition((name,), tidy(*parts(p), z)),
        Definition((derived,), tidy(*parts(slope), z), obvious=True),
    ]
