"""The formats of network files. Each is one module with `read`, and one entry in `FORMATS`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from symrel.errors import InputError, within
from symrel.lazy import nx
from symrel.model import values
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.component import Components, Keys
from symrel.model.logic import Name
from symrel.model.network import Network
from symrel.model.network_graph import Edges
from symrel.model.rewards import Rewards
from symrel.readers import networks
from symrel.readers.account import Account
from symrel.readers.files import beside, read_text

if TYPE_CHECKING:
    from symrel.readers.networks.graphs import Drawing

Reader: TypeAlias = "Callable[[Path, Account], Drawing]"

_WORKBOOKS = (".xlsx", ".xlsm")
_TABLES = (".csv", ".tsv", ".txt", ".edgelist", *_WORKBOOKS)
# Each stands behind a lambda, so that its parser loads only for a file of that format.
FORMATS: dict[str, Callable[[], Reader]] = {
    ".gml": lambda: networks.gml.read,
    **dict.fromkeys((".graphml", ".xml"), lambda: networks.xml_formats.read),
    ".json": lambda: networks.node_link.read,
    **dict.fromkeys((".net", ".paj"), lambda: networks.pajek.read),
    **dict.fromkeys((".dot", ".gv"), lambda: networks.dot.read),
    **dict.fromkeys(_TABLES, lambda: networks.edge_list.read),
}
# A .txt file is a table, unless it begins like one of these.
_STARTS: dict[str, Callable[[], Reader]] = {
    r"\?SNDlib|(?:META|NODES)\s*\(\s*\n": lambda: networks.sndlib.read,
    r"\*(?:Network|Vertices)\b": FORMATS[".net"],
}


def read_network(path: str | os.PathLike[str], sheet: str | None = None) -> nx.MultiGraph:
    """Read a graph from a file, to look at or to pass to `Network`.

    Parameters
    ----------
    path : str or path
        GML, GraphML, SNDlib, node-link JSON, Pajek, DOT, or an edge list as text or as a workbook.
        The end of its name tells which.
    sheet : str, optional
        The sheet of a workbook, where several could hold the edges.

    Returns
    -------
    networkx.MultiGraph or networkx.MultiDiGraph
        Nodes are the file's ids, as text, with their "label". Of the attributes it keeps those that
        `Network` uses, and names the others in `graph.graph["notes"]`.

    Raises
    ------
    InputError
        If the file cannot be read or is unsound. The message names the place and the cause.

    Examples
    --------
    >>> import symrel as sr
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "line.csv")
    ...     _ = file.write_text("source,target\\na,b\\nb,c")
    ...     graph = sr.read_network(file)
    >>> line = sr.Network(graph, terminals=["a", "c"], defaults={"reliability": "p"})
    >>> sr.reliability(line).expr
    p**2
    """
    file = Path(path)
    with within(str(path)):
        read, account = _reader(file), Account(file.name)
        if sheet is None:
            return networks.graphs.build(read(file, account), account)
        if file.suffix.lower() not in _WORKBOOKS:
            raise InputError("sheet: only a workbook has sheets")
        return networks.graphs.build(networks.edge_list.read(file, account, sheet), account)


def _reader(file: Path) -> Reader:
    if file.suffix.lower() not in FORMATS:
        raise InputError(f"the name of a network file ends in one of {', '.join(FORMATS)}")
    if file.suffix.lower() == ".txt":
        text = re.sub(r"(?m)^[#%].*", "", read_text(file, legacy=True)).lstrip()
        for start, reader in _STARTS.items():
            if re.match(start, text, re.IGNORECASE):
                return reader()
    return FORMATS[file.suffix.lower()]()


def network(
    *,
    edges: Edges | None = None,
    cell: list[list[Name]] | None = None,
    cells: ValueLike | None = None,
    file: str | None = None,
    sheet: str | None = None,
    terminals: list[Name] | str | None = None,
    directed: bool | None = None,
    nodes: Mapping[str, Name] | None = None,
    crews: ValueLike | None = None,
    components: Components | None = None,
    defaults: Keys | None = None,
    title: str | None = None,
    time_unit: str | None = None,
    parameters: Settings | None = None,
    rewards: Rewards | None = None,
    folder: Path,
) -> Network:
    """A model file's [network]."""
    with within("[network]"):
        if values.at_most_one(edges=edges, file=file, cell=cell) is None and cells is None:
            raise InputError("needs the key edges or file, or else cell")
        file = None if file is None else values.text("file", file)
        sheet = None if sheet is None else values.text("sheet", sheet)
        if sheet is not None and file is None:
            raise InputError("sheet: needs the key file")
    return Network(
        edges if file is None else read_network(beside(folder, file), sheet),
        cell=cell,
        cells=cells,
        terminals=terminals,
        directed=directed,
        nodes=nodes,
        crews=crews,
        components=components,
        defaults=defaults,
        title=title,
        time_unit=time_unit,
        parameters=parameters,
        rewards=rewards,
    )
