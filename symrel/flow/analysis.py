"""The objects of Abe's flow paper, one by one."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import Any

from symrel.budget import require
from symrel.errors import InputError, NoMethodError
from symrel.flow.abe import admit, symbolic
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.method.protocol import (
    Question,
    Refusal,
)
from symrel.model import values
from symrel.model.flow import FlowSystem

Triplet = tuple[str, tuple[str, ...], tuple[str, ...]]


class FlowAnalysis:
    """Flow levels, rises, look-back times, triplets and local rates. Steps count from 0.

    The rates are sympy, and asymptotic. With `general_repair` each repair law is an unknown Ḡ.

    >>> import symrel as sr
    >>> unit = {"count": 3, "capacity": 50, "failure_rate": "lam", "repair_rate": "mu"}
    >>> day = FlowAnalysis(sr.FlowSystem({"pump": unit}, demand=[(16, 100), (8, 40)]))
    >>> day.rises, day.crossed_levels(0), day.look_back(0, 50)
    ([0], [Fraction(50, 1)], Fraction(8, 1))
    """

    def __init__(self, model: FlowSystem, *, general_repair: bool = False) -> None:
        if not isinstance(model, FlowSystem):
            raise InputError(f"expected a FlowSystem, found {values.kind(model)}")
        self._model, self._general = model, general_repair
        self._supply, self._schedule = supply_of(model), Schedule(model.demand)

    @property
    def levels(self) -> list[Fraction]:
        """The flows that some state has, rising."""
        return self._supply.tally([(1, 1)] * len(self._supply.names)).levels

    @property
    def rises(self) -> list[int]:
        """K: the steps at whose start the demand rises."""
        return self._schedule.rises()

    def crossed_levels(self, k: int) -> list[Fraction]:
        """L_k: the flows that are enough just before step k, but not in it."""
        before, now = self._schedule.levels[self._step(k) - 1], self._schedule.levels[k]
        return [flow for flow in self.levels if before <= flow < now] if k in self.rises else []

    def look_back(self, k: int, level: Any) -> Any:
        """τ of (5): for how long before step k this flow has been enough."""
        return self._schedule.look_back(k, self._crossed(k, level))

    def class_one_triplets(self, k: int) -> Iterator[Triplet]:
        """[i; C; D] of (2): the failure of i takes the flow below the demand of step k."""
        demand = self._schedule.levels[self._step(k)]
        return (triplet for triplet, before, after in self._failures() if before >= demand > after)

    def class_two_triplets(self, level: Any, *, effective: bool = False) -> Iterator[Triplet]:
        """Those of (6): once i has failed the flow is `level`.

        `effective` keeps those that meet the peak until then, Abe's condition (iii).
        """
        flow, peak = values.read("level", level), max(self._schedule.levels)
        return (
            triplet
            for triplet, before, after in self._failures()
            if after == flow and (not effective or before >= peak > after)
        )

    def step_rate(self, k: int) -> Any:
        """Λ_k of (1)."""
        return self._symbolic(lambda rates: rates.step_rate(self._step(k)))

    def rise_probability(self, k: int, level: Any = None) -> Any:
        """π_k^ℓ of (11) for one flow; with no `level`, their sum π_k."""
        flow = None if level is None else self._crossed(k, level)
        return self._symbolic(lambda rates: rates.rise_probability(self._step(k), flow))

    def _symbolic(self, find: Any) -> Any:
        if isinstance(found := admit(self._model, Question("stepwise_reliability")), Refusal):
            raise NoMethodError(f"Abe's rates do not apply: {found}")
        return symbolic(self._model, self._general, find)

    def _step(self, k: Any) -> int:
        if not isinstance(k, int) or not 0 <= k < len(self._schedule.levels):
            raise InputError(f"a step is a whole number from 0 to {len(self._schedule.levels) - 1}")
        return k

    def _crossed(self, k: int, level: Any) -> Fraction:
        if (flow := values.read("level", level)) not in self.crossed_levels(k):
            raise InputError(f"the demand does not rise past a flow of {flow} at step {k}")
        return flow

    def _failures(self) -> Iterator[tuple[Triplet, Fraction, Fraction]]:
        """Each unit's failure in each state, with the flow before and after."""
        supply = self._supply
        units = [
            (j, name if count == 1 else f"{name}[{copy + 1}]")
            for j, (name, count) in enumerate(zip(supply.names, supply.counts, strict=True))
            for copy in range(count)
        ]
        require("states", 2 ** len(units), "a list of triplets", "The rates need none.")

        def flow(down: Any) -> Fraction:
            return supply.flow(
                tuple(sum(j == k for j, _ in down) for k in range(len(supply.names)))
            )

        for down in (down for size in range(len(units)) for down in combinations(units, size)):
            for unit in (unit for unit in units if unit not in down):
                up = tuple(other[1] for other in units if other != unit and other not in down)
                yield (
                    (unit[1], up, tuple(name for _, name in down)),
                    flow(down),
                    flow((*down, unit)),
                )
