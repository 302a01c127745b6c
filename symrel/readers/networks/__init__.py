"""Network files. A new format is one module with `read(path)`, and one entry in `FORMATS`."""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from symrel.errors import InputError, within
from symrel.model import values
from symrel.model.network import Network

FORMATS = {
    ".gml": "gml",
    ".graphml": "xml_formats",
    ".xml": "xml_formats",
    ".json": "node_link",
    ".csv": "edge_list",
    ".tsv": "edge_list",
}


def read_network(path: str | os.PathLike[str]) -> Any:
    """A networkx multigraph from GML, GraphML, SNDlib XML, node-link JSON or a CSV edge list.

    Nodes are the file's ids, as text, with their "label". Of the links' attributes it keeps those
    that `Network` uses.
    """
    file = Path(path)
    with within(str(path)):
        if file.suffix.lower() not in FORMATS:
            raise InputError(f"the name of a network file ends in one of {', '.join(FORMATS)}")
        return import_module(f"{__name__}.{FORMATS[file.suffix.lower()]}").read(file)


def network(
    *,
    edges: Any = None,
    file: Any = None,
    terminals: Any = None,
    directed: Any = None,
    nodes: Any = None,
    crews: Any = None,
    components: Any = None,
    defaults: Any = None,
    title: Any = None,
    time_unit: Any = None,
    parameters: Any = None,
    folder: Path,
) -> Network:
    """A model file's [network]."""
    with within("[network]"):
        if values.at_most_one(edges=edges, file=file) is None:
            raise InputError("needs the key edges or file")
        if not isinstance(file, str | None):
            raise InputError(f"file: expected a name in quotes, found {values.kind(file)}")
    return Network(
        edges if file is None else read_network(folder / file),
        terminals=terminals,
        directed=directed,
        nodes=nodes,
        crews=crews,
        components=components,
        defaults=defaults,
        title=title,
        time_unit=time_unit,
        parameters=parameters,
    )
