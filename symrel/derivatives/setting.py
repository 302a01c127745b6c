"""A model, and the values at which it is asked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, expressions
from symrel.model.component import Component
from symrel.model.forms import components_of


@dataclass(frozen=True, eq=False)
class Setting:
    """What the derivatives by all parameters share.

    `model` has symbols and `numeric` their values. `at` is t or s; with `is_at_end` it is the end
    of a mission, and moves with the durations.
    """

    model: Model
    numeric: Model
    definitions: Mapping[str, Value]
    known: Mapping[str, Value]
    at: Value | None
    is_at_end: bool = False

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """For each symbol, the components that hold it."""
        found: dict[str, list[str]] = {}
        for name, component in components_of(self.model).items():
            for symbol in {x for value in expressions(component) for x in arithmetic.names(value)}:
                found.setdefault(symbol, []).append(name)
        return found

    @cached_property
    def formulas(self) -> dict[str, Value]:
        """The definitions that are no plain numbers."""
        return {name: x for name, x in self.definitions.items() if not isinstance(x, Fraction)}

    @cached_property
    def components(self) -> Mapping[str, Component]:
        return components_of(self.model)
