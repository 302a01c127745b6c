"""Tokens and bookkeeping for the two small parsers, of values and of structure formulas."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from symrel.budget import limit
from symrel.errors import InputError, quoted

T = TypeVar("T")


class Token(NamedTuple):
    kind: str  # a group name of the pattern, or "end"
    text: str
    column: int


class Scanner:
    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        self.text = text
        self._tokens: list[Token] = []
        self._next = self._depth = 0
        position = 0
        while position < len(text):
            if text[position].isspace():
                position += 1
                continue
            match = pattern.match(text, position)
            if match is None:
                stray = Token("stray", text[position], position + 1)
                raise self.error(f"unexpected {quoted(stray.text)}", stray)
            self._tokens.append(Token(match.lastgroup or "", match.group(), position + 1))
            position = match.end()
        self._tokens.append(Token("end", "", len(text) + 1))

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._next + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._next += 1
        return token

    def accept(self, *texts: str) -> str | None:
        return self.take().text if self.peek().text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(quoted(text))

    def finish(self, wanted: str) -> None:
        if self.peek().kind != "end":
            raise self.unexpected(wanted)

    def listed(self, item: Callable[[], T], closer: str) -> list[T]:
        """Items with commas between them, and the closing bracket."""
        items = []
        while not self.accept(closer):
            items.append(item())
            if self.peek().text != closer and not self.accept(","):
                raise self.unexpected(f'"," or "{closer}"')
        return items

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limit("nesting"):
            raise self.error(f"nesting deeper than the limit nesting = {limit('nesting')}")
        yield
        self._depth -= 1

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "the end" if token.kind == "end" else quoted(token.text)
        return self.error(f"expected {wanted}, found {found}")

    def error(self, cause: str, token: Token | None = None) -> InputError:
        return InputError(f"{quoted(self.text)}, column {(token or self.peek()).column}: {cause}")
