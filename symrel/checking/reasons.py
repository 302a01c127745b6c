"""A proof as a list of reasons, each with what a referee reads and what the verifier checks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from symrel.result import Step
from symrel.verifier import Certificate, verify


class Reason(str):
    """Its text is a few words for the method's line. A plain string is one with nothing more."""

    steps: tuple[Step, ...]
    certificates: tuple[Certificate, ...]

    def __new__(
        cls, words: str, steps: Iterable[Step] = (), certificates: Iterable[Certificate] = ()
    ) -> Reason:
        found = super().__new__(cls, words)
        found.steps, found.certificates = tuple(steps), tuple(certificates)
        return found


# In the order in which they are to be read. None: no proof was found.
Reasons: TypeAlias = "list[str] | None"


def said(*steps: Step) -> Reason:
    """Steps that lead to what follows, and are no method of their own."""
    return Reason("", steps)


def steps_of(reasons: Sequence[str]) -> tuple[Step, ...]:
    return tuple(step for x in reasons if isinstance(x, Reason) for step in x.steps)


def is_verified(reasons: Sequence[str]) -> bool:
    return all(verify(own) for x in reasons if isinstance(x, Reason) for own in x.certificates)
