"""Under a demand: the survivors at a time, by the period matrix, and what becomes of them."""

from __future__ import annotations

from functools import lru_cache

from flint import arb, arb_mat, ctx

from symrel.algebra.balls import sharpen, to_ball
from symrel.flow.period_matrix import PeriodMatrix
from symrel.flow.schedule import Schedule
from symrel.lifetime.survival import no_density
from symrel.method.protocol import Computed
from symrel.model.arithmetic import Value
from symrel.model.flow import FlowSystem


class _Survivors(PeriodMatrix):
    def _at(self, time: Value) -> tuple[arb_mat, list[tuple[int, Value]]]:
        """Their chances as a row, and the steps that are left of the period."""
        periods, rest = self._schedule.split(time)
        row = arb_mat(1, len(self._place) + 1)
        for i in self.chain.start.keys() & self._place.keys():
            row[0, self._place[i]] = to_ball(self.chain.start[i])
        square = row
        for k in range(int(periods).bit_length()):
            square = square * square if k else self._period(ctx.prec)
            row = row * square if int(periods) >> k & 1 else row
        row = row * self._through(rest or [(0, time)])
        row[0, len(self._place)] = 0
        spent = dict(rest)
        left = [(k, x - spent.get(k, 0)) for k, x in enumerate(self._schedule.durations)]
        return row, [(k, x) for k, x in left if x != 0]

    def density(self, time: Value) -> arb:
        (row, left), levels = self._at(time), self._schedule.levels
        level = levels[left[0][0] if left else 0 if self._schedule.is_periodic else -1]
        alive = {i: k for i, k in self._place.items() if self._flows[k] >= level}
        if any(not row[0, k].is_zero() for i, k in self._place.items() if i not in alive):
            raise no_density(time, "the demand rises")
        rows = self.chain.rows(to_ball)
        fatal = (
            row[0, k] * q for i, k in alive.items() for j, q in rows[i].items() if j not in alive
        )
        return sum(fatal, arb(0))

    def excess(self, time: Value) -> arb:
        """The time lived in the rest of this period, and in all later ones."""
        (row, left), size = self._at(time), len(self._place)
        row, matrix = row * self._through(left), self._period(ctx.prec)
        inner = arb_mat([[int(k == j) - matrix[k, j] for j in range(size)] for k in range(size)])
        means = inner.solve(arb_mat([[matrix[k, size]] for k in range(size)]), nonstop=True)
        return sum((row[0, k] * means[k, 0] for k in range(size)), row[0, size])


_survivors = lru_cache(maxsize=2)(_Survivors)


def density(plant: FlowSystem, at: Value) -> Computed:
    own = _survivors(plant)
    own.density(at)  # a jump is refused at once
    note = "R(t) also jumps where the demand rises, which the density leaves out"
    method = f"period matrix of {len(own.chain):,} states"
    notes = (note,) * bool(Schedule(plant.demand).rises())
    return Computed(sharpen(lambda: own.density(at)), method, notes=notes)


def excess(plant: FlowSystem, at: Value) -> Computed:
    own = _survivors(plant)
    return Computed(sharpen(lambda: own.excess(at)), f"period matrix of {len(own.chain):,} states")
