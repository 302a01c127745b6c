"""The caller's time limit: a function that raises once the time is up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_TICK: ContextVar[Callable[[], None]] = ContextVar("tick", default=lambda: None)


def tick() -> None:
    _TICK.get()()


@contextmanager
def watching(limit: Callable[[], None]) -> Iterator[None]:
    token = _TICK.set(limit)
    try:
        yield
    finally:
        _TICK.reset(token)
