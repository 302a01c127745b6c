"""Ranges of values on the command line. A range includes its end if a step lands on it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from symrel import algebra
from symrel.budget import require
from symrel.errors import InputError, quoted
from symrel.lazy import flint
from symrel.method.numbers import point_text, read_point
from symrel.model.arithmetic import Value
from symrel.model.base import Model, all_values


def points(
    option: str, text: str, model: Model, settings: dict[str, str], dimension: int | None
) -> list[Value]:
    known, place = all_values(model, settings), f"{option} {quoted(text)}"
    *ends, last = text.split(":")
    if not ends:
        return [read_point(option, text, model, known, dimension)]
    span = [read_point(option, end, model, known, dimension) for end in ends]
    if len(span) != 2 or span[0] > span[1]:
        raise InputError(f"{place}: a range is FROM:TO:STEP, rising, as in 0:400:10")
    low, high = span
    if not (match := re.fullmatch(r"\s*(x|\*|log)\s*([0-9.]*)\s*", last)):
        if not (step := read_point(option, last, model, known, dimension)):
            raise InputError(f"{place}: a range is FROM:TO:STEP, with a step above 0")
        count = int((high - low) // step) + 1
        require("points", count, place)
        return [low + k * step for k in range(count)]
    number = read_point(option, match[2] or "10", model, known, None)
    if low == 0 or number <= 1 or (match[1] == "log" and number.denominator > 1):
        raise InputError(
            f"{place}: a log scale starts above 0, and has a factor above 1 as in 1e-6:1e-3:x10, "
            "or 2 or more points as in 1e-6:1e-3:log7"
        )
    ratio = algebra.to_ball(high / low)
    if match[1] == "log":
        require("points", int(number), place)
        inner = (
            algebra.to_ball(low) * ratio ** (flint.arb(k) / int(number - 1))
            for k in range(1, int(number) - 1)
        )
        return [low, *(Fraction(algebra.balls.supported_digits(x, 6)) for x in inner), high]
    count = int(float(ratio.log() / algebra.to_ball(number).log())) + 2
    require("points", count, place)
    require("digits", count * len(str(number)) / 2, place)
    return [x for k in range(count) if (x := low * number**k) <= high]


def grid(
    over: dict[str, list[Value]], settings: dict[str, str]
) -> Iterator[tuple[dict[str, Value], tuple[tuple[str, str], ...]]]:
    """Each combination of the swept values, and its text."""
    for name in over.keys() & settings.keys():
        raise InputError(f"{name} is both swept and given a value")
    require("points", math.prod(map(len, over.values())), "--sweep")
    for row in product(*over.values()):
        point = dict(zip(over, row, strict=True))
        yield point, tuple((name, point_text(x)) for name, x in point.items())
