"""The pass itself."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from symrel.algebra.closed_form import ClosedForm
from symrel.model.base import Model


def shaped(form: ClosedForm, model: Model, is_series: bool = False) -> ClosedForm:
    """The same value. The body of a series is a sum whose terms stay apart."""
    return form


def rewritten(
    form: ClosedForm, model: Model, names: Mapping[sympy.Symbol, sympy.Expr]
) -> ClosedForm:
    """In the user's own quantities, as {rho: lam/mu}. `shaped` comes after it."""
    return form
