"""Certificates that a sum of exponentials keeps its sign."""

from collections.abc import Callable

CHECKS: dict[str, Callable[..., bool]] = {}
