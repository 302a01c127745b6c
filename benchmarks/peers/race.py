"""One row of the comparison."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.harness import Run, measure

PATIENCE = 60


class Race(NamedTuple):
    """Each side's `digest` makes its answer a number, or a (low, high) pair."""

    name: str
    peer: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any] | None  # None: against the clock alone
    goal: float | None  # the least ratio
    our_digest: Callable[[Any], Any] = float
    their_digest: Callable[[Any], Any] = float
    tolerance: float = 1e-9
    patience: float = PATIENCE
    seconds: float | None = None  # a goal for our time, in place of a ratio

    def run(self) -> tuple[Run, Run | None]:
        if self.theirs is None:
            return measure(self.ours, self.our_digest, self.patience), None
        theirs = measure(self.theirs, self.their_digest, self.patience)
        digest = self.our_digest if not isinstance(theirs.answer, str | None) else lambda _: True
        ours = measure(self.ours, digest, max(self.patience, PATIENCE))
        if not any(x.answer is None or isinstance(x.answer, str) for x in (ours, theirs)):
            (a, b), (c, d) = (
                x.answer if isinstance(x.answer, tuple) else [float(x.answer)] * 2
                for x in (ours, theirs)
            )
            slack = 1 + self.tolerance
            assert a <= d * slack and c <= b * slack, f"{self.name}: {ours} against {theirs}"
        return ours, theirs


def row(
    name: str,
    peer: str,
    ours: Run,
    theirs: Run | None,
    goal: float | None,
    seconds: float | None = None,
) -> str:
    def shown(run: Run) -> str:
        if run.answer is None:
            return f"over {run.seconds:g} s"
        seconds = f"{float(f'{run.seconds:.2g}'):g} s"
        if isinstance(run.answer, str):
            return f"{run.answer} after {seconds}"
        return f"{seconds}, {run.megabytes - run.loaded:.0f} MB"

    has_failed = ours.answer is None or isinstance(ours.answer, str)
    aim = f"{seconds:g} s" + " (missed)" * (has_failed or ours.seconds > seconds) if seconds else ""
    if theirs is None:
        return f"| {name} | | | {shown(ours)} | | {aim} |"
    ratio = 0 if has_failed else theirs.seconds / ours.seconds
    times = (
        "over " * (theirs.answer is None or isinstance(theirs.answer, str))
        + f"{float(f'{ratio:.2g}'):,g}"
    )
    aim = aim if goal is None else f"{goal:g}" + " (missed)" * (ratio < goal)
    cells = [name, peer, shown(theirs), shown(ours), times * (not has_failed), aim]
    return f"| {' | '.join(cells)} |"
