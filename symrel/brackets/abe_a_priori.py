"""The risk is below π_1, and so below Abe's a-priori bound on it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from symrel.brackets.protocol import Ends
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.moments import a_priori
from symrel.moments.hypotheses import crews_obstacle


def obstacle(model: Model) -> str | None:
    return a_priori.obstacle(model) or crews_obstacle(model)


def bracket(model: Any, time: Value) -> Ends:
    upper, theorem = a_priori.bound(model, 1, time) if time != 0 else (Fraction(0), "time 0")
    return Ends(method=theorem, upper=upper)
