"""Series of the means over the period of the tests, with the leaves joined on the diagram."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import sympy

from symrel import algebra
from symrel.algebra import ExpPolynomial
from symrel.budget import require
from symrel.markov.arithmetics import eliminate
from symrel.markov.rewards import Arithmetic
from symrel.method.names import OF_DOWN
from symrel.model.arithmetic import Value
from symrel.model.process import Event
from symrel.nested.form import Nesting
from symrel.nested.leaves import Leaf
from symrel.process.schedule import Schedule, Tick
from symrel.series.functions import Expander
from symrel.series.laurent import Series
from symrel.series.on_chain import in_time
from symrel.series.visits import Net, earned
from symrel.timetable.dense import settled
from symrel.timetable.form import Timetable, length_of

Vector = dict[int, Series]
Columns = tuple[list[Series], list[Series]]  # the chances of a leaf's outcomes, and its crossings


def _at(expander: Expander, x: Series, time: Value) -> Series:
    """The time may be small too."""
    terms = (expander.of(sympy.S(c).subs(algebra.t, time)) for c in x.terms if c)
    return sum(terms, expander.rest(x.known))


class _Course:
    """One tested leaf. `first` is the number that its first periodic event has in the schedule."""

    def __init__(
        self, expander: Expander, table: Timetable, outcomes: Sequence[int], first: int
    ) -> None:
        self._expander, self._table, self._outcomes = expander, table, outcomes
        self._jumps = dict(enumerate(table.jumps.values(), start=first))
        self._rates = [{j: expander.of(x) for j, x in row.items()} for row in table.rates]
        s = expander.constant(algebra.S)
        self._net = Net(self._rates, [sum(row.values(), s) for row in self._rates])
        self._flow, self._after = cache(self._flow_from), cache(self._after_wait)

    @property
    def is_regular(self) -> bool:
        return all(
            x.order >= 0 for row in self._rates for x in row.values()
        ) and not self._net.likely_cycle(None)

    def _flow_from(self, i: int) -> Vector:
        one, states = self._expander.of(1), range(len(self._rates))
        found = earned(self._net, {i: one}, None, [{j: one} for j in states], self._expander.cap)
        return {j: in_time(x) for j, x in enumerate(found) if x != 0}

    def _after_wait(self, i: int, wait: Value) -> Vector:
        return {j: _at(self._expander, x, wait) for j, x in self._flow(i).items()}

    def through(self, now: Vector, ticks: Sequence[Tick]) -> Vector:
        for wait, events in ticks:
            now = _moved(now, partial(self._after, wait=wait)) if wait != 0 else now
            for event in (k for k in events if k in self._jumps):
                now = _moved(now, partial(self._jumped, event))
        return now

    def _jumped(self, event: int, i: int) -> Vector:
        return {j: self._expander.of(p) for j, p in self._jumps[event].get(i, {i: 1}).items()}

    def settled(self, lead: Sequence[Tick], cycle: Sequence[Tick]) -> Vector:
        of = self._expander.of
        first = self.through({i: of(p) for i, p in self._table.graph.start.items()}, lead)
        rows = [self.through({i: of(1)}, cycle) for i in range(len(self._rates))]
        return {
            i: x
            for i, x in enumerate(settled(self._table, first, rows, Arithmetic(of, eliminate)))
            if x != 0
        }

    def columns(self, now: Vector, size: int) -> Columns:
        zero, levels = self._expander.of(0), self._outcomes
        later = _moved(now, self._flow)
        rates = [
            sum(
                (
                    x * q
                    for i, x in later.items()
                    for j, q in self._rates[i].items()
                    if levels[i] < k <= levels[j]
                ),
                zero,
            )
            for k in range(1, size)
        ]
        return [
            sum((x for i, x in later.items() if levels[i] == k), zero) for k in range(size)
        ], rates


def _moved(now: Vector, row_of: Callable[[int], Vector]) -> Vector:
    found: Vector = {}
    for i, x in now.items():
        for j, chance in row_of(i).items():
            found[j] = chance * x + found[j] if j in found else chance * x
    return found


def over_the_period(
    expander: Expander,
    nesting: Nesting,
    quantity: str,
    sample: Mapping[str, Value],
    steady: Callable[[Leaf], Columns],
) -> tuple[Series, tuple[str, ...]] | None:
    """With the notes on what is assumed of the order of the tests."""
    events, courses = list[Event](), dict[Leaf, _Course]()
    for leaf in (leaf for leaf in nesting.draws if leaf.is_periodic):
        if (found := leaf.chain()) is None:
            return None
        table, outcomes = found
        rows = (pair for own in table.jumps.values() for pair in own.items())
        courses[leaf] = _Course(expander, table, outcomes, len(events))
        if not courses[leaf].is_regular or any(
            outcomes[j] > outcomes[i] for i, row in rows for j in row
        ):
            return None
        events += [table.graph.rules.events[k] for k in table.jumps]
    schedule = Schedule(events, sample)
    lead, cycle = schedule.cycle()
    require("terms", 20 * len(cycle) * len(courses), "the size of this series", algebra.TOO_LARGE)
    now = {leaf: course.settled(lead, cycle) for leaf, course in courses.items()}
    fixed = {
        leaf: [[x.mapped(ExpPolynomial) for x in own] for own in steady(leaf)]
        for leaf in nesting.draws
        if leaf not in courses
    }
    share = rate = expander.of(0)
    for tick in cycle:
        own = fixed | {
            leaf: course.columns(now[leaf], leaf.size) for leaf, course in courses.items()
        }
        columns = nesting.each(own.__getitem__)
        states = {key: own[0] for key, own in columns.items()}

        def integral(x: Series, wait: Value = tick.wait) -> Series:
            return _at(expander, x.mapped(lambda c: (ExpPolynomial() + c).integral()), wait)

        if quantity != "failure_frequency":
            share += integral(nesting.joint.chances(states)[quantity in OF_DOWN])
        if not quantity.startswith("steady"):
            steps = nesting.joint.steps(states)
            rate += integral(
                sum(
                    (
                        x * y
                        for key in states
                        for x, y in zip(columns[key][1], steps[key], strict=True)
                    ),
                    rate * 0,
                )
            )
        now = {leaf: course.through(now[leaf], [tick]) for leaf, course in courses.items()}
    length = rate if quantity.startswith("mean") else expander.of(length_of(cycle))
    return (rate if quantity == "failure_frequency" else share) / length, schedule.notes
