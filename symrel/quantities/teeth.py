"""The saw-tooth of an unavailability under proof tests, for plots."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from symrel.errors import SymrelError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import components_of, safety_keys, safety_of
from symrel.quantities.integrity import SIL_ONE_BELOW

if TYPE_CHECKING:
    from symrel.quantities.results import Result

_MOST_TEETH, _POINTS = 60, 120
_INSTANT = Fraction(1, 10**7)  # of the time shown


def may_have_teeth(model: Model) -> bool:
    chances = (c.failure_probability for c in components_of(model).values())
    return "test_interval" in safety_keys(model) or any(isinstance(x, Curve) for x in chances)


@dataclass(frozen=True)
class Teeth:
    """Does no work until a plot asks."""

    result: Result
    values: tuple[tuple[str, Value], ...]
    numeric: Model

    def _tests(self) -> set[tuple[Fraction, Fraction]]:
        """Each kind's first time and period."""
        found = [(own.first_test, own.test_interval) for own in safety_of(self.numeric)]
        found += [(None, own.overhaul) for own in safety_of(self.numeric)]
        for component in components_of(self.numeric).values():
            chance = component.failure_probability
            if isinstance(chance, Curve) and (rules := chance.as_process()):
                found += [(event.first, event.every) for event in rules.events]
        return {
            (_near(every if first is None else first), _near(every))
            for first, every in found
            if every is not None
        }

    def bands(self) -> list[tuple[str, int]]:
        """Each SIL with the power of ten below which it begins; none if nothing is tested."""
        levels = range(4) if self._tests() else ()
        return [(f"SIL {k + 1}", SIL_ONE_BELOW["pfd"] - k) for k in levels]

    def between(self, start: Fraction, end: Fraction) -> list[tuple[Fraction, str]]:
        """Values on both sides of each test, and after it; none if they would be too dense."""
        spans = [
            (first, every, max(math.ceil((start - first) / every), 0), (end - first) // every + 1)
            for first, every in self._tests()
        ]
        if any(high - low > _MOST_TEETH for _, _, low, high in spans):
            return []
        tests = sorted({a + k * b for a, b, low, high in spans for k in range(low, high)})
        if not tests or len(tests) > _MOST_TEETH:
            return []
        tiny, each = (end - start) * _INSTANT, _POINTS // (len(tests) + 1)
        times = {x - tiny for x in tests}
        for a, b in zip([start, *tests], [*tests, end], strict=True):
            # On a log axis a tooth is steepest where it begins.
            times |= {a + tiny + (b - a) * Fraction(k, each) ** 2 for k in range(each)}
        try:
            return [
                (x, self.result.evaluate(x, dict(self.values), 3).text)
                for x in sorted(times)
                if start <= x <= end
            ]
        except SymrelError:
            return []


def _near(value: Value) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(float(value))
