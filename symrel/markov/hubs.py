"""Rewards on a chain of up to millions of states, with proved bounds.

A reliable system's matrix is all but singular, and a nearly decomposable one has several such
parts. Cut open at a state in each, a hub, it is well conditioned. What happens between hubs makes a
small chain, which is solved in balls without a subtraction.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from flint import arb

from symrel.algebra import floats
from symrel.algebra.balls import sharpen, to_ball
from symrel.algebra.floats import FLOAT
from symrel.budget import Meter
from symrel.markov.arithmetics import eliminate
from symrel.markov.chain import Chain, Indices, Mask, PerState
from symrel.markov.residuals import UNIT, Enclosed, Equations, Floats, SlowError
from symrel.model.arithmetic import Value

_MOST_HUBS = 32
_FEW_STATES = 60  # a closed class of no more is all hubs


def _floats(values: Sequence[Value]) -> Floats:
    """Each within four roundings. Raises `ArithmeticError` if products of them may not fit."""
    balls = [sharpen(partial(to_ball, x))(floats.BITS + 8) for x in values]
    if any(abs(x.log_base(2)) > -floats.LEAST_EXPONENT / 8 for x in balls if not x.is_zero()):
        raise ArithmeticError
    return np.array([floats.from_ball(x) for x in balls], FLOAT)


def _ball(value: np.floating, error: np.floating) -> arb:
    """Of a number that is known not to be negative."""
    low, high = (
        floats.to_ball(value) - floats.to_ball(error),
        floats.to_ball(value) + floats.to_ball(error),
    )
    return low.max(arb(0)).union(high)


def _from_balls(balls: Sequence[arb]) -> Enclosed:
    if not all(x.is_finite() for x in balls):
        raise ArithmeticError
    value = np.array([floats.from_ball(x) for x in balls], FLOAT)
    return Enclosed(
        value,
        np.array([floats.from_ball(x.rad()) for x in balls], FLOAT) * 1.001 + 4 * UNIT * value,
    )


class Hubs:
    """Rewards are nonnegative. Each answer is as near to `bits` as extended precision gets."""

    def __init__(self, chain: Chain, bits: int) -> None:
        self._chain, self._rates, self._tolerance = (
            chain,
            _floats(chain.rates),
            2.0 ** -min(bits + 1, 200),
        )
        # A chain that the limit on states allows must also get a few hundred sweeps.
        share = max(len(chain.targets) / 2e7, 1)
        self._meter = Meter(f"solving {len(chain):,} states", "Fewer digits may do.", share)
        self._start = np.array(list(chain.start)), _floats(list(chain.start.values()))

    def vector(self, reward: PerState) -> Enclosed:
        value = _floats(reward.values)[reward.index]
        return Enclosed(value, 5 * UNIT * value)

    def rate_into(self, values: Enclosed, states: Mask) -> Enclosed:
        """For each of the `states`, the sum over its moves of the rate times the target's value."""
        chain = self._chain
        moves = np.flatnonzero(
            states[chain.origins] & (values.value + values.error > 0)[chain.targets]
        )
        rates, found = self._rates[chain.kinds[moves]], np.zeros((2, len(chain)), FLOAT)
        for total, own in zip(found, values, strict=True):
            np.add.at(total, chain.origins[moves], rates * own[chain.targets[moves]])
        slack = (np.diff(chain.starts) + 8) * UNIT
        return Enclosed(found[0], found[1] * (1 + slack) + found[0] * slack)

    def at_start(self, values: Enclosed) -> arb:
        return _ball(*self._weighted(*self._start, values))

    @staticmethod
    def _weighted(
        states: Indices, weights: Floats, values: Enclosed
    ) -> tuple[np.floating, np.floating]:
        value, slack = weights @ np.abs(values.value[states]), (len(states) + 8) * UNIT
        return (weights * values.value[states]).sum(), weights @ values.error[states] * (
            1 + slack
        ) + value * slack

    def earned(
        self, inside: Mask, reward: Enclosed, discount: Value | int = 0, everywhere: bool = False
    ) -> Enclosed:
        """From each state, until those `inside` are left. It is sharp at least at the start."""
        size, (lost,) = len(self._chain), _floats([discount])
        if not inside.any():
            return Enclosed(np.zeros(size, FLOAT), np.zeros(size, FLOAT))
        opened = _Opened(self, inside, lost, everywhere)
        gains, gained = opened.through(reward)
        if not opened.hubs:
            return gains
        out = self.rate_into(_indicator(~inside), inside)
        leaks = opened.through(
            Enclosed(out.value + lost, out.error + 5 * UNIT * (out.value + lost))
        )[1]
        arrivals, rows = opened.arrivals()
        at_hubs = _from_balls([x for _, x in sorted(eliminate(rows, leaks, gained).items())])
        (value, error), slack = gains, (len(opened.hubs) + 2) * UNIT
        for hub, mid, rad in zip(sorted(opened.hubs), *at_hubs, strict=True):
            chance = arrivals[hub]
            value, error = (
                value + chance.value * mid,
                error + chance.error * (mid + rad) + np.abs(chance.value) * rad,
            )
        return Enclosed(value, error * (1 + slack) + np.abs(value) * slack)

    def long_run(self, reward: Enclosed) -> arb:
        """The average in each closed class, weighted by the chance of ending there."""
        chain = self._chain
        closed, block = chain.is_recurrent, chain.block_of
        limits = Enclosed(*(np.where(closed, x, 0) for x in reward))
        earning = np.unique(block[closed & (reward.value > 0)])
        for number in earning[np.bincount(block)[earning] > 1]:
            self._meter.spend(30 * len(chain))
            found = self._average(inside := block == number, reward)
            if np.array_equal(inside, closed):
                return found
            limits.value[inside], limits.error[inside] = _from_balls([found])
        passing = self.earned(~closed, self.rate_into(limits, ~closed))
        return self.at_start(Enclosed(limits.value + passing.value, limits.error + passing.error))

    def _average(self, inside: Mask, reward: Enclosed) -> arb:
        quick = arb(0, 1) * arb.pos_inf()
        if inside.sum() > _FEW_STATES:
            whole = Equations(self._chain, self._rates, inside, self._meter)
            try:
                low, high = whole.average(
                    Enclosed(*(x[whole.states] for x in reward)), self._tolerance
                )
                quick = floats.to_ball(low * (1 - 2 * UNIT)).union(
                    floats.to_ball(high * (1 + 2 * UNIT))
                )
                if high - low <= self._tolerance * low:
                    return quick
            except ArithmeticError:
                pass
            del whole
        try:
            found = self._by_cycles(inside, reward)
        except ArithmeticError:
            if not quick.is_finite():
                raise
            return quick
        return quick if quick.rad() < found.rad() else found

    def _by_cycles(self, inside: Mask, reward: Enclosed) -> arb:
        """Reward over time, from one hub back to it."""
        opened = _Opened(self, inside, FLOAT(0), is_closed=True)
        hub, *rest = opened.hubs
        rows = opened.arrivals()[1] if rest else {hub: {}}
        inner = {i: {j: q for j, q in rows[i].items() if j != hub} for i in rest}
        back = {i: rows[i].get(hub, arb(0)) for i in rest}
        sums = []
        for own in (reward, _indicator(inside)):
            gained = opened.through(own)[1]
            later = eliminate(inner, back, gained)
            sums.append(sum((q * later[j] for j, q in rows[hub].items()), gained[hub]))
        return sums[0] / sums[1]


