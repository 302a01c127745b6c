"""Monte Carlo estimates of the quantities."""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.special import comb

from symrel.budget import in_force, limit, require
from symrel.errors import InputError, NoMethodError
from symrel.method import numbers
from symrel.method.names import (
    ALIASES,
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
from symrel.model.mission import Mission
from symrel.model.system import System
from symrel.result import Estimate
from symrel.simulation import fail_safe, intervals, long_run, questions
from symrel.simulation.advice import at_a_time_instead
from symrel.simulation.earnings import Earnings
from symrel.simulation.rare import Split, Splitting
from symrel.simulation.readings import reading_of
from symrel.simulation.runs import BY_RUN, Batch, Wanted, run
from symrel.simulation.wording import estimate_of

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
    share: ValueLike | None,
) -> Estimate | list[Estimate]:
    """As `symrel.simulate`, whose `level` is the `share`."""
    questions.check_quantity(model, quantity, reward)
    part = questions.read_level(quantity, share)
    name, quantity = quantity, ALIASES.get(quantity, quantity)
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
        raise InputError(f"{name} has one value, so t cannot be a list")
    asked = questions.read_times(model, quantity, given, known)
    if family(quantity) == "pi_k" and (modified := with_own_repairers(model)) != model:
        model = modified
        notes += (f"{quantity} is defined with a repairer for each unit, so crews is left out",)

    earnings = Earnings(model, reward, quantity == "reward") if quantity in REWARDS else None
    questions.check_needs(model, quantity, earnings)

    sample = partial(
        _sample, model, runs, seed, executor, progress, (reward,) if earnings else None
    )
    named = partial(estimate_of, name, label, reward, runs=runs, seed=seed, level=float(level))
    rare = Splitting(model, runs, seed, float(level), executor, progress)

    def of_split(split: Split, at: str | None) -> Estimate:
        own = partial(named, runs=split.runs, scheme=split.method, notes=notes + split.notes)
        return own(split.interval, at, is_complement=split.is_complement)

    if earnings and quantity == "reward_to_failure":
        return named(earnings.to_failure(sample("earned", []), float(level)), None, notes=notes)
    if part is not None:
        found_at = intervals.quantile(sample("lives", []), part, float(level))
        return named(found_at, None, notes=(*notes, f"the level is {part:g}"))
    if quantity in ("mttf", "variance"):
        if split := rare.untimed(quantity, 0):
            return of_split(split, None)
        of = intervals.mean if quantity == "mttf" else intervals.variance
        if not isinstance(model, System) or not model.structure.is_dynamic:
            return named(of(sample("lives", []), float(level)), None, notes=notes)
        lives = fail_safe.trial_lives(model, seed)
        lives = lives if np.inf in lives else sample("lives", [])
        return named(of(lives, float(level)), None, notes=notes + fail_safe.notes(model, lives))
    if not questions.is_timed(quantity):
        with at_a_time_instead(quantity, questions.is_small_chain(model)):
            questions.check_settling(model, quantity, earnings)
            if split := rare.untimed(quantity, least := max(asked, default=0)):
                return of_split(split, None)
            scales = reading_of(model).paces()
            length, averages = long_run.settled_runs(
                scales, least, lambda length: sample("averages", [length])
            )
        measure = long_run.Measure(scales, float(length), averages, float(level))
        notes += (f"{name} is from the second half of runs of length {numbers.point_text(length)}",)
        if any(scale.is_open for scale in scales):
            notes += ("the interval holds only if nothing in the model is slower than those runs",)
        mean = measure.earned(*earnings.range) if earnings else _long_run(model, quantity, measure)
        return named(mean, None, notes=notes)

    wanted: Wanted = (
        "failed" if quantity in FIRST_FAILURE else "down" if quantity in AT_A_TIME else "failures"
    )
    found, distinct, splits = {}, sorted(set(asked)), dict[Value, Split]()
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
    elif quantity == "mean_unavailability":
        splits = rare.shares_down(distinct)
        if rest := [x for x in distinct if x not in splits]:
            require("points", runs * len(rest) / 200, f"{runs:,} runs at each of these times")
            for time, seen in zip(rest, sample("shares", rest).T, strict=True):
                found[time] = intervals.mean(seen.clip(max=1), float(level), most=1)
    else:
        has_curves = questions.has_curves(model)
        if quantity in AT_A_TIME and not has_curves:
            splits = rare.at_times(quantity, distinct)
        # A formula of time needs runs of its own for each time.
        for times in [[x] for x in distinct] if has_curves else [distinct]:
            if all(x in splits and splits[x].interval[2] < 1 for x in times):
                continue
            for time, seen in zip(times, sample(wanted, times), strict=True):
                found[time] = _at_a_time(quantity, seen, runs, float(level))
                if time in splits and splits[time].interval[2] == 1:
                    split = splits.pop(time)
                    if not seen:  # or else the plain runs say more
                        splits[time] = _capped(split, runs, float(level))
    is_dated = t is not None or isinstance(model, Mission)
    texts = {x: numbers.point_text(x) if is_dated else None for x in asked}
    answers = [
        of_split(splits[x], texts[x]) if x in splits else named(found[x], texts[x], notes=notes)
        for x in asked
    ]
    return answers if is_list else answers[0]


def _capped(split: Split, runs: int, level: float) -> Split:
    """Trees too uneven for an upper end take that of plain runs which saw no failure."""
    value, lower, _ = split.interval
    upper = max(intervals.proportion(0, runs, level)[2], value)
    note = f"a few runs outweigh the rest, so one end is that of {runs:,} plain runs"
    return split._replace(interval=(value, lower, upper), notes=(note,))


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
        "work",
        runs * (units + len(times)) * 10,
        f"{runs:,} runs of this size",
        "Fewer runs may do.",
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
