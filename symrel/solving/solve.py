"""The function `solve`: the question is read, the range searched, and the answer put in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import arb, ctx, fmpq

from symrel.algebra.balls import supported_digits, to_ball, to_fraction
from symrel.algebra.decimals import round_fraction
from symrel.budget import long_integers
from symrel.errors import InputError, LimitError, NoMethodError, within
from symrel.method.numbers import check_digits, point_text, read_point
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, all_values, read_values, value_names
from symrel.model.forms import require_system
from symrel.model.mission import Mission
from symrel.model.units import RATE
from symrel.result import Grade, Number
from symrel.result.solution import Point, Solution
from symrel.solving import search, wording
from symrel.solving.goal import TIME, Goal, read_goal
from symrel.solving.rational import all_roots
from symrel.solving.search import Place
from symrel.solving.telling import telling
from symrel.solving.trials import Trials
from symrel.solving.unknown import Unknown, read_unknown

if TYPE_CHECKING:
    from sympy import Symbol

Range = tuple[ValueLike, ValueLike]


@long_integers()
def solve(
    model: Model,
    goal: str,
    vary: Mapping[str, Range] | Mapping[Symbol, Range],
    t: ValueLike | None = None,
    values: Settings | None = None,
    digits: int = 12,
    *,
    reward: str | None = None,
    level: ValueLike | None = None,
    progress: Callable[[float], object] | None = None,
) -> Solution:
    """The value of one parameter that just meets a goal, or makes an expression least or greatest.

    Every digit lies in a bracket with a proved change of sign, or with a proved better point
    inside, as far as the quantities are certified. The answer's `method` says whether all roots
    were counted, or the range was only scanned.

    Parameters
    ----------
    model
        The system.
    goal
        A relation between expressions in quantities, such as "mttf >= 10 years"; or "min" or "max"
        and an expression. The name of a reward stands for its long-run rate.
    vary
        One name, with its range (low, high). It is a symbol or parameter; a count such as "spares"
        or "pump.count"; "t"; or a key such as "mttr" or "valve.test_interval".
    t
        The time, for the quantities that depend on it.
    values
        Numbers for the other symbols.
    digits
        Significant digits. Where fewer can be trusted, only those are given.
    reward, level
        For a quantity of a reward, and for a quantile, where the goal does not give them.
    progress
        Called with the share that is done.

    Raises
    ------
    NoMethodError
        If no solution is found in the range. The message gives the nearest value reached.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="1/1000", mttr=24)
    >>> slowest = sr.solve(pair, "mttf >= 50000", {"mttr": (1, 100)}, digits=6)
    >>> str(slowest), slowest.exact, slowest.holds
    ('10.3093', Fraction(1000, 97), 'below')
    >>> print(sr.solve(pair, "unreliability <= 1e-4", {"spares": (0, 9)}, t=8760))
    4
    """
    require_system(model)
    digits, settings = check_digits(digits), dict(checks.table("values", values or {}))
    s = (
        settings.pop("s", None)
        if "laplace" in str(goal) and "s_" not in value_names(model)
        else None
    )
    unknown = read_unknown(model, vary, read_values(model, settings))
    with within("the goal"):
        aim = read_goal(goal, unknown, reward, level)
    known, fixed = all_values(model, settings), dict[str, Value]()
    if t is not None:
        fixed["t"] = read_point("time", t, model, known)
    if s is not None:
        fixed["s"] = read_point("s", s, model, known, RATE)
    notes = list(_check_time(aim, unknown, fixed))
    trials = Trials(aim, unknown, fixed, digits)
    roots = all_roots(trials)
    search.survey(trials, roots, progress or (lambda _: None))
    scanned, is_counted = len(trials.points), roots is not None
    gaps = list(wording.gaps(trials))
    with search.rationed(trials):
        places = (
            search.optima(trials, roots)
            if aim.is_optimum
            else search.boundaries(trials, is_counted)
        )
        if aim.sense == "==":
            notes += [wording.step(trials, x) for x in places if x.kind == "jump"]
            places = [x for x in places if x.kind != "jump"]
        evidence = wording.evidence(trials, is_counted, scanned)
        places = places or [_throughout(trials, [*notes, *gaps], evidence)]
        found = [_point(trials, place, notes) for place in places]
    (first, *_), place = found, places[0]
    is_exact = place.span.low == place.span.high and place.kind != "level"
    grades = trials.grades | ({Grade.EXACT} if is_exact else {Grade.CERTIFIED})
    if place.kind == "level" and trials.grades != {Grade.EXACT}:  # a tie of balls proves nothing
        grades.add(Grade.NUMERICAL)
    notes += [*wording.remarks(trials, places), *gaps]
    ours = set(unknown.model.notes) - set(model.notes)  # as of a parameter whose key is varied
    notes += [note for number in first.quantities for note in number.notes if note not in ours]
    if progress:
        progress(1)
    return Solution(
        quantity="solution",
        label=unknown.name,
        grade=max(grades, key=list(Grade).index),
        method=wording.method(trials, place, evidence),
        notes=tuple(dict.fromkeys(notes)),
        text=first.text,
        digits=digits,
        exact=place.tried if is_exact else None,
        goal=aim.text,
        points=tuple(found),
    )


def _check_time(goal: Goal, unknown: Unknown, fixed: Mapping[str, Value]) -> Iterator[str]:
    times = [x.at for x in goal.quantities.values() if x.at is not None]
    is_timed = any(x.has(TIME) for x in (goal.score, *times))
    if unknown.kind == "time" and "t" in fixed:
        raise InputError("t is both varied and given a value")
    if unknown.kind == "time" and not is_timed:
        raise InputError("the goal does not depend on t. Vary something else.")
    if "t" in fixed and not is_timed:
        yield "--at has no effect on this goal"
    if isinstance(unknown.model, Mission):  # there the time is by default the end
        times = [x for x in times if x != TIME]
    needed = {x.name for expr in (goal.score, *times) for x in expr.free_symbols}
    needed -= {*fixed, unknown.symbol}
    if "t" in needed:
        raise InputError("the goal needs a time: give --at T (in Python: t=)")
    if "s" in needed:
        raise InputError("laplace needs a value of s: write laplace(VALUE), or give --set s=VALUE")


def _throughout(trials: Trials, remarks: list[str], evidence: str) -> Place:
    """With no boundary, the end that is nearer to failing; or the error that nothing is met."""
    points, unknown = trials.points, trials.unknown
    is_equation = trials.goal.sense == "=="
    verdicts = {trials.sign(x) == 0 if is_equation else trials.holds(x) for x in points}
    if True in verdicts and False not in verdicts:
        met = [x for x in points if trials.holds(x)]
        return Place.at(search.least(trials, [met[0], met[-1]], -1), "end", "throughout")
    sides = {sign: [x for x in points if trials.sign(x) == sign] for sign in (1, -1)}
    rivals = [search.least(trials, own, sign) for sign, own in sides.items() if own] or points
    nearest = min(rivals, key=lambda x: abs(arb(trials.value(x))).mid())
    reached = trials.roughly(nearest)
    advice = "Try a wider range."
    if is_equation and all(sides.values()):
        advice = 'Try "<=" or ">=".'
    elif all(trials.sign(x) is None for x in points):
        advice = "Simplify the goal."
    sentences = [
        f"no {unknown.name} {unknown.span} was found to meet the goal ({evidence})",
        *remarks,
        f"the nearest is {reached}, at {unknown.name} = {round_fraction(nearest, 6)}",
    ]
    raise NoMethodError(f"{'; '.join(sentences)}. {advice}")


def _point(trials: Trials, place: Place, notes: list[str]) -> Point:
    text, name, digits = _digits(trials, place), trials.unknown.name, trials.digits
    is_bracket = place.span.low < place.span.high and place.kind != "level"
    shown = len(text.partition("e")[0].replace(".", "").lstrip("0"))
    is_short = is_bracket and 0 < shown < digits and not place.span.is_tie(digits)
    if is_short:
        notes.append(wording.shortfall(trials, place, shown))
    at, quantities = place.tried, None
    is_inside = trials.unknown.low <= Fraction(text) <= trials.unknown.high
    # Coarse digits may miss the target by far, so then the side that meets it is shown.
    if is_bracket and place.kind != "jump" and is_inside and not (is_short and place.holds):
        with suppress(InputError, LimitError, NoMethodError):
            at, quantities = Fraction(text), _quantities(trials, Fraction(text))
    if quantities is None:
        try:
            quantities = _quantities(trials, at)
        except (LimitError, NoMethodError) as error:
            notes.append(f"the quantities are left out {error}")
        if quantities and is_bracket and place.kind != "jump":
            notes.append(f"the quantities are those at {name} = {point_text(at)}")
    return Point(text, place.kind, place.holds, quantities or ())


def _digits(trials: Trials, place: Place) -> str:
    span, digits = place.span, trials.digits
    if trials.unknown.is_whole:
        return str(place.tried)
    if place.kind == "level" or span.low == span.high:
        return round_fraction(place.tried, digits)
    if span.low == 0 and span.high * 10**50 < trials.unknown.high:
        return "0"
    with ctx.workprec(4 * digits + 200), suppress(NoMethodError):
        text = supported_digits(to_ball(span.low).union(to_ball(span.high)), digits)
        if not span.is_tie(digits) or Fraction(text) == Fraction(round_fraction(span.high, digits)):
            return text
    if span.is_tie(digits):
        return round_fraction(span.high, digits)
    raise NoMethodError(
        f"not one digit of {trials.unknown.name} can be trusted: it is {wording.within(span)}"
    )


def _quantities(trials: Trials, x: Fraction) -> tuple[Number, ...]:
    """With the objective, unless that is one of them."""
    goal, digits = trials.goal, trials.digits
    found = tuple(telling(trials, x))
    if not goal.is_optimum or goal.objective.is_Symbol or not trials.attempt(x):
        return found
    trials.sharpened(x, math.ceil(3.33 * digits) + 64)
    with suppress(NoMethodError):
        value = trials.value(x, goal.objective)
        is_exact = isinstance(value, fmpq)
        grades = [Grade.EXACT if is_exact else Grade.CERTIFIED, *(y.grade for y in found)]
        objective = Number(
            quantity="objective",
            label="objective",
            grade=max(grades, key=list(Grade).index),
            method="from the quantities",
            text=round_fraction(to_fraction(value), digits)
            if is_exact
            else supported_digits(value, digits),
            digits=digits,
        )
        return (objective, *found)
    return found
