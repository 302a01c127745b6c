"""Running the catalogue."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from flint import arb, ctx
from hypothesis import assume

from symrel.algebra.balls import supported_digits
from symrel.checking.check import read_effort
from symrel.checking.seeded import OutOfTime, explore, timer
from symrel.checking.theorems import abe, abe_flow, bon_bretagnolle, gaul, kodama
from symrel.checking.theorems.cases import describe
from symrel.checking.theorems.entry import Entry, ball
from symrel.errors import LimitError
from symrel.result import Grade
from symrel.result.verdict import Verdict

PAPERS = [module.PAPER for module in (abe, abe_flow, kodama, gaul, bon_bretagnolle)]
_LEAST_FOR_FALSE = 300  # the search ends at its first counterexample


def check_theorems(
    *,
    examples: int = 15,
    seconds: Any = 3600,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> list[Verdict]:
    """A verdict on each claim of the papers, from `examples` random systems.

    Its `expected` is "refuted" for the statements known to be false, and else "unrefuted".
    """
    examples, seed, seconds = read_effort(examples, seed, seconds)
    entries = [(paper.name, entry) for paper in PAPERS for entry in paper.entries]
    found, end = list[Verdict](), time.monotonic() + seconds
    for paper, entry in entries:
        share = (end - time.monotonic()) / (len(entries) - len(found))
        found.append(judge(paper, entry, examples, seed, share))
        if progress:
            progress(len(found) / len(entries))
    return found


def judge(paper: str, entry: Entry, examples: int, seed: int, seconds: float) -> Verdict:
    """The margin is a share of the larger side in size."""
    tick, margins, failures, notes = timer(seconds), list[arb](), list[Any](), list[str]()

    def fails(case: dict[str, Any]) -> bool:
        if margins:
            tick()
        with ctx.workprec(256):
            try:
                pairs = [(ball(a), ball(b)) for a, b in entry.pairs(**case)]
            except LimitError:
                pairs = []
            assume(pairs)
            shares = [arb(0) if a.overlaps(b) else (b - a) / abs(a).max(abs(b)) for a, b in pairs]
        least = min(shares, key=arb.mid)
        margins.extend([least] * (not failures))
        failures.extend([(case, least)] * any(a > b for a, b in pairs))
        return any(a > b for a, b in pairs)

    try:
        explore(
            entry.cases, fails, examples if entry.is_true else max(examples, _LEAST_FOR_FALSE), seed
        )
    except OutOfTime:
        notes.append("the time ran out before all cases were tried; --seconds gives more")
    case, margin = failures[-1] if failures else (None, min(margins, key=arb.mid, default=arb(0)))
    return Verdict(
        quantity="claim",
        label=entry.claim,
        grade=Grade.CERTIFIED,
        method="random systems against exact values, compared in ball arithmetic; this is no proof",
        notes=tuple(notes),
        verdict="refuted" if failures else "unrefuted",
        domain="random systems",
        counterexample=case and {name: describe(x) for name, x in case.items()},
        margin=supported_digits(margin.mid(), 2) if margins else None,
        points=len(margins),
        paper=paper,
        expected="unrefuted" if entry.is_true else "refuted",
    )
