"""What a report is made of."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from symrel.result import Derivation, Step
from symrel.result.table import Table


class Heading(NamedTuple):
    text: str
    level: int = 1


class Picture(NamedTuple):
    figure: Figure
    caption: str


Part = Heading | str | Table | Picture | Step | Derivation  # text is a paragraph


class Report(NamedTuple):
    title: str
    parts: list[Part]


def capped(table: Table, most: int = 40) -> Iterator[Part]:
    yield Table(table.title, table.head, table.rows[:most])
    if len(table.rows) > most:
        yield f"These are the first {most} of {len(table.rows):,} rows."


def clipped(text: str, most: int = 300) -> str:
    """A rule with its formulas written out may run to pages."""
    return text if len(text) <= most else f"{text[:most]} ..."
