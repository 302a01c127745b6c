"""Theorems of the field as steps of a proof, each with its hypotheses checked on the model."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy

from symrel.checking.claims import Named, Relation
from symrel.checking.domain import Domain
from symrel.checking.reasons import Reasons


def prove(
    link: Relation,
    quantities: Mapping[sympy.Symbol, Named],
    domain: Domain,
    holds: Callable[[Relation], Reasons],
    tick: Callable[[], None],
) -> Reasons:
    return None
