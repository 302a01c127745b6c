"""Monte Carlo estimates of the quantities."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import comb

from symrel.budget import limit, require
from symrel.errors import InputError, NoMethodError, quoted, suggestion
from symrel.model import values as checks
from symrel.model.base import Model, all_values, numeric
from symrel.model.component import Curve
from symrel.quantities import numbers
from symrel.quantities.independent import as_assembly
from symrel.quantities.table import (
    AT_A_TIME,
    FIRST_FAILURE,
    LONG_RUN,
    OF_DOWN,
    QUANTITIES,
    SHORTFALLS,
    family,
)
from symrel.result import Estimate, Grade
from symrel.simulation import intervals
from symrel.simulation.runs import Batch, Record, run

SIMULATED = (*AT_A_TIME, "mttf", "variance", "pi_k", *LONG_RUN, *SHORTFALLS)

# Batches depend on the model alone, so every executor gives the same result.
_MOST_RUNS, _MOST_CELLS = 20_000, 1_000_000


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
    progress: Callable[[int], object] | None = None,
) -> Any:
    """An `Estimate`; or if `t` is a list, one for each time, all from the same runs.

    For a long-run quantity `t` is the length of a run, whose second half is averaged. `progress`
    is called with the number of runs in each finished batch.

    >>> import symrel as sr
    >>> safe = sr.Group(needed=1, spares=5, failure_rate="1e-6", repair_rate=1)
    >>> found = simulate(safe, t=100, runs=1000, seed=1)
    >>> print(found, found.upper)
    0 0.0037
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a model, found {checks.kind(model)}")
    _check_quantity(model, quantity)
    runs = int(checks.whole("runs", checks.read("runs", runs), least=2))
    require("points", runs / 1000, f"{runs:,} runs")
    seed = (
        secrets.randbits(32)
        if seed is None
        else int(checks.whole("seed", checks.read("seed", seed)))
    )
    level = checks.read("confidence", confidence)
    if not (isinstance(level, Fraction) and 0 < level < 1):
        raise InputError(f"confidence: {checks.kind(level)} is not between 0 and 1")
    notes, known, model = model.notes, all_values(model, values or {}), numeric(model, values or {})
    is_list = isinstance(t, list | tuple)
    asked = _times(model, quantity, list(t) if is_list else [] if t is None else [t], known)
    if family(quantity) == "pi_k" and as_assembly(model):
        model = model._replace(crews=None)

    # Formulas of time, and long-run averages, need runs of their own for each time.
    is_apart = quantity in (*LONG_RUN, *SHORTFALLS) or _has_curves(model)
    found = {}
    for times in [[x] for x in dict.fromkeys(asked)] if is_apart else [sorted(set(asked))]:
        record = _record(model, quantity, times, runs, seed, executor, progress)
        for k, time in enumerate(times or [None]):
            interval = _interval(model, quantity, record, k, float(time or 0), float(level))
            at = None if time is None or t is None else numbers.point_text(time)
            found[time] = _estimate(quantity, interval, at, runs, seed, float(level), notes)
    answers = [found[time] for time in asked or [None]]
    return answers if is_list else answers[0]


def _has_curves(model: Model) -> bool:
    chances = (c.failure_probability for _, c in getattr(model, "components", ()))
    return any(isinstance(chance, Curve) and chance.is_timed for chance in chances)


def _check_quantity(model: Model, quantity: str) -> None:
    if quantity not in QUANTITIES or quantity == "pi_k":
        raise InputError(
            f"there is no quantity {quoted(quantity)}. {suggestion(quantity, SIMULATED)}"
        )
    if family(quantity) not in SIMULATED:
        raise NoMethodError(f"{quantity} is not simulated. Try: symrel eval")
    if quantity in SHORTFALLS and not hasattr(model, "demand"):
        raise NoMethodError(f"{quantity} needs a [demand].")
    if _has_curves(model) and quantity not in ("availability", "unavailability"):
        raise NoMethodError(
            "an event has a formula for its probability, so only unavailability is known."
        )


def _times(model: Any, quantity: str, given: list[Any], known: Any) -> list[Any]:
    demand = getattr(model, "demand", None)
    end = sum(time for time, _ in demand.steps) if demand and not demand.periodic else math.inf
    if end < math.inf and not QUANTITIES[quantity].is_timed:
        raise NoMethodError(f"a simulated {quantity} needs a periodic demand.")
    if quantity in ("mttf", "variance"):
        if given:
            raise InputError(f"{quantity} does not depend on t")
        return []
    if not given and not (model.is_static and quantity in AT_A_TIME):
        what = "a time" if QUANTITIES[quantity].is_timed else "the length of a run"
        raise InputError(f"{quantity} needs {what}: give --at T (in Python: t=)")
    times = [numbers.read_point("time", x, model, known) for x in given or [0]]
    if max(times) > end:
        raise InputError(f"the time {max(times)} is past the end of the demand, at {end}")
    return times if QUANTITIES[quantity].is_timed else [checks.positive("time", x) for x in times]


