"""Kodama's Model I with a symbolic number of spares."""

from __future__ import annotations

from symrel.model.arithmetic import Value, names
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.model.laws import Exponential, is_finite
from symrel.method import Computed, Derived, Question
from symrel.result import Step


def obstacle(model: Model, question: Question) -> str | None:
    if not isinstance(model, Group) or model.failure_rates is not None:
        return ""
    sizes = (model.needed, model.spares, model.failed, model.crews or 0)
    laws = (model.life, model.repair or model.life)
    repaired = is_finite(model.repair) and model.crews != 0
    applies = (
        any(map(names, sizes))
        and all(isinstance(law, Exponential) for law in laws)
        and is_finite(model.life)
        and model.undetected == 0
        and (not repaired or (model.detection == "all" and question.quantity == "mttf"))
    )
    return None if applies else ""


def derive(model: Model, question: Question) -> Derived:
    import sympy

    from symrel.algebra.closed_form import ClosedForm
    from symrel.markov.symbolic_size import group_rates, mean_time_sum, unrepaired_sum

    assert isinstance(model, Group)
    up, down = group_rates(model)
    spares, start, k = sympy.S(model.spares), sympy.S(model.failed), sympy.Dummy("k")
    rates = Step("With k units down, the rates are:", (("lambda_k", up(k)), ("mu_k", down(k))))
    if question.quantity == "mttf":
        form = mean_time_sum(up, down if model.crews != 0 else lambda _: 0, spares, start)
        how = Step("Kodama's recurrence (3.32) is unrolled, and summed over the states passed.")
    else:
        found = unrepaired_sum(up, spares, start)
        form = ClosedForm(found if question.quantity == "reliability" else 1 - found)
        how = Step("The time to failure is a sum of exponential stays, split by partial fractions.")
    return Derived(form, "birth-death chain of symbolic size", (rates, how))


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    raise AssertionError("a model with numbers alone has no symbolic size")
