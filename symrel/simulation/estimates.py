"""Monte Carlo estimates of the quantities."""

from __future__ import annotations

import math
import secrets
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.special import comb

from symrel.budget import in_force, limit, require
from symrel.errors import InputError, NoMethodError
from symrel.method import numbers
from symrel.method.names import (
    AT_A_TIME,
    FIRST_FAILURE,
    OF_DOWN,
    REWARDS,
    SHORTFALLS,
    family,
)
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, all_values, numeric
from symrel.model.forms import with_own_repairers
from symrel.result import Estimate, Grade
from symrel.simulation import intervals, long_run, questions
from symrel.simulation.earnings import Earnings
from symrel.simulation.readings import reading_of
from symrel.simulation.runs import BY_RUN, Batch, Wanted, run

# Batches depend on the model alone, so every executor gives the same result.
_MOST_RUNS, _MOST_CELLS = 20_000, 1_000_000


def estimate(
    model: Model,
    quantity: str,
    label: str,
    t: ValueLike | Sequence[ValueLike] | np.ndarray | None,
    values: Settings | None,
    runs: int,
    seed: int | None,
    confidence: ValueLike,
    executor: Executor | None,
    progress: Callable[[float], object] | None,
    reward: str | None,
) -> Estimate | list[Estimate]:
    """As `symrel.simulate`."""
    questions.check_quantity(model, quantity, reward)
    runs = int(checks.whole("runs", checks.read("runs", runs), least=2))
    is_kept = not questions.is_timed(quantity)  # then every run's outcome stays in memory
    require("points", runs / (100 if is_kept else 10_000), f"{runs:,} runs")
    seed = (
        secrets.randbits(32)
        if seed is None
        else int(checks.whole("seed", checks.read("seed", seed)))
    )
    level = checks.read("confidence", confidence)
    if not (isinstance(level, Fraction) and 0 < level < 1):
        raise InputError(f"confidence: {checks.kind(level)} is not between 0 and 1")
    notes, known, model = model.notes, all_values(model, values or {}), numeric(model, values or {})
    t = t.tolist() if isinstance(t, np.ndarray) else t
    is_list = isinstance(t, list | tuple | range)
    given = list(t) if isinstance(t, list | tuple | range) else [] if t is None else [t]
    if is_list and not given:
        raise InputError("t: the list is empty")
    if is_list and not questions.is_timed(quantity):
        raise InputError(f"{quantity} has one value, so t cannot be a list")
    asked = questions.read_times(model, quantity, given, known)
    if family(quantity) == "pi_k" and (modified := with_own_repairers(model)) != model:
        model = modified
        notes += (f"{quantity} is defined with a repairer for each unit, so crews is left out",)

    earnings = Earnings(model, reward, quantity == "reward") if quantity in REWARDS else None
    questions.check_needs(model, quantity, earnings)

    sample = partial(
        _sample, model, runs, seed, executor, progress, (reward,) if earnings else None
    )
    named = partial(_estimate, quantity, label, reward, runs=runs, seed=seed, level=float(level))
    if earnings and quantity == "reward_to_failure":
        return named(earnings.to_failure(sample("earned", []), float(level)), None, notes=notes)
    if quantity in ("mttf", "variance"):
        of = intervals.mean if quantity == "mttf" else intervals.variance
        return named(of(sample("lives", []), float(level)), None, notes=notes)
    if not questions.is_timed(quantity):
        scales = reading_of(model).paces()
        length, averages = long_run.settled_runs(
            scales, max(asked, default=0), lambda length: sample("averages", [length])
        )
        measure = long_run.Measure(scales, float(length), averages, float(level))
        notes += (
            f"{quantity} is from the second half of runs of length {numbers.point_text(length)}",
        )
        if any(scale.is_open for scale in scales):
            notes += ("the interval holds only if nothing in the model is slower than those runs",)
        mean = measure.earned(*earnings.range) if earnings else _long_run(model, quantity, measure)
        return named(mean, None, notes=notes)

    wanted: Wanted = (
        "failed" if quantity in FIRST_FAILURE else "down" if quantity in AT_A_TIME else "failures"
    )
    found, distinct = {}, sorted(set(asked))
    if earnings:
        require("points", runs * len(distinct) / 200, f"{runs:,} runs at each of these times")
        is_sum = quantity == "total_reward"
        for time, seen in zip(
            distinct, sample("sums" if is_sum else "rates", distinct).T, strict=True
        ):
            found[time] = (
                earnings.up_to(float(time), seen, float(level))
                if is_sum
                else earnings.at_an_instant(seen, float(level))
            )
    else:
        # A formula of time needs runs of its own for each time.
        for times in [[x] for x in distinct] if questions.has_curves(model) else [distinct]:
            for time, seen in zip(times, sample(wanted, times), strict=True):
                found[time] = _at_a_time(quantity, seen, runs, float(level))
    answers = [
        named(found[x], None if t is None else numbers.point_text(x), notes=notes) for x in asked
    ]
    return answers if is_list else answers[0]


