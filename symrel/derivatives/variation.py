"""A model at given values, and what moves when some of its parameters do."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import TypeVar, cast

from flint import arb, ctx

from symrel.algebra.balls import Enclosure, is_accurate, sharpen, to_ball
from symrel.derivatives.setting import Setting
from symrel.errors import InputError, NoMethodError, quoted, suggestion
from symrel.method.names import COUNTS
from symrel.method.protocol import Amount
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, Part, contents, value_names
from symrel.model.forms import as_written
from symrel.model.logic import Gate
from symrel.model.mission import Mission
from symrel.model.part import mapped
from symrel.process.build import _shaping

P = TypeVar("P", bound=Part)

_COUNTS = ("needed", "spares", "failed", "undetected", "crews", "count", "stages")
# A chance near 1 has the derivative of its complement, which keeps the digits.
COMPLEMENTS = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "steady_availability": "steady_unavailability",
}
MOST_ORDERS = 8


class UndecidedError(NoMethodError):
    """This route cannot say; another may."""


def too_near_zero(ball: arb) -> UndecidedError:
    if not ball.is_finite():
        return UndecidedError("the quantity is infinite or has no derivative at these values")
    return UndecidedError(
        "the derivative cannot be told from 0: its size is below "
        f"{(2 * ball.abs_upper()).str(1, radius=False)}. Try: symrel derive"
    )


def decided(compute: Callable[[], arb], most: int = 5000) -> Enclosure:
    """As `sharpen`, but it soon gives up on what may be exactly 0."""
    for precision in (128, 512, most):
        with ctx.workprec(precision):
            ball = compute()
        if is_accurate(ball, 4):
            rest = sharpen(compute)
            return lambda bits: ball if is_accurate(ball, bits) else rest(bits)
        if precision > 128 and not ball.is_finite():
            break
    raise too_near_zero(ball)


def enclosure_of(value: Amount) -> Enclosure:
    if isinstance(value, float):
        raise NoMethodError("the quantity is infinite at these values, so it has no derivative")
    return value if callable(value) else sharpen(partial(to_ball, value))


def remembered(value: Amount) -> Amount:
    return cache(value) if callable(value) else value


def check_quantity(quantity: str) -> None:
    if quantity in (*COUNTS, "signature"):
        raise InputError(f"{quantity} follows from the structure alone, so it has no derivative")


def counts_in(item: object) -> Iterator[tuple[str, Value]]:
    """Every whole number of a model, with its key."""
    if isinstance(item, Gate):
        yield from [("atleast", item.least)] if item.least is not None else ()
    elif isinstance(item, Part):
        for key, inner in contents(item).items():
            if key in _COUNTS and (isinstance(inner, Fraction) or arithmetic.is_sympy(inner)):
                yield key, inner
            else:
                yield from counts_in(inner)
    elif isinstance(item, tuple):
        for inner in item:
            yield from counts_in(inner)


def followers(definitions: Mapping[str, Value], names: Collection[str]) -> dict[str, Value]:
    """The names, and the parameters that are defined from them, in terms of them."""
    found: dict[str, Value] = {name: arithmetic.symbol(name) for name in names}
    needs = {k: arithmetic.names(x) for k, x in definitions.items() if not isinstance(x, Fraction)}
    moving = set(names)
    while more := {k for k, own in needs.items() if own & moving} - moving:
        moving |= more
    for name in names:
        if needs.get(name, set()) & (moving - {name}):
            raise InputError(
                f"{name} is defined from another of the symbols, so they do not vary apart. "
                "Differentiate by one of them, or give it a value."
            )
    while left := moving - found.keys():
        if not (ready := [k for k in left if not needs[k] & left]):
            raise InputError(f"a circular definition of {min(left)}")
        found |= {k: arithmetic.substitute(definitions[k], found) for k in ready}
    return found


def fixed_names(model: Model, definitions: Mapping[str, Value]) -> dict[str, str]:
    """The symbols that cannot change by a little, each with the reason."""
    found = {x: f"shapes the states, in {place}" for x, place in _shaping(model)}
    found |= {
        x: f"is a count, in {key}" for key, n in counts_in(model) for x in arithmetic.names(n)
    }
    waiting = list(found)
    for name in waiting:
        for x in arithmetic.names(definitions.get(name, Fraction(0))) - found.keys():
            found[x] = f"decides {name}, which {found[name]}"
            waiting.append(x)
    return found


def check_names(model: Model, names: Sequence[str], definitions: Mapping[str, Value]) -> None:
    known, fixed = value_names(model), fixed_names(model, definitions)
    for name in names:
        if name not in known:
            hint = suggestion(name, sorted(set(known)))
            if name in _COUNTS:
                hint = f"A count has no derivative. Try: --sweep {name}=FROM:TO:1"
            raise InputError(
                f"the model has no symbol {quoted(name)} to differentiate by. {hint} "
                "For numbers written in the model, try: symrel sensitivity"
            )
        if name in fixed:
            raise InputError(
                f"{name} {fixed[name]}, so there is no derivative by it. "
                f"Try: --sweep {name}=FROM:TO:1"
            )


def put(part: P, values: Mapping[str, Value]) -> P:
    return mapped(part, lambda x: arithmetic.settled(_substituted(x, values)))


def _substituted(x: Value, values: Mapping[str, Value]) -> Value:
    """In a time that does not grow with the number of values."""
    return arithmetic.substitute(x, {k: values[k] for k in arithmetic.names(x) if k in values})


@dataclass(frozen=True, eq=False)
class Variation:
    """One derivative. Only `names` are left as symbols, and they have the values `point`."""

    setting: Setting
    names: tuple[str, ...]

    @cached_property
    def point(self) -> dict[str, Value]:
        known = {
            name: self.setting.known[name] for name in self.names if name in self.setting.known
        }
        known["s"] = known["t"] = self.setting.at or Fraction(0)
        for name in self.names:
            if name not in known or arithmetic.names(known[name]):
                raise InputError(f"no value for {name}. Give one with --set {name}=VALUE")
        return {name: known[name] for name in self.names}

    @cached_property
    def moving(self) -> dict[str, Value]:
        found, known = followers(self.setting.formulas, self.names), self.setting.known
        held = {name for x in found.values() for name in arithmetic.names(x)} - found.keys()
        still = {name: known[name] for name in held if name in known}
        return {k: arithmetic.substitute(x, still) for k, x in found.items()}

    def along(self, part: P) -> P:
        return put(part, ChainMap(self.moving, cast("dict[str, Value]", self.setting.known)))

    @cached_property
    def model(self) -> Model:
        return self.along(self.setting.model._replace(parameters=()))

    @cached_property
    def at(self) -> Value | None:
        for name in {"t", "s"} & {*self.names}:
            return arithmetic.symbol(name)
        mission = as_written(self.model, Mission) if self.setting.is_at_end else None
        return mission.ends[-1] if mission else self.setting.at

    def slope(self, value: Value | int, names: Sequence[str]) -> Value:
        """The derivative of a formula at the point."""
        for name in names:
            if isinstance(value, Fraction | int):
                return Fraction(0)
            if value.is_Symbol:
                value = Fraction(value.name == name)
                continue
            value = sum((value.diff(x) for x in value.free_symbols if x.name == name), 0)
        try:
            return arithmetic.substitute(value, self.point)
        except InputError:
            raise too_near_zero(arb.nan()) from None

    def scale(self, name: str) -> Value:
        """Steps are shares of this."""
        return self.point[name] or Fraction(1)
