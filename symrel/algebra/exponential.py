"""Exponential polynomials in t, and the exact inverse Laplace transform that gives them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import cast

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symrel.algebra.balls import Enclosure, certify, sharpen, to_ball
from symrel.algebra.explicit import explicit
from symrel.algebra.rational import TOO_LARGE, Operand, RationalFunction
from symrel.algebra.univariate import (
    ONE,
    ZERO,
    Mode,
    S,
    coefficients,
    degree,
    divide,
    irreducible_factors,
    reduce,
    root_sums,
)
from symrel.algebra.variables import s, t
from symrel.budget import require
from symrel.errors import InputError, quoted


class ExpPolynomial:
    """An exponential polynomial: a sum of terms c·t^k·e^{zt}, as is R(t) of any Markov chain.

    These are closed under `+`, `-`, `*`, whole powers, convolution, derivative and integral.
    Conjugate exponents stay together as the roots of one polynomial, so all is exact. Build one
    from `ExpPolynomial.exp`, or by `inverse_laplace`.

    Parameters
    ----------
    constant : number or sympy expression, default 0
        The value of the constant function. It may hold any symbol but `s` and `t`.

    Examples
    --------
    >>> import symrel as sr
    >>> lam, mu = sr.rates("lam mu")
    >>> exp = sr.algebra.ExpPolynomial.exp
    >>> life = lam * exp(-lam)
    >>> life.convolve(life).expr
    lam**2*t*exp(-lam*t)
    >>> (life * exp(-mu)).integral().limit().expr
    lam/(lam + mu)
    """

    __slots__ = ("_modes",)
    _op_priority = 12  # so that a sympy expression on the left leaves the operation to us

    def __init__(self, constant: Operand = 0) -> None:
        value = _constant(constant)
        self._modes: dict[RationalFunction, list[RationalFunction]] = {S: [value]} if value else {}

    @staticmethod
    def exp(exponent: Operand, power: int = 0) -> ExpPolynomial:
        """The function `t**power * exp(exponent * t)`.

        Parameters
        ----------
        exponent : number or sympy expression
            Free of `s` and `t`, and negative for a decay.
        power : int, default 0
            The power of t.
        """
        return _gather([(S - _constant(exponent), [*[ZERO] * power, ONE])])

    def __repr__(self) -> str:
        return f"ExpPolynomial({self.expr})"

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    @property
    def expr(self) -> sympy.Expr:
        """As sympy, in the symbol `symrel.t`."""
        return explicit(modes(self)).expr

    def __bool__(self) -> bool:
        return bool(self._modes)

    def __eq__(self, other: object) -> bool:
        return not self - cast("Operand", other)

    __hash__ = None  # type: ignore[assignment]

    def __neg__(self) -> ExpPolynomial:
        return self * -1

    def __add__(self, other: Operand) -> ExpPolynomial:
        return _gather([*modes(self), *modes(_coerce(other))])

    def __sub__(self, other: Operand) -> ExpPolynomial:
        return self + -_coerce(other)

    def __rsub__(self, other: Operand) -> ExpPolynomial:
        return -self + other

    def __mul__(self, other: Operand) -> ExpPolynomial:
        others = modes(_coerce(other))
        require(
            "terms", len(self._modes) * len(others) / 4, "this product of exponentials", TOO_LARGE
        )
        return _gather(mode for a in modes(self) for b in others for mode in _product(a, b))

    def __truediv__(self, constant: Operand) -> ExpPolynomial:
        return self * (1 / _constant(constant))

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> ExpPolynomial:
        if exponent < 0:
            raise InputError("a negative power of an exponential polynomial is not one")
        return math.prod([self] * exponent, start=ExpPolynomial(1))

    def derivative(self) -> ExpPolynomial:
        """The derivative with respect to t."""
        return _gather(
            (p, [S * c + (k + 1) * above for k, (c, above) in enumerate(_padded(cs, cs[1:]))])
            for p, cs in modes(self)
        )

    def integral(self) -> ExpPolynomial:
        """The integral from 0 to t."""
        return self.convolve(1)

    def convolve(self, other: Operand) -> ExpPolynomial:
        """The integral of `self(u) * other(t - u)` over u from 0 to t.

        Parameters
        ----------
        other : ExpPolynomial or constant
            If both are densities of independent times, the result is that of their sum.
        """
        left = [_transform(mode) for mode in modes(self)]
        right = [_transform(mode) for mode in modes(_coerce(other))]
        return _gather(mode for a in left for b in right for mode in _invert(a * b))

    def laplace(self) -> RationalFunction:
        """The Laplace transform, in the symbol `symrel.s`."""
        return sum(map(_transform, modes(self)), ZERO)

    def limit(self) -> RationalFunction:
        """The constant term: the limit for large t, provided that all other terms decay."""
        return self._modes.get(S, [ZERO])[0]

    def substitute(self, values: Mapping[sympy.Symbol, Operand]) -> ExpPolynomial:
        """The function with values in place of symbols, also where they make exponents equal.

        Parameters
        ----------
        values : mapping
            For each symbol a number or a sympy expression.
        """
        return inverse_laplace(self.laplace().substitute(values))

    def evaluate(self, at: Operand, digits: int = 12) -> sympy.Float:
        """The value at one time, correctly rounded.

        Parameters
        ----------
        at : number
            The time t.
        digits : int, default 12
            How many significant digits.

        Raises
        ------
        InputError
            If a symbol is left.
        """
        return sympy.Float(certify(enclosure(self, _constant(at).expr), digits), digits)


def inverse_laplace(transform: Operand) -> ExpPolynomial:
    """The exact inverse Laplace transform of a rational function, by its residues.

    Parameters
    ----------
    transform : sympy expression or RationalFunction
        A proper rational function of `symrel.s`, with any symbols in its coefficients.

    Returns
    -------
    ExpPolynomial
        A function of `symrel.t`. It holds for generic values of the symbols: where values make
        poles meet, put them in by `ExpPolynomial.substitute`.

    Raises
    ------
    InputError
        If the transform does not vanish as s grows.
    NoMethodError
        If it is not rational in s.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.algebra.inverse_laplace(1 / (sr.s * (sr.s + 1) ** 2)).expr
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


def _constant(value: Operand) -> RationalFunction:
    f = RationalFunction(value)
    if degree(f) > 0 or degree(f.denominator) > 0 or f.derivative(t):
        raise InputError(f"{quoted(f.expr)} is not a constant: it holds s or t")
    return f


def _coerce(value: Operand) -> ExpPolynomial:
    return value if isinstance(value, ExpPolynomial) else ExpPolynomial(value)


def _padded(
    a: list[RationalFunction], b: list[RationalFunction]
) -> Iterator[tuple[RationalFunction, ...]]:
    return zip_longest(a, b, fillvalue=ZERO)


def _gather(found: Iterable[Mode]) -> ExpPolynomial:
    """Add up modes, and drop what cancels, so that zero has no modes."""
    sums: dict[RationalFunction, list[RationalFunction]] = {}
    for p, cs in found:
        sums[p] = [a + b for a, b in _padded(sums[p], cs)] if p in sums else cs
    result = ExpPolynomial()
    for p, cs in sums.items():
        if degree(p) == 1:
            cs = [reduce(c, p) if degree(c) > 0 or degree(c.denominator) > 0 else c for c in cs]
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
    if degree(q) == 1:  # the exponents add up, and the coefficients are free of s
        exponent = p + q - S
        for k, c in enumerate(left):
            yield exponent, [*[ZERO] * k, *(c * d for d in right)]
        return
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
