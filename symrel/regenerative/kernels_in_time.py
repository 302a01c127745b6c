"""The kernel K(dx) and the source E(t) in doubles, with the relative accuracy of small entries."""

from __future__ import annotations

import math
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from symrel.algebra.floats import Floats
from symrel.budget import Meter
from symrel.model.arithmetic import Value, to_float
from symrel.model.laws import Law
from symrel.regenerative.blocks import Block, Matrix
from symrel.regenerative.form import can_win

SLACK = 1e-14  # a time this close after a fixed one, relatively, is at it
_SHARES = np.array([1e-16, 1e-9, 1e-4, 0.03, 0.3])


def _dense(entries: Matrix, rows: int, columns: int) -> Floats:
    found = np.zeros((rows, columns))
    for place, x in entries.items():
        found[place] = to_float(x)
    return found


class _Clock:
    def __init__(self, law: Law) -> None:
        self.floats, self.mean = law.in_floats(), to_float(law.average())

    def above(self, x: Floats) -> Floats:
        return self.floats.sf(x) if self.floats else (x * (1 + SLACK) < self.mean).astype(float)

    def below(self, x: Floats) -> Floats:
        return self.floats.cdf(x) if self.floats else 1 - self.above(x)

    @cached_property
    def marks(self) -> Floats:
        """Times between which nothing in the law is hidden."""
        if not self.floats:
            return np.array([self.mean])
        return np.concatenate([self.floats.ppf(_SHARES), self.floats.isf(_SHARES)[::-1]])


class _Part:
    """One block."""

    def __init__(self, block: Block, size: int, meter: Meter, twist: float) -> None:
        n, self._meter, laws = block.size, meter, block.race.laws
        self.clocks, self._over = (
            list(map(_Clock, laws)),
            block.race.over and _Clock(block.race.over),
        )
        self._winners = [k for k in range(len(laws)) if can_win(laws, k)]
        self._entered, self._exits = _dense(block.entered, size, n), _dense(block.exits, n, size)
        self._firings = [_dense(own, n, size) for own in block.firings]
        self._rates = _dense({(k, 0): x for k, x in block.rates.items()}, n, 1)
        generator = _dense(block.generator, n, n)
        self.totals = -generator.diagonal()
        self._rate = max(self.totals.max(), 1e-150) * twist
        self._plain = np.array([k for k in range(n) if k not in block.cyclic], int)
        # With one more state for the exits, each row adds up to 1.
        generator = np.pad(generator, (0, 1))
        generator[:-1, -1] = self._exits[:, :-1].sum(axis=1)
        self._powers = [np.eye(n + 1)]
        step, reached = np.eye(n + 1) + generator / self._rate, 0
        while reached < 24:  # terms after the last entry has become nonzero
            meter.spend(n**3)
            self._powers.append(self._powers[-1] @ step)
            reached += bool(
                np.count_nonzero(self._powers[-1]) <= np.count_nonzero(self._powers[-2])
            )

    def _moved(self, x: Floats) -> Floats:
        """By time, entry and state. A series with no subtraction, and then squarings."""
        halvings = np.maximum(np.ceil(np.log2(np.maximum(x * self._rate, 1e-300))), 0).astype(int)
        times, orders = np.ldexp(x, -halvings), np.arange(1, len(self._powers))
        terms = np.column_stack(
            [np.exp(-times * self._rate), np.outer(times * self._rate, 1 / orders)]
        )
        found = np.tensordot(terms.cumprod(axis=1), self._powers, 1)
        self._meter.spend(found.size * (len(orders) + len(self.totals) * halvings.max(initial=0)))
        for k in range(halvings.max(initial=0)):
            own = np.flatnonzero(halvings > k)
            squares, times[own] = found[own] @ found[own], 2 * times[own]
            found[own] = squares / squares.sum(axis=2, keepdims=True)  # or errors would double
            exact = np.exp(-np.outer(times[own], self.totals[self._plain]))
            found[own[:, None], self._plain, self._plain] = exact
        return self._entered @ found[:, :-1, :-1]

    def _running(self, x: Floats, but: int = -1) -> Floats:
        found = self._over.below(x) if self._over else np.ones(len(x))
        for k, clock in enumerate(self.clocks):
            found = found * (1 if k == but else clock.above(x))
        return found[:, None, None]

    def source(self, x: Floats) -> Floats:
        if not (running := self._running(x)).any() or not self._rates.any():
            return np.zeros((len(x), len(self._entered)))
        return (running * self._moved(x) @ self._rates)[..., 0]

    def density(self, x: Floats) -> Floats:
        moved = self._moved(x)
        found = self._running(x) * moved @ self._exits
        for k in self._winners:
            if floats := self.clocks[k].floats:
                weights = np.nan_to_num(floats.pdf(x))[:, None, None] * self._running(x, k)
                found += weights * moved @ self._firings[k]
        return found

    def atoms(self, shortest: float) -> list[tuple[float, Floats]]:
        """The fixed times; and as if at 0, the firings before `shortest`."""
        found = []
        for k, clock in ((k, self.clocks[k]) for k in self._winners):
            x = np.array([shortest if clock.floats else clock.mean])
            weight = clock.below(x) * self._running(x, k) * self._moved(x)
            found.append((0 if clock.floats else clock.mean, weight[0] @ self._firings[k]))
        x = np.array([shortest / 2])
        return [*found, (0, shortest * (self._running(x) * self._moved(x))[0] @ self._exits)]


