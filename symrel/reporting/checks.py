"""The leading figure again, by a method that shares nothing with the first."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

from symrel.errors import SymrelError
from symrel.reporting import units, wording
from symrel.reporting.findings import shown
from symrel.reporting.parts import Part
from symrel.reporting.study import CONFIDENCE, RUNS, SEED, Study, code
from symrel.result import Bracket, Estimate, Number
from symrel.result.table import Table

_LOOSE = 3  # an interval whose ends are further apart than this factor confirms little


class Check(NamedTuple):
    verdict: str
    parts: list[Part]


def _ends(found: Number | Bracket) -> tuple[Decimal, Decimal]:
    if isinstance(found, Bracket | Estimate):
        return Decimal(str(found.lower)), Decimal(str(found.upper))
    if not (value := Decimal(found.text)).is_finite() or not value:
        return value, value
    digits = len(value.as_tuple().digits) if found.grade == "numerical" else found.digits
    slack = Decimal(5).scaleb(value.adjusted() - digits, units.WIDE)  # it has been rounded
    return units.WIDE.subtract(value, slack), units.WIDE.add(value, slack)


def verdict(first: Number | Bracket, second: Number | Bracket) -> str:
    (a, b), (low, high) = _ends(first), _ends(second)
    if b < low or high < a:
        return "DISAGREES"
    is_loose = low >= 0 and high > units.WIDE.multiply(_LOOSE, low)
    return "is consistent, but too wide to confirm the figure" if is_loose else "agrees"


def cross_check(study: Study) -> Check:
    lead = None if study.unset else study.lead
    if lead is None or isinstance(first := study.figure(lead), SymrelError):
        return Check("There is no figure to check.", [])
    others: list[tuple[str, Bracket | Estimate, str | None]] = []
    why = "the figure is itself simulated, and no bounds apply"
    if not isinstance(first, Estimate):
        options = ("--runs", str(RUNS), "--seed", str(SEED), "--confidence", CONFIDENCE)
        try:
            found = study.simulate(lead)
            name = f"A simulation of {found.runs:,} runs"
            others.append((name, found, study.command("simulate", lead, *options)))
        except SymrelError as error:
            why = f"no bounds apply, and as for a simulation, {wording.reason(error)}"
    is_settled = any(verdict(first, x) == "agrees" for _, x, _ in others)
    if not (is_settled or isinstance(first, Bracket)) and (bracket := study.bracket(lead)):
        # Where no theorem applies, the bracket is the first method's own value.
        parts = [x for x in bracket.parts if x.name != "state-space" and x.method != first.method]
        if parts:
            best = min(parts, key=lambda x: _ends(x)[1] - _ends(x)[0])
            others.append(("A pair of proved bounds", best, None))
    if not others:
        return Check(f"The figure is not cross-checked: {why}.", [])
    rows = [[wording.plain(first.method), shown(first), first.grade, ""]]
    rows += [
        [wording.plain(x.method), shown(x), study.use(x).grade, verdict(first, x).partition(",")[0]]
        for _, x, _ in others
    ]
    details: list[Part] = [
        f"The {study.name(lead)}, by each method:",
        Table("", ["method", "value", "grade", "verdict"], rows),
        *[
            f"The simulator shares no code with the other methods, and its seed is {SEED}. About "
            "one correct figure in 1,000 falls outside such an interval by chance."
        ]
        * any(isinstance(x, Estimate) for _, x, _ in others),
        "A cross-check tests the computation. It cannot test the assumptions or the inputs.",
        *code(*(line for _, _, line in others)),
    ]
    said = (
        f"{name} {verdict(first, x)}: it gives {x.lower} to {x.upper}." for name, x, _ in others
    )
    return Check(" ".join(said), details)
