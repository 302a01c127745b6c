"""One batch of trees: runs that branch at every event, and are thinned to a steady number."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symrel.budget import limits
from symrel.model.base import Model
from symrel.simulation.draws import Flags, Floats
from symrel.simulation.judges import Judge
from symrel.simulation.races import NEVER, pick
from symrel.simulation.readings import reading_of
from symrel.simulation.thinning import Thinning
from symrel.simulation.walkers import Course, Walker

UP, DOWN, FAILURES, ENDS_DOWN = range(4)  # the columns of a tally

_RESOLUTION = 1e11  # the most that a clock may read, in the model's shortest times
_SCOUTS, _SCOUT_EVENTS = 32, 24
_CYCLE_EVENTS = 2000  # beyond which a cycle is taken not to end
# A run that has fallen back a level is unlikely, but its fresh clocks give it more time to fail.
_SETBACKS = 3  # so up to this many are told apart, as states are
_STEP_COST = 1_000_000  # of one event in a batch, however few its runs


class Task(NamedTuple):
    """With no `stops`, a tree ends when it is back in the state where the model starts afresh."""

    model: Model
    runs_on: bool  # after a failure
    stops: tuple[float, ...] = ()  # each begins a stage with runs of its own; the last is the end
    marks: tuple[float, ...] = (np.inf,)  # the ends of the periods that are tallied apart
    is_timed: bool = False  # whether the times up and down are wanted
    is_lasting: bool = False  # whether losses that are certain to come are already made
    is_lead_in: bool = False  # with no stops: from the model's own start, not for a whole cycle
    trifle: float = 0.1  # of the failures found so far: runs that weigh less are thinned out
    spots: Floats | None = None  # see `weak_spots`


class Grove(NamedTuple):
    task: Task
    roots: int
    seed: np.random.SeedSequence
    work: float
    limits: Mapping[str, int]  # another thread or process does not inherit them


class Growth(NamedTuple):
    tally: Floats  # by root, period and column
    events: int


def grow(grove: Grove) -> Growth | None:
    """None if the trees do not end within the work, or floats cannot tell their times apart."""
    with limits(**grove.limits), np.errstate(all="ignore"):
        return _grow(grove)


def _is_down(walker: Walker, judge: Judge) -> Flags:
    return judge.output(walker.working()) < judge.levels[0]


def _home(walker: Walker, judge: Judge, random: Generator) -> int | None:
    """The hash of the up state without memory in which some plain runs stay longest.

    The walker is left with one run, which is in it.
    """
    stays, now = defaultdict[int, float](float), np.zeros(_SCOUTS)
    for step in range(4 * _SCOUT_EVENTS):
        fixed, race, keys = walker.next_times(), walker.race(now), walker.places()[1]
        rates = race.constant_rate()
        fits = (rates > 0) & (fixed >= NEVER) & walker.may_renew() & ~_is_down(walker, judge)
        if step < _SCOUT_EVENTS:
            for key, rate in zip(keys[fits].tolist(), rates[fits], strict=True):
                stays[key] += step / rate  # a state that is left for good is met early
        elif not stays:
            break
        elif len(rows := np.flatnonzero(fits & (keys == max(stays, key=stays.__getitem__)))):
            walker.keep(rows[:1])
            return int(keys[rows[0]])
        ways = race.branches(np.minimum(fixed, NEVER) - now, random)
        times = np.where(ways.clocks < 0, fixed[ways.rows], now[ways.rows] + ways.times)
        times = np.where(fits[ways.rows], 0, times)
        sources, shares = walker.follow(ways._replace(times=times), times < NEVER)
        chances = ways.chances[sources] * shares * (times[sources] < NEVER)
        if not chances.any():
            break
        chosen = pick(np.tile(chances, (_SCOUTS, 1)), random)[0]
        walker.keep(chosen)
        now = times[sources[chosen]]
    return None


def _grow(grove: Grove) -> Growth | None:
    task, count, reading = grove.task, grove.roots, reading_of(grove.task.model)
    # Every batch must find the same home, so the scouts have a seed of their own.
    judge, random, home = reading.judge(), np.random.default_rng(0), None
    course = Course(task.runs_on, task.is_lasting, task.spots)
    if not task.stops:
        walker = reading.dynamics.walker(_SCOUTS, random, course)
        if (home := _home(walker, judge, random)) is None:
            return None
        walker.keep(np.zeros(count, int))
    random.bit_generator.state = np.random.default_rng(grove.seed).bit_generator.state
    if not (leaves_home := home is not None and not task.is_lead_in):
        walker = reading.dynamics.walker(count, random, course)

    stops, marks = np.array(task.stops or [NEVER]), np.array(task.marks)
    tally, thin = np.zeros((count, len(marks), 4)), Thinning(count, len(stops), random)
    roots, weights, now = np.arange(count), np.ones(count), np.zeros(count)
    was_down, events, steps, work, found = np.zeros(count, bool), 0, 0, 0.0, 0.0
    before, setbacks = np.zeros((2, count), int)
    while True:
        fixed, (levels, keys) = walker.next_times(), walker.places()
        setbacks = np.minimum(setbacks + (levels < before), _SETBACKS) * (levels > 0)
        lasts = fixed > now  # all events of one instant happen before the system is judged
        is_down = np.where(lasts, _is_down(walker, judge), was_down)
        fails, ends = is_down & ~was_down, lasts & (now >= stops[-1])
        periods = np.searchsorted(marks, now[fails])
        np.add.at(tally[..., FAILURES], (roots[fails], periods), weights[fails])
        np.add.at(tally, (roots[ends], -1, ENDS_DOWN), (weights * is_down)[ends])
        is_counted = task.is_timed or not task.runs_on
        found += weights[fails & (now <= marks[0]) if is_counted else ends & is_down].sum()
        if not task.runs_on:
            ends |= fails
        if home is not None and not leaves_home:
            ends |= keys == home

        rows = np.flatnonzero(~ends & (weights > 0))
        stages = np.searchsorted(stops[:-1], now, side="right")
        if len(rows):
            places, floor = (
                (levels[rows], keys[rows] + 104_729 * setbacks[rows]),
                task.trifle * found,
            )
            kept, weights = thin(roots[rows], weights[rows], stages[rows], places, floor)
            rows = rows[kept]
        if not len(rows):
            return Growth(tally, events)
        walker.keep(rows)
        roots, now, fixed, is_down = roots[rows], now[rows], fixed[rows], is_down[rows]

        race, until = walker.race(now), np.minimum(fixed, stops[stages[rows]])
        events, steps = events + len(rows), steps + 1
        work += _STEP_COST + len(rows) * (walker.width + 10) * 100
        done = (1 - (weights @ (1 - now / stops[-1])) / count) if task.stops else 1.0
        if (
            (work > grove.work / 20 and work > grove.work * done and steps > 50)
            or work > grove.work
            or (not task.stops and steps > _CYCLE_EVENTS)
            or (now * np.maximum(race.pace, 1 / walker.shortest)).max() > _RESOLUTION
            or ((until >= NEVER) & (race.pace == 0)).any()
        ):
            return None
        if task.is_timed:
            periods = np.searchsorted(marks[:-1], now, side="right")
            stays = weights * race.stay(until - now, random)
            np.add.at(tally, (roots, periods, np.where(is_down, DOWN, UP)), stays)

        ways = race.branches(until - now, random)
        begun, end, rings = now[ways.rows], until[ways.rows], ways.clocks >= 0
        times = np.where(rings, np.minimum(begun + ways.times, np.nextafter(end, 0)), end)
        if leaves_home:  # the clock starts here, so that a long stay costs it no digits
            times, leaves_home = np.zeros(len(times)), False
        moves = rings | (fixed[ways.rows] <= end)
        sources, shares = walker.follow(ways._replace(times=times), moves)
        parents = ways.rows[sources]
        roots, was_down, now = roots[parents], is_down[parents], times[sources]
        before, setbacks = levels[rows[parents]], setbacks[rows[parents]]
        weights = weights[parents] * ways.chances[sources] * shares
