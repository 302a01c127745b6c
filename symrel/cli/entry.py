"""Where the command starts, and how it ends."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys

from symrel import cli
from symrel.budget import long_integers
from symrel.errors import InputError, SymrelError, quoted

_INTERNAL_ERROR = 70  # as in sysexits.h; 1 would read as a refuted claim


def script() -> None:
    """`main` in a process of its own, which it may set up as suits a short run."""
    stop_at_once_on_interrupt()
    # Our sums are short, and BLAS's threads would spin against those of other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and diagrams make many objects and few cycles; at the end nothing needs collecting.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main()


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exits with 2 for bad input, and 3 for a sound model with no such answer."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    given = sys.argv[1:] if arguments is None else arguments
    options_end = given.index("--") if "--" in given else len(given)
    words = [word for k, word in enumerate(given) if word != "--debug" or k > options_end]
    try:
        with long_integers():
            cli.app.run(words)
    except SymrelError as error:
        _stop(str(error), 2 if isinstance(error, InputError) else 3)
    except RecursionError:
        _stop("the model's nesting is too deep for Python. Split it into named parts.", 3)
    except MemoryError:
        _stop("the machine ran out of memory. Lower the limits that --allow has raised.", 3)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        if words != given:
            raise
        _stop(
            f"an error in symrel itself, {type(error).__name__}: {quoted(error, 120)}. "
            "Please report it, with the model and the traceback that --debug prints.",
            _INTERNAL_ERROR,
        )


def stop_at_once_on_interrupt() -> None:
    """Python's own handler would wait for a long call into FLINT or numpy to return."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def _stop(message: str, status: int) -> None:
    print(f"symrel: {message}", file=sys.stderr)
    sys.exit(status)
