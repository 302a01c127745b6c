"""The leaves of a structure: each draws one of its outcomes, from the best to the worst."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, arb_mat, ctx

from symrel import dynamic
from symrel.algebra.balls import to_ball
from symrel.markov.build import no_chain
from symrel.method.protocol import EVAL, SIMULATE, Computed, Derived, Question, Refusal, Solver
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import Component, Curve
from symrel.model.dynamic_part import DynamicPart
from symrel.model.forms import is_timetabled
from symrel.model.system import System
from symrel.model.watched import Watched
from symrel.process.build import level_of
from symrel.process.schedule import Tick
from symrel.renewal import unit
from symrel.timetable.dense import Matrices
from symrel.timetable.form import Timetable, length_of, timetable_of

if TYPE_CHECKING:
    pass

Real: TypeAlias = "Fraction | arb"


def real(found: Computed) -> Real:
    """Near the working precision, or as near as an estimate gets."""
    if callable(value := found.value):
        return value(ctx.prec - 8)
    assert not isinstance(value, float)
    return value if isinstance(value, Fraction) else to_ball(value)


def readings(table: Timetable, outcomes: Sequence[int], size: int) -> arb_mat:
    """For each state: whether it is of each outcome, and its rate of crossing into each."""
    rows = []
    for own, row in zip(outcomes, table.rates, strict=True):
        into = ([x for j, x in row.items() if own < k <= outcomes[j]] for k in range(1, size))
        rows.append([*(int(k == own) for k in range(size)), *(to_ball(sum(x)) for x in into)])
    return arb_mat(rows)


class Leaf(ABC):
    """Numbers come at the working precision. A `time` of None is the long run."""

    size = 2  # the number of outcomes
    states = 1  # of its chain, where that may be large
    is_constant = False
    recovers = False  # whether it can go back to a better outcome
    is_periodic = False
    is_estimate = False  # whether any number so far was
    is_cheap = True  # to ask at hundreds of times

    @abstractmethod
    def chances(self, time: Value | None) -> Sequence[Real]: ...

    def crossings(self, time: Value | None) -> Sequence[Real]:
        """For each outcome but the first, the rate of going from a better one to it or a worse."""
        raise Refusal("the rate at which a part fails is not known", (SIMULATE,)).error()

    def settled(self, time: Value) -> tuple[Sequence[Real], Sequence[Real]]:
        """Its chances and crossings in the long run, at this place in the period of its tests."""
        return self.chances(None), self.crossings(None)

    def formulas(self, is_timed: bool) -> Sequence[Derived]:
        raise Refusal("under these laws there is no closed form", (EVAL,)).error()

    def chain(self) -> tuple[Timetable, list[int]] | None:
        """If it has one, with each state's outcome."""
        return None

    def corners(self, end: Value) -> set[Value]:
        """The times before `end` at which its chances are not smooth."""
        found = self.chain() if self.is_periodic else None
        waits = [tick.wait for tick in found[0].schedule.until(end)] if found else []
        return set(accumulate(waits))


