"""A second look at each certificate of a proof, in exact arithmetic.

It shares nothing with the search: it imports only Python's own library. A certificate is plain
data, which holds the statement as well as the evidence.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from symrel.verifier import claims, exponentials
from symrel.verifier.clock import watching


class Certificate(NamedTuple):
    kind: str
    data: tuple[object, ...]  # the arguments of its kind's check


_CHECKS: Mapping[str, Callable[..., bool]] = {**claims.CHECKS, **exponentials.CHECKS}


def verify(certificate: Certificate, tick: Callable[[], None] = lambda: None) -> bool:
    """`tick` is called often, and may raise to end the check."""
    with watching(tick):
        return _CHECKS[certificate.kind](*certificate.data)
