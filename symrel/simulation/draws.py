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
from symrel.model.laws import Deterministic, Hyperexponential, Law, is_finite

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
    return then.real if (then > now).all() else np.maximum(then, np.nextafter(now, np.inf))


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
    "Weibull": lambda random, size, shape, scale: (
        scale * random.standard_exponential(size) ** (1 / shape)
    ),
    "Lognormal": lambda random, size, mean, sigma: np.exp(
        np.log(mean) - sigma**2 / 2 + sigma * random.standard_normal(size)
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
        families: dict[object, dict[Law | None, int]] = {}
        places = []
        for law in laws:
            own = families.setdefault(family := _family(law), {})
            places.append((family, own.setdefault(law, len(own))))
        kinds = {family: k for k, family in enumerate(families)}
        self._kind, self._member = np.array([(kinds[x], k) for x, k in places]).reshape(-1, 2).T
        self._ticks = ticks
        self._draws = [self._sampler(list(own), random) for own in families.values()]

    def _sampler(self, laws: list[Law | None], random: Generator) -> Callable[[Places], Times]:
        law, member = laws[0], self._member
        if law is None or not is_finite(law):
            return lambda positions: np.full(len(positions), np.inf)
        given = [parameters(x) for x in laws if x]
        if isinstance(law, Deterministic):
            lengths = [x.d * (self._ticks or 1) for x in laws if isinstance(x, Deterministic)]
            fixed = np.array(lengths, float) * (1j if self._ticks else 1)
            return lambda positions: fixed[member[positions]]
        draw, table = _DRAWS[type(law).__name__], np.array(given).T

        def sample(positions: Places) -> Floats:
            own = given[0] if len(given) == 1 else table.take(member[positions], axis=1)
            with np.errstate(over="ignore"):
                found = draw(random, len(positions), *own)
            return found if found.max(initial=0) <= _LONGEST else np.minimum(found, _LONGEST)

        return sample

    def __call__(self, positions: Places) -> Times:
        """One time for each position in the list."""
        kind_of_time = complex if self._ticks else float
        if len(self._draws) == 1:
            return self._draws[0](positions).astype(kind_of_time, copy=False)
        found, kinds = np.empty(len(positions), kind_of_time), self._kind[positions]
        for kind in np.flatnonzero(np.bincount(kinds)):
            own = np.flatnonzero(kinds == kind)
            found[own] = self._draws[kind](positions[own])
        return found


def _family(law: Law | None) -> object:
    """The laws of one family are drawn in one call, whatever their parameters."""
    return None if not is_finite(law) else law if isinstance(law, Hyperexponential) else type(law)
