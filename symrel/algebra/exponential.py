"""Exponential polynomials in t, and the exact inverse Laplace transform that gives them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import Any

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symrel import algebra
from symrel.algebra.balls import Enclosure, certify, sharpen, to_ball
from symrel.algebra.rational import RationalFunction
from symrel.algebra.univariate import (
    ONE,
    ZERO,
    S,
    coefficients,
    degree,
    divide,
    irreducible_factors,
    reduce,
    root_sums,
)
from symrel.algebra.variables import s, t
from symrel.errors import InputError, quoted

# (p, [c_0, c_1, ...]) stands for the sum of c_k(z) t^k e^{zt} over k and the roots z of p.
# p is monic and irreducible in s; each c_k is a rational function of s, read at s = z.
Mode = tuple[RationalFunction, list[RationalFunction]]


class ExpPolynomial:
    """A sum of terms c·t^k·e^{zt}, closed under +, *, convolution, derivative and integral.

    Conjugate exponents stay together as the roots of one polynomial, so all is exact.

    >>> from symrel import rates
    >>> lam, mu = rates("lam mu")
    >>> life = lam * ExpPolynomial.exp(-lam)
    >>> life.convolve(life).expr
    lam**2*t*exp(-lam*t)
    >>> (life * ExpPolynomial.exp(-mu)).integral().limit().expr
    lam/(lam + mu)
    """

    __slots__ = ("_modes",)
    _op_priority = 12  # so that a sympy expression on the left leaves the operation to us

    def __init__(self, constant: Any = 0) -> None:
        value = _constant(constant)
        self._modes: dict[RationalFunction, list[RationalFunction]] = {S: [value]} if value else {}

    @staticmethod
    def exp(exponent: Any, power: int = 0) -> ExpPolynomial:
        """The function t**power * exp(exponent * t)."""
        return _gather([(S - _constant(exponent), [*[ZERO] * power, ONE])])

    def __repr__(self) -> str:
        return f"ExpPolynomial({self.expr})"

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    @property
    def expr(self) -> sympy.Expr:
        """As sympy, in the symbol `symrel.t`."""
        return algebra.explicit.explicit(modes(self)).expr

    def __bool__(self) -> bool:
        return bool(self._modes)

    def __eq__(self, other: object) -> bool:
        return not self - other

    __hash__ = None  # type: ignore[assignment]

    def __neg__(self) -> ExpPolynomial:
        return self * -1

    def __add__(self, other: Any) -> ExpPolynomial:
        return _gather([*modes(self), *modes(_coerce(other))])

    def __sub__(self, other: Any) -> ExpPolynomial:
        return self + -_coerce(other)

    def __rsub__(self, other: Any) -> ExpPolynomial:
        return -self + other

    def __mul__(self, other: Any) -> ExpPolynomial:
        others = modes(_coerce(other))
        return _gather(mode for a in modes(self) for b in others for mode in _product(a, b))

    def __truediv__(self, constant: Any) -> ExpPolynomial:
        return self * (1 / _constant(constant))

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> ExpPolynomial:
        if exponent < 0:
            raise InputError("a negative power of an exponential polynomial is not one")
        return math.prod([self] * exponent, start=ExpPolynomial(1))

    def derivative(self) -> ExpPolynomial:
        """With respect to t."""
        return _gather(
            (p, [S * c + (k + 1) * above for k, (c, above) in enumerate(_padded(cs, cs[1:]))])
            for p, cs in modes(self)
        )

    def integral(self) -> ExpPolynomial:
        """From 0 to t."""
        return self.convolve(1)

    def convolve(self, other: Any) -> ExpPolynomial:
        """The integral of self(u) * other(t - u) over u from 0 to t."""
        left = [_transform(mode) for mode in modes(self)]
        right = [_transform(mode) for mode in modes(_coerce(other))]
        return _gather(mode for a in left for b in right for mode in _invert(a * b))

    def laplace(self) -> RationalFunction:
        """The transform, in the symbol `symrel.s`."""
        return sum(map(_transform, modes(self)), ZERO)

    def limit(self) -> RationalFunction:
        """The constant term: the limit for large t, provided that all other terms decay."""
        return self._modes.get(S, [ZERO])[0]

    def substitute(self, values: Mapping[sympy.Symbol, Any]) -> ExpPolynomial:
        """Give symbols values. Inverts the transform again, so poles are free to meet."""
        return inverse_laplace(self.laplace().substitute(values))

    def evaluate(self, at: Any, digits: int = 12) -> sympy.Float:
        """The value at t = `at`, correctly rounded. No symbol may be left."""
        return sympy.Float(certify(enclosure(self, _constant(at).expr), digits), digits)


def inverse_laplace(transform: Any) -> ExpPolynomial:
    """Invert a proper rational function of `s`, with any symbols in its coefficients.

    The answer holds for generic values of the symbols: where values make poles meet,
    use `ExpPolynomial.substitute`.

    >>> from symrel import s
    >>> inverse_laplace(1 / (s * (s + 1) ** 2)).expr
    -(t + 1)*exp(-t) + 1
    """
    if isinstance(transform, sympy.Expr):
        transform = transform.xreplace({x: s for x in transform.free_symbols if x.name == "s"})
    f = RationalFunction(transform)
    if degree(f) >= degree(f.denominator):
        raise InputError(f"{quoted(f.expr)} is not proper: it does not vanish as s grows")
    return _gather(_invert(f))


def modes(f: ExpPolynomial) -> list[Mode]:
    return list(f._modes.items())


def enclosure(f: ExpPolynomial, time: sympy.Expr) -> Enclosure:
    """Balls round f(time)."""
    if time == 0:
        initial = sum((_taylor(mode, 1)[0] for mode in modes(f)), ZERO).expr
        return sharpen(lambda: to_ball(initial))

    def listed(p: RationalFunction) -> list[sympy.Expr]:
        return [c.expr for c in coefficients(p)]

    exact = [
        (listed(p), [(listed(c.numerator), listed(c.denominator)) for c in cs])
        for p, cs in modes(f)
    ]

    def compute() -> arb:
        total, x = acb(0), to_ball(time)
        for p, cs in exact:
            roots = _roots(p)
            for k, (num, den) in enumerate(cs):
                top, bottom = (acb_poly([to_ball(c) for c in side]) for side in (num, den))
                total += x**k * sum(top(z) / bottom(z) * (z * x).exp() for z in roots)
        return total.real

    return sharpen(compute)


def _roots(p: list[sympy.Expr]) -> list[acb]:
    if all(c.is_Rational for c in p):
        return [z for z, _ in fmpq_poly([fmpq(c.p, c.q) for c in p]).complex_roots()]
    try:
        return acb_poly([to_ball(c) for c in p]).roots(tol=arb(2) ** (-ctx.prec // 2))
    except ValueError:  # not isolated at this precision; the caller raises it
        return [acb(arb.nan())]


def _constant(value: Any) -> RationalFunction:
    f = RationalFunction(value)
    if degree(f) > 0 or degree(f.denominator) > 0 or f.derivative(t):
        raise InputError(f"{quoted(f.expr)} is not a constant: it holds s or t")
    return f


def _coerce(value: Any) -> ExpPolynomial:
    return value if isinstance(value, ExpPolynomial) else ExpPolynomial(value)


def _padded(a: list[RationalFunction], b: list[RationalFunction]) -> Iterator[tuple[Any, Any]]:
    return zip_longest(a, b, fillvalue=ZERO)


def _gather(found: Iterable[Mode]) -> ExpPolynomial:
    """Add up modes, and drop what cancels, so that zero has no modes."""
    sums: dict[RationalFunction, list[RationalFunction]] = {}
    for p, cs in found:
        sums[p] = [a + b for a, b in _padded(sums[p], cs)] if p in sums else cs
    result = ExpPolynomial()
    for p, cs in sums.items():
        if degree(p) == 1:
            cs = [reduce(c, p) for c in cs]
        else:
            cs = [c if degree(c) < degree(p) or divide(c.numerator, p)[1] else ZERO for c in cs]
        while cs and not cs[-1]:
            cs.pop()
        if cs:
            result._modes[p] = cs
    return result


def _invert(f: RationalFunction) -> Iterator[Mode]:
    """The residues of f(s) e^{st}, one irreducible factor of the denominator at a time."""
    for p, order in irreducible_factors(f.denominator):
        # At a root z, p(z + u) = u * near(u), so f(z + u) = u^-order * rest(u) / near(u)^order.
        at_root = (lambda g, p=p: reduce(g, p)) if degree(p) <= 2 else (lambda g: g)
        series = [at_root(g) for g in _shifted(f * p**order, order)]
        near = [at_root(g) for g in _shifted(p, order + 1)[1:]]
        for _ in range(order if degree(p) > 1 else 0):
            for k in range(order):
                known = sum((near[j] * series[k - j] for j in range(1, k + 1)), ZERO)
                series[k] = at_root((series[k] - known) / near[0])
        yield p, [series[order - 1 - k] / math.factorial(k) for k in range(order)]


def _shifted(f: RationalFunction, count: int) -> list[RationalFunction]:
    """The first Taylor coefficients of f(s + u) in u."""
    series = [f]
    for k in range(1, count):
        series.append(series[-1].derivative(s) / k)
    return series


def _transform(mode: Mode) -> RationalFunction:
    p, cs = mode
    total = ZERO
    for c in reversed(cs):
        # The sum of c(z) / (s - z) over the roots is (c p' mod p) / p; a factor t is -d/ds.
        total = reduce(c * p.derivative(s), p) / p - total.derivative(s)
    return total


def _taylor(mode: Mode, count: int) -> list[RationalFunction]:
    """The derivatives at t = 0: the coefficients of the transform in powers of 1/s."""
    f = _transform(mode)
    whole = coefficients(divide(f.numerator * S**count, f.denominator)[0])
    return [*whole, *[ZERO] * (count - len(whole))][::-1]


def _product(a: Mode, b: Mode) -> Iterator[Mode]:
    (p, left), (q, right) = (a, b) if degree(a[0]) <= degree(b[0]) else (b, a)
    if degree(p) == 1:
        shift = {s: p}  # p is s - z, and a factor e^{zt} moves every pole by z
        if p != S:
            q, right = q.substitute(shift), [c.substitute(shift) for c in right]
        for k, c in enumerate(left):
            yield q, [*[ZERO] * k, *(c * d for d in right)]
        return
    # The poles of the product are known, and Leibniz's rule at t = 0 fixes the numerator.
    den = root_sums(p, q) ** (len(left) + len(right) - 1)
    size = degree(den)
    f, g = _taylor(a, size), _taylor(b, size)
    series = ZERO
    for n in range(size):
        series = series * S + sum((math.comb(n, k) * f[k] * g[n - k] for k in range(n + 1)), ZERO)
    yield from _invert(divide(series * den, S**size)[0] / den)
