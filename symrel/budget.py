"""The stated limits on size and work, and the one way to change them."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

from symrel.errors import InputError, LimitError, quoted, suggestion

DEFAULTS: Mapping[str, int] = MappingProxyType(
    {
        "file_bytes": 20_000_000,
        "nesting": 50,
        "states": 10_000_000,
        "slow_states": 100_000,
        "nodes": 20_000_000,
        "units": 1_000_000,
        "designs": 20_000_000,
        "spares": 1_000,
        "terms": 50_000,
        "digits": 10_000,
        "points": 100_000,
        "work": 50_000_000_000,
    }
)

_current: ContextVar[Mapping[str, int]] = ContextVar("limits", default=DEFAULTS)


def limit(name: str) -> int:
    """The limit in force."""
    return _current.get()[name]


def in_force() -> dict[str, int]:
    """For another thread or process, which does not inherit them."""
    return dict(_current.get())


def beyond(name: str, what: str, advice: str = "") -> LimitError:
    """The error for `what` having gone past a limit."""
    name = "states" if name == "slow_states" and limit(name) == limit("states") else name
    sentences = [
        f"{what}: past the limit {name} = {limit(name):,}.",
        advice,
        f"To raise the limit use --allow {name}=N, or symrel.limits({name}=N) in Python.",
    ]
    return LimitError(" ".join(filter(None, sentences)))


def require(name: str, amount: float, what: str, advice: str = "") -> None:
    """Refuse to go on if `amount` is past a limit."""
    if amount > limit(name):
        raise beyond(name, what, advice)


class Meter:
    """The work of one loop, added up as it goes, where it cannot be told beforehand."""

    def __init__(self, what: str, advice: str = "", share: float = 1) -> None:
        self._what, self._advice, self._left = what, advice, share * float(limit("work"))

    def spend(self, work: float) -> None:
        self._left -= work
        if self._left < 0:
            raise beyond("work", self._what, self._advice)


def require_listing(units: int) -> None:
    """Before anything is made once for each unit."""
    advice = "Probabilities and counts of sets need no such list."
    require("units", units, f"a list of {units:,} units", advice)


def require_number(bits: float, what: str) -> None:
    """Before an exact power, factorial or binomial coefficient of about so many bits is formed."""
    require("digits", bits / 100, f"{what}, an exact number with over 30 times the digits allowed")


@contextmanager
def limits(**changes: int) -> Iterator[None]:
    """Change the limits on size and work inside a `with` block.

    Work that would go past a limit is refused early, by a `LimitError` that names the limit. The
    change holds for the current thread or task. On the command line it is `--allow NAME=N`.

    Parameters
    ----------
    **changes : int
        New values, each 1 or more, for any of these. The others stay as they are.

        - `file_bytes`: the size of an input file
        - `nesting`: the depth of brackets in a value or a formula
        - `states`: the states of a Markov chain; it sets `slow_states` too
        - `slow_states`: the states, where they are taken one at a time
        - `nodes`: the nodes of a decision diagram
        - `units`: the units, where they are listed one by one
        - `designs`: the partial designs that `allocate` compares at once
        - `spares`: the spares that `allocate` tries in one stage
        - `terms`: the terms of a closed form
        - `digits`: the digits of a number
        - `points`: the points of a sweep, a sum or an integral
        - `work`: the estimated machine operations of one solver

    Raises
    ------
    InputError
        If a name is not one of these, or a value is not a whole number of 1 or more.

    Examples
    --------
    >>> import symrel as sr
    >>> with sr.limits(states=1_000_000):
    ...     print(sr.mttf(sr.Group(needed=1, spares=1, failure_rate=1)).evaluate())
    1.5
    """
    for name, value in changes.items():
        if name not in DEFAULTS:
            raise InputError(f"there is no limit {quoted(name)}. {suggestion(name, DEFAULTS)}")
        if not isinstance(value, int) or value < 1:
            raise InputError(f"the limit {name} must be a whole number, 1 or more")
    if "states" in changes:  # whoever sets it means all states, however they are found
        changes = {"slow_states": changes["states"]} | changes
    token = _current.set({**_current.get(), **changes})
    try:
        yield
    finally:
        _current.reset(token)


_lock = threading.Lock()
_hosts_limit: list[int] = []  # one entry for each open `long_integers`; the first is the host's


@contextmanager
def long_integers() -> Iterator[None]:
    """Let integers past Python's 4,300 digits be read and written, for the length of a call.

    Python converts them in quadratic time, so there is still a limit, tied to `digits`.
    """
    with _lock:
        _hosts_limit.append(most := sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(most and min(max(most, 30 * limit("digits")), 2**31 - 1))
    try:
        yield
    except ValueError as error:
        if "integer string conversion" not in str(error):
            raise
        raise beyond("digits", "a whole number with over 30 times the digits allowed") from None
    finally:
        with _lock:
            most = _hosts_limit.pop()
            if not _hosts_limit:
                sys.set_int_max_str_digits(most)
