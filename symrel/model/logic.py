"""Structure formulas as a flat list of gates, and the three ways to write one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from symrel.errors import InputError, quoted, suggestion
from symrel.model import values
from symrel.model.arithmetic import Value, is_sympy, normal
from symrel.model.base import Part
from symrel.model.scanner import Scanner

if TYPE_CHECKING:
    from sympy import Symbol
    from sympy.logic.boolalg import Boolean

Name: TypeAlias = "str | int | Symbol"  # of a component, a state or a node, as users give it
Input = str | int  # a component's name, or the position of an earlier gate

ORDERED = ("pand", "por", "pand-excl", "por-excl", "spare")
CONSTRAINTS = ("fdep", "seq", "mutex")
_FUNCTIONS = {x: x for x in ("atleast", "consecutive", "pand", "por")} | {"standby": "spare"}

_TOKENS = re.compile(
    r"""(?P<name>\w(?:[\w.\-]*\w)?)|(?P<quoted>"[^"]*"|'[^']*')|(?P<sign>&&?|\|\|?|[(),~!])"""
)


@dataclass(frozen=True, eq=False)
class Gate(Part):
    """True if all ("and"), any ("or") or `least` ("atleast") of its inputs are.

    A fault tree may also have "not" of one input and "xor" of two.

    Under "atleast", a component with copies counts once for each copy. A "consecutive" has one
    component as its input, and is true if `least` neighbouring copies are.

    The kinds in `ORDERED` and `CONSTRAINTS` are Galileo's. An "fdep" has its trigger first, and in
    `least` the chance that it acts, if that is not 1. No gate has a constraint as its input.
    """

    kind: str
    inputs: tuple[Input, ...]
    least: Value | None = None
    name: str = ""


@dataclass(frozen=True, eq=False)
class Logic(Part):
    """The last gate is the system. With `failure`, true means failed; otherwise working."""

    gates: tuple[Gate, ...]
    failure: bool

    @property
    def names(self) -> list[str]:
        """The components, in order of appearance."""
        return list({x: None for gate in self.gates for x in gate.inputs if isinstance(x, str)})

    @property
    def is_monotone(self) -> bool:
        return not any(gate.kind in ("not", "xor") for gate in self.gates)

    @cached_property
    def is_dynamic(self) -> bool:
        return any(gate.kind in (*ORDERED, *CONSTRAINTS) for gate in self.gates)

    @cached_property
    def has_rows(self) -> bool:
        return any(gate.kind == "consecutive" for gate in self.gates)

    def below(self, kinds: Collection[str], first: int = 0) -> set[str]:
        """The components under the gates of these kinds, by their inputs from the `first` on."""
        found = {x for gate in self.gates if gate.kind in kinds for x in gate.inputs[first:]}
        for k in reversed(range(len(self.gates))):
            found.update(self.gates[k].inputs if k in found else ())
        return {x for x in found if isinstance(x, str)}

    def of_failure(self, counts: Mapping[str, Value]) -> Logic:
        """The same structure, with true for failed."""

        def dual(gate: Gate) -> Gate:
            if gate.least is None:
                return gate._replace(kind={"and": "or", "or": "and"}.get(gate.kind, gate.kind))
            size = sum(counts[x] if isinstance(x, str) else 1 for x in gate.inputs)
            return gate._replace(least=normal(size - gate.least + 1))

        return self if self.failure else Logic(tuple(map(dual, self.gates)), True)


class Builder:
    """Collects gates, each once. An empty "and" is true, and an empty "or" false."""

    def __init__(self) -> None:
        self._gates: dict[Gate, int] = {}

    def gate(
        self, kind: str, inputs: Iterable[Input], least: Value | None = None, name: str = ""
    ) -> Input:
        is_plain = kind in ("and", "or")
        inputs = tuple(dict.fromkeys(inputs) if is_plain else inputs)
        if len(inputs) == 1 and is_plain:
            return inputs[0]
        return self._gates.setdefault(Gate(kind, inputs, least, name), len(self._gates))

    def logic(self, top: Input, failure: bool) -> Logic:
        gates = tuple(self._gates)
        return Logic(gates if top == len(gates) - 1 else (*gates, Gate("or", (top,))), failure)


