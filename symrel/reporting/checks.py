"""The leading figure again, by a second method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets.table import METHODS
from symrel.errors import LimitError, SymrelError
from symrel.model.forms import components_of
from symrel.quantities.sets import minimal_cuts
from symrel.reporting import units, wording
from symrel.reporting.findings import shown
from symrel.reporting.parts import Part
from symrel.reporting.study import CONFIDENCE, SEED, Ask, Study, code, quick
from symrel.result import Bracket, Estimate, Number
from symrel.result.table import Table

AGREES, LOOSE, DISAGREES = "agrees", "is too wide to confirm it", "DISAGREES"
_FACTOR = 3  # an interval whose ends are further apart confirms little
_MORE = 15
_SEARCHED, _SUMMED = 5000, 200  # cut sets


class Check(NamedTuple):
    verdict: str
    parts: list[Part]


class _Second(NamedTuple):
    ask: Ask
    first: Number | Bracket
    found: Bracket | Estimate
    command: str | None = None

    @property
    def verdict(self) -> str:
        return verdict(self.first, self.found)


def _ends(found: Number | Bracket) -> tuple[Decimal, Decimal]:
    if isinstance(found, Bracket | Estimate):
        return Decimal(str(found.lower)), Decimal(str(found.upper))
    if not (value := Decimal(found.text)).is_finite() or not value:
        return value, value
    digits = found.digits if found.grade == "exact" else len(value.as_tuple().digits)
    slack = Decimal(5).scaleb(value.adjusted() - digits, units.WIDE)  # it has been rounded
    return units.WIDE.subtract(value, slack), units.WIDE.add(value, slack)


def verdict(first: Number | Bracket, second: Number | Bracket) -> str:
    (a, b), (low, high) = _ends(first), _ends(second)
    if b < low or high < a:
        return DISAGREES
    return LOOSE if low >= 0 and high > units.WIDE.multiply(_FACTOR, low) else AGREES


def _simulated(study: Study, ask: Ask) -> _Second:
    first, runs = study.figure(ask), study.runs
    assert not isinstance(first, SymrelError)
    try:
        found = study.simulate(ask, runs)
    except LimitError:
        if not study.is_large:
            raise
        found = study.simulate(ask, runs := runs // _MORE)
    # Where a few failures were seen, more runs will settle it.
    if verdict(first, found) == LOOSE and Decimal(found.lower) > 0:
        with suppress(SymrelError):
            found, runs = study.simulate(ask, _MORE * runs), _MORE * runs
    options = ("--runs", str(runs), "--seed", str(SEED), "--confidence", CONFIDENCE)
    return _Second(ask, first, found, study.command("simulate", ask, *options))


def _least(study: Study) -> Decimal:
    """Bonferroni's lower bound, from the likeliest cut sets of units with fixed probabilities."""
    parts = components_of(study.fixed)
    given = {x: c.failure_probability for x, c in parts.items()}
    chances = {x: to_ball(q) for x, q in given.items() if isinstance(q, Fraction)}
    if len(chances) < len(parts):
        return Decimal(0)

    def chance(cut: frozenset[str]) -> arb:
        own = (chances[x if x in parts else x.rpartition("[")[0]] for x in sorted(cut))
        return math.prod(own, start=arb(1))

    with quick():
        cuts = list(map(frozenset, islice(minimal_cuts(study.fixed), _SEARCHED)))
    total, taken = arb(0), list[frozenset[str]]()
    for cut in sorted(cuts, key=lambda x: -float(chance(x)))[:_SUMMED]:
        if (gain := chance(cut) - sum(chance(cut | other) for other in taken)) > 0:
            total, taken = total + gain, [*taken, cut]
    # The step down makes up for the rounding to a float.
    least = max(math.nextafter(float(total.lower()), 0), 0)
    return Context(4, ROUND_FLOOR).plus(Decimal(least))


def _bounded(study: Study, ask: Ask, first: Number) -> Iterator[_Second]:
    # Where no theorem applies, the bracket is the first method's own value, and confirms nothing.
    bracket = study.bracket(ask) if study.fixed._is_plain else None
    theorems = METHODS.keys() - {"state-space"}
    parts = [x for x in bracket.parts if x.name in theorems] if bracket else []
    if parts := [x for x in parts if x.method != first.method]:
        best = min(parts, key=lambda x: _ends(x)[1] - _ends(x)[0])
        with suppress(SymrelError):
            if study.fixed.is_static and (least := _least(study)) > _ends(best)[0]:
                best = replace(best, lower=replace(best.lower, text=units.rounded(least)))
        yield _Second(ask, first, best)


def cross_check(study: Study) -> Check:
    """By simulation; failing that by bounds; failing that, of another figure."""
    lead = None if study.unset else study.lead
    if lead is None or isinstance(first := study.figure(lead), SymrelError):
        return Check("There is no figure to check.", [])
    if isinstance(first, Number) and not isinstance(first, Estimate) and first == 0:
        return Check("The main figure is exactly 0, which no simulation can confirm.", [])
    done: list[_Second] = []
    why = "it is itself simulated, and no bounds apply"

    def is_open() -> bool:
        return all(x.verdict == LOOSE for x in done)

    if not isinstance(first, Estimate):
        try:
            done.append(_simulated(study, lead))
        except SymrelError as error:
            why = f"no bounds apply, and it was not simulated ({wording.reason(error)})"
    if is_open() and isinstance(first, Number):
        done += _bounded(study, lead, first)
    unchecked = f"The main figure is not cross-checked: {why}. " * (not done)
    for ask in study.asked:
        if is_open() and ask != lead and ask.quantity == "unreliability" and study.solved(ask):
            with suppress(SymrelError):
                done.append(_simulated(study, ask))
    decisive = [x for x in done if x.verdict != LOOSE] or done
    said = unchecked + " ".join(_said(study, x) for x in decisive)
    return Check(said.strip(), list(_details(study, done)) if done else [])


def _said(study: Study, own: _Second) -> str:
    found = own.found
    how = f"A simulation of {found.runs:,} runs" if isinstance(found, Estimate) else "Proved bounds"
    what = "the main figure" if own.ask == study.lead else f"the {study.name(own.ask)}"
    puts = "puts" if isinstance(found, Estimate) else "put"
    ends = " and ".join(units.rounded(str(x), 15) for x in (found.lower, found.upper))
    return f"{how} {puts} {what} between {ends}, which {own.verdict}."


def _details(study: Study, done: list[_Second]) -> Iterator[Part]:
    for ask, first in {x.ask: x.first for x in done}.items():
        rows = [[wording.plain(first.method), shown(first), first.grade, ""]]
        rows += [
            [wording.plain(x.found.method), shown(x.found), study.use(x.found).grade, x.verdict]
            for x in done
            if x.ask == ask
        ]
        yield f"The {study.name(ask)}, by each method:"
        yield Table("", ["method", "value", "grade", "verdict"], rows)
    if any(isinstance(x.found, Estimate) for x in done):
        yield (
            f"The simulator shares no code with the other methods, and its seed is {SEED}. About "
            "one correct figure in 1,000 falls outside such an interval by chance."
        )
    yield "A cross-check tests the computation. It cannot test the assumptions or the inputs."
    yield from code(*(x.command for x in done))
