"""What is varied: a symbol, a count, the time or a key, and its range."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symrel.errors import InputError
from symrel.method.numbers import point_text, read_point
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model, all_values, own_name, read_values, value_names
from symrel.model.forms import safety_of
from symrel.model.mission import Mission
from symrel.model.parser import canonical
from symrel.model.process import Process
from symrel.model.units import NUMBER, TIME
from symrel.process.build import shaped
from symrel.quantities.keys import free_name, keys_named, with_symbol
from symrel.quantities.sweep import count_names, with_counts


@dataclass(frozen=True)
class Unknown:
    """`symbol` stands for it in the goal and, unless it is the time or a count, in `model`."""

    name: str
    symbol: str
    kind: str  # "symbol", "count" or "time"
    model: Model
    given: Mapping[str, Value]
    low: Fraction
    high: Fraction
    is_whole: bool

    @property
    def span(self) -> str:
        return f"from {point_text(self.low)} to {point_text(self.high)}"

    def at(self, x: Fraction) -> tuple[Model, dict[str, Value]]:
        """The model, and the values to give it."""
        if self.kind == "symbol":
            return self.model, {**self.given, self.symbol: x}
        model = with_counts(self.model, {self.name: x}) if self.kind == "count" else self.model
        return model, {name: v for name, v in self.given.items() if name in value_names(model)}

    @cached_property
    def others(self) -> dict[str, Value]:
        """The values of the other names, as formulas in this one."""
        kept = tuple(pair for pair in self.model.parameters if pair[0] != self.symbol)
        return all_values(self.model._replace(parameters=kept), self.given)

    @cached_property
    def calendar(self) -> list[tuple[Value, Value | None]]:
        """What happens at fixed instants: the first of each series, and its period."""
        found: list[tuple[Value | None, Value | None]] = []
        for safety in safety_of(self.model):
            found += [(safety.first_test, safety.test_interval), (None, safety.overhaul)]
        if isinstance(self.model, Process):
            found += [(event.first, event.every) for event in self.model.events]
        if isinstance(self.model, Mission):
            found += [(end, None) for end in self.model.ends]
        return [
            (
                arithmetic.substitute(start, self.others),
                period and arithmetic.substitute(period, self.others),
            )
            for first, period in dict.fromkeys(found)
            if (start := period if first is None else first) is not None
        ]

    @cached_property
    def beat(self) -> Fraction | None:
        """If a period varies beside fixed ones, the shortest of those.

        The work then grows with the common period, so trial points keep a simple ratio to it.
        """
        periods = [period for _, period in self.calendar if period is not None]
        fixed = [period for period in periods if isinstance(period, Fraction)]
        return min(fixed) if 0 < len(fixed) < len(periods) else None


def read_unknown(model: Model, vary: object, given: Mapping[str, Value]) -> Unknown:
    if len(ranges := values.table("vary", vary)) != 1:
        raise InputError(
            "vary exactly one name: give --vary NAME=LOW:HIGH (in Python: {NAME: (LOW, HIGH)})"
        )
    ((key, ends),) = ranges.items()
    name = own_name(model, canonical(str(key)))
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"{name}: expected a range (LOW, HIGH), found {values.kind(ends)}")
    if name in given:
        raise InputError(f"{name} is both varied and given a value")
    known, symbol, kind = all_values(model, given), name, "symbol"
    dimension: int | None = None
    if name == "t":
        kind, dimension = "time", TIME
    elif name in count_names(model):
        kind, dimension, symbol = "count", NUMBER, free_name(model, name)
    elif name in value_names(model):
        for end in ends:  # its units must suit every place where the symbol stands
            read_values(model, {name: end})
    else:
        keys = keys_named(model, name, "vary", [*count_names(model), "t"])
        (model, symbol), dimension = with_symbol(model, name, keys), keys[0].dimension
    low, high = (read_point(name, end, model, known, dimension) for end in ends)
    if not (isinstance(low, Fraction) and isinstance(high, Fraction)):
        raise InputError(f"{name}: the ends of the range must be rational. Round them.")
    if low >= high:
        raise InputError(
            f"{name}: a range is LOW:HIGH, rising, and {point_text(low)} is not below "
            f"{point_text(high)}. Each end takes its own unit."
        )
    is_whole = kind == "count"
    if kind == "symbol":
        is_bare = high > 1 and all(str(end).strip().isdecimal() for end in ends)
        is_whole = _must_be_whole(model, symbol, high) or (is_bare and _shapes(model, symbol))
    for end in (low, high) if is_whole else ():
        values.whole(name, end)
    return Unknown(name, symbol, kind, model, given, low, high, is_whole)


def _must_be_whole(model: Model, symbol: str, high: Fraction) -> bool:
    """Whether the model takes two neighbouring whole numbers, and not the half between them."""

    def takes(x: Fraction) -> bool:
        try:
            model.substitute({symbol: x})
        except InputError:
            return False
        return True

    top = Fraction(max(math.floor(high), 1))
    return not takes(top - Fraction(1, 2)) and takes(top) and takes(top - 1)


def _shapes(model: Model, symbol: str) -> bool:
    """Whether the states of a process depend on it, as on the n of "failed < n"."""
    try:
        shaped(model, {name: Fraction(1) for name in model.symbols if name != symbol})
    except InputError as error:
        return str(error).startswith(f"{symbol} shapes")
    return False
