"""A process cut into periods, each of which begins with all its running clocks fresh."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from symrel.budget import in_force, limit, require
from symrel.errors import InputError, NoMethodError, SymrelError, quoted
from symrel.markov.build import Earning, rules_and_reward
from symrel.markov.chain import Chain, Labels
from symrel.method.protocol import SIMULATE, Refusal
from symrel.model.arithmetic import Value, normal, settled
from symrel.model.base import Model, all_values, expressions
from symrel.model.laws import Deterministic, Law
from symrel.model.laws.base import order
from symrel.model.rules import Expression, make, names_in, replaced, total, variable
from symrel.process.build import firing, shaped
from symrel.process.clocks import Firings, periods_as_clocks, stage_of
from symrel.process.form import Rules
from symrel.process.graph import Graph
from symrel.process.schedule import Schedule
from symrel.process.stepping import function_of

if TYPE_CHECKING:
    from sympy import Expr

T = TypeVar("T")
Row = dict[int, Value]

_SHARE_OF_STATES = 20  # of the limit slow_states: each state here costs far more than a chain's


class Race(NamedTuple):
    """Clocks that started together. One more, `over`, may have started with them and ended."""

    laws: tuple[Law, ...]
    over: Law | None = None


@dataclass(frozen=True)
class Node:
    """A state. `firings` has a row of chances for each of its `clocks`, which are events."""

    clocks: tuple[int, ...]
    moves: Row  # the rates of the moves that keep the clocks running
    exits: Row  # and of those that end the period
    firings: tuple[Row, ...]

    @cached_property
    def total(self) -> Value:
        return normal(sum([*self.moves.values(), *self.exits.values()], Fraction(0)))


class Stay(NamedTuple):
    """With this chance a period holds a race, from the first of these states on."""

    chance: Value
    race: Race
    states: tuple[int, ...]


class Earnings(NamedTuple):
    """By state a rate, and by state and the position of a clock what its firing earns."""

    rates: Mapping[int, Value]
    lumps: Mapping[tuple[int, int], Value]


class _OverlapError(Exception):
    """Why the process does not regenerate."""


def end_of(laws: tuple[Law, ...]) -> Value | None:
    """The time by which one of them has surely ended."""
    found = None
    for end in (law.longest() for law in laws):
        found = end if end is not None and (found is None or order(end, found) < 0) else found
    return found


def can_win(laws: tuple[Law, ...], k: int) -> bool:
    end = end_of(laws[:k] + laws[k + 1 :])
    return end is None or laws[k].shortest() == 0 or order(laws[k].shortest(), end) < 0


class Regenerations:
    """`entries` are the states in which a period begins, and `stays` has the parts of each."""

    def __init__(
        self,
        rules: Rules,
        until_failure: bool,
        reward: Expression | None,
        sample: Mapping[str, Value],
    ) -> None:
        self._schedule = Schedule(rules.events, sample)
        clocked, firings = periods_as_clocks(rules, self._schedule)
        self.graph = Graph(clocked, until_failure)
        self._reward = (
            None if reward is None else _by_clocks(reward, rules, self._schedule, firings)
        )
        self._events, self._own_events = clocked.events, len(rules.events)
        self._timed = [k for k, event in enumerate(self._events) if event.time]
        self._running: dict[int, tuple[int, ...]] = {}
        self.nodes: dict[int, Node] = {}
        self._later: dict[int, list[Stay]] = {}  # a clock that outlasts the one it started with
        self._fired: dict[tuple[int, int], Row] = {}  # as `firings`, with those targets too
        self.idle = {event.name for event in rules.events if rules.is_users}  # these never fire
        self._periodic = [
            (x.name, function_of(x.when, self.graph.stepper.place))
            for x in rules.events
            if x.every is not None
        ]
        self.entries = list(self.graph.start)
        self.place = {i: k for k, i in enumerate(self.entries)}
        self.stays: list[list[Stay]] = []
        for first in self.entries:
            self.stays.append([self._stay(first), *self._later.get(first, ())])
            for j in self.targets(len(self.stays) - 1):
                if self.place.setdefault(j, len(self.entries)) == len(self.entries):
                    self.entries.append(j)

    def targets(self, entry: int) -> Iterator[int]:
        """The states in which the next period may begin."""
        for node in (self.nodes[i] for i in self.states_of(entry)):
            yield from (j for row in (node.exits, *node.firings) for j in row)

    @cached_property
    def races(self) -> set[Race]:
        return {stay.race for stays in self.stays for stay in stays}

    def states_of(self, entry: int) -> list[int]:
        return [i for stay in self.stays[entry] for i in stay.states]

    def is_down(self, i: int) -> bool:
        return self.graph.stepper.is_down(self.graph.states[i])

    def describe(self, i: int) -> str:
        is_merged = i == self.graph.failed
        return "system failed" if is_merged else self.graph.rules.describe(self.graph.states[i])

    def values(self) -> Iterator[Expr]:
        """Those that hold symbols."""
        return expressions((*self.graph.rules.events, self._reward))

    @property
    def notes(self) -> tuple[str, ...]:
        names = self.idle - {stage_of(name) for name in self.idle}
        return (
            tuple(f"the event {name} never fires" for name in sorted(names)) + self._schedule.notes
        )

    def clock_name(self, k: int) -> str:
        return self._events[k].name

    def _laws(self, clocks: tuple[int, ...]) -> tuple[Law, ...]:
        return tuple(law for k in clocks if (law := self._events[k].time))

    def _clocks(self, i: int) -> tuple[int, ...]:
        if i not in self._running:
            state, graph = self.graph.states[i], self.graph
            timed = () if i == graph.failed else self._timed
            counts = {k: graph.stepper.events[k].when(state) for k in timed}
            for k in (k for k in counts if counts[k] > 1 and not graph.rules.is_users):
                raise _OverlapError(f"several clocks of {self.clock_name(k)} can run at once")
            self._running[i] = tuple(k for k in counts if counts[k])
        return self._running[i]

    def _stay(self, first: int) -> Stay:
        states, pending = {first}, [first]
        for i in pending:
            fresh = [j for j in self._node(i).moves if j not in states]
            states.update(fresh)
            pending += fresh
        if any(i in self._later for i in pending[1:]):
            raise _OverlapError("two general clocks can run at once, and one outlasts the other")
        return Stay(Fraction(1), Race(self._laws(self._clocks(first))), tuple(pending))

    def _node(self, i: int) -> Node:
        if i in self.nodes:
            return self.nodes[i]
        if len(self.nodes) >= limit("slow_states") / _SHARE_OF_STATES:
            what = f"general clocks over {len(self.nodes):,} states, which count 20 times"
            require("slow_states", (len(self.nodes) + 1) * _SHARE_OF_STATES, what)
        clocks = self._clocks(i)
        laws = self._laws(clocks)
        fixed = [law.d for law in laws if isinstance(law, Deterministic)]
        if any(order(a, b) == 0 for k, a in enumerate(fixed) for b in fixed[:k]):
            raise _OverlapError("two fixed times can end at the same instant")
        node = self.nodes[i] = Node(clocks, {}, {}, tuple({} for _ in clocks))
        for event, j, amount in self.graph.moves(i):
            own = clocks.index(event) if event in clocks else None
            if own is not None and not can_win(laws, own):
                continue
            if event < self._own_events:
                self.idle.discard(self._events[event].name)
            else:
                self.idle -= {name for name, when in self._periodic if when(self.graph.states[i])}
            if own is None and j == i:
                continue
            after = self._clocks(j)
            kept = tuple(k for k in after if k in clocks and k != event)
            if own is not None:
                _add(self._fired.setdefault((i, own), {}), j, amount)
            if not kept:
                _add(node.exits if own is None else node.firings[own], j, amount)
            elif own is None and after == clocks:
                _add(node.moves, j, amount)
            elif own is not None and len(clocks) == 2 and after == kept:
                outlasting = Stay(amount, Race(self._laws(kept), laws[own]), (j,))
                self._later.setdefault(i, []).append(outlasting)
            else:
                self._refuse(clocks, after)
        for stay in self._later.get(i, ()):
            if node.total != 0 or self._node(stay.states[0]).total != 0:
                self._refuse(clocks, clocks)
        return node

    def _refuse(self, before: tuple[int, ...], after: tuple[int, ...]) -> None:
        names = " and ".join(map(self.clock_name, dict.fromkeys(before + after)))
        raise _OverlapError(f"the general clocks of {names} can run at once, at different ages")

    def _linked(self, states: Sequence[int], rows: list[list[int]]) -> Chain:
        """For its searches alone: the rates mean nothing."""
        targets = np.array([j for row in rows for j in row], np.int32)
        return Chain(
            [Fraction(1)],
            np.cumsum([0, *map(len, rows)]),
            targets,
            np.zeros_like(targets),
            self.graph.start,  # these states are the first, in both numberings
            np.array([self.is_down(i) for i in states]),
            Labels(lambda k: self.graph.states[states[k]], self.graph.rules.describe),
            len(rows),
        )

    @cached_property
    def chain(self) -> Chain:
        """Which period can follow which."""
        places = range(len(self.entries))
        rows = [sorted({self.place[j] for j in self.targets(k)} - {k}) for k in places]
        return self._linked(self.entries, rows)

    @cached_property
    def _blocks(self) -> dict[int, tuple[int, tuple[int, ...]]]:
        states = range(len(self.graph.states))
        rows = [list(self.nodes[i].moves) if i in self.nodes else [] for i in states]
        blocks = map(tuple, self._linked(states, rows).blocks(states))
        return {i: (k, block) for k, block in enumerate(blocks) for i in block}

    def block_of(self, i: int) -> tuple[int, ...]:
        """The states from which it can return while the clocks run."""
        return self._blocks[i][1]

    def blocks(self, stay: Stay) -> list[tuple[int, ...]]:
        """Each after those that it leads to."""
        return [block for _, block in sorted({self._blocks[i] for i in stay.states})]

    def being(self, down: bool) -> Earnings:
        return Earnings({i: Fraction(1) for i in self.nodes if self.is_down(i) == down}, {})

    def failures(self) -> Earnings:
        def into(row: Row) -> Value:
            return normal(sum((q for j, q in row.items() if self.is_down(j)), Fraction(0)))

        up = self.being(down=False).rates
        rates = {i: into(self.nodes[i].moves) + into(self.nodes[i].exits) for i in up}
        lumps = {key: into(row) for key, row in self._fired.items() if key[0] in up}
        return Earnings(_nonzero(rates), _nonzero(lumps))

    def rewards(self, is_instant: bool) -> Earnings:
        assert self._reward is not None
        variables, timed = self.graph.rules.variables, self._timed
        named = [k for k in timed if firing(k) in names_in(self._reward)]
        if named and is_instant:
            raise NoMethodError(
                f"{self.clock_name(named[0])} earns at its firings, so the reward has no rate at "
                "an instant. Try: total_reward"
            )
        place = {x: k for k, x in enumerate((*variables, *map(firing, timed)))}
        function = function_of(self._reward, place)

        def value(i: int, fired: int = -1, times: int = 1) -> Value:
            try:
                flags = (times * (k == fired) for k in timed)
                return settled(normal(function((*self.graph.states[i], *flags))))
            except InputError as error:
                raise InputError(f"the reward, in the state {self.describe(i)}: {error}") from None

        rates = {i: value(i) for i in self.nodes if i != self.graph.failed}
        lumps = {}
        for i, own in self._fired:
            k = self.nodes[i].clocks[own]
            lumps[i, own] = lump = settled(normal(value(i, k) - rates[i]))
            if settled(normal(value(i, k, 3) - rates[i] - 3 * lump)) != 0:
                raise InputError(
                    f"{quoted(self.clock_name(k))} earns at its firings, so a reward may only "
                    "multiply it by an amount and add it"
                )
        return Earnings(_nonzero(rates), _nonzero(lumps))


def _by_clocks(
    reward: Expression, rules: Rules, schedule: Schedule, firings: Mapping[int, Firings]
) -> Expression:
    """The firings of a periodic event, as those of the clocks that lead to its instants."""
    named = [k for k in firings if firing(k) in names_in(reward)]
    for tick in (x for part in schedule.cycle() for x in part) if named else ():
        for k in set(named) & set(tick.events):
            if tick.wait == 0 or (k != tick.events[0] and rules.events[k].when != 1):
                reason = f"{rules.events[k].name} is counted, and shares an instant with another"
                raise Refusal(reason, (SIMULATE,)).error()
    own = {
        k: total(make("if", now, variable(firing(j)), 0) for j, now in firings[k]) for k in named
    }
    return replaced(reward, {firing(k): x for k, x in own.items()})


def _nonzero(amounts: Mapping[T, Value]) -> dict[T, Value]:
    return {key: x for key, x in amounts.items() if x != 0}


def _add(row: Row, j: int, amount: Value) -> None:
    row[j] = row[j] + amount if j in row else amount


def regenerations_of(
    model: Model, until_failure: bool, reward: Earning | None = None
) -> Regenerations | Refusal:
    return _regenerations(shaped(model), until_failure, reward, tuple(in_force().values()))


@lru_cache(maxsize=16)
def _regenerations(
    model: Model, until_failure: bool, reward: Earning | None, _limits: tuple[int, ...]
) -> Regenerations | Refusal:
    rules, rate = rules_and_reward(model, until_failure, reward)
    sample = all_values(model, {})
    try:
        found = Regenerations(rules, until_failure, rate, sample)
    except _OverlapError as reason:
        return Refusal(str(reason), (SIMULATE,))
    if found.idle and found.graph.failed is not None:  # they may be for an outage
        try:
            found.idle &= Regenerations(rules, False, None, sample).idle
        except (_OverlapError, SymrelError):
            found.idle.clear()
    return found
