"""Where a goal is to hold, as the steps of a proof change it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import sympy
from flint import ctx, fmpq

from symrel.algebra.balls import to_fmpq
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span
from symrel.checking.functions import KINKS
from symrel.checking.reasons import Reasons
from symrel.checking.signs import UndefinedError, sign_of, value_of
from symrel.checking.terms import fresh, put

Changes = dict[sympy.Symbol, sympy.Expr]
Sample = dict[sympy.Symbol, fmpq]

NATURAL = Span(Fraction(0), has_low=True)

_SAMPLES = 24
_SHARES = [Fraction(k, 1000) for k in (0, 1, 150, 500, 850, 999, 1000)]
_DISTANCES = [Fraction(k, 100) for k in (0, 1, 30, 100, 350, 10_000)]
_STEPS = (0, 0, 1, 1, 2, 3, 5, 9, 17)


@dataclass(frozen=True)
class Scope:
    """The scopes of one proof share the clock, and what is `known` to be proved or not."""

    spans: tuple[tuple[sympy.Symbol, Span], ...]
    whole: frozenset[sympy.Symbol]
    others: tuple[Relation, ...]
    tick: Callable[[], None] = field(compare=False)
    known: dict[object, Reasons] = field(compare=False, default_factory=dict)

    @cached_property
    def box(self) -> Box:
        return dict(self.spans)

    def is_whole(self, expr: sympy.Expr) -> bool:
        if expr.is_Add or expr.is_Mul or isinstance(expr, KINKS):
            return all(map(self.is_whole, expr.args))
        if expr.is_Pow:
            return bool(expr.exp.is_Integer and expr.exp > 0) and self.is_whole(expr.base)
        return expr.is_Integer or expr in self.whole

    def low(self, n: sympy.Symbol) -> int | None:
        """The least value of a whole variable."""
        low = self.box[n].low
        return int(low) if n in self.whole and low > -math.inf else None

    def least(self, expr: sympy.Expr) -> Fraction | None:
        """A lower bound of a linear expression, from the box alone."""
        found = Fraction(0)
        for x, rate in expr.as_coefficients_dict().items():
            if not rate.is_Rational or (x != 1 and x not in self.box):
                return None
            end = 1 if x == 1 else self.box[x].low if rate > 0 else self.box[x].high
            if isinstance(end, float):
                return None
            found += Fraction(rate.p, rate.q) * end
        return found

    def with_whole(self, n: sympy.Symbol, span: Span) -> Scope:
        return replace(self, spans=tuple((self.box | {n: span}).items()), whole=self.whole | {n})

    def given(self, margin: sympy.Expr) -> Scope:
        """Where it is not negative."""
        if (least := self.least(margin)) is not None and least >= 0:
            return self
        return replace(self, others=(*self.others, Relation(margin, ">=")))

    def unconditional(self, n: sympy.Symbol) -> Scope:
        """Wider: without the conditions on n, which may hold at n + 1 and fail at n."""
        return replace(self, others=tuple(c for c in self.others if not c.margin.has(n)))

    def at(self, n: sympy.Symbol, value: sympy.Expr) -> Scope:
        """With a value in the other variables for n, whose bounds are then conditions."""
        others = (Relation(put(c.margin, {n: value}), c.kind) for c in self.others)
        found = replace(
            self,
            spans=tuple(x for x in self.spans if x[0] != n),
            whole=self.whole - {n},
            others=tuple(c for c in others if c.margin.free_symbols),
        )
        for sign, end in zip((1, -1), self.box[n][:2], strict=True):
            if isinstance(end, Fraction):
                found = found.given(sign * (value - sympy.S(end)))
        return found

    def freed(self, conditions: Iterable[Relation]) -> tuple[Scope, Changes]:
        """A condition such as k <= n goes, by n = k + d with a new whole d >= 0."""
        found, changes = self, Changes()
        for c in conditions:
            margin = put(c.margin, changes)
            gap, own = margin - int(c.kind == ">"), Relation(margin, c.kind)
            if c.kind not in (">", ">=") or own not in found.others or not found.is_whole(gap):
                continue
            for n in sorted(gap.free_symbols, key=str):
                if found.box[n].high == math.inf and not (gap - n).has(n):
                    d = fresh("d", [*self.box, *found.box])
                    value = d - (gap - n)
                    rest = replace(found, others=tuple(x for x in found.others if x != own))
                    found = rest.with_whole(d, NATURAL).at(n, value)
                    changes = {x: put(v, {n: value}) for x, v in changes.items()} | {n: value}
                    break
        return found, changes

    def over(
        self, term: Callable[[sympy.Expr], sympy.Expr], low: sympy.Expr, high: sympy.Expr
    ) -> tuple[sympy.Expr, Scope, sympy.Expr, Changes]:
        """A term on its range: the term, its scope, the index, and what was substituted."""
        j = fresh("jil", self.box)
        index, span = (
            (j, Span(Fraction(int(low)), has_low=True)) if low.is_Integer else (low + j, NATURAL)
        )
        gap = sympy.expand(high - index)
        if (gap + j).is_Integer and gap + j >= span.low:
            span = span.cut(Fraction(int(gap + j)), False, True)
        scope, changes = self.with_whole(j, span).given(gap).freed([Relation(gap, ">=")])
        return put(term(index), changes), scope, index, changes

    def violation(self, f: sympy.Expr, kind: str) -> Sample | None:
        """A sample at which the goal fails. It only spares the search for a proof."""
        goal = Relation(f, kind)
        for point in self._samples:
            self.tick()
            if (sign := _sign(f, point)) is not None and not goal.is_met(sign):
                return point
        return None

    @cached_property
    def _samples(self) -> list[Sample]:
        menus = [[v for v in self._menu(x) if span.holds(v)] for x, span in self.spans]
        draw = random.Random(0)
        rows = [tuple(map(draw.choice, menus)) for _ in range(_SAMPLES if all(menus) else 0)]
        points = [dict(zip(self.box, map(to_fmpq, x), strict=True)) for x in dict.fromkeys(rows)]
        return [
            point
            for point in points
            if all((s := _sign(c.margin, point)) is not None and c.is_met(s) for c in self.others)
        ]

    def _menu(self, x: sympy.Symbol) -> Iterator[Fraction]:
        span = self.box[x]
        sizes = list(map(Fraction, _STEPS)) if x in self.whole else _DISTANCES
        if span.is_bounded and x not in self.whole:
            return map(span.at_share, _SHARES)
        if span == Span():
            return (sign * size for size in sizes for sign in (1, -1))
        return map(span.at_distance, sizes)


def _sign(f: sympy.Expr, point: Sample) -> int | None:
    with ctx.workprec(128), suppress(UndefinedError):
        return sign_of(value_of(f, point))
    return None
