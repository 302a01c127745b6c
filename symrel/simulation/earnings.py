"""What runs earn of a reward."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.model.base import Model
from symrel.model.rewards import reward_named
from symrel.model.rules import Expression, Rule, names_in, replaced, variable
from symrel.simulation.draws import Flags, Floats
from symrel.simulation.engine import Engine
from symrel.simulation.formulas import Formulas, Range, range_of
from symrel.simulation.intervals import Interval, signed_mean
from symrel.simulation.readings import reading_of


class Earnings:
    """A rate while a state lasts, and a sum at each firing of an event that has a clock."""

    def __init__(self, model: Model, name: str | None, is_instant: bool) -> None:
        own, self._dynamics = reward_named(model, name), reading_of(model).dynamics
        given = own.instant if is_instant else own.rate
        self.named = names_in(given)
        words = {"up": variable("up"), **self._dynamics.words(self.named)}
        for unknown in sorted(self.named - words.keys()):
            hint = suggestion(unknown, [*dict(model.rewards), *(x for x in words if " " not in x)])
            raise InputError(f"there is no reward {quoted(unknown)}. {hint}")
        with within("the reward"):
            self._whole = replaced(given, words)
        self._is_judged = "up" not in self._dynamics.words(())
        self._names = sorted(names_in(self._whole)) or ["up"]
        firings = [x for x in self._names if x.startswith("a firing of ")]
        if firings and is_instant:
            raise NoMethodError(
                f"{firings[0]} takes no time, so runs show no rate at an instant. "
                "Try: symrel simulate MODEL total_reward --at T"
            )
        if _degree(self._whole, firings) > 1:
            raise InputError(
                f"the reward must be so much for {firings[0]}: an event with a clock can only be "
                "multiplied by an amount, and added."
            )
        formulas = Formulas(self._names, "the reward")
        self._rate = formulas(replaced(self._whole, dict.fromkeys(firings, 0)))
        self._with_sums = formulas(self._whole) if firings else None

    def __call__(self, engine: Engine, is_up: Flags) -> tuple[Floats, Floats]:
        """By run: the rate until its next event, and the sum at that event."""
        amounts = np.array(
            [is_up if x == "up" and self._is_judged else engine.amount(x) for x in self._names],
            float,
        )
        rate = self._rate(amounts)
        return rate, self._with_sums(amounts) - rate if self._with_sums else np.zeros(len(rate))

    @cached_property
    def range(self) -> Range:
        """Of what is earned per unit of time."""
        known: Mapping[str, Range] = {"up": (0, 1), **self._dynamics.ranges()}
        return range_of(self._whole, {x: known.get(x, (0, math.inf)) for x in self._names})

    def at_an_instant(self, rates: Floats, confidence: float) -> Interval:
        """A rare state that no run was in may earn far more, or far less, than those seen."""
        least, most = self.range
        value, lower, upper = signed_mean(rates, confidence, least, most)
        unseen = min(-math.log((1 - confidence) / 2) / len(rates), 1)
        below, above = (
            unseen * gap if gap < math.inf else 0
            for gap in (rates.min() - least, most - rates.max())
        )
        return value, max(lower - below, least), min(upper + above, most)

    def up_to(self, time: float, sums: Floats, confidence: float) -> Interval:
        least, most = (x * time if time else 0.0 for x in self.range)
        return signed_mean(sums, confidence, least, most)

    def to_failure(self, sums: Floats, confidence: float) -> Interval:
        least, most = -math.inf if self.range[0] < 0 else 0, math.inf if self.range[1] > 0 else 0
        if math.isnan((found := signed_mean(sums, confidence, least, most))[0]):
            raise NoMethodError(
                "the system may never fail, and may then both gain and lose. "
                "Try: symrel simulate MODEL total_reward --at T"
            )
        return found


def _degree(x: Expression, names: Collection[str]) -> float:
    """As a polynomial in these names; infinite if it is none."""
    if not isinstance(x, Rule) or x.names.isdisjoint(names):
        return 0
    inner = [_degree(part, names) for part in x.args]
    if x.op in ("name", "*"):
        return sum(inner) or 1
    is_linear = x.op == "+" or (x.op == "/" and not inner[1]) or (x.op == "if" and not inner[0])
    return max(inner) if is_linear else math.inf
