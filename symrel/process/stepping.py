"""What the rules do to one state, in exact arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

from symrel.errors import InputError, LimitError
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.process import Event, check_chances
from symrel.model.rules import COMPARISONS, LOGIC, Expression, Rule, apply, plain, variable
from symrel.process.form import Rules, State, Test

T = TypeVar("T")
Function = Callable[[Sequence[int]], "Value | int"]

LARGEST = 2**31  # of a variable in a process that a user wrote


def bits_of(x: Expression) -> float:
    """A bound on the length of its values if they are whole and it cannot fail; else infinite."""
    if not isinstance(x, Rule):
        return x.bit_length() if isinstance(x, int) else math.inf
    if (known := x.__dict__.get("_bits")) is None:
        inner = list(map(bits_of, x.args))
        if x.op in ("name", "lookup"):
            known = 31
        elif x.op in (*COMPARISONS, *LOGIC, "test"):
            known = 1 if max(inner, default=0) <= 62 else math.inf
        elif x.op in ("+", "*"):
            known = sum(inner) if x.op == "*" else max(inner) + math.log2(len(inner))
        elif x.op in ("mod", "//"):
            known = max(inner) if isinstance(x.args[1], int) and x.args[1] else math.inf
        else:
            known = max(inner) if x.op in ("min", "max", "if") else math.inf
        x.__dict__["_bits"] = known
    return known


def function_of(x: Expression, place: Mapping[str, int]) -> Function:
    """As nested closures, on the variables in their places."""
    if not isinstance(x, Rule):
        return lambda _: x
    if x.op == "name":
        return itemgetter(place[x.name])
    parts = [function_of(part, place) for part in x.args]
    if isinstance(x, Test):
        return lambda state: x.of_one([int(part(state)) for part in parts])
    if x.op in LOGIC[:2]:
        return partial(_any if x.op == "or" else _all, parts)
    if x.op == "if":
        return lambda state: parts[1](state) if parts[0](state) else parts[2](state)
    if x.op in ("+", "*") and len(parts) > 2:
        combine = sum if x.op == "+" else math.prod
        return lambda state: combine([part(state) for part in parts])
    is_whole = all(bits_of(part) < math.inf for part in x.args)
    quick = _ON_ANY.get(x.op) or (_ON_WHOLE.get(x.op) if is_whole else None)
    operation = quick or partial(apply, x.op)
    if len(parts) != 2:
        return lambda state: operation(*[part(state) for part in parts])
    (a, b), constant = parts, x.args[1]
    if isinstance(constant, Rule):
        return lambda state: operation(a(state), b(state))
    return lambda state: operation(a(state), constant)


def _any(parts: list[Function], state: Sequence[int]) -> bool:
    for part in parts:  # noqa: SIM110, since a generator would take twice as long
        if part(state):
            return True
    return False


def _all(parts: list[Function], state: Sequence[int]) -> bool:
    for part in parts:  # noqa: SIM110
        if not part(state):
            return False
    return True


def _times(a: Value | int, b: Value | int) -> Value | int:
    if isinstance(a, int | Fraction) or not isinstance(b, int):
        return a * b
    return arithmetic.times(int(b), a)


_ON_ANY: Mapping[str, Callable[..., Value | int]] = {
    "+": operator.add,
    "*": _times,
    "not": operator.not_,
}
_ON_WHOLE: Mapping[str, Callable[..., Value | int]] = {
    **COMPARISONS,
    "mod": operator.mod,
    "//": operator.floordiv,
    "min": lambda *args: min(args),
    "max": lambda *args: max(args),
}


class Table(Generic[T]):
    """Expressions that need exact arithmetic, worked out once for each set of `arguments`.

    Those are their largest parts in whole numbers, such as `n - failed` in a rate.
    """

    def __init__(
        self,
        expressions: Sequence[Expression],
        place: Mapping[str, int],
        finish: Callable[[list[Value | int]], T],
    ) -> None:
        found: dict[Rule, Rule] = {}

        def lifted(x: Expression) -> Expression:
            if not isinstance(x, Rule):
                return x
            if bits_of(x) <= 62:
                return found.setdefault(x, variable(str(len(found))))
            return Rule(x.op, tuple(map(lifted, x.args)))

        inner = list(map(lifted, expressions))
        self.arguments = list(found)
        functions = [function_of(x, {str(k): k for k in range(len(found))}) for x in inner]
        self._readers = [function_of(x, place) for x in found]
        self.at: Callable[[State], T] = cache(lambda given: finish([f(given) for f in functions]))

    def __call__(self, state: State) -> T:
        return self.at(tuple([int(read(state)) for read in self._readers]))


class Move(NamedTuple):
    event: int
    target: State
    rate: int  # its position in the stepper's `rates`


class _Compiled(NamedTuple):
    when: Function
    kinds: Table[tuple[int, ...]]  # for each outcome; -1 if it cannot happen
    updates: list[list[tuple[int, Function]]]


class Stepper:
    """For rules whose events all have rates. `rates` grows as different ones are met."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.place = rules, {name: k for k, name in enumerate(rules.variables)}
        self.rates: list[Value] = []
        self._kinds: dict[Value | int, int] = {}
        self.events = [self._compiled(event, self._of_rate) for event in rules.events]
        self._at_once = [self._compiled(event, self._of_chances) for event in rules.at_once]
        self._chances: list[Value] = []
        self._down = function_of(rules.down, self.place)
        everywhere = (1 - LARGEST, LARGEST - 1) if rules.is_users else (-math.inf, math.inf)
        self.ranges = [rules.ranges.get(name, everywhere) for name in rules.variables]

    def _compiled(
        self, event: Event, finish: Callable[[list[Value | int]], tuple[int, ...]]
    ) -> _Compiled:
        chances = [own.chance for own in event.outcomes]
        return _Compiled(
            function_of(event.when, self.place),
            Table([1 if event.rate is None else event.rate, *chances], self.place, finish),
            [
                [(self.place[name], function_of(x, self.place)) for name, x in own.updates]
                for own in event.outcomes
            ],
        )

    def _kind(self, rate: Value | int) -> int:
        if rate == 0:
            return -1
        if rate not in self._kinds:
            self._kinds[rate] = len(self.rates)
            self.rates.append(Fraction(rate) if isinstance(rate, int | Fraction) else rate)
        return self._kinds[rate]

    def _of_rate(self, found: list[Value | int]) -> tuple[int, ...]:
        rate, *chances = found
        if self.rules.is_users:
            rate = values.nonnegative("rate", arithmetic.settled(arithmetic.normal(rate)))
            chances = [arithmetic.settled(arithmetic.normal(x)) for x in chances]
            check_chances(chances)
        return tuple(self._kind(rate if x == 1 else rate * x) for x in chances)

    def _of_chances(self, found: list[Value | int]) -> tuple[int, ...]:
        """As positions in a list of their own; -2 for certainty, which needs no product."""
        if self.rules.is_users:
            check_chances([arithmetic.settled(arithmetic.normal(x)) for x in found[1:]])
        first = len(self._chances)
        self._chances += found[1:]
        return tuple(-1 if x == 0 else -2 if x == 1 else first + k for k, x in enumerate(found[1:]))

    def is_down(self, state: State) -> bool:
        try:
            return bool(self._down(state))
        except InputError as error:
            raise InputError(f"down, in the state {self.rules.describe(state)}: {error}") from None

    def moves(self, state: State) -> Iterator[Move]:
        """Also those that leave the state as it is."""
        number, is_plain = 0, not (self._at_once or self.rules.canonical)
        candidates = self.rules.candidates
        try:
            for number in candidates(state) if candidates else range(len(self.events)):
                when, kinds, updates = self.events[number]
                if not when(state):
                    continue
                for kind, own in zip(kinds(state), updates, strict=True):
                    if kind < 0:
                        continue
                    if is_plain:
                        yield Move(number, self._after(state, own), kind)
                        continue
                    for target, chance in self.settled(self._after(state, own)):
                        share = kind if chance == 1 else self._kind(self.rates[kind] * chance)
                        yield Move(number, target, share)
        except (InputError, LimitError) as error:
            event, where = self.rules.events[number].name, self.rules.describe(state)
            raise type(error)(f"event {event}, in the state {where}: {error}") from None

    def settled(self, state: State) -> list[tuple[State, Value | int]]:
        """Where the events that take no time lead, with the probabilities."""
        found, pending = [], list[tuple[State, "Value | int"]]([(state, 1)])
        for state, chance in pending:
            for when, kinds, updates in self._at_once:
                if when(state):
                    pending += [
                        (self._after(state, own), chance if k == -2 else chance * self._chances[k])
                        for k, own in zip(kinds(state), updates, strict=True)
                        if k != -1
                    ]
                    break
            else:
                found.append(
                    (self.rules.canonical(state) if self.rules.canonical else state, chance)
                )
        return found

    def _after(self, state: State, updates: list[tuple[int, Function]]) -> State:
        found = list(state)
        for k, update in updates:
            value, (low, high) = update(state), self.ranges[k]
            found[k] = (
                value if type(value) is int and low <= value <= high else self.checked(k, value)
            )
        return tuple(found)

    def checked(self, k: int, value: Value | int) -> int:
        """The new value of variable k."""
        name, value, (low, high) = self.rules.variables[k], plain(value), self.ranges[k]
        if not isinstance(value, int):
            raise InputError(f"{name} would be {values.kind(value)}, which is not a whole number")
        if low <= value <= high:
            return value
        if name in self.rules.ranges:
            raise InputError(f"{name} would be {value}, outside its range {low} to {high}")
        raise LimitError(f"{name} grows past {LARGEST:,}, so the states seem to have no end")
