"""Abe's a-priori bounds on π_k."""

from __future__ import annotations

from fractions import Fraction

from symrel.algebra.balls import sharpen
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.moments import a_priori
from symrel.independent.parts import as_assembly, assembly
from symrel.method import Computed, Derived, Question


def obstacle(model: Model, question: Question) -> str | None:
    return a_priori.obstacle(as_assembly(model) or model)


def derive(model: Model, question: Question) -> Derived:
    raise NoMethodError("which theorem applies depends on the values. Try: symrel eval")


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    units, k = assembly(model, question.quantity), int(question.quantity.rpartition("_")[2])
    if at == 0:
        return Computed(Fraction(0), "no failure has had time to happen")
    return Computed(
        sharpen(lambda: a_priori.bound(units, k, at)[0]), a_priori.bound(units, k, at)[1]
    )
