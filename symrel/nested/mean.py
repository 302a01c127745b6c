"""The mean unavailability of any model with states: its total time down, over t."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from symrel import algebra
from symrel.algebra.balls import scaled, to_ball
from symrel.method.protocol import SIMULATE, Computed, Derived, Method, Question, Refusal, Solver
from symrel.model.arithmetic import Value, normal
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.mission import Mission
from symrel.model.rules import Reward, make, variable
from symrel.process.build import has_rules

_TOTAL = Question("total_reward", reward="the time down")


def _admit(model: Model, question: Question) -> Model | Refusal:
    if not has_rules(model):
        return Refusal(
            "under a demand the mean over a period is steady_unavailability", (SIMULATE,)
        )
    down = make("not", variable("up"))
    return model._replace(rewards=((_TOTAL.reward, Reward(down, down)),))


def _compute(solver: Solver, model: Model, question: Question, at: Value | None) -> Computed:
    if not at:
        return solver.compute(model, Question("unavailability"), at)
    found = solver.compute(model, _TOTAL, at)
    if not callable(total := found.value):
        return replace(found, value=normal(total / at))
    if found.is_estimate:
        return replace(found, value=lambda bits: total(bits) / to_ball(at))
    return replace(found, value=scaled(total, 1 / at))


def _derive(solver: Solver, model: Model, question: Question) -> Derived:
    found, mission = solver.derive(model, _TOTAL), as_written(model, Mission)
    span = mission.ends[-1] if mission else algebra.t
    return replace(found, form=replace(found.form, body=found.form.body / span), rational=None)


def mean_by(solver: Solver) -> Method[Model]:
    return Method(_admit, partial(_derive, solver), partial(_compute, solver))
