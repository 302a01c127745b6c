"""From a scan of the range to the places that answer the goal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from functools import cmp_to_key
from itertools import groupby, pairwise
from typing import NamedTuple

from symrel import budget
from symrel.errors import LimitError
from symrel.solving import grid, narrowing
from symrel.solving.narrowing import Span
from symrel.solving.rational import Root
from symrel.solving.trials import Trials

_MOST_VALLEYS = 12
_SHARE_OF_WORK = 100  # a point in an awkward ratio to other periods may take one part in so many


class Place(NamedTuple):
    """The answer lies in `span`, and `tried` is a point of it at which the goal is met, or best."""

    span: Span
    tried: Fraction
    kind: str
    holds: str | None = None

    @staticmethod
    def at(x: Fraction, kind: str, holds: str | None = None) -> Place:
        return Place(Span(x, x), x, kind, holds)


def survey(trials: Trials, roots: list[Root] | None, advance: Callable[[float], object]) -> None:
    """Tries the first points. With the roots known, they stand close on either side of each."""
    unknown = trials.unknown
    points = grid.scan(unknown, trials.digits)
    if roots is not None:
        marks = sorted({unknown.low, *(root.near for root in roots), unknown.high})
        gaps = {x: min(x - a, b - x) for (a, x), (_, b) in pairwise(pairwise(marks))}
        points = [unknown.low, unknown.high, *(grid.between(*pair) for pair in pairwise(marks))]
        for x, is_exact, _ in roots:
            step = min(x / 10 ** (trials.digits + 10), gaps[x] / 4)
            points += [grid.simplest(x + k * step, x + (k + 1) * step) for k in (-2, 1)]
            if is_exact or trials.goal.is_optimum:
                points.append(x if is_exact else grid.simplest(x - step / 8, x + step / 8))
        for end, inner in ((marks[0], marks[1]), (marks[-1], marks[-2])):
            points += [] if trials.attempt(end) else [end + (inner - end) / 10**6]
        points = sorted(set(points))
    # Work grows with a count, and towards the extremes of anything else.
    start = 0 if unknown.is_whole else len(points) // 2
    with rationed(trials):
        is_cheap = trials.attempt(points[start])
    if not is_cheap:  # then the ration may be too small for any point
        del trials.refused[points[start]]
    done = 0
    for run in (points[start:], points[:start][::-1]):
        misses = 0
        for x in run:
            with rationed(trials) if is_cheap else nullcontext():
                misses = 0 if trials.attempt(x) else misses + 1
            advance(0.7 * (done := done + 1) / len(points))
            if isinstance(trials.refused.get(x), LimitError) and misses >= 2 - unknown.is_whole:
                break
    if len(trials.points) < 2 - unknown.is_whole:
        inside = (e for x, e in trials.refused.items() if unknown.low < x < unknown.high)
        raise next(inside, next(iter(trials.refused.values())))


def rationed(trials: Trials) -> AbstractContextManager[None]:
    if trials.unknown.beat is None:
        return nullcontext()
    return budget.limits(work=max(budget.limit("work") // _SHARE_OF_WORK, 1))


def least(trials: Trials, points: list[Fraction], sign: int = 1) -> Fraction:
    return (min if sign == 1 else max)(points, key=cmp_to_key(trials.order))


def _dips(trials: Trials) -> Iterator[tuple[Span, list[Fraction]]]:
    """Each run of equally high points that is lower than its neighbours, with those neighbours."""
    points = trials.points
    slopes = [-1, *(trials.order(y, x) for x, y in pairwise(points)), 1]
    turns = [(k, slope) for k, slope in enumerate(slopes) if slope]
    for (first, before), (after, then) in pairwise(turns):
        if before < 0 < then:
            span = Span(points[max(first - 1, 0)], points[min(after, len(points) - 1)])
            yield span, points[first:after]


def _fill_counts(trials: Trials) -> None:
    """Halves the gaps that may hide an answer, until none is left."""
    while True:
        points = trials.points
        marked = {run[k] for _, run in _dips(trials) for k in (0, -1)}
        gaps = [
            (a, b)
            for a, b in pairwise(points)
            if b - a > 1 and (marked & {a, b} or trials.holds(a) != trials.holds(b))
        ]
        if not [gap for gap in gaps if trials.attempt(Fraction(sum(gap) // 2))]:
            return


def boundaries(trials: Trials, is_counted: bool) -> list[Place]:
    """Where the goal begins or ceases to hold, rising."""
    unknown, is_equation = trials.unknown, trials.goal.sense == "=="
    if unknown.is_whole:
        _fill_counts(trials)
    elif not is_counted:
        _probe_near_misses(trials)
        _probe_near_misses(trials.negated())
    trials.bits = math.ceil(3.33 * max(trials.digits, 9)) + 24
    points = [x for x in trials.points if trials.holds(x) is not None]
    found = []
    for a, b in pairwise(points):
        if trials.holds(a) == trials.holds(b):
            continue
        side = "below" if trials.holds(a) else "above"
        if unknown.is_whole:
            found += [Place.at(a if side == "below" else b, "boundary", side)] * (not is_equation)
            continue
        span = narrowing.crossing(trials, Span(a, b))
        is_jump = _is_jump(trials, span, is_counted)
        zeros = [x for x in span if trials.sign(x) == 0 and not _is_level(trials, x)]
        if zeros and not is_jump:
            span = Span(zeros[0], zeros[0])
        kind = "jump" if is_jump else "root" if is_equation else "boundary"
        tried = span.low if side == "below" else span.high
        found.append(Place(span, tried, kind, None if is_equation else side))
    if is_equation:
        levels = [list(run) for sign, run in groupby(points, trials.sign) if sign == 0]
        if levels == [points]:
            return []
        for run in levels:
            own = run if unknown.is_whole else [run[0]]
            found += [Place.at(x, "root") for x in own if all(p.span != (x, x) for p in found)]
    return list(_merged(sorted(found, key=lambda place: place.span)))


def _is_jump(trials: Trials, span: Span, is_counted: bool) -> bool:
    """A closed form whose roots were counted is continuous, but may not hold at the ends."""
    is_inside = trials.unknown.low < span.low and span.high < trials.unknown.high
    return not (is_counted and is_inside) and narrowing.is_jump(trials, span)


def _is_level(trials: Trials, x: Fraction) -> bool:
    """Whether the score is 0 at a neighbour too, so that x need not be where that ends."""
    points = trials.points
    k = points.index(x)
    return any(trials.sign(y) == 0 for y in points[max(k - 1, 0) : k + 2] if y != x)


def _merged(places: list[Place]) -> Iterator[Place]:
    """Two boundaries at one point are one."""
    for _, run in groupby(places, lambda place: place.span):
        first, *rest = run
        if rest and first.holds:
            first = first._replace(holds="only there" if first.holds == "above" else "either side")
        yield first


def _probe_near_misses(trials: Trials) -> None:
    """Where the score turns back short of 0, it may have crossed twice between two points."""

    def is_enough(span: Span, best: Fraction) -> bool:
        return trials.sign(best) != 1 or (span.high - span.low) * 10**6 < span.high

    dips = [(span, run[0]) for span, run in _dips(trials) if trials.sign(run[0]) == 1]
    for span, best in dips[:_MOST_VALLEYS]:
        if span.low < best < span.high:
            narrowing.valley(trials, span, best, is_enough)


def optima(trials: Trials, roots: list[Root] | None) -> list[Place]:
    """The best first, then the other local optima inside the range."""
    unknown = trials.unknown
    if unknown.is_whole:
        _fill_counts(trials)
        best, ends = least(trials, trials.points), (trials.points[0], trials.points[-1])
        return [
            Place.at(x, "end" if x in ends else "optimum")
            for x in trials.points
            if x == best or not trials.order(x, best)
        ]
    if roots is None:
        _probe_flats_and_ends(trials)
    trials.bits = math.ceil(6.65 * max(trials.digits, 9)) + 30
    by_score = cmp_to_key(trials.order)
    dips = sorted(_dips(trials), key=lambda dip: by_score(dip[1][0]))[:_MOST_VALLEYS]
    exact, found = {root.near for root in roots or () if root.is_exact}, []
    for span, (best, *level) in dips:
        if level:
            found.append(Place(Span(best, level[-1]), best, "level"))
        elif best in span or best in exact:
            found.append(Place.at(best, "end" if best in span else "optimum"))
        else:
            span, best = narrowing.valley(
                trials, span, best, lambda own, _: own.is_settled(trials.digits)
            )
            is_jump = _is_jump(trials, span, roots is not None)
            found.append(Place(span, best, "jump" if is_jump else "optimum"))
    first, *rest = sorted(found, key=lambda place: by_score(place.tried))
    return [first, *(x for x in rest if x.kind != "end" or not trials.order(x.tried, first.tried))]


def _probe_flats_and_ends(trials: Trials) -> None:
    """A valley may lie between two equally high points, or between an end and the next point."""
    beat = trials.unknown.beat
    for span, run in list(_dips(trials)):
        if len(run) > 1:
            trials.attempt(grid.between(run[0], run[1], beat))
        elif run[0] in span:
            end, reach = run[0], span.low + span.high - 2 * run[0]
            for share in (8, 1000) if beat else (8, 1000, 10**6):
                x = grid.simplest(end + reach / share, end + 2 * reach / share, beat)
                if not trials.attempt(x) or trials.order(x, end) < 0:
                    break
