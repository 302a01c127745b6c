"""Leaves that are one life of any law: through the phases of a mission, or under proof tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from operator import pow as raised
from typing import NamedTuple

from flint import arb, ctx

from symrel import algebra
from symrel.algebra.balls import to_ball
from symrel.algebra.rings import K
from symrel.budget import require
from symrel.lazy import sympy
from symrel.method.protocol import Derived
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component
from symrel.model.laws import Exponential, Law
from symrel.nested.leaves import Leaf, Real
from symrel.renewal import unit

_MORE_OFTEN = "Tests that are further apart, or symrel simulate, will do."


class Stretch(NamedTuple):
    end: Value | None  # None: the time that is asked
    stress: Value


class Worn(Leaf):
    """A unit that is never mended, with a `share` of its hazard.

    Its outcomes: it works; it failed in the last stretch, in the one before, ...; and if it has a
    `coverage` below 1, its failure was not handled.
    """

    def __init__(
        self, component: Component, stretches: Sequence[Stretch], share: Value, coverage: Value
    ) -> None:
        self._unit, self._stretches, self._share, self._coverage = (
            component,
            stretches,
            share,
            coverage,
        )
        self.size = len(stretches) + 1 + (coverage != 1)

    def _kept(
        self, time: Value, up: Callable[[Value], K], convert: Callable[[Value], K]
    ) -> Iterator[K]:
        """The chance of getting through each stretch, if it got that far."""
        ends = [Fraction(0), *(time if end is None else end for end, _ in self._stretches)]
        used: Value = Fraction(0)
        for (a, b), (_, stress) in zip(pairwise(ends), self._stretches, strict=True):
            power = normal(stress * self._share)
            if self._unit.spares != 0:  # all its rates grow alike, as if time ran faster
                a, b, power = used, (used := normal(used + stress * (b - a))), Fraction(1)
            before, after = up(a), up(b)
            if power == 0 or a == b or before == 0:
                yield convert(Fraction(1))
            else:
                yield after if after == 0 else raised(after / before, convert(power))

    def _outcomes(
        self, time: Value, up: Callable[[Value], K], convert: Callable[[Value], K]
    ) -> list[K]:
        is_fixed = self._unit.life is None or self._unit.initially == "failed"
        working, failed = convert(Fraction(1)), list[K]()
        first = [up(Fraction(0)), *[working] * (len(self._stretches) - 1)]
        for kept in first if is_fixed else self._kept(time, up, convert):
            failed.insert(0, working * (1 - kept))
            working = working * kept
        if self._coverage == 1:
            return [working, *failed]
        handled = convert(self._coverage)
        return [
            working,
            *(handled * x for x in failed),
            convert(normal(1 - self._coverage)) * (1 - working),
        ]

    def chances(self, time: Value | None) -> list[Real]:
        assert time is not None
        return [*self._outcomes(time, lambda x: to_ball(unit.survival(self._unit, x)[0]), to_ball)]

    def crossings(self, time: Value | None) -> list[Real]:
        working, *others = self.chances(time)
        life, scale = self._unit.life, self._stretches[-1].stress * self._share
        if life is None or to_ball(working).is_zero():
            return [Fraction(0)] * len(others)
        if self._unit.spares != 0:
            return list(super().crossings(time))
        if isinstance(life, Exponential):
            hazard = life.rate
        else:
            hazard = (life.density(algebra.t) / life.survival(algebra.t)).subs(algebra.t, time)
        rate = to_ball(working) * to_ball(normal(scale * hazard))
        return [rate, *[rate * to_ball(normal(1 - self._coverage))] * (len(others) - 1)]

    def formulas(self, is_timed: bool) -> list[Derived]:
        def up(time: Value) -> sympy.Expr:
            if time == 0 and self._unit.life is not None:
                return sympy.S(int(self._unit.initially == "working"))
            return unit.survival_expr(self._unit).subs(algebra.t, time)

        found = (
            sympy.powsimp(sympy.powdenest(x, force=True))
            for x in self._outcomes(algebra.t, up, sympy.S)
        )
        return [Derived(algebra.ClosedForm(x), "", ()) for x in found]

    def corners(self, end: Value) -> set[Value]:
        return {x for x in (self._unit.life.corners() if self._unit.life else ()) if x < end}


class Renewed(Leaf):
    """A unit whose failures all stay hidden until a test, and which is then new at once."""

    recovers = is_periodic = True

    def __init__(self, life: Law, interval: Fraction, first: Fraction) -> None:
        self._life, self.interval, self.first = life, interval, first
        # From then on its corners repeat.
        self.settles = first + max(life.corners(), default=Fraction(0))
        self._renewals, self._lasting = cache(self._renewals_at), cache(self._tests_in_a_life)

    def _tails(self, age: Value) -> tuple[arb, arb]:
        up, down = self._life.tails(age) if age != 0 else (Fraction(1), Fraction(0))
        return to_ball(up), to_ball(down)

    def _between(self, a: Value, b: Value) -> arb:
        """The chance of a life in (a, b]."""
        if a == b:
            return arb(0)
        (up, down), (later_up, later_down) = self._tails(a), self._tails(b)
        return later_down - down if down < 0.5 else up - later_up

    def _renewals_at(self, tests: int, _precision: int) -> list[arb]:
        """The chance that each of the first tests finds it failed."""
        require("work", 300 * tests**2, f"the renewals at {tests:,} tests", _MORE_OFTEN)
        times = [self.first + k * self.interval for k in range(tests)]
        found = [self._between(a, b) for a, b in pairwise([Fraction(0), *times])]
        steps = [self._between(k * self.interval, (k + 1) * self.interval) for k in range(tests)]
        for k in range(tests):
            found[k] += sum((found[j] * steps[k - j - 1] for j in range(k)), arb(0))
        return found

    def chances(self, time: Value | None) -> list[Real]:
        assert time is not None
        tests = max(math.floor((time - self.first) / self.interval) + 1, 0)
        last = self.first + (tests - 1) * self.interval if tests else Fraction(0)
        born = [(Fraction(0), arb(1))]
        born += [
            (self.first + k * self.interval, x)
            for k, x in enumerate(self._renewals(tests, ctx.prec))
        ]
        up = sum((x * self._tails(time - at)[0] for at, x in born), arb(0))
        return [up, sum((x * self._between(last - at, time - at) for at, x in born), arb(0))]

    def _tests_in_a_life(self, precision: int) -> tuple[int, arb]:
        """So many that a longer life can be left out, and their mean number."""
        total = arb(0)
        for k in count():
            require("points", 20 * k, "the tests in one life of this unit", _MORE_OFTEN)
            total += (up := self._tails(k * self.interval)[0])
            if up * (k + 1) < total * arb(2) ** -50:
                break
        return k, total

    def settled(self, time: Value) -> tuple[list[Real], list[Real]]:
        """Its chances and its rate of failing in the long run, at this place in the period."""
        (tests, mean), since = self._lasting(ctx.prec), (time - self.first) % self.interval
        ages = [k * self.interval for k in range(tests + 1)]
        down = sum((self._between(age, age + since) for age in ages), arb(0)) / mean
        return [1 - down, down], [sum((self._density(age + since) for age in ages), arb(0)) / mean]

    def _density(self, age: Fraction) -> arb:
        if self._life.longest() is not None or self._life.shortest() != 0:
            is_inside = self._life.shortest() < age < (self._life.longest() or math.inf)
            return self._life.density_at(to_ball(age)) if is_inside else arb(0)
        return self._life.density_at(to_ball(age))

    def corners(self, end: Value) -> set[Value]:
        tests = range(math.floor((end - self.first) / self.interval) + 1)
        born = [Fraction(0), *(self.first + k * self.interval for k in tests)]
        return {x for at in born for age in (0, *self._life.corners()) if 0 < (x := at + age) < end}
