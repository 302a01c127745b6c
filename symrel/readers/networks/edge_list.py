"""An edge list in a CSV file or a workbook."""

from __future__ import annotations

from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.networks.attributes import is_number
from symrel.readers.networks.graphs import Drawing, Edge
from symrel.readers.tables import Row, read_table

_SIDES = (
    "source/target from/to u/v src/dst tail/head start/end 1/2 a/b source/destination src/dest "
    "src/tgt source/sink origin/destination orig/dest sending/receiving begin/end f/t a/z i/j 0/1 "
    "upstream/downstream parent/child"
)
_PLACES = "node bus vertex site station substation junction city router point endpoint terminal end"
# Alone, the short sides are too common as the names of nodes, and of other columns.
_BARE = [(a, b) for a, b in (x.split("/") for x in _SIDES.split()) if a[1:] or a == "u"]
_ENDS = _BARE + [
    (form.format(a, place) + tail, form.format(b, place) + tail)
    for place in (*_PLACES.split(), "")
    for a, b in (x.split("/") for x in _SIDES.split())
    for form in ("{1}{0}", "{0}{1}")
    for tail in ("", "id", "name", "number", "no")
    if place or (tail and (a, b) in _BARE)
]
# In a list with no header, "node1,node2" might be the first link. These have always been headers.
_CERTAIN = [*_BARE[:6], ("node1", "node2"), ("nodea", "nodeb")]


def _pairs(keys: list[str]) -> list[tuple[str, str]]:
    known = set(keys)
    return list(dict.fromkeys(x for x in _CERTAIN + _ENDS if x[0] in known and x[1] in known))


def read(path: Path, account: Account, sheet: str | None = None) -> Drawing:
    table = read_table(path, lambda keys: bool(_pairs(keys)), account, sheet)
    keys = [own.key for own in table.headings]
    if not (pairs := _pairs(keys)):
        return _without_header(table.rows, account)
    # "From (km)" is a place along the line, if other columns can be the ends.
    plain = [own.key for own in table.headings if own.unit is None]
    pair = next(iter(_pairs(plain)), pairs[0])
    ends = [
        min((own.unit is not None, k) for k, own in enumerate(table.headings) if own.key == key)[1]
        for key in pair
    ]
    titles = [table.headings[k].text for k in ends]
    if (
        len(keys) == 2
        and pair not in _CERTAIN
        and any(set(titles) & set(x.cells) for x in table.rows)
    ):
        return _without_header([Row(1, titles), *table.rows], account)
    if pairs[1:]:
        account.note(f"the ends of the links are {quoted(titles[0])} and {quoted(titles[1])}")
    columns = []
    for k, own in enumerate(table.headings):
        name = "component" if own.key == "name" and "component" not in keys else own.text
        name = name or f"number {k + 1}"
        if k not in ends:
            cells = table.numbers(k) if is_number(name) else [row.cells[k] for row in table.rows]
            columns.append((name, cells))
        if k in ends or name != own.text:
            account.use("column", own.text)
    edges = [
        Edge(
            f"line {row.line}",
            row.cells[ends[0]],
            row.cells[ends[1]],
            [(name, cells[k]) for name, cells in columns],
        )
        for k, row in enumerate(table.rows)
    ]
    return Drawing(None, edges, in_table=True)


def _without_header(rows: list[Row], account: Account) -> Drawing:
    """With no header a third cell could be a name, a length or a reliability, so there is none."""
    rows = [Row(x.line, x.cells[:2]) if x.cells[2:] == ["{}"] else x for x in rows]  # of networkx
    if rows and len(rows[0].cells) != 2:
        raise InputError(
            f"line {rows[0].line}: expected two nodes, found {len(rows[0].cells)} cells. For more "
            "columns, add a header with source and target."
        )
    for row in rows:
        if len(row.cells) != 2:
            account.fault(f"line {row.line}", f"expected two nodes, found {len(row.cells)} cells")
    if rows:
        first = " and ".join(map(quoted, rows[0].cells))
        account.note(f"no header was found, so the first row links {first}")
    edges = [Edge(f"line {x.line}", x.cells[0], x.cells[1]) for x in rows if len(x.cells) == 2]
    return Drawing(None, edges, in_table=True)