def _sample(
    model: Model,
    runs: int,
    seed: int,
    executor: Executor | None,
    progress: Callable[[float], object] | None,
    reward: tuple[str | None] | None,
    wanted: Wanted,
    times: Sequence[Value],
) -> np.ndarray:
    """What `run` gives for one batch, for all the runs."""
    units = reading_of(model).dynamics.size()
    require(
        "work", runs * (units + len(times)) * 10, f"{runs:,} runs of this size", "Try fewer runs."
    )
    size = max(min(_MOST_RUNS, _MOST_CELLS // (units + len(times) + 1)), 1)
    sizes = [min(size, runs - done) for done in range(0, runs, size)]
    seeds = np.random.SeedSequence(seed).spawn(len(sizes))
    share, limits = limit("work") * sizes[0] / runs, in_force()
    batches = [
        Batch(model, tuple(times), wanted, n, own, share, limits, reward)
        for n, own in zip(sizes, seeds, strict=True)
    ]
    parts, is_by_run = list[np.ndarray](), wanted in BY_RUN
    for done, part in enumerate((executor.map if executor else map)(run, batches), start=1):
        parts.append(part if is_by_run or not parts else parts.pop() + part)
        if progress:
            progress(done / len(batches))
    return np.concatenate(parts)


def _at_a_time(
    quantity: str, seen: np.integer | Counter[int], runs: int, level: float
) -> intervals.Interval:
    if not isinstance(seen, Counter):
        return intervals.proportion(int(seen if quantity in OF_DOWN else runs - seen), runs, level)
    failures, counts = np.array(sorted(seen.items())).T
    samples = comb(failures, int(quantity.removeprefix("pi_")))
    if samples.max() > 1e280:
        raise NoMethodError(f"{quantity} is too large to simulate in floats.")
    return intervals.mean(samples, level, counts=counts)


def _long_run(model: Model, quantity: str, measure: long_run.Measure) -> intervals.Interval:
    if quantity in ("mean_up_time", "mean_down_time"):
        return measure.mean_period(is_down=quantity in OF_DOWN)
    demand = reading_of(model).demand
    steps = demand.steps if demand and quantity in SHORTFALLS else [(1, 0)]
    if quantity == "eens":
        value, lower, upper = measure.unserved(float(max(level for _, level in steps)))
    elif quantity in ("failure_frequency", "lolf"):
        value, lower, upper = measure.frequency()
    else:
        value, lower, upper = measure.share_down()
    if quantity == "steady_availability":
        return 1 - value, 1 - upper, 1 - lower
    period = float(sum(duration for duration, _ in steps))
    return period * value, period * lower, period * upper


def _estimate(
    quantity: str,
    label: str,
    reward: str | None,
    interval: intervals.Interval,
    at: str | None,
    runs: int,
    seed: int,
    level: float,
    notes: tuple[str, ...],
) -> Estimate:
    value, lower, upper = map(float, interval)
    if math.isnan(value):
        raise NoMethodError(f"no run saw such a period, so there is no estimate of {quantity}.")
    # Two digits of the interval's width are all that mean anything.
    widths = upper - lower, value - lower, upper - value, abs(value)
    width = next((x for x in widths if 0 < x < math.inf), 1.0)
    place = Decimal(1).scaleb(math.floor(math.log10(width)) - 1)

    def text(x: float, rounding: str) -> str:
        if x in (0, 1, math.inf, -math.inf):
            return f"{x + 0:g}"
        rounded = Decimal(x).quantize(place, rounding, Context(prec=400))
        return (
            format(rounded, "f" if 1 <= abs(x) < 1e6 else "g").replace("e+", "e")
            if rounded
            else "0"
        )

    return Estimate(
        quantity=quantity,
        label=label if at else label.replace("(t)", ""),
        component=reward,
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
