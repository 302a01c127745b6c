"""Each law's cumulative hazard and its inverse, accurate in both tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from symrel.model.laws import Law
from symrel.simulation.draws import Floats, parameters


class Hazard(NamedTuple):
    at: Callable[[Floats], Floats]  # -log P(X > age)
    age: Callable[[Floats], Floats]  # its inverse

    def times(self, factor: float) -> Hazard:
        return Hazard(lambda age: factor * self.at(age), lambda hazard: self.age(hazard / factor))


def _gamma(shape: float, mean: float) -> Hazard:
    def at(age: Floats) -> Floats:
        below = special.gammainc(shape, x := age * shape / mean)
        found, late = -np.log1p(-below), below > 0.5
        found[late] = -np.log(special.gammaincc(shape, x[late]))
        return found

    def age(hazard: Floats) -> Floats:
        found, late = np.empty_like(hazard), hazard > 1
        found[late] = special.gammainccinv(shape, np.exp(-hazard[late]))
        found[~late] = special.gammaincinv(shape, -np.expm1(-hazard[~late]))
        return found * mean / shape

    return Hazard(at, age)


def _hyperexponential(weights: Floats, rates: Floats) -> Hazard:
    def at(age: Floats) -> Floats:
        exponents = -np.outer(age, rates)
        below = -np.expm1(exponents) @ weights
        return np.where(below < 0.5, -np.log1p(-below), -np.log(np.exp(exponents) @ weights))

    def age(hazard: Floats) -> Floats:
        """The hazard is concave, so Newton's steps rise to the root."""
        found, rows = np.zeros_like(hazard), np.arange(len(hazard))
        for _ in range(200):
            shares = special.softmax(np.log(weights) - np.outer(found[rows], rates), axis=1)
            step = (hazard[rows] - at(found[rows])) / (shares @ rates)
            found[rows] += np.maximum(step, 0)
            if not len(rows := rows[step > 1e-13 * found[rows]]):
                break
        return found

    return Hazard(at, age)


def _lognormal(mean: float, sigma: float) -> Hazard:
    centre = math.log(mean) - sigma**2 / 2
    return Hazard(
        lambda age: -special.log_ndtr((centre - np.log(age)) / sigma),
        lambda hazard: np.exp(centre - sigma * special.ndtri_exp(-hazard)),
    )


_HAZARDS: dict[str, Callable[..., Hazard]] = {
    "Hyperexponential": _hyperexponential,
    "Erlang": _gamma,
    "Gamma": _gamma,
    "Lognormal": _lognormal,
    "Weibull": lambda shape, scale: Hazard(
        lambda age: (age / scale) ** shape, lambda hazard: scale * hazard ** (1 / shape)
    ),
    "Uniform": lambda a, b: Hazard(
        lambda age: -np.log1p(-((age - a) / (b - a)).clip(0, 1)),
        lambda hazard: a - (b - a) * np.expm1(-hazard),
    ),
}


def hazard_of(law: Law) -> Hazard:
    """Of a random time that is not exponential."""
    return _HAZARDS[type(law).__name__](*parameters(law))
