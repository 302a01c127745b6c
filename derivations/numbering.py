"""The account of a paper's numbered items: each is in the ledger, or has a reason why not."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import groupby

from derivations.document import Document
from derivations.ledger import Ledger

HEADING = "Every numbered item"
KINDS = ("Definition", "Lemma", "Proposition", "Theorem", "Corollary", "Remark", "Example", "Table")
_NUMBER = r"(?:[A\d]\.)?\d+"
_ITEM = re.compile(
    rf"\(({_NUMBER})\)(?: to \(({_NUMBER})\))?"
    rf"|({'|'.join(KINDS)})s? ({_NUMBER})(?: (?:to|and) ({_NUMBER}))?"
)


def items(text: str) -> list[str]:
    """The items that a text names, as "(3.1)" and "Lemma 2", with its ranges written out."""
    found = []
    for first, last, kind, start, end in _ITEM.findall(re.sub(r"\$.*?\$", "", text)):
        section, low = _split(first or start)
        for k in range(low, _split(last or end or first or start)[1] + 1):
            found.append(f"{kind} {section}{k}" if kind else f"({section}{k})")
    return found


def account(document: Document, ledger: Ledger, reasons: Mapping[str, str]) -> None:
    """`reasons` says, for the items that the ledger does not compare, why it does not."""
    compared = {item for place in ledger.verdicts for item in items(place)}
    if twice := compared.intersection(item for key in reasons for item in items(key)):
        raise ValueError(f"{', '.join(sorted(twice))}: both compared and excused")
    document.section(HEADING)
    document.paragraph(
        """The first line gathers what the ledger compares with a computation. Each other line says
        why its items have no entry of their own. Lettered parts go with their number."""
    )
    rows = [(_ranges(compared), "Compared in the ledger."), *reasons.items()]
    spaced = ((rf"\rule{{0pt}}{{2.6ex}}{key}", " ".join(why.split())) for key, why in rows)
    document.table("P{0.34}P{0.62}", ("Items", "Treatment"), spaced)


def _split(number: str) -> tuple[str, int]:
    section, dot, last = number.rpartition(".")
    return section + dot, int(last)


def _ranges(found: Iterable[str]) -> str:
    def key(item: str) -> tuple[int, str, int]:
        kind, _, number = item.strip("()").rpartition(" ")
        return (KINDS.index(kind) if kind else -1, *_split(number))

    parts = []
    ordered = enumerate(sorted(found, key=key))
    for _, run in groupby(ordered, lambda x: (*key(x[1])[:2], key(x[1])[2] - x[0])):
        names = [name for _, name in run]
        is_long = len(names) > 2 and names[0].startswith("(")
        parts += [f"{names[0]} to {names[-1]}"] if is_long else names
    return ", ".join(parts)
