"""Long integers as the binomials, factorials and powers that they came from."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import sympy

_LONG = 10**18
_MOST_BITS = 14_000
_LARGEST_PRIME = 2000
_LARGEST_REST = 10**5
_MOST_TERMS = 6


def abridged(term: sympy.Expr, among: int = 1) -> sympy.Expr:
    """The term, for printing only. A bare number keeps its digits, as does a long polynomial."""
    if not term.is_Mul or among > _MOST_TERMS or not (number := term.args[0]).is_Rational:
        return term
    (top, above), (bottom, below) = _split(abs(number.p)), _split(number.q)
    if not (above or below):
        return term
    rest = sympy.Rational(top if number > 0 else -top, bottom)
    under = (sympy.Pow(x, -1, evaluate=False) for x in below)
    return sympy.Mul(rest, *above, *under, *term.args[1:], evaluate=False)


@lru_cache(maxsize=64)
def _split(n: int) -> tuple[int, tuple[sympy.Expr, ...]]:
    """A short number, and the factors that make it n."""
    if n < _LONG or n.bit_length() > _MOST_BITS:
        return n, ()
    rest, powers = n, {}
    for prime in sympy.sieve.primerange(_LARGEST_PRIME):
        if times := sympy.multiplicity(prime, rest):
            rest, powers[prime] = rest // prime**times, times
    if rest > 1:
        return n, ()
    found = [*_products(n, max(powers)), *_powers(n, powers)]
    # Of 100 C(150, 50) and 51 C(150, 51), the rounder is the likelier origin.
    return min(
        found, key=lambda x: (len(str(x[0]).rstrip("0")) + 3 * len(x[1]), x[0]), default=(n, ())
    )


def _products(n: int, prime: int) -> Iterator[tuple[int, tuple[sympy.Expr, ...]]]:
    """The top of a binomial or a factorial is seldom far above its largest prime factor."""
    least = n // _LARGEST_REST
    for top in range(prime, prime + 36):
        ways = falling = 1
        for k in range(1, top + 1):
            ways, falling = ways * (top - k + 1) // k, min(falling * (top - k + 1), n + 1)
            if ways > n:
                break
            if 2 * k <= top and ways > least and n % ways == 0:
                yield n // ways, (sympy.binomial(top, k, evaluate=False),)
            if falling > least and n % falling == 0:
                chosen = [sympy.binomial(top, k, evaluate=False)] * (k < top)
                yield n // falling, (*chosen, sympy.factorial(k, evaluate=False))


def _powers(n: int, powers: dict[int, int]) -> Iterator[tuple[int, tuple[sympy.Expr, ...]]]:
    for times in sorted(set(powers.values()) - {1}):
        base = math.prod(prime ** (k // times) for prime, k in powers.items())
        if max(base, rest := n // base**times) < _LARGEST_REST:
            yield rest, (sympy.Pow(base, times, evaluate=False),)
