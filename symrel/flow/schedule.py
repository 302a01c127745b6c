"""The demand in time: its rises, and how long a flow has been enough before one."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from symrel.errors import InputError
from symrel.flow.supply import rational
from symrel.model.arithmetic import Value
from symrel.model.flow import Demand


class Schedule:
    """Steps are numbered from 0, as Abe's k."""

    def __init__(self, demand: Demand) -> None:
        self.durations, self.levels = (list(side) for side in zip(*demand.steps, strict=True))
        self.is_periodic = demand.periodic

    @cached_property
    def length(self) -> Value:
        return sum(self.durations)

    def rises(self) -> list[int]:
        """K: the steps whose demand is above that of the one before, round the period."""
        steps = range(not self.is_periodic, len(self.levels))
        return [k for k in steps if self.levels[k] > self.levels[k - 1]]

    def look_back(self, k: int, flow: Fraction) -> Value:
        """τ of (5): how long before step k the flow has been enough, without a break."""
        total: Value = Fraction(0)
        for j in range(k - 1, k - len(self.levels) if self.is_periodic else -1, -1):
            if self.levels[j] > flow:
                break
            total += self.durations[j]
        return total

    def time_short(self, flow: Fraction) -> Value:
        """How much of a period the demand is above the flow."""
        pairs = zip(self.durations, self.levels, strict=True)
        return sum((duration for duration, level in pairs if level > flow), Fraction(0))

    def gaps(self, flow: Fraction) -> list[Value]:
        """The lengths of the stretches in which the flow is enough, each up to a rise."""
        return [
            self.look_back(k, flow)
            for k in self.rises()
            if self.levels[k - 1] <= flow < self.levels[k]
        ]

    def split(self, time: Value) -> tuple[int, list[tuple[int, Fraction]]]:
        """The whole periods before `time`, and then each step begun with its part of the rest."""
        time, length = rational("the time", time), rational("the period", self.length)
        if time > length and not self.is_periodic:
            raise InputError(f"the time {time} is past the end of the demand, at {length}")
        periods = max(-(-time // length) - 1, 0)
        return periods, list(self._pieces(time - periods * length))

    def _pieces(self, rest: Fraction) -> Iterator[tuple[int, Fraction]]:
        for k, duration in enumerate(self.durations):
            if rest <= 0:
                return
            yield k, min(duration, rest)
            rest -= duration