def _indicator(states: Mask) -> Enclosed:
    return Enclosed(states.astype(FLOAT), np.zeros(len(states), FLOAT))


class _Opened:
    """A set of states without its hubs, which are added until the rest is soon left."""

    def __init__(
        self,
        owner: Hubs,
        inside: Mask,
        discount: np.floating,
        everywhere: bool = False,
        is_closed: bool = False,
    ) -> None:
        self._owner, self._everywhere, self._is_closed = owner, everywhere, is_closed
        chain, self._rest = owner._chain, inside.copy()
        self.hubs: list[int] = (
            np.flatnonzero(inside).tolist() if inside.sum() <= _FEW_STATES else []
        )
        self._rest[self.hubs] = False
        self._equations = None
        while self._rest.any():
            self._equations = own = Equations(
                chain, owner._rates, self._rest, owner._meter, discount
            )
            # The first hub is taken in any case, since finding that it is needed costs more.
            if self.hubs or not (is_closed or np.bincount(chain.block_of[inside]).max() > 1):
                try:
                    own.require_quick()
                    return
                except SlowError:
                    if len(self.hubs) == _MOST_HUBS:
                        raise
            self.hubs.append(own.most_visited(np.full(len(own.states), 1 / len(own.states))))
            self._rest[self.hubs[-1]] = False

    def _row(self, hub: int) -> tuple[Indices, Floats]:
        chain = self._owner._chain
        moves = slice(chain.starts[hub], chain.starts[hub + 1])
        return chain.targets[moves], self._owner._rates[chain.kinds[moves]]

    def through(
        self, reward: Enclosed, skipped: int | None = None
    ) -> tuple[Enclosed, dict[int, arb]]:
        """What is earned from each state until a hub; and from each hub, at what rate."""
        owner, size, equations = self._owner, len(self._owner._chain), self._equations
        rows = {hub: self._row(hub) for hub in self.hubs if hub != skipped}
        whole = Enclosed(np.zeros(size, FLOAT), np.zeros(size, FLOAT))

        def from_hub(hub: int) -> tuple[np.floating, np.floating]:
            value, error = owner._weighted(*rows[hub], whole)
            total = value + reward.value[hub]
            return total, error + reward.error[hub] + UNIT * abs(total)

        def is_enough(found: Enclosed) -> bool:
            assert equations is not None
            whole.value[equations.states], whole.error[equations.states] = found
            sums = [
                *map(from_hub, rows),
                *[owner._weighted(*owner._start, whole)] * (not self._is_closed),
            ]
            share = owner._tolerance / (8 * len(self.hubs) + 4)
            is_sharp = not self._everywhere or bool(np.all(found.error <= share * found.value))
            return is_sharp and all(error <= share * value for value, error in sums)

        if equations and self._rest.any():
            is_enough(equations.solve(Enclosed(*(x[equations.states] for x in reward)), is_enough))
        return whole, {hub: _ball(*from_hub(hub)) for hub in rows}

    def arrivals(self) -> tuple[dict[int, Enclosed], dict[int, dict[int, arb]]]:
        """For each hub the chances that it is the next, and the rates from hub to hub."""
        owner, found = self._owner, {}
        rows: dict[int, dict[int, arb]] = {hub: {} for hub in self.hubs}
        inside = self._rest | owner._chain.mask(self.hubs)
        for hub in self.hubs:
            there = _indicator(owner._chain.mask([hub]))
            if self.hubs == [hub] and list(owner._chain.start) == [hub] and not self._everywhere:
                # Nothing asks for these chances, so it will do that they lie between 0 and 1.
                found[hub] = Enclosed(there.value, self._rest.astype(FLOAT))
                continue
            chances, rates = self.through(owner.rate_into(there, inside), skipped=hub)
            found[hub] = Enclosed(chances.value + there.value, chances.error)
            for source, rate in rates.items():
                if not rate.is_zero():
                    rows[source][hub] = rate
        return found, rows
