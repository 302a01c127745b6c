"""The stochastic layer: expressions and parameters to terms."""

from __future__ import annotations

import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

from symrel.errors import InputError, quoted, suggestion
from symrel.model import arithmetic
from symrel.model.units import HOURS
from symrel.readers.openpsa.built_ins import BUILT_INS, DEVIATES, histogram
from symrel.readers.openpsa.definitions import Definition, Names, Reading, resolve
from symrel.readers.openpsa.documents import (
    Element,
    attribute,
    boolean,
    content,
    error,
    place,
    unsupported,
)
from symrel.readers.openpsa.operations import COMPARISONS, FUNCTIONS, Undefined
from symrel.readers.openpsa.terms import TIME, Term, call, term
from symrel.readers.xml import tag

_TO_HOURS = {"years": HOURS["year"], "years-1": 1 / HOURS["year"], "fit": Fraction(1, 10**9)}
_UNITS = ("hours", "hours-1", *_TO_HOURS, "bool", "int", "float", "demands")
_TIMED = {"hours", "hours-1", *_TO_HOURS, "mission time"}
_MANY = range(1, sys.maxsize)


def _mod(a: Term, b: Term) -> Term:
    """With the sign of a, as in C."""
    ratio = a / b
    return a - b * call("ite", call("lt", ratio, 0), call("ceil", ratio), call("floor", ratio))


def _switch(*parts: Term) -> Term:
    value = parts[-1]
    for k in reversed(range(0, len(parts) - 1, 2)):
        value = call("ite", parts[k], parts[k + 1], value)
    return value


def _folded(name: str) -> Callable[..., Term]:
    return lambda *xs: reduce(partial(call, name), xs)


_VARIADIC: dict[str, Callable[..., Term]] = {
    **{name: _folded(name) for name in ("add", "sub", "mul", "div", "min", "max")},
    "mean": lambda *xs: _folded("add")(*xs) / len(xs),
    "and": lambda *xs: reduce(lambda rest, x: call("ite", x, rest, 0), xs[::-1], term(1)),
    "or": lambda *xs: reduce(lambda rest, x: call("ite", x, 1, rest), xs[::-1], term(0)),
}
_FIXED: dict[str, dict[int, Callable[..., Term]]] = {
    **{name: {1: partial(call, name)} for name in (*FUNCTIONS, "abs", "floor", "ceil")},
    **{name: {2: partial(call, name)} for name in (*COMPARISONS, "pow")},
    "pi": {0: partial(call, "pi")},
    "neg": {1: lambda x: -x},
    "not": {1: lambda x: call("ite", x, 0, 1)},
    "sqrt": {1: lambda x: call("pow", x, Fraction(1, 2))},
    "mod": {2: _mod},
    "ite": {3: partial(call, "ite")},
    **BUILT_INS,
    **DEVIATES,
}
# Those that hold pairs: the pairs' tag, where the one bare expression stands, and the meaning.
_PAIRED: dict[str, tuple[str, int, Callable[..., Term]]] = {
    "switch": ("case", -1, _switch),
    "histogram": ("bin", 0, histogram),
}
_LEAVES = ("float", "int", "bool", "parameter", "system-mission-time")


class Read(NamedTuple):
    """A term, and the units and deviates that went into it."""

    term: Term
    traits: frozenset[str] = frozenset()


