"""Local minima of a claim's margin."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
import sympy
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

from symrel.algebra.balls import to_ball
from symrel.checking.domain import Span
from symrel.checking.evaluation import Point
from symrel.checking.search import Search, as_fraction
from symrel.checking.signs import UndefinedError
from symrel.lazy import optimize


def descend(search: Search, starts: int, steps: int) -> None:
    """Downhill in floats, then by Newton's method in as many bits as a narrow dip needs."""
    spans = list(search.box.values())

    def point_at(u: NDArray[np.float64]) -> Point:
        return {x: _from_line(span, k) for (x, span), k in zip(search.box.items(), u, strict=True)}

    def height(u: NDArray[np.float64]) -> float:
        found = search.attempt(point_at(u.clip(-2.3 * search.reach, 2.3 * search.reach)))
        return math.log(max(found.closeness, 1e-300)) if found else 1e3

    for start in search.closest(starts) if spans else ():
        u = [_to_line(span, value) for span, value in zip(spans, start.values(), strict=True)]
        simplex = [u, *([*u[:k], u[k] + 0.5, *u[k + 1 :]] for k in range(len(u)))]
        options = {"maxfev": steps, "initial_simplex": simplex}
        end = optimize.minimize(height, u, method="Nelder-Mead", options=options).x
        for point in (point_at(end.clip(-2.3 * search.reach, 2.3 * search.reach)), start):
            with suppress(UndefinedError, ZeroDivisionError):
                _newton(search, point, steps // 3)


def _newton(search: Search, point: Point, steps: int) -> None:
    free = [
        x
        for x, span in search.box.items()
        if x not in search.whole and span.low < point[x] < span.high
    ]
    last = search.trial(point)
    for _ in range(steps if last and free and not search.evaluator.is_estimate else 0):
        search.tick()
        move = _newton_step(search, point, free)
        # A flat minimum needs a longer step than Newton's.
        tried = [
            search.attempt({**point, **{x: _short(point[x] - k * d) for x, d in move.items()}})
            for k in (1, 3, Fraction(1, 4))
        ]
        better = min(filter(None, tried), key=lambda x: x.rank, default=None)
        if better is None or last is None or not better.rank < last.rank * arb("0.999999"):
            break
        point, last = better.point, better
    for most in (10, 1000, 10**6):
        search.attempt({x: value.limit_denominator(most) for x, value in point.items()})


def _newton_step(
    search: Search, point: Point, free: list[sympy.Symbol]
) -> dict[sympy.Symbol, Fraction]:
    sizes = [Fraction(2) ** -110 * (min(abs(point[x]), Fraction(1)) or 1) for x in free]

    def at(*moves: int) -> arb:
        moved = dict(point)
        for k in moves:
            moved[free[max(k, ~k)]] += sizes[k] if k >= 0 else -sizes[~k]
        return arb(search.evaluator.value(search.link.margin, moved, 512))

    with ctx.workprec(512):
        n, middle = len(free), at()
        ups, downs = [at(k) for k in range(n)], [at(~k) for k in range(n)]
        curvature = arb_mat(n, n)
        for i in range(n):
            curvature[i, i] = (ups[i] + downs[i] - 2 * middle) * (1 + arb(2) ** -60)
            for j in range(i):
                curvature[i, j] = curvature[j, i] = at(i, j) - ups[i] - ups[j] + middle
        rise = arb_mat([[(up - down) / 2] for up, down in zip(ups, downs, strict=True)])
        step = curvature.mid().solve(rise.mid(), algorithm="approx")
        return {x: as_fraction(step[k, 0]) * sizes[k] for k, x in enumerate(free)}


def _short(x: Fraction) -> Fraction:
    with ctx.workprec(300):
        return as_fraction(to_ball(x))


def _from_line(span: Span, u: float) -> Fraction:
    size = Fraction(f"{math.exp(u):.12e}")
    if span.is_bounded:
        return span.at_share(size / (1 + size))
    if span == Span():
        return Fraction(f"{math.sinh(u):.12e}")
    return span.at_distance(size)


def _to_line(span: Span, x: Fraction) -> float:
    if span == Span():
        return float(to_ball(x).asinh())
    above, below = (
        to_ball(abs(x - end)) if isinstance(end, Fraction) else None for end in span[:2]
    )
    logs = [-9.0 if d.is_zero() else float(d.log()) for d in (above, below) if d is not None]
    return logs[0] - logs[1] if len(logs) == 2 else logs[0]
