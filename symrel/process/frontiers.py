"""The search of a large state space, a whole frontier at a time.

Conditions are masks, updates are sums on the packed keys, and new states come from sorting.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from symrel import process, progress
from symrel.budget import Meter
from symrel.errors import InputError
from symrel.model.arithmetic import Value
from symrel.model.rules import Expression, Rule
from symrel.process.columns import Columns, Packing, Rows
from symrel.process.form import TOO_MANY_STATES, Column, State
from symrel.process.space import Indices, Search, Space, numbering, too_many, value_at
from symrel.process.stepping import Stepper, Table

_CHUNK = 1 << 15  # states, so that their columns stay in the cache
_PER_CALL, _PER_MOVE = 10_000, 100  # work for each event and frontier, and for each move


class _OutgrownError(Exception):
    """A variable has values that its bits cannot hold."""


def explore_frontiers(search: Search) -> Space:
    """Takes over a search that has been going state by state."""
    return _Frontiers(search).run()


class _Packed:
    def __init__(
        self, stepper: Stepper, packing: Packing, keys: Column, merged: int | None
    ) -> None:
        self._stepper, self._packing, self._keys, self._merged = stepper, packing, keys, merged

    def __getitem__(self, i: int) -> State | None:
        return None if i == self._merged else self._packing.state(self._keys[i])

    def values(self, expression: Expression) -> tuple[list[Value], Indices]:
        found: list[Value] = []
        place = self._stepper.place
        table, own = (
            Table([expression], place, numbering(found)),
            np.zeros(len(self._keys), np.int32),
        )
        real = np.delete(np.arange(len(own)), [] if self._merged is None else self._merged)
        for rows in np.array_split(real, len(real) // _CHUNK + 1):
            try:
                own[rows] = Columns(self._keys[rows], self._packing, place, {}).looked_up(table)
            except InputError:  # once more, to name the state
                for key in self._keys[rows]:
                    value_at(table, self._stepper.rules, self._packing.state(key))
                raise
        return found, own


class _Frontiers:
    def __init__(self, search: Search) -> None:
        self._search, self._stepper = search, search.stepper
        rules, done = search.stepper.rules, len(search.starts) - 1
        self._merged = search.numbers.pop(None, None)
        seen = np.array(list(search.numbers), np.int64).T
        self._is_final = [name in rules.ranges for name in rules.variables]
        self._spans = [
            rules.ranges.get(name, (int(own.min()), int(own.max())))
            for name, own in zip(rules.variables, seen, strict=True)
        ]
        self._packing = Packing(self._spans, self._is_final)
        keys = self._packing.pack(seen.__getitem__).tolist()
        self._numbers = dict(zip(keys, search.numbers.values(), strict=True))
        stand_in = next(iter(search.numbers))
        kept = np.array([x or stand_in for x in search.states], np.int64).T
        packed = self._packing.pack(kept.__getitem__)
        self._done, self._pending = [packed[:done]], deque([packed[done:]])
        self._size, self._is_down = len(packed), [np.array(search.is_down)]
        self._counts = [np.diff(search.starts)]
        self._targets = [np.array(search.targets, np.int32)]
        self._kinds = [np.array(search.kinds, np.int32)]
        self._tables: dict[Rule, Table[int]] = {}

    def run(self) -> Space:
        rules, search = self._stepper.rules, self._search
        meter = Meter("the Markov chain of this model", TOO_MANY_STATES)
        first, checked = len(self._done[0]), 1024
        while self._pending:
            keys = self._pending.popleft()
            if len(keys) > _CHUNK:
                keys, rest = keys[:_CHUNK], keys[_CHUNK:]
                self._pending.appendleft(rest)
            self._done.append(keys)
            self._expand(first)
            first += len(keys)
            slowness = 1 if self._packing.kind is np.int64 else 10 + sum(self._packing.widths) / 50
            moves = len(self._targets[-1]) * _PER_MOVE * slowness
            meter.spend(moves + (len(rules.events) + 10) * (_PER_CALL + len(keys)))
            if self._size > search.most_states:
                sample = [self._packing.column(self._done[-1], k) for k in range(len(self._spans))]
                raise too_many(
                    search.most_states,
                    rules,
                    [
                        (x.min(), x.max(), own[0])
                        for x, own in zip(sample, self._spans, strict=True)
                    ],
                )
            if rules.is_users and first > checked:
                checked = 2 * first
                for key in self._done[-1][[0, -1]]:
                    process.refuse_if_endless(
                        self._stepper, self._packing.state(key), search.until_failure
                    )
            progress.report(f"{self._size:,} states found")
        self._numbers.clear()
        return Space(
            self._stepper.rates,
            np.concatenate([[0], np.cumsum(np.concatenate(self._counts))]).astype(np.int64),
            np.concatenate(self._targets),
            np.concatenate(self._kinds),
            search.start,
            np.concatenate(self._is_down),
            _Packed(self._stepper, self._packing, np.concatenate(self._done), self._merged),
            search.idle,
        )

    def _columns(self, keys: Column) -> Columns:
        return Columns(keys, self._packing, self._stepper.place, self._tables)

    def _expand(self, first: int) -> None:
        """The moves of the states last taken, whose numbers start at `first`."""
        size = len(self._done[-1])
        real = np.flatnonzero(np.arange(first, first + size) != self._merged)
        while True:
            try:
                pieces = list(self._moves(self._columns(self._done[-1][real])))
                break
            except _OutgrownError:
                self._repack()
            except (InputError, ArithmeticError):  # once more, to name the event and the state
                for key in self._done[-1][real]:
                    deque(self._stepper.moves(self._packing.state(key)), 0)
                raise
        counts = np.zeros(size, np.int64)
        places = []
        for rows, _, _ in pieces:
            places.append(counts[rows := real[rows]])
            counts[rows] += 1
        starts = np.cumsum(counts) - counts
        keys, kinds = np.empty(counts.sum(), self._packing.kind), np.empty(counts.sum(), np.int32)
        for (rows, own_keys, own_kinds), place in zip(pieces, places, strict=True):
            at = starts[real[rows]] + place
            keys[at], kinds[at] = own_keys, own_kinds
        self._counts.append(counts)
        self._kinds.append(kinds)
        self._targets.append(self._numbered(keys))

    def _moves(self, states: Columns) -> Iterator[tuple[Rows, Column, Column]]:
        """For each outcome of each event: the states that it leaves, its targets, its rates."""
        stepper = self._stepper
        for number, event in enumerate(stepper.rules.events):
            if not len(enabled := np.flatnonzero(states.truth(event.when))):
                continue
            there = states.some(enabled)
            for own, kinds in zip(
                event.outcomes, there.looked_up(stepper.events[number].kinds).T, strict=True
            ):
                if not len(possible := np.flatnonzero(kinds >= 0)):
                    continue
                self._search.fired.add(number)
                before = there.some(possible)
                keys = before.keys
                for name, update in own.updates:
                    k, after = stepper.place[name], before.whole(update)
                    self._make_room(k, int(after.min()), int(after.max()))
                    keys = keys + self._packing.moved(k, after - before.variable(k))
                if not (is_move := keys != before.keys).all():
                    possible, keys = possible[is_move], keys[is_move]
                yield enabled[possible], keys, kinds[possible]

    def _make_room(self, k: int, low: int, high: int) -> None:
        least, most = self._stepper.ranges[k]
        if low < least or high > most:
            raise ArithmeticError
        self._spans[k] = min(self._spans[k][0], low), max(self._spans[k][1], high)
        if not self._packing.holds(k, low, high):
            raise _OutgrownError

    def _repack(self) -> None:
        old, self._packing = self._packing, Packing(self._spans, self._is_final)

        def anew(keys: Column) -> Column:
            return self._packing.pack(lambda k: old.column(keys, k))

        self._done, self._pending = list(map(anew, self._done)), deque(map(anew, self._pending))
        keys = anew(np.array(list(self._numbers), old.kind)).tolist()
        self._numbers = dict(zip(keys, self._numbers.values(), strict=True))

    def _numbered(self, keys: Column) -> Indices:
        """The states' numbers. New ones get the next, and join the frontier."""
        distinct, which = np.unique(keys, return_inverse=True)
        numbers = np.fromiter(
            map(self._numbers.get, distinct.tolist(), repeat(-1)), np.int32, len(distinct)
        )
        if len(unseen := np.flatnonzero(numbers < 0)):
            fresh = distinct[unseen]
            is_down = self._are_down(fresh)
            is_kept = ~is_down if self._search.until_failure else np.ones(len(fresh), bool)
            if self._merged is None and not is_kept.all():
                is_kept[first := int(is_down.argmax())] = True
                self._merged = self._size + first
            numbers[unseen] = np.where(
                is_kept, self._size + np.cumsum(is_kept) - 1, self._merged or 0
            )
            self._numbers.update(zip(fresh.tolist(), numbers[unseen].tolist(), strict=True))
            if is_kept.any():
                self._size += int(is_kept.sum())
                self._is_down.append(is_down[is_kept])
                self._pending.append(fresh[is_kept])
        return numbers[which]

    def _are_down(self, keys: Column) -> NDArray[np.bool_]:
        try:
            return self._columns(keys).truth(self._stepper.rules.down)
        except InputError:
            for key in keys:
                self._stepper.is_down(self._packing.state(key))
            raise