class KernelInTime:
    """`coefficients` has its density as Legendre series between `edges`, by entry and entry.

    Entries may err by `tolerance` of their size there, or of `floor` times their whole mass.
    """

    def __init__(
        self,
        blocks: list[Block],
        size: int,
        horizon: float,
        points: int,
        floor: float,
        meter: Meter,
    ) -> None:
        self._parts = [_Part(block, size, meter, 1 + 1 / points) for block in blocks]
        self.clocks = [clock for part in self._parts for clock in part.clocks]
        laws = {x for block in blocks for x in (*block.race.laws, block.race.over) if x}
        self.corners: set[Value] = {x for law in laws for x in law.corners()}
        rates = [part.totals.max() for part in self._parts if part.totals.any()]
        self.scale = min([horizon, *(x.mean for x in self.clocks), *(1 / x for x in rates)])
        self.tolerance = max(10 ** (-3 - points / 1.7), 4e-14)
        shortest = self.scale * 1e-15 * 2 ** (-points / 4)
        self.atoms = [x for part in self._parts for x in part.atoms(shortest) if x[1].any()]
        count = math.ceil(math.log(horizon / self.scale, 3))
        seeds = [*self.scale * 3.0 ** np.arange(count), *map(to_float, self.corners)]
        seeds += [x for law in laws if law.longest() is None for x in _Clock(law).marks]
        inner = {x for x in seeds if shortest * 2 < x < horizon}
        self._fit(sorted({shortest, horizon, *inner}), points, floor, meter)

    def source(self, x: Floats) -> Floats:
        return reduce(np.add, (part.source(x) for part in self._parts))

    def _fit(self, seeds: list[float], points: int, floor: float, meter: Meter) -> None:
        nodes, _ = legendre.leggauss(points)
        inverse = np.linalg.inv(legendre.legvander(nodes, points - 1))
        pending, done = np.array(list(pairwise(seeds))), list[tuple[float, float, Floats]]()
        mass, tolerance = None, self.tolerance
        while len(pending):
            low, high = pending.T
            x = (low[:, None] + np.outer(high - low, nodes + 1) / 2).ravel()
            with np.errstate(all="ignore"):
                values = reduce(np.add, (part.density(x) for part in self._parts))
            meter.spend(values.size * points + 3e6)
            series = np.einsum(
                "ab,kbij->kaij", inverse, values.reshape(len(low), points, *values.shape[1:])
            )
            sizes = np.abs(series).sum(axis=1) * (high - low)[:, None, None]
            mass = sizes.sum(axis=0) if mass is None else mass
            errors = np.abs(series[:, -2:]).sum(axis=1) * (high - low)[:, None, None]
            is_fine = (errors <= tolerance * (sizes + floor * mass) + 1e-290).all(axis=(1, 2))
            is_fine |= high - low < 1e-4 * low
            done += zip(low[is_fine], high[is_fine], series[is_fine], strict=True)
            middle = np.where(
                high > 4 * low, np.maximum(np.sqrt(low * high), high / 300), (low + high) / 2
            )
            pending = np.vstack(
                [np.column_stack(x)[~is_fine] for x in ((low, middle), (middle, high))]
            )
        done.sort(key=lambda panel: panel[0])
        assert mass is not None
        while (
            done[1:]
            and (np.abs(done[-1][2]).sum(axis=0) * done[-1][1] <= 1e-20 * floor * mass).all()
        ):
            done.pop()
        self.edges = np.array([done[0][0], *(high for _, high, _ in done)])
        self.coefficients = np.array([series for _, _, series in done])
