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

from symrel.algebra import floats, wide
from symrel.algebra.balls import sharpen, to_ball
from symrel.algebra.wide import UNIT, Wide, rough
from symrel.budget import Meter
from symrel.markov.arithmetics import eliminate
from symrel.markov.chain import Chain, Indices, Mask, PerState
from symrel.markov.residuals import SAFE, Enclosed, Equations, SlowError
from symrel.model.arithmetic import Value

_LIFT = 2.0**600
_MOST_HUBS = 32
_FEW_STATES = 60  # a closed class of no more is all hubs


def _floats(values: Sequence[Value]) -> Wide:
    """Each within four roundings. Raises `ArithmeticError` if products of them may not fit."""
    balls = [sharpen(partial(to_ball, x))(wide.BITS + 8) for x in values]
    if any(abs(x.log_base(2)) > -floats.LEAST_EXPONENT / 8 for x in balls if not x.is_zero()):
        raise ArithmeticError
    return wide.from_balls(balls)


def _ball(value: Wide, error: np.floating) -> arb:
    """Of a number that is known not to be negative."""
    if not np.isfinite(rough(value) + error):
        raise ArithmeticError
    middle, radius = wide.to_ball(value), floats.to_ball(error)
    return (middle - radius).max(arb(0)).union(middle + radius)


def _from_balls(balls: Sequence[arb]) -> Enclosed:
    if not all(abs(x) < arb(2) ** (-floats.LEAST_EXPONENT - 20) for x in balls):
        raise ArithmeticError
    value, radii = wide.from_balls(balls), [floats.from_ball(x.rad()) for x in balls]
    underflow = floats.tiny() * np.array([not x.is_zero() for x in balls])
    return Enclosed(value, np.array(radii) * SAFE + 4 * UNIT * np.abs(rough(value)) + underflow)


class Hubs:
    """Rewards are nonnegative. Each answer is as near to `bits` as 64 bits get."""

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
        return Enclosed(value, 5 * UNIT * rough(value))

    def rate_into(self, values: Enclosed, states: Mask) -> Enclosed:
        """For each of the `states`, the sum over its moves of the rate times the target's value."""
        chain = self._chain
        moves = np.flatnonzero(states[chain.origins] & (values.most > 0)[chain.targets])
        starts = np.searchsorted(moves, chain.starts)
        rates, there = self._rates[chain.kinds[moves]], values.at(chain.targets[moves])
        value = wide.sums(rates * there.value, starts)
        slack = (np.diff(chain.starts) + 8) * UNIT * np.abs(rough(value))
        error = wide.sums(rough(rates) * there.error + floats.tiny(), starts)
        return Enclosed(value, (error + slack) * SAFE)

    def at_start(self, values: Enclosed) -> arb:
        return _ball(*self._weighted(*self._start, values))

    @staticmethod
    def _weighted(states: Indices, weights: Wide, values: Enclosed) -> tuple[Wide, np.floating]:
        there = values.at(states)
        errors = there.error + (len(states) + 8) * UNIT * np.abs(rough(there.value))
        underflow = floats.tiny() * np.count_nonzero(there.most)
        return wide.total(weights * there.value), (rough(weights) * errors).sum() * SAFE + underflow

    def earned_from_start(self, inside: Mask, reward: Enclosed, discount: Value | int) -> arb:
        """Until the states `inside` are left. It may be past the range of floats."""
        gains, hubs = self._by_hubs(inside, reward, discount, everywhere=False)
        return sum((self.at_start(chance) * there for chance, there in hubs), self.at_start(gains))

    def _by_hubs(
        self, inside: Mask, reward: Enclosed, discount: Value | int, everywhere: bool
    ) -> tuple[Enclosed, list[tuple[Enclosed, arb]]]:
        """What is earned until a hub; for each, the chances that it is the next and its value."""
        if not inside.any():
            return Enclosed.zeros(len(self._chain)), []
        opened = _Opened(self, inside, lost := _floats([discount])[0], everywhere)
        gains, gained = opened.through(reward)
        if not opened.hubs:
            return gains, []
        value, error = self.rate_into(_indicator(~inside), inside)
        leaks = opened.from_hubs(Enclosed(value + lost, error + 5 * UNIT * rough(value + lost)))
        arrivals, rows = opened.arrivals()
        return gains, [(arrivals[hub], x) for hub, x in eliminate(rows, leaks, gained).items()]

    def earned(self, inside: Mask, reward: Enclosed, everywhere: bool = False) -> Enclosed:
        """From each state, until those `inside` are left. It is sharp at least at the start."""
        gains, hubs = self._by_hubs(inside, reward, 0, everywhere)
        (value, error), slack = gains, (len(hubs) + 2) * UNIT
        for chance, there in hubs:
            mid, rad = (x[0] for x in _from_balls([there]))
            value = value + chance.value * mid
            error = error + chance.error * (rough(mid) + rad) + np.abs(rough(chance.value)) * rad
            error += floats.tiny() * ((chance.most > 0) & (rad > 0))
        return Enclosed(value, (error + np.abs(rough(value)) * slack) * SAFE)

    def long_run(self, reward: Enclosed) -> arb:
        """The average in each closed class, weighted by the chance of ending there."""
        chain = self._chain
        closed, block = chain.is_recurrent, chain.block_of
        limits = Enclosed(reward.value * closed, reward.error * closed)
        earning = np.unique(block[closed & (reward.most > 0)])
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
            whole = Equations(self._chain, self._rates, inside, self._meter, wide.zeros(1)[0])
            try:
                quick = whole.average(reward.at(whole.states), self._tolerance)
                if 2 * quick.rad() <= self._tolerance * quick.lower():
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
        opened = _Opened(self, inside, wide.zeros(1)[0], is_closed=True)
        hub, *rest = opened.hubs
        rows = opened.arrivals()[1] if rest else {hub: {}}
        inner = {i: {j: q for j, q in rows[i].items() if j != hub} for i in rest}
        back = {i: rows[i].get(hub, arb(0)) for i in rest}
        sums = []
        for own in (reward, _indicator(inside)):
            gained = opened.from_hubs(own)
            later = eliminate(inner, back, gained)
            sums.append(sum((q * later[j] for j, q in rows[hub].items()), gained[hub]))
        return sums[0] / sums[1]


