"""A sequence a_1, a_2, ... with a linear recurrence, and its closed form in the roots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel.algebra import linear, univariate
from symrel.algebra.closed_form import PLUS_MINUS, Definition, Name, Namer, SumOverRoots
from symrel.algebra.exponential import inverse_laplace, modes
from symrel.algebra.polynomials import factored
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.algebra.signs import Signs
from symrel.algebra.tidy import tidy
from symrel.algebra.univariate import ONE, ZERO, Mode, S, coefficients, degree
from symrel.algebra.variables import s
from symrel.families.transfer import Transfer, useful, valued
from symrel.model.component import Component
from symrel.structure.probability import Pair

_SHIFTS = (0, -1, 1)  # of the exponent from n, to find the shortest weights


@dataclass(frozen=True)
class Recurrent:
    """`transform` is the sum of a_n / s^n. In lowest terms, it gives the shortest recurrence."""

    transform: RationalFunction

    @cached_property
    def polynomial(self) -> RationalFunction:
        """The characteristic polynomial: monic in s, and without its roots at 0."""
        found = univariate.monic(self.transform.denominator)
        return found / S ** next(k for k, c in enumerate(coefficients(found)) if c)

    @property
    def start(self) -> int:
        """The least n from which the roots alone give a_n."""
        return degree(self.transform.denominator) - degree(self.polynomial) + 1

    @property
    def recurrence(self) -> list[RationalFunction]:
        """The factors of a_(n-1), a_(n-2), ... in a_n."""
        return [-c for c in reversed(coefficients(self.polynomial)[:-1])]

    def initial(self) -> list[RationalFunction]:
        """The terms that the recurrence does not give."""
        found, rest = [], self.transform
        for _ in range(degree(self.transform.denominator)):
            found.append(univariate.divide((rest * S).numerator, (rest * S).denominator)[0])
            rest = rest * S - found[-1]
        return found

    def generating_function(self, z: sympy.Symbol) -> sympy.Expr:
        inverted = self.transform.substitute({s: 1 / S})
        scale = coefficients(inverted.denominator)[0]
        above, below = (written(x / scale, z) for x in (inverted.numerator, inverted.denominator))
        return above / below


def chance_up(transfer: Transfer, ups: Mapping[Component, RationalFunction]) -> Recurrent:
    """first · (sI - M)^-1 · last, over the states from which the system can still work."""
    chances: dict[Component, Pair[RationalFunction]] = {x: (up, 1 - up) for x, up in ups.items()}
    flat = [x for kind in transfer.kinds for x in chances[kind]]
    first, *rows = (
        {k: x for k, x in valued(row, flat).items() if x}
        for row in (transfer.first, *transfer.matrix)
    )
    last = [transfer.ending(k, chances)[0] for k in range(len(rows))]
    states = set(useful(first, rows, (k for k, x in enumerate(last) if x)))
    if not states:
        return Recurrent(ZERO)
    matrix = {
        k: {j: -x for j, x in rows[k].items() if j in states} | {k: S - rows[k].get(k, ZERO)}
        for k in states
    }
    # One more unknown is the sum that is wanted, so that only one quotient is reduced.
    total = len(rows)
    matrix[total] = {k: -x for k, x in first.items() if k in states} | {total: ONE}
    right = {k: last[k] for k in states} | {total: ZERO}
    return Recurrent(linear.solve(matrix, right, [total])[total])


def written(f: RationalFunction, variable: sympy.Symbol = s) -> sympy.Expr:
    return tidy(*parts(f), variable)


class Writer:
    """Writes sequences in their roots. Those that share a root share its name."""

    def __init__(self, size: sympy.Expr, namer: Namer) -> None:
        self._n, self._namer = size, namer
        self._z = sympy.Symbol(namer.fresh("z"))
        self._named: dict[RationalFunction, list[Definition]] = {}

    @property
    def definitions(self) -> tuple[Definition, ...]:
        return tuple(x for own in self._named.values() for x in own)

    def closed(self, sequence: Recurrent) -> sympy.Expr:
        """For every n from 1 on. A root at 0 corrects one of the first terms."""
        # a_n is the derivative of order n - 1, at 0, of the function with this Laplace transform.
        found = modes(inverse_laplace(sequence.transform)) if sequence.transform else []
        return sympy.Add(*map(self._of_mode, found))

    def _of_mode(self, mode: Mode) -> sympy.Expr:
        (p, weights), n = mode, self._n
        if p == S:
            return sympy.Add(
                *(
                    written(c) * sympy.factorial(k) * sympy.KroneckerDelta(n, k + 1)
                    for k, c in enumerate(weights)
                )
            )
        # The factor of root^n is a polynomial in the size, for which m stands.
        m = sympy.Dummy("m")
        falling, weight = ONE, ZERO
        for k, c in enumerate(weights):
            weight += univariate.reduce(c / S ** (k + 1), p) * falling
            falling *= RationalFunction(m) - (k + 1)
        slope = p.derivative(s)
        shifts = dict.fromkeys((*_SHIFTS, *[degree(p)] * (degree(p) > 1)))
        options = {k: univariate.reduce(weight * slope / S**k, p) for k in shifts}
        shift = min(options, key=lambda k: _length(options[k]))
        weight, power = options[shift], n + shift
        if degree(p) == 1:
            return written(weight).xreplace({m: n}) * written(-coefficients(p)[0]) ** power
        z = self._z
        term = written(weight, z).xreplace({m: n}) * z**power
        if degree(p) > 2:
            own, derived = self._polynomial(p)
            return SumOverRoots(term / derived, z, own)
        upper, lower = self._roots(p)
        factor, term = term.as_independent(z, as_Add=False)
        return factor * (term.xreplace({z: upper}) - term.xreplace({z: lower})) / (upper - lower)

    def _roots(self, p: RationalFunction) -> tuple[Name, ...]:
        """Of a monic quadratic."""
        if p not in self._named:
            names = tuple(Name(self._namer.fresh("r", numbered=True)) for _ in range(2))
            self._named[p] = [Definition(names, quadratic_root(p, PLUS_MINUS))]
        return self._named[p][0].names

    def _polynomial(self, p: RationalFunction) -> list[Name]:
        """The names of a polynomial and of its derivative."""
        if p not in self._named:
            stem, z = self._namer.fresh("P"), self._z
            self._named[p] = [
                Definition((Name(f"{stem}({z})"),), written(p, z)),
                Definition((Name(f"{stem}'({z})"),), written(p.derivative(s), z), obvious=True),
            ]
        return [x.names[0] for x in self._named[p]]


def quadratic_root(p: RationalFunction, sign: sympy.Expr | None = None) -> sympy.Expr:
    """With `PLUS_MINUS` both roots of a monic p; else that with the larger real part."""
    constant, middle, _ = coefficients(p)
    inside, outside = middle**2 - 4 * constant, ONE
    gens, above, _ = parts(inside)
    for factor, power in factored(above)[1]:
        outside *= polynomial(gens, factor) ** (int(power) // 2)
    if sign is not None and Signs(gens).of(outside.expr) < 0:  # 1 - q, for the roots may swap
        outside = -outside
    radical, front = sympy.sqrt(written(inside / outside**2)), written(outside)
    if sign is None and not front.is_positive:
        return (written(-middle) + sympy.Abs(front) * radical) / 2
    radical *= 1 if sign is None else sign
    if (middle / outside).denominator != middle.denominator:
        return (written(-middle) + front * radical) / 2
    return front * (written(-middle / outside) + radical) / 2


def _length(f: RationalFunction) -> tuple[int, int]:
    _, above, below = parts(f)
    return len(above) + 2 * len(below), int(above.total_degree() + 2 * below.total_degree())
