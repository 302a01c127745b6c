"""What a method is asked, what it needs of a model, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from symrel.errors import LimitError, NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.result import Grade, Step

if TYPE_CHECKING:
    from fractions import Fraction

    from flint import arb
    from sympy import Expr, Symbol

    from symrel.algebra.balls import Enclosure
    from symrel.algebra.closed_form import ClosedForm
    from symrel.algebra.rational import RationalFunction

F = TypeVar("F")
T = TypeVar("T")

# An int is a count, and the only float is math.inf.
Amount: TypeAlias = "Value | int | float | Enclosure"


class Narrow:
    """An enclosure of a positive value whose first ends are known, and may settle its digits."""

    def __init__(self, low: Fraction, high: Fraction, enclose: Enclosure) -> None:
        self.low, self.high, self._enclose = low, high, enclose

    def __call__(self, bits: int) -> arb:
        return self._enclose(bits)


class Origin(NamedTuple):
    """The model in symbols that a sweep's model came from, and the values that it was given."""

    model: Model
    values: Mapping[str, Value]


class Question(NamedTuple):
    quantity: str
    baseline: Value | None = None  # the spares that `improvement` compares with
    part: str | int | None = None  # the component or the order, where each has a value
    general_repair: bool = False  # leave the repair laws as unknown functions
    reward: str | None = None  # None for the model's only one
    origin: Origin | None = None  # so that a method may build once what all points share
    level: Value | None = None  # of a quantile
    derivative: tuple[str, ...] = ()  # the symbols by which the quantity is differentiated


@dataclass(frozen=True)
class Derived:
    """A closed form. `rational` gives the form itself or, for a function of t, its transform."""

    form: ClosedForm
    method: str
    steps: tuple[Step, ...]
    rational: Callable[[], RationalFunction] | None = None
    grade: Grade = Grade.EXACT
    notes: tuple[str, ...] = ()
    # For a formula in a size, whose orders are symbols: given the small symbols and a count, so
    # many first terms, and the order of the rest (None if there is none).
    series: Callable[[Sequence[Symbol], int], tuple[list[Expr], Expr | None]] | None = None
    series_notes: Callable[[int], tuple[str, ...]] = lambda _count: ()  # the sizes that they need


@dataclass(frozen=True)
class Computed:
    """A number. If `is_estimate`, its enclosure's radius is an estimate, and may stay wide.

    `method` may be a function, for an enclosure that picks its route as it runs.
    """

    value: Amount
    method: str | Callable[[], str]
    steps: tuple[Step, ...] = ()
    is_estimate: bool = False
    grade: Grade | None = None  # where it is not that of the digits
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Refusal:
    """Why a method does not apply, and what the user could try `instead`.

    One that is not `telling` says only that the method is for other models. It is shown if
    no method has more to say.
    """

    reason: str
    instead: tuple[str, ...] = ()
    telling: bool = True

    def __str__(self) -> str:
        return f"{self.reason}." + f" Try: {'; or '.join(self.instead)}" * bool(self.instead)

    def error(self) -> NoMethodError:
        found = NoMethodError(str(self))
        found.__cause__ = _RefusedError(self)
        return found


class _RefusedError(Exception):
    """Carries a refusal beside its text, so that its advice can still be sifted."""


class PassedOnError(Exception):
    """From a method that has only numbers, or only formulas, for a question that it admits."""


FOR_OTHERS = Refusal("this kind of model has none", telling=False)
EVAL, DERIVE = "symrel eval", "symrel derive"
BOUNDS, SIMULATE = "symrel bounds MODEL --at T", "symrel simulate"


def unless(reason: str | None, form: F, *instead: str) -> F | Refusal:
    """The form, unless a hypothesis has given a reason against it."""
    return Refusal(reason, instead) if reason else form


def _no_formula(form: object, question: Question) -> Derived:
    raise Refusal(f"under these laws {question.quantity} has no closed form", (EVAL,)).error()


def _no_number(form: object, question: Question, at: Value | None) -> Computed:
    raise Refusal(f"{question.quantity} is a formula here, not a number", (DERIVE,)).error()


class Admitted(NamedTuple):
    """A method whose hypotheses hold, bound to the form and the question."""

    derive: Callable[[], Derived]
    compute: Callable[[Value | None], Computed]


@dataclass(frozen=True)
class Method(Generic[F]):
    """`admit` asks a model for the form that the method works on, and checks the hypotheses.

    `compute` gets a form with no symbol left, and t, or s for a transform.
    """

    admit: Callable[[Model, Question], F | Refusal]
    derive: Callable[[F, Question], Derived] = _no_formula
    compute: Callable[[F, Question, Value | None], Computed] = _no_number

    def __call__(self, model: Model, question: Question) -> Admitted | Refusal:
        if isinstance(form := self.admit(model, question), Refusal):
            return form
        return Admitted(partial(self.derive, form, question), partial(self.compute, form, question))


AnyMethod: TypeAlias = Callable[[Model, Question], Admitted | Refusal]


class Solver(Protocol):
    """All the methods together, for one that reduces its question to others."""

    def __hash__(self) -> int: ...

    def derive(self, model: Model, question: Question) -> Derived: ...

    def compute(self, model: Model, question: Question, at: Value | None = None) -> Computed: ...


def first_answer(
    methods: Iterable[AnyMethod],
    model: Model,
    question: Question,
    ask: Callable[[Admitted], T],
    advice: Callable[[Iterable[str]], tuple[str, ...]] = tuple,
) -> T:
    """What `ask` gets from the first method whose hypotheses hold and whose limits suffice.

    Failing that, `advice` makes what the methods suggest into what would work for this model.
    """
    refusals, limit = list[Refusal](), ""
    for method in methods:
        try:
            if isinstance(found := method(model, question), Admitted):
                return ask(found)
            refusals.append(found)
        except PassedOnError:
            continue
        except LimitError as error:
            limit = limit or str(error)
        except NoMethodError as error:
            if limit:  # an earlier method has the answer, past its limit
                continue
            if not isinstance(error.__cause__, _RefusedError):
                raise
            reason, instead = (refusal := error.__cause__.args[0]).reason, refusal.instead
            raise Refusal(reason, advice(instead)).error() from None
    if limit:
        ways = [way for way in advice(()) if way.partition(" MODEL")[0] not in limit]
        raise LimitError(limit + f" Or try: {'; or '.join(ways)}" * bool(ways))
    told = [refusal for refusal in refusals if refusal.telling] or [FOR_OTHERS]
    because = "; ".join(dict.fromkeys(refusal.reason for refusal in told))
    instead = advice(dict.fromkeys(way for refusal in told for way in refusal.instead))
    raise Refusal(f"no exact {question.quantity}: {because}", instead).error()


def no_periods(quantity: str) -> NoMethodError:
    return NoMethodError(
        f"in the long run the system stays {'up' if quantity == 'mean_down_time' else 'down'} for "
        f"good, so it has no {quantity}. The mean time to its first failure is mttf."
    )
