"""The sign of an exponential polynomial in one variable, once the rates are scaled out."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symrel.checking.claims import Relation
from symrel.checking.domain import Box
from symrel.checking.reasons import Reasons


def prove(
    f: sympy.Expr, box: Box, others: list[Relation], is_strict: bool, tick: Callable[[], None]
) -> Reasons:
    """That f is at least 0, or above it, wherever the box and the other conditions hold."""
    return None
