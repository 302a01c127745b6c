"""A CSV edge list."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from symrel.errors import InputError, quoted
from symrel.model.component import KEYS
from symrel.readers.account import Account
from symrel.readers.networks.graphs import ATTRIBUTES, Item, build
from symrel.readers.tables import Table, read_table

_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("u", "v"),
    ("src", "dst"),
    ("tail", "head"),
    ("start", "end"),
    ("node1", "node2"),
    ("node_1", "node_2"),
    ("node_a", "node_b"),
    ("source", "destination"),
]
_KEPT = list(dict.fromkeys([*ATTRIBUTES, *KEYS]))


def _ends(columns: list[str]) -> tuple[str, str] | None:
    return next((pair for pair in _ENDS if set(pair) <= set(columns)), None)


def read(path: Path) -> Any:
    table = read_table(path, lambda columns: _ends(columns) is not None, Account(path.name))
    if (ends := _ends(table.columns)) is None:
        return _without_header(table)
    names = {ends[0]: "source", ends[1]: "target"}
    names |= {} if "component" in table.columns else {"name": "component"}
    columns = {}
    for k, column in enumerate(table.columns):
        is_number = column in _KEPT and column != "component"
        own = table.numbers(k) if is_number else [row.cells[k] for row in table.rows]
        columns[names.get(column, column)] = own
    links = [
        Item(f"line {row.line}", {name: own[k] for name, own in columns.items()})
        for k, row in enumerate(table.rows)
    ]
    graph = build(None, links, directed=False, kept=_KEPT)
    unused = [name for name in columns if name and name not in ("source", "target", *_KEPT)]
    graph.graph["notes"] = [
        f"{path.name}: the column {quoted(name)} is not used" for name in unused
    ]
    return graph


def _without_header(table: Table) -> Any:
    """With no header a third cell could be a name, a length or a reliability, so there is none."""
    for row in table.rows:
        if len(row.cells) != 2:
            raise InputError(
                f"line {row.line}: expected two nodes, found {len(row.cells)} cells. For more "
                "columns, add a header with source and target."
            )
    links = [
        Item(f"line {r.line}", {"source": r.cells[0], "target": r.cells[1]}) for r in table.rows
    ]
    graph = build(None, links, directed=False)
    first = " and ".join(map(quoted, table.rows[0].cells))
    graph.graph["notes"] = [f"no header was found, so the first row links {first}"]
    return graph
