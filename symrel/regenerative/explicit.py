"""The transforms that have a closed form: of fixed, uniform and gamma times."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Generic, NamedTuple

from symrel.algebra.rings import K
from symrel.model.arithmetic import Value, normal
from symrel.model.laws import Deterministic, Gamma, Law, Uniform
from symrel.model.laws.base import order
from symrel.regenerative.form import end_of


class Piece(NamedTuple):
    """This much probability, spread evenly from `low` to `high`, or at one point."""

    mass: Value
    low: Value
    high: Value


class Functions(NamedTuple, Generic[K]):
    convert: Callable[[Value | int], K]
    exp: Callable[[K], K]
    power: Callable[[K, Value], K]


def piece_of(laws: tuple[Law, ...], winner: int) -> Piece | None:
    """The time of one that can win, in a race of fixed times and at most one uniform."""
    spread = [law for law in laws if not isinstance(law, Deterministic)]
    if spread[1:] or not all(isinstance(law, Uniform) for law in spread):
        return None
    end, mass = end_of(laws), Fraction(0)
    assert end is not None
    for law in (law for law in spread if order(law.shortest(), end) < 0):
        mass = normal((end - law.shortest()) / (law.corners()[-1] - law.shortest()))
    if isinstance(laws[winner], Deterministic):
        return Piece(1 - mass, end, end)
    return Piece(mass, laws[winner].shortest(), end)


def is_explicit(laws: tuple[Law, ...]) -> bool:
    return not laws or bool(piece_of(laws, 0)) or (len(laws) == 1 and isinstance(laws[0], Gamma))


def weighted(laws: tuple[Law, ...], winner: int, z: K, count: int, use: Functions[K]) -> list[K]:
    """As `Numbers.weighted`, for a race that `is_explicit`."""
    convert = use.convert
    if isinstance(law := laws[winner], Gamma):
        shape, rate = convert(law.shape), convert(normal(law.shape / law.mean))
        found = [convert(1) if z == 0 else use.power(1 + z / rate, -law.shape)]
        for k in range(count - 1):
            found.append(found[-1] * (shape + k) / (rate + z))
        return found
    piece = piece_of(laws, winner)
    assert piece is not None
    mass, low, high = map(convert, piece)
    if piece.low == piece.high:
        first = mass * use.exp(-z * low)
        return [first * low**k for k in range(count)]
    if z == 0:
        found = [(high ** (k + 1) - low ** (k + 1)) / (k + 1) for k in range(count)]
    else:  # by parts
        early, late, found = use.exp(-z * low), use.exp(-z * high), []
        for k in range(count):
            found.append((early - late + (found[-1] * k if k else 0)) / z)
            early, late = early * low, late * high
    return [x * mass / (high - low) for x in found]
