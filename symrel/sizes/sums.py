"""Sums and products between symbolic limits, closed where they close.

Nothing here searches: a sum closes if it is harmonic, or a polynomial times a power.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from itertools import count, product

import sympy
from sympy import Expr, S, Symbol, binomial, factorial

from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer

Term = Callable[[Expr], Expr]

FEW_TERMS = 6  # a sum of no more is written out
_HIGHEST_DEGREE = 4


class Letters:
    """The indices and the named parts of one formula, clear of the model's symbols."""

    def __init__(self, taken: Iterable[Symbol]) -> None:
        self._namer, self._indices = Namer(taken), list[Symbol]()
        self._named: dict[Expr, Name] = {}
        self._skipped = 0

    def beyond(self, depth: int) -> Letters:
        """For sums around those that use so many indices."""
        other = copy(self)
        other._skipped += depth
        return other

    def index(self, depth: int) -> Symbol:
        depth += self._skipped
        while len(self._indices) <= depth:
            stem = "jilquv"[len(self._indices) % 6]
            self._indices.append(Symbol(self._namer.fresh(stem), integer=True))
        return self._indices[depth]

    def named(self, stem: str, value: Expr) -> Expr:
        if value.is_Atom:
            return value
        if value not in self._named:
            self._named[value] = Name(self._namer.fresh(stem), positive=True)
        return self._named[value]

    def abbreviated(self, expr: Expr) -> Expr:
        """With the names put back for what they stand for."""
        return expr.xreplace({self.form(name).expr: name for name in self._named.values()})

    def form(self, body: Expr) -> ClosedForm:
        parts = (Definition((name,), value) for value, name in reversed(self._named.items()))
        return ClosedForm(body, tuple(parts)).without_unused()


def is_few(size: Expr) -> bool:
    return bool(size.is_Integer and size <= FEW_TERMS)


def in_steps(rate: Expr, step: Expr) -> Expr:
    """The quotient, term by term."""
    if (whole := sympy.cancel(rate / step)).is_polynomial():
        return sympy.expand(whole)
    return sympy.Add(*(x / step for x in sympy.Add.make_args(rate)))


def run(first: Expr, step: Expr, length: Expr) -> Expr:
    """first (first + step) (first + 2 step) ..., with so many factors."""
    length = S(length)
    if step == 0:
        return sympy.factor_terms(first) ** length
    x = in_steps(first, step)
    if is_few(length):
        return sympy.Mul(*(sympy.factor_terms(first + k * step) for k in range(length)))
    if all(c.is_Integer and y.is_Atom for y, c in x.as_coefficients_dict().items()):
        return step**length * factorial(x + length - 1) / factorial(x - 1)
    return step**length * sympy.rf(x, length)


def reciprocals(first: Expr, step: Expr, length: Expr, power: int = 1) -> Expr:
    """The sum of the powers -`power` of the factors of a `run`."""
    if step == 0:
        return length / sympy.factor_terms(first) ** power
    if is_few(length):
        return sympy.Add(*(sympy.factor_terms(first + k * step) ** -power for k in range(length)))
    x, order = in_steps(first, step), [power] * (power > 1)
    return (sympy.harmonic(x + length - 1, *order) - sympy.harmonic(x - 1, *order)) / step**power


def summed(term: Term, index: Symbol, low: Expr | int, high: Expr | int) -> Expr:
    low, high = S(low), S(high)
    if is_few(length := sympy.expand(high - low + 1)):
        return sympy.Add(*(joined(term(low + k)) for k in range(length)))
    body = joined(term(index))
    if body.has(sympy.Sum):
        return sympy.Sum(body, (index, low, high))
    closed = [_closed(x, index, low, high) for x in sympy.Add.make_args(body)]
    if None not in closed:
        return sympy.Add(*closed)
    outside, inside = body.as_independent(index, as_Add=False)
    return outside * sympy.Sum(inside, (index, low, high))


def _closed(term: Expr, j: Symbol, low: Expr, high: Expr) -> Expr | None:
    """For a polynomial in j times powers that have j in the exponent."""
    outside, ratio, polynomial = S.One, S.One, S.One
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if not factor.has(j):
            outside *= factor
        elif factor.is_polynomial(j):
            polynomial *= factor
        elif not base.has(j) and power.is_polynomial(j) and not power.diff(j).has(j):
            outside, ratio = outside * base ** power.subs(j, 0), ratio * base ** power.diff(j)
        else:
            return None
    if (degree := sympy.degree(polynomial, j)) > _HIGHEST_DEGREE or high == sympy.oo:
        return None
    # Newton's series: the differences of the polynomial are summed by parts.
    steps = [sympy.expand(polynomial)]
    for _ in range(max(degree, 0)):
        steps.append(sympy.expand(steps[-1].subs(j, j + 1) - steps[-1]))
    if sympy.cancel(gap := 1 - ratio) == 0:
        ways = (sympy.ff(high - low + 1, k) / factorial(k) for k in count(1))
        return outside * sympy.factor(sum(x.subs(j, low) * next(ways) for x in steps))
    rest = sum(x * ratio**k / gap**k for k, x in enumerate(steps)) * ratio**j
    return outside * (rest.subs(j, low) - rest.subs(j, high + 1)) / gap


def joined(term: Expr) -> Expr:
    """A product with neighbouring factorials cancelled, and binomials where three make one."""
    if not term.is_Mul:
        return term
    while (better := _rejoined(term)) is not None:
        term = better
    return sympy.powsimp(term, combine="exp")


def _rejoined(term: Expr) -> Expr | None:
    powers = {x: n for x, n in term.as_powers_dict().items() if n in (1, -1)}
    own = sorted(
        ((x.args[0], n) for x, n in powers.items() if isinstance(x, factorial)),
        key=sympy.default_sort_key,
    )
    for (a, n), (b, other) in product(own, own):
        if other == -n and is_few(a - b) and a - b > 0:
            return term * (sympy.rf(b + 1, a - b) * factorial(b) / factorial(a)) ** n
    for a, n in own:
        if powers.get(a + 1) == n:
            return term * (factorial(a + 1) / factorial(a) / (a + 1)) ** n
    for gap, (a, n), (b, same), (c, other) in product((0, 1), own, own, own):
        if a != b and n == same == -other and sympy.expand(c - a - b) == gap:
            if gap and a.as_coeff_Add()[0] > b.as_coeff_Add()[0]:
                continue
            whole = binomial(c, a + gap) * (a + 1) ** gap
            return term * (factorial(c) / factorial(a) / factorial(b) / whole) ** n
    return None


class _Rising(sympy.Function):
    """A rising factorial that can be differentiated by its first argument."""

    def fdiff(self, argindex: int = 1) -> Expr:
        x, length = self.args
        return self * (sympy.harmonic(x + length - 1) - sympy.harmonic(x - 1))


class _Choosing(sympy.Function):
    """The same for a binomial coefficient."""

    def fdiff(self, argindex: int = 1) -> Expr:
        x, k = self.args
        return self * (sympy.harmonic(x) - sympy.harmonic(x - k))


def slope_at_zero(expr: Expr, x: Symbol) -> Expr:
    slope = expr.replace(sympy.rf, _Rising).replace(binomial, _Choosing).diff(x)
    return slope.xreplace({x: S.Zero}).replace(_Rising, sympy.rf).replace(_Choosing, binomial)
