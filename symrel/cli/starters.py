"""The starter models that come with the package."""

from __future__ import annotations

import tomllib
from importlib.resources import files

from symrel.errors import InputError, quoted, suggestion


def _texts() -> dict[str, str]:
    return {
        entry.name.removesuffix(".toml"): entry.read_text(encoding="utf-8")
        for entry in sorted(files("symrel.examples").iterdir(), key=lambda entry: entry.name)
        if entry.name.endswith(".toml")
    }


def listing() -> str:
    return "".join(f"{key:<20} {tomllib.loads(x)['title']}\n" for key, x in _texts().items())


def text(name: str) -> str:
    found, key = _texts(), name.removesuffix(".toml")
    if key not in found:
        raise InputError(f"there is no example {quoted(name)}. {suggestion(name, found)}")
    return found[key]
