"""Boolean operations on diagrams, by oxidd, and the way back to arrays."""

from __future__ import annotations

import json
import mmap
import os
import sys
import threading
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from operator import neg
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from symrel.budget import beyond, limit
from symrel.errors import LimitError
from symrel.lazy import tempfile
from symrel.structure import engine
from symrel.structure.diagram import DOWN, UP, Diagram

if sys.platform == "linux":
    import resource

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager
    from oxidd.zbdd import ZBDDFunction, ZBDDManager

T = TypeVar("T")
M = TypeVar("M", "BDDManager", "ZBDDManager")

_STACK = "OXIDD_STACK_SIZE"
_environment = threading.Lock()
_COMMAS = bytes.maketrans(b" \n", b",,")


def too_wide() -> LimitError:
    advice = "Try symrel simulate, or for a fault tree or a two-terminal network symrel bounds."
    return beyond("nodes", "the decision diagram of this structure", advice)


def manager(variables: int, capacity: int) -> BDDManager:
    """Variable 0 is at the top. A function is true where the system is down."""
    return _started(engine.BDDManager, variables, capacity)


def _started(kind: type[M], variables: int, capacity: int) -> M:
    nodes, cache = capacity + 2 * variables + 16, min(max(capacity // 4, 256), 1 << 23)
    # By default each manager's worker reserves 1 GiB of stack. A recursion is only as deep as
    # there are variables.
    stack = (1 << 20) + 1024 * variables
    _require_memory(stack + 32 * nodes + 40 * cache + (1 << 24))
    _deepen_stack(256 * variables)
    with _environment:
        is_ours = _STACK not in os.environ
        os.environ.setdefault(_STACK, str(stack))
        try:
            made = kind(nodes, cache, 1)
        finally:
            if is_ours:
                del os.environ[_STACK]
    made.add_vars(variables)
    return made


def _deepen_stack(size: int) -> None:
    """Operations recurse on the caller's stack. Linux lets that of the main thread grow."""
    if sys.platform == "linux":
        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if 0 <= soft < size:
            resource.setrlimit(resource.RLIMIT_STACK, (size if hard < 0 else min(size, hard), hard))


def _require_memory(size: int) -> None:
    """oxidd ends the process if memory is denied, so the address space is asked for first."""
    try:
        mmap.mmap(-1, size).close()
    except (OSError, OverflowError):
        raise LimitError(
            f"the decision diagram of this structure needs room of {size >> 20:,} MB, which the "
            "system denies. Allow the process more memory, or try symrel simulate."
        ) from None


def with_room(expected: int, work: Callable[[int], T]) -> T:
    """Runs `work(capacity)` with more and more room, since a manager cannot grow."""
    capacity = min(expected, limit("nodes"))
    while True:
        try:
            return work(capacity)
        except engine.DDMemoryError:
            if capacity >= limit("nodes"):
                raise too_wide() from None
            capacity = min(8 * capacity, limit("nodes"))


def at_least(owner: BDDManager, least: int, inputs: Sequence[BDDFunction]) -> BDDFunction:
    """True where `least` of the inputs are. Inputs lower in the order should come later."""
    size = len(inputs)
    reached = [owner.true(), *[owner.false()] * least]
    for seen, f in enumerate(reversed(inputs), start=1):
        for k in range(min(seen, least), max(least - (size - seen), 1) - 1, -1):
            reached[k] = f.ite(reached[k - 1], reached[k])
    return reached[least]


def function(owner: BDDManager, diagram: Diagram, inputs: Sequence[BDDFunction]) -> BDDFunction:
    """The diagram, with a function in place of each variable."""
    made = [owner.false(), owner.true()]
    for variable, works, fails in diagram.nodes():
        made.append(inputs[variable].ite(made[fails], made[works]))
    return made[diagram.root]


def flatten(f: BDDFunction | ZBDDFunction, variables: Sequence[int]) -> Diagram:
    """As arrays, with the manager's variable k called `variables[k]`."""
    # The dump is ten times faster than a walk through the Python bindings.
    with _scratch_file() as path:
        f.manager.export_dddmp(path, [f], ascii=True)  # type: ignore[list-item]
        with path.open("rb") as dump:
            return _read(dump, variables)


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """In memory where the system has such files."""
    if (descriptor := _memory_file()) is not None:
        with open(descriptor, "rb"):
            yield Path(f"/proc/self/fd/{descriptor}")
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder) / "diagram"


def _memory_file() -> int | None:
    if sys.platform == "linux" and "memfd_create" in vars(os) and Path("/proc/self/fd").is_dir():
        with suppress(OSError):  # a sandbox may forbid it
            return os.memfd_create("diagram")
    return None


def _read(dump: BinaryIO, variables: Sequence[int]) -> Diagram:
    """A line is a node's number, level and two children. The terminals come first."""
    fields = {words[0]: words[1:] for words in map(bytes.split, iter(dump.readline, b".nodes\n"))}
    first = [UP]  # by number, which starts at 1
    while (line := dump.readline()).endswith(b" 0 0\n"):
        first.append(DOWN if line.split()[1] in b"TB" else UP)
    dump.seek(-len(line), os.SEEK_CUR)
    root, ends = int(fields[b".rootids"][0]), len(first) - 1
    works, fails = array("i", [UP, DOWN]), array("i", [UP, DOWN])
    starts: dict[int, int] = {}
    while text := (dump.read(1 << 20) + dump.readline()).removesuffix(b".end\n"):
        table = json.loads(b"[%b]" % text[:-1].translate(_COMMAS))  # the quickest parser at hand
        levels, at = table[1::4], 0
        while at < len(levels):
            starts.setdefault(levels[at], len(works) + at)
            at = bisect_left(levels, 1 - levels[at], at, key=neg)
        for side, column in ((works, 3), (fails, 2)):
            side.fromlist([k + 1 - ends if k > ends else first[k] for k in table[column::4]])
    asked = [variables[int(fields[b".ids"][level])] for level in starts]
    root = root + 1 - ends if root > ends else first[root]
    return Diagram(asked, [*starts.values(), len(works)], works, fails, root)


@lru_cache(maxsize=256)
def vote_diagram(least: int, size: int) -> Diagram:
    """Down if `least` of `size` inputs are."""
    owner = manager(size, 4 * least * (size - least + 1))
    return flatten(at_least(owner, least, [owner.var(k) for k in range(size)]), range(size))


def minimal_cuts(diagram: Diagram) -> Diagram:
    """The family of minimal cuts of a monotone diagram, zero-suppressed.

    After Rauzy, "New algorithms for fault trees analysis". A minimal cut that needs the input is
    one of the failed branch that the working branch does not have as well.
    """
    order = list(diagram.variables)[::-1]

    def work(capacity: int) -> Diagram:
        owner = _started(engine.ZBDDManager, len(order), capacity)
        single = {variable: owner.singleton(k) for k, variable in enumerate(order)}
        made = [owner.empty(), owner.base()]
        for variable, works, fails in diagram.nodes():
            without = made[works]
            made.append(single[variable].make_node(without.imp_strict(made[fails]), without))
        return flatten(made[diagram.root], order)

    return with_room(8 * len(diagram), work)
