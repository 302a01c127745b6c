"""The likeliest sets of posts whose loss brings a system down, found by trial with its judge.

They only steer the splitting: a set that is missed costs precision, and brings no bias.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from symrel.model.laws import is_finite
from symrel.simulation.draws import Flags, Floats, Places
from symrel.simulation.judges import Judge
from symrel.simulation.plans import Plan, Unit
from symrel.simulation.spans import span

_TRIALS, _KEPT, _MOST_POSTS = 4000, 100, 500
_STRAYS = 2  # failures that bring no weak spot nearer, and yet get levels of their own


def _rarity(unit: Unit, horizon: float) -> float:
    """About -log of the chance that it is found failed."""
    if not is_finite(unit.life):
        return 1000
    outage = min(span(unit.repair).mean if is_finite(unit.repair) else np.inf, horizon)
    return float(np.log(np.clip(span(unit.life).mean / outage, 2, 1e200)))


def weak_spots(plan: Plan, judge: Judge, horizon: float) -> Floats | None:
    """By team and set: the rarity of each of the team's units, or 0 if it is not in the set.

    From all being down, posts come back in a random order unless that would bring the system up.
    The reliable ones tend to come first, as in Karger's contraction.
    """
    units, count = list({unit.team: unit for unit in plan.units}.values()), len(plan.posts)
    if not 1 < count <= _MOST_POSTS:
        return None
    owners, rarities = np.array([x.owner for x in units]), [_rarity(x, horizon) for x in units]
    costs = np.bincount([unit.team for unit in plan.units]) * np.array(rarities)
    working, trials = np.zeros((_TRIALS, owners.max() + 1), np.int32), np.arange(_TRIALS)
    if judge.output(working[:1])[0] >= judge.levels[0]:
        return None
    lost = np.zeros((_TRIALS, count), bool)
    turns = np.random.default_rng(0).standard_exponential(lost.shape) / costs
    for teams in turns.argsort(axis=1).T:
        working[trials, owners[teams]] += 1
        lost[trials, teams] = is_up = judge.output(working) >= judge.levels[0]
        working[trials, owners[teams]] -= is_up
    sets = np.unique(lost, axis=0)
    found: Floats = (sets[np.argsort(sets @ costs, kind="stable")[:_KEPT]] * rarities).T
    return found


def aims(sound: Flags, spots: Floats) -> Floats:
    """By run and unit, how much its failure would help the nearest spots, which are by unit."""
    found: Floats = sound * (special.softmax(-(sound @ spots), axis=1) @ (spots > 0).T)
    return found


def levels(failed: Flags, spots: Floats | None) -> Places:
    """By run, the steps made towards the nearest spot; with none, the units that have failed."""
    found: Places = failed.sum(axis=1)
    if spots is not None and spots.any():
        gained = spots.sum(axis=0).min() - (~failed @ spots).min(axis=1)
        steps = np.rint(gained / spots[spots > 0].min()).astype(int)
        found = steps * (_STRAYS + 1) + (found - steps).clip(0, _STRAYS)
    return found
