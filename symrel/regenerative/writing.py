"""Closed forms as an author would set them: short factors positive, long formulas in steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy

from symrel import algebra
from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer
from symrel.algebra.rational import RationalFunction
from symrel.algebra.signs import Signs
from symrel.budget import require
from symrel.markov.arithmetics import eliminate
from symrel.markov.rewards import Arithmetic
from symrel.regenerative import sums
from symrel.regenerative.form import Regenerations
from symrel.regenerative.kernel import Period

_LONGEST_SAMPLED = 120  # terms
_LONGEST_LINE = 16  # operations


def with_positive_factors(expr: sympy.Expr) -> sympy.Expr:
    """1 - G rather than G - 1, for the steps of a derivation."""
    if sum(len(x.args) for x in expr.atoms(sympy.Add)) > _LONGEST_SAMPLED:
        return expr
    return Signs().product([(expr, sympy.S.One)])


def with_named_integrals(form: ClosedForm) -> ClosedForm:
    parts = [form.body, *(own.value for own in form.definitions)]
    integrals, namer = {x for part in parts for x in part.atoms(sympy.Integral)}, Namer(parts)
    names = {x: Name(namer.fresh("I", numbered=True)) for x in sorted(integrals, key=str)}
    definitions = [Definition(own.names, own.value.xreplace(names)) for own in form.definitions]
    definitions += [Definition((name,), x) for x, name in names.items()]
    return ClosedForm(form.body.xreplace(names), tuple(definitions))


class _Sheet:
    """Lines of working, each of which may use those before it."""

    def __init__(self, namer: Namer) -> None:
        self._namer, self.lines = namer, dict[sympy.Expr, Name]()

    def named(self, value: sympy.Expr, stem: str) -> sympy.Expr:
        if value.is_Atom or (len(value.args) == 2 and all(x.is_Atom for x in value.args)):
            return value
        if value not in self.lines:
            require(
                "terms", 20 * len(self.lines), "the size of this closed form", algebra.TOO_LARGE
            )
            self.lines[value] = Name(self._namer.fresh(stem, numbered=True))
        return self.lines[value]


def _binary(operation: Callable[[sympy.Expr, sympy.Expr], sympy.Expr]) -> Callable[..., _Term]:
    def apply(a: _Term, b: _Term | int) -> _Term:
        found = operation(a.expr, b.expr if isinstance(b, _Term) else sympy.S(b))
        is_long = sympy.count_ops(found) > _LONGEST_LINE
        return _Term(a.sheet, a.sheet.named(found, "q") if is_long else found)

    return apply


class _Term:
    """A quotient gets a line of its own, so that nothing is multiplied out."""

    def __init__(self, sheet: _Sheet, expr: sympy.Expr) -> None:
        self.sheet, self.expr = sheet, expr

    __add__ = __radd__ = _binary(lambda a, b: a + b)
    __mul__ = __rmul__ = _binary(lambda a, b: a * b)
    __sub__, __rsub__ = _binary(lambda a, b: a - b), _binary(lambda a, b: b - a)
    __pow__, __rtruediv__ = _binary(lambda a, b: a**b), _binary(lambda a, b: b / a)

    def __neg__(self) -> _Term:
        return _Term(self.sheet, -self.expr)

    def __truediv__(self, other: _Term | int) -> _Term:
        below = self.sheet.named(other.expr, "q") if isinstance(other, _Term) else other
        return _Term(self.sheet, self.sheet.named(self.expr / below, "y"))


def in_steps(
    form: Regenerations,
    quantity: str,
    periods: list[Period[RationalFunction]],
    later: list[Period[RationalFunction]],
) -> ClosedForm:
    """With names for the periods' chances p and times m, and for the steps of an elimination."""
    sheet = _Sheet(Namer(form.values()))

    def term(stem: str, x: RationalFunction) -> _Term:
        return _Term(sheet, sheet.named(x.expr, stem))

    def on_sheet(period: Period[RationalFunction]) -> Period[_Term]:
        return period.mapped(partial(term, "p"), partial(term, "m"))

    arithmetic = Arithmetic(lambda x: _Term(sheet, sympy.S(x)), eliminate)
    s = _Term(sheet, algebra.s) if quantity == "laplace" else 0
    own, weighted = (list(map(on_sheet, x)) for x in (periods, later))
    body = sums.solve(form, quantity, arithmetic, own, weighted, s).expr
    body = next((value for value, name in sheet.lines.items() if name == body), body)
    needed, definitions = body.atoms(Name), []
    for value, name in reversed(sheet.lines.items()):
        if name in needed:
            needed |= value.atoms(Name)
            definitions.append(Definition((name,), value))
    return ClosedForm(body, tuple(definitions))