def _indicator(states: Mask) -> Enclosed:
    return Enclosed(wide.exact(states), np.zeros(len(states), floats.FLOAT))


class _Opened:
    """A set of states without its hubs, which are added until the rest is soon left."""

    def __init__(
        self,
        owner: Hubs,
        inside: Mask,
        discount: Wide,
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

    def _row(self, hub: int) -> tuple[Indices, Wide]:
        chain = self._owner._chain
        moves = slice(chain.starts[hub], chain.starts[hub + 1])
        return chain.targets[moves], self._owner._rates[chain.kinds[moves]]

    def through(
        self, reward: Enclosed, skipped: int | None = None
    ) -> tuple[Enclosed, dict[int, arb]]:
        """What is earned from each state until a hub; and from each hub, at what rate."""
        owner, size, equations = self._owner, len(self._owner._chain), self._equations
        rows = {hub: self._row(hub) for hub in self.hubs if hub != skipped}
        whole = Enclosed.zeros(size)

        def from_hub(hub: int) -> tuple[Wide, np.floating]:
            value, error = owner._weighted(*rows[hub], whole)
            total = value + reward.value[hub]
            return total, (error + reward.error[hub] + UNIT * abs(rough(total))) * SAFE

        def is_enough(found: Enclosed) -> bool:
            assert equations is not None
            whole.value[equations.states], whole.error[equations.states] = found
            sums = [
                *map(from_hub, rows),
                *[owner._weighted(*owner._start, whole)] * (not self._is_closed),
            ]
            share = owner._tolerance / (8 * len(self.hubs) + 4)
            is_sharp = not self._everywhere or np.all(found.error <= share * rough(found.value))
            return bool(is_sharp) and all(error <= share * rough(value) for value, error in sums)

        if equations and self._rest.any():
            is_enough(equations.solve(reward.at(equations.states), is_enough))
        return whole, {hub: _ball(*from_hub(hub)) for hub in rows}

    def from_hubs(self, reward: Enclosed) -> dict[int, arb]:
        """The second of `through`, for rates that may be below the range of floats."""
        found = self.through(Enclosed(reward.value * _LIFT, reward.error * _LIFT))[1]
        return {hub: x / _LIFT for hub, x in found.items()}

    def arrivals(self) -> tuple[dict[int, Enclosed], dict[int, dict[int, arb]]]:
        """For each hub the chances that it is the next, and the rates from hub to hub."""
        owner, found = self._owner, {}
        rows: dict[int, dict[int, arb]] = {hub: {} for hub in self.hubs}
        inside = self._rest | owner._chain.mask(self.hubs)
        for hub in self.hubs:
            there = _indicator(owner._chain.mask([hub]))
            if self.hubs == [hub] and list(owner._chain.start) == [hub] and not self._everywhere:
                # Nothing asks for these chances, so it will do that they lie between 0 and 1.
                found[hub] = Enclosed(there.value, self._rest.astype(floats.FLOAT))
                continue
            chances, rates = self.through(owner.rate_into(there, inside), skipped=hub)
            found[hub] = Enclosed(chances.value + there.value, chances.error)
            for source, rate in rates.items():
                if not rate.is_zero():
                    rows[source][hub] = rate
        return found, rows
