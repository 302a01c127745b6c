"""Large sparse blocks: doubles find the solution, and residuals in balls prove it."""

from __future__ import annotations

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from symrel.markov.rewards import Rows, Vector


def solve_by_refinement(
    rows: Rows[arb], leaks: Vector[arb], rewards: Vector[arb]
) -> Vector[arb] | None:
    """Solve one block to the working precision; None if doubles make no headway.

    A reliable system's matrix is all but singular, since it is left so seldom. Cut open at its
    most visited state it is well conditioned, and the cycles through that state give the answer.
    """
    hub = _most_visited(rows)
    rest = _Opened(rows, leaks, hub)
    try:
        gain, lost, back = (
            rest.solve(right)
            for right in (rewards, leaks, {i: row.get(hub, arb(0)) for i, row in rows.items()})
        )
    except ArithmeticError:
        return None
    per_cycle, ends = (
        sum((q * after[j] for j, q in rows[hub].items()), own[hub])
        for own, after in ((rewards, gain), (leaks, lost))
    )
    at_hub = per_cycle / ends
    return {hub: at_hub} | {i: gain[i] + back[i] * at_hub for i in gain}


def _matrix(rows: Rows[arb], states: list[int], totals: list[arb]) -> sparse.csr_array:
    """The jump probabilities among `states`, in doubles."""
    place = {i: k for k, i in enumerate(states)}
    found = [
        (k, place[j], float(q / total))
        for k, (i, total) in enumerate(zip(states, totals, strict=True))
        for j, q in rows[i].items()
        if j in place
    ]
    at, to, chances = zip(*found, strict=True) if found else ((), (), ())
    return sparse.csr_array((chances, (at, to)), shape=(len(states),) * 2)


def _most_visited(rows: Rows[arb]) -> int:
    states = list(rows)
    jumps = _matrix(rows, states, [sum(rows[i].values()) for i in states]).T
    visits = np.ones(len(states))
    for _ in range(500):
        visits = (visits + jumps @ visits) / 2
    return states[int(visits.argmax())]


class _Opened:
    """The system without the hub, as (I - P) x = b with P the jump probabilities."""

    def __init__(self, rows: Rows[arb], leaks: Vector[arb], hub: int) -> None:
        self._states = [i for i in rows if i != hub]
        self._totals = [sum(rows[i].values(), leaks[i]) for i in self._states]
        place = {i: k for k, i in enumerate(self._states)}
        # Every row starts with its diagonal, so none is empty for `reduceat`.
        entries = [
            [(k, arb(1)), *((place[j], -q / total) for j, q in rows[i].items() if j != hub)]
            for k, (i, total) in enumerate(zip(self._states, self._totals, strict=True))
        ]
        self._columns = np.array([k for row in entries for k, _ in row])
        self._values = np.array([p for row in entries for _, p in row], dtype=object)
        self._starts = np.cumsum([0, *map(len, entries)])[:-1]
        jumps = _matrix(rows, self._states, self._totals)
        self._doubles = LinearOperator(jumps.shape, lambda x: x - jumps @ x, dtype=float)
        self._norm: arb | None = None

    def _apply(self, x: NDArray[np.object_]) -> NDArray[np.object_]:
        return np.add.reduceat(self._values * x[self._columns], self._starts)

    def _approximate(self, right: NDArray[np.object_]) -> NDArray[np.object_]:
        scale = max(abs(b.mid()) for b in right)
        scaled = np.array([float(b / scale) for b in right])
        x, _ = gmres(self._doubles, scaled, rtol=1e-13, restart=60, maxiter=20)
        if not np.isfinite(x).all():
            raise ArithmeticError
        return np.array([(value * scale).mid() for value in x.tolist()], dtype=object)

    def _inverse_norm(self) -> arb:
        """If (I - P) z >= c > 0 in every row, the inverse is nonnegative and at most max z / c."""
        if self._norm is None:
            z = self._approximate(np.full(len(self._states), arb(1), object))
            least = min(value.lower() for value in self._apply(z))
            if not least > 0:
                raise ArithmeticError
            self._norm = max(z) / least
        return self._norm

    def solve(self, given: Vector[arb]) -> dict[int, arb]:
        right = np.array([given[i] for i in self._states], dtype=object) / np.array(self._totals)
        x = np.array([arb(0)] * len(right), dtype=object)
        residual, before = right, arb.pos_inf()
        while True:
            size = max(r.abs_upper() for r in residual)
            if size <= 2**16 * max(r.rad() for r in residual):
                break
            if not size < before / 16:
                raise ArithmeticError
            x = np.array([value.mid() for value in x + self._approximate(residual)], dtype=object)
            residual, before = right - self._apply(x), size
        error = arb(0, (size * self._inverse_norm()).upper())
        return {i: value + error for i, value in zip(self._states, x, strict=True)}
