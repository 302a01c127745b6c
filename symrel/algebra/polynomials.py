"""FLINT's integer polynomials, kept within the limits."""

from __future__ import annotations

import math

import sympy
from flint import fmpq_mpoly_ctx, fmpz_mpoly

from symrel.budget import require, require_number

Generators = tuple[sympy.Expr, ...]

_FEW_TERMS = 16  # checking the limits would take longer than such a product

TOO_LARGE = (
    "Give some symbols values with --set, or ask for the first terms with --leading, "
    "or for numbers with symrel eval."
)


def multiply(a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
    """The product, unless it is past the limits."""
    if (size := len(a) * len(b)) <= _FEW_TERMS:
        return a * b
    if a.is_one() or b.is_one():
        return b if a.is_one() else a
    require("work", 16 * size, "the size of this closed form", TOO_LARGE)
    if size > 10**8:  # a few of its terms show at once whether it is far too long
        short, long = sorted((a, b), key=len)
        sample = a.context().from_dict(dict(list(short.terms())[:: len(short) // 100 + 1]))
        require("terms", len(sample * long) / 4, "the size of this closed form", TOO_LARGE)
    product = a * b
    require("terms", len(product) / 4, "the size of this closed form", TOO_LARGE)
    return product


def cancelled(a: fmpz_mpoly, b: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly, fmpz_mpoly]:
    """Each without their greatest common divisor, and that."""
    shared = a if a.is_one() else b if b.is_one() else a.gcd(b)
    return (a, b, shared) if shared.is_one() else (a / shared, b / shared, shared)


def factored(p: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content, and the irreducible factors with their multiplicities."""
    try:
        content, found = p.factor()
    except OverflowError:  # python-flint 0.9 cannot sort factors that have long coefficients
        ring = p.context()
        content, rational = fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(p.to_dict()).factor()
        found = [(ring.from_dict({m: c.p for m, c in f.terms()}), k) for f, k in rational]
    return int(content), [(factor, int(k)) for factor, k in found]


def power(p: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
    if exponent < 2:
        return p**exponent
    largest = max(map(abs, p.coeffs()), default=1)
    require_number(exponent * math.log2(int(largest)), "a power")
    if len(p) < 2:
        return p**exponent
    half = power(p, exponent // 2)
    return multiply(multiply(half, half), p ** (exponent % 2))


def by_powers(p: fmpz_mpoly, k: int) -> dict[int, fmpz_mpoly]:
    """The nonzero coefficients of `p` as a polynomial in its k-th variable."""
    groups: dict[int, dict[tuple[int, ...], object]] = {}
    for m, c in p.terms():
        groups.setdefault(int(m[k]), {})[(*m[:k], 0, *m[k + 1 :])] = c
    return {exponent: p.context().from_dict(terms) for exponent, terms in groups.items()}
