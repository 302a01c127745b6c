"""How slowly a Markov chain forgets its start. This sets the length of runs, and no estimate."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from symrel.budget import limit, require
from symrel.simulation.advice import UnsettledError
from symrel.simulation.draws import Floats
from symrel.simulation.engine import STEP_COST
from symrel.simulation.jumps import graph_of

_WHAT = "finding how long the runs of this chain must be"


def reachable_rates(rows: list[list[tuple[int, float]]], start: int) -> tuple[Floats, list[int]]:
    """The matrix of rates among the states that can be reached, and those; the start is first."""
    graph = graph_of(rows)
    reached = csgraph.breadth_first_order(graph, start, return_predecessors=False)
    require("work", 4 * len(reached) ** 3, _WHAT)
    return graph[reached][:, reached].toarray(), reached.tolist()


def always_returns(rows: list[list[tuple[int, float]]], start: int) -> bool:
    """Whether all runs end up in one closed class, which holds every cycle of the chain."""
    graph = graph_of(rows)
    reached = csgraph.breadth_first_order(graph, start, return_predecessors=False)
    graph = graph[reached][:, reached]
    _, label = csgraph.connected_components(graph, connection="strong")
    sources, targets = (label[x] for x in graph.nonzero())
    closed = np.setdiff1d(label, sources[sources != targets])
    return len(closed) == 1 and np.flatnonzero(np.bincount(label) > 1).tolist() == closed.tolist()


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
        require("work", len(history) * size**3 / 4, _WHAT)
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
        raise UnsettledError.since(f"the chain {cause}")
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
