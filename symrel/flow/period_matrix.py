"""The exact reliability under phase-type laws, from the matrix of one period.

Within a step the chain is killed outside the states whose flow is enough, and so it is at each
change of demand. The product over the steps carries the survivors through one period.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from itertools import groupby

from flint import arb, arb_mat, ctx

from symrel.algebra.balls import is_accurate, to_ball
from symrel.budget import require
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.lazy import nx
from symrel.markov.build import chain_from
from symrel.model.arithmetic import Value, normal
from symrel.model.flow import FlowSystem
from symrel.process.stepping import function_of
from symrel.process.systems import Layout, system_rules


class PeriodMatrix:
    def __init__(self, model: FlowSystem) -> None:
        supply, self._schedule = supply_of(model), Schedule(model.demand)

        def flow(failed: Mapping[str, int]) -> Fraction:
            return supply.flow(tuple(failed.get(name, 0) for name in supply.names))

        least = min(self._schedule.levels)
        crews = model.crews if model.shares_crews else None
        layout = Layout(
            dict(model.components),
            crews,
            [[x] for x in supply.names],
            [],
            lambda x: flow(x) < least,
        )
        rules = system_rules(layout, until_failure=True)
        self.chain = chain = chain_from(rules, until_failure=True)
        self._place = {i: k for k, i in enumerate(chain.up)}
        place = {name: k for k, name in enumerate(rules.variables)}
        working = [function_of(rules.names[name], place) for name in supply.names]
        states = (chain.labels.state(i) or () for i in chain.up)
        self._flows = [
            supply.flow(
                tuple(int(n - f(state)) for n, f in zip(supply.counts, working, strict=True))
            )
            for state in states
        ]
        self._step = cache(self._step_matrix)
        self._period = cache(lambda _precision: self._through(enumerate(self._schedule.durations)))

    def _step_matrix(self, alive: tuple[int, ...], duration: Value, _precision: int) -> arb_mat:
        """A last column gathers the time survived."""
        size, rows, x = len(self._place), self.chain.rows(to_ball), to_ball(duration)
        inner = {self.chain.up[k]: at for at, k in enumerate(alive)}
        generator = arb_mat(len(alive) + 1, len(alive) + 1)
        for i, at in inner.items():
            generator[at, at], generator[at, len(alive)] = -x * sum(rows[i].values(), arb(0)), x
            for j in rows[i].keys() & inner.keys():
                generator[at, inner[j]] = x * rows[i][j]
        after, found = generator.exp(), arb_mat(size + 1, size + 1)
        for a, k in enumerate((*alive, size)):
            for b, j in enumerate((*alive, size)):
                found[k, j] = after[a, b]
        return found

    def _through(self, pieces: Iterable[tuple[int, Value]]) -> arb_mat:
        alive = cache(lambda level: tuple(k for k, flow in enumerate(self._flows) if flow >= level))
        runs = groupby(pieces, lambda piece: alive(self._schedule.levels[piece[0]]))
        steps = [(states, sum(time for _, time in run)) for states, run in runs]
        size = len(self._place) + 1
        cost = size**3 * (len(steps) + 30 * len(set(steps)) + 30) * (ctx.prec / 64 + 2) ** 1.6
        require(
            "work",
            2 * cost,
            f"the period matrix of {size:,} states",
            "Try asymptotic_rate, or symrel simulate.",
        )
        return math.prod(
            (self._step(*step, ctx.prec) for step in steps), start=arb_mat(size, size, 1)
        )

    def _from_start(self, matrix: arb_mat, columns: Iterable[int]) -> arb:
        columns = list(columns)
        rows = (
            (to_ball(p), self._place[i]) for i, p in self.chain.start.items() if i in self._place
        )
        return sum((p * matrix[k, j] for p, k in rows for j in columns), arb(0))

    def certain_reliability(self, time: Value) -> Value | None:
        """R(time), where nothing that the units do by then can matter."""
        periods, rest = self._schedule.split(time)
        if time == 0 or not self._place:
            return normal(sum(p for i, p in self.chain.start.items() if i in self._place))
        levels = self._schedule.levels if periods else [self._schedule.levels[k] for k, _ in rest]
        return None if self.chain.down or min(self._flows) < max(levels) else Fraction(1)

    def reliability(self, time: Value) -> arb:
        periods, rest = self._schedule.split(time)
        matrix = self._through(rest)
        square = matrix
        for k in range(int(periods).bit_length()):  # Arb's own power takes only 64 bits
            square = square * square if k else self._period(ctx.prec)
            matrix = square * matrix if int(periods) >> k & 1 else matrix
        return self._from_start(matrix, range(len(self._place)))

    def _blocks(self) -> list[list[int]]:
        """The irreducible blocks of the period matrix that the start can reach."""
        matrix, states = self._period(ctx.prec), range(len(self._place))
        graph = nx.DiGraph((k, j) for k in states for j in states if not matrix[k, j].is_zero())
        graph.add_edges_from(
            ("start", self._place[i]) for i in self.chain.start if i in self._place
        )
        reached = graph.subgraph(nx.descendants(graph, "start") if "start" in graph else ())
        blocks = map(sorted, nx.strongly_connected_components(reached))
        return [block for block in blocks if graph.has_edge(block[0], block[0]) or block[1:]]

    def may_last(self) -> bool:
        """Whether some closed set of states meets even the peak."""
        peak = max(self._schedule.levels)
        risky = [*self.chain.down, *(i for i, k in self._place.items() if self._flows[k] < peak)]
        safe = self._place.keys() - self.chain.distances(risky).keys()
        return any(self._place[i] in block for i in safe for block in self._blocks())

    def decay_rate(self) -> arb | float:
        """-log(the Perron root) / T."""
        matrix, radius = self._period(ctx.prec), arb(0)
        for block in self._blocks():
            radius = radius.max(
                _perron_root(arb_mat([[matrix[k, j] for j in block] for k in block]))
            )
        return math.inf if radius.is_zero() else -radius.log() / to_ball(self._schedule.length)

    def mean(self) -> arb:
        """The time survived in each period, summed over all periods."""
        matrix, size = self._period(ctx.prec), len(self._place)
        inner = arb_mat([[int(k == j) - matrix[k, j] for j in range(size)] for k in range(size)])
        times = inner.solve(arb_mat([[matrix[k, size]] for k in range(size)]), nonstop=True)
        return self._from_start(times, [0]) if size else arb(0)


def _perron_root(matrix: arb_mat) -> arb:
    """For any positive v it lies between the least and the greatest of (Mv)_i / v_i."""
    size, power, found = matrix.nrows(), matrix.mid(), arb(0, 1)
    for _ in range(ctx.prec):
        vector = (power * arb_mat([[1]] * size)).mid()
        image = matrix * vector
        ratios = [image[k, 0] / vector[k, 0] for k in range(size)]
        if all(x > 0 for x in vector.entries()):
            found = min(x.lower() for x in ratios).union(max(x.upper() for x in ratios))
        if is_accurate(found, ctx.prec - 40):
            break
        power = (power * power / max(vector.entries()) ** 2).mid()
    return found


period_matrix = lru_cache(maxsize=2)(PeriodMatrix)
