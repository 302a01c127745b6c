"""The public functions that find a design, or an estimate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from symrel import allocation, simulation
from symrel.errors import InputError, NoMethodError, quoted, suggestion
from symrel.method.names import SIMULATED
from symrel.model import values as checks
from symrel.model.allocation import Allocation
from symrel.model.base import Model
from symrel.model.forms import form_of, require_system
from symrel.quantities.choice import SOLVER
from symrel.quantities.table import QUANTITIES
from symrel.result.design import Design


def allocate(
    model: Model,
    t: Any = None,
    values: Mapping[Any, Any] | None = None,
    *,
    limits: Mapping[str, Any] | None = None,
    target: Any = None,
    minimize: str | None = None,
    method: str = "exact",
    front: int | str = 0,
    digits: int = 12,
    progress: Callable[[float], object] | None = None,
) -> Design:
    """The most reliable design within the limits; or the cheapest that reaches a `target`.

    `t` and `limits` override the model's. `minimize` names what is to be cheap, by default "cost"
    or else the first resource. `front` is the most points of each front to find, or "all".

    >>> import symrel as sr
    >>> pump = {"options": [{"reliability": 0.9, "cost": 2}, {"reliability": 0.99, "cost": 5}]}
    >>> valve = {"options": [{"reliability": 0.95, "cost": 1}]}
    >>> found = allocate(sr.Allocation([pump, valve], limits={"cost": 9}))
    >>> print(found.reliability, [stage.units for stage in found.stages])
    0.998875125 [{'1': 3}, {'1': 3}]
    """
    if (problem := form_of(model, Allocation)) is None:
        if isinstance(model, Model):
            raise NoMethodError("allocate needs an [allocation]. For this model try: symrel eval")
        raise InputError(f"expected an Allocation, found {checks.kind(model)}")
    return allocation.best_design(
        SOLVER, problem, t, values, limits, target, minimize, method, front, digits, progress
    )


def simulate(
    model: Model,
    quantity: str = "unreliability",
    t: Any = None,
    values: Mapping[Any, Any] | None = None,
    *,
    runs: int = 100_000,
    seed: int | None = None,
    confidence: Any = 0.95,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> Any:
    """An `Estimate`; or if `t` is a list, one for each time, all from the same runs.

    For a long-run quantity `t` is optional, and is the least length of a run. `progress` is called
    with the share of the present set of runs that is done.

    >>> import symrel as sr
    >>> safe = sr.Group(needed=1, spares=5, failure_rate="1e-6", repair_rate=1)
    >>> found = simulate(safe, t=100, runs=1000, seed=1)
    >>> print(found, found.upper)
    0 0.0037
    """
    require_system(model)
    if quantity not in QUANTITIES or quantity == "pi_k":
        hint = suggestion(quantity, SIMULATED)
        raise InputError(f"there is no quantity {quoted(quantity)}. {hint}")
    label = QUANTITIES[quantity].label
    return simulation.estimate(
        model, quantity, label, t, values, runs, seed, confidence, executor, progress
    )
