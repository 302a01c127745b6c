"""Integrals over time of a structure's chances, by Gauss's rule with a proved error.

Between two instants the leaves together are one Markov chain, whose derivatives are bounded by the
leaves' own. Panels double in width from each instant, since quick changes soon die away.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from symrel.algebra import floats, wide
from symrel.algebra.balls import Enclosure, FewerDigits, is_accurate, to_ball
from symrel.budget import beyond, require
from symrel.errors import LimitError
from symrel.method.protocol import SIMULATE, Refusal
from symrel.nested.courses import Constant, Course, Nodes, Stepped
from symrel.nested.form import Nesting
from symrel.nested.leaves import Leaf
from symrel.structure import votes

_Panel = tuple[Fraction, Fraction]  # its start after the instant, and its width

_SCALES = (Fraction(1, 2), Fraction(1), Fraction(4))  # of a panel, at which growth is bounded
_AT_ONCE = 2_000_000  # numbers in the arrays of one pass
_ADVICE = "Fewer digits, or periods in a simpler ratio, may do."


class Window(NamedTuple):
    """All instants of the leaves' events are among the `cuts`."""

    cuts: Sequence[Fraction]
    is_settled: bool = False


def integral(nesting: Nesting, window: Window, what: str) -> Enclosure:
    """Of the chance of being "up" or "down", of "t up", or of the rate of "failures"."""
    structure = nesting.joint.structure
    has_floats = max(structure.counts.values()) <= votes.MOST_COPIES

    def enclose(bits: int) -> arb:
        points, in_floats, best = bits // 4 + 7, has_floats and bits < wide.BITS - 8, None
        for attempt in range(6):
            try:
                rounded, error = _integrated(
                    nesting, window, what, points, in_floats, bits << attempt // 2
                )
            except LimitError as stop:
                raise FewerDigits.or_just(stop, best) from None
            with ctx.workprec(bits + 64):
                best = rounded + arb(0, error.upper())
            if is_accurate(best, bits):
                return best
            size = rounded.abs_lower() if not rounded.contains(0) else error * arb(2) ** -bits
            short = float((error / size).log_base(2)) + bits + 2 if error > 0 else 0
            points += math.ceil(min(max(short, 0) / 3, 2 * points))
            in_floats &= is_accurate(rounded, bits + 1)
        raise FewerDigits.or_just(beyond("digits", "the precision that this integral needs"), best)

    return enclose


@lru_cache(maxsize=8)
def _rule(points: int, _precision: int) -> list[tuple[arb, arb]]:
    pairs = (arb.legendre_p_root(points, k, weight=True) for k in range(points))
    return [((1 + x) / 2, weight / 2) for x, weight in pairs]


def _panels(length: Fraction, step: Fraction) -> list[_Panel]:
    edges = [Fraction(0)]
    while edges[-1] < length:
        edges.append(min(max(2 * edges[-1], step), length))
    return [(a, b - a) for a, b in pairwise(edges)]


def _course(leaf: Leaf, window: Window, with_rates: bool) -> Course:
    if not leaf.is_periodic and (window.is_settled or leaf.is_constant):
        chances = leaf.chances(None)
        return Constant(
            chances, leaf.crossings(None) if with_rates else [Fraction(0)] * (len(chances) - 1)
        )
    found = leaf.chain()
    assert found is not None
    return Stepped(*found, leaf.size, window.cuts, window.is_settled)


