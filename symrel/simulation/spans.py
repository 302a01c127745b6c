"""A law as a random moment meets it: a time is met in proportion to its length."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from symrel.model.laws import Law
from symrel.simulation.draws import Floats, parameters


class Span(NamedTuple):
    mean: float
    scatter: float  # the variance over the square of the mean
    draw: Callable[[np.random.Generator, int], Floats]  # the time that holds a random moment
    beyond: Callable[[float], float]  # the chance that this time is longer

    @property
    def is_heavy(self) -> bool:
        return self.scatter > 1 + 1e-9

    @property
    def reach(self) -> float:
        """The mean, or with a long tail E[X^2] / 2 E[X]: what is left at a random moment."""
        return self.mean * max(1, (1 + self.scatter) / 2)


def _gamma(shape: float, mean: float) -> Span:
    return Span(
        mean,
        1 / shape,
        lambda random, size: random.gamma(shape + 1, mean / shape, size),
        lambda x: special.gammaincc(shape + 1, x * shape / mean),
    )


def _hyperexponential(weights: Floats, rates: Floats) -> Span:
    mean = (weights / rates).sum()
    shares = weights / rates / mean
    return Span(
        mean,
        2 * (shares / rates).sum() / mean - 1,
        lambda random, size: random.gamma(2, 1 / random.choice(rates, size, p=shares)),
        lambda x: shares @ special.gammaincc(2, x * rates),
    )


def _weibull(shape: float, scale: float) -> Span:
    first, second = special.gammaln([1 + 1 / shape, 1 + 2 / shape])
    return Span(
        scale * np.exp(first),
        max(np.expm1(second - 2 * first), 0.0),
        lambda random, size: scale * random.gamma(1 + 1 / shape, 1, size) ** (1 / shape),
        lambda x: special.gammaincc(1 + 1 / shape, (x / scale) ** shape),
    )


def _lognormal(mean: float, sigma: float) -> Span:
    centre = math.log(mean) + sigma**2 / 2
    return Span(
        mean,
        np.expm1(sigma**2),
        lambda random, size: random.lognormal(centre, sigma, size),
        lambda x: special.ndtr((centre - math.log(x)) / sigma),
    )


def _uniform(a: float, b: float) -> Span:
    return Span(
        (a + b) / 2,
        ((b - a) / (a + b)) ** 2 / 3,
        lambda random, size: np.sqrt(random.uniform(a**2, b**2, size)),
        lambda x: 1.0 if x <= a else 0.0 if x >= b else (b**2 - x**2) / (b**2 - a**2),
    )


_SPANS: dict[str, Callable[..., Span]] = {
    "Exponential": lambda rate: _gamma(1, 1 / rate),
    "Hyperexponential": _hyperexponential,
    "Erlang": _gamma,
    "Gamma": _gamma,
    "Weibull": _weibull,
    "Lognormal": _lognormal,
    "Uniform": _uniform,
    "Deterministic": lambda d: Span(d, 0, lambda _, size: np.full(size, d), lambda x: float(x < d)),
}


@lru_cache(maxsize=4096)
def span(law: Law | None) -> Span:
    """Of a time that ends. A figure too large for floats is infinite."""
    assert law is not None
    with np.errstate(over="ignore"):
        return _SPANS[type(law).__name__](*parameters(law))
