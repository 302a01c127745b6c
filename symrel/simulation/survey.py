"""The time scales of a process, from its states if they are few. These never enter an estimate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symrel.budget import limit
from symrel.simulation import mixing
from symrel.simulation.draws import Floats
from symrel.simulation.pace import Pace, Tail, require_in_range
from symrel.simulation.paths import Paths
from symrel.simulation.rulebook import Action, Rulebook
from symrel.simulation.spans import span

_STAYS = 12  # of the longest, in a run
_PILOT_RUNS, _PILOT_EVENTS = 200, 500
_UNSEEN = 1e-6  # firings taken for an event that the pilot runs never saw fire in a state


class Survey(NamedTuple):
    """A timed event is taken to be able to fire wherever its condition holds."""

    states: Floats  # the start is first
    moves: Floats  # in rows: the source, the event, the target, and the chance times any rate
    is_complete: bool


def survey(book: Rulebook) -> Survey:
    """As many states as `mixing` can take, breadth first."""
    most = (limit("work") / 6.25) ** (1 / 3)
    number, frontier, moves = {book.start.tobytes(): 0}, book.start, [np.zeros((4, 0))]
    while frontier.size and len(number) <= most:
        first, known = len(number) - frontier.shape[1], len(number)
        new: list[Floats] = []
        for k, action in enumerate(book.actions):
            rates = action.holds(frontier) * 1.0 if action.is_timed else action.rates(frontier)
            if not len(sources := np.flatnonzero(rates)):
                continue
            for outcome, chances in enumerate(action.chances(frontier[:, sources])):
                own, targets = sources[chances > 0], []
                for state in action.after(frontier[:, own], outcome).T:
                    targets.append(number.setdefault(state.tobytes(), len(number)))
                    new += [state] * (len(number) - known - len(new))
                weights = rates[own] * chances[chances > 0]
                moves.append(np.array([first + own, np.full(len(own), k), targets, weights]))
        frontier = np.array(new).T
    states = np.frombuffer(b"".join(number)).reshape(len(number), -1).T
    return Survey(states, np.hstack(moves), not frontier.size)


def _reach(action: Action) -> float:
    every = action.event.every
    return span(action.event.time).reach if every is None else float(every)


def pace_of(book: Rulebook, found: Survey) -> Pace:
    """That of a Markov chain with the same moves, at the rates at which they are made."""
    sources, events, targets = found.moves[:3].astype(int)
    reaches = np.array([_reach(x) if x.is_timed else 1.0 for x in book.actions])
    rates, size = found.moves[3] / reaches[events], found.states.shape[1]
    longest = max((reaches[k] for k in book.timed if k in events), default=0.0)
    require_in_range(longest)
    lead = 8 * max((float(x.event.first or 0) for x in book.actions), default=0)
    if not found.is_complete:
        busiest = np.bincount(sources, rates).max()
        return Pace(_STAYS * longest + lead, math.inf, busiest, is_open=True)
    tails: list[Tail] = []
    if longest:
        # A clock's mean says little of how often it wins a race, so that is counted.
        stays, firings = _pilot(book, found.states)
        seen = np.isin(events, book.timed) & (stays[sources] > 0)
        counts = firings[sources[seen], events[seen]]
        counted = np.maximum(counts, _UNSEEN) * found.moves[3, seen] / stays[sources[seen]]
        rates[seen] = np.where(counts > 0, counted, np.minimum(counted, rates[seen]))
        for action in (book.actions[k] for k in book.timed):
            if action.event.time and (own := span(action.event.time)).is_heavy:
                share = stays[action.holds(found.states)].sum() / (stays.sum() or 1)
                tails.append(Tail(own, share, is_repair=True, is_stationary=False))
    matrix = np.zeros((size, size))
    np.add.at(matrix, (sources, targets), rates * (sources != targets))
    forgotten, memory = mixing.forgetting(matrix)
    up, out = book.down(found.states) == 0, matrix.sum(axis=1)
    busiest = min(matrix[np.ix_(x, ~x)].sum(axis=1).max(initial=0) for x in (up, ~up))
    length = max(_STAYS * max((1 / out[out > 0]).max(initial=0), 2 * longest), 4 * forgotten)
    while length < 1e100 and any(x.share * x.span.beyond(length / 2) > 1e-3 for x in tails):
        length *= 1.25
    return Pace(length + lead, max(memory, longest), busiest, tails=tuple(tails))


def _pilot(book: Rulebook, states: Floats) -> tuple[Floats, Floats]:
    """Over some runs, the time in each state, and the firings there of each event."""
    number = {state.tobytes(): k for k, state in enumerate(states.T)}
    stays, firings = np.zeros(len(number)), np.zeros((len(number), len(book.actions)))
    paths, now = Paths(book, _PILOT_RUNS, np.random.default_rng(0)), np.zeros(_PILOT_RUNS)
    for _ in range(_PILOT_EVENTS):
        then = paths.next_times()
        if not len(rows := np.flatnonzero(then < np.inf)):
            break
        where = np.array([number[state.tobytes()] for state in paths.states.T[rows]])
        np.add.at(stays, where, then[rows] - now[rows])
        np.add.at(firings, (where, paths.coming[rows]), 1)
        paths.advance(rows)
        now = then
    return stays, firings
