"""The risk is below π_1, and so below Abe's a-priori bound on it."""

from __future__ import annotations

from fractions import Fraction

from symrel.brackets.protocol import Bound, Ends, timed
from symrel.method.protocol import Refusal, unless
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.moments import a_priori
from symrel.moments.hypotheses import crews_obstacle


def _admit(model: Model) -> Assembly | Refusal:
    units = a_priori.admit(model)
    return units if isinstance(units, Refusal) else unless(crews_obstacle(units), units)


def bracket(model: Assembly, time: Value) -> Ends:
    upper, theorem = a_priori.bound(model, 1, time) if time != 0 else (Fraction(0), "time 0")
    return Ends(method=theorem, upper=upper)


ABE_A_PRIORI = Bound(_admit, timed(bracket))
