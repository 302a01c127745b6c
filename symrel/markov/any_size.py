"""Kodama's Model I with a symbolic number of spares."""

from __future__ import annotations

from symrel import algebra, markov
from symrel.lazy import sympy
from symrel.method.protocol import (
    FOR_OTHERS,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import names
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, is_finite
from symrel.result import Step


def _admit(model: Model, question: Question) -> Group | Refusal:
    if (group := form_of(model, Group)) is None or group.failure_rates is not None:
        return FOR_OTHERS
    sizes = (group.needed, group.spares, group.failed, group.crews or 0)
    laws = (group.life, group.repair or group.life)
    repaired = is_finite(group.repair) and group.crews != 0
    applies = (
        any(map(names, sizes))
        and all(isinstance(law, Exponential) for law in laws)
        and is_finite(group.life)
        and group.undetected == 0
        and (not repaired or (group.detection == "all" and question.quantity == "mttf"))
    )
    return group if applies else FOR_OTHERS


def derive(model: Group, question: Question) -> Derived:
    up, down = markov.group_rates(model)
    spares, start, k = sympy.S(model.spares), sympy.S(model.failed), sympy.Dummy("k")
    rates = Step("With k units down, the rates are:", (("lambda_k", up(k)), ("mu_k", down(k))))
    if question.quantity == "mttf":
        form = markov.mean_time_sum(up, down if model.crews != 0 else lambda _: 0, spares, start)
        how = Step("Kodama's recurrence (3.32) is unrolled, and summed over the states passed.")
    else:
        found = markov.unrepaired_sum(up, spares, start)
        form = algebra.ClosedForm(found if question.quantity == "reliability" else 1 - found)
        how = Step("The time to failure is a sum of exponential stays, split by partial fractions.")
    return Derived(form, "birth-death chain of symbolic size", (rates, how))


OF_ANY_SIZE = Method(_admit, derive)
