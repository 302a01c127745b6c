"""A quantity as a function of the uncertain values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from symrel import budget
from symrel.errors import InputError
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.base import Model, certain, numeric
from symrel.model.forms import components_of
from symrel.model.laws.floats import Floats
from symrel.model.priors import exactly
from symrel.quantities.results import Result, question_of
from symrel.quantities.sweep import _ONE_AT_A_TIME
from symrel.result import Grade, Number
from symrel.uncertain.inputs import Inputs
from symrel.uncertain.on_diagram import OnDiagram, admit

T = TypeVar("T")

ROUNDING = 1e-13  # the relative error of a value, if its method knows of no larger one
_DIGITS = 15


class Summary(NamedTuple):
    """The mean and then the three points, each with its error."""

    values: Floats
    errors: Floats
    method: str
    outside: float  # the share of the laws that was left out
    samples: int | None = None


@dataclass(frozen=True)
class Study:
    """Small enough to send to another process, which works out the rest for itself."""

    result: Result
    time: Value | None
    given: Mapping[str, Value]
    s: ValueLike | None

    def __reduce__(self) -> tuple[object, ...]:
        return _received, (self.result, self.time, tuple(self.given.items()), self.s)

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.result.model, self.given)

    @cached_property
    def laws(self) -> list[tuple[str, list[float]]]:
        return self.inputs.laws()

    @cached_property
    def _certain(self) -> Model:
        return certain(self.result.model)

    @cached_property
    def on_diagram(self) -> OnDiagram | None:
        model, question = self._certain, question_of(self.result)
        if self.result._small or model.rewards or not components_of(model):
            return None
        found = admit(model, numeric(model, self.given), question, self.time, self.inputs)
        return found if found and self._agrees(found) else None

    def _agrees(self, fast: OnDiagram) -> bool:
        """A user's formula may cancel in floats. Quadrature needs more digits than sampling."""
        is_few = len(self.laws) <= 2
        draws = self.inputs.draw(np.tile([-2.0, 0, 2] if is_few else [0.0], (len(self.laws), 1)))
        solved = [self._solved(column)[0] for column in draws.T]
        tolerance = ROUNDING if is_few else 1e-9
        return np.allclose(fast.values(draws), solved, tolerance, 0, equal_nan=True)

    def values(self, draws: Floats) -> Floats:
        """Two rows: each sample's value, or NaN if it is outside the domain; and its error."""
        with _ONE_AT_A_TIME:
            if self.on_diagram is None:
                return np.array([self._solved(column) for column in draws.T]).T
            found = self.on_diagram.values(draws)
        return np.array([found, ROUNDING * found])

    def at_scores(self, scores: Floats) -> Floats:
        with _ONE_AT_A_TIME:
            return self.values(self.inputs.draw(scores))

    def number(self, draws: Floats) -> Number:
        """For one sample, by the solver."""
        inputs, model = self.inputs, self._certain
        if not np.isfinite(draws).all():
            raise InputError("the arguments of a law are unsound")
        if inputs.deviates:
            parts = inputs.deviates.components(draws[len(inputs.names) :], components_of(model))
            model = model._replace(components=tuple(parts.items()))
        known = {**self.given, **dict(zip(inputs.names, map(exactly, draws), strict=False))}
        return replace(self.result, model=model).evaluate(self.time, known, _DIGITS, s=self.s)

    def _solved(self, draws: Floats) -> tuple[float, float]:
        try:
            found = self.number(draws)
        except InputError:
            return math.nan, 0
        value = float(found)
        if math.isinf(value) and found.text != "inf":
            value = math.copysign(1e308, value)
        is_short = found.grade == Grade.NUMERICAL or any("digits could" in x for x in found.notes)
        if not is_short or math.isinf(value) or value == 0:
            return value, ROUNDING * abs(value)
        # Trailing zeros are not shown, so a round value is known better than it looks.
        shown = len(Decimal(found.text).as_tuple().digits)
        return value, 10.0 ** (Decimal(found.text).adjusted() + 1 - (shown if value != 1 else 10))


@lru_cache(maxsize=1)
def _received(
    result: Result, time: Value | None, given: tuple[tuple[str, Value], ...], s: ValueLike | None
) -> Study:
    """A worker prepares once for all of its tasks."""
    return Study(result, time, dict(given), s)


def shared_out(
    executor: Executor | None, work: Callable[[Study, T], Floats], study: Study, tasks: Iterable[T]
) -> list[Floats]:
    """The tasks are the same with any executor or none, and so are the numbers."""
    if executor is None:
        return [work(study, task) for task in tasks]
    futures = [executor.submit(_limited, work, study, task, budget.in_force()) for task in tasks]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def _limited(
    work: Callable[[Study, T], Floats], study: Study, task: T, limits: dict[str, int]
) -> Floats:
    with budget.limits(**limits):
        return work(study, task)
