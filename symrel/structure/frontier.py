"""A network's diagram by frontier search, a whole level at a time.

Links are decided one after another. All that the future needs to know of the past is how the
frontier, the nodes with links on both sides, is connected: one row of a numpy array a state.
After Kawahara, Inoue, Iwashita and Minato, "Frontier-based search for enumerating all constrained
subgraphs with compressed representation".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symrel.budget import limit
from symrel.structure.boolean import too_wide
from symrel.structure.connections import OPEN, Partitions, Reachability
from symrel.structure.diagram import Diagram
from symrel.structure.sweep import narrow_order

if TYPE_CHECKING:
    from symrel.algebra.floats import Integers


class _Step(NamedTuple):
    """One variable: a link between two nodes, or a node alone."""

    ends: tuple[str, ...]
    module: int


def search(
    arcs: Sequence[tuple[str, str, int]],
    terminals: Sequence[str],
    failing: Mapping[str, int],
    directed: bool,
) -> tuple[Diagram, list[int]]:
    """The diagram of a connected network, and the module that each variable stands for."""
    steps = _steps(arcs, terminals, failing, directed)
    last = {node: k for k, step in enumerate(steps) for node in step.ends}
    slots, widths = _slots(steps, last)
    rules = (Reachability if directed else Partitions)([s.ends for s in steps], terminals, slots)
    if max(widths) > rules.widest:
        raise too_wide()
    states, layers, entered, total = rules.empty(), [], set[str](), 0
    for k, (ends, _) in enumerate(steps):
        for node in ends:
            if node not in entered:
                entered.add(node)
                rules.enter(states, node)
        size = states.shape[1]
        states = np.concatenate([states, states], axis=1)  # first half: it works
        outcome = np.full(2 * size, OPEN, np.int32)
        if len(ends) == 1:
            rules.kill(states[:, size:], ends[0])
        else:
            rules.link(states[:, :size], outcome[:size], *ends)
        rules.settle(states, outcome, k, [node for node in ends if last[node] == k])
        is_open = outcome == OPEN
        states, place = _distinct(states[:, is_open])
        outcome[is_open] = 2 + place
        layers.append(outcome.reshape(2, size))
        total += size
        ahead = sum(width >= widths[k] for width in widths[k + 1 :]) if size > 1000 else 0
        if total + states.shape[1] * max(ahead // 2, 1) > limit("nodes"):
            raise too_wide()
    return _stacked(layers).reduced(), [step.module for step in steps]


def _steps(
    arcs: Sequence[tuple[str, str, int]],
    terminals: Sequence[str],
    failing: Mapping[str, int],
    directed: bool,
) -> list[_Step]:
    names = list(dict.fromkeys(node for arc in arcs for node in arc[:2]))
    number = {node: k for k, node in enumerate(names)}
    neighbours = [0] * len(names)
    for u, v, _ in arcs:
        neighbours[number[u]] |= 1 << number[v]
        neighbours[number[v]] |= 1 << number[u]
    # Along the arcs of a digraph, only what the source reaches needs remembering.
    starts = [number[terminals[0]]] if directed else range(len(names))
    place = {names[k]: at for at, k in enumerate(narrow_order(neighbours, starts))}
    steps = [_Step((node,), failing[node]) for node in names if node in failing]
    steps += [_Step((u, v), module) for u, v, module in arcs]

    def when(step: _Step) -> tuple[int, ...]:
        times = [place[node] for node in step.ends]
        return max(times), len(times), times[0] > times[-1] and directed, min(times)

    return sorted(steps, key=when)


def _slots(steps: Sequence[_Step], last: Mapping[str, int]) -> tuple[dict[str, int], list[int]]:
    """Each node's row in the states, and how many rows are in use at each step."""
    slots, busy, widths = dict[str, int](), set[int](), []
    for k, step in enumerate(steps):
        for node in step.ends:
            if node not in slots:
                slots[node] = min(set(range(len(busy) + 1)) - busy)
                busy.add(slots[node])
        widths.append(len(busy))
        busy -= {slots[node] for node in step.ends if last[node] == k}
    return slots, widths


def _distinct(states: Integers) -> tuple[Integers, Integers]:
    """The different columns, and for each column which of them it is."""
    if not states.shape[1]:
        return states, np.zeros(0, np.int32)
    key, used = np.zeros(states.shape[1], np.uint64), 0
    for row in states:
        bits = int(row.max()).bit_length()
        if used + bits > 64:  # the key is full: replace it by its rank
            key = np.unique(key, return_inverse=True)[1].astype(np.uint64)
            used = len(key).bit_length()
        key, used = key << np.uint64(bits) | row, used + bits
    distinct, place = np.unique(key, return_inverse=True)
    chosen = np.empty(len(distinct), np.intp)
    chosen[place] = np.arange(len(place))
    return states.take(chosen, axis=1), place


def _stacked(layers: list[Integers]) -> Diagram:
    """From layers listed top down, whose children are numbered within the next layer."""
    bounds = [2]
    rows: list[Integers] = [np.array([[0, 1], [0, 1]], np.int32)]
    for layer in reversed(layers):
        if len(bounds) > 1:
            layer[layer > 1] += bounds[-2] - 2
        rows.append(layer)
        bounds.append(bounds[-1] + layer.shape[1])
    works, fails = np.concatenate(rows, axis=1)
    return Diagram(range(len(layers))[::-1], bounds, works, fails, bounds[-1] - 1)
