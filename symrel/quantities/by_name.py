"""The result of a quantity given by its name, and the names that suit a model."""

from __future__ import annotations

from collections.abc import Iterable

from symrel.budget import require
from symrel.errors import InputError, quoted, suggestion
from symrel.method.names import FLOW_RATES, REWARDS, SHORTFALLS
from symrel.method.protocol import Question
from symrel.model import values
from symrel.model.arithmetic import Value, ValueLike, normal, sign
from symrel.model.assembly import Assembly, Equipment
from symrel.model.base import Model, all_values
from symrel.model.flow import FlowSystem
from symrel.model.forms import (
    as_written,
    form_of,
    has_curves,
    laws_of,
    require_assembly,
    require_system,
    safety_keys,
    with_size,
)
from symrel.model.group import Group
from symrel.model.laws import is_finite
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.system import System
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES


def results_for(
    model: Model,
    name: str,
    *,
    baseline: ValueLike | None = None,
    general_repair: bool = False,
    reward: str | None = None,
    level: ValueLike | None = None,
) -> Result | dict[str | int, Result]:
    """One result, or one for each component or order.

    An option goes only to the quantities that take it, so one call serves a list of names.
    """
    if name not in QUANTITIES:
        raise InputError(f"there is no quantity {quoted(name)}. {suggestion(name, QUANTITIES)}")
    if name.endswith("_k"):
        raise InputError(f"{name} needs a whole number k, 1 or more, as in {name[:-1]}2")
    if QUANTITIES[name].each:
        return {part: Result(model, Question(name, part=part)) for part in parts_of(model, name)}
    if name == "quantile":
        if level is None:
            raise InputError("quantile needs a level: give --level P (in Python: level=)")
        return Result(model, Question(name, level=read_level(level)))
    spares = None
    if name == "improvement" and baseline is not None:
        spares = values.whole("baseline", values.read("baseline", baseline))
    is_general = general_repair and name in FLOW_RATES
    return Result(
        model,
        Question(
            name, spares, general_repair=is_general, reward=reward if name in REWARDS else None
        ),
    )


def read_level(raw: ValueLike) -> Value:
    level = values.read("level", raw)
    if {sign(level), sign(normal(1 - level))} & {0, -1}:
        raise InputError(f"level: {values.kind(level)} is not above 0 and below 1. B10 is 0.1.")
    return level


def parts_of(model: Model, name: str) -> Iterable[str | int]:
    """The components or the orders, for a quantity that has a value for each."""
    model = with_size(model, all_values(model, {}))
    if name == "barlow_proschan" and as_written(model, Group):
        return ["unit"]
    components = (
        as_written(model, Equipment if name == "barlow_proschan" else Assembly)
        or require_assembly(model, name)
    ).components
    if QUANTITIES[name].each == "component":
        return [part for part, _ in components]
    size = sum(values.fixed("count", component.count) for _, component in components)
    require("points", size, f"the {name} of {size:,} units")
    return range(1, size + 1)


def usual_quantities(model: Model, closed_form: bool, has_time: bool = True) -> list[str]:
    """What a command reports when no quantity is named."""
    require_system(model)
    if form_of(model, FlowSystem):
        timed = ["unreliability", "stepwise_reliability"] * (has_time and not closed_form)
        return ["asymptotic_rate"] if closed_form else [*timed, *SHORTFALLS]
    if model.is_static:
        system = as_written(model, System)
        is_tree = system is not None and system.structure.failure
        return ["unavailability"] if is_tree else ["unreliability", "reliability"][closed_form:]
    if has_curves(model):
        return ["unavailability"]
    if as_written(model, Mission):
        return ["unreliability", "reliability"][closed_form:]
    if "test_interval" in safety_keys(model):
        return [*["unavailability"] * (has_time and not closed_form), "pfd", "pfh"]
    if rules := form_of(model, Process):
        if rules.down is None and model.rewards:
            return ["steady_reward"]
        recovers = True
    elif chain := form_of(model, MarkovChain):
        recovers = any(source in chain.down for source, _, _ in chain.transitions)
    else:
        recovers = any(role == "repair" and is_finite(law) for _, role, law in laws_of(model))
    timed = ["reliability"] if closed_form else ["unreliability", "reliability"] * has_time
    found = ["mttf", *timed] if closed_form else [*timed, "mttf"]
    return found + ["steady_unavailability"] * recovers
