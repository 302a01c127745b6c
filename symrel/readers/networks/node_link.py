"""Node-link JSON, as networkx and D3 write it."""

from __future__ import annotations

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

from symrel.errors import InputError
from symrel.readers.files import read_text
from symrel.readers.networks.graphs import Item, build


def read(path: Path) -> Any:
    text = read_text(path)
    try:
        document = json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("nesting too deep, or a number too large, for a network") from None
    keys = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(keys) != 1:
        raise InputError('expected an object with "nodes", and one of "links" and "edges"')
    if not isinstance(directed := document.get("directed", False), bool):
        raise InputError("directed: expected true or false")
    nodes = _items(document, "nodes") if "nodes" in document else None
    if nodes and not any("id" in node.fields for node in nodes):  # D3 links by position
        nodes = [Item(node.place, {**node.fields, "id": k}) for k, node in enumerate(nodes)]
    return build(nodes, _items(document, keys[0]), directed)


def _items(document: dict[str, Any], key: str) -> list[Item]:
    listed = document[key]
    if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
        raise InputError(f"{key}: expected a list of objects")
    return [Item(f"{key}[{k}]", item) for k, item in enumerate(listed)]
