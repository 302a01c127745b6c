"""Settings of the symbols that a derivative is taken by: they must wait until it has been taken."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from symrel import algebra
from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.lazy import sympy
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, _resolved, own_name, read_values
from symrel.model.parser import canonical
from symrel.result import Derivation, Step


def set_others(
    model: Model, settings: dict[str, str], by: Iterable[str]
) -> tuple[Model, dict[str, Value]]:
    """The model with all settings but those of the symbols `by`, and the values held back."""
    whole, given = model.substitute(settings), read_values(model, settings)
    names = [x for x in (own_name(model, canonical(name)) for name in by) if x in given]
    if not names:
        return whole, {}
    final = _resolved(given, among=given)
    # Setting a symbol to itself writes out the parameters that are defined from it.
    kept = {name: arithmetic.symbol(name) for name in names}
    return model.substitute(given | kept), {name: final[name] for name in names}


def at_values(found: Derivation, held: dict[str, Value]) -> Derivation:
    if not held:
        return found
    point = ", ".join(f"{name} = {value}" for name, value in held.items())
    instead = "Try: symrel eval, or leave out --set"
    require("terms", found.form.written_out_size(), f"the derivative at {point}", f"{instead}.")
    expr = found.form.expr
    new = {x: sympy.S(held[x.name]) for x in expr.free_symbols if x.name in held}
    expr = expr.subs(new, simultaneous=True)
    if expr.has(sympy.nan, sympy.zoo):
        raise NoMethodError(f"the derivative's formula divides by zero at {point}. {instead}")
    return replace(
        found,
        form=algebra.ClosedForm(expr),
        method=f"{found.method}; then at {point}",
        steps=(*found.steps, Step(f"The derivative is taken first, and then {point} is put in.")),
    )
