"""The value of a derivative: the routes, in order of preference."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flint import arb, ctx

from symrel.algebra import exponential
from symrel.algebra.balls import to_ball
from symrel.budget import limit, limits
from symrel.derivatives import differences, formulas, on_chain, on_diagram
from symrel.derivatives.setting import Setting
from symrel.derivatives.variation import (
    MOST_ORDERS,
    UndecidedError,
    Variation,
    decided,
    enclosure_of,
)
from symrel.errors import InputError, LimitError, NoMethodError, SymrelError
from symrel.lazy import sympy
from symrel.method.names import ALIASES
from symrel.method.protocol import Amount, Computed, Question, Solver
from symrel.model import arithmetic
from symrel.model.forms import as_written, components_of
from symrel.model.mission import Mission
from symrel.result import Grade

_SMALL = {"terms": 2000, "states": 400, "nodes": 300, "work": 10**7}
_FEW_COMPONENTS = 12
_LONGEST = 5000  # nodes of a formula


def compute(solver: Solver, setting: Setting, question: Question) -> Computed:
    """Exact or certified on a diagram, a chain or a small formula; else from differences."""
    if len(question.derivative) > MOST_ORDERS:
        raise InputError(f"numbers go up to the derivative of order {MOST_ORDERS}. Try: derive")
    change = Variation(setting, question.derivative)
    quantity = ALIASES.get(question.quantity, question.quantity)
    if quantity == "laplace" and change.at == 0:
        quantity = "mttf"
    plain = question._replace(quantity=quantity, derivative=(), origin=None)
    asked = change, plain
    if quantity == "density" and not as_written(setting.model, Mission):
        asked = Variation(setting, (*change.names, "t")), plain._replace(quantity="unreliability")
    for route in (on_diagram.compute, on_chain.compute):
        with suppress(UndecidedError, LimitError):
            if found := route(*asked):
                return found
    if not all(_moves(change, name) for name in change.names):
        own = solver.compute(setting.numeric, plain, setting.at)
        enclosure_of(own.value)
        return Computed(Fraction(0), "the model does not hold the symbol")
    with suppress(SymrelError):
        return _by_formula(solver, change, plain)
    return differences.compute(solver, change, plain)


def _moves(change: Variation, name: str) -> bool:
    return name in change.model.symbols or name in arithmetic.names(change.at or 0)


def _by_formula(solver: Solver, change: Variation, question: Question) -> Computed:
    if len(components_of(change.model)) > _FEW_COMPONENTS:
        raise UndecidedError("the formula would be long")
    with limits(**{name: min(most, limit(name)) for name, most in _SMALL.items()}):
        derived = solver.derive(change.model, question)
        if derived.form.written_out_size() > _LONGEST or derived.form.expr.has(*formulas.BREAKS):
            raise UndecidedError("the formula is long, or has corners")
        is_timed = "t" in arithmetic.names(derived.form.expr)
        if is_timed and change.at != change.setting.at and "t" not in change.names:
            raise UndecidedError("the time moves too")
        if not is_timed and question.quantity != "laplace" and change.at is not None:
            is_whole = change.setting.is_at_end and "t" not in change.names
            if as_written(change.model, Mission) and not is_whole:
                raise UndecidedError("the formula is that of the whole mission")
            derived = replace(derived, rational=None)  # it may be a transform
        slope = formulas.differentiated(derived, change.names, {}, is_timed)
    at = change.setting.at or Fraction(0)
    point = {"t": at, "s": at, **change.point}
    # A formula for all values may miss a special one, such as two periods that are equal.
    own = enclosure_of(solver.compute(change.setting.numeric, question, change.setting.at).value)
    value: Amount
    if is_timed and slope.rational and derived.form.definitions:
        transform = slope.rational()
        given = {x: point[x.name] for x in transform.expr.free_symbols if x.name != "s"}
        try:
            inverse = exponential.inverse_laplace(transform.substitute(given))
        except ZeroDivisionError:
            raise UndecidedError("the formula divides by zero") from None
        if at == 0 or not inverse.laplace():
            value = arithmetic.substitute(inverse.expr.doit(), point)
        else:
            value = exponential.enclosure(inverse, sympy.S(at))
    else:
        with ctx.workprec(256):
            ours = to_ball(arithmetic.substitute(derived.form.expr, point))
            if not (ours.is_finite() and ours.overlaps(own(40) * arb(1, 1e-9))):
                raise NoMethodError("the formula does not hold at these values")
        value = arithmetic.substitute(slope.form.expr, point)
    if not (callable(value) or isinstance(value, Fraction)):
        constant = arithmetic.settled(value)
        value = constant if isinstance(constant, Fraction) else decided(lambda: to_ball(constant))
    grade = slope.grade if slope.grade == Grade.ASYMPTOTIC else None
    return Computed(value, slope.method, slope.steps, grade=grade, notes=slope.notes)
