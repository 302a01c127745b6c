"""The stochastic layer: expressions and parameters to terms."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from itertools import count

from symrel.errors import InputError, quoted, suggestion
from symrel.model import arithmetic
from symrel.readers.openpsa import units
from symrel.readers.openpsa.built_ins import BUILT_INS, DEVIATES, TIME_POWERS, histogram
from symrel.readers.openpsa.definitions import Definition, Definitions, Reading, Resolver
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
from symrel.readers.openpsa.terms import TIME, Term, call, term, with_draws
from symrel.readers.openpsa.units import BARE, UNITS, Read
from symrel.readers.xml import tag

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
_TIMES = ("system-mission-time", "mission-time")  # the second is XFTA's
_LEAVES = ("float", "int", "bool", "parameter", *_TIMES)
# These have no value in a fault tree alone, which matters only if the top depends on them.
_FOREIGN = {
    "extern-function": "calls a library, which is never run",
    "test-initiating-event": "has a value only in a sequence of an event tree",
    "test-functional-event": "has a value only in a sequence of an event tree",
}
# Whether the argument at k, of n, is in the unit of the result.
_SHARES_UNIT: dict[str, Callable[[int, int], bool]] = {
    **dict.fromkeys(
        ("add", "sub", "min", "max", "mean", "mod", "abs", "floor", "ceil", *COMPARISONS),
        lambda k, n: True,
    ),
    **dict.fromkeys(("uniform-deviate", "normal-deviate"), lambda k, n: True),
    "lognormal-deviate": lambda k, n: k == 0 and n == 3,
    "gamma-deviate": lambda k, n: k == 1,
    "histogram": lambda k, n: k > 0 and k % 2 == 0,
    "ite": lambda k, n: k > 0,
    "switch": lambda k, n: k % 2 == 1 or k == n - 1,
}


def _at_means(arguments: tuple[Term, ...]) -> list[Term]:
    return [replace(x, drawn=None) if x.drawn else x for x in arguments]


def _built_in(kind: str, meaning: Callable[..., Term], *arguments: Term) -> Term:
    """It is remembered whole, so that it is a law again for any draw of its arguments."""
    return with_draws(meaning(*_at_means(arguments)), kind, arguments)


def _deviate(kind: str, number: int, mean: Callable[..., Term], *arguments: Term) -> Term:
    """The `number` tells apart two that are written alike, which are two draws."""
    drawn = Term(kind, tuple(x.drawn or x for x in arguments), Fraction(number))
    return replace(mean(*_at_means(arguments)), drawn=drawn)


def _applied(kind: str, meaning: Callable[..., Term], parts: list[Read]) -> Read:
    """An operation's value and unit."""
    n = len(parts)
    if kind in ("mul", "div"):
        powers = [1, *[1 if kind == "mul" else -1] * (n - 1)]
        return units.product(meaning(*(x.term for x in parts)), parts, powers)
    if kind == "pow" and parts[1].unit == BARE and parts[1].term.value in range(-4, 5):
        value = meaning(*(x.term for x in parts))
        return units.product(value, parts, [int(parts[1].term.rational), 0])
    if kind == "neg":
        return units.product(meaning(parts[0].term), parts, [1])
    if kind in ("floor", "ceil") and not parts[0].unit.power:
        parts = [units.number(parts[0])]
    like = Read(TIME)
    if kind in TIME_POWERS:
        parts = units.agreed(parts, TIME_POWERS[kind][n])
    elif kind in _SHARES_UNIT:
        parts, shared = units.alike(parts, [_SHARES_UNIT[kind](k, n) for k in range(n)])
        like = like if kind in COMPARISONS else shared
    else:
        parts = [units.number(x) for x in parts]
    return like._replace(term=meaning(*(x.term for x in parts)), traits=units.traits_of(parts))


class Expressions:
    """Reads every parameter. The mission time is in hours, `hours` to the model's unit."""

    def __init__(self, found: Definitions, hours: Fraction) -> None:
        self._parameters = found.parameters
        self._time = TIME if hours == 1 else TIME * hours
        self._numbers: dict[str, Read] = {}
        self._deviates = count()
        self._values = Resolver(self._parameter, found.account, Read(term(0)))
        for definition in found.parameters.by_name.values():
            self._values.value(definition)

    def read(self, element: Element, owner: Definition) -> Read:
        """A probability, or a frequency, in the definition of `owner`."""
        start = Definition("expression", "", element, owner.scope, uses=owner.uses)
        return units.chance(self._values.value(start))

    def _parameter(self, definition: Definition) -> Reading[Read]:
        element = definition.element
        if definition.kind != "parameter":
            return (yield self._expression(element, definition.scope))
        (body,) = content(element, "name", "role", "unit", counts=(1,))
        found = yield self._expression(body, definition.scope)
        return units.declared(found, UNITS[_unit(element) or "float"], definition.name)

    def _expression(self, element: Element, scope: str) -> Reading[Read]:
        kind = tag(element)
        if kind in ("float", "int"):
            return self._number(element)
        if kind in ("bool", "constant"):
            return Read(term(boolean(element)))
        if kind == "parameter":
            return (yield self._reference(element, scope))
        if kind in _TIMES:
            return self._mission_time(element)
        if kind in _FOREIGN:
            what = f"<{kind}> {quoted(element.get('name', ''))} ({place(element)})"
            advice = "Give the event a value in [components]"
            return Read(term(Undefined(f"{what} {_FOREIGN[kind]}. {advice}")))
        meaning, children = _operation(element)
        parts = []
        for child in children:
            parts.append((yield self._expression(child, scope)))
        is_deviate = kind in DEVIATES or kind == "histogram"
        if is_deviate:
            meaning = partial(_deviate, kind, next(self._deviates), meaning)
        elif kind in BUILT_INS:
            meaning = partial(_built_in, kind, meaning)
        found = _applied(kind, meaning, parts)
        value = found.term
        if isinstance(value.value, Undefined) and all(value is not x.term for x in parts):
            value = term(Undefined(f"{value.value.cause}, in <{kind}> ({place(element)})"))
        own = {"deviate", kind} if is_deviate else set()
        return found._replace(term=value, traits=found.traits | own)

    def _mission_time(self, element: Element) -> Read:
        content(element, "unit", counts=(0,))
        if (name := _unit(element) or "hours") not in ("hours", "years"):
            raise error(element, f"the mission time cannot be in {name}")
        unit = UNITS[name]
        if name == "hours":
            return Read(self._time, unit=unit)
        return Read(self._time / unit.size, unit=unit, source="the mission time")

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
        if tag(element) == "int" and found.term.rational.denominator != 1:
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
    if unit is not None and (unit := unit.strip()) not in UNITS:
        raise error(element, f"there is no unit {quoted(unit)}. {suggestion(unit, UNITS)}")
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
