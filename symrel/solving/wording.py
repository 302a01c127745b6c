"""What a search has shown and what it has not, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from symrel.algebra.decimals import round_fraction
from symrel.errors import InputError
from symrel.method.numbers import point_text
from symrel.result import Grade
from symrel.solving.narrowing import Span
from symrel.solving.search import Place
from symrel.solving.trials import Trials


def evidence(trials: Trials, is_counted: bool, scanned: int) -> str:
    """What is known of other solutions."""
    unknown, count = trials.unknown, len(trials.points)
    if is_counted and not any(unknown.low < x < unknown.high for x in trials.refused):
        what = "turning points" if trials.goal.is_optimum else "roots"
        return f"all {what} counted on the closed form"
    if not unknown.is_whole:
        return f"a scan of {scanned} points, unproved between them"
    size = unknown.high - unknown.low + 1
    return "every count tried" if count == size else f"{count} of {size} counts tried"


def method(trials: Trials, place: Place, evidence: str) -> str:
    if place.span.low == place.span.high or place.kind == "level":
        return evidence
    return f"{'three-point bracket' if trials.goal.is_optimum else 'change of sign'}; {evidence}"


def within(span: Span) -> str:
    low, high = round_fraction(span.low, 15, "down"), round_fraction(span.high, 15, "up")
    return f"between {low} and {high}"


def gaps(trials: Trials) -> Iterator[str]:
    """The points of the scan that had no value, or no verdict."""
    unknown, points = trials.unknown, trials.points
    if trials.refused:
        low, high = (round_fraction(x, 6) for x in (points[0], points[-1]))
        holes = sum(points[0] < x < points[-1] for x in trials.refused)
        reach = f"the search ran from {low} to {high}" + f", less {holes} of its points" * bool(
            holes
        )
        errors = [e for e in trials.refused.values() if not isinstance(e, InputError)]
        if errors:
            yield f"{reach}, since there is no answer {str(errors[0]).removesuffix('.')}"
        else:
            ends = " or ".join(map(point_text, trials.refused))
            yield f"{reach}, since the model cannot have {unknown.name} = {ends}"
    if unsure := [x for x in points if trials.holds(x) is None]:
        listed = ", ".join(map(point_text, unsure[:3])) + ", ..." * (len(unsure) > 3)
        yield f"at {unknown.name} = {listed} the two sides are too close to tell apart"


def step(trials: Trials, place: Place) -> str:
    low, high = (round_fraction(end, 6) for end in place.span)
    where = (
        f"= {min(low, high, key=len)}" if Fraction(low) == Fraction(high) else within(place.span)
    )
    before, after = map(trials.roughly, place.span)
    return f"there is a jump at {trials.unknown.name} {where}, from {before} to {after}"


def shortfall(trials: Trials, place: Place, shown: int) -> str:
    cause = "the limit work stops the search"
    if not any(place.span.low < x < place.span.high for x in trials.refused):
        is_estimate = Grade.NUMERICAL in trials.grades
        cause = "the quantities' " + ("errors hide" if is_estimate else "enclosures hide") + " more"
    return (
        f"only {shown} of {trials.digits} digits, since {cause}: "
        f"{trials.unknown.name} is {within(place.span)}"
    )


def remarks(trials: Trials, places: Sequence[Place]) -> Iterator[str]:
    unknown, first, is_optimum = trials.unknown, places[0], trials.goal.is_optimum
    if first.holds == "throughout":
        is_all = all(isinstance(error, InputError) for error in trials.refused.values())
        where = f", {unknown.span}" if is_all else " that was searched"
        yield f"the goal holds on the whole range{where}; this is its tighter end"
    elif first.kind == "end" and first.tried not in (unknown.low, unknown.high):
        yield "this is no true optimum: it is the last point searched, and the best so far"
    elif first.kind == "end":
        yield "the optimum is at an end of the range, so a wider range may hold a better one"
    if len(places) > 1:
        what, order = ("optima", "best") if is_optimum else ("solutions", "lowest")
        yield f"there are several {what}: {len(places)} were found, and the {order} is first"
    for place in places:
        if place.kind == "level":
            yield f"no difference can be told {within(place.span)}: any may serve"
    for place in [place for place in places if place.kind == "jump"][:3]:
        yield step(trials, place)
    if unknown.beat:
        yield (
            "another period is fixed, and where the two are in a simple ratio their instants keep "
            "coinciding, so a long-run mean may jump there"
        )
