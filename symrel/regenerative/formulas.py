"""Closed forms: rational functions in the symbols and in the laws' transforms at the rates."""

from __future__ import annotations

from collections.abc import Hashable

import sympy
from sympy.core.function import AppliedUndef

from symrel import algebra
from symrel.algebra import univariate
from symrel.algebra.rational import RationalFunction
from symrel.budget import require
from symrel.markov import arithmetics
from symrel.method.protocol import EVAL, Derived, Refusal
from symrel.model.arithmetic import Value, normal, sign
from symrel.model.laws import Deterministic, General, Law
from symrel.regenerative import explicit, steps, sums
from symrel.regenerative.form import Regenerations, end_of
from symrel.regenerative.kernel import Kernel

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
        whole = sympy.Matrix(matrix).charpoly(z := sympy.Dummy()).as_expr().subs(z, algebra.s)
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
    numbers = _Symbols(sympy.Symbol(algebra.Namer(form.values()).fresh("x"), positive=True))
    s: RationalFunction | int = algebra.S if quantity == "laplace" else 0
    periods = Kernel(form, numbers, s).periods()
    found = sums.solve(form, quantity, numbers, arithmetics.symbolic(form.chain), periods, s)
    earnings = sums.earnings_of(form, quantity)
    earned = [period.earned(earnings, numbers) for period in periods]
    return Derived(
        _named(_with_positive_factors(found.expr)),
        f"{steps.name(form)}, fraction-free elimination",
        steps.describe(form) + steps.equations(form, quantity, periods, earned),
        lambda: found,
    )


def _named(expr: sympy.Expr) -> algebra.ClosedForm:
    integrals, namer = sorted(expr.atoms(sympy.Integral), key=str), algebra.Namer([expr])
    names = {x: algebra.Name(namer.fresh("I", numbered=True)) for x in integrals}
    definitions = tuple(algebra.Definition((name,), x) for x, name in names.items())
    return algebra.ClosedForm(expr.xreplace(names), definitions)


def _with_positive_factors(expr: sympy.Expr) -> sympy.Expr:
    """1 - G rather than G - 1, as far as one sample tells. The value is the same either way."""

    def sample(x: sympy.Expr) -> sympy.Expr:
        x = x.replace(lambda y: isinstance(y, sympy.Integral), lambda _: sympy.Rational(1, 9))
        x = x.replace(lambda y: isinstance(y, AppliedUndef), lambda y: sympy.exp(-y.args[0] / 7))
        return x.doit().xreplace(dict.fromkeys(x.free_symbols, sympy.Rational(1, 7)))

    side, factors = 1, []
    for factor in sympy.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        is_short = base.is_Add and power.is_Integer and len(base.args) <= 200
        if is_short and (value := sample(base).evalf(5, maxn=400)).is_Float and value < 0:
            side, factor = -side if power % 2 else side, (-base) ** power
        factors.append(factor)
    number = sympy.Mul(side, *(x for x in factors if x.is_Rational))
    return algebra.tidy.scaled(number, sympy.Mul(*(x for x in factors if not x.is_Rational)))
