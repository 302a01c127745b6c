"""The slope and the integrals of R(t) from its values alone. Their errors are estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise

from flint import arb, ctx

from symrel.algebra.balls import is_accurate, midpoint, to_ball
from symrel.budget import require
from symrel.lifetime.survival import ZERO, Survival, ball, method_of, no_density
from symrel.method.protocol import Computed
from symrel.model.arithmetic import Value

_MOST_BITS, _ROUGH_BITS = 120, 28  # from proved values of R, and from estimates
_PER_VALUE = 25  # of the limit `points`, for each value of R(t)


@lru_cache(maxsize=8)
def gauss(size: int, _precision: int) -> list[tuple[arb, arb]]:
    """Nodes and weights on [0, 1]."""
    rule = (arb.legendre_p_root(size, k, weight=True) for k in range(size))
    return [((x + 1) / 2, w / 2) for x, w in rule]


def _weights(nodes: Sequence[int]) -> dict[int, Fraction]:
    """For the slope at 0, which is a node, of the polynomial through the nodes."""
    others = [k for k in nodes if k]
    found = {
        k: math.prod((Fraction(j, j - k) for j in others if j != k), start=Fraction(1, k))
        for k in others
    }
    return found | {0: -sum(found.values(), ZERO)}


def _rational(time: Value) -> Fraction:
    with ctx.workprec(4 * _MOST_BITS):
        return time if isinstance(time, Fraction) else midpoint(to_ball(time))


def slope(life: Survival, at: Value) -> Computed:
    """The density, from differences of the smaller of R and 1 - R. At a corner, from the right."""
    time, grid = _rational(at), life.grid
    first = life.at(time)
    failed = bool(ball(first.value, 10) > 0.5)

    @cache
    def risk(x: Fraction, bits: int) -> arb:
        found = ball(life.at(x, failed).value, bits)
        return found if failed else -found

    is_corner = not time or bool(grid and not time % grid)
    if time and is_corner:
        with ctx.workprec(128):
            near, far = (risk(time, 80) - risk(time - time / 2**k, 80) for k in (30, 29))
        if near > 0.9 * far > 0:
            raise no_density(at, "a fixed time ends")
    room = time / 8 or life.scale
    if grid:
        room = min(room, grid if is_corner else min(time % grid, -time % grid))
    rules = [_weights(range(2 * n + 1) if is_corner else range(-n, n + 1)) for n in (2, 3)]

    def estimate(bits: int) -> arb:
        bits, best = min(bits, _MOST_BITS), arb.nan()
        step = room / 8 / (1 if first.is_estimate else 2 ** (bits // 4))
        with ctx.workprec(2 * bits + 96):
            for _ in range(8):
                values = {k: risk(time + k * step, 2 * bits + 20) for k in rules[1]}
                if all(x == values[0] for x in values.values()):
                    return arb(0)
                rough, fine = (
                    sum((to_ball(w / step) * values[k] for k, w in rule.items()), arb(0))
                    for rule in rules
                )
                gap = abs(fine.mid() - rough.mid())
                found = fine + arb(0, (2 * gap).upper())
                best = best if best.is_finite() and best.rad() < found.rad() else found
                if is_accurate(found, bits) or gap < 4 * fine.rad():
                    break
                step /= 4
        return best

    return Computed(estimate, f"{method_of(first)}; differences of R(t)", first.steps, True)


def _integral(f: Callable[[Fraction], arb], edges: Sequence[Fraction], bits: int) -> arb:
    """Of a function that never rises. Panels are halved until the halves agree with the whole."""
    rule = gauss(bits // 6 + 2, ctx.prec)

    def panel(a: Fraction, b: Fraction) -> arb:
        return to_ball(b - a) * sum(w * f(a + (b - a) * midpoint(x)) for x, w in rule)

    pending = [(a, b, panel(a, b)) for a, b in pairwise(edges)]
    total, allowed = arb(0), sum(x for _, _, x in pending) * arb(2) ** -bits
    while pending:
        a, b, whole = pending.pop()
        halves = [(x, y, panel(x, y)) for x, y in pairwise((a, (a + b) / 2, b))]
        both = halves[0][2] + halves[1][2]
        if abs(both - whole) > allowed:
            pending += halves
        else:
            total += both + arb(0, (both - whole).abs_upper())
    return total


def excess(life: Survival, at: Value, mean: Computed) -> Computed:
    """The integral of R from a time on: the mean less that before, unless this would cancel."""
    time, grid, calls = _rational(at), life.grid, [0]
    what = "the values of R(t) in this integral"

    def between(a: Fraction, b: Fraction, bits: int) -> arb:
        def value(x: Fraction) -> arb:
            calls[0] += 1
            require("points", _PER_VALUE * calls[0], what)
            return ball(life.at(x).value, bits + 2)

        inner = range(a // grid + 1, -(-b // grid)) if grid else range(0)
        require("points", 24 * _PER_VALUE * (inner.stop - inner.start), what)
        return _integral(value, [a, *(k * (grid or ZERO) for k in inner), b], bits)

    def estimate(bits: int) -> arb:
        first, calls[0] = life.at(time), 0
        bits = min(bits, _ROUGH_BITS if first.is_estimate else _MOST_BITS)
        with ctx.workprec(bits + 48):
            if (now := ball(first.value, 8)) > 0.01:
                return ball(mean.value, bits + 8) - between(ZERO, time, bits + 4)
            width = time / 2 ** int(float((1 - now.log()).log_base(2))) or life.scale
            total, start, needed = arb(0), time, bits
            while True:
                total += between(start, start + width, needed)
                start += width
                before, now = now, ball(life.at(start).value, 8)
                # Were R to fall no further for as long again as the mean, this would be left.
                rest = now.abs_upper() * (ball(mean.value, 8) + to_ball(start))
                if not rest > total * arb(2) ** -bits:
                    return total + arb(0, rest.abs_upper())
                # Far values are dear: go no further than needed, and ask for fewer of their digits.
                needed = max(bits + min(int(float((rest / total).log_base(2))), 0), 4)
                width *= 2 if now > before / 30 else 1

    return Computed(estimate, "quadrature of R(t)", is_estimate=True)
