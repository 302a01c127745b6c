"""The public functions that find a design, or an estimate."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, overload

from symrel import allocation, simulation
from symrel.errors import InputError, NoMethodError, quoted, suggestion
from symrel.method.names import SIMULATED
from symrel.method.protocol import Question
from symrel.model import values as checks
from symrel.model.allocation import Allocation
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model
from symrel.model.forms import form_of, require_system
from symrel.quantities.choice import SOLVER
from symrel.quantities.integrity import integrity_level
from symrel.quantities.table import QUANTITIES
from symrel.result import Estimate
from symrel.result.design import Design

if TYPE_CHECKING:
    import numpy as np


def allocate(
    model: Model,
    t: ValueLike | None = None,
    values: Settings | None = None,
    *,
    limits: Mapping[str, ValueLike | None] | None = None,
    target: ValueLike | None = None,
    minimize: str | None = None,
    method: str = "exact",
    front: int | str = 0,
    digits: int = 12,
    progress: Callable[[float], object] | None = None,
) -> Design:
    """Redundancy allocation: the most reliable design within the limits on its resources.

    With a `target` it is the cheapest design that reaches that reliability.

    Parameters
    ----------
    model : Allocation
        The stages in series, their options, and the limits.
    t : number or str, optional
        The mission time, in place of the model's.
    values : dict, optional
        Numbers for the model's symbols.
    limits : dict, optional
        Limits by resource, in place of the model's.
    target : number or str, optional
        The reliability to reach, above 0 and below 1.
    minimize : str, optional
        The resource to save under a `target`: by default "cost", or else the first.
    method : {"exact", "multiplier"}
        "exact" finds the optimum by dynamic programming. "multiplier" is Kodama's Lagrangian
        recurrence, which may miss it, and comes with its gap to the optimum.
    front : int or "all"
        The most points to find of each resource's Pareto front.
    digits : int
        Significant digits of the reliabilities.
    progress : callable, optional
        Called with the share of the fronts that is done.

    Returns
    -------
    Design
        The units of each stage, the reliability, and the resources used.

    Raises
    ------
    InputError
        If no design fits. The message names the limit that binds.
    NoMethodError
        If no design reaches the `target`.

    Examples
    --------
    >>> import symrel as sr
    >>> pump = {"options": [{"reliability": 0.9, "cost": 2}, {"reliability": 0.99, "cost": 5}]}
    >>> valve = {"options": [{"reliability": 0.95, "cost": 1}]}
    >>> found = sr.allocate(sr.Allocation([pump, valve], limits={"cost": 9}))
    >>> print(found.reliability, [stage.units for stage in found.stages])
    0.998875125 [{'1': 3}, {'1': 3}]

    References
    ----------
    Kodama, "On the reliability theory of the system with group redundancy", (5.3).
    """
    if (problem := form_of(model, Allocation)) is None:
        if isinstance(model, Model):
            raise NoMethodError("allocate needs an [allocation]. For this model try: symrel eval")
        raise InputError(f"expected an Allocation, found {checks.kind(model)}")
    return allocation.best_design(
        SOLVER, problem, t, values, limits, target, minimize, method, front, digits, progress
    )


@overload
def simulate(
    model: Model,
    quantity: str = ...,
    t: ValueLike | None = ...,
    values: Settings | None = ...,
    *,
    reward: str | None = ...,
    level: ValueLike | None = ...,
    runs: int = ...,
    seed: int | None = ...,
    confidence: ValueLike = ...,
    executor: Executor | None = ...,
    progress: Callable[[float], object] | None = ...,
) -> Estimate: ...
@overload
def simulate(
    model: Model,
    quantity: str = ...,
    t: Sequence[ValueLike] | np.ndarray = ...,
    values: Settings | None = ...,
    *,
    reward: str | None = ...,
    level: ValueLike | None = ...,
    runs: int = ...,
    seed: int | None = ...,
    confidence: ValueLike = ...,
    executor: Executor | None = ...,
    progress: Callable[[float], object] | None = ...,
) -> list[Estimate]: ...
def simulate(
    model: Model,
    quantity: str = "unreliability",
    t: ValueLike | Sequence[ValueLike] | np.ndarray | None = None,
    values: Settings | None = None,
    *,
    reward: str | None = None,
    level: ValueLike | None = None,
    runs: int = 100_000,
    seed: int | None = None,
    confidence: ValueLike = 0.95,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> Estimate | list[Estimate]:
    """A Monte Carlo estimate of a quantity, with its confidence interval.

    The simulator takes any laws, and shares no code with the formulas, so it can check them.
    Where failures are rare it forces them and splits the runs, and says so in the `method`.

    Parameters
    ----------
    model : Model
        The system.
    quantity : str
        Its name, such as "unreliability", "availability", "mttf" or "pfd".
    t : number, str or list, optional
        The time, or several that share the same runs. For a long-run quantity it is the least
        length of a run, and may be left out unless a process has too many states to list.
        For a `Mission` it is by default the end.
    values : dict, optional
        Numbers for the model's symbols.
    reward : str, optional
        For "reward", "total_reward", "steady_reward" and "reward_to_failure": which one, as for
        `symrel.steady_reward`. It may be left out if the model has only one.
    level : number, optional
        For "quantile": the share of systems that have failed by then.
    runs : int
        How many independent runs to make. Runs that split cost more, and may be fewer.
    seed : int, optional
        The same seed gives the same result. By default one is drawn, and reported.
    confidence : number
        The level of the interval, between 0 and 1.
    executor : concurrent.futures.Executor, optional
        Spreads the batches of runs over workers, without changing the result.
    progress : callable, optional
        Called with the share of the present set of runs that is done.

    Returns
    -------
    Estimate or list of Estimate
        A list if `t` is one.

    Raises
    ------
    NoMethodError
        If the quantity is not simulated, or no run is known to be long enough for the long run.
    LimitError
        If the runs would take more than the limit on work.

    Examples
    --------
    A risk that plain runs would never see:

    >>> import symrel as sr
    >>> safe = sr.Group(needed=1, spares=5, failure_rate="1e-6", repair_rate=1)
    >>> found = sr.simulate(safe, t=100, runs=10_000, seed=1, confidence=0.999)
    >>> print(f"{found:.0e}", sr.unreliability(safe).evaluate(100) in found)
    6e-34 True
    """
    require_system(model)
    if quantity not in QUANTITIES or quantity == "pi_k":
        hint = suggestion(quantity, SIMULATED)
        raise InputError(f"there is no quantity {quoted(quantity)}. {hint}")
    label = QUANTITIES[quantity].label
    found = simulation.estimate(
        model, quantity, label, t, values, runs, seed, confidence, executor, progress, reward, level
    )
    if isinstance(found, list):
        return found
    bands = integrity_level(Question(quantity), model, found.upper)
    return replace(found, notes=(*found.notes, *(f"the upper end is {x}" for x in bands)))
