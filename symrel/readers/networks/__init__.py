"""Network files. A format is one module with `read(path, account)`, and one entry in `FORMATS`."""

from __future__ import annotations

import os
import re
from importlib import import_module
from pathlib import Path
from typing import Any

from symrel.errors import InputError, within
from symrel.model import values
from symrel.model.network import Network
from symrel.readers.account import Account
from symrel.readers.files import beside, read_text

FORMATS = {
    ".gml": "gml",
    ".graphml": "xml_formats",
    ".xml": "xml_formats",
    ".json": "node_link",
    ".net": "pajek",
    ".paj": "pajek",
    ".dot": "dot",
    ".gv": "dot",
    **dict.fromkeys((".csv", ".tsv", ".txt", ".edgelist", ".xlsx", ".xlsm"), "edge_list"),
}
# A .txt file is a table, unless it begins like one of these.
_STARTS = {"sndlib": r"\?SNDlib|(?:META|NODES)\s*\(\s*\n", "pajek": r"\*(?:Network|Vertices)\b"}


def read_network(path: str | os.PathLike[str], sheet: str | None = None) -> Any:
    """A networkx multigraph from GML, GraphML, SNDlib, node-link JSON, Pajek, DOT or an edge list.

    Nodes are the file's ids, as text, with their "label". Of the attributes it keeps those that
    `Network` uses, and names the others in `graph.graph["notes"]`. `sheet` is for a workbook.
    """
    from symrel.readers.networks.graphs import build  # networkx is slow to load

    file = Path(path)
    with within(str(path)):
        module, account = import_module(f"{__name__}.{_format(file)}"), Account(file.name)
        if sheet is None:
            return build(module.read(file, account), account)
        if file.suffix.lower() not in (".xlsx", ".xlsm"):
            raise InputError("sheet: only a workbook has sheets")
        return build(module.read(file, account, sheet), account)


def _format(file: Path) -> str:
    if file.suffix.lower() not in FORMATS:
        raise InputError(f"the name of a network file ends in one of {', '.join(FORMATS)}")
    if file.suffix.lower() == ".txt":
        text = re.sub(r"(?m)^[#%].*", "", read_text(file, legacy=True)).lstrip()
        for name, start in _STARTS.items():
            if re.match(start, text, re.IGNORECASE):
                return name
    return FORMATS[file.suffix.lower()]


def network(
    *,
    edges: Any = None,
    file: Any = None,
    sheet: object = None,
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
        if not isinstance(sheet, str | None):
            raise InputError(f"sheet: expected a name in quotes, found {values.kind(sheet)}")
        if sheet is not None and file is None:
            raise InputError("sheet: needs the key file")
    return Network(
        edges if file is None else read_network(beside(folder, file), sheet),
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
