"""The command `symrel example`."""

from __future__ import annotations

from typing import Annotated

from symrel import cli
from symrel.cli import options
from symrel.cli.parsing import Argument


def example(
    name: Annotated[str | None, Argument("[NAME]")] = None,
    target: options.Output = None,
) -> None:
    """List the starter models, or print one."""
    text = cli.starters.listing() if name is None else cli.starters.text(name)
    cli.output.write([text], target)
