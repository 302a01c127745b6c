"""Times each case in a process of its own, after its imports, and writes the manual's table."""

from __future__ import annotations

import gc
import math
import multiprocessing
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from symrel import SymrelError

SHARED = Path(__file__).resolve().parents[2] / "shared"
_MOST_BYTES = 16 << 30
PAGE = Path(__file__).resolve().parents[1] / "docs/benchmarks.md"


class Case(NamedTuple):
    name: str
    work: Callable[[], object]
    seconds: float  # the goal
    megabytes: float = 2048


class Run(NamedTuple):
    """`answer` is None if the time ran out, and text if the work was refused or failed."""

    seconds: float
    megabytes: float
    answer: Any
    loaded: float = 0  # the megabytes in use before the work began


class Outside(NamedTuple):
    """The answer of another process, and its peak memory."""

    answer: Any
    megabytes: float


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _child(work: Callable[[], Any], digest: Callable[[Any], Any], pipe: Any) -> None:
    os.setpgid(0, 0)
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    gc.freeze()  # or the first collection would copy all that the parent has loaded
    loaded, begun = _peak(), time.perf_counter()
    try:
        found = work()
    except (SymrelError, MemoryError) as error:
        found, digest = (
            error,
            lambda error: "refused" if isinstance(error, SymrelError) else "ran out of 16 GB",
        )
    taken = time.perf_counter() - begun
    if isinstance(found, Outside):
        pipe.send(Run(taken, found.megabytes, found.answer))
    else:
        peak = _peak()
        pipe.send(Run(taken, peak, digest(found), loaded))


def measure(
    work: Callable[[], Any],
    digest: Callable[[Any], Any] = lambda _: True,
    timeout: float = 600,
) -> Run:
    """The quickest of a few runs; of one, if it is slow. `digest` of the answer is not timed."""
    context, runs = multiprocessing.get_context("fork"), list[Run]()
    while len(runs) < 5 and sum(x.seconds for x in runs) < 3:
        receive, send = context.Pipe(duplex=False)
        process = context.Process(target=_child, args=(work, digest, send))
        begun = time.perf_counter()
        process.start()
        send.close()
        if receive.poll(timeout):
            try:
                runs.append(receive.recv())
            except EOFError:
                runs.append(Run(time.perf_counter() - begun, math.nan, "crashed"))
        else:
            os.killpg(process.pid or 0, signal.SIGKILL)
            runs.append(Run(timeout, math.nan, None))
        process.join()
    return min(runs, key=lambda x: x.seconds)


def is_asked(name: str) -> bool:
    return not sys.argv[1:] or any(word in name for word in sys.argv[1:])


def publish(section: str, lines: Sequence[str]) -> None:
    """Put a table in its place in the manual. If only some rows were asked for, the others stay."""
    head, mark, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {section} -->\n")
    old, end, tail = rest.partition("<!-- end -->")
    kept = old.splitlines() if sys.argv[1:] else []
    by_name = {line.split("|")[1]: line for line in [*kept, *lines]}
    PAGE.write_text(head + mark + "\n".join([*by_name.values(), end + tail]), encoding="utf-8")


def run(cases: Sequence[Case], warm_up: Callable[[], object]) -> None:
    """Runs the cases whose names hold a word of the command line, or all. Exits 1 on a miss."""
    warm_up()  # loads the modules; a fork then starts each case with empty caches
    lines, missed = ["| work | time | goal | peak memory |", "|---|---|---|---|"], False
    print(*lines, sep="\n")
    for case in (case for case in cases if is_asked(case.name)):
        taken, memory, answer, _ = measure(case.work)
        is_missed = taken > case.seconds or memory > case.megabytes or answer is not True
        missed |= is_missed
        goal = f"{case.seconds:g} s{' (missed)' * is_missed}".replace("inf s", "none")
        lines.append(f"| {case.name} | {taken:.2g} s | {goal} | {memory:.0f} MB |")
        print(lines[-1], flush=True)
    publish(Path(sys.argv[0]).stem, lines)
    sys.exit(missed)
