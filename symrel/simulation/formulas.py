"""Expressions on many states at once: in floats, and exactly wherever rounding could decide."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce

import numpy as np

from symrel.errors import InputError, LimitError, NoMethodError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.rules import COMPARISONS, LOGIC, Expression, Rule, apply, plain
from symrel.simulation.draws import Flags, Floats

# States are whole numbers held in floats, with a row for each name and a column for each run.
Formula = Callable[[Floats], Floats]
Range = tuple[float, float]

LARGEST = 2**31 - 1  # of a variable
_CLOSE = 1e-6  # floats this near each other are not trusted to be told apart

_OPERATIONS: Mapping[str, Callable[..., Floats]] = {
    "+": lambda *x: reduce(operator.add, x),
    "*": lambda *x: reduce(operator.mul, x),
    "/": np.divide,
    "**": np.power,
    "//": np.floor_divide,
    "mod": np.mod,
    "min": lambda *x: reduce(np.minimum, x),
    "max": lambda *x: reduce(np.maximum, x),
    "floor": np.floor,
    "ceil": np.ceil,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "not": lambda x: (x == 0) * 1.0,
    "and": lambda *x: np.multiply(reduce(np.logical_and, x, True), 1.0),
    "or": lambda *x: np.multiply(reduce(np.logical_or, x, False), 1.0),
    "if": lambda test, a, b: np.asarray(np.where(test, a, b)),
    **{op: lambda a, b, holds=holds: holds(a, b) * 1.0 for op, holds in COMPARISONS.items()},
}
_PARTIAL = ("/", "**", "//", "mod", "exp", "log", "sqrt")


class Formulas:
    """For one list of names. An error says `where` the expression stands, and in which state."""

    def __init__(self, names: Sequence[str], where: str) -> None:
        self._places, self._where = {name: k for k, name in enumerate(names)}, where

    def at(self, state: Floats) -> str:
        shown = (f"{x} = {int(state[k])}" for x, k in self._places.items() if " " not in x)
        return f"{self._where}, in the state {', '.join(shown)}"

    def exactly(self, x: Expression, state: Floats) -> Value | int:
        try:
            return _exactly(x, {name: int(state[k]) for name, k in self._places.items()})
        except (InputError, LimitError) as error:
            raise type(error)(f"{self.at(state)}: {error}") from None

    def __call__(self, x: Expression) -> Formula:
        inner = self._compiled(x)

        def formula(states: Floats) -> Floats:
            found = inner(states)
            return found if np.ndim(found) else np.full(states.shape[1], found)

        return formula

    def whole(self, x: Expression) -> Formula:
        """With NaN for a value that is no whole number."""
        if _bits(x) <= 53:
            return self(x)
        return self._by_state(x, lambda value: _float(value) if type(value) is int else math.nan)

    def _by_state(self, x: Expression, finish: Callable[[Value | int], float]) -> Formula:
        """Exactly, once for each set of values of its names."""
        used = [self._places[name] for name in sorted(x.names)] if isinstance(x, Rule) else [0]
        known: dict[bytes, float] = {}

        def one(state: Floats) -> float:
            if (key := state[used].tobytes()) not in known:
                known[key] = finish(self.exactly(x, state))
            return known[key]

        def formula(states: Floats) -> Floats:
            own = np.ascontiguousarray(states[used or [0]].T)
            keys = own.view(f"V{8 * own.shape[1]}") if used[1:] else own
            _, first, back = np.unique(keys.ravel(), return_index=True, return_inverse=True)
            return np.array([one(states[:, k]) for k in first], float)[back]

        return formula

    def _compiled(self, x: Expression) -> Formula:
        if not isinstance(x, Rule):
            constant = _float(x)
            return lambda _: constant  # type: ignore[return-value]
        if x.op == "name":
            return operator.itemgetter(self._places[x.name])
        if x.op in ("if", "and", "or") and any(map(_may_fail, x.args[1:])):
            return self._guarded(x)
        parts, operation = list(map(self._compiled, x.args)), _OPERATIONS[x.op]
        is_whole = max(map(_bits, (x, *x.args))) <= 53
        if is_whole or x.op in ("if", "min", "max", *LOGIC):
            return lambda states: operation(*[part(states) for part in parts])
        exact = self._by_state(x, _float)

        def formula(states: Floats) -> Floats:
            given = [part(states) for part in parts]
            with np.errstate(all="ignore"):
                found = np.broadcast_to(operation(*given), states.shape[1:]).copy()
                doubtful = ~(abs(found) < 1e200) | _is_close(x.op, given, found)
            if doubtful.any():
                found[doubtful] = exact(states[:, doubtful])
            return found

        return formula

    def _guarded(self, x: Rule) -> Formula:
        """A part that may divide by zero is worked out only in the states that need it."""
        if x.op == "if":
            branches = x.args[1:]
        else:
            rest = Rule(x.op, x.args[1:]) if x.args[2:] else Rule("!=", (x.args[1], 0))
            branches = (rest, 0) if x.op == "and" else (1, rest)
        test, (then, otherwise) = self(x.args[0]), map(self._compiled, branches)

        def formula(states: Floats) -> Floats:
            holds, found = test(states) != 0, np.empty(states.shape[1])
            found[holds], found[~holds] = then(states[:, holds]), otherwise(states[:, ~holds])
            return found

        return formula


def _is_close(op: str, given: list[Floats], found: Floats) -> Flags | bool:
    """Where the rounding of the arguments could change the result by more than a trifle."""
    if op in COMPARISONS:
        return abs(given[0] - given[1]) < _CLOSE * (abs(given[0]) + abs(given[1]))
    if op == "+":
        return abs(found) < 100 * _CLOSE * sum(map(abs, given))
    if op == "log":
        return abs(found) < 100 * _CLOSE
    if op in ("floor", "ceil", "//", "mod"):
        ratio = np.divide(*given) if given[1:] else given[0]
        return abs(ratio - np.rint(ratio)) < _CLOSE * abs(ratio)
    return False


def _float(value: Value | int) -> float:
    if value != 0 and not (abs(value) * 10**200 > 1 and abs(value) < 10**200):
        raise NoMethodError("simulation needs the values of rules between 1e-200 and 1e200.")
    return float(value)


def _exactly(x: Expression, state: Mapping[str, int]) -> Value | int:
    if not isinstance(x, Rule):
        return plain(x)
    if x.op == "name":
        return state[x.name]
    if x.op == "if":
        return _exactly(x.args[1 if _exactly(x.args[0], state) else 2], state)
    parts = (_exactly(part, state) for part in x.args)
    if x.op in ("and", "or"):
        return int(all(parts) if x.op == "and" else any(parts))
    found = sum(parts) if x.op == "+" else math.prod(parts) if x.op == "*" else apply(x.op, *parts)
    return plain(found if isinstance(found, int) else arithmetic.settled(arithmetic.normal(found)))


@lru_cache(maxsize=4096, typed=True)
def _bits(x: Expression) -> float:
    """A bound on the length of its values if they are whole; else infinite."""
    if not isinstance(x, Rule):
        return x.bit_length() if isinstance(x, int) else math.inf
    if x.op == "name":
        return LARGEST.bit_length()
    if x.op in (*COMPARISONS, *LOGIC):
        return 1
    inner = list(map(_bits, x.args))
    if x.op in ("+", "*"):
        return sum(inner) if x.op == "*" else max(inner) + math.log2(len(inner))
    is_division = x.op in ("mod", "//") and isinstance(x.args[1], int) and x.args[1] != 0
    return max(inner) if is_division or x.op in ("min", "max", "if") else math.inf


@lru_cache(maxsize=4096)
def _may_fail(x: Expression) -> bool:
    return isinstance(x, Rule) and (x.op in _PARTIAL or any(map(_may_fail, x.args)))


def range_of(x: Expression, ranges: Mapping[str, Range]) -> Range:
    """Bounds on its values, by interval arithmetic."""
    if not isinstance(x, Rule):
        return _float(x), _float(x)
    if x.op == "name":
        return ranges[x.name]
    if x.op in (*COMPARISONS, *LOGIC):
        return 0, 1
    parts = [range_of(part, ranges) for part in x.args]
    lows, highs = zip(*parts, strict=True)
    if x.op == "if":
        return min(lows[1:]), max(highs[1:])
    if x.op == "*":
        return reduce(_product, parts)
    if x.op == "mod" and lows[1] > 0:
        return 0, highs[1]
    if x.op == "/" and (lows[1] > 0 or highs[1] < 0):
        return _product(parts[0], (1 / highs[1], 1 / lows[1]))
    with np.errstate(all="ignore"):
        if x.op == "**" and lows[0] >= 0:
            ends = [np.power(float(a), b) for a in parts[0] for b in parts[1]]
            return float(min(ends)), float(max(ends))
        if x.op not in ("/", "**", "//", "mod"):  # the others rise with each argument
            low, high = (float(_OPERATIONS[x.op](*ends)) for ends in (lows, highs))
            return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
    return -math.inf, math.inf


def _product(a: Range, b: Range) -> Range:
    ends = [x * y if x and y else 0.0 for x in a for y in b]
    return min(ends), max(ends)
