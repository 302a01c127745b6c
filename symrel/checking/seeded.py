"""Running hypothesis for a user: seeded, silent, stoppable, and with no files left behind."""

from __future__ import annotations

import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, configuration
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_MOST_SHRINKS = 150


class OutOfTime(BaseException):
    """Not an `Exception`, which hypothesis would take for a failing example."""


class _Failure(Exception):
    pass


def timer(seconds: float) -> Callable[[], None]:
    end = time.monotonic() + seconds

    def tick() -> None:
        if time.monotonic() > end:
            raise OutOfTime

    return tick


def explore(
    strategy: SearchStrategy[T], fails: Callable[[T], bool], examples: int, seed: int
) -> None:
    """Calls `fails` on drawn cases. After one for which it is true, it gets only simpler ones."""
    since_failure = 0

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        phases=(Phase.generate, Phase.target, Phase.shrink),
        verbosity=Verbosity.quiet,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @hypothesis.given(strategy)
    def run(case: T) -> None:
        nonlocal since_failure
        if since_failure > _MOST_SHRINKS:
            raise _Enough
        has_failed = fails(case)
        since_failure += has_failed or since_failure > 0
        if has_failed:
            raise _Failure

    # A path in older versions of hypothesis, and in newer ones an object that holds it.
    home: Any = configuration.storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        configuration.set_hypothesis_home_dir(folder)
        try:
            with suppress(_Failure, _Enough, Unsatisfiable):
                run()
        finally:
            configuration.set_hypothesis_home_dir(getattr(home, "home_directory", home))


class _Enough(BaseException):
    pass
