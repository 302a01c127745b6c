"""A proof as a list of reasons, each with what a referee reads and what the verifier checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from symrel.result import Step
from symrel.verifier import Certificate, verify


class Reason(str):
    """Its text is a few words for the method's line. A plain string is one with nothing more."""

    steps: tuple[Step, ...]
    certificates: tuple[Certificate, ...]
    _is_verified = False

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


def unnamed(reason: str) -> Reason:
    """Its steps and certificates, as a part of another method."""
    return Reason("", reason.steps, reason.certificates) if isinstance(reason, Reason) else said()


def is_verified(reasons: Sequence[str], tick: Callable[[], None] = lambda: None) -> bool:
    """A reason that has passed is not checked again. `tick` may end the check."""
    for x in reasons:
        if isinstance(x, Reason) and not x._is_verified:
            if not all(verify(own, tick) for own in x.certificates):
                return False
            x._is_verified = True
    return True
