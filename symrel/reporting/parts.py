"""What a report is made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.figure import Figure

from symrel.result import Derivation, Step
from symrel.result.table import Table

ROLES, SIGNED = ("Prepared", "Checked", "Approved"), ("name", "date", "signature")


class Heading(NamedTuple):
    text: str
    level: int = 1


class Picture(NamedTuple):
    figure: Figure
    caption: str


class Items(NamedTuple):
    """A numbered list, so that a reviewer can refer to an entry."""

    lines: Sequence[str]


class Finding(NamedTuple):
    """The answer, set off from the rest."""

    text: str


class Aside(NamedTuple):
    """Small print."""

    text: str


class Code(NamedTuple):
    """To be copied: commands, or hashes."""

    lines: Sequence[str]


@dataclass(frozen=True)
class SignOff:
    """A blank for each of `ROLES` and `SIGNED`. It ends the first page."""


# Text is a paragraph.
Part = (
    Heading | str | Table | Picture | Step | Derivation | Items | Finding | Aside | Code | SignOff
)


class Report(NamedTuple):
    title: str
    parts: list[Part]


class Written(NamedTuple):
    content: str | bytes
    notes: list[str]


def capped(table: Table, most: int = 40) -> Iterator[Part]:
    yield Table(table.title, table.head, table.rows[:most])
    if len(table.rows) > most:
        yield Aside(f"These are the first {most} of {len(table.rows):,} rows.")


def trimmed(table: Table) -> Table:
    """Without its empty columns."""
    kept = [k for k, column in enumerate(zip(*table.rows, strict=True)) if any(column)]
    head = [x for k, x in enumerate(table.head) if k in kept]
    return (
        Table(table.title, head, [[row[k] for k in kept] for row in table.rows]) if kept else table
    )


def clipped(text: str, most: int = 300) -> str:
    """A rule with its formulas written out may run to pages."""
    return text if len(text) <= most else f"{text[:most]} ..."


def listed(names: Sequence[str], most: int = 5) -> str:
    """
    >>> listed("abc"), listed("abcd", 2)
    ('a, b and c', 'a, b and 2 more')
    """
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else [*names]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."
