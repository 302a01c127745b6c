"""XML with line numbers, and with no entities and no network."""

from __future__ import annotations

import re
from pathlib import Path

from lxml import etree
from lxml.etree import _Element as Element

from symrel.errors import InputError
from symrel.readers.files import read_bytes


def read_xml(path: Path) -> Element:
    """The root element, without comments. The file's own declaration gives its encoding."""
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(read_bytes(path), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"line {error.lineno}: not valid XML: {shortened(error.msg)}") from None
    dtd = root.getroottree().docinfo.internalDTD
    if (dtd is not None and any(dtd.iterentities())) or any(True for _ in root.iter(etree.Entity)):
        raise InputError("declares or uses XML entities, which are not expanded. Write them out.")
    return root


def shortened(message: str) -> str:
    """For a message that repeats names from a file, which may be of any length."""
    return re.sub(r"([^\s/]{200})[^\s/]+", r"\1...", message)


def tag(element: Element) -> str:
    """The element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]
