"""The quantities at a solution, with the digits that it takes to compare them with the goal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from symrel.algebra.decimals import round_fraction
from symrel.errors import LimitError, NoMethodError
from symrel.result import Number
from symrel.solving.trials import Trials

# A boundary meets its target to about as many digits as it has, so that search must end.
_USUAL, _MOST = 12, 60


def telling(trials: Trials, x: Fraction) -> Iterator[Number]:
    """None reads as its target, or as 1, unless it is that or agrees to the usual digits."""
    goal, asked = trials.goal, trials.digits
    for k, (symbol, number) in enumerate(
        zip(goal.quantities, trials.quantities(x, asked), strict=True)
    ):
        sides = ((c.smaller, c.larger) for c in goal.relations)
        others = (b if a == symbol else a for a, b in sides if symbol in (a, b))
        targets = [Fraction(y.p, y.q) for y in others if y.is_Rational]
        found = number
        with suppress(LimitError, NoMethodError):
            if _is_unclear(number, targets, asked):
                fine = list(
                    trials.quantities(x, max(asked, _MOST if _is_near_one(number) else _USUAL))
                )
                if (needed := _needed(Fraction(fine[k].text), targets, asked)) > asked:
                    found = list(trials.quantities(x, needed))[k]
        yield found


def _is_near_one(number: Number) -> bool:
    return abs(float(number.text) - 1) < 1e-2


def _is_unclear(number: Number, targets: Sequence[Fraction], digits: int) -> bool:
    if "inf" in number.text:
        return False
    shown, rivals = Fraction(number.text), [*targets] * (digits < _USUAL or _is_near_one(number))
    return any(shown == _rounded(y, digits) for y in (*rivals, Fraction(1)))


def _needed(value: Fraction, targets: Sequence[Fraction], asked: int) -> int:
    def apart(rival: Fraction, most: int) -> int:
        own = (n for n in range(asked, most + 1) if _rounded(value, n) != _rounded(rival, n))
        return next(own, asked)

    def in_full(number: Fraction) -> int:
        return next((n for n in range(asked, _MOST) if _rounded(number, n) == number), asked)

    from_one = apart(Fraction(1), _MOST)
    most = max(_USUAL, from_one + 3)
    own = (in_full(y) if y == value else apart(y, most) for y in targets)
    return max([from_one, *own])


def _rounded(value: Fraction, digits: int) -> Fraction:
    return Fraction(round_fraction(value, digits))
