"""Open-PSA files with their includes in place, and errors that point into them."""

from __future__ import annotations

import copy
import os
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from symrel.budget import require
from symrel.errors import InputError, quoted, suggestion, within
from symrel.readers.account import Account
from symrel.readers.files import beside
from symrel.readers.xml import Element, read_xml, shortened, tag

ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
_REMARKS = ("label", "description", "comment")  # attributes that only document
_SOURCE = "{symrel}source"  # marks the elements at which another file begins
# Only plain paths: full XPath can be made to run for ever.
_STEP = r"""/(?:\*|[\w-]+)(?:\[(?:\d+|@[\w-]+=(?:'[^']*'|"[^"]*"))\])?"""
_POINTER = re.compile(rf"xpointer\(((?:{_STEP})+)\)|element\(((?:/\d+)+)\)")


def place(element: Element) -> str:
    source = next(filter(None, (x.get(_SOURCE) for x in (element, *element.iterancestors()))))
    return f"{source}: line {element.sourceline}"


def error(element: Element, cause: str) -> InputError:
    return InputError(f"{place(element)}: {shortened(cause)}")


@contextmanager
def gathered(account: Account) -> Iterator[None]:
    """An `error` inside goes to the account, so that one run names several."""
    try:
        yield
    except InputError as fault:
        report(account, fault)


def report(account: Account, fault: InputError) -> None:
    where, _, cause = str(fault).partition(": ")
    account.fault(where, cause)


def unsupported(element: Element, known: Collection[str]) -> InputError:
    name, parent = tag(element), tag(element.getparent())
    return error(element, f"<{name}> is not supported in <{parent}>. {suggestion(name, known)}")


def attribute(element: Element, key: str) -> str:
    if not (text := element.get(key, "").strip()):
        raise error(element, f'<{tag(element)}> needs {key}="..."')
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def boolean(element: Element) -> bool:
    content(element, "value", counts=(0,))
    text = attribute(element, "value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise error(element, f"{quoted(text)} is neither true nor false")
    return text.lower() in ("true", "1")


def integer(element: Element, key: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,18}", text := attribute(element, key)):
        raise error(element, f"{key}: {quoted(text)} is not a whole number, 0 or more")
    return int(text)


def content(element: Element, *keys: str, counts: Collection[int] | None = None) -> list[Element]:
    """The children, less labels. Refuses attributes other than `keys`, and a wrong count."""
    for key in element.attrib:
        if key not in keys and key not in _REMARKS and not key.startswith("{"):
            hint = suggestion(key, keys)
            raise error(element, f"<{tag(element)}> has no attribute {quoted(key)}. {hint}")
    children = list(element)
    for text in (element.text, *[child.tail for child in children]):
        if text and not text.isspace():
            raise error(element, f"<{tag(element)}> holds the stray text {quoted(text.strip())}")
    children = [child for child in children if tag(child) not in ("label", "attributes")]
    if counts is not None and len(children) not in counts:
        wanted = f"{counts.start} or more" if isinstance(counts, range) else _either(counts)
        raise error(element, f"<{tag(element)}> holds {len(children)} elements, not {wanted}")
    return children


def _either(counts: Collection[int]) -> str:
    return " or ".join(map(str, counts))


def read_document(path: Path, folder: Path) -> Element:
    """The root of a file. Includes may come from under `folder`, or under the file's own."""
    root = _Includes([_real(folder), _real(path.parent)]).read(path, ())
    if tag(root) not in ROOTS:
        raise error(root, f"not an Open-PSA file: it begins with <{tag(root)}>, not <opsa-mef>")
    return root


def _real(path: Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        raise InputError(f"{quoted(path)} cannot be the name of a file") from None


class _Includes:
    def __init__(self, folders: list[Path]) -> None:
        self.folders = folders
        self.done: dict[Path, Element] = {}
        self.size = 0

    def read(self, path: Path, open_files: tuple[Path, ...]) -> Element:
        shown = quoted(path, 4096)[1:-1]
        with within(shown):
            require("nesting", len(open_files), "the depth of includes")
            root = read_xml(path)
        root.set(_SOURCE, shown)
        for element in list(root.iterdescendants("{*}include")):
            for part in self._included(element, path, (*open_files, _real(path))):
                self.size += len(etree.tostring(part))
                require("file_bytes", self.size, f"{place(element)}: the size of all includes")
                twin = copy.deepcopy(part)
                twin.set(_SOURCE, place(part).rpartition(": line ")[0])
                element.addprevious(twin)
            element.getparent().remove(element)
        return root

    def _included(
        self, element: Element, path: Path, open_files: tuple[Path, ...]
    ) -> list[Element]:
        """Both XInclude and the format's own <include file=...>."""
        is_native = "file" in element.attrib
        for child in content(element, *["file"] if is_native else ["href", "xpointer", "parse"]):
            if tag(child) != "fallback":  # for a missing file, which is refused
                raise unsupported(child, ())
        if element.get("parse", "xml") != "xml":
            raise error(element, 'only parse="xml" can be included')
        name = attribute(element, "file") if is_native else unquote(attribute(element, "href"))
        with within(place(element)):
            real = _real(included := beside(path.parent, name))
        if "://" in name or not any(real.is_relative_to(folder) for folder in self.folders):
            raise error(element, f"the include {quoted(name)} is outside the model's folder")
        if real in open_files:
            raise error(element, f"{quoted(name)} includes itself")
        if not os.path.isfile(real):
            raise error(element, f"there is no file {quoted(name)} to include")
        if real not in self.done:
            self.done[real] = self.read(included, open_files)
        parts = _pointed(element, self.done[real])
        return [x for part in parts for x in (part if tag(part) in ROOTS else [part])]


def _pointed(element: Element, root: Element) -> list[Element]:
    if (pointer := element.get("xpointer")) is None:
        return [root]
    match = _POINTER.fullmatch(pointer.strip())
    try:
        found = root.xpath(match[1] or re.sub(r"\d+", r"*[\g<0>]", match[2])) if match else None
    except etree.XPathError:
        found = None
    if not found:
        cause = "is not a plain path" if found is None else "selects nothing"
        raise error(element, f"the xpointer {quoted(pointer)} {cause}. Try: xpointer(/opsa-mef/*)")
    return found
