"""GML. The reader of networkx refuses repeated labels and undeclared parallel links."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import Any

from symrel.errors import InputError, quoted
from symrel.readers.files import read_text
from symrel.readers.networks.graphs import Item, build

_TOKENS = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|\n|"')

Entry = tuple[str, Any, int]  # key, text or list of entries, line


def _parse(text: str) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key, line = None, 1
    for token in _TOKENS.findall(text):
        if token == '"':
            raise InputError(f"line {line}: a quotation mark that is never closed")
        if token[0] in "#\n":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and re.fullmatch(r"[A-Za-z_]\w*", token):
            key = token
        elif key is None or token == "]":
            wanted = "a key" if key is None else f"a value of {key}"
            raise InputError(f"line {line}: expected {wanted}, found {quoted(token)}")
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            stack[-1].append((key, value, line))
            stack += [value] * (token == "[")
            key = None
        line += token.count("\n")
    if key is not None or len(stack) > 1:
        raise InputError(f"line {line}: the file ends too early")
    return stack[0]


def read(path: Path) -> Any:
    graphs = [value for key, value, _ in _parse(read_text(path, legacy=True)) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise InputError(f"expected one graph [ ... ], found {len(graphs)}")
    items: dict[str, list[Item]] = {"node": [], "edge": []}
    directed = False
    for key, value, line in graphs[0]:
        if key == "directed":
            directed = value not in ("0", "false")
        elif key in items and isinstance(value, list):
            if any(inner == "graph" for inner, _, _ in value):
                raise InputError(f"line {line}: a graph inside a {key} is not supported")
            items[key].append(
                Item(f"line {line}", {k: v for k, v, _ in value if isinstance(v, str)})
            )
        elif key in (*items, "graph", "hyperedge"):
            raise InputError(f"line {line}: this {key} is not supported")
    return build(items["node"], items["edge"], directed)