class Solved(Leaf):
    """A model of its own. With more than two outcomes, `Watched` tells them apart."""

    def __init__(self, solver: Solver, model: Model, size: int, recovers: bool) -> None:
        self._solver, self._model, self.size, self.recovers = solver, model, size, recovers
        self.is_periodic = is_timetabled(model)
        self._found: dict[tuple[Model, str, Value | None], Computed] = {}

    @cached_property
    def is_cheap(self) -> bool:  # type: ignore[override]
        return self.chain() is not None

    def _watched(self, levels: tuple[int, ...]) -> Model:
        return self._model if self.size == 2 else Watched(self._model, levels, self.size - 1)

    def _number(self, model: Model, quantity: str, time: Value | None) -> Real:
        if (key := (model, quantity, time)) not in self._found:
            self._found[key] = self._solver.compute(model, Question(quantity), time)
            self.is_estimate |= self._found[key].is_estimate
        return real(self._found[key])

    def _quantity(self, level: int, is_timed: bool) -> str:
        name = "availability" if self.size == 2 and level == 0 else "unavailability"
        if is_timed and self.size == 2 and not self.recovers:
            return name.replace("availability", "reliability")
        return name if is_timed else f"steady_{name}"

    def questions(self, is_timed: bool) -> list[tuple[Model, str]]:
        """For each outcome, a model and the quantity of it that is the outcome's chance."""
        return [(self._watched((k,)), self._quantity(k, is_timed)) for k in range(self.size)]

    def crossing_questions(self, is_timed: bool) -> list[tuple[Model, str]]:
        tails = (tuple(range(k, self.size)) for k in range(1, self.size))
        return [(self._watched(x), "density" if is_timed else "failure_frequency") for x in tails]

    def chances(self, time: Value | None) -> list[Real]:
        return [self._number(*pair, time) for pair in self.questions(time is not None)]

    def crossings(self, time: Value | None) -> list[Real]:
        return [self._number(*pair, time) for pair in self.crossing_questions(time is not None)]

    def settled(self, time: Value) -> tuple[Sequence[Real], Sequence[Real]]:
        if not (self.is_periodic and (found := self.chain())):
            return super().settled(time)
        matrices, first, begun, cycle = self._cycle
        left, ticks = (time - begun) % length_of(cycle), []
        for tick in cycle:
            ticks.append(tick if tick.wait <= left else Tick(left, ()))
            left = max(left - tick.wait, Fraction(0))
        own = (matrices.through(first, ticks) * readings(*found, self.size)).entries()
        return own[: self.size], own[self.size :]

    @cached_property
    def _cycle(self) -> tuple[Matrices, arb_mat, Value, list[Tick]]:
        assert self._chain is not None
        matrices, (lead, cycle) = Matrices(self._chain[0]), self._chain[0].schedule.cycle()
        return matrices, matrices.settled(lead, cycle), length_of(lead), cycle

    def formulas(self, is_timed: bool) -> list[Derived]:
        return [self._solver.derive(x, Question(name)) for x, name in self.questions(is_timed)]

    def chain(self) -> tuple[Timetable, list[int]] | None:
        return self._chain

    @cached_property
    def _chain(self) -> tuple[Timetable, list[int]] | None:
        if (table := timetable_of(self._model, until_failure=False)) is None:
            return None
        level = level_of(self._model, table.graph.rules, self.size - 1) if self.size > 2 else None
        return table, list(map(int, table.is_down if level is None else table.values(level)))


class Ordered(Solved):
    """A part under dynamic gates. Its outcomes are the sets of its outputs that can have failed."""

    def __init__(self, solver: Solver, part: DynamicPart) -> None:
        listing = dynamic.listing_of(part)
        self.outcomes, self.states = listing.outcomes, len(listing.moves)
        super().__init__(solver, part, len(self.outcomes), recovers=False)


class Plain(Solved):
    """One copy of a component with no further keys. Most need no solver at a time."""

    def __init__(self, solver: Solver, component: Component) -> None:
        self._component = component._replace(count=Fraction(1))
        super().__init__(
            solver,
            System({"unit": self._component}, works="unit", time_unit=component.time_unit),
            2,
            component.repairable,
        )
        self.is_constant, chance = component.is_static, component.failure_probability
        if isinstance(chance, Curve) and chance.is_timed:
            self.recovers = True  # for all that is known of it
            self._model = chance.as_process() or self._model
            self.is_periodic = is_timetabled(self._model)

    @cached_property
    def is_cheap(self) -> bool:  # type: ignore[override]
        return unit.state_obstacle(self._component) is None

    def chances(self, time: Value | None) -> list[Real]:
        if self.is_constant or (time is not None and self.is_cheap):
            return list(unit.state(self._component, time))
        return super().chances(time)

    def crossings(self, time: Value | None) -> list[Real]:
        return [Fraction(0)] if self.is_constant else super().crossings(time)

    def chain(self) -> tuple[Timetable, list[int]] | None:
        has_one = self.is_periodic or not (self.is_constant or no_chain(self._model))
        return super().chain() if has_one else None

    def corners(self, end: Value) -> set[Value]:
        life = self._component.life
        return super().corners(end) | {x for x in (life.corners() if life else ()) if x < end}
