"""How slowly a Markov chain forgets its start. This sets the length of runs, and no estimate."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from symrel.budget import limit, require
from symrel.errors import NoMethodError
from symrel.simulation.draws import Floats
from symrel.simulation.engine import STEP_COST
from symrel.simulation.starts import UNKNOWN_LENGTH

_WHAT, _ADVICE = "finding how long the runs of this chain must be", "Try: symrel eval."


def reachable_rates(rows: list[list[tuple[int, float]]], start: int) -> tuple[Floats, list[int]]:
    """The matrix of rates among the states that can be reached, and those; the start is first."""
    moves = [(k, target, rate) for k, row in enumerate(rows) for target, rate in row]
    sources, targets, rates = np.array(moves).reshape(-1, 3).T
    places = sources.astype(np.int32), targets.astype(np.int32)
    graph = sparse.csr_array((rates, places), shape=(len(rows),) * 2)
    reached = csgraph.breadth_first_order(graph, start, return_predecessors=False)
    require("work", 4 * len(reached) ** 3, _WHAT, _ADVICE)
    return graph[reached][:, reached].toarray(), reached.tolist()


def forgetting(rates: Floats) -> tuple[float, float]:
    """When the start is forgotten; and when any state is half forgotten, which may be never.

    The transition matrix is squared until the rows of each closed class agree and nothing is left
    outside those classes. That cannot mistake a slow leak for rest.
    """
    out, size = rates.sum(axis=1), len(rates)
    if not out.any():
        return 0.0, 0.0
    _, label = csgraph.connected_components(sparse.csr_array(rates), connection="strong")
    passing = np.isin(label, label[((rates > 0) & (label[:, None] != label)).any(axis=1)])
    leader = np.unique(label, return_index=True)[1][label]
    time = 0.1 / out.max()
    step, jumps = np.diag(1 - out * time) + rates * time, out * time
    history = []  # at each time, the start's row and how far apart the rows are
    while True:
        history.append((time, step[0].copy(), np.ptp(step, axis=0).sum(), jumps[0]))
        alike = abs(step - step[leader]) <= 1e-6 * step + 1e-17
        if step[:, passing].sum() < 1e-14 and alike[~passing].all():
            break
        require("work", len(history) * size**3 / 4, _WHAT, _ADVICE)
        time, jumps, step = 2 * time, jumps + step @ jumps, step @ step
        step[step < 1e-300] = 0  # subnormal numbers are slow
        step /= step.sum(axis=1, keepdims=True)
    time, _, _, needed = next(
        x for x in history if (abs(x[1] - step[0]) <= 1e-3 * step[0] + 1e-12).all()
    )
    if needed * STEP_COST > limit("work"):
        cause = (
            "can circle among states that it later leaves for good"
            if passing.sum() > len(set(label[passing]))
            else "moves far more often within its parts than between them"
        )
        raise NoMethodError(f"the chain {cause}, {UNKNOWN_LENGTH}")
    return time, next((x[0] for x in history if x[2] < 0.5), math.inf)


def crossing_time(births: Floats, deaths: Floats) -> float:
    """Of a birth-death process, the mean time from its farther end to its median.

    `births[k]` is the rate from k to k + 1, and `deaths[k]` the rate back.
    """
    weights = np.concatenate([[0], np.cumsum(np.log(births) - np.log(deaths))])
    below = np.logaddexp.accumulate(weights)
    above = np.logaddexp.accumulate(weights[::-1])[::-1]
    median = np.searchsorted(below, below[-1] - math.log(2))
    rise = np.exp(below[:median] - weights[:median]) / births[:median]
    fall = np.exp(above[median + 1 :] - weights[median + 1 :]) / deaths[median:]
    return float(max(rise.sum(), fall.sum()))
