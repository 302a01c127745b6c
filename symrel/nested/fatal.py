"""Barlow and Proschan's importance in a dynamic tree: the chance of a tie between event and top."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from symrel import algebra, dynamic
from symrel.lazy import sympy
from symrel.method.protocol import FOR_OTHERS, Computed, Derived, Method, Question, Refusal, Solver
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.system import System

_IN_THE_END = Question("steady_unavailability")
_EARLY = "it fails only at the start"


def _admit(model: Model, question: Question) -> Model | Refusal | None:
    if (tree := as_written(model, System)) is None or not tree.structure.is_dynamic:
        return FOR_OTHERS
    units = dict(tree.components)
    unit = units[str(question.part)]
    if unit.count != 1 or not all(map(dynamic.is_simple, units.values())):
        reason = "in a dynamic tree barlow_proschan needs single Erlang lives, and no repair"
        raise Refusal(reason, ("symrel sensitivity",)).error()
    is_early = unit.life is None or unit.initially == "failed"
    return None if is_early else dynamic.whole_part(tree, str(question.part))


def _compute(solver: Solver, tie: Model | None, question: Question, at: Value | None) -> Computed:
    return solver.compute(tie, _IN_THE_END) if tie else Computed(Fraction(0), _EARLY)


def _derive(solver: Solver, tie: Model | None, question: Question) -> Derived:
    return (
        solver.derive(tie, _IN_THE_END)
        if tie
        else Derived(algebra.ClosedForm(sympy.S.Zero), _EARLY, ())
    )


def fatal_by(solver: Solver) -> Method[Model | None]:
    return Method(_admit, partial(_derive, solver), partial(_compute, solver))