class Expressions:
    """Reads every parameter. All times are in hours, and the model's unit is `hours` of them."""

    def __init__(self, parameters: Names, hours: Fraction) -> None:
        self._parameters = parameters
        self._time = TIME if hours == 1 else TIME * hours
        self._values: dict[Definition, Any] = {}
        self._numbers: dict[str, Read] = {}
        for definition in parameters.by_name.values():
            resolve(definition, self._parameter, self._values)

    def read(self, element: Element, scope: str) -> Read:
        start = Definition("expression", "", element, scope)
        found = resolve(start, self._parameter, self._values)
        if "time in years" in found.traits and not found.traits & {"years", "years-1"}:
            raise error(
                element,
                "the mission time is in years, but no parameter here is, so the unit of the "
                'rates is unclear. Make each a parameter with unit="years-1".',
            )
        return found

    def _parameter(self, definition: Definition) -> Reading:
        element = definition.element
        if definition.kind != "parameter":
            return (yield self._expression(element, definition.scope))
        (body,) = content(element, "name", "role", "unit", counts=(1,))
        value, traits = yield self._expression(body, definition.scope)
        unit = _unit(element)
        # A value made from others that have units is in hours already.
        if unit in _TO_HOURS and not traits & _TIMED:
            value *= _TO_HOURS[unit]
        return Read(value, traits | {unit} if unit else traits)

    def _expression(self, element: Element, scope: str) -> Reading:
        kind = tag(element)
        if kind in ("float", "int"):
            return self._number(element)
        if kind in ("bool", "constant"):
            return Read(term(boolean(element)))
        if kind == "parameter":
            return (yield self._reference(element, scope))
        if kind == "system-mission-time":
            content(element, "unit", counts=(0,))
            if (unit := _unit(element)) not in (None, "hours", "years"):
                raise error(element, f"the mission time cannot be in {unit}")
            return Read(self._time, frozenset(["mission time", f"time in {unit or 'hours'}"]))
        meaning, children = _operation(element)
        parts = []
        for child in children:
            parts.append((yield self._expression(child, scope)))
        value = meaning(*(part.term for part in parts))
        if isinstance(value.value, Undefined) and all(value is not x.term for x in parts):
            value = term(Undefined(f"{value.value.cause}, in <{kind}> ({place(element)})"))
        own = {"deviate", kind} if kind in DEVIATES or kind == "histogram" else set()
        return Read(value, frozenset(own.union(*(part.traits for part in parts))))

    def _number(self, element: Element) -> Read:
        content(element, "value", counts=(0,))
        text = attribute(element, "value")
        if text not in self._numbers:
            try:
                self._numbers[text] = Read(term(arithmetic.from_decimal(Decimal(text))))
            except ArithmeticError:
                raise error(element, f"{quoted(text)} is not a number") from None
            except InputError as fault:
                raise error(element, str(fault)) from None
        found = self._numbers[text]
        if tag(element) == "int" and found.term.value.denominator != 1:
            raise error(element, f"{quoted(text)} is not a whole number")
        return found

    def _reference(self, element: Element, scope: str) -> Definition:
        content(element, "name", "unit", counts=(0,))
        name = attribute(element, "name")
        if (found := self._parameters.find(name, scope)) is None:
            raise self._parameters.missing(element, "parameter", name)
        if (unit := _unit(element)) not in (None, own := _unit(found.element)):
            defined = f"in {own}" if own else "with no unit"
            raise error(element, f"{quoted(name)} is used in {unit}, but defined {defined}")
        return found


def _unit(element: Element) -> str | None:
    unit = element.get("unit")
    if unit is not None and (unit := unit.strip()) not in _UNITS:
        raise error(element, f"there is no unit {quoted(unit)}. {suggestion(unit, _UNITS)}")
    return unit


def _operation(element: Element) -> tuple[Callable[..., Term], list[Element]]:
    """What an element computes, and from which expressions."""
    kind = tag(element)
    if kind in _VARIADIC:
        return _VARIADIC[kind], content(element, counts=_MANY)
    if kind in _FIXED:
        children = content(element, counts=_FIXED[kind])
        return _FIXED[kind][len(children)], children
    if kind not in _PAIRED:
        raise unsupported(element, (*_LEAVES, *BUILT_INS, *_VARIADIC, *_FIXED, *_PAIRED))
    pair, position, meaning = _PAIRED[kind]
    children = content(element, counts=range(1 + (kind == "histogram"), sys.maxsize))
    bare, flat = children[position], []
    if tag(bare) == pair:
        raise error(element, f"<{kind}> must {'end' if position else 'begin'} with an expression")
    for child in children:
        if child is not bare and tag(child) != pair:
            raise unsupported(child, [pair])
        flat += [child] if child is bare else content(child, counts=(2,))
    return meaning, flat
