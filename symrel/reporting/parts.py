"""What a report is made of, besides tables, steps and closed forms."""

from __future__ import annotations

from typing import Any, NamedTuple


class Heading(NamedTuple):
    text: str
    level: int = 1


class Picture(NamedTuple):
    figure: Any
    caption: str


class Report(NamedTuple):
    """A part is a `Heading`, a paragraph, a `Table`, a `Picture`, a `Step` or a `Derivation`."""

    title: str
    parts: list[Any]
