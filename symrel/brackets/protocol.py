"""What a bounding method is asked, and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic

from flint import arb

from symrel.errors import NoMethodError
from symrel.method.protocol import F, Refusal
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.result import Grade


@dataclass(frozen=True, kw_only=True)
class Ends:
    """Bounds on the unreliability, as fractions or balls. They may reach past 0 and 1.

    A one-sided method leaves out the other end. A numerical one has widened them by its error.
    """

    method: str
    lower: arb | Fraction = Fraction(0)
    upper: arb | Fraction = Fraction(1)
    grade: Grade = Grade.CERTIFIED
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bound(Generic[F]):
    """A bounding method. It sees models with no symbol left, and works at the working precision.

    The time is None only if all probabilities are fixed; a method for rates is made `timed`.
    `bracket` may raise `LimitError`, or `NoMethodError` for a hypothesis found broken on the way.
    One with further terms has `narrowed`, which goes on until the ends are `width` apart.
    """

    admit: Callable[[Model], F | Refusal]
    bracket: Callable[[F, Value | None], Ends]
    narrowed: Callable[[F, Value, Value], Ends] | None = None

    def __call__(self, model: Model, time: Value | None, width: Value | None) -> Ends:
        if isinstance(form := self.admit(model), Refusal):
            raise NoMethodError(form.reason)
        if width is not None and time is not None and self.narrowed:
            return self.narrowed(form, time, width)
        return self.bracket(form, time)


def timed(bracket: Callable[[F, Value], Ends]) -> Callable[[F, Value | None], Ends]:
    def checked(form: F, time: Value | None) -> Ends:
        if time is None:
            raise NoMethodError("it needs failure rates, and all probabilities are fixed")
        return bracket(form, time)

    return checked
