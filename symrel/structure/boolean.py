"""Boolean operations on diagrams, by oxidd, and the way back to arrays."""

from __future__ import annotations

import mmap
import os
import sys
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from symrel.budget import beyond, limit
from symrel.errors import LimitError
from symrel.lazy import oxidd, tempfile
from symrel.structure.diagram import Diagram

if sys.platform == "linux":
    import resource

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager
    from oxidd.zbdd import ZBDDFunction, ZBDDManager

T = TypeVar("T")
M = TypeVar("M", "BDDManager", "ZBDDManager")

_STACK = "OXIDD_STACK_SIZE"
_environment = threading.Lock()


def too_wide() -> LimitError:
    advice = "Try symrel simulate, or for a two-terminal network symrel bounds."
    return beyond("nodes", "the decision diagram of this structure", advice)


def manager(variables: int, capacity: int) -> BDDManager:
    """Variable 0 is at the top. A function is true where the system is down."""
    return _started(oxidd.bdd.BDDManager, variables, capacity)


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
        except oxidd.util.DDMemoryError:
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
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "diagram"
        f.manager.export_dddmp(path, [f], ascii=True)  # type: ignore[list-item]
        head, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    for letter, mark in ((b"F", b"-2"), (b"E", b"-2"), (b"T", b"-1"), (b"B", b"-1")):
        body = body.replace(letter, mark, 1)
    table = np.fromstring(body[: -len(".end\n")], np.int32, sep=" ").reshape(-1, 4)
    ends = int((table[:, 1] < 0).sum())
    new = np.arange(len(table) + 1, dtype=np.int32) + 1 - ends
    new[1 : ends + 1] = table[:ends, 1] + 2
    inner = table[ends:]
    starts = np.flatnonzero(np.diff(inner[:, 1], prepend=-1))
    works, fails = (np.concatenate([[0, 1], new[inner[:, k]]], dtype=np.int32) for k in (3, 2))
    return Diagram(
        [variables[int(fields[b".ids"][k])] for k in inner[starts, 1]],
        [*(starts + 2).tolist(), len(works)],
        works,
        fails,
        int(new[int(fields[b".rootids"][0])]),
    )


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
        owner = _started(oxidd.zbdd.ZBDDManager, len(order), capacity)
        single = {variable: owner.singleton(k) for k, variable in enumerate(order)}
        made = [owner.empty(), owner.base()]
        for variable, works, fails in diagram.nodes():
            without = made[works]
            made.append(single[variable].make_node(without.imp_strict(made[fails]), without))
        return flatten(made[diagram.root], order)

    return with_room(8 * len(diagram), work)
