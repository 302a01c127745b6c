"""The first term of a closed form in small parameters, and how good it is at given values."""

from __future__ import annotations

import math

import sympy
from flint import ctx

from symrel import regenerative
from symrel.algebra import exponential
from symrel.algebra.balls import to_ball
from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.explicit import explicit
from symrel.algebra.variables import s, t
from symrel.errors import InputError, NoMethodError
from symrel.method.protocol import Amount, Computed, Derived
from symrel.model.arithmetic import Value, normal
from symrel.model.laws import Law
from symrel.notation.order import derivative_in
from symrel.result import Step

_NOT_SMALL = 0.1


def derive(exact: Derived, small: list[sympy.Symbol], is_timed: bool, laws: set[Law]) -> Derived:
    if exact.rational is None:
        if exact.form.expr.has(*small):
            raise NoMethodError("this closed form is not rational, so it has no leading term here")
        return exact
    first = regenerative.leading_term(exact.rational(), small, laws)
    names = ", ".join(map(str, small))
    text = f"Only the lowest order in {names} is kept"
    if is_timed:
        form = explicit(exponential.modes(exponential.inverse_laplace(first)))
        step = Step(f"{text} in the transform, which is then inverted.", (("F(s)", first),))
    else:
        form, step = ClosedForm(first.expr), Step(f"{text}, above and below the line.")
    moments = (x for x in form.body.atoms(sympy.Subs) if x.point[0] == 0)
    notes = tuple(
        f"the derivative of order {k} of {name} at 0 is {'-' * (k % 2)}E[X^{k}]"
        for name, k in sorted(map(derivative_in, moments))
    )
    method = f"{exact.method}; leading term in {names}"
    return Derived(form, method, (*exact.steps, step), lambda: first, notes=notes)


def compute(
    first: Derived,
    small: tuple[str, ...],
    known: dict[str, Value],
    at: Value | None,
    exact: Computed,
) -> tuple[Computed, str]:
    """The leading term's value, and a note on its distance from the exact one."""
    if first.rational is None:
        return exact, "the value does not depend on the small parameter"
    symbols = first.rational().expr.free_symbols
    point = {x: known[x.name] for x in symbols if x.name in known}
    try:
        numeric = first.rational().substitute(point)
    except ZeroDivisionError:
        raise InputError("the leading term divides by zero at these values") from None
    value: Amount
    if first.form.body.has(t) or (s in symbols and not first.form.body.has(s)):
        value = exponential.enclosure(exponential.inverse_laplace(numeric), sympy.S(at))
    else:
        value = normal(numeric.substitute({s: at or 0}).expr)
    with ctx.workprec(96):
        ours, true = (
            x(64) if callable(x) else math.inf if x == math.inf else to_ball(x)
            for x in (value, exact.value)
        )
        error = 0.0 if ours == true else float(abs(ours / true - 1))
    note = f"at these values the leading term is off by a relative {error:.2g}"
    if not error <= _NOT_SMALL:
        note = f"warning: {', '.join(small)} is not small here: {note}"
    return Computed(value, first.method, first.steps), note
