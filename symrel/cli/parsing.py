"""A command's parameters for click, from the annotations of its function.

typer does the same, but takes longer to import than `symrel --help` may take in all.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_type_hints

import click


class Argument(NamedTuple):
    metavar: str


class Option(NamedTuple):
    flags: str
    metavar: str | None
    help: str
    alone: str | None = None  # its value if it is given none


def parameters(function: Callable[..., None]) -> list[click.Parameter]:
    hints, found = get_type_hints(function, include_extras=True), list[click.Parameter]()
    for key, given in inspect.signature(function).parameters.items():
        kind, about = get_args(hints[key])
        kinds = {kind, *get_args(kind)}
        is_list, is_required = list[str] in kinds, given.default is given.empty
        own: dict[str, Any] = {"metavar": about.metavar} | (
            {"required": True} if is_required else {"default": () if is_list else given.default}
        )
        if Path in kinds:
            own["type"] = click.Path(path_type=Path, readable=False)
        elif int in kinds:
            own["type"] = int
        if isinstance(about, Argument):
            found.append(click.Argument([key], nargs=-1 if is_list else 1, **own))
            continue
        own |= {"is_flag": True} if kind is bool else {"multiple": is_list}
        own |= {"is_flag": False, "flag_value": about.alone} if about.alone else {}
        is_shown = bool(given.default)
        found.append(
            click.Option([*about.flags.split(), key], help=about.help, show_default=is_shown, **own)
        )
    return found
