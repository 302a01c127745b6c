"""From a series to the formula of its first terms, with the order of what is left out."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import sympy

from symrel import algebra
from symrel.algebra import ClosedForm, ExpPolynomial, RationalFunction
from symrel.algebra.explicit import explicit
from symrel.errors import NoMethodError
from symrel.method.protocol import Derived, Question, Solver
from symrel.model.base import Model
from symrel.model.forms import has_open_size, is_family, laws_of
from symrel.model.laws import Law
from symrel.notation.order import derivative_in
from symrel.result import Step
from symrel.series.functions import Expander
from symrel.series.laurent import Coefficient, ImpreciseError
from symrel.series.on_chain import Found
from symrel.series.routes import InfiniteError, Routes

_MORE = (0, 1, 3, 8, 20, 48)  # orders, where some cancel or are 0
_HIGHEST_POWER = 200
_PATIENCE = 3  # orders of nothing, after which no further term is sought


def first_terms(
    solver: Solver, model: Model, question: Question, small: Sequence[sympy.Symbol], count: int
) -> Derived:
    if has_open_size(model) or is_family(model):
        return of_formula(solver, model, solver.derive(model, question), small, count)
    return _terms(solver, model, small, count, lambda routes: routes.series(model, question))


def of_formula(
    solver: Solver, model: Model, derived: Derived, small: Sequence[sympy.Symbol], count: int
) -> Derived:
    if derived.series is None:
        return _terms(solver, model, small, count, lambda routes: routes.of_formula(derived))
    terms, rest = derived.series(small, count)
    notes = (*derived.notes, *derived.series_notes(count))
    # The first few sizes may have terms of their own, which a reader can do without.
    first = {
        x: max(x.args, key=lambda y: bool(y.is_Integer))
        for term in terms
        for x in term.atoms(sympy.KroneckerDelta)
    }
    if first:
        last = max(first, key=first.__getitem__)
        notes = tuple(x for x in notes if not x.startswith("holds for every"))
        notes += (f"these terms hold for {sum(last.args) - first[last]} > {first[last]}",)
        terms = [term.xreplace(dict.fromkeys(first, sympy.S.Zero)) for term in terms]
    derived = replace(derived, notes=notes)
    found = replace(derived, form=ClosedForm(sympy.Add(*terms)), rational=None, series=None)
    return _described(found, small, count, rest)


def _terms(
    solver: Solver,
    model: Model,
    small: Sequence[sympy.Symbol],
    count: int,
    find: Callable[[Routes], Found],
) -> Derived:
    laws: Collection[Law] = {law for _, _, law in laws_of(model)}
    for more in _MORE:
        routes = Routes(solver, Expander(small, count + more, laws))
        try:
            series, method = find(routes)
        except ImpreciseError:
            continue
        except InfiniteError as error:
            return error.args[0]
        except ZeroDivisionError:
            raise NoMethodError("this quantity divides by 0, so it has no series") from None
        terms = enumerate(map(_in_few_exponentials, series.terms))
        own = [(series.order + k, x) for k, x in terms if not _is_zero(x)]
        is_spent = bool(own) and series.known > own[-1][0] + _PATIENCE
        if len(own) >= count or series.known == math.inf or is_spent:
            order = own[count][0] if own[count:] else series.known
            rest = None if order == math.inf else sympy.Add(*small) ** int(order)
            found = _summed(own[:count], small, method, tuple(routes.notes))
            return _described(found, small, count, rest)
    raise NoMethodError(f"the first {count + _MORE[-1]} orders of this series cancel.")


def _in_few_exponentials(x: Coefficient) -> Coefficient:
    """exp(-a/4) and exp(-a/6) as powers of exp(-a/12), so that common factors cancel."""
    if not isinstance(x, RationalFunction):
        return x
    alike: dict[sympy.Expr, dict[sympy.Expr, sympy.Rational]] = {}
    for g in (g for g in algebra.parts(x)[0] if isinstance(g, sympy.exp)):
        number, rest = g.exp.as_coeff_Mul(rational=True)
        alike.setdefault(rest, {})[g] = number
    for rest, own in alike.items():
        step = sympy.gcd_list(list(own.values()))
        if len(own) > 1 and max(abs(number / step) for number in own.values()) <= _HIGHEST_POWER:
            base = RationalFunction(sympy.exp(-step * rest))
            x = x.substitute({g: base ** int(-number / step) for g, number in own.items()})
    return x


def _is_zero(x: Coefficient) -> bool:
    """Roots and exponentials may hide that it is."""
    if not (x and isinstance(x, RationalFunction)):
        return not x
    gens, above, _ = algebra.parts(x)
    is_plain = sum(not g.is_Symbol for g in gens) < 2 and not any(g.is_Pow for g in gens)
    return not is_plain and len(above) < 200 and sympy.expand(x.numerator.expr) == 0


def _summed(
    own: Sequence[tuple[float, Coefficient]],
    small: Sequence[sympy.Symbol],
    method: str,
    notes: tuple[str, ...],
) -> Derived:
    terms = [x for _, x in own]
    is_timed = any(isinstance(x, ExpPolynomial) for x in terms)

    def written(order: float, x: Coefficient) -> ClosedForm:
        """The power stands in front, so that a term that is a sum stays one."""
        power = small[0] ** int(order) if len(small) == 1 else sympy.S.One
        if not isinstance(x, ExpPolynomial):
            return ClosedForm(RationalFunction(x).expr)
        form = explicit(algebra.modes(x / power))
        return ClosedForm(power * form.body, form.definitions)

    bodies, definitions = algebra.merged([written(*pair) for pair in own])
    moments = {x for body in bodies for x in body.atoms(sympy.Subs) if x.point[0] == 0}
    notes += tuple(
        f"the derivative of order {k} of {name} at 0 is {'-' * (k % 2)}E[X^{k}]"
        for name, k in sorted(map(derivative_in, moments))
    )

    def transform() -> RationalFunction:
        return sum(terms, ExpPolynomial()).laplace()

    form = ClosedForm(sympy.Add(*bodies), definitions)
    return Derived(form, method, (), transform if is_timed else None, notes=notes)


def _described(
    found: Derived, small: Sequence[sympy.Symbol], count: int, rest: sympy.Expr | None
) -> Derived:
    names, what = (
        ", ".join(map(str, small)),
        "leading term" if count == 1 else f"first {count} terms",
    )
    step = Step(
        f"Each rate and chance is carried as a series in {names}, so that only the ways to fail "
        "that count in the lowest orders are followed."
    )
    left = "nothing is left out" if rest is None else f"what is left out is O({rest})"
    return replace(
        found,
        method=f"{found.method}; {what} in {names}",
        steps=(*found.steps, step),
        notes=(left, *found.notes),
    )
