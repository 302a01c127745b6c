"""Closed forms: rational functions in the symbols and in the laws' transforms at the rates."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import cache

import sympy

from symrel import algebra
from symrel.algebra import univariate
from symrel.algebra.rational import RationalFunction
from symrel.budget import limit, limits, require
from symrel.errors import LimitError
from symrel.markov import arithmetics
from symrel.method.protocol import EVAL, Derived, Refusal
from symrel.model.arithmetic import Value, normal, sign
from symrel.model.laws import Deterministic, General, Law
from symrel.regenerative import explicit, steps, sums, writing
from symrel.regenerative.form import Regenerations, end_of

_FEW_TERMS = 24
_FUNCTIONS = explicit.Functions(
    RationalFunction,
    lambda x: RationalFunction(sympy.exp(x.expr)),
    lambda x, y: RationalFunction(sympy.expand(x.expr) ** y),
)


class _Symbols:
    convert = staticmethod(RationalFunction)

    def __init__(self, x: sympy.Symbol) -> None:
        self._x = x

    def weighted(
        self, laws: tuple[Law, ...], winner: int, z: RationalFunction, count: int
    ) -> list[RationalFunction]:
        if explicit.is_explicit(laws):
            return explicit.weighted(laws, winner, z, count, _FUNCTIONS)
        return [RationalFunction(self._one(laws, winner, z.expr, k)) for k in range(count)]

    def _one(self, laws: tuple[Law, ...], winner: int, z: sympy.Expr, k: int) -> Value:
        law, x, end = laws[winner], self._x, end_of(laws)
        rest = laws[:winner] + laws[winner + 1 :]
        others = [own for own in rest if not isinstance(own, Deterministic)]
        if len(laws) == 1 and isinstance(law, General):
            return law.weighted(k, z)
        if len(laws) == 1 and z == 0:
            return law.moment(k)
        if isinstance(law, Deterministic):
            running = sympy.Mul(*(own.survival(sympy.S(law.d)) for own in others))
            return law.d**k * sympy.exp(-z * law.d) * running
        if z == 0 and k == 0 and not others and end is not None:
            return 1 - law.survival(sympy.S(end))
        inside = x**k * sympy.exp(-z * x) * law.density(x)
        inside *= sympy.Mul(*(own.survival(x) for own in others))
        return sympy.Integral(inside, (x, law.shortest(), sympy.oo if end is None else end))

    def eigenvalues(self, matrix: list[list[Value]]) -> list[tuple[Hashable, RationalFunction]]:
        if len(matrix) == 1:
            return [(root := RationalFunction(matrix[0][0]), root)]
        what = f"a closed form for a cycle of {len(matrix):,} states under one clock"
        require("work", 1e6 * len(matrix) ** 4, what, algebra.TOO_LARGE)
        terms = reversed(sympy.Matrix(matrix).charpoly().all_coeffs())
        whole = sympy.Add(*(x * algebra.s**k for k, x in enumerate(terms)))
        found = []
        for factor, times in univariate.irreducible_factors(RationalFunction(whole)):
            last, *rest = univariate.coefficients(factor)
            if len(rest) == 2 and sign(normal(square := (rest[0] ** 2 - 4 * last).expr)) != -1:
                found += [(side * sympy.sqrt(square) - rest[0]) / 2 for side in (1, -1)] * times
            elif len(rest) == 1:
                found += [-last] * times
            else:
                reason = (
                    "while a general clock runs, other events can undo each other, and their "
                    f"rates of decay are the roots of a polynomial of degree {len(rest)}"
                )
                raise Refusal(f"no closed form: {reason}", (EVAL,)).error()
        return [(root, root) for root in found]


def closed_form(form: Regenerations, quantity: str) -> Derived:
    terms = 8 * sum(len(stay.states) ** 2 for stays in form.stays for stay in stays)
    require("terms", terms, "the size of this closed form", algebra.TOO_LARGE)
    numbers = _Symbols(sympy.Symbol(algebra.Namer(form.values()).fresh("x"), positive=True))
    s: RationalFunction | int = algebra.S if quantity == "laplace" else 0
    periods, later = sums.periods_of(form, quantity, numbers, s)

    @cache
    def whole() -> RationalFunction:
        return sums.solve(form, quantity, arithmetics.symbolic(form.chain), periods, later, s)

    # One quotient is the better form while it is short.
    found, how = None, "fraction-free elimination"
    with suppress(LimitError), limits(terms=min(limit("terms"), 30 * _FEW_TERMS)):
        if sum(map(len, algebra.parts(whole())[1:])) <= _FEW_TERMS:
            found = algebra.ClosedForm(whole().expr)
    if found is None:
        found, how = writing.in_steps(form, quantity, periods, later), "state elimination"
    earnings = sums.earnings_of(form, quantity)
    earned = [period.earned(earnings, RationalFunction) for period in periods]
    return Derived(
        writing.with_named_integrals(found),
        f"{steps.name(form)}, {how}",
        steps.describe(form) + steps.equations(form, quantity, periods, earned),
        whole,
    )
