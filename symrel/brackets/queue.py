"""Bounds for any number of shared crews and any repair laws, from the queue at one crew.

Let shocks strike each unit at a rate above its hazard, and let one crew serve them all. No unit is
down for longer than the time W that its shock spends in that M/G/1 queue. A cut fails only if all
its units are struck within the W of the first, which gives the upper end. The lower end counts the
cuts that fail from all-up with nothing else happening. Those are also the leading part of the
upper end, so for one repair law the two ends meet as the rates shrink.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import arb, arb_poly

from symrel.algebra.balls import midpoint, to_ball
from symrel.algebra.dual import Dual
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.errors import NoMethodError, quoted
from symrel.method.protocol import Refusal
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law, is_finite
from symrel.moments.hypotheses import crews_obstacle
from symrel.structure.build import structure_of
from symrel.structure.sets import sum_over_sets

_MOST_KINDS = 8  # of repair law; more are taken together, since each costs a pass over the cuts
_MOST_MOMENTS, _DIRECT_ORDERS = 60, 3


class _Cuts(NamedTuple):
    """Coefficient k sums the products of rates, over cuts of k units and a choice of the first.

    That one has one of these repair `laws`. In `least`, a rate that is not constant counts as 0.
    """

    laws: Sequence[Law]
    most: arb_poly
    least: arb_poly


def _admit(model: Model) -> Assembly | Group | Refusal:
    if (units := form_of(model, Assembly)) is None:
        group = form_of(model, Group)
        if not (group and isinstance(group.life, Exponential) and is_finite(group.repair)):
            return Refusal("it needs repaired units under a structure, or with constant rates")
        is_fresh = group.detection == "all" and group.failed == 0 and group.crews != 0
        return (
            group if is_fresh else Refusal("it needs a crew, all-up at first, and no unseen loss")
        )
    if not units.is_monotone or not crews_obstacle(units):
        return Refusal("no repair waits for a crew" if units.is_monotone else "it is not monotone")
    for name, c in units.components:
        if not c.uses_crews or c.initially == "failed" or units.crews == 0:
            return Refusal(f"component {quoted(name)} has no crew, has spares, or starts failed")
    return units


def _of_units(model: Assembly, time: Value) -> tuple[dict[Law, arb], list[_Cuts]]:
    structure, loads = structure_of(model), dict[Law, arb]()
    rates: dict[str, tuple[arb, arb]] = {}
    repairs: dict[str, Law] = {}
    for name, c in model.components:
        assert c.life and c.repair
        if (rate := c.life.hazard_bound(time)) is None:
            raise NoMethodError(f"no bound is known on the hazard of component {quoted(name)}")
        rates[name], repairs[name] = (rate, rate * isinstance(c.life, Exponential)), c.repair
        loads[c.repair] = loads.get(c.repair, arb(0)) + to_ball(c.count) * rate

    def summed(laws: Sequence[Law], side: int) -> arb_poly:
        own = {name: arb_poly([0, pair[side]]) for name, pair in rates.items()}
        weights = {name: Dual(z, z * int(repairs[name] in laws)) for name, z in own.items()}
        return sum_over_sets(structure, True, weights, Dual(arb_poly([1]), arb_poly([]))).slope

    laws = sorted(loads, key=lambda law: to_ball(law.average()).mid())
    size = math.ceil(len(laws) / _MOST_KINDS)
    kinds = [laws[k : k + size] for k in range(0, len(laws), size)]
    return loads, [_Cuts(own, summed(own, 0), summed(own, 1)) for own in kinds]


def _of_group(group: Group) -> tuple[dict[Law, arb], list[_Cuts]]:
    assert isinstance(group.life, Exponential) and group.repair and group.needed is not None
    spares, at_work = int(group.spares), to_ball(group.needed * group.life.rate)
    shelf = to_ball(group.life.rate if group.standby is None else group.standby)
    rates, orders = [at_work + k * shelf for k in range(spares + 1)], arb.fac_ui(spares)
    most, least = (
        arb_poly([x / orders]).left_shift(spares + 1)
        for x in (rates[-1] ** (spares + 1), math.prod(rates))
    )
    return {group.repair: rates[-1]}, [_Cuts([group.repair], most, least)]


class _Spans:
    """Sums over a grid of times for the direct failures, in which the first repairs all run on."""

    def __init__(self, laws: Collection[Law], time: arb, crews: float) -> None:
        means = [float(to_ball(law.average())) for law in laws]
        low, high = min(*means, float(time)) / 100, 300 * max(means)
        steps = int(math.log(high / low) * 200 / math.sqrt(len(laws)))
        grid = {Fraction(low * (high / low) ** (k / steps)) for k in range(steps + 1)}
        ends = (to_ball(x) * (1 + e) for law in laws for x in law.corners() for e in (-1e-9, 1e-9))
        points = sorted(grid | {midpoint(x) for x in ends})
        self.times, self._crews = [arb(0), *map(to_ball, points)], crews
        self._tails = {law: [arb(1), *(to_ball(law.tails(x)[0]) for x in points)] for law in laws}

    def direct(self, first: Collection[Law], k: int, is_upper: bool) -> list[arb]:
        """By cell, (k - 1)! times the volume of k - 1 repairs' ages at the last failure.

        The greatest age is in that cell, and those that have a crew count with their survival.
        """

        def tails(laws: Collection[Law]) -> list[arb]:
            found = zip(*(self._tails[law] for law in laws), strict=True)
            own = [reduce(arb.max if is_upper else arb.min, x) for x in found]
            return own[:-1] if is_upper else own[1:]

        served = int(min(self._crews, k - 1))
        cells = [b ** (k - served) - a ** (k - served) for a, b in pairwise(self.times)]
        for level in range(served, 0, -1):
            cells = [
                x * y
                for x, y in zip(cells, tails(self._tails if level > 1 else first), strict=True)
            ]
            if level > 1:
                below = list(accumulate(cells, initial=arb(0)))[is_upper:]
                widths = (b - a for a, b in pairwise(self.times))
                cells = [(k - level + 1) * x * w for x, w in zip(below, widths, strict=False)]
        return cells


def _orders(cuts: arb_poly) -> list[int]:
    return [k for k, weight in enumerate(cuts.coeffs()) if k > 1 and weight > 0][:_DIRECT_ORDERS]


def _upper(loads: Mapping[Law, arb], kinds: Sequence[_Cuts], time: arb, spans: _Spans) -> arb:
    count = min(max(own.most.degree() for own in kinds) + 12, _MOST_MOMENTS)
    moments = {law: [to_ball(law.moment(n)) for n in range(count + 2)] for law in loads}
    work = [sum(rate * moments[law][n] for law, rate in loads.items()) for n in range(count + 2)]
    waits = [arb(1)]  # by Takács's recurrence
    for n in range(1, count + 1):
        terms = (math.comb(n, k) * work[k + 1] / (k + 1) * waits[n - k] for k in range(1, n + 1))
        waits.append(sum(terms) / (1 - work[1]))

    def of_kind(laws: Sequence[Law], cuts: arb_poly) -> arb:
        own = [reduce(arb.max, (moments[law][n] for law in laws)) for n in range(count + 1)]
        stays = [
            sum(math.comb(n, k) * own[k] * waits[n - k] for k in range(n + 1))
            for n in range(count + 1)
        ]
        # A failure is direct, or its first unit finds the queue busy, or one more shock comes.
        sharp = {
            k - 1: sum(spans.direct(laws, k, is_upper=True))
            + own[k + 3] / spans.times[-1] ** 4
            + (stays[k - 1] - (1 - work[1]) * own[k - 1])
            + work[0] * own[k]
            for k in _orders(cuts)
            if k + 3 <= count
        }

        def capped(cap: arb) -> arb:
            """With min(W, cap) for W, which keeps long tails out of the large cuts."""
            found, power = arb(0), arb(1)
            for k, weight in enumerate(cuts.coeffs()[1:]):
                power = power.min(stays[k]) if k <= count else power
                found, power = found + weight * power.min(sharp.get(k, power)), power * cap
            return found

        found, rate = capped(time), sum(loads[law] for law in laws)
        for cap in (stays[1] * 2**k for k in range(1, 16)):
            longer = reduce(arb.min, (x / cap**n for n, x in enumerate(stays)))
            found = found.min(capped(cap) + rate * longer)
        return found

    return time * sum(of_kind(own.laws, own.most) for own in kinds)


def _lower(rate: arb, kinds: Sequence[_Cuts], time: arb, spans: _Spans) -> arb:
    """For a system that is all-up whenever it has not failed."""
    weights = [(time - x).max(arb(0)) * (-rate * x).exp() for x in spans.times[1:]]
    total = sum((own.least[1] * time for own in kinds), arb(0))
    for laws, _, cuts in kinds:
        for k in _orders(cuts):
            cells = zip(spans.direct(laws, k, is_upper=False), weights, strict=True)
            total += cuts[k] * sum(x * weight for x, weight in cells)
    return total / (1 + total)


def _bracket(model: Assembly | Group, time: Value) -> Ends:
    method = "cuts within one stay in the queue of a single crew"
    if time == 0:
        return Ends(method=method, upper=Fraction(0))
    loads, kinds = _of_group(model) if isinstance(model, Group) else _of_units(model, time)
    load = sum(rate * to_ball(law.average()) for law, rate in loads.items())
    if not load < 1:
        raise NoMethodError("one crew could not keep up with all the failures")
    end = to_ball(time)
    spans = _Spans(loads, end, math.inf if model.crews is None else float(model.crews))
    lower = (1 - load) * _lower(sum(loads.values()), kinds, end, spans)
    return Ends(method=method, lower=lower, upper=_upper(loads, kinds, end, spans))


def queue_applies(model: Assembly) -> bool:
    """At every time: the hazards are constant, and one crew could keep up."""
    if isinstance(_admit(model), Refusal):
        return False
    loads = [
        to_ball(c.count * c.life.rate * c.repair.average())
        for _, c in model.components
        if isinstance(c.life, Exponential) and c.repair
    ]
    return len(loads) == len(model.components) and bool(sum(loads) < 1)


QUEUE = Bound(_admit, timed(_bracket))
