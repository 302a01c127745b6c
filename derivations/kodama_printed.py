"""Kodama's formulas as they stand in the copy we read, errors included.

They are only ever compared against. Lists of rates are indexed by state, with mu[0] = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from sympy import Expr, S, cosh, exp, factorial, sinh, sqrt

import symrel as sr

s, t = sr.s, sr.t
lam, mu = sr.rates("lambda mu")
Rates = Sequence[Expr]


def forward_polynomials(up: Rates, down: Rates) -> list[Expr]:
    """Q_0..Q_{n+1} of (3.25)."""
    Q = [S.One, (s + up[0]) / up[0]]
    for i in range(1, len(up)):
        Q.append(((s + up[i] + down[i]) * Q[i] - down[i] * Q[i - 1]) / up[i])
    return Q


def backward_polynomials(up: Rates, down: Rates) -> list[Expr]:
    """Q^0..Q^n of (3.25)."""
    n = len(up) - 1
    Q = [S.One, (s + up[n] + down[n]) / down[n]]
    for i in range(n - 1, 0, -1):
        Q.append(((s + up[i] + down[i]) * Q[n - i] - up[i] * Q[n - i - 1]) / down[i])
    return Q


def identical_polynomials(m: int, n: int) -> list[Expr]:
    """(3.29)."""
    Q = [S.One, (s + (m + n) * lam) / ((m + n) * lam)]
    for i in range(1, n + 1):
        rate = (m + n - i) * lam
        Q.append((Q[i] * (s + rate + i * mu) - i * mu * Q[i - 1]) / rate)
    return Q


def reliability(top: Expr, start: Expr, roots: Sequence[Expr]) -> Expr:
    """(3.30), from Q_{n+1}, Q_i and the roots of the first."""
    return sum(((top - start) / (s * top.diff(s)) * exp(s * t)).subs(s, x) for x in roots)


def mttf(up: Rates, down: Rates, i: int) -> Expr:
    """The last line of (3.31), and (3.35)."""

    def steps_back(k: int, l: int) -> Expr:
        return prod(down[j] / up[j] for j in range(k - l + 1, k + 1))

    return sum(
        1 / up[k] + sum(steps_back(k, l) for l in range(1, k + 1)) for k in range(i, len(up))
    )


def identical_mttf(m: int, n: int, i: int) -> Expr:
    """(3.34), and each side of the fraction (3.37)."""
    f = factorial
    return sum(
        f(m + n - l - 1) * f(l) * mu**k / (f(m + n - l + k) * f(l - k) * lam ** (k + 1))
        for l in range(i, n + 1)
        for k in range(l + 1)
    )


def moment_terms(up: Rates, down: Rates) -> tuple[list[Expr], list[Expr]]:
    """A_0..A_{n+1} and B_1^n..B_{n+1}^n of (3.40)."""
    A, B = [S.Zero, 1 / up[0]], [S.Zero, S.Zero]
    for i in range(1, len(up)):
        A.append((1 + down[i] * (A[i] - A[i - 1]) + up[i] * A[i]) / up[i])
        B.append((down[i] * B[i] + A[i]) / up[i])
    return A, [sum(B[i + 1 :]) for i in range(len(up))]


def identical_moment_terms(m: int, n: int) -> tuple[list[Expr], list[Expr]]:
    """(3.41), which the copy numbers (3.34) a second time."""
    return moment_terms([(m + n - i) * lam for i in range(n + 1)], [i * mu for i in range(n + 1)])


def unrepaired(up: Rates, i: int) -> Expr:
    """(5.1)."""
    states = range(i, len(up))
    return sum(
        prod(up[l] for l in states if l != k)
        / prod(up[l] - up[k] for l in states)
        * exp(-up[k] * t)
        for k in states
    )


def identical_unrepaired(m: int, n: int, i: int) -> Expr:
    """(5.2)."""
    f = factorial
    return sum(
        (-1) ** (n - k)
        * f(m + n)
        / (f(n - k) * f(k) * (m + n - k) * f(m - 1))
        * exp(-(m + n - k) * lam * t)
        for k in range(i, n + 1)
    )


_root = sqrt(lam**2 + 6 * lam * mu + mu**2)
_s1, _s2 = (-(3 * lam + mu) + _root) / 2, (-(3 * lam + mu) - _root) / 2
_both, _sum = lam + mu, 2 * lam + mu


def _by_roots(c: Expr) -> Expr:
    return (_s1 + c) / (_s1 - _s2) * exp(_s1 * t) + (_s2 + c) / (_s2 - _s1) * exp(_s2 * t)


def _hyperbolic(c: Expr) -> Expr:
    return exp(-(3 * lam + mu) * t / 2) * (cosh(_root * t / 2) + c / _root * sinh(_root * t / 2))


_PAIR = {
    "Q_0": S.One,
    "Q_2": s**2 / (2 * lam**2) + (3 * lam + mu) / (2 * lam**2) * s + 1,
    "s_1": _s1,
    "s_2": _s2,
}
EXAMPLES: dict[int, dict[str, Any]] = {
    1: {
        **_PAIR,
        "Q_1": (s + 2 * lam) / (2 * lam),
        "quotient": (s + 2 * lam + mu) / (2 * lam**2),
        "reliability": _by_roots(2 * lam + mu),
        "hyperbolic": _hyperbolic(lam + mu),
        "mttf": (2 * lam + mu) / (2 * lam**2),
        "improvement": 1 + mu / (2 * lam),
        "variance": mu**2 / (4 * lam**2) + 3 * mu / (2 * lam**3) + 1 / lam**2,
    },
    2: {
        **_PAIR,
        "quotient": (s + 3 * lam + mu) / (2 * lam**2),
        "reliability": _by_roots(3 * lam + mu),
        "hyperbolic": _hyperbolic(3 * lam + mu),
        "mttf": (3 * lam + mu) / (2 * lam**2),
        "improvement": (3 * lam + mu) / (2 * lam),
        "variance": mu**2 / (4 * lam**4) + 3 * mu / (2 * lam**3) + 5 / (4 * lam**2),
    },
    3: {
        "laplace": (s + 2 * lam) * (s + lam + mu) / ((s + lam) ** 2 * (s + _sum)),
        "reliability": exp(-lam * t)
        * (1 + lam * mu / _both * t + lam * mu / _both**2 * (exp(-_both * t) - 1)),
        "mttf": 2 * _both / (lam * _sum),
        "improvement": 2 * _both / _sum,
        "variance": 4 / _sum**2 + 10 * mu / (lam * _sum**2) + 2 * mu**2 / (lam**2 * _sum**2),
    },
    4: {
        "laplace": (s**2 + (4 * lam + mu) * s + lam * (3 * lam + 2 * mu))
        / ((s + lam) * (s + _sum)),
        "reliability": exp(-lam * t)
        * (1 + lam * mu / _both * t + lam**2 / _both**2 * (1 - exp(-_both * t))),
        "mttf": (3 * lam + 2 * mu) / (lam * _sum),
        "improvement": (3 * lam + mu) / _sum,
        "variance": 5 / _sum**2 + 8 * mu / (lam * _sum**2) + 2 * mu**2 / (lam**2 * _sum**2),
    },
}
