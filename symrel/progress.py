"""What long work tells whoever is watching it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[str], object] | None] = ContextVar("watcher", default=None)


def report(text: str) -> None:
    """How far the work has come, in a few words."""
    if watcher := _watcher.get():
        watcher(text)


@contextmanager
def watched(watcher: Callable[[str], object]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
