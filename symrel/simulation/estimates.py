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
    SIMULATED,
    family,
)
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, all_values, numeric
from symrel.model.component import Curve
from symrel.model.forms import components_of, form_of, with_own_repairers
from symrel.model.group import Group
from symrel.model.laws import is_finite
from symrel.model.process import Process
from symrel.result import Estimate, Grade
from symrel.simulation import intervals, long_run
from symrel.simulation.draws import Floats
from symrel.simulation.earnings import Earnings
from symrel.simulation.formulas import Range
from symrel.simulation.readings import reading_of
from symrel.simulation.runs import BY_RUN, Batch, Wanted, run
from symrel.simulation.starts import UNKNOWN_LENGTH

# Batches depend on the model alone, so every executor gives the same result.
_MOST_RUNS, _MOST_CELLS = 20_000, 1_000_000
_TO_FAILURE = ("mttf", "variance", "reward_to_failure")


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
    _check_quantity(model, quantity)
    if reward is not None and quantity not in REWARDS:
        raise InputError(f"a reward belongs to the quantities {', '.join(REWARDS)}")
    if not isinstance(reward, str | None):
        raise InputError(f"reward: expected a name, found {checks.kind(reward)}")
    runs = int(checks.whole("runs", checks.read("runs", runs), least=2))
    is_kept = not _is_timed(quantity)  # then every run's outcome stays in memory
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
    if is_list and not _is_timed(quantity):
        raise InputError(f"{quantity} has one value, so t cannot be a list")
    asked = _times(model, quantity, given, known)
    if family(quantity) == "pi_k" and (modified := with_own_repairers(model)) != model:
        model = modified
        notes += (f"{quantity} is defined with a repairer for each unit, so crews is left out",)

    earnings = Earnings(model, reward, quantity == "reward") if quantity in REWARDS else None
    _check_needs(model, quantity, earnings)

    sample = partial(_sample, model, runs, seed, executor, progress, earnings and (reward,))
    named = partial(_estimate, quantity, label, reward, runs=runs, seed=seed, level=float(level))
    if earnings and quantity == "reward_to_failure":
        least, most = (math.copysign(math.inf, x) if x else 0.0 for x in earnings.range())
        total = intervals.signed_mean(
            sample("earned", []), float(level), min(least, 0), max(most, 0)
        )
        if math.isnan(total[0]):
            raise NoMethodError(
                "the system may never fail, and may then both gain and lose. Try: steady_reward"
            )
        return named(total, None, notes=notes)
    if quantity in ("mttf", "variance"):
        of = intervals.mean if quantity == "mttf" else intervals.variance
        return named(of(sample("lives", []), float(level)), None, notes=notes)
    if not _is_timed(quantity):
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
        mean = (
            measure.earned(*earnings.range()) if earnings else _long_run(model, quantity, measure)
        )
        return named(mean, None, notes=notes)

    wanted: Wanted = (
        "failed" if quantity in FIRST_FAILURE else "down" if quantity in AT_A_TIME else "failures"
    )
    found, distinct = {}, sorted(set(asked))
    if earnings:
        require("points", runs * len(distinct) / 200, f"{runs:,} runs at each of these times")
        bounds, is_sum = earnings.range(), quantity == "total_reward"
        columns = sample("sums" if is_sum else "rates", distinct).T
        for time, column in zip(distinct, columns, strict=True):
            found[time] = _earned(column, float(time) if is_sum else None, bounds, float(level))
    else:
        # A formula of time needs runs of its own for each time.
        for times in [[x] for x in distinct] if _has_curves(model) else [distinct]:
            for time, seen in zip(times, sample(wanted, times), strict=True):
                found[time] = _at_a_time(quantity, seen, runs, float(level))
    answers = [
        named(found[x], None if t is None else numbers.point_text(x), notes=notes) for x in asked
    ]
    return answers if is_list else answers[0]


def _is_timed(quantity: str) -> bool:
    return family(quantity) in (*AT_A_TIME, "pi_k", "reward", "total_reward")


def _has_curves(model: Model) -> bool:
    chances = (c.failure_probability for c in components_of(model).values())
    return any(isinstance(chance, Curve) and chance.is_timed for chance in chances)


def _check_quantity(model: Model, quantity: str) -> None:
    if family(quantity) not in SIMULATED:
        raise NoMethodError(f"{quantity} is not simulated. Try: symrel eval")
    if quantity in SHORTFALLS and not reading_of(model).demand:
        raise NoMethodError(f"{quantity} needs a [demand].")
    if model.is_static and quantity in _TO_FAILURE:
        raise NoMethodError(f"all probabilities are fixed, so there is no {quantity}.")
    if _has_curves(model) and quantity not in ("availability", "unavailability"):
        raise NoMethodError(
            "an event has a formula for its probability, so only unavailability is known."
        )


def _check_needs(model: Model, quantity: str, earnings: Earnings | None) -> None:
    if (rules := form_of(model, Process)) and rules.down is None:
        names_up = earnings and "up" in earnings.named and "up" not in dict(rules.start)
        if not earnings or names_up or quantity == "reward_to_failure":
            raise InputError(
                "nothing says when the system is down. Give --down CONDITION (in Python: down=)."
            )
    group = form_of(model, Group)
    counts_units = earnings and quantity == "steady_reward" and earnings.named - {"up"}
    if counts_units and group and group.standby and group.life and not is_finite(group.life):
        raise NoMethodError(f"only the spares of this group fail, {UNKNOWN_LENGTH}")


def _times(
    model: Model, quantity: str, given: Sequence[ValueLike], known: dict[str, Value]
) -> list[Value]:
    demand = reading_of(model).demand
    end = sum(time for time, _ in demand.steps) if demand and not demand.periodic else math.inf
    if end < math.inf and not _is_timed(quantity):
        raise NoMethodError(f"a simulated {quantity} needs a periodic demand.")
    if quantity in _TO_FAILURE:
        if given:
            raise InputError(f"{quantity} does not depend on t")
        return []
    if not given and _is_timed(quantity) and (not model.is_static or quantity == "total_reward"):
        raise InputError(f"{quantity} needs a time: give --at T (in Python: t=)")
    times = [numbers.read_point("time", x, model, known) for x in given or [0]]
    if max(times) > end:
        raise InputError(f"the time {max(times)} is past the end of the demand, at {end}")
    return times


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


def _earned(samples: Floats, time: float | None, rates: Range, level: float) -> intervals.Interval:
    """The mean of a reward's sums up to `time`; or with None, of its rates at an instant."""
    if time is not None:
        least, most = (x * time if time else 0.0 for x in rates)
        return intervals.signed_mean(samples, level, least, most)
    value, lower, upper = intervals.signed_mean(samples, level, *rates)
    # A rare state that no run was in may earn far more, or far less, than those seen.
    unseen = min(-math.log((1 - level) / 2) / len(samples), 1)
    below, above = (
        unseen * gap if gap < math.inf else 0
        for gap in (samples.min() - rates[0], rates[1] - samples.max())
    )
    return value, max(lower - below, rates[0]), min(upper + above, rates[1])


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
