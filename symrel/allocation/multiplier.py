"""Kodama's (5.3): the first limit is kept in the recurrence, and the others get multipliers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import arb, ctx
from scipy.optimize import linprog

from symrel.allocation.problem import Picks, Problem, total_loss
from symrel.allocation.search import best, total_uses
from symrel.errors import NoMethodError

_DEAREST, _ROUNDS = 1e9, 200


class Dual(NamedTuple):
    design: Picks  # the best that the recurrence gave and that fits all limits
    multipliers: dict[int, arb]  # for each whole step of a resource
    least_loss: arb  # no design that fits loses less


def by_multipliers(problem: Problem, optimum: Picks) -> Dual:
    """Finds the multipliers of the tightest bound by Kelley's cutting planes.

    With one multiplier that is the least at which the recurrence's design meets the limit.
    `optimum` only sets the scale of the floats, unless it shows that every design fails.
    """
    if not problem.limits:
        raise NoMethodError("the method multiplier needs a limit.")
    (first, most), *others = problem.limits.items()
    limits, bits = dict(others), problem.bits
    scale = total_loss(optimum, 64).mid()
    if not scale.is_finite():
        return Dual(optimum, {}, arb.pos_inf())
    scale = scale if scale > 0 else arb(1)
    # At a low price a stage would grow without end. No design that fits is cut off.
    caps = {r: 2 * amount for r, amount in limits.items()}
    y, cuts, fitting, tightest = np.ones(len(limits)), [], list[tuple[arb, int, Picks]](), None
    for _ in range(_ROUNDS):
        prices = {r: (scale * x / max(limits[r], 1)).mid() for r, x in zip(limits, y, strict=True)}
        design = best(problem.stages, {first: most}, prices, caps=caps)
        assert design is not None
        loss, uses = total_loss(design, bits), total_uses(design)
        with ctx.workprec(bits + 32):
            bound = loss + sum(prices[r] * (uses[r] - limits[r]) for r in limits)
            # The recurrence ranked rounded losses.
            bound += arb(0, 1) * (loss + sum(prices[r] * uses[r] for r in limits)) / 2 ** (bits - 8)
        if tightest is None or bound > tightest[1]:
            tightest = prices, bound
        if all(uses[r] <= limits[r] for r in limits):
            fitting.append((loss.mid(), len(fitting), design))
        over = [(uses[r] - limits[r]) / max(limits[r], 1) for r in limits]
        cuts.append((min(float(loss / scale), _DEAREST), *over))
        if not limits:
            break
        table = np.array(cuts)
        found = linprog(
            [-1, *0 * y],
            A_ub=np.column_stack([np.ones(len(cuts)), -table[:, 1:]]),
            b_ub=table[:, 0],
            bounds=[(None, None), *((max(x / 16, 1e-12), min(16 * x, _DEAREST)) for x in y)],
        )
        if not found.success or np.allclose(found.x[1:], y, rtol=1e-10, atol=0):
            break
        if fitting and found.x[0] <= float(tightest[1] / scale) + 1e-14:
            break
        y = found.x[1:]
    if not fitting:
        raise NoMethodError(
            "no multipliers make the recurrence meet the limits. Try: --method exact"
        )
    assert tightest is not None
    prices = {
        r: x if x * max(limits[r], 1) > 1e-10 * scale else arb(0) for r, x in tightest[0].items()
    }
    return Dual(min(fitting)[2], prices, tightest[1])
