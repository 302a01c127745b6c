"""Closed forms on the diagram, from the leaves' own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

import symrel.structure
from symrel import algebra
from symrel.algebra import ClosedForm, Definition, ExpPolynomial, Name, Namer, RationalFunction
from symrel.method.protocol import Derived
from symrel.nested.form import Nesting
from symrel.structure.forms import one_exponent

_FEW_TERMS = 40


def chance(nesting: Nesting, of_down: bool, is_timed: bool) -> Derived:
    own = nesting.each(lambda leaf: leaf.formulas(is_timed))
    used = {key: found if nesting.joint.ties else [found[of_down]] for key, found in own.items()}
    bodies, definitions = algebra.merged([x.form for found in used.values() for x in found])
    given = {key: [bodies.pop(0) for _ in found] for key, found in used.items()}
    if nesting.joint.ties:
        form = _tied(nesting, given, of_down)
    else:
        chances = {name: found[0] for name, found in given.items()}
        form = symrel.structure.closed_form(nesting.joint.structure, chances, of_down)
    form = ClosedForm(form.body, (*form.definitions, *definitions)).without_unused()

    def rational() -> RationalFunction:
        exact = {key: [x.rational() for x in found if x.rational] for key, found in own.items()}
        if not is_timed:
            return RationalFunction(nesting.joint.chances(exact)[of_down])
        in_time = {key: list(map(algebra.inverse_laplace, found)) for key, found in exact.items()}
        return (ExpPolynomial() + nesting.joint.chances(in_time)[of_down]).laplace()

    parts = [x for found in own.values() for x in found]
    notes = tuple(dict.fromkeys(note for x in parts for note in x.notes))
    is_rational = all(x.rational for x in parts)
    return Derived(form, nesting.describe(), (), rational if is_rational else None, notes=notes)


def _tied(nesting: Nesting, given: Mapping[str, Sequence[sympy.Expr]], of_down: bool) -> ClosedForm:
    """Multiplied out if that is short, and else in the outcomes' chances, which get names."""
    namer, names = Namer(x for own in given.values() for x in own), dict[sympy.Expr, sympy.Expr]()
    for x in (x for own in given.values() for x in own):
        if x not in names:
            names[x] = x if x.is_Atom else Name(namer.fresh("p", numbered=True))
    ring = dict(zip(names, algebra.common(names.values()), strict=True))
    whole = RationalFunction(
        nesting.joint.chances({k: [ring[x] for x in own] for k, own in given.items()})[of_down]
    )
    body = whole.expr
    meanings = {name: x for x, name in names.items() if name != x and body.has(name)}
    if len(algebra.parts(whole)[1]) <= 5 * _FEW_TERMS and not any(
        x.has(sympy.Piecewise) for x in names
    ):
        terms = sympy.Add.make_args(sympy.expand(body.xreplace(meanings)))
        if len(terms) <= _FEW_TERMS:
            return ClosedForm(sympy.Add(*map(one_exponent, terms)))
    return ClosedForm(body, tuple(Definition((name,), x) for name, x in meanings.items()))
