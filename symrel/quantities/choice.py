"""What a method is asked, what it returns, and how one is chosen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from symrel.errors import InputError, LimitError, NoMethodError
from symrel.model import values
from symrel.model.allocation import Allocation
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.method.names import family
from symrel.quantities.table import METHODS, Method
from symrel.result import Grade, Step

if TYPE_CHECKING:
    from symrel.algebra.closed_form import ClosedForm
    from symrel.algebra.rational import RationalFunction


T = TypeVar("T")


class Question(NamedTuple):
    quantity: str
    baseline: Value | None = None  # the spares that `improvement` compares with
    part: str | int | None = None  # the component or the order, where each has a value
    general_repair: bool = False  # leave the repair laws as unknown functions


@dataclass(frozen=True)
class Derived:
    """A closed form. `rational` gives the form itself or, for a function of t, its transform."""

    form: ClosedForm
    method: str
    steps: tuple[Step, ...]
    rational: Callable[[], RationalFunction] | None = None
    grade: Grade = Grade.EXACT
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Computed:
    """A number: a `Fraction`, an `int` if it is a count, `math.inf`, or an enclosure.

    If `is_estimate`, the enclosure's radius is an estimate, and may be wider than asked for.
    `method` may be a function, for an enclosure that picks its route as it runs.
    """

    value: Any
    method: str | Callable[[], str]
    steps: tuple[Step, ...] = ()
    is_estimate: bool = False
    grade: Grade | None = None  # where it is not that of the digits
    notes: tuple[str, ...] = ()


class Solver(Protocol):
    def obstacle(self, model: Model, question: Question) -> str | None:
        """None if the method applies. Else why not, or "" if it is not meant for such models."""

    def derive(self, model: Model, question: Question) -> Derived: ...

    def compute(self, model: Model, question: Question, at: Value | None) -> Computed:
        """For a model with no symbol left. `at` is t, or s for a transform."""


def answer(model: Model, question: Question, ask: Callable[[Solver], T]) -> T:
    """What `ask` gets from the first method whose hypotheses hold and whose limits suffice."""
    reasons, refusals = [], []
    for method in METHODS:
        if family(question.quantity) in method.quantities and _suits(method, model):
            candidate: Any = import_module(f"symrel.quantities.{method.module}")
            try:
                if (reason := candidate.obstacle(model, question)) is None:
                    return ask(candidate)
                reasons.append(reason)
            except LimitError as error:
                refusals.append(str(error))
            except NoMethodError:
                if not refusals:  # else an earlier method has the answer, past its limit
                    raise
    has_bounds = question.quantity.endswith("reliability") and isinstance(model, Assembly)
    hint = " For a bracket try: symrel bounds MODEL --at T" * has_bounds
    if refusals:
        raise LimitError(refusals[0] + hint * ("symrel bounds" not in refusals[0]))
    because = "; ".join(dict.fromkeys(filter(None, reasons))) or "this kind of model has none"
    raise NoMethodError(f"no exact {question.quantity}: {because}.{hint}")


def require_system(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"expected a model such as a Group, found {values.kind(model)}. "
            "To read a file, use symrel.load."
        )
    if isinstance(model, Allocation):
        raise NoMethodError("an [allocation] is a choice of systems. Try: symrel allocate MODEL")


def _suits(method: Method, model: Model) -> bool:
    """A demand changes what failure means, so only the methods that know of it may see one."""
    return method.under_demand or not isinstance(model, FlowSystem)


def derive(model: Model, question: Question) -> Derived:
    return answer(model, question, lambda solver: solver.derive(model, question))


def compute(model: Model, question: Question, at: Value | None = None) -> Computed:
    return answer(model, question, lambda solver: solver.compute(model, question, at))


def no_periods(quantity: str) -> NoMethodError:
    return NoMethodError(
        f"in the long run the system stays {'up' if quantity == 'mean_down_time' else 'down'} for "
        f"good, so it has no {quantity}. The mean time to its first failure is mttf."
    )
