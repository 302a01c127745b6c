"""Certificates that a polynomial keeps its sign."""

from collections.abc import Callable

CHECKS: dict[str, Callable[..., bool]] = {}
