"""One unit with phase-type laws, or a fixed probability: a small chain, exact up to rounding."""

from __future__ import annotations

import math

import numpy as np

from symrel.algebra.balls import to_ball
from symrel.algebra.floats import Floats
from symrel.markov.build import chain_of
from symrel.model.component import Component
from symrel.renewal import unit


class Staged:
    error = 1e-14
    corners: tuple[float, ...] = ()
    singularity = math.inf
    edges = np.zeros(0)

    def __init__(self, component: Component) -> None:
        if component.life is None:
            self._start = np.array([float(x) for x in unit.state(component, None)])
            self._rates, down = np.zeros((2, 2)), np.array([False, True])
        else:
            chain = chain_of(component.as_group(), until_failure=False)
            self._start = np.array([float(chain.start.get(i, 0)) for i in range(len(chain))])
            self._rates = np.zeros((len(chain),) * 2)
            for i, row in enumerate(chain.rows(lambda rate: float(to_ball(rate)))):
                self._rates[i, list(row)] = list(row.values())
            down = np.isin(np.arange(len(chain)), list(chain.down))
        self._leaving = self._rates.sum(axis=1)
        self.scales = tuple(1 / x for x in self._leaving if x)
        self._events = np.array(
            [np.diag(1.0 * ~down), np.diag(1.0 * down), self._rates * np.outer(~down, down)]
        )

    def joint(self, times: Floats) -> Floats:
        found = np.broadcast_to(self._start, (times.shape[1], len(self._start)))
        for gaps in np.diff(times, axis=0, prepend=0):
            moved = np.einsum("...pi,pij->...pj", found, self._transitions(gaps))
            found = moved[..., None, :, :] @ self._events
        return found.sum(axis=-1)

    def doubt(self, times: Floats) -> Floats:
        """A decay's relative error grows with its exponent."""
        found = self.joint(times)
        return self.error * found * (1 - np.log(np.clip(found, 1e-300, 1)))

    def _transitions(self, gaps: Floats) -> Floats:
        size, fastest = len(self._start), self._leaving.max()
        if size <= 2:
            total = self._leaving.sum() or 1.0
            mixed = -np.expm1(-total * gaps)[:, None, None]
            settled = self._rates.sum(axis=0) / total if fastest else np.eye(size)
            return np.exp(-total * gaps)[:, None, None] * np.eye(size) + mixed * settled
        # Shifted to be nonnegative, the series and the squarings keep tiny entries accurate.
        gaps, back = np.unique(gaps, return_inverse=True)
        halvings = max(math.ceil(math.log2(max(2 * fastest * gaps.max(), 1))), 0)
        shifted, terms = self._rates + np.diag(fastest - self._leaving), [np.eye(size)]
        for k in range(1, 16 + size):
            terms.append(terms[-1] @ shifted / (fastest * k))
        found = np.tensordot(
            np.vander(fastest * gaps / 2**halvings, len(terms), increasing=True), terms, 1
        )
        for k in range(halvings + 1):
            found = found @ found if k else found
            found /= found.sum(axis=2, keepdims=True)
        return found[back]
