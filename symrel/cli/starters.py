"""The starter models that come with the package."""

from __future__ import annotations

import tomllib
from importlib.resources import files

from symrel.errors import InputError, quoted, suggestion


def _texts() -> dict[str, str]:
    """A Galileo tree keeps its ending, since it can be read under no other."""
    return {
        entry.name.removesuffix(".toml"): entry.read_text(encoding="utf-8")
        for entry in sorted(files("symrel.examples").iterdir(), key=lambda entry: entry.name)
        if entry.name.endswith((".toml", ".dft"))
    }


def _title(key: str, text: str) -> str:
    if key.endswith(".dft"):
        return text.partition("\n")[0].removeprefix("// ")
    return str(tomllib.loads(text)["title"])


def listing() -> str:
    return "".join(f"{key:<20} {_title(key, x)}\n" for key, x in _texts().items())


def text(name: str) -> str:
    found = _texts()
    for key in (x for x in (name.removesuffix(".toml"), f"{name}.dft") if x in found):
        return found[key]
    raise InputError(f"there is no example {quoted(name)}. {suggestion(name, found)}")
