"""What the parts of this package hand to each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from symrel.model.group import Group
from symrel.model.laws import Exponential, is_finite
from symrel.sizes.sums import run

Near = Callable[[Sequence[Symbol], int], Expr | None]


class NoFormulaError(Exception):
    """With the reason why there is none for every size."""


class Formula(NamedTuple):
    """`near` may give a simpler expression with so many first orders in the small symbols."""

    expr: Expr
    how: str
    near: Near | None = None
    notes: tuple[str, ...] = ()


class Shares(NamedTuple):
    """Of being up and down. `rare` is `down` again, as a sum in which nothing large cancels."""

    up: Expr
    down: Expr
    rare: Expr
    how: str
    frequency: Expr = S.Zero


@dataclass(frozen=True)
class Ladder:
    """A group with exponential laws, whose state j is the number of units down."""

    needed: Expr
    spares: Expr
    start: Expr
    alone: Expr  # the rate at which a unit at work fails on its own
    shelf: Expr  # and a spare
    shock: Expr
    switch: Expr
    coverage: tuple[Expr, ...]
    repair: Expr
    crews: Expr | None

    def failing(self, j: Expr | int) -> Expr:
        """The rate of the units' own failures, up to the last spare."""
        return self.needed * self.alone + (self.spares - j) * self.shelf

    def leaving(self, j: Expr | int) -> Expr:
        return self.failing(j) + self.shock

    def switched(self, j: Expr | int) -> Expr:
        """The rate of the failures that leave all posts filled, if there is a spare."""
        return self.switch * self.needed * self.alone + (self.spares - j) * self.shelf

    def handled(self, j: Expr | int) -> Expr:
        """A symbol stands for a state past the list of coverages."""
        return self.coverage[min(int(j), len(self.coverage) - 1) if S(j).is_Integer else -1]

    def onward(self, j: Expr | int) -> Expr:
        return self.handled(j) * self.switched(j)

    def climb(self, low: Expr | int, length: Expr | int) -> Expr:
        """The product of so many `onward` rates, under one coverage."""
        last = self.switched(low + length - 1)
        return self.coverage[-1] ** length * run(last, self.shelf, S(length))

    def mending(self, j: Expr | int) -> Expr:
        return self.repair * (j if self.crews is None else sympy.Min(j, self.crews))

    def descent(self, j: Expr | int) -> Expr:
        """The product of the `mending` rates of the states 1 to j."""
        if self.crews == 1:
            return self.repair**j
        if self.crews is None:
            return self.repair**j * sympy.factorial(j)
        busy = sympy.Min(j, self.crews)
        return self.repair**j * sympy.factorial(busy) * self.crews ** (j - busy)

    @property
    def loss(self) -> Expr | None:
        """The rate of sudden system failures, if it is the same in all states."""
        if self.coverage[1:] or (self.coverage[0] != 1 and self.shelf != 0):
            return None
        unhandled = 1 - self.coverage[0] * self.switch
        return sympy.factor_terms(self.shock + unhandled * self.needed * self.alone)


def is_repaired(group: Group) -> bool:
    return is_finite(group.repair) and group.crews != 0


def crews_of(group: Group, busiest: Expr) -> Expr | None:
    """None if there are enough for so many repairs at once."""
    is_ample = group.crews is None or sympy.expand(group.crews - busiest).is_nonnegative
    return None if is_ample else S(group.crews)


def ladder_of(group: Group, until_failure: bool = True) -> Ladder:
    life, repair, safety = group.life, group.repair if is_repaired(group) else None, group.safety
    if not isinstance(life, Exponential):
        raise NoFormulaError(f"the life is {life}, and the formula needs an exponential one")
    if not isinstance(repair, Exponential | None):
        depth = "" if until_failure else "an outage can reach any depth, and "
        raise NoFormulaError(f"{depth}a sum over the states needs exponential repair, not {repair}")
    if life.rate == 0 or safety.beta == 1 or safety.switch == 0 or safety.coverage[-1] == 0:
        raise NoFormulaError("with these rates and chances the spares are never used up one by one")
    alone = (1 - S(safety.beta)) * life.rate
    shelf = alone if group.standby is None else S(group.standby)
    sees_all = group.detection == "all" or (shelf == 0 and group.undetected == 0)
    if repair and not (sees_all and (until_failure or group.detection == "all" or not safety.beta)):
        raise NoFormulaError("spares that fail unseen are a second count beside those in repair")
    coverage = [S(x) for x in safety.coverage]
    while coverage[1:] and coverage[-1] == coverage[-2]:
        coverage.pop()
    spares = S(group.spares)
    return Ladder(
        S(group.needed),
        spares,
        S(group.failed + group.undetected),
        alone,
        shelf,
        S(safety.beta) * life.rate,
        S(safety.switch),
        tuple(coverage),
        S(repair.rate if repair else 0),
        crews_of(group, spares if until_failure else spares + group.needed),
    )