def _integrated(
    nesting: Nesting, window: Window, what: str, points: int, in_floats: bool, bits: int
) -> tuple[arb, arb]:
    """The rule's sum with its rounding, and a bound on the rule's error."""
    lengths, draws = [b - a for a, b in pairwise(window.cuts)], nesting.draws
    tables = [
        found[0]
        for leaf in draws
        if (leaf.is_periodic or not window.is_settled) and (found := leaf.chain())
    ]
    fastest = max([1 / float(max(lengths)), *(table.fastest for table in tables)])
    step = Fraction(2) ** -math.ceil(math.log2(fastest) + 1e-9)
    own = {length: _panels(length, step) for length in set(lengths)}
    place = {panel: k for k, panel in enumerate(sorted({x for row in own.values() for x in row}))}
    doublings, joint = max(map(len, own.values())), nesting.joint
    breadth = joint.nodes + joint.structure.size + sum(len(table) ** 2 for table in tables)
    count = points * sum(len(own[length]) for length in lengths)
    work = count * breadth * (40 if in_floats else 3000) + 3e4 * len(lengths) * len(tables)
    cubes = (
        sum(len(table) ** 3 + 30 for table in tables)
        * points
        * (doublings * 200 + len(place) * 3000 * (not in_floats))
    )
    require(
        "work", work + cubes, f"the mean over {len(lengths):,} intervals between events", _ADVICE
    )
    with ctx.workprec(bits + 200 + 2 * points * max(doublings - 4, 0)):
        courses = {leaf: _course(leaf, window, what == "failures") for leaf in draws}
        error = _rule_error(
            courses, draws, [x for length in lengths for x in own[length]], points, what
        )
    with ctx.workprec(bits + 200):
        rule = _rule(points, ctx.prec)
        times = [to_ball(a) + to_ball(w) * x for a, w in place for x, _ in rule]
        weights = [to_ball(w) * weight for _, w in place for _, weight in rule]
        weights = (
            [w * x for w, x in zip(weights, times, strict=True)] if what == "t up" else weights
        )
        nodes = Nodes(times, step, in_floats)
        for course in courses.values():
            course.prepare(nodes)
        pairs = np.array([(k, place[x]) for k, length in enumerate(lengths) for x in own[length]])
        segments = np.repeat(pairs[:, 0], points)
        chosen = (pairs[:, 1, None] * points + np.arange(points)).ravel()
        total, scale, at_once = arb(0), arb(0), max(_AT_ONCE // breadth, 1)
        for k in range(0, count, at_once):
            part = slice(k, k + at_once)
            columns = nesting.each(lambda leaf: courses[leaf].columns(segments[part], chosen[part]))  # noqa: B023
            value, size = _integrand(nesting, columns, what, in_floats)
            weight = nodes.array(weights)[chosen[part]]
            total, scale = total + _summed(weight * value), scale + _summed(weight * size)
        if in_floats:
            total += arb(0, _rounding(nesting, courses, scale, window, what).upper())
        return total + (_at_instants(nesting, courses) if what == "failures" else 0), error


def _summed(terms: wide.Wide | wide.Pairs) -> arb:
    """Floats by halves, so that each goes through few roundings."""
    if isinstance(terms, wide.Pairs):  # their own sum errs less
        return wide.to_ball(terms.sum(axis=0))
    if terms.dtype == object:
        return sum(terms, arb(0))
    while len(terms) > 1:
        terms = (
            np.append(terms, [0] * (len(terms) % 2)).reshape(2, -1).sum(axis=0).astype(terms.dtype)
        )
    return floats.to_ball(terms[0])


def _integrand(
    nesting: Nesting, columns: Mapping[str, wide.Wide], what: str, in_floats: bool
) -> tuple[wide.Wide, wide.Wide]:
    """Its values, and the sizes of the terms that they are differences of."""
    states = {
        key: [own[k] for k in range(nesting.leaves[key].size)] for key, own in columns.items()
    }
    found = nesting.joint.chances(states)[what in ("down", "failures")]
    if what != "failures":
        return found, found
    steps, rate, size = nesting.joint.steps(states), found * 0, wide.rough(found) * 0
    for key, own in columns.items():
        copies = nesting.draws[nesting.leaves[key]]
        for k, step in enumerate(steps[key]):
            crossing = own[len(states[key]) + k]
            rate = rate + crossing * step
            if in_floats:  # with a better outcome the system is down no more often than this
                chance, down, change = map(wide.rough, (states[key][k], found, step))
                given = np.maximum(chance, down) + floats.tiny()
                size = size + wide.rough(crossing) * (abs(change) + 2 * copies * down / given)
    return rate, size


def _rounding(
    nesting: Nesting, courses: Mapping[Leaf, Course], scale: arb, window: Window, what: str
) -> arb:
    structure, draws = nesting.joint.structure, nesting.draws
    count = 16 * (structure.size + len(structure.modules) + sum(draws.values())) + 64
    count += sum(courses[leaf].roundings * n for leaf, n in draws.items()) * (
        1 + (what == "failures")
    )
    dropped = sum(
        (n * (64 * courses[leaf].spread + arb(10) ** -46) for leaf, n in draws.items()), arb(0)
    )
    span = to_ball(window.cuts[-1] - window.cuts[0]) ** (1 + (what == "t up"))
    most = 1 + _most_crossing(courses, draws) if what == "failures" else 1
    return 1.1 * scale * (count * arb(2) ** -wide.BITS).expm1() + 4 * dropped * span * most


def _most_crossing(courses: Mapping[Leaf, Course], draws: Mapping[Leaf, int]) -> arb:
    return sum((n * courses[leaf].most_crossing for leaf, n in draws.items()), arb(0))


def _rule_error(
    courses: Mapping[Leaf, Course],
    draws: Mapping[Leaf, int],
    panels: Sequence[_Panel],
    points: int,
    what: str,
) -> arb:
    """Gauss's remainder has the derivative of order 2n, which Leibniz's rule bounds."""
    widest, order, total = dict[Fraction, Fraction](), 2 * points, arb(0)
    spans = dict.fromkeys((start for start, _ in panels), Fraction(0))
    for start, width in panels:
        widest[start], spans[start] = max(widest.get(start, width), width), spans[start] + width
    for start, width in widest.items():
        radii = [to_ball(width * x) for x in _SCALES]
        bounds = [to_ball(start + width) + x if what == "t up" else arb(1) for x in radii]
        for leaf, n in draws.items():
            own = courses[leaf].growth(start, radii, order)
            bounds = [x * y**n for x, y in zip(bounds, own, strict=True)]
        least = min((x / to_ball(k) ** order).upper() for x, k in zip(bounds, _SCALES, strict=True))
        total += to_ball(spans[start]) * least
    total *= _most_crossing(courses, draws) if what == "failures" else 1
    return total / (order + 1) / math.comb(order, points) ** 2


def _at_instants(nesting: Nesting, courses: Mapping[Leaf, Course]) -> arb:
    """The failures at the instants themselves, as when a test takes a unit out of service."""
    stepped = {leaf: course for leaf, course in courses.items() if isinstance(course, Stepped)}
    if not any(1 in _directions(leaf) for leaf in stepped):
        return arb(0)

    def down(vectors: Mapping[Leaf, arb_mat]) -> arb:
        balls = {leaf: x.balls for leaf, x in courses.items() if isinstance(x, Constant)}
        balls |= {leaf: (x * stepped[leaf].readings).entries() for leaf, x in vectors.items()}
        return nesting.joint.chances(nesting.each(lambda leaf: balls[leaf][: leaf.size]))[1]

    total = arb(0)
    for k in range(len(next(iter(stepped.values())).ends)):
        moves = set().union(*(_directions(leaf, x.due[k]) for leaf, x in stepped.items()))
        if moves == {1, -1}:
            reason = "at one instant a test takes a unit out and another returns"
            raise Refusal(reason, (SIMULATE,)).error()
        if moves == {1}:
            total += down({leaf: x.starts[k + 1] for leaf, x in stepped.items()})
            total -= down({leaf: x.ends[k] for leaf, x in stepped.items()})
    return total


def _directions(leaf: Leaf, events: Sequence[int] | None = None) -> set[int]:
    """1 if those of its events can make its outcome worse, and -1 if better."""
    found = leaf.chain()
    assert found is not None
    table, outcomes = found
    rows = (
        pair for k in (table.jumps if events is None else events) for pair in table.jumps[k].items()
    )
    return {
        1 if outcomes[j] > outcomes[i] else -1
        for i, row in rows
        for j in row
        if outcomes[i] != outcomes[j]
    }
