"""Random times from the laws' own parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.laws import Deterministic, Law, is_finite

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Places = NDArray[np.intp]
Counts = NDArray[np.int32]
Times = NDArray[np.inexact]  # floats, or the pairs of `Draws`

_LONGEST = 1e140  # its square, summed over the runs, is still a float


def as_float(value: Value | int) -> float:
    if value != 0 and not Fraction(1, 10**100) < value < 10**100:
        raise NoMethodError("simulation needs rates and times between 1e-100 and 1e100.")
    return float(value)


def parameters(law: Law) -> list[Floats]:
    """In the order of the law's fields; a single number is a scalar."""
    return [np.vectorize(as_float)(np.array(x, object))[()] for x in law.__getstate__().values()]


def later(now: Times, then: Times) -> Floats:
    """A time too short to move the clock still passes, or its outage would go unseen."""
    return np.maximum(then, np.nextafter(now, np.inf))


def ticks_per_unit(times: Iterable[Value]) -> int:
    """What makes these times whole numbers, whose sums floats hold exactly."""
    found = math.lcm(*(x.denominator for x in times if isinstance(x, Fraction)))
    return found if found < 2**53 else 1


def _exponential(random: Generator, size: int, rate: float) -> Floats:
    return random.standard_exponential(size) / rate


def _hyperexponential(random: Generator, size: int, weights: Floats, rates: Floats) -> Floats:
    return random.standard_exponential(size) / random.choice(rates, size, p=weights)


_DRAWS: dict[str, Callable[..., Floats]] = {
    "Exponential": _exponential,
    "Hyperexponential": _hyperexponential,
    "Erlang": lambda random, size, stages, mean: random.gamma(stages, mean / stages, size),
    "Gamma": lambda random, size, shape, mean: random.gamma(shape, mean / shape, size),
    "Weibull": lambda random, size, shape, scale: scale * random.weibull(shape, size),
    "Lognormal": lambda random, size, mean, sigma: random.lognormal(
        math.log(mean) - sigma**2 / 2, sigma, size
    ),
    "Uniform": lambda random, size, a, b: random.uniform(a, b, size),
}


def require_sampler(law: Law | None) -> None:
    if law and not isinstance(law, Deterministic) and type(law).__name__ not in _DRAWS:
        raise NoMethodError(
            f"no time can be drawn from the law {law}, which is unknown. Name a law in its place."
        )


class Draws:
    """For a list of laws. None is a time that never ends.

    Given `ticks`, a time is a pair, held as a complex number: its random part, and its fixed part
    in ticks. Sums of such pairs keep a tie such as x + 0.1 + 0.2 = x + 0.3.
    """

    def __init__(self, laws: list[Law | None], random: Generator, ticks: int | None = None) -> None:
        kinds = {law: k for k, law in enumerate(dict.fromkeys(laws))}
        self._kind, self._ticks = np.array([kinds[law] for law in laws]), ticks
        self._draws = [self._sampler(law, random) for law in kinds]

    def _sampler(self, law: Law | None, random: Generator) -> Callable[[int], Floats | complex]:
        if law is None or not is_finite(law):
            return lambda _size: np.inf
        given = parameters(law)
        if isinstance(law, Deterministic):
            fixed = 1j * float(law.d * self._ticks) if self._ticks else float(law.d)
            return lambda _size: fixed
        draw = _DRAWS[type(law).__name__]
        return lambda size: np.minimum(draw(random, size, *given), _LONGEST)

    def __call__(self, positions: Places) -> Times:
        """One time for each position in the list."""
        found = np.empty(len(positions), complex if self._ticks else float)
        kinds = self._kind[positions]
        for kind in np.flatnonzero(np.bincount(kinds)):
            own = np.flatnonzero(kinds == kind)
            found[own] = self._draws[kind](len(own))
        return found
