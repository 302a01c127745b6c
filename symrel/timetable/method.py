"""Chances and rewards at a time, under proof tests and in a mission."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import arb

from symrel import timetable
from symrel.algebra.balls import FewerDigits, is_accurate, sharpen, to_ball
from symrel.budget import beyond, limit
from symrel.markov.build import scope_of
from symrel.method.names import OF_DOWN, REWARDS, TIMED
from symrel.method.protocol import FOR_OTHERS, Computed, Derived, Method, Question, Refusal
from symrel.model.arithmetic import Value, sign, to_float
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import as_written, components_of, is_timetabled
from symrel.model.mission import Mission
from symrel.result import Step
from symrel.timetable.dense import Matrices
from symrel.timetable.form import Timetable, timetable_of

_QUICK = 3e8  # below this much work, dense matrices are done before scipy has loaded
_STEP = Step(
    "Between two instants the chances of the states move by the exponential of the generator. "
    "At an instant, each event that is due moves them at once."
)


class _Form(NamedTuple):
    table: Timetable
    end: Value | None  # of a mission


def _admit(model: Model, question: Question) -> _Form | Refusal:
    quantity, mission = question.quantity, as_written(model, Mission)
    if quantity not in (*TIMED, "density"):
        reason = "a mission ends with its last phase, so it has no mean life and no long run"
        return Refusal(reason, ("symrel eval MODEL unreliability",)) if mission else FOR_OTHERS
    chances = (c.failure_probability for c in components_of(model).values())
    if not is_timetabled(model) or any(isinstance(x, Curve) for x in chances):
        return FOR_OTHERS
    until_failure, reward = scope_of(question)
    if (table := timetable_of(model, until_failure or quantity == "density", reward)) is None:
        reason = "the phases' ends and a law that is not of phase type make two clocks at once"
        return Refusal(reason, ("symrel simulate",)) if mission else FOR_OTHERS
    # The system is judged after all the events of an instant, and here it would be after each.
    if table.graph.failed is not None and table.graph.rules.is_users and table.jumps_down:
        return FOR_OTHERS
    return _Form(table, mission and mission.ends[-1])


def _reward(table: Timetable, quantity: str) -> list[Value]:
    if quantity in REWARDS:
        return table.values(table.reward or 0)
    if quantity == "density":
        return [
            row.get(-1 if table.graph.failed is None else table.graph.failed, Fraction(0))
            for row in table.rates
        ]
    return [Fraction(is_down == (quantity in OF_DOWN)) for is_down in table.is_down]


def compute(form: _Form, question: Question, at: Value | None) -> Computed:
    assert at is not None
    table, is_total = form.table, question.quantity == "total_reward"
    reward, route = _reward(table, question.quantity), table.route(at)
    notes = table.notes
    if question.quantity == "density" and table.jumps_down:
        notes += ("failures at the instant that a phase begins are not in the density",)
    if not any(reward):
        return Computed(Fraction(0), f"{table.name}, none of which counts", notes=notes)
    ticks = [*route.lead, *route.cycle, *route.rest]
    doublings = math.log2(2 + table.fastest * min(to_float(at), 1e300))
    products = (
        len({tick.wait for tick in ticks}) * (doublings + 20) + 2 * len(route.cycle) + doublings
    )
    dense, ways = 20 * len(table) ** 3 * products, ["matrix exponentials in ball arithmetic"]

    def in_balls() -> arb:
        last = Matrices(table, reward if is_total else None).after(route).entries()
        return (
            last[-1]
            if is_total
            else sum((x * to_ball(r) for x, r in zip(last, reward, strict=True)), arb(0))
        )

    @cache
    def in_floats() -> arb | None:
        is_better = dense > _QUICK and timetable.sparse.work_of(table, route) < dense
        if not (is_better and all(sign(x) != -1 for x in set(reward))):
            return None
        return timetable.sparse.expectation(table, route, reward, is_total)

    def enclose(bits: int) -> arb:
        ways.append("uniformisation with a proved error bound")
        if (found := in_floats()) is not None and is_accurate(found, bits):
            return found
        if dense > limit("work"):
            what = f"following {len(table):,} states to this time and these digits"
            raise FewerDigits.or_just(beyond("work", what, "Try symrel simulate."), found)
        ways.append(ways[0])
        return sharpen(in_balls, int(doublings))(bits)

    return Computed(enclose, lambda: f"{table.name}, {ways[-1]}", (_STEP,), notes=notes)


def derive(form: _Form, question: Question) -> Derived:
    table, quantity = form.table, question.quantity
    is_total, is_risk = quantity == "total_reward", quantity == "unreliability"
    reward = _reward(table, "reliability" if is_risk else quantity)
    if form.end is None:
        found = timetable.formulas.in_time(table, reward, is_total)
    else:
        found = timetable.formulas.at_the_end(table, reward, form.end, is_total)
    found = replace(found, body=1 - found.body) if is_risk else found
    return Derived(found, f"{table.name}; exact Laplace inversion", (_STEP,), notes=table.notes)


BY_TIMETABLE = Method(_admit, derive, compute)
