"""Abe's rates for reliable units, in balls or in sympy.

Equation numbers are those of Abe, "Asymptotic evaluation of flow reliability ... under periodic
demand variation". Only the lives' means matter.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Generic

from symrel.algebra.rings import K
from symrel.budget import require
from symrel.flow.schedule import Schedule
from symrel.flow.supply import Tally, supply_of
from symrel.model.arithmetic import Value
from symrel.model.flow import FlowSystem
from symrel.model.laws import Law, is_finite


def repair_laws(model: FlowSystem) -> list[Law]:
    """By component, of a model in which all are repaired."""
    return [c.repair for _, c in model.components if c.repair]


class Rates(Generic[K]):
    """`convert` makes a value a number; `excess(j, τ)` is ∫_τ^∞ Ḡ for component j, as one."""

    def __init__(
        self,
        model: FlowSystem,
        convert: Callable[[Value], K],
        excess: Callable[[int, Value], K],
    ) -> None:
        self.supply, self.schedule = supply_of(model), Schedule(model.demand)
        self.convert, self._excess, self._zero = convert, cache(excess), convert(Fraction(0))
        self._lam = [
            1 / convert(life.average()) if life and is_finite(life) else self._zero
            for life in (c.life for _, c in model.components)
        ]
        self._mu = [1 / convert(repair.average()) for repair in repair_laws(model)]
        self._rho = [lam / mu for lam, mu in zip(self._lam, self._mu, strict=True)]
        self._one, self._length = self._zero + 1, convert(self.schedule.length)
        self._sigma = math.prod(
            (1 + rho) ** n for rho, n in zip(self._rho, self.supply.counts, strict=True)
        )
        self._staying = cache(self._down_throughout)

    def leading(self) -> K:
        """Λ⁰: one term for each minimal failed set that cannot meet the peak."""
        total, work, stretches = self._zero, 0, cache(self._stretches)
        for failed in self.supply.minimal_shortfalls(max(self.schedule.levels)):
            short, gaps = stretches(self.supply.flow(failed))
            down = [(j, n) for j, n in enumerate(failed) if n]
            require("work", work := work + 2000 * len(down) * (1 + len(gaps)), "the leading term")
            ways = math.prod(math.comb(self.supply.counts[j], n) for j, n in down)
            entering = self.convert(short) * sum(n * self._mu[j] for j, n in down)
            for gap, times in gaps.items():
                entering += times * (
                    1 - math.prod((self._mu[j] * self._excess(j, gap)) ** n for j, n in down)
                )
            total += ways * math.prod(self._rho[j] ** n for j, n in down) * entering
        return total / self._length

    def _stretches(self, flow: Fraction) -> tuple[Value, dict[Value, int]]:
        return self.schedule.time_short(flow), Counter(self.schedule.gaps(flow))

    @cached_property
    def _crossings(self) -> Tally[K]:
        # With weights 1 and ρ, and frequency λ, all is scaled by σ_0.
        return self.supply.crossings([(self._one, rho) for rho in self._rho], self._lam)

    def step_rate(self, k: int) -> K:
        """Λ_k of (1): how often a unit's failure takes the flow below the demand of step k."""
        return self._crossings.below[self._crossings.rank(self.schedule.levels[k])] / self._sigma

    def _down_throughout(self, look_back: Value) -> dict[Fraction, K]:
        """For each flow, σ_0 times the chance that its failed units have been down that long."""
        weights = [
            (self._one, lam * self._excess(j, look_back) if look_back != 0 else self._rho[j])
            for j, lam in enumerate(self._lam)
        ]
        tally = self.supply.tally(weights)
        return dict(zip(tally.levels, tally.weights, strict=True))

    def crossed(self, k: int) -> list[Fraction]:
        """L_k: the flows that were enough before step k and are not in it."""
        low, high = self.schedule.levels[k - 1], self.schedule.levels[k]
        is_first = k == 0 and not self.schedule.is_periodic
        ends = (bisect_left(self._flows, level) for level in (low, high))
        return [] if is_first else self._flows[slice(*ends)]

    @cached_property
    def _flows(self) -> list[Fraction]:
        return list(self._staying(0))

    def _require_work(self, steps: Sequence[int]) -> None:
        """Each look-back time needs a convolution of its own."""
        crossings = sum(len(self.crossed(k)) for k in steps)
        each = 2000 * len(self._flows) * sum(self.supply.counts)
        work = each * min(crossings, len(self.schedule.levels)) + 50_000 * crossings
        require("work", work, "the look-backs of this demand", "asymptotic_rate needs far fewer.")

    def rise_probability(self, k: int, flow: Fraction | None = None) -> K:
        """π_k^ℓ of (11), summed over the triplets by (12); with no flow, π_k of (16)."""
        flows = self.crossed(k) if flow is None else [flow]
        parts = (
            self._staying(0)[x] - self._staying(self.schedule.look_back(k, x))[x] for x in flows
        )
        return sum(parts, self._zero) / self._sigma

    def class_one(self) -> K:
        """Λ_I of (15)."""
        parts = (
            self.convert(time) * self.step_rate(k) for k, time in enumerate(self.schedule.durations)
        )
        return sum(parts, self._zero) / self._length

    def class_two(self) -> K:
        """Λ_II of (16)."""
        self._require_work(self.schedule.rises())
        return sum(map(self.rise_probability, self.schedule.rises()), self._zero) / self._length

    def averaged(self) -> K:
        """Λ of (14)."""
        return self.class_one() + self.class_two()

    def stepwise(self, time: Value, exp: Callable[[K], K]) -> K:
        """R_0(t) of (45); for a demand that is not periodic, that of Remark 14."""

        def through(pieces: Iterable[tuple[int, Value]]) -> K:
            hazard, kept = self._zero, self._one
            for k, part in pieces:
                hazard += self.convert(part) * self.step_rate(k)
                kept *= 1 - self.rise_probability(k)
            return kept * exp(-hazard)

        periods, rest = self.schedule.split(time)
        self._require_work(range(len(self.schedule.levels) if periods else len(rest)))
        whole = through(enumerate(self.schedule.durations)) ** periods if periods else 1
        return whole * through(rest)
