"""Many states at once: each packed into one integer, and expressions worked out on columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from symrel.model.rules import COMPARISONS, Expression, Rule, plain
from symrel.process.form import Column, State, Test
from symrel.process.stepping import Table, bits_of

T = TypeVar("T")
Rows = NDArray[np.intp]
Worked = NDArray[np.int64] | NDArray[np.bool_]

_OPERATIONS: Mapping[str, Callable[..., Column]] = {
    **COMPARISONS,
    "+": np.add,
    "*": np.multiply,
    "mod": np.mod,
    "//": np.floor_divide,
    "min": np.minimum,
    "max": np.maximum,
}


class Packing:
    """A few bits for each variable. Past 62 in all, keys are Python's integers and slower."""

    def __init__(self, spans: Sequence[tuple[int, int]], is_final: Sequence[bool]) -> None:
        widths = [(high - low).bit_length() for low, high in spans]
        # Spare bits go to the variables that may yet grow, so that keys are seldom made anew.
        spare = max((62 - sum(widths)) // max(is_final.count(False), 1), 0)
        more = [
            0 if final else min(spare, max(30 - n, 0))
            for n, final in zip(widths, is_final, strict=True)
        ]
        self.widths = [n + extra for n, extra in zip(widths, more, strict=True)]
        self.lows = [
            low - ((1 << n) - 1 - (high - low)) // 2 if low and not final else low
            for (low, high), n, final in zip(spans, self.widths, is_final, strict=True)
        ]
        self.lows = [
            0 if low < 0 <= own[0] and own[1] < 1 << n else low
            for low, own, n in zip(self.lows, spans, self.widths, strict=True)
        ]
        self.shifts = [sum(self.widths[:k]) for k in range(len(spans))]
        self.kind = np.int64 if sum(self.widths) <= 62 else object

    def holds(self, k: int, low: int, high: int) -> bool:
        return self.lows[k] <= low and high - self.lows[k] < 1 << self.widths[k]

    def moved(self, k: int, step: Column) -> Column:
        """What a change of variable k adds to a key."""
        return step.astype(self.kind, copy=False) << self.shifts[k]

    def pack(self, column: Callable[[int], Column]) -> Column:
        return reduce(np.add, (self.moved(k, column(k) - low) for k, low in enumerate(self.lows)))

    def column(self, keys: Column, k: int) -> Column:
        found = ((keys >> self.shifts[k]) & ((1 << self.widths[k]) - 1)).astype(
            np.int64, copy=False
        )
        return found + self.lows[k] if self.lows[k] else found

    def state(self, key: int) -> State:
        parts = zip(self.shifts, self.widths, self.lows, strict=True)
        return tuple((int(key) >> shift & (1 << width) - 1) + low for shift, width, low in parts)


class Columns:
    """Some states. What has been worked out for them is kept, since rules repeat their parts."""

    def __init__(
        self,
        keys: Column,
        packing: Packing,
        place: Mapping[str, int],
        tables: dict[Rule, Table[int]],
    ) -> None:
        self.keys, self._packing, self._place, self._tables = keys, packing, place, tables
        self._known: dict[Rule, Worked] = {}
        self._variables: dict[int, Column] = {}

    def some(self, rows: Rows) -> Columns:
        is_all = len(rows) == len(self.keys)
        return (
            self if is_all else Columns(self.keys[rows], self._packing, self._place, self._tables)
        )

    def variable(self, k: int) -> Column:
        if k not in self._variables:
            self._variables[k] = self._packing.column(self.keys, k)
        return self._variables[k]

    def truth(self, x: Expression) -> NDArray[np.bool_]:
        if not isinstance(x, Rule):
            return np.full(len(self.keys), bool(x))
        found = self._of(x if bits_of(x) <= 62 else Rule("!=", (x, 0)))
        return found.astype(bool, copy=False)

    def whole(self, x: Expression) -> Column:
        """Raises `ArithmeticError` if it is not a whole number of moderate size in every state."""
        if not isinstance(x, Rule):
            return np.full(len(self.keys), _whole([x]))
        return self._of(x).astype(np.int64, copy=False)

    def _of(self, x: Rule) -> Worked:
        if x.op == "name":
            return self.variable(self._place[x.name])
        if (found := self._known.get(x)) is None:
            found = self._known[x] = self._worked_out(x)
        return found

    def _worked_out(self, x: Rule) -> Worked:
        if bits_of(x) > 62:
            if x not in self._tables:
                self._tables[x] = Table([x], self._place, _whole)
            return self.looked_up(self._tables[x])
        if isinstance(x, Test):
            given = [self.whole(part) for part in x.args]
            if x.of_many:
                return np.broadcast_to(x.of_many(given), len(self.keys))
            rows, which = _distinct(given, len(self.keys))
            return np.array([x.of_one(row) for row in rows], bool)[which]
        if x.op in ("and", "or"):
            return (np.logical_and if x.op == "and" else np.logical_or).reduce(
                [self.truth(y) for y in x.args]
            )
        if x.op == "not":
            return ~self.truth(x.args[0])
        if x.op == "if":
            return np.where(self.truth(x.args[0]), *map(self.whole, x.args[1:]))
        first, *rest = (
            self.whole(y) if isinstance(y, Rule) else np.int64(_whole([y])) for y in x.args
        )
        for other in rest:
            first = _OPERATIONS[x.op](first, other)
        return np.asarray(first)

    def looked_up(self, table: Table[T]) -> Column:
        """The table's entry for each state, which is a number or a row of them."""
        rows, which = _distinct([self.whole(x) for x in table.arguments], len(self.keys))
        return np.array([table.at(row) for row in rows], np.int64)[which]


def _whole(found: Sequence[Expression]) -> int:
    if not isinstance(value := plain(found[0]), int) or value.bit_length() > 62:
        raise ArithmeticError
    return value


def _distinct(columns: Sequence[Column], size: int) -> tuple[list[State], Rows]:
    """The different rows, and which of them each row is."""
    which, count = np.zeros(size, np.intp), 1
    for column in columns:
        low = column.min()
        if (span := int(column.max()) - int(low) + 1) > size:
            values, column = np.unique(column, return_inverse=True)
            low, span = 0, len(values)
        which, count = which * span + (column - low), count * span
        if count > 4 * size:
            values, which = np.unique(which, return_inverse=True)
            count = len(values)
    sample = np.full(count, -1)
    sample[which] = np.arange(size)
    seen = sample >= 0
    rows = zip(*(column[sample[seen]].tolist() for column in columns), strict=True)
    return list(rows) if columns else [()], (np.cumsum(seen) - 1)[which]
