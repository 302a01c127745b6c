"""Claims for all whole n: by induction, or by comparing sums term by term."""

from __future__ import annotations

from collections.abc import Callable

from symrel.checking.claims import Relation
from symrel.checking.domain import Domain
from symrel.checking.reasons import Reasons


def prove(
    link: Relation, domain: Domain, others: list[Relation], tick: Callable[[], None]
) -> Reasons:
    """The link has closed forms in place of quantities; they may hold sums, factorials and the like."""
    return None
