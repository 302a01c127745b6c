"""A race of general laws as weights on finitely many times, for laws with no explicit transform.

Whatever is worked out from the same weights cancels consistently, so the error of a result is that
of a quadrature of the result itself, however much cancels on the way.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx

from symrel.algebra.balls import midpoint, to_ball
from symrel.budget import Meter
from symrel.model.arithmetic import Value
from symrel.model.laws import Deterministic, Law
from symrel.regenerative.form import can_win, end_of

Measure = list[tuple[arb, arb]]  # times and weights

_PER_PANEL = 2e6  # of work


def _above(law: Law, time: Value) -> arb:
    return to_ball(law.tails(time)[0])


@lru_cache(maxsize=16)
def measures(laws: tuple[Law, ...], fastest: float, depth: int, count: int) -> list[Measure]:
    """For each law, its time if it wins, with `count` Gauss points to a panel.

    Tails below 2^-depth are left out. `fastest` is the logarithm of the largest z in exp(-zx).
    """
    with ctx.workprec(5 * count + 64):
        rule = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
        edges, found = _edges(laws, -fastest, depth * math.log(2)), list[Measure]()
        for k, law in enumerate(laws):
            own: Measure = []
            if can_win(laws, k) and isinstance(law, Deterministic):
                others = (_above(x, law.d) for x in laws[:k] + laws[k + 1 :])
                own = [(to_ball(law.d), math.prod(others, start=arb(1)))]
            elif can_win(laws, k):
                for low, high in pairwise(edges):
                    if ((low + high) / 2).exp() > to_ball(law.shortest()):
                        own += _panel(laws, k, low, high, rule)
            found.append([(x.mid(), w.mid()) for x, w in own])
    return found


def _panel(laws: tuple[Law, ...], k: int, low: arb, high: arb, rule: Measure) -> Measure:
    found, others = [], laws[:k] + laws[k + 1 :]
    for point, weight in rule:
        x = ((low + high + point * (high - low)) / 2).exp().mid()
        running = math.prod((_above(law, midpoint(x)) for law in others), start=arb(1))
        found.append((x, weight * (high - low) / 2 * x * laws[k].density_at(x) * running))
    return found


def _edges(laws: tuple[Law, ...], shortest: float, nats: float) -> list[arb]:
    """Logarithms of times, between which no law's odds change by much."""
    smooth, end = [law for law in laws if law.longest() is None], end_of(laws)
    top = arb.pos_inf() if end is None else to_ball(end).log()
    starts = [to_ball(law.shortest()) for law in laws if not isinstance(law, Deterministic)]
    bottom = min(starts, key=arb.mid).log() if all(x > 0 for x in starts) else -arb.pos_inf()
    centre = min([top, *(to_ball(law.average()).log() for law in laws)], key=arb.mid)
    meter = Meter("the quadrature of these laws", "For an estimate try symrel simulate.")

    def logs(u: arb) -> list[tuple[float, ...]]:
        meter.spend(_PER_PANEL)
        tails = (map(to_ball, law.tails(midpoint(u.exp()))) for law in smooth)
        return [tuple(max(float(x.abs_upper().log()), -9 * nats) for x in own) for own in tails]

    def is_gentle(before: list[tuple[float, ...]], after: list[tuple[float, ...]]) -> bool:
        pairs = (
            pair for a, b in zip(before, after, strict=True) for pair in zip(a, b, strict=True)
        )
        return all(abs(a - b) <= 4 - max(a, b) / 6 or max(a, b) < -3 * nats for a, b in pairs)

    found = [centre]
    for side, stop in ((1, top), (-1, bottom)):
        u, width, before = centre, 1.0, logs(centre)
        while side * (stop - u) > 0:
            distance = max(float(centre.min(arb(shortest)) - u), 0)
            width = min(2 * width, 1 + distance / 2, 6 + distance / 8)
            while not is_gentle(before, after := logs(u + side * width)):
                width /= 2
            u, before = u + side * width if side * (stop - u) > width else stop, after
            found.append(u)
            # A late time may count with its cube, in a variance.
            if side > 0 and sum(x for x, _ in after) + 3 * float(u - centre) < -nats:
                break
            has_flat = len(smooth) < len(starts) and u - centre > -nats
            if side < 0 and all(x < -nats for _, x in after) and not has_flat:
                break
    found += [x.log() for x in starts if x > 0 and x.log() < top]
    return sorted(found, key=arb.mid)