def _record(
    model: Any,
    quantity: str,
    times: Sequence[Any],
    runs: int,
    seed: int,
    executor: Any,
    progress: Any,
) -> Record:
    units = sum(int(c.count * (c.spares + 1)) for _, c in getattr(model, "components", ()))
    units += int((getattr(model, "needed", 0) or 0) + getattr(model, "spares", 0))
    require("points", runs * len(times) / 1000, f"{runs:,} runs at {len(times):,} times")
    size = max(min(_MOST_RUNS, _MOST_CELLS // (units + len(times) + 1)), 1)
    sizes = [min(size, runs - done) for done in range(0, runs, size)]
    seeds = np.random.SeedSequence(seed).spawn(len(sizes))
    share = limit("work") * sizes[0] / runs
    batches = [
        Batch(model, tuple(times), quantity not in FIRST_FAILURE, n, own, share)
        for n, own in zip(sizes, seeds, strict=True)
    ]
    records = []
    for n, record in zip(sizes, (executor.map if executor else map)(run, batches), strict=True):
        records.append(record)
        if progress:
            progress(n)
    return Record(*map(np.concatenate, zip(*records, strict=True)))


def _interval(
    model: Any, quantity: str, record: Record, k: int, time: float, level: float
) -> intervals.Interval:
    first = record.first_failure
    if quantity in AT_A_TIME:
        down = first <= time if quantity in FIRST_FAILURE else record.is_down[:, k]
        return intervals.proportion(int((down == (quantity in OF_DOWN)).sum()), len(down), level)
    if quantity == "mttf" or (quantity == "variance" and first.max() == math.inf):
        return intervals.mean(first, level)
    if quantity == "variance":
        return intervals.mean((first - first.mean()) ** 2 * len(first) / (len(first) - 1), level)
    if family(quantity) == "pi_k":
        return intervals.mean(comb(record.failures[:, k], int(quantity[3:])), level)
    down, failures, unserved = (record.totals / (time / 2)).T
    if quantity in ("mean_up_time", "mean_down_time"):
        return intervals.ratio(down if quantity in OF_DOWN else 1 - down, failures, level)
    if quantity in SHORTFALLS:
        period = float(sum(duration for duration, _ in model.demand.steps))
        samples, most = {
            "lole": (down, period),
            "lolf": (failures, math.inf),
            "eens": (unserved, math.inf),
        }[quantity]
        return intervals.mean(samples * period, level, most)
    if quantity == "failure_frequency":
        return intervals.mean(failures, level)
    value, lower, upper = intervals.mean(down, level, 1.0)
    return (value, lower, upper) if quantity in OF_DOWN else (1 - value, 1 - upper, 1 - lower)


def _estimate(
    quantity: str,
    interval: intervals.Interval,
    at: str | None,
    runs: int,
    seed: int,
    level: float,
    notes: tuple[str, ...],
) -> Estimate:
    value, lower, upper = interval
    if math.isnan(value):
        raise NoMethodError(f"no run saw such a period, so there is no estimate of {quantity}.")
    # Two digits of the interval's width are all that mean anything.
    width = next((x for x in (upper - lower, value) if 0 < x < math.inf), 1.0)
    place = Decimal(10) ** (math.floor(math.log10(width)) - 1)

    def text(x: float, rounding: str) -> str:
        if x in (0, 1, math.inf):
            return f"{x:g}"
        return format(Decimal(x).quantize(place, rounding), "g").replace("e+", "e")

    if not QUANTITIES[quantity].is_timed and at:
        notes += (
            f"from the second half of runs of length {at}; any bias from the start is left out",
        )
    label = QUANTITIES[quantity].label
    return Estimate(
        quantity=quantity,
        label=label if at else label.replace("(t)", ""),
        grade=Grade.SIMULATED,
        method=f"{runs:,} runs, seed {seed}, {100 * level:g}% confidence",
        notes=notes,
        text=text(value, ROUND_HALF_EVEN),
        digits=15,
        at=at,
        lower=text(lower, ROUND_FLOOR),
        upper=text(upper, ROUND_CEILING),
        confidence=level,
        runs=runs,
        seed=seed,
    )
