"""The objects of Abe's flow paper, one by one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import TYPE_CHECKING

from symrel.budget import require
from symrel.errors import InputError, NoMethodError
from symrel.flow.abe import admit, symbolic
from symrel.flow.asymptotics import Rates
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.method.protocol import Question, Refusal
from symrel.model import values
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.flow import FlowSystem
from symrel.model.forms import form_of

if TYPE_CHECKING:
    from sympy import Expr

Triplet = tuple[str, tuple[str, ...], tuple[str, ...]]


class FlowAnalysis:
    """The parts of Abe's asymptotic failure rate of a flow system under a varying demand.

    The system fails in class I when a unit's failure takes the flow below the demand, and in class
    II when the demand rises past a flow that fell while it was still enough. The rates hold as the
    lives grow long beside the repairs. The steps of the demand count from 0.

    A triplet is (i, C, D): the unit that fails, the others that are up, and those that are down.

    Parameters
    ----------
    model : FlowSystem
        With numbers for its capacities and the levels of its demand.
    general_repair : bool
        Whether to leave each repair law in the rates as an unknown survival function Ḡ.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = {"count": 3, "capacity": 50, "failure_rate": "lam", "repair_rate": "mu"}
    >>> day = sr.FlowAnalysis(sr.FlowSystem({"pump": unit}, demand=[(16, 100), (8, 40)]))
    >>> day.rises, day.crossed_levels(0), day.look_back(0, 50)
    ([0], [Fraction(50, 1)], Fraction(8, 1))

    References
    ----------
    Abe, "Asymptotic evaluation of flow reliability ... under periodic demand variation", (1), (2),
    (5), (6), (11), (12).
    """

    def __init__(self, model: FlowSystem, *, general_repair: bool = False) -> None:
        if (plant := form_of(model, FlowSystem)) is None:
            raise InputError(f"expected a FlowSystem, found {values.kind(model)}")
        self._model, self._general = plant, general_repair
        self._supply, self._schedule = supply_of(plant), Schedule(plant.demand)

    @property
    def levels(self) -> list[Fraction]:
        """The flows that some state has, rising."""
        return self._supply.tally([(1, 1)] * len(self._supply.names)).levels

    @property
    def rises(self) -> list[int]:
        """K: the steps at whose start the demand rises."""
        return self._schedule.rises()

    def crossed_levels(self, k: int) -> list[Fraction]:
        """L_k: the flows that are enough just before a step, but not in it.

        Parameters
        ----------
        k : int
            The step.

        Returns
        -------
        list of Fraction
            Rising. Empty unless the demand rises there.
        """
        before, now = self._schedule.levels[self._step(k) - 1], self._schedule.levels[k]
        return [flow for flow in self.levels if before <= flow < now] if k in self.rises else []

    def look_back(self, k: int, level: ValueLike) -> Value:
        """τ of (5): for how long before a step a flow has been enough, without a break.

        Parameters
        ----------
        k : int
            The step.
        level : number
            One of its `crossed_levels`.

        Returns
        -------
        Fraction or sympy.Expr
        """
        return self._schedule.look_back(k, self._crossed(k, level))

    def class_one_triplets(self, k: int) -> Iterator[Triplet]:
        """The triplets of (2): the failure of i takes the flow below the demand of a step.

        Parameters
        ----------
        k : int
            The step.

        Returns
        -------
        iterator of (i, C, D)
        """
        demand = self._schedule.levels[self._step(k)]
        return (triplet for triplet, before, after in self._failures() if before >= demand > after)

    def class_two_triplets(self, level: ValueLike, *, effective: bool = False) -> Iterator[Triplet]:
        """The triplets of (6): the failure of i leaves a given flow.

        Parameters
        ----------
        level : number
            That flow.
        effective : bool
            Keep only those that meet the peak until i fails, Abe's condition (iii).

        Returns
        -------
        iterator of (i, C, D)
        """
        flow, peak = values.read("level", level), max(self._schedule.levels)
        return (
            triplet
            for triplet, before, after in self._failures()
            if after == flow and (not effective or before >= peak > after)
        )

    def step_rate(self, k: int) -> Expr:
        """Λ_k of (1): the asymptotic rate of failures of class I during a step.

        Parameters
        ----------
        k : int
            The step.

        Returns
        -------
        sympy.Expr
        """
        return self._symbolic(lambda rates: rates.step_rate(self._step(k)))

    def rise_probability(self, k: int, level: ValueLike | None = None) -> Expr:
        """π_k of (11): the asymptotic chance of a failure of class II as a step begins.

        Parameters
        ----------
        k : int
            The step.
        level : number, optional
            Count only this one of its `crossed_levels`, which gives π_k^ℓ.

        Returns
        -------
        sympy.Expr
        """
        flow = None if level is None else self._crossed(k, level)
        return self._symbolic(lambda rates: rates.rise_probability(self._step(k), flow))

    def _symbolic(self, find: Callable[[Rates[Expr]], Expr]) -> Expr:
        if isinstance(found := admit(self._model, Question("stepwise_reliability")), Refusal):
            raise NoMethodError(f"Abe's rates do not apply: {found}")
        return symbolic(self._model, self._general, find)

    def _step(self, k: object) -> int:
        if not isinstance(k, int) or not 0 <= k < len(self._schedule.levels):
            raise InputError(f"a step is a whole number from 0 to {len(self._schedule.levels) - 1}")
        return k

    def _crossed(self, k: int, level: ValueLike) -> Fraction:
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
        require("slow_states", 2 ** len(units), "a list of triplets", "The rates need none.")

        def flow(down: Sequence[tuple[int, str]]) -> Fraction:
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
