"""Graphs of floating-point operations, which C and numpy both run."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from dataclasses import dataclass
from fractions import Fraction

import sympy

from symrel.errors import NoMethodError

LOOPS = ("sum", "product", "roots", "integral")  # of (variable, term, *limits or coefficients)
_ANALYTIC = ("add", "mul", "div", "pow", "exp", "sin", "cos", "sum", "product")
RANGE = 4900  # the decimal exponents of an extended double
ADVICE = "Try the format mathematica or json, or for numbers symrel eval (in Python: evaluate)."


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """An operation. Equal ones are one object, and `place` is after that of the arguments."""

    op: str
    args: tuple[Node, ...]
    value: Fraction | sympy.Symbol | None
    place: int
    free: frozenset[sympy.Symbol]
    is_complex: bool


class Graph:
    """Makes nodes, and knows which are positive at positive arguments."""

    def __init__(self) -> None:
        self._nodes: dict[object, Node] = {}
        self._positive: set[Node] = set()
        self._complements: dict[Node, Node] = {}
        self._one = self._number(1)

    def _node(self, op: str, *args: Node, value: Fraction | sympy.Symbol | None = None) -> Node:
        if op not in (*_ANALYTIC, "roots", "csqrt"):
            args = args if op == "real" else tuple(map(self._real, args))
        if (key := (op, args, value)) not in self._nodes:
            own = [value] if isinstance(value, sympy.Symbol) else []
            free = frozenset(own).union(*(x.free for x in args))
            free -= args[0].free if op in LOOPS else frozenset()
            is_complex = op in ("root", "csqrt", "roots") or (
                op in _ANALYTIC and any(x.is_complex for x in args)
            )
            node = self._nodes[key] = Node(op, args, value, len(self._nodes), free, is_complex)
            if (
                op == "variable"
                or (isinstance(value, Fraction) and value > 0)
                or (op in ("add", "mul", "div", "sqrt") and self._positive.issuperset(args))
                or (op == "pow" and args[0] in self._positive)
                or (op in ("exp", "tgamma") and not is_complex)
            ):
                self._positive.add(node)
        return self._nodes[key]

    def _real(self, x: Node) -> Node:
        return self._node("real", x) if x.is_complex else x

    def _number(self, x: Fraction | int) -> Node:
        if exponent(x := Fraction(x)) > RANGE:
            raise out_of_range()
        return self._node("number", value=x if exponent(x) > -RANGE else Fraction(0))

    def _times(self, factors: Iterable[Node]) -> Node:
        kept = [x for x in factors if x is not self._one]
        return self._node("mul", *kept) if len(kept) > 1 else kept[0] if kept else self._one

    def _joined(self, scale: Fraction, x: Node) -> Node:
        if x.op == "div":
            return self._node("div", self._joined(scale, x.args[0]), x.args[1])
        return self._times([self._number(scale), x])

    def _less(self, x: Node, y: Node) -> Node:
        return self._node("add", x, self._negated(y))

    def _negated(self, x: Node) -> Node:
        return self._joined(Fraction(-1), x)

    def _log_of_power(self, small: Node, power: Node) -> Node:
        return self._times([power, self._node("log1p", self._negated(small))])

    def _raised(self, x: Node, power: Node) -> Node:
        """(1 - q)^n for a huge n needs the digits of q that 1 - q drops."""
        found = self._node("pow", x, power)
        if (small := self._complements.get(x)) is None:
            return found
        near = self._node("exp", self._log_of_power(small, power))
        complement = self._complement(found)
        found = self._node("if", self._node("small", small), near, found)
        self._complements[found] = complement or self._less(self._one, found)
        return found

    def _complement(self, x: Node) -> Node | None:
        """1 - x without the subtraction, which would lose a tiny risk, where its shape allows."""
        if x.is_complex or x in self._complements:
            return self._complements.get(x)
        if isinstance(x.value, Fraction):
            return self._number(1 - x.value) if 0 < x.value < 1 else None
        if x.op == "exp":
            return self._negated(self._node("expm1", *x.args))
        if x.op == "pow" and (small := self._complement(x.args[0])):
            near = self._negated(self._node("expm1", self._log_of_power(small, x.args[1])))
            return self._node("if", self._node("small", small), near, self._less(self._one, x))
        if x.op != "mul":
            return None
        found = None
        for factor in x.args:
            if (own := self._complement(factor)) is None:
                return None
            found = self._node("add", own, self._times([factor, found])) if found else own
        return found


def exponent(x: Fraction) -> int:
    """About the decimal exponent."""
    return int((x.numerator.bit_length() - x.denominator.bit_length()) * math.log10(2))


def out_of_range() -> NoMethodError:
    return NoMethodError(f"this closed form has a number beyond floating point. {ADVICE}")


def reachable(root: Node, known: Container[Node]) -> list[Node]:
    seen, stack = set[Node](), [root]
    while stack:
        if (node := stack.pop()) not in seen and node not in known:
            seen.add(node)
            stack += node.args
    return sorted(seen, key=lambda node: node.place)


def schedule(root: Node, known: Container[Node], given: frozenset[sympy.Symbol]) -> list[Node]:
    """In order, what remains to be worked out toward `root` once these variables have values."""
    return [node for node in reachable(root, known) if node.free <= given]
