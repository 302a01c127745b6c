"""What follows a failure in a dynamic fault tree, within its instant. A column is a run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrel.simulation.draws import Counts, Flags, Places
from symrel.simulation.judges import is_met
from symrel.simulation.wiring import Node, Wiring

OVER = -1  # the memory of a gate that is fail-safe, or has run out of spares


class State(NamedTuple):
    """By the rows of a `Wiring`."""

    failed: Flags  # of a dependency: it has fired, or never will
    active: Flags
    claimed: Flags
    # Of a spare gate, the child in use; of a pand, how many have failed; of a unit, how many
    # attempts to switch it in are still to fail.
    memory: Counts
    turn: Counts  # where the order is undetermined, the highest goes first; all are positive

    def of(self, runs: Places) -> State:
        return State._make(table.take(runs, axis=1) for table in self)

    def put(self, runs: Places, other: State) -> None:
        for table, part in zip(self[:-1], other, strict=False):
            table[:, runs] = part


def fail(wiring: Wiring, state: State, runs: Places, units: Flags) -> Flags:
    """Fails these units as one tie, then their dependents. By run, whether that was allowed."""
    is_allowed = _attempt(wiring, state, runs, units)
    runs = runs[is_allowed]
    size = len(wiring.units)
    doomed = np.zeros((size, len(runs)), bool)
    while wiring.dependencies and len(runs):
        failed = state.failed.take(runs, axis=1)
        for _, row, children in wiring.dependencies:
            fires = failed[children[0]] & ~failed[row]
            state.failed[row, runs[fires]] = True
            doomed[children[1:]] |= fires
        doomed &= ~failed[:size]
        some = doomed.any(axis=0)
        runs, doomed = runs[some], doomed[:, some]
        first = np.arange(size)[:, None] == (doomed * state.turn[:size, runs]).argmax(axis=0)
        doomed &= ~first
        _attempt(wiring, state, runs, first)
    return is_allowed


def _attempt(wiring: Wiring, state: State, runs: Places, units: Flags) -> Flags:
    """Leaves as they were the runs in which a restriction would be broken."""
    is_allowed = np.ones(len(runs), bool)
    if not len(runs):
        return is_allowed
    trial = state.of(runs)
    trial.failed[: len(units)] |= units
    while _settle(wiring, trial):
        pass
    wake(wiring, trial)
    for node in wiring.restrictions:
        is_allowed &= ~is_broken(node, trial.failed)
    state.put(runs[is_allowed], trial if is_allowed.all() else trial.of(np.flatnonzero(is_allowed)))
    return is_allowed


def is_broken(restriction: Node, failed: Flags) -> Flags:
    children = failed[restriction.children]
    return _is_out_of_order(children) if restriction.gate.kind == "seq" else children.sum(0) > 1


def _is_out_of_order(children: Flags) -> Flags:
    return np.any(children[1:] & ~children[:-1], axis=0)


def wake(wiring: Wiring, state: State) -> None:
    for gate, row, children in reversed(wiring.wakers):
        reaches = state.active[row]
        if gate.kind == "spare":
            reaches = reaches & (state.memory[row] == np.arange(len(children))[:, None])
        state.active[children] |= reaches


def _settle(wiring: Wiring, state: State) -> bool:
    """One pass, children first; and whether another is needed.

    Of the gates that share spares only one claims in a pass. Those above them wait meanwhile, so
    that each sees all its children's failures at once.
    """
    waits, asking = np.zeros(state.failed.shape, bool), list[tuple[Node, Flags]]()
    for node in wiring.gates:
        gate, row, children = node
        below, memory = state.failed[children], state.memory[row]
        if asking:
            waits[row] = waits[children].any(axis=0)
        is_open = ~(waits[row] | state.failed[row]) & (memory != OVER)
        if gate.kind == "spare":
            asks = is_open & (below & (memory == np.arange(len(children))[:, None])).any(axis=0)
            if row not in wiring.rivals:
                _claim(wiring, node, state, np.flatnonzero(asks))
            elif asks.any():
                waits[row] |= asks
                asking.append((node, asks))
        elif gate.kind in ("pand", "pand-excl"):
            count, is_safe = below.sum(axis=0, dtype=np.int32), _is_out_of_order(below)
            if gate.kind == "pand-excl":
                is_safe |= count > memory + 1
            np.copyto(memory, np.where(is_safe, OVER, count), where=is_open)
            state.failed[row] |= memory == len(children)
        elif gate.kind in ("por", "por-excl"):
            is_safe = below[1:].any(axis=0) & (~below[0] | (gate.kind == "por-excl"))
            memory[is_open & is_safe] = OVER
            state.failed[row] |= is_open & below[0] & ~is_safe
        else:
            state.failed[row] |= is_open & is_met(gate, below.sum(axis=0, dtype=np.int32))
    if asking:
        first = np.array([asks * state.turn[node.row] for node, asks in asking]).argmax(axis=0)
        for k, (node, asks) in enumerate(asking):
            _claim(wiring, node, state, np.flatnonzero(asks & (first == k)))
    return bool(asking)


def _claim(wiring: Wiring, node: Node, state: State, runs: Places) -> None:
    where = np.ix_(node.children, runs)
    is_free = ~(state.failed[where] | state.claimed[where])
    leftmost, is_found = is_free.argmax(axis=0), is_free.any(axis=0)
    spare = node.children[leftmost]
    is_stuck = is_found & (spare < len(wiring.units)) & (state.memory[spare, runs] > 0)
    state.memory[spare[is_stuck], runs[is_stuck]] -= 1
    is_found &= ~is_stuck
    state.claimed[spare[is_found], runs[is_found]] = True
    state.memory[node.row, runs] = np.where(is_found, leftmost, OVER)
    state.failed[node.row, runs] = ~is_found
