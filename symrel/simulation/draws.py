"""Random times from the laws' own parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from symrel.model.laws import Law


def _exponential(random: Any, size: int, rate: float) -> Any:
    return random.standard_exponential(size) / rate if rate else np.full(size, np.inf)


def _hyperexponential(random: Any, size: int, weights: Any, rates: Any) -> Any:
    return random.standard_exponential(size) / random.choice(rates, size, p=weights)


_DRAWS: dict[str, Callable[..., Any]] = {
    "Exponential": _exponential,
    "Hyperexponential": _hyperexponential,
    "Erlang": lambda random, size, stages, mean: random.gamma(stages, mean / stages, size),
    "Gamma": lambda random, size, shape, mean: random.gamma(shape, mean / shape, size),
    "Weibull": lambda random, size, shape, scale: scale * random.weibull(shape, size),
    "Lognormal": lambda random, size, mean, sigma: random.lognormal(
        math.log(mean) - sigma**2 / 2, sigma, size
    ),
    "Uniform": lambda random, size, a, b: random.uniform(a, b, size),
    "Deterministic": lambda _random, size, d: np.full(size, d),
}


class Draws:
    """For a list of laws. None is a time that never ends."""

    def __init__(self, laws: list[Law | None], random: Any) -> None:
        kinds = list(dict.fromkeys(laws))
        self._kind, self._random = np.array([kinds.index(law) for law in laws]), random
        self._draws = [
            (_DRAWS[type(law).__name__], [np.array(x, float) for x in law.__getstate__().values()])
            if law
            else (_exponential, [np.zeros(())])
            for law in kinds
        ]

    def __call__(self, positions: Any) -> Any:
        """One time for each position in the list."""
        kinds, found = self._kind[positions], np.empty(len(positions))
        for kind in np.flatnonzero(np.bincount(kinds)):
            own, (draw, parameters) = np.flatnonzero(kinds == kind), self._draws[kind]
            found[own] = draw(self._random, len(own), *parameters)
        return found
