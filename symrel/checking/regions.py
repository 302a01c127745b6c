"""Where a refuted claim in one free variable does hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symrel.checking.claims import Relation
from symrel.checking.domain import Domain
from symrel.result.region import Region


def region(links: Sequence[Relation], domain: Domain, tick: Callable[[], None]) -> Region | None:
    """The links have closed forms in place of quantities. None if it cannot be told."""
    return None
