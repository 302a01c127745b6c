"""Times each case in a process of its own, after its imports, and prints a Markdown table."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Case(NamedTuple):
    name: str
    work: Callable[[], object]
    seconds: float  # the goal
    megabytes: float = 2048


def _measure(case: Case, pipe: multiprocessing.connection.Connection) -> None:
    begun = time.perf_counter()
    case.work()
    taken = time.perf_counter() - begun
    pipe.send((taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))


def run(cases: Sequence[Case], warm_up: Callable[[], object]) -> None:
    """Runs the cases whose names hold a word of the command line, or all. Exits 1 on a miss."""
    warm_up()  # loads the modules; a fork then starts each case with empty caches
    context, missed = multiprocessing.get_context("fork"), False
    print("| work | time | goal | peak memory |\n|---|---|---|---|")
    for case in cases:
        if sys.argv[1:] and not any(word in case.name for word in sys.argv[1:]):
            continue
        receive, send = context.Pipe(duplex=False)
        process = context.Process(target=_measure, args=(case, send))
        process.start()
        send.close()
        taken, memory = receive.recv()
        process.join()
        is_missed = taken > case.seconds or memory > case.megabytes
        missed |= is_missed
        goal = f"{case.seconds:g} s{' (missed)' * is_missed}"
        goal = goal.replace("inf s", "none")
        print(f"| {case.name} | {taken:.2g} s | {goal} | {memory:.0f} MB |", flush=True)
    sys.exit(missed)
