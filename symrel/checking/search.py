"""The search for a counterexample to one link of a claim."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import NamedTuple

import hypothesis
import sympy
from flint import arb, ctx, fmpq
from hypothesis import strategies as st

from symrel.algebra.balls import midpoint, to_ball, to_fraction
from symrel.algebra.rational import RationalFunction, parts
from symrel.checking.claims import Relation
from symrel.checking.domain import Domain, Span, root, slope
from symrel.checking.evaluation import Evaluator, Point
from symrel.checking.forms import is_rational
from symrel.checking.polynomials import univariate
from symrel.checking.quotients import quotient
from symrel.checking.seeded import explore
from symrel.checking.signs import Real, UndefinedError
from symrel.checking.terms import put
from symrel.errors import SymrelError

_TEN = Fraction(10)
_MOST_HALVINGS, _MOST_LISTED = 200, 100
_PLAIN_SIZE = 100  # a numerator plus a denominator


class Trial(NamedTuple):
    point: Point
    margin: Real  # for an equation, less its absolute value
    is_violated: bool
    closeness: float  # the margin as a share of the two sides

    @property
    def rank(self) -> arb:
        return arb(self.margin).mid()


class Found(BaseException):
    """A counterexample ends the search, through scipy or whatever else is running."""


class Search:
    """`reach` is the largest power of ten tried."""

    def __init__(
        self,
        link: Relation,
        domain: Domain,
        evaluator: Evaluator,
        reach: int,
        seed: int,
    ) -> None:
        self.link, self._domain, self.evaluator = link, domain, evaluator
        self.box, self.whole, self.reach, self._seed = domain.box, domain.whole, reach, seed
        self.tick: Callable[[], None] = lambda: None
        self._seen: dict[tuple[Fraction, ...], Trial | None] = {}
        self._edges = [
            (condition.margin, x, root(condition.margin, x))
            for condition in domain.others
            for x in self.box
            if slope(condition.margin, x) is not None
            and not condition.margin.free_symbols & evaluator.quantities.keys()
        ]

    @property
    def trials(self) -> list[Trial]:
        return [trial for trial in self._seen.values() if trial]

    def trial(self, point: Point) -> Trial | None:
        """None outside the domain."""
        point = {x: Fraction(round(v)) if x in self.whole else v for x, v in point.items()}
        key = tuple(point.values())
        if key not in self._seen:
            self.tick()
            self._seen[key] = None
            with suppress(UndefinedError):
                self._seen[key] = self._judge(point)
        return self._seen[key]

    def _judge(self, point: Point) -> Trial | None:
        decided, link = self.evaluator.decided, self.link
        if not all(span.holds(point[x]) for x, span in self.box.items()):
            return None
        for condition in self._domain.others:
            sign = decided(condition.margin, point)[0]
            if sign is None or not condition.is_met(sign):
                return None
        for x in self._domain.solved.keys() & self.whole:
            value = decided(self._domain.solved[x], point)[1]
            if not isinstance(value, fmpq) or value.q != 1:
                return None
        sign, margin = decided(link.margin, point)
        if sign is None and not margin.is_finite():
            return None
        sides = [self._size(x, point) for x in (link.smaller, link.larger)]
        if all(x == arb.pos_inf() for x in sides):
            return None
        size = sum(sides)
        with ctx.workprec(64):
            margin = {"==": -abs(margin), "!=": abs(margin)}.get(link.kind, margin)
        share = float((margin / size).mid()) if sign and size > 0 else 0.0
        is_violated = sign is not None and not link.is_met(sign)
        if is_violated and not self.evaluator.admits(point):
            return None
        return Trial(
            point, margin if sign else fmpq(0), is_violated, 1 if math.isnan(share) else share
        )

    def _size(self, side: sympy.Expr, point: Point) -> arb:
        try:
            return abs(arb(self.evaluator.value(side, point, 100)))
        except UndefinedError:  # perhaps only for want of bits
            return abs(arb(self.evaluator.decided(side, point)[1]))

    def attempt(self, point: Point) -> Trial | None:
        """Also on and just inside the edge of each condition that the point breaks."""
        found = self.trial(point)
        for margin, x, edge in self._edges if found is None else ():
            with suppress(UndefinedError):
                if not self.evaluator.value(margin, point) > 0:
                    at = as_fraction(self.evaluator.value(edge, point))
                    for value in (at, 2 * at - point[x], at + (at - point[x]) / 1000):
                        found = self.trial({**point, x: value}) or found
                        if found and found.is_violated:
                            raise Found
        if found and found.is_violated:
            raise Found
        return found

    def everywhere(self) -> list[Real] | None:
        """The margins, if the box is only a few points and the link is sure to hold at each."""
        spans = self.box.values()
        if not all(x in self.whole and span.is_bounded for x, span in self.box.items()):
            return None
        if math.prod(span.high - span.low + 1 for span in spans) > _MOST_LISTED:
            return None
        found = []
        for row in product(*(range(int(span.low), int(span.high) + 1) for span in spans)):
            point = dict(zip(self.box, map(Fraction, row), strict=True))
            if (trial := self.trial(point)) is None:
                return None
            sign, margin = self.evaluator.decided(self.link.margin, point)
            if trial.is_violated or sign is None:
                return None
            found.append(margin)
        return None if self.evaluator.is_estimate else found

    def corners(self, most: int) -> None:
        """Edges and extremes: the plainest combinations, then a sample of the others."""
        menus = [list(dict.fromkeys(self._marks(span))) for span in self.box.values()]
        draw, each = random.Random(self._seed), max(int(most ** (1 / (len(menus) or 1))), 1)
        rows = [*product(*(menu[:each] for menu in menus))]
        rows += [tuple(menu[k % len(menu)] for menu in menus) for k in range(min(most, 12))]
        rows += [tuple(map(draw.choice, menus)) for _ in range(most)]
        for row in rows:
            self.attempt(dict(zip(self.box, row, strict=True)))

    def _marks(self, span: Span) -> Iterator[Fraction]:
        ends = [x for x in span[:2] if isinstance(x, Fraction)]
        width = ends[1] - ends[0] if len(ends) == 2 else 1
        found = [span.simplest()]
        found += [*ends, *(Fraction(k, 2) for k in (2, 0, 4, 1, -2, -4, -1))]
        for power in (k for k in (1, 2, 3, 6, 9, 15, 30, 100, 300) if k <= self.reach):
            steps = [sign * _TEN**k for k in (-power, power) for sign in (1, -1)]
            found += [end + width * step for end in ends for step in steps] + steps
        return filter(span.holds, found)

    def lines(self) -> None:
        """A rational margin changes sign only at its roots: try each gap, along every axis."""
        quick = {x: own for x, own in self.evaluator.quick.items() if is_rational(own)}
        forms = {x: form.expr for x, form in quick.items()}
        sides = [c.margin for c in (self.link, *self._domain.others)]
        sides = [*sides, *(x for form in quick.values() for x in form.critical)]
        sides = [
            f for f in sides if f.is_rational_function() and f.free_symbols <= {*self.box, *quick}
        ]
        starts = self.closest(4) or [{x: next(self._marks(s)) for x, s in self.box.items()}]
        for start, x in product(starts if sides else (), self.box):
            others = {y: value for y, value in start.items() if y != x}
            cuts = {end for end in self.box[x][:2] if isinstance(end, Fraction)}
            for side in sides:
                self.tick()
                with suppress(SymrelError, ZeroDivisionError):
                    along = quotient(put(put(side, forms), others), self.tick)
                    cuts.update(_real_roots(along, x, self.tick))
            ends: list[Fraction | float] = [-math.inf, *sorted(cuts), math.inf]
            for low, high in pairwise(ends):
                whole = [Fraction(math.ceil(low))] if x in self.whole and low > -math.inf else []
                cut = [high] if isinstance(high, Fraction) else []
                for value in [Span(low, high).simplest(), *cut, *whole]:
                    self.attempt({**start, x: value})

    def draws(self, examples: int) -> None:
        def fails(row: tuple[Fraction, ...]) -> bool:
            try:
                found = self.attempt(dict(zip(self.box, row, strict=True)))
            except Found:
                return True
            hypothesis.target(-found.closeness if found else -2.0)
            return False

        explore(st.tuples(*map(self._values, self.box.values())), fails, examples, self._seed)
        if any(trial.is_violated for trial in self.trials):
            raise Found

    def _values(self, span: Span) -> st.SearchStrategy[Fraction]:
        sizes = st.builds(
            lambda digits, power: Fraction(digits, 100) * _TEN**power,
            st.integers(100, 999),
            st.integers(-2, 2) | st.integers(-min(self.reach, 40), min(self.reach, 40)),
        )
        if span.is_bounded:
            shares = st.integers(0, 10_000).map(lambda k: Fraction(k, 10_000))
            shares |= sizes.map(lambda x: x / (1 + x))
            return shares.map(span.at_share)
        if span == Span():
            return sizes | sizes.map(lambda x: -x)
        return sizes.map(span.at_distance)

    def closest(self, count: int) -> list[Point]:
        """The tightest points, by share and by size in turn. Ties have nowhere to go."""
        trials = [x for x in self.trials if x.closeness] or self.trials
        orders = [sorted(trials, key=key) for key in (lambda x: x.closeness, lambda x: x.rank)]
        plain = trials[: max(count // 3, 1)]
        best = [x for pair in zip(*orders, strict=True) for x in pair][:count]
        return list({tuple(x.point.values()): x.point for x in [*best, *plain]}.values())

    def simplified(self) -> Trial:
        """The counterexample, with each value in turn made as plain as it can be."""

        def size(x: Fraction) -> int:
            return abs(x.numerator) + x.denominator

        best = min(
            (x for x in self.trials if x.is_violated),
            key=lambda x: sum(map(size, x.point.values())),
        )
        # Rates and times often count only as a product or a ratio.
        for x, y in permutations([x for x in self.box if x not in self.whole][:6], 2):
            a, b = best.point[x], best.point[y]
            for other in (b * a, b / a) if a and size(a) > _PLAIN_SIZE else ():
                found = self.trial({**best.point, x: Fraction(1), y: other})
                if found and found.is_violated and size(other) < size(a) + size(b) - 2:
                    best = found
                    break
        for x in [*self.box] * 2:
            best = self._least_whole(best, x) if x in self.whole else best
            value = best.point[x]
            plain = [Fraction(k) for k in (0, 1, -1, 2, "1/2", 3, 10, "1/10")]
            plain += [value.limit_denominator(10**k) for k in range(40)]
            if value:
                scale = _TEN ** math.floor(float(abs(to_ball(value)).log_base(10)))
                plain += [round(value / scale, k) * scale for k in range(40)]
            for other in sorted((k for k in set(plain) if size(k) < size(value)), key=size):
                if (found := self.trial({**best.point, x: other})) and found.is_violated:
                    best = found
                    break
        return best

    def _least_whole(self, best: Trial, x: sympy.Symbol) -> Trial:
        """By halving, so that the model which confirms it is as small as can be."""
        low = max(self.box[x].low - 1, -1)
        for _ in range(_MOST_HALVINGS):
            if (high := best.point[x]) - low <= 1:
                break
            # The geometric mean, while the two are far apart.
            middle = max(Fraction(math.isqrt(int(max(low, 0) * high))), Fraction(low) + 1)
            middle = middle if high > 4 * middle else Fraction((low + high) // 2)
            found = self.trial({**best.point, x: middle})
            best, low = (found, low) if found and found.is_violated else (best, middle)
        return best


def as_fraction(value: Real) -> Fraction:
    if isinstance(value, fmpq):
        return to_fraction(value)
    if not value.is_finite() or (
        not value.mid().is_zero() and abs(value.mid().man_exp()[1]) > 20_000
    ):
        raise UndefinedError
    return midpoint(value)


def _real_roots(
    f: RationalFunction, x: sympy.Symbol, tick: Callable[[], None]
) -> Iterator[Fraction]:
    """The rational roots and poles, and two fractions close round each other one."""
    gens, *sides = parts(f)
    for side in sides if gens == (x,) else ():
        whole = univariate(side, 0)
        for factor, _ in (
            whole.factor()[1]
            if whole.degree() < 200 and whole.numer().height_bits() < 50_000
            else ()
        ):
            tick()
            if factor.degree() == 1:
                yield to_fraction(-factor[0] / factor[1])
                continue
            if factor.degree() ** 2 * factor.numer().height_bits() > 500_000:
                continue  # isolating roots cannot be stopped, and may need that many bits
            with ctx.workprec(200):
                real = [z.real for z, _ in factor.complex_roots() if z.imag.is_zero()]
                yield from (as_fraction(end) for z in real for end in (z.lower(), z.upper()))
