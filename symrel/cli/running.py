"""Long work: its progress, its worker processes, and its end by Ctrl-C."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from symrel.cli.entry import stop_at_once_on_interrupt
from symrel.errors import InputError, quoted
from symrel.lazy import futures, multiprocessing, rich_console, rich_progress
from symrel.progress import watched

if TYPE_CHECKING:
    from concurrent.futures import Executor

_PATIENCE = 0.5  # seconds before progress shows


@contextmanager
def unwinding_on_interrupt() -> Iterator[None]:
    """For work that has something to clean up."""
    is_abrupt = signal.getsignal(signal.SIGINT) is signal.SIG_DFL
    if is_abrupt:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if is_abrupt:
            signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def progress(name: str) -> Iterator[Callable[[float], object] | None]:
    """On a terminal: the time taken, and a bar if the work reports the share that is done."""
    if not sys.stderr.isatty():
        yield None
        return
    share, said, ended = list[float | None]([None]), [name], threading.Event()

    def show() -> None:
        if ended.wait(_PATIENCE):
            return
        rich, console = rich_progress, rich_console.Console(stderr=True)
        columns = (
            rich.TextColumn("{task.description}", markup=False),
            rich.BarColumn(),
            rich.TimeElapsedColumn(),
        )
        with rich.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            console.show_cursor()  # Ctrl-C leaves no chance to restore it
            task = bar.add_task(name, total=None)
            while not ended.wait(0.1):
                bar.update(task, total=share[0] and 1, completed=share[0] or 0, description=said[0])

    painter = threading.Thread(target=show, daemon=True)
    painter.start()
    try:
        with watched(lambda text: said.__setitem__(0, f"{name}: {text}")):
            yield lambda done: share.__setitem__(0, done)
    finally:
        ended.set()
        painter.join()


@contextmanager
def workers(jobs: str | None) -> Iterator[Executor | None]:
    """An executor for --jobs, or None for one job."""
    text = (jobs or "1").strip().lower()
    if text in ("all", "auto", "0", "-1"):
        count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    elif text.isdecimal() and len(text) < 4:
        count = int(text)
    else:
        raise InputError(f'--jobs: {quoted(text)} is neither "all" nor a number from 1 to 999')
    if count <= 1:
        yield None
        return
    # A fork would copy the locks of threads that it leaves behind.
    pool = futures.ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), initializer=_follow_parent
    )
    try:
        with unwinding_on_interrupt():
            yield pool
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    stop_at_once_on_interrupt()
    threading.Thread(target=wait, daemon=True).start()
