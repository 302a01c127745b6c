"""Integrals over time where some leaf has no chain: the tanh-sinh rule, with an estimated error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx

from symrel.algebra.balls import is_accurate, midpoint, to_ball
from symrel.budget import limit, require

_BITS, _LEVELS, _REACH = 40, 7, 4.0


def integral(f: Callable[[Fraction], arb], cuts: Sequence[Fraction]) -> arb:
    """f is smooth between the cuts. The nodes crowd towards them, where it may change quickly."""
    what = f"the mean over {len(cuts) - 1:,} intervals between events"
    total, found, used = arb(0), [arb.nan()], 0
    with ctx.workprec(128):
        for level in range(1, _LEVELS):
            reach = int(_REACH * 2**level)
            steps = [k / 2**level for k in range(-reach, reach + 1) if level == 1 or k % 2]
            used += len(steps) * (len(cuts) - 1)
            if level > 3 and used > limit("points") / 4:
                break
            require("points", 4 * used, what, "Try symrel simulate.")
            for u in map(arb, steps):
                share = 1 / (1 + (arb.pi() * abs(u).sinh()).exp())
                weight, near = arb.pi() * u.cosh() * share * (1 - share), midpoint(share)
                for a, b in pairwise(cuts):
                    time = a + (b - a) * near if u < 0 else b - (b - a) * near
                    total += weight * to_ball(b - a) * f(time)
            value = total / 2**level
            found.append(value + arb(0, (abs(value - found[-1].mid()) + value * 2**-46).upper()))
            if level > 2 and is_accurate(found[-1], _BITS):
                break
            found[-1] = found[-1] if found[-1].is_finite() else value
    return found[-1]
