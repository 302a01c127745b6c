"""SNDlib's native text format."""

from __future__ import annotations

import re
from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.readers.account import Account
from symrel.readers.files import read_text
from symrel.readers.networks.graphs import Drawing, Edge, Node

_N = r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?"
_NODE = re.compile(rf"([^\s()]+)(?: \( ({_N} {_N}) \))?")
_LINK = re.compile(
    rf"[^\s()]+ \( ([^\s()]+) ([^\s()]+) \)(?: ({_N}) ({_N}) ({_N}) ({_N}))?(?: \( ([^()]*)\))?"
)
_NUMBERS = ("capacity", "capacity cost", "routing cost", "setup cost")


def read(path: Path, account: Account) -> Drawing:
    nodes, edges = [], []
    section, depth = "", 0
    for number, raw in enumerate(read_text(path, legacy=True).split("\n"), start=1):
        line = " ".join(re.sub(r"[()]", r" \g<0> ", raw.partition("#")[0]).split())
        place = f"line {number}"
        if not line or (line.startswith("?") and not depth):
            continue
        if not depth:
            if not (match := re.fullmatch(r"(\w+) \(( \))?", line)):
                raise InputError(f'{place}: expected a section, as "LINKS (", found {quoted(line)}')
            section, depth = match[1].upper(), 0 if match[2] else 1
        elif line == ")":
            depth -= 1
        elif section == "NODES":
            if match := _NODE.fullmatch(line):
                nodes.append(Node(place, match[1], [("coordinates", match[2])]))
            else:
                account.fault(place, f'expected "name ( x y )", found {quoted(line)}')
        elif section == "LINKS":
            if match := _LINK.fullmatch(line):
                # The format has no blank: it writes 0 where the XML leaves a value out.
                own = zip(_NUMBERS, match.groups()[2:6], strict=True)
                given = [(name, x) for name, x in own if x and x.strip("0.")]
                edges.append(Edge(place, match[1], match[2], [*given, ("modules", match[7])]))
            else:
                form = "id ( source target ) capacity cost cost cost ( modules )"
                account.fault(place, f'expected "{form}", found {quoted(line)}')
        else:
            account.has("section", section)
            depth = max(depth + line.count("(") - line.count(")"), 0)
    if depth:
        raise InputError(f"the file ends inside the section {quoted(section)}")
    return Drawing(nodes, edges, lists_spans_twice=True)
