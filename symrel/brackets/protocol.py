"""What a bounding method is asked, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any, Protocol

from symrel.brackets.table import METHODS
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.result import Grade


@dataclass(frozen=True, kw_only=True)
class Ends:
    """Bounds on the unreliability, as fractions or balls. They may reach past 0 and 1.

    A one-sided method leaves out the other end. A numerical one has widened them by its error.
    """

    method: str
    lower: Any = Fraction(0)
    upper: Any = Fraction(1)
    grade: Grade = Grade.CERTIFIED
    notes: tuple[str, ...] = ()


class Method(Protocol):
    """Both functions get a model with no symbol left.

    A method with further terms also has `narrowed(model, time, width)`.
    """

    def obstacle(self, model: Model) -> str | None:
        """The hypothesis that the model breaks, or None."""

    def bracket(self, model: Model, time: Value | None) -> Ends:
        """At the working precision. `time` is None only if all probabilities are fixed.

        May raise `LimitError`, or `NoMethodError` for a hypothesis found broken on the way.
        """


def method_named(name: str) -> Method:
    module: Any = import_module(f"symrel.brackets.{METHODS[name]}")
    return module
