"""The `symrel` command."""

from __future__ import annotations

import os
import sys

from symrel.errors import InputError, SymrelError


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exits with 2 for bad input, and 3 for a sound model with no such answer."""
    from symrel.cli.commands import app
    from symrel.cli.running import stop_at_once_on_interrupt

    if arguments is None:
        stop_at_once_on_interrupt()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="symrel")
    except SymrelError as error:
        _stop(str(error), 2 if isinstance(error, InputError) else 3)
    except RecursionError:
        _stop("the model's nesting is too deep for Python. Split it into named parts.", 3)
    except MemoryError:
        _stop("the machine ran out of memory. Lower the limits that --allow has raised.", 3)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop(message: str, status: int) -> None:
    print(f"symrel: {message}", file=sys.stderr)
    sys.exit(status)
