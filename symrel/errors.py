"""The errors that symrel raises on purpose. Each message names place, cause and way out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from symrel.lazy import difflib


class SymrelError(Exception):
    """Base of the three errors below, for callers who catch them all."""


class InputError(SymrelError, ValueError):
    """The model, a value or an argument is wrong."""


class LimitError(SymrelError):
    """The model is sound, but the work goes past a limit that `symrel.limits` can raise."""


class NoMethodError(SymrelError):
    """The model is sound, but it has no such answer, or breaks the method's hypotheses."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of any symrel error raised inside."""
    try:
        yield
    except SymrelError as error:
        joint = " " if place.endswith("]") else ": "
        error.args = (f"{place}{joint}{error}",)
        raise


def quoted(text: object, width: int = 60) -> str:
    """A user's text in quotes, short and printable enough for a one-line message."""
    try:
        start = str(text)[: width + 1]
    except ValueError:  # Python will not write out an integer of thousands of digits
        start = "a very long number"
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in start)
    return f'"{shown[:width]}..."' if len(shown) > width else f'"{shown}"'


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the first few."""
    by_lowercase = {name.lower(): name for name in known}
    if near := difflib.get_close_matches(str(word).lower(), by_lowercase, n=1):
        return f"Did you mean {quoted(by_lowercase[near[0]])}?"
    names = list(by_lowercase.values())
    if not names:
        return "There are none."
    shown = ", ".join(quoted(name)[1:-1] for name in names[:20])
    return f"Known: {shown}{', ...' if len(names) > 20 else '.'}"
