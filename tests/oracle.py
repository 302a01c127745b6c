"""Markov systems the slow way: every unit has a name, nothing is lumped, mpmath does the sums.

It shares no code with symrel. A law is a list of (entry probability, rate, next phase).
"""

from fractions import Fraction
from itertools import product

import mpmath

mp = mpmath.mp.clone()
mp.dps = 60


def number(x):
    x = Fraction(x)
    return mp.mpf(x.numerator) / x.denominator


def close(found, expected, digits=20):
    """Relative agreement. Zero agrees with what this module's own rounding leaves of it."""
    found = mp.mpf(str(found))
    return abs(found - expected) <= (abs(found) * mp.mpf(10) ** -digits if found else 1e-40)


def begin(kind, law):
    return [((kind, k), phase[0]) for k, phase in enumerate(law) if phase[0]]


def put(units, i, local):
    return (*units[:i], local, *units[i + 1 :])


class Dense:
    def __init__(self, start, moves, is_down):
        states = list(dict.fromkeys(state for state, _ in start))
        index, rates = {state: i for i, state in enumerate(states)}, []
        for state in states:
            for target, rate in moves(state):
                if rate:
                    if target not in index:
                        index[target] = len(states)
                        states.append(target)
                    rates.append((index[state], index[target], number(rate)))
        self.size = len(states)
        self.rates = rates
        self.start = [mp.zero] * self.size
        for state, chance in start:
            self.start[index[state]] += number(chance)
        self.up = {i for i, state in enumerate(states) if not is_down(state)}

    def _probability(self, t, absorbing):
        """By the Taylor series of the matrix exponential, for short times."""
        term, total, k = list(self.start), mp.zero, 0
        rates = [(i, j, q * number(t)) for i, j, q in self.rates if i in self.up or not absorbing]
        while max(map(abs, term)) > mp.mpf("1e-45"):
            total += sum(term[i] for i in self.up)
            k += 1
            following = [mp.zero] * self.size
            for i, j, q in rates:
                flow = term[i] * q / k
                following[j] += flow
                following[i] -= flow
            term = following
        return total

    def reliability(self, t):
        return self._probability(t, absorbing=True)

    def availability(self, t):
        return self._probability(t, absorbing=False)

    def _generator(self, states):
        place = {i: k for k, i in enumerate(states)}
        matrix = mp.zeros(len(place))
        for i, j, q in self.rates:
            if i in place:
                matrix[place[i], place[i]] -= q
                if j in place:
                    matrix[place[i], place[j]] += q
        return matrix

    def moments(self):
        up = sorted(self.up)
        matrix = -self._generator(up)
        first = mp.lu_solve(matrix, mp.ones(len(up), 1))
        second = mp.lu_solve(matrix, 2 * first)
        mean, square = (
            sum(self.start[i] * x[k] for k, i in enumerate(up)) for x in (first, second)
        )
        return mean, square - mean**2

    def long_run(self):
        """Availability and failure frequency, as the Abel limit of the resolvent."""
        with mp.workdps(90):
            tiny = mp.mpf("1e-40")
            matrix = tiny * mp.eye(self.size) - self._generator(range(self.size))
            share = mp.lu_solve(matrix.T, mp.matrix(self.start)) * tiny
        into = sum(share[i] * q for i, j, q in self.rates if i in self.up and j not in self.up)
        return sum(share[i] for i in self.up), into


def system(units, works, crews):
    """`units`: (life, repair or None, starts failed). `works` takes a list of booleans."""

    def serve(state, queue, weight):
        if queue and sum(kind == "repair" for kind, _ in state) < crews:
            for local, p in begin("repair", units[queue[0]][1]):
                yield from serve(put(state, queue[0], local), queue[1:], weight * p)
        else:
            yield (state, queue), weight

    def moves(whole):
        state, queue = whole
        for i, (kind, k) in enumerate(state):
            if kind == "out":
                continue
            life, repair, _ = units[i]
            _, rate, following = (life if kind == "life" else repair)[k]
            if following is not None:
                yield (put(state, i, (kind, following)), queue), rate
            elif kind == "life":
                yield from serve(put(state, i, ("out", 0)), queue + (i,) * bool(repair), rate)
            else:
                for local, p in begin("life", life):
                    yield from serve(put(state, i, local), queue, rate * p)

    start = []
    queue = tuple(i for i, (_, repair, failed) in enumerate(units) if failed and repair)
    firsts = [[(("out", 0), 1)] if failed else begin("life", life) for life, _, failed in units]
    for choice in product(*firsts):
        chance = Fraction(1)
        for _, p in choice:
            chance *= p
        start += serve(tuple(local for local, _ in choice), queue, chance)
    return Dense(start, moves, lambda whole: not works([kind == "life" for kind, _ in whole[0]]))


def group(m, n, lam, mu, standby, crews, seen, failed, lost):
    """Exponential groups, straight from the rates of Kodama's Models I and II."""

    def moves(state):
        i, j = state  # j units are down, and i of them known to be
        yield (i + 1, j + 1), min(m, m + n - j) * lam
        yield (i + seen, j + 1), max(n - j, 0) * standby
        yield (i - 1, j - 1), min(i, crews) * mu

    return Dense([((failed, failed + lost), 1)], moves, lambda state: state[1] > n)
