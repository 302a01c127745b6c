"""The errors that symrel raises on purpose. Each message names place, cause and way out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from symrel.lazy import difflib


class SymrelError(Exception):
    """The base of every error that symrel raises on purpose.

    It is always an `InputError`, a `LimitError` or a `NoMethodError`. The message names the
    place, the cause and the way out.

    Examples
    --------
    >>> import symrel as sr
    >>> try:
    ...     sr.Group(needed=1, spares=1, failure_rate=-1)
    ... except sr.SymrelError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SymrelError, ValueError):
    """The model, a value or an argument is wrong. It is also a `ValueError`.

    Examples
    --------
    >>> import symrel as sr
    >>> with sr.limits(state=10):
    ...     pass
    Traceback (most recent call last):
    symrel.errors.InputError: there is no limit "state". Did you mean "states"?
    """


class LimitError(SymrelError):
    """The model is sound, but the work goes past a limit, which `symrel.limits` can raise.

    Examples
    --------
    >>> import symrel as sr
    >>> a, b = sr.rates("a b")
    >>> with sr.limits(terms=5):
    ...     sr.algebra.RationalFunction(a + b) ** 100  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    symrel.errors.LimitError: the size of this closed form: past the limit terms = 5. ...
    """


class NoMethodError(SymrelError):
    """The model is sound, but it has no such answer, or it breaks the method's hypotheses.

    The message says which, and what would work instead.

    Examples
    --------
    >>> import symrel as sr
    >>> group = sr.Group(needed=1, spares=1, failure_rate=1)
    >>> sr.mean_up_time(group).evaluate()  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    symrel.errors.NoMethodError: in the long run the system stays down for good, ...
    """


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
