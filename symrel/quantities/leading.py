"""The value of a series' first terms, and how far that is from the quantity's own."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy
from flint import ctx

from symrel.algebra import exponential
from symrel.algebra.balls import to_ball
from symrel.algebra.variables import s, t
from symrel.budget import limit, limits
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.method.protocol import Amount, Computed, Derived
from symrel.model.arithmetic import Value, normal

_NOT_SMALL = 0.1
_SHARE = 20  # of the limits: the comparison is not worth more


def value_of(first: Derived, known: Mapping[str, Value], at: Value | None) -> Amount:
    def given(x: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
        return {y: sympy.S(known[y.name]) for y in x.free_symbols if y.name in known}

    try:
        if first.rational is not None:  # a transform holds also where rates meet
            numeric = first.rational().substitute(given(first.rational().expr))
            return exponential.enclosure(exponential.inverse_laplace(numeric), sympy.S(at))
        expr = first.form.expr
        found = expr.xreplace(given(expr) | dict.fromkeys((s, t), sympy.S(at or 0)))
        if found.has(sympy.zoo, sympy.nan):
            raise ZeroDivisionError
    except ZeroDivisionError:
        raise InputError("the leading term divides by zero at these values") from None
    return (
        float(found)
        if found.is_infinite
        else normal(found.doit() if found.has(sympy.Sum, sympy.Product) else found)
    )


def distance(
    value: Amount, exact: Callable[[], Computed], small: tuple[str, ...], count: int
) -> str:
    """A note. Where the quantity itself is out of quick reach, it says only when the terms hold."""
    try:
        with (
            limits(**{x: limit(x) // _SHARE + 1 for x in ("slow_states", "work")}),
            limits(states=limit("slow_states")),
            ctx.workprec(96),
        ):
            ours, true = (
                x(64) if callable(x) else x if isinstance(x, float) else to_ball(x)
                for x in (value, exact().value)
            )
            error = 0.0 if ours == true else float(abs(ours / true - 1))
    except (LimitError, NoMethodError):
        return holds(small)
    what = "the leading term is" if count == 1 else "these terms are"
    note = f"at these values {what} off by a relative {error:.2g}"
    return (
        note
        if error <= _NOT_SMALL
        else f"warning: {', '.join(small)} {'are' if small[1:] else 'is'} not small here: {note}"
    )


def holds(small: tuple[str, ...]) -> str:
    return f"holds as {', '.join(small)} → 0, with everything else fixed"