def from_formula(formula: object, failure: bool) -> Logic:
    """From text such as "a & (b | atleast(2, c, d, e))", or from a sympy Boolean."""
    builder = Builder()
    if isinstance(formula, str):
        scanner = Scanner(formula, _TOKENS)
        top = _any(scanner, builder)
        scanner.finish('"&" or "|"')
        for gate in () if failure else builder.logic(top, failure).gates:
            if gate.kind in ("pand", "por"):
                raise InputError(
                    f"{gate.kind} is an order of failures, so write the formula as fails"
                )
    elif is_sympy(formula):
        top = _from_sympy(formula, builder)
    else:
        raise InputError(f'expected a formula such as "a & b", found {values.kind(formula)}')
    return builder.logic(top, failure)


def from_sets(sets: object, failure: bool) -> Logic:
    """From cuts (`failure`) or paths: true if all members of some set are."""
    builder = Builder()
    terms = []
    for number, members in enumerate(values.listed("sets", sets), start=1):
        names = [label(f"set {number}", x) for x in values.listed(f"set {number}", members)]
        if not names:
            raise InputError(f"set {number} is empty")
        terms.append(builder.gate("and", sorted(names) if isinstance(members, set) else names))
    if not terms:
        raise InputError("the list is empty")
    return builder.logic(builder.gate("or", terms), failure)


def label(key: str, raw: object) -> str:
    """The name of a component, state or node: text, a whole number or a sympy symbol."""
    if isinstance(raw, bool) or not (
        isinstance(raw, str | int) or (is_sympy(raw) and raw.is_Symbol)
    ):
        raise InputError(f"{key}: expected a name, found {values.kind(raw)}")
    return str(raw)


def _any(scanner: Scanner, builder: Builder) -> Input:
    terms: list[Input] = []
    while not terms or scanner.accept("|", "||", "or"):
        factors = [_operand(scanner, builder)]
        while scanner.accept("&", "&&", "and"):
            factors.append(_operand(scanner, builder))
        terms.append(builder.gate("and", factors))
    return builder.gate("or", terms)


def _operand(scanner: Scanner, builder: Builder) -> Input:
    token = scanner.peek()
    if token.text in ("~", "!", "not"):
        raise scanner.error("a structure must be monotone, so it has no negation")
    if scanner.accept("("):
        with scanner.nested():
            inner = _any(scanner, builder)
        scanner.expect(")")
        return inner
    if token.kind not in ("name", "quoted"):
        raise scanner.unexpected("a component")
    scanner.take()
    if not scanner.accept("("):
        return token.text[1:-1] if token.kind == "quoted" else token.text
    if token.text not in _FUNCTIONS:
        hint = suggestion(token.text, _FUNCTIONS).rstrip(".")
        raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
    if token.text not in ("atleast", "consecutive"):
        with scanner.nested():
            inputs = scanner.listed(lambda: _any(scanner, builder), ")")
        if len(set(inputs)) < max(len(inputs), 2):
            raise scanner.error(f"{token.text} needs two or more different inputs", token)
        return builder.gate(_FUNCTIONS[token.text], inputs)
    if scanner.peek().kind != "name":
        raise scanner.unexpected("a whole number")
    least = values.whole(token.text, values.read(token.text, scanner.take().text))
    scanner.expect(",")
    with scanner.nested():
        inputs = scanner.listed(lambda: _any(scanner, builder), ")")
    if token.text == "consecutive" and not (len(inputs) == 1 and isinstance(inputs[0], str)):
        raise scanner.error("consecutive takes one component, whose count is the row's", token)
    return builder.gate(token.text, inputs, least)


def _from_sympy(formula: Boolean, builder: Builder) -> Input:
    kind = type(formula).__name__
    if formula.is_Symbol:
        return str(formula.name)
    if kind in ("BooleanTrue", "BooleanFalse"):
        return builder.gate("and" if formula else "or", ())
    if kind not in ("And", "Or"):
        raise InputError(f"{quoted(formula)} is not monotone: use only And and Or")
    return builder.gate(kind.lower(), [_from_sympy(part, builder) for part in formula.args])
