"""Means over the period of the tests or over [0, t], and the moments of a life."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

from flint import arb, ctx

from symrel.algebra.balls import scaled, sharpen, to_ball
from symrel.budget import limit, require
from symrel.method.protocol import SIMULATE, Computed, PassedOnError, Refusal
from symrel.model.arithmetic import Value
from symrel.nested.averages import Window, integral as proved_integral
from symrel.nested.form import Nesting
from symrel.nested.leaves import Leaf, Real
from symrel.nested.lives import Renewed
from symrel.nested.rough import integral as rough_integral
from symrel.process.schedule import common_multiple
from symrel.timetable.form import length_of

_PROVED = "Gauss quadrature with a proved error bound"
_FEW_STATES = 80  # of a leaf that is taken as a dense matrix
_OCTAVES = 200  # steps of 8, beyond which no life is sought
_ROUGH = "tanh-sinh quadrature"


def _rational(times: Sequence[Value]) -> list[Fraction]:
    if not all(isinstance(x, Fraction) for x in times):
        raise PassedOnError
    return sorted(times)


def _cuts(nesting: Nesting, start: Fraction, end: Fraction) -> list[Fraction]:
    corners = _rational([x for leaf in nesting.draws for x in leaf.corners(end)])
    return sorted({start, end, *(x for x in corners if start < x < end)})


def _balls(states: dict[str, Sequence[Real]]) -> dict[str, list[arb]]:
    return {key: list(map(to_ball, own)) for key, own in states.items()}


def _survival(nesting: Nesting, time: Fraction) -> arb:
    return arb(nesting.joint.chances(_balls(nesting.each(lambda leaf: leaf.chances(time))))[0])


def mean_to(nesting: Nesting, time: Value) -> Computed:
    """Of the chance of being down."""
    (end,) = _rational([time])
    cuts = _cuts(nesting, Fraction(0), end)
    if all(leaf.is_constant or leaf.chain() for leaf in nesting.draws):
        return Computed(scaled(proved_integral(nesting, Window(cuts), "down"), 1 / end), _PROVED)
    if not all(leaf.is_cheap for leaf in nesting.draws):
        raise PassedOnError

    def down(at: Fraction) -> arb:
        return arb(nesting.joint.chances(_balls(nesting.each(lambda leaf: leaf.chances(at))))[1])

    found = cache(lambda: rough_integral(down, cuts) / to_ball(end))
    return Computed(lambda _bits: found(), _ROUGH, is_estimate=True)


def _cycle(leaf: Leaf) -> tuple[Value, Value]:
    """When its cycles begin, and their length."""
    if isinstance(leaf, Renewed):
        return leaf.settles, leaf.interval
    if (found := leaf.chain()) is None:
        reason = "a tested unit has a law that is not of phase type, and so two clocks at once"
        raise Refusal(reason, (SIMULATE,)).error()
    lead, cycle = found[0].schedule.cycle()
    return length_of(lead), length_of(cycle)


def mean_of_period(nesting: Nesting, what: str) -> Computed:
    """In the long run, of what `averages.integral` takes."""
    starts, periods = zip(
        *(_cycle(leaf) for leaf in nesting.draws if leaf.is_periodic), strict=True
    )
    start, period = _rational(starts)[-1], common_multiple(_rational(periods))
    tests = sum(period / x for x in set(periods))
    require(
        "points", tests, "the tests in a common period", "Periods in a simple ratio repeat sooner."
    )
    cuts = _cuts(nesting, start, start + period)
    if not any(isinstance(leaf, Renewed) for leaf in nesting.draws):
        found = proved_integral(nesting, Window(cuts, is_settled=True), what)
        return Computed(scaled(found, 1 / period), _PROVED)

    def value(at: Fraction) -> arb:
        both = nesting.each(lambda leaf: leaf.settled(at))
        states = _balls({key: own[0] for key, own in both.items()})
        if what != "failures":
            return arb(nesting.joint.chances(states)[what == "down"])
        steps = nesting.joint.steps(states)
        return sum(
            (to_ball(x) * y for key in both for x, y in zip(both[key][1], steps[key], strict=True)),
            arb(0),
        )

    estimate = cache(lambda: rough_integral(value, cuts) / to_ball(period))
    return Computed(lambda _bits: estimate(), _ROUGH, is_estimate=True)


def moment(nesting: Nesting, is_variance: bool) -> Computed:
    """No leaf recovers."""
    sizes = [leaf.states**n for leaf, n in nesting.draws.items()]
    if max(leaf.states for leaf in nesting.draws) > _FEW_STATES:
        if math.prod(sizes) <= limit("slow_states"):
            raise PassedOnError
        return _rough_moment(nesting, is_variance)
    chains = {leaf: found for leaf in nesting.draws if (found := leaf.chain())}
    if not all(leaf in chains or leaf.is_constant for leaf in nesting.draws):
        return _rough_moment(nesting, is_variance)

    def possible(leaf: Leaf, is_last: bool) -> list[int]:
        if leaf not in chains:
            return [int(x != 0) for x in leaf.chances(None)]
        table, outcomes = chains[leaf]
        states = (
            [i for i, row in enumerate(table.rates) if not row] if is_last else table.graph.start
        )
        return [int(any(outcomes[i] == k for i in states)) for k in range(leaf.size)]

    def can_be_up(is_last: bool) -> bool:
        states = nesting.each(lambda leaf: [arb(x) for x in possible(leaf, is_last)])
        return not arb(nesting.joint.chances(states)[0]).is_zero()

    if can_be_up(is_last=True) or not can_be_up(is_last=False):
        return Computed(
            math.inf if can_be_up(is_last=False) else Fraction(0), "its outcomes in the end"
        )
    # From any state, all leaves have come to rest after at most this mean time.
    rest = sum(
        (
            nesting.draws[leaf] * len(table) / min(to_ball(x) for x in table.totals if x != 0)
            for leaf, (table, _) in chains.items()
            if any(table.totals)
        ),
        arb(0),
    )

    survival = partial(_survival, nesting)

    def integral(what: str, bits: int) -> arb:
        end, least = (
            Fraction(2) ** math.floor(-math.log2(max(x.fastest for x, _ in chains.values()))),
            arb(0),
        )
        while True:
            with ctx.workprec(40):
                up = survival(end)
            weight = to_ball(end) if what == "t up" else arb(1)
            least = least.max((up * weight * to_ball(end) / 2).lower())
            if (tail := up * rest * (weight + rest * (what == "t up"))) < least * arb(2) ** -(
                bits + 2
            ):
                break
            end *= 4
        return proved_integral(nesting, Window([Fraction(0), end]), what)(bits + 1) + arb(
            0, tail.upper()
        )

    def ball() -> arb:
        mean = integral("up", ctx.prec - 30)
        return 2 * integral("t up", ctx.prec - 30) - mean**2 if is_variance else mean

    return Computed(sharpen(ball, guard=3 * is_variance), _PROVED)


def _rough_moment(nesting: Nesting, is_variance: bool) -> Computed:
    """Out to where R(t) has fallen far below any digit, in panels that double."""
    if not all(leaf.is_cheap for leaf in nesting.draws):
        raise PassedOnError

    up = cache(partial(_survival, nesting))

    with ctx.workprec(128):
        first, edges = up(Fraction(0)), [Fraction(1)]
        if first.is_zero():
            return Computed(Fraction(0), "its start")
        while not up(edges[0]) > first / 2 and len(edges) < _OCTAVES:
            edges.insert(0, edges[0] / 8)
        while (
            not up(edges[-1]) * to_ball(edges[-1]) ** 2
            < max(up(x) * to_ball(x) ** 2 for x in edges) * 1e-18
        ):
            if len(edges) >= _OCTAVES:
                raise Refusal("the system may never fail, or only after an extreme time").error()
            edges.append(edges[-1] * 8)
        kept = [x for x, later in pairwise(edges) if not up(later) > first / 2]
        corners = _cuts(nesting, Fraction(0), edges[-1])
        cuts = sorted({*corners, *kept})
        mean = rough_integral(up, cuts)
        found = (
            2 * rough_integral(lambda x: to_ball(x) * up(x), cuts) - mean**2
            if is_variance
            else mean
        )
    return Computed(lambda _bits: found, _ROUGH, is_estimate=True)
