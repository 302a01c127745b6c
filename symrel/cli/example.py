"""The command `symrel example`."""

from __future__ import annotations

from typing import Annotated

from symrel.cli import options, output
from symrel.cli.parsing import Argument
from symrel.errors import InputError, quoted, suggestion


def example(
    name: Annotated[str | None, Argument("[NAME]")] = None,
    target: options.Output = None,
) -> None:
    """List the starter models, or print one."""
    import tomllib
    from importlib.resources import files

    found = {
        entry.name.removesuffix(".toml"): entry.read_text(encoding="utf-8")
        for entry in sorted(files("symrel.examples").iterdir(), key=lambda entry: entry.name)
        if entry.name.endswith(".toml")
    }
    if name is None:
        titles = {key: tomllib.loads(text)["title"] for key, text in found.items()}
        output.write([f"{key:<20} {title}\n" for key, title in titles.items()], target)
    elif name.removesuffix(".toml") in found:
        output.write([found[name.removesuffix(".toml")]], target)
    else:
        raise InputError(f"there is no example {quoted(name)}. {suggestion(name, found)}")
