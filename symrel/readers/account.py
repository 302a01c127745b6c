"""What becomes of a file's content: it is used, or named as unused, or the file is refused.

Every reader keeps an `Account`, and hands out what it has parsed as `Fields`. Whatever nobody
asks a `Fields` for is then named in a note, with no code of the reader's own.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from symrel.errors import InputError, quoted

_FAULTS_SHOWN = 5
_NAMES_SHOWN = 12
_BRACKETED = re.compile(r"(.+?)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])")


class Heading(NamedTuple):
    """The name of a column or an attribute.

    >>> heading("Failure_Rate [1/yr]")
    Heading(text='Failure_Rate [1/yr]', key='failurerate', unit='1/yr')
    """

    text: str
    key: str
    unit: str | None  # whatever stands in brackets at its end


def key_of(name: str) -> str:
    """Letter case, spaces, hyphens, points and underscores do not tell names apart."""
    return re.sub(r"[\s\-_.]+", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    match = _BRACKETED.fullmatch(text := text.strip())
    if match is None:
        return Heading(text, key_of(text), None)
    return Heading(text, key_of(match[1]), (match[2] or match[3]).strip())


class Account:
    """Of one file. `close` ends it, with the notes or with one error for all the faults."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._notes: dict[str, None] = {}
        self._faults: dict[str, None] = {}
        self._seen: dict[str, dict[str, None]] = {}  # by kind, in the file's order
        self._used: set[tuple[str, str]] = set()

    def note(self, text: str) -> None:
        """A choice of reading that the user should know of."""
        self._notes[text] = None

    def has(self, kind: str, name: str) -> None:
        """The file holds this, such as ("column", "Length"). It is unused until `use` says so."""
        self._seen.setdefault(kind, {})[name] = None

    def use(self, kind: str, name: str) -> None:
        self._used.add((kind, name))

    def fields(self, kind: str, place: str, given: Iterable[tuple[str, object]]) -> Fields:
        return Fields(self, kind, place, given)

    def fault(self, place: str, cause: str) -> None:
        """Reading goes on, so that one run names all the bad rows."""
        self._faults[f"{place}: {cause.rstrip('.')}"] = None

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """An `InputError` inside becomes a fault of this place."""
        try:
            yield
        except InputError as error:
            self.fault(place, str(error))

    def check(self) -> None:
        """Stop here if there are faults: what follows would only stumble over them."""
        faults = list(self._faults)
        if len(faults) == 1:
            raise InputError(faults[0])
        if faults:
            more = len(faults) - _FAULTS_SHOWN
            lines = [*faults[:_FAULTS_SHOWN], *[f"and {more:,} more"] * (more > 0)]
            raise InputError("\n  ".join([f"{len(faults):,} faults:", *lines]))

    def close(self) -> tuple[str, ...]:
        self.check()
        found = list(self._notes)
        for kind, names in self._seen.items():
            if left := [quoted(name) for name in names if (kind, name) not in self._used]:
                more = len(left) - _NAMES_SHOWN
                listed = ", ".join(left[:_NAMES_SHOWN]) + f" and {more:,} more" * (more > 0)
                plural, verb = ("s", "are") if left[1:] else ("", "is")
                found.append(f"the {kind}{plural} {listed} {verb} not used")
        return tuple(f"{self._name}: {text}" for text in found)


class Field(NamedTuple):
    heading: Heading
    value: object


class Fields:
    """The named values of one row, node, link or element. An empty one counts as absent."""

    def __init__(
        self, account: Account, kind: str, place: str, given: Iterable[tuple[str, object]]
    ) -> None:
        self.place, self._account, self._kind = place, account, kind
        self._by_key: dict[str, list[Field]] = {}
        for name, value in given:
            if value is not None and value != "":
                account.has(kind, (own := heading(name)).text)
                self._by_key.setdefault(own.key, []).append(Field(own, value))

    def peek(self, *names: str) -> list[Field]:
        """Those under any of these names, however they are spelled, without using them."""
        keys = dict.fromkeys(heading(name).key for name in names)
        return [field for key in keys for field in self._by_key.get(key, ())]

    def take(self, *names: str) -> Field | None:
        """The one value that these synonyms have. Two that differ are refused."""
        found = self.peek(*names)
        for field in found:
            self._account.use(self._kind, field.heading.text)
            if (str(field.value), field.heading.unit) != (
                str(found[0].value),
                found[0].heading.unit,
            ):
                a, b = (f"{quoted(x.heading.text)} is {quoted(x.value)}" for x in (found[0], field))
                raise InputError(f"{a} and {b}, but they mean the same: keep one")
        return found[0] if found else None
