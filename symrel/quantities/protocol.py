"""What a method is asked, what it returns, and how one is chosen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.quantities.table import METHODS
from symrel.result import Step

if TYPE_CHECKING:
    from symrel.algebra.closed_form import ClosedForm
    from symrel.algebra.rational import RationalFunction


class Question(NamedTuple):
    quantity: str
    baseline: Value | None = None  # the spares that `improvement` compares with


@dataclass(frozen=True)
class Derived:
    """A closed form. `rational` is the form itself or, for a function of t, its transform."""

    form: ClosedForm
    method: str
    steps: tuple[Step, ...]
    rational: RationalFunction | None = None


@dataclass(frozen=True)
class Computed:
    """A number: a `Fraction`, `math.inf`, or an enclosure.

    `method` may be a function, for an enclosure that picks its route as it runs.
    """

    value: Any
    method: str | Callable[[], str]
    steps: tuple[Step, ...] = ()


class Solver(Protocol):
    def obstacle(self, model: Model, question: Question) -> str | None:
        """None if the method applies. Else why not, or "" if it is not meant for such models."""

    def derive(self, model: Model, question: Question) -> Derived: ...

    def compute(self, model: Model, question: Question, at: Value | None) -> Computed:
        """For a model with no symbol left. `at` is t, or s for a transform."""


def solver(model: Model, question: Question) -> Solver:
    """The first method whose hypotheses hold."""
    reasons = []
    for method in METHODS:
        if question.quantity in method.quantities:
            candidate: Any = import_module(f"symrel.quantities.{method.module}")
            reason = candidate.obstacle(model, question)
            if reason is None:
                return candidate
            reasons.append(reason)
    because = "; ".join(dict.fromkeys(filter(None, reasons))) or "this kind of model has none"
    raise NoMethodError(f"no exact {question.quantity}: {because}.")
