"""The one place that reads bytes and decodes them."""

from __future__ import annotations

import codecs
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from symrel.budget import limit, require
from symrel.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_hashes: ContextVar[dict[str, str] | None] = ContextVar("hashes", default=None)


@contextmanager
def recording() -> Iterator[dict[str, str]]:
    """The SHA-256 of each file that is read meanwhile, by its path."""
    token = _hashes.set(found := dict[str, str]())
    try:
        yield found
    finally:
        _hashes.reset(token)


def beside(folder: Path, name: str) -> Path:
    """The file that a model in `folder` names, with slashes or with the backslashes of Windows."""
    if "\\" not in name or os.path.exists(folder / name):
        return folder / name
    return folder / name.replace("\\", "/")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit("file_bytes") + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else None
        raise InputError(f"cannot be read: {cause or error}") from None
    require("file_bytes", len(data), "the size of this file")
    if (hashes := _hashes.get()) is not None:
        hashes[str(path)] = hashlib.sha256(data).hexdigest()
    return data


def read_text(path: Path, legacy: bool = False) -> str:
    return decoded(read_bytes(path), legacy)


def decoded(data: bytes, legacy: bool = False) -> str:
    """UTF-8, UTF-16 or UTF-32, with any line ends.

    With `legacy`, other bytes are read as Windows-1252 if they look like it: for formats where a
    wrong guess can misspell a label, but never change a number or a symbol.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:  # UTF-16 with no mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding or not (legacy and _looks_western(data)):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("is not a text file")
    # A name must equal itself in another file, however its accents were stored.
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _looks_western(data: bytes) -> bool:
    """No UTF-8 is mixed in, and no whole word is outside ASCII, as in other code pages."""
    return data.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{4}", data)
