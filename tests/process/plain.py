"""A second route for small processes: Python's own arithmetic, and dense matrices in mpmath.

It shares nothing with symrel. A clock here draws its phase eagerly and has None while it is off.
"""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

import mpmath as mp


class Text(NamedTuple):
    """An expression for symrel, and the same as a function of a dict of all the names."""

    text: str
    of: object


class Clock(NamedTuple):
    """`entries` maps first phases to chances; each phase has a rate and the next phase or None."""

    text: str
    entries: dict
    phases: list


class Event(NamedTuple):
    when: Text
    timing: Text | Clock
    outcomes: list  # of (chance, {variable: new value})


def real(x):
    return mp.mpf(Fraction(x).numerator) / Fraction(x).denominator


class Solved:
    def __init__(self, start, events, down, symbols):
        self.events, self.symbols, self.names = events, symbols, list(start)
        self.timed = [name for name, x in events.items() if isinstance(x.timing, Clock)]
        first = dict(self._with_clocks(start, {}))
        self.states, self.moves = list(first), []
        for i, state in enumerate(self.states):
            for name, target, rate in self._moves(state):
                if target not in self.states:
                    self.states.append(target)
                self.moves.append((i, self.states.index(target), name, rate))
        self.start = mp.matrix([[real(first.get(state, 0)) for state in self.states]])
        self.up = [int(not down.of(self.scope(state))) for state in self.states]

    def scope(self, state):
        return dict(zip(self.names, state[0], strict=True)) | self.symbols

    def _with_clocks(self, variables, running):
        ways = []
        for name in self.timed:
            event = self.events[name]
            if not event.when.of(variables | self.symbols):
                ways.append({None: 1})
            else:
                kept = running.get(name)
                ways.append(event.timing.entries if kept is None else {kept: 1})
        for phases in product(*ways):
            chance = Fraction(1)
            for own, phase in zip(ways, phases, strict=True):
                chance *= own[phase]
            yield (tuple(int(variables[x]) for x in self.names), phases), chance

    def _moves(self, state):
        scope, running = self.scope(state), dict(zip(self.timed, state[1], strict=True))
        for name, (when, timing, outcomes) in self.events.items():
            if not when.of(scope):
                continue
            rate, then = (
                timing.phases[running[name]] if name in running else (timing.of(scope), None)
            )
            if then is not None:
                yield None, (state[0], tuple((running | {name: then}).values())), rate
                continue
            for chance, updates in outcomes:
                new = scope | {x: value.of(scope) for x, value in updates.items()}
                for target, share in self._with_clocks(new, running | {name: None}):
                    if amount := rate * chance.of(scope) * share:
                        yield name, target, amount

    def earnings(self, reward):
        found = []
        for i, state in enumerate(self.states):
            firings = {
                x: sum(m[3] for m in self.moves if (m[0], m[2]) == (i, x)) for x in self.events
            }
            found.append(reward.of(self.scope(state) | firings | {"up": self.up[i]}))
        return found

    def _generator(self, stops):
        found = mp.zeros(len(self.states))
        for i, j, _, rate in self.moves:
            if self.up[i] or not stops:
                found[i, j] += real(rate)
                found[i, i] -= real(rate)
        return found

    def over_time(self, earnings, t, stops=False):
        """The rate at t and the sum up to t, by Taylor's series in high precision."""
        generator, term = self._generator(stops), mp.matrix(list(map(real, earnings)))
        rate = total = 0
        for k in range(1, 2000):
            own = (self.start * term)[0]
            rate, total = rate + own, total + own * real(t) / k
            if mp.norm(term := generator * term * (real(t) / k)) < 1e-30:
                return rate, total
        raise AssertionError("the series did not converge")

    def discounted(self, earnings, s, stops=False):
        """As s goes to 0, it tends to the whole sum, and s times it to the long-run rate."""
        own = [real(x * (up or not stops)) for x, up in zip(earnings, self.up, strict=True)]
        system = s * mp.eye(len(own)) - self._generator(stops)
        return (self.start * mp.lu_solve(system, mp.matrix(own)))[0]
