"""The `symrel` command."""

from __future__ import annotations

import atexit
import gc
import os
import sys

from symrel.errors import InputError, SymrelError


def script() -> None:
    """`main` in a process of its own, which it may set up as suits a short run."""
    from symrel.cli.running import stop_at_once_on_interrupt

    stop_at_once_on_interrupt()
    # Imports and diagrams make many objects and few cycles; at the end nothing needs collecting.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main()


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exits with 2 for bad input, and 3 for a sound model with no such answer."""
    from symrel.cli.app import run

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        run(sys.argv[1:] if arguments is None else arguments)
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
