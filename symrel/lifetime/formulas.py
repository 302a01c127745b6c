"""Closed forms, from that of R(t)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy

from symrel import algebra
from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer, SumOverRoots
from symrel.algebra.explicit import explicit
from symrel.algebra.univariate import divide
from symrel.algebra.variables import t
from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.independent import expansion
from symrel.lifetime import on_diagram
from symrel.lifetime.exponentials import gathered, inverse, quotient, tail, terms_of
from symrel.method.protocol import EVAL, Derived, Question, Refusal, Solver
from symrel.model.arithmetic import Value, normal, sign
from symrel.model.base import Model
from symrel.model.forms import as_written, laws_of
from symrel.model.laws import Deterministic
from symrel.model.mission import Mission
from symrel.result import Step
from symrel.structure.forms import with_slope

_SHORT = 150  # nodes of a formula that is worth writing out and rearranging


def _no_form(quantity: str, why: str) -> NoMethodError:
    return Refusal(f"{quantity} has no closed form: {why}", (EVAL,)).error()


def _has_roots(form: ClosedForm) -> bool:
    return form.body.has(SumOverRoots, sympy.cos) or any(d.names[1:] for d in form.definitions)


def _plain(form: ClosedForm) -> sympy.Expr | None:
    return form.expr if not _has_roots(form) and form.written_out_size() <= _SHORT else None


def _ratio(top: ClosedForm, bottom: ClosedForm) -> ClosedForm:
    """A part that both name is named once."""
    above, below = _plain(top), _plain(bottom)
    if above is not None and below is not None and (found := quotient(above, below)) is not None:
        return ClosedForm(found)
    known = {d.value: d.names for d in bottom.definitions}
    taken = {x.name for d in bottom.definitions for x in d.names}
    namer = Namer(
        x for form in (top, bottom) for d in form.definitions for x in (*d.names, d.value)
    )
    same, added = dict[sympy.Expr, sympy.Expr](), list[Definition]()
    for own in reversed(top.definitions):
        if (value := own.value.xreplace(same)) not in known:
            fresh = (Name(namer.fresh("u", True)) if x.name in taken else x for x in own.names)
            known[value] = tuple(fresh)
            added.insert(0, replace(own, names=known[value], value=value))
        same.update(zip(own.names, known[value], strict=True))
    return ClosedForm(top.body.xreplace(same) / bottom.body, (*added, *bottom.definitions))


def _used(form: ClosedForm) -> ClosedForm:
    needed, kept = set(form.body.free_symbols), []
    for own in form.definitions:
        if needed & set(own.names):
            needed |= own.value.free_symbols
            kept.append(own)
    return ClosedForm(form.body, tuple(kept))


def _density(model: Model, survival: Derived) -> Derived:
    form, transform = survival.form, survival.rational

    def rational() -> algebra.RationalFunction:
        """R(0) - s R*(s)."""
        assert transform is not None
        own = transform()
        return -divide(own.numerator * algebra.S, own.denominator)[1] / own.denominator

    if _has_roots(form) and transform:
        found = explicit(algebra.modes(algebra.inverse_laplace(rational())))
    elif (plain := _plain(form)) is not None:
        found = ClosedForm(gathered(-plain.diff(t)))
    elif not any(d.value.has(t) for d in form.definitions):
        found = ClosedForm(-form.body.diff(t), form.definitions)
    else:
        slope, named = with_slope(form, {t: sympy.S.One})
        found = _used(ClosedForm(-slope, named.definitions))
    has_jumps = any(isinstance(law, Deterministic) for _, _, law in laws_of(model))
    notes = ("R(t) may jump where a fixed time ends, which the density leaves out",) * has_jumps
    return Derived(
        found,
        f"{survival.method}; differentiated",
        (*survival.steps, Step("The density is minus the derivative of R(t).")),
        rational if transform else None,
        notes=survival.notes + notes,
    )


def _excess(solver: Solver, model: Model, survival: Derived) -> tuple[ClosedForm, str]:
    """The integral of R from t on."""
    form, plain = survival.form, _plain(survival.form)
    if solver.derive(model, Question("mttf")).form.body == sympy.oo:
        return ClosedForm(sympy.oo), "the system may never fail"
    terms = None if plain is None else terms_of(plain)
    if not terms and (units := on_diagram.units_of(model)) and on_diagram.has_terms(units):
        pairs, shape = expansion.terms_of(units)
        terms = {}
        for factor, rate in pairs:
            terms[rate * t**shape] = terms.get(rate * t**shape, sympy.S.Zero) + factor
    if terms and (found := tail(terms)) is not None:
        return ClosedForm(found), "integrated term by term"
    if survival.rational:
        own = survival.rational()
        left = algebra.inverse_laplace((own.substitute({algebra.s: 0}) - own) / algebra.S)
        return explicit(algebra.modes(left)), "integrated exactly"
    for _, role, law in laws_of(model):
        if role == "life" and law.survival(t) == plain:
            return ClosedForm(law.excess(t)), "integrated exactly"
    require("terms", form.written_out_size(), "the size of this closed form", algebra.TOO_LARGE)
    u = sympy.Symbol(Namer([form.expr]).fresh("u"), positive=True)
    body = sympy.Integral(form.expr.xreplace({t: u}), (u, t, sympy.oo))
    return ClosedForm(body), "left as an integral"


def _quantile(survival: Derived, level: Value) -> tuple[sympy.Expr, tuple[str, ...]]:
    plain = _plain(survival.form)
    terms = None if plain is None else terms_of(plain)
    if terms is None or (found := inverse(terms, sympy.S(1 - level))) is None:
        raise _no_form("quantile", "R(t) is no polynomial of low degree in one exponential")
    first, last = (sympy.factor(1 - x) for x in (sum(terms.values()), terms.get(sympy.S.Zero, 0)))
    early, late = (sign(normal(x)) for x in (level - first, last - level))
    if early in (0, -1) or late in (0, -1):
        return sympy.S.Zero if early in (0, -1) else sympy.oo, ()
    is_sure = (first == 0 or early == 1) and (last == 1 or late == 1)
    return found, (f"holds for a level between {first} and {last}",) * (not is_sure)


def _if_constant(form: ClosedForm) -> Callable[[], algebra.RationalFunction] | None:
    """The transform of a function of t that is a rational constant."""
    if form.definitions or form.body.has(t, sympy.oo) or not form.body.is_rational_function():
        return None
    return lambda: algebra.RationalFunction(form.body) / algebra.S


def derive(solver: Solver, model: Model, question: Question) -> Derived:
    quantity = question.quantity
    if as_written(model, Mission) and quantity != "hazard":
        raise _no_form(quantity, "R(t) changes its form from phase to phase")
    survival = solver.derive(model, Question("reliability"))
    if quantity == "density":
        return _density(model, survival)
    if quantity == "quantile":
        assert question.level is not None
        body, notes = _quantile(survival, question.level)
        steps = (*survival.steps, Step("R(t) = 1 - p is solved for its exponential, and then t."))
        method = f"{survival.method}; solved for t"
        return Derived(ClosedForm(body), method, steps, notes=survival.notes + notes)
    if survival.form.body == 0:
        raise NoMethodError(f"the system is down from the start, so it has no {quantity}.")
    if quantity == "hazard":
        above = solver.derive(model, Question("density"))
        step = Step("The hazard is the density divided by R(t).")
    else:
        top, how = _excess(solver, model, survival)
        above = replace(survival, form=top, method=f"{survival.method}; {how}")
        step = Step("The integral of R from t on is divided by R(t).")
    form = above.form if above.form.body == sympy.oo else _ratio(above.form, survival.form)
    method = f"{above.method}; over R(t)"
    transform = None if as_written(model, Mission) else _if_constant(form)
    return Derived(form, method, (*above.steps, step), transform, notes=above.notes)
