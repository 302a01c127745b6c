"""The integral of one component's part of the density, for independent units under any laws.

It works in u = log t, and always halves the panel of the greatest doubt. All parts together must
give the fall of R over a panel, so no narrow peak can hide between the nodes.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx

from symrel.algebra.balls import midpoint, to_ball
from symrel.budget import require
from symrel.independent.parts import converted, each, parts_of
from symrel.lifetime import laws
from symrel.lifetime.calculus import gauss
from symrel.lifetime.on_diagram import chances, is_mortal
from symrel.model.assembly import Assembly
from symrel.model.laws import Law
from symrel.structure import probability

_MOST_BITS = 200


class _Panel(NamedTuple):
    low: arb
    high: arb
    value: arb
    doubt: arb


@lru_cache(maxsize=4)
def _laws(units: Assembly) -> dict[str, Law]:
    own = {x: laws.with_spares(c) for x, c in parts_of(units)[1].items() if is_mortal(c)}
    return {name: law for name, law in own.items() if law}


@lru_cache(maxsize=4096)
def _at(units: Assembly, u: Fraction, _precision: int) -> tuple[arb, arb, dict[str, arb]]:
    """R, 1 - R, and each component's part of the density in u. All components share the pass."""
    (structure, components), time = parts_of(units), midpoint(to_ball(u).exp())
    states = converted(each(components, lambda c: chances(c, time)), exactly=False)
    (up, down), slopes = probability.birnbaum(structure, states)
    own = {
        x: structure.counts[x] * arb(slopes[x]) * to_ball(laws.density(law, time)) * to_ball(time)
        for x, law in _laws(units).items()
    }
    return arb(up), arb(down), own


def share(units: Assembly, name: str, bits: int) -> arb:
    """For a life that has a density. The radius is an estimate."""
    bits, law = min(bits, _MOST_BITS) + 4, _laws(units)[name]
    count = parts_of(units)[0].counts[name]

    def at(u: arb) -> tuple[arb, arb, dict[str, arb]]:
        return _at(units, midpoint(u), ctx.prec)

    def sums(a: arb, b: arb) -> tuple[arb, arb]:
        rule = [(w * (b - a), at(a + (b - a) * x)[2]) for x, w in gauss(bits // 4 + 2, ctx.prec)]
        return (
            sum((w * found[name] for w, found in rule), arb(0)),
            sum((w * sum(found.values()) for w, found in rule), arb(0)),
        )

    def halves(a: arb, b: arb) -> list[tuple[arb, arb]]:
        return list(pairwise((a, ((a + b) / 2).mid(), b)))

    def panel(a: arb, b: arb) -> _Panel:
        left, right = (sums(x, y) for x, y in halves(a, b))
        own, whole = left[0] + right[0], left[1] + right[1]
        first, last = at(a + hair), at(b - hair)
        missed = abs(min(first[0] - last[0], last[1] - first[1], key=arb.rad) - whole)
        hidden = missed.lower() if missed > whole / 1024 else 0
        return _Panel(a, b, own, (own - sums(a, b)[0]).abs_lower() + hidden)

    def outside(u: arb, side: int) -> arb:
        """A bound on what lies beyond: one of its units must fail there, with the system up."""
        found = count * to_ball(law.tails(midpoint(u.exp()))[side < 0])
        return (found if side < 0 else found.min(at(u)[0])).abs_upper()

    with ctx.workprec(2 * bits + 64):
        hair, all_laws = arb(2) ** -(bits + 24), _laws(units).values()
        means = sorted(to_ball(own.average()).log().mid().floor() for own in all_laws)
        edges = [to_ball(x).log().mid() for x in {x for own in all_laws for x in own.corners()}]
        edges = sorted([*edges, means[0], means[-1]])
        ends = {-1: (edges[0] - 1).mid(), 1: (edges[-1] + 1).mid()}
        panels = [panel(a, b) for a, b in pairwise([ends[-1], *edges, ends[1]]) if a < b]
        while True:
            require("points", 2 * bits * len(panels), "the points of this integral")
            total, doubt = (sum((x[k] for x in panels), arb(0)) for k in (2, 3))
            if total.is_zero():  # it is critical between no two corners, and so never
                return total
            rests = {side: outside(u, side) for side, u in ends.items()}
            allowed = total.abs_upper() * arb(2) ** -bits
            if doubt > allowed:
                worst = panels.pop(max(range(len(panels)), key=lambda k: panels[k].doubt.mid()))
                panels += [panel(a, b) for a, b in halves(worst.low, worst.high)]
            elif sides := [side for side, rest in rests.items() if rest > allowed]:
                u, inner = ends[sides[0]], edges[0 if sides[0] < 0 else -1]
                ends[sides[0]] = (2 * u - inner).mid()
                panels.append(panel(*sorted((u, ends[sides[0]]))))
            else:
                return total + arb(0, (doubt + sum(rests.values())).upper())
