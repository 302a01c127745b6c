"""A proof that the states have no end: a run of events that can be repeated for ever.

The run adds a fixed step to the state. It is replayed on the state plus k steps, for all whole
k >= 0 at once, and no comparison in it may depend on k.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from symrel.errors import LimitError, SymrelError
from symrel.model.rules import COMPARISONS, Expression, Rule
from symrel.process.form import State
from symrel.process.stepping import Stepper

_MOST_TRIED = 60
Run = tuple[tuple[int, State], ...]  # events, each with the state to which it leads


class _UnsureError(Exception):
    """Something depends on k in a way that is not followed here."""


@dataclass(frozen=True)
class _Ray:
    """first + k slope."""

    first: Fraction
    slope: Fraction = Fraction(0)

    def __add__(self, other: _Ray) -> _Ray:
        return _Ray(self.first + other.first, self.slope + other.slope)

    def __mul__(self, other: _Ray) -> _Ray:
        if self.slope and other.slope:
            raise _UnsureError
        return _Ray(self.first * other.first, self.first * other.slope + self.slope * other.first)

    def versus(self, compare: Callable[[Fraction, int], bool], other: _Ray) -> bool:
        """The outcome of the comparison, if it is the same for every k."""
        first, slope = self.first - other.first, self.slope - other.slope
        if slope and (first * slope < 0 or compare(first, 0) != compare(slope, 0)):
            raise _UnsureError
        return compare(first, 0)

    def __bool__(self) -> bool:
        return self.versus(operator.ne, _Ray(Fraction(0)))


def _along(x: Expression, state: dict[str, _Ray]) -> _Ray:
    if isinstance(x, int | Fraction):
        return _Ray(Fraction(x))
    if not isinstance(x, Rule):
        raise _UnsureError
    if x.op == "name":
        return state[x.name]
    if x.op == "if":
        return _along(x.args[1 if _along(x.args[0], state) else 2], state)
    if x.op in ("and", "or", "not"):
        truths = (bool(_along(part, state)) for part in x.args)
        return _Ray(Fraction(all(truths) if x.op == "and" else any(truths) == (x.op == "or")))
    found, *others = (_along(part, state) for part in x.args)
    for other in others:
        if x.op in ("+", "*"):
            found = found + other if x.op == "+" else found * other
        elif x.op in COMPARISONS:
            found = _Ray(Fraction(found.versus(COMPARISONS[x.op], other)))
        elif x.op in ("min", "max"):
            found = found if found.versus(operator.le, other) == (x.op == "min") else other
        elif x.op == "/" and other.first and not other.slope:
            found = found * _Ray(1 / other.first)
        elif x.op == "mod" and other.first and not (other.slope or found.slope % other.first):
            found = _Ray(found.first % other.first)
        else:
            raise _UnsureError
    if not others and x.op not in ("min", "max"):
        raise _UnsureError
    return found


def _is_never_zero(x: Expression, state: dict[str, _Ray]) -> bool:
    """For a rate or a chance, which may hold symbols."""
    if not isinstance(x, Rule):
        return bool(x != 0)
    if x.op in ("*", "/", "**"):
        return all(_is_never_zero(part, state) for part in x.args[: 1 if x.op != "*" else None])
    return x.op == "exp" or bool(_along(x, state))


def _repeats(stepper: Stepper, first: State, run: Run, until_failure: bool) -> bool:
    rules = stepper.rules
    steps = [Fraction(b - a) for a, b in zip(first, run[-1][1], strict=True)]

    def rays(state: State) -> dict[str, _Ray]:
        return {
            x: _Ray(Fraction(n), k) for x, n, k in zip(rules.variables, state, steps, strict=True)
        }

    before = rays(first)
    if any(before[name].slope for name in rules.ranges):
        return False
    for number, target in run:
        event, after = rules.events[number], rays(target)
        if until_failure and _along(rules.down, before):
            return False
        if not (_along(event.when, before) and _is_never_zero(event.rate or 1, before)):
            return False
        if not any(
            before | {x: _along(update, before) for x, update in own.updates} == after
            and _is_never_zero(own.chance, before)
            for own in event.outcomes
        ):
            return False
        before = after
    return True


def _runs(stepper: Stepper, first: State) -> Iterator[Run]:
    """The shortest to the states nearby."""
    found: dict[State, Run] = {first: ()}
    pending = [first]
    for state in pending:
        for event, target, _ in stepper.moves(state):
            if target not in found and len(found) <= _MOST_TRIED:
                found[target] = (*found[state], (event, target))
                pending.append(target)
                yield found[target]


def refuse_if_endless(stepper: Stepper, state: State, until_failure: bool) -> None:
    """Looks for such a run from one reachable state."""
    rules = stepper.rules
    if rules.at_once or len(rules.ranges) == len(rules.variables):
        return
    try:
        runs = list(_runs(stepper, state))
    except SymrelError:  # the search will name the fault, if it gets there
        return
    for run in runs:
        try:
            if not _repeats(stepper, state, run, until_failure):
                continue
        except _UnsureError:
            continue
        name = next(x for x, a, b in zip(rules.variables, state, run[-1][1], strict=True) if a != b)
        events = ", ".join(dict.fromkeys(rules.events[number].name for number, _ in run))
        raise LimitError(
            f"the states have no end: {events} can change {name} again and again, without bound. "
            f"Limit {name} in a condition, or with min or max in its update."
        )
