"""The list of commands. Their heavy imports wait until one runs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import click

from symrel import cli
from symrel.cli import (
    allocate,
    bounds,
    check,
    options,
    quantities,
    report,
    sensitivity,
    sets,
    simulate,
    solve,
)
from symrel.cli.parsing import Argument, parameters
from symrel.quantities.table import QUANTITIES

_QUANTITIES = "\b\nQuantities (by default, the usual ones that apply):\n" + "\n".join(
    f"  {name:<26} {quantity.meaning}" for name, quantity in QUANTITIES.items()
)
# A claim may start with a minus sign.
_ANY_CLAIM = {"ignore_unknown_options": True, "help_option_names": ["--help"]}


def _example(
    name: Annotated[str | None, Argument("[NAME]")] = None,
    target: options.Output = None,
) -> None:
    """List the starter models, or print one."""
    text = cli.starters.listing() if name is None else cli.starters.text(name)
    cli.output.write([text], target)


_COMMANDS: dict[str, tuple[Callable[..., None], dict[str, Any]]] = {
    "derive": (quantities.derive, {"epilog": _QUANTITIES}),
    "eval": (quantities.evaluate, {"epilog": _QUANTITIES}),
    "bounds": (bounds.bounds, {}),
    "sets": (sets.sets, {}),
    "simulate": (simulate.simulate, {}),
    "sensitivity": (sensitivity.sensitivity, {}),
    "solve": (solve.solve, {"context_settings": _ANY_CLAIM}),
    "allocate": (allocate.allocate, {}),
    "check": (check.check, {"context_settings": _ANY_CLAIM}),
    "report": (report.report, {}),
    "example": (_example, {}),
}


def run(arguments: list[str]) -> None:
    """Only a command that is named gets its parameters worked out."""
    group = click.Group(
        "symrel",
        help="System reliability as closed forms, certified numbers and LaTeX.",
        epilog="To begin: symrel example raid6 -o raid6.toml; symrel derive raid6.toml",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, (function, keys) in _COMMANDS.items():
        own = parameters(function) if name in arguments else []
        group.add_command(
            click.Command(name, callback=function, params=own, help=function.__doc__, **keys)
        )
    # For the help alone: `main` takes it out, so that it may stand anywhere.
    debug = "Show the traceback of an error in symrel itself."
    group.params.append(click.Option(["--debug"], is_flag=True, expose_value=False, help=debug))
    click.version_option(package_name="symrel", message="symrel %(version)s")(group)
    group(arguments, prog_name="symrel")
