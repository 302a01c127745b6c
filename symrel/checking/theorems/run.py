"""Running the catalogue."""

from __future__ import annotations

import time
from collections.abc import Callable

from flint import arb, ctx
from hypothesis import assume

from symrel.algebra.balls import supported_digits
from symrel.checking.check import read_effort
from symrel.checking.seeded import OutOfTime, explore, timer
from symrel.checking.theorems import abe, abe_flow, bon_bretagnolle, gaul, kodama
from symrel.checking.theorems.cases import describe
from symrel.checking.theorems.entry import Entry, ball
from symrel.checking.theorems.families import FAMILIES, TheoremVerdict
from symrel.errors import LimitError
from symrel.model.arithmetic import ValueLike
from symrel.result import Grade
from symrel.result.verdict import Verdict

PAPERS = [module.PAPER for module in (abe, abe_flow, kodama, gaul, bon_bretagnolle)]
_LEAST_FOR_FALSE = 300  # the search ends at its first counterexample


def check_theorems(
    *,
    examples: int = 15,
    seconds: ValueLike = 3600,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> list[Verdict]:
    """Try each inequality and identity of the five papers on random systems, against exact values.

    Parameters
    ----------
    examples
        The random systems for each claim. One known to be false is searched further.
    seconds
        The time for all claims together. Each is tried at least once.
    seed
        Of the random systems.
    progress
        Called with the share of the claims that is done.

    Returns
    -------
    list[Verdict]
        One for each claim. Its `expected` is "refuted" for a statement in the errata, and else
        "unrefuted". Its `proved_for` names the family of systems, if any, on which the claim is
        proved as well.

    Examples
    --------
    >>> import symrel as sr
    >>> first, *others = sr.check_theorems(examples=1, seconds=0.001)
    >>> first.claim, first.verdict
    ('(5.2): R_1, R_3 <= R <= R_2, R_4', 'unrefuted')
    """
    examples, seed, allowed = read_effort(examples, seed, seconds)
    entries = [(paper.name, entry) for paper in PAPERS for entry in paper.entries]
    found, end = list[Verdict](), time.monotonic() + allowed
    for paper, entry in entries:
        share = (end - time.monotonic()) / (len(entries) - len(found))
        found.append(judge(paper, entry, examples, seed, share))
        if progress:
            progress(len(found) / len(entries))
    return found


def judge(paper: str, entry: Entry, examples: int, seed: int, seconds: float) -> TheoremVerdict:
    """The margin is a share of the larger side in size."""
    end = time.monotonic() + seconds
    tick, margins, notes = timer(seconds), list[arb](), list[str]()
    failures: list[tuple[dict[str, object], arb]] = []

    def fails(case: dict[str, object]) -> bool:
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
        if is_violated := any(a > b for a, b in pairs):
            failures.append((case, least))
        return is_violated

    try:
        explore(
            entry.cases, fails, examples if entry.is_true else max(examples, _LEAST_FOR_FALSE), seed
        )
    except OutOfTime:
        notes.append("the time ran out before all cases were tried; --seconds gives more")
    case, margin = failures[-1] if failures else (None, min(margins, key=arb.mid, default=arb(0)))
    family, proved_for = None if failures else FAMILIES.get(entry.claim), None
    if family and family.is_proved(end):
        proved_for = family.words
    elif family and time.monotonic() > end - 0.01:
        notes.append("the time ran out before a proof for a family; --seconds gives more")
    how = "also proved for a family" if proved_for else "this is no proof"
    return TheoremVerdict(
        quantity="claim",
        label=entry.claim,
        grade=Grade.CERTIFIED,
        method=f"random systems against exact values, compared in ball arithmetic; {how}",
        notes=tuple(notes),
        verdict="refuted" if failures else "unrefuted",
        domain="random systems",
        counterexample={name: describe(x) for name, x in case.items()} if case else None,
        margin=supported_digits(margin.mid(), 2) if margins else None,
        points=len(margins),
        paper=paper,
        expected="unrefuted" if entry.is_true else "refuted",
        proved_for=proved_for,
    )
