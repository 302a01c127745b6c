"""The fault-tree layer: formulas to gates, with the constants worked out of them."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from symrel.errors import quoted
from symrel.model.logic import Builder, Gate, Input, Logic
from symrel.readers.openpsa.definitions import Definition, Definitions, Reading, Resolver
from symrel.readers.openpsa.documents import (
    Element,
    attribute,
    boolean,
    content,
    error,
    integer,
    unsupported,
)
from symrel.readers.xml import tag

Formula = Input | bool

_EVENTS = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
_COUNTS = {"not": (1,), "imply": (2,)}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}


class Gates:
    """Reads every gate, so that none hides a fault. `causes` replace common-cause members."""

    def __init__(self, found: Definitions, causes: dict[str, list[str]]) -> None:
        self.undeclared: dict[str, Element] = {}  # basic events need no definition
        self.used: set[Definition] = set()
        self._events, self._causes = found.events, causes
        self._by_lowercase = {name.casefold(): name for name in found.events.by_name}
        self._gates: list[Gate] = []
        self._formulas = Resolver[Formula](self._definition, found.account, False)
        for definition in (*found.events.of_kind("house-event"), *found.events.of_kind("gate")):
            self._formulas.value(definition)

    def logic(self, top: Definition) -> Logic:
        """What lies under `top`, and nothing else."""
        builder, formula = Builder(), self._formulas.value(top)
        if isinstance(formula, bool):
            return builder.logic(builder.gate("and" if formula else "or", ()), failure=True)
        needed = {formula}
        for position in reversed(range(len(self._gates))):
            if position in needed:
                needed.update(self._gates[position].inputs)
        new: dict[Input, Input] = {}
        for position, gate in enumerate(self._gates):
            if position in needed:
                inputs = [new.get(x, x) for x in gate.inputs]
                if gate.kind == "atleast":
                    inputs = _distinct(inputs, builder)
                new[position] = builder.gate(gate.kind, inputs, gate.least)
        return builder.logic(new.get(formula, formula), failure=True)

    def _definition(self, definition: Definition) -> Reading[Formula]:
        element = definition.element
        if definition.kind == "gate":
            (formula,) = content(element, "name", "role", counts=(1,))
            return (yield self._formula(formula, definition.scope))
        if definition.kind == "house-event":
            for constant in content(element, "name", "role", counts=(0, 1)):
                if tag(constant) not in ("constant", "bool"):
                    raise unsupported(constant, ["constant"])
                return boolean(constant)
            return False
        return self._plain("or", self._causes.get(definition.name, [definition.name]))

    def _formula(self, element: Element, scope: str) -> Reading[Formula]:
        kind = tag(element)
        if kind in _EVENTS:
            found = self._event(element, kind, scope)
            return found if isinstance(found, str) else (yield found)
        if kind in ("constant", "bool"):
            return boolean(element)
        if kind not in _CONNECTIVES:
            raise unsupported(element, (*_CONNECTIVES, *_EVENTS, "constant"))
        keys, inputs = _BOUNDS.get(kind, ()), []
        for child in content(element, *keys, counts=_COUNTS.get(kind, range(1, sys.maxsize))):
            inputs.append((yield self._formula(child, scope)))
        bounds = [integer(element, key) for key in keys]
        if bounds and bounds[0] > min(len(inputs), bounds[-1]):
            cause = "above max" if bounds[0] > bounds[-1] else f"more than its {len(inputs)} inputs"
            raise error(element, f"<{kind}> has min = {bounds[0]}, which is {cause}")
        return self._connected(kind, inputs, bounds)

    def _event(self, element: Element, kind: str, scope: str) -> Definition | str:
        content(element, "name", *["type"] * (kind == "event"), counts=(0,))
        name, kind = attribute(element, "name"), element.get("type", kind).strip()
        if kind not in _EVENTS:
            raise error(element, f"the type {quoted(kind)} is not gate, basic-event or house-event")
        found = self._events.find(name, scope, None if kind == "event" else kind)
        if found is None:
            if hidden := self._events.hidden(name, scope):
                cause = f"{quoted(name)} is not visible from {quoted(scope[:-1])}"
                raise error(element, f"{cause}. Write its full path: {quoted(hidden.name)}")
            if kind in ("gate", "house-event"):
                raise self._events.missing(element, kind, name)
            if (twin := self._by_lowercase.get(name.casefold())) is not None:
                cause = f"{quoted(name)} is not defined, but {quoted(twin)} is"
                raise error(element, f"{cause}. Letter case tells names apart.")
            self.undeclared.setdefault(name, element)
            return name
        if kind not in ("event", found.kind):
            raise error(element, f"{quoted(name)} is a {found.kind}, not a {kind}")
        self.used.add(found)
        return found

    def _connected(self, kind: str, inputs: list[Formula], bounds: list[int]) -> Formula:
        match kind:
            case "not":
                return self._not(inputs[0])
            case "nand" | "nor":
                return self._not(self._plain(kind[1:], inputs))
            case "xor":
                return reduce(self._xor, inputs)
            case "iff":
                return reduce(lambda a, b: self._not(self._xor(a, b)), inputs)
            case "imply":
                return self._plain("or", [self._not(inputs[0]), inputs[1]])
            case "atleast":
                return self._atleast(bounds[0], inputs)
            case "cardinality":
                too_many = self._atleast(bounds[1] + 1, inputs)
                return self._plain("and", [self._atleast(bounds[0], inputs), self._not(too_many)])
        return self._plain(kind, inputs)

    def _add(self, kind: str, inputs: list[Input], least: Fraction | None = None) -> int:
        self._gates.append(Gate(kind, tuple(inputs), least))
        return len(self._gates) - 1

    # Positions 0 and 1 equal False and True, so constants are told by identity.
    def _plain(self, kind: str, inputs: Sequence[Formula]) -> Formula:
        decisive = kind == "or"
        if any(x is decisive for x in inputs):
            return decisive
        rest = [x for x in inputs if not isinstance(x, bool)]
        if len(rest) < 2:
            return rest[0] if rest else not decisive
        return self._add(kind, rest)

    def _not(self, formula: Formula) -> Formula:
        if isinstance(formula, bool):
            return not formula
        if isinstance(formula, int) and self._gates[formula].kind == "not":
            return self._gates[formula].inputs[0]
        return self._add("not", [formula])

    def _xor(self, a: Formula, b: Formula) -> Formula:
        for one, other in ((a, b), (b, a)):
            if isinstance(one, bool):
                return self._not(other) if one else other
        return self._add("xor", [a, b])

    def _atleast(self, least: int, inputs: list[Formula]) -> Formula:
        least -= sum(x is True for x in inputs)
        rest = [x for x in inputs if not isinstance(x, bool)]
        if not 0 < least <= len(rest):
            return least <= 0
        return self._add("atleast", rest, Fraction(least))


def _distinct(inputs: list[Input], builder: Builder) -> list[Input]:
    """An input listed again votes again, through a gate of its own that merely passes it on."""
    found: dict[Input, None] = {}
    last: dict[Input, Input] = {}
    for original in inputs:
        x = last.get(original, original)
        while x in found:
            x = builder.gate("atleast", [x], Fraction(1))
        found[x], last[original] = None, x
    return list(found)
