"""Where a claim is to hold: a box, and the conditions that a box cannot say."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.errors import InputError
from symrel.result import exact_text

_MOST_REGIONS = 16


class Span(NamedTuple):
    """Each end is a `Fraction`, or infinite and then open."""

    low: Any = -math.inf
    high: Any = math.inf
    has_low: bool = False
    has_high: bool = False

    def holds(self, x: Any) -> bool:
        is_above = self.low < x or (self.has_low and x == self.low)
        return bool(is_above and (x < self.high or (self.has_high and x == self.high)))

    @property
    def is_bounded(self) -> bool:
        return -math.inf < self.low and self.high < math.inf

    def cut(self, x: Fraction, is_low: bool, is_closed: bool) -> Span:
        if is_low and (x, not is_closed) > (self.low, not self.has_low):
            return self._replace(low=x, has_low=is_closed)
        if not is_low and (x, is_closed) < (self.high, self.has_high):
            return self._replace(high=x, has_high=is_closed)
        return self

    def simplest(self) -> Fraction:
        """The fraction strictly inside with the least denominator, and of those nearest 0."""
        if self.low == self.high:  # there is no inside
            return Fraction(self.low)
        if self.low < 0 < self.high:
            return Fraction(0)
        if self.high <= 0:
            return -Span(-self.high, -self.low).simplest()
        low, high, wholes = self.low, self.high, []
        while (whole := math.floor(low)) + 1 >= high:
            wholes.append(whole)
            low, high = 1 / (high - whole), 1 / (low - whole) if low > whole else math.inf
        found = Fraction(whole + 1)
        for whole in reversed(wholes):
            found = whole + 1 / found
        return found

    def halves(self, at: Fraction | None = None) -> tuple[Span, Span]:
        if at is None:
            at = self.middle()
        return self._replace(high=at, has_high=True), self._replace(low=at, has_low=True)

    def middle(self) -> Fraction:
        """A simple fraction well inside, so that simple zeros come to lie on an edge."""
        if not self.is_bounded:
            return self.simplest() * (2 if abs(self.simplest()) > 1 else 1)
        quarter = (self.high - self.low) / 4
        return Span(self.low + quarter, self.high - quarter).simplest()

    def describe(self, name: str) -> str:
        below = f"{exact_text(self.low)} <{'=' * self.has_low} " if self.low > -math.inf else ""
        above = f" <{'=' * self.has_high} {exact_text(self.high)}" if self.high < math.inf else ""
        return f"{below}{name}{above}" if below or above else f"real {name}"


Box = dict[sympy.Symbol, Span]


def slope(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """The coefficient of x, if it is a number and the expression is linear in x."""
    if not expr.has(x) or not expr.is_polynomial(x):
        return None
    found = expr.diff(x)
    return found if found.is_number and found != 0 else None


def root(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    return -expr.xreplace({x: sympy.S.Zero}) / expr.diff(x)


class Domain:
    """`solved` gives the variables that equations fix, in terms of those of the `box`."""

    def __init__(self, variables: Iterable[sympy.Symbol], conditions: Iterable[Relation]) -> None:
        self.box: Box = dict.fromkeys(variables, Span())
        self.others: list[Relation] = []
        self.solved: dict[sympy.Symbol, sympy.Expr] = {}
        pending = list(conditions)
        for condition in [c for c in pending if c.kind == "=="]:
            if self._solve(condition.margin.xreplace(self.solved)):
                pending.remove(condition)
        for condition in pending:
            self._add(condition._replace(margin=condition.margin.xreplace(self.solved)))
        for x, span in self.box.items():
            if span.low > span.high or (span.low == span.high and not span.holds(span.low)):
                raise InputError(f"no value meets the conditions: {span.describe(x.name)}")
        self._propagate()
        signs = {
            x: sympy.Dummy(nonnegative=True, positive=None if span.holds(0) else True)
            for x, span in self.box.items()
            if span.low >= 0
        }
        self.others = [
            c for c in self.others if c.kind == "==" or not c.margin.xreplace(signs).is_positive
        ]

    def _solve(self, margin: sympy.Expr) -> bool:
        for x in reversed(self.box):
            if margin.has(x) and margin.is_polynomial(x) and not margin.diff(x).has(x):
                rest = margin.xreplace({x: sympy.S.Zero})
                # Otherwise the coefficient could vanish, and the points where it does be lost.
                if slope(margin, x) is not None or (rest.is_number and rest != 0):
                    value = {x: root(margin, x)}
                    self.solved = {k: v.xreplace(value) for k, v in self.solved.items()} | value
                    del self.box[x]
                    return True
        return False

    def _add(self, condition: Relation) -> None:
        margin = condition.margin
        if margin.is_Rational:
            if not condition.is_met(int(sympy.sign(margin))):
                raise InputError(f"no value meets the condition {condition.text}")
            return
        x = next(iter(margin.free_symbols), None)
        if len(margin.free_symbols) == 1 and x in self.box and (rate := slope(margin, x)):
            end, span = root(margin, x), self.box[x]
            if end.is_Rational and condition.kind in (">", ">="):
                self.box[x] = span.cut(
                    Fraction(end.p, end.q), bool(rate > 0), condition.kind != ">"
                )
                return
        self.others.append(condition)

    def _propagate(self) -> None:
        """Tighten the box by the other linear conditions, as x <= 1 follows from x <= y <= 1."""
        for condition in self.others * 3:
            rates = {x: slope(condition.margin, x) for x in condition.margin.free_symbols}
            rest = condition.margin.xreplace(dict.fromkeys(rates, sympy.S.Zero))
            if not (rates.keys() <= self.box.keys() and rest.is_Rational) or not all(
                rate is not None and rate.is_Rational for rate in rates.values()
            ):
                continue
            exact = {x: Fraction(str(rate)) for x, rate in rates.items()}
            for x, rate in exact.items():
                ends = [
                    (self.box[y].high if a > 0 else self.box[y].low, a)
                    for y, a in exact.items()
                    if y != x
                ]
                if all(isinstance(end, Fraction) for end, _ in ends):
                    end = -(Fraction(str(rest)) + sum(a * end for end, a in ends)) / rate
                    span = self.box[x]
                    if condition.kind in (">", ">="):
                        self.box[x] = span.cut(end, rate > 0, condition.kind != ">")
                    elif condition.kind == "!=" and not ends and end in (span.low, span.high):
                        self.box[x] = span.cut(end, end == span.low, False)
        if any(span.low > span.high for span in self.box.values()):
            raise InputError("no value meets the conditions")


def regions(
    margin: sympy.Expr, box: Box, others: list[Relation]
) -> Iterator[tuple[sympy.Expr, Box]]:
    """The margin over boxes that each cover the whole domain, so a proof on any one will do.

    A variable that a condition bounds by others is replaced by its distance from that bound.
    """
    queue = [(margin, box, [c for c in others if c.kind in (">", ">=")])]
    for margin, box, others in queue:
        yield margin, box
        for x in box if len(queue) < _MOST_REGIONS else ():
            linear = [(c, rate) for c in others if (rate := slope(c.margin, x)) is not None]
            if not linear:
                continue
            span, ends = box[x], dict[bool, tuple[Any, bool]]()
            for is_low, end, is_closed in ((True, *span[::2]), (False, *span[1::2])):
                if isinstance(end, Fraction):
                    ends[is_low] = sympy.S(end), is_closed
            used = {bool(rate > 0): c for c, rate in linear}
            ends |= {is_low: (root(c.margin, x), c.kind != ">") for is_low, c in used.items()}
            if len(ends) == 2:
                value = ends[True][0] + (ends[False][0] - ends[True][0]) * x
                span = Span(Fraction(0), Fraction(1), ends[True][1], ends[False][1])
            else:
                ((is_low, (end, is_closed)),) = ends.items()
                value, span = end + x if is_low else end - x, Span(Fraction(0), has_low=is_closed)
            rest = [
                c._replace(margin=c.margin.xreplace({x: value}))
                for c in others
                if c not in used.values()
            ]
            queue.append((margin.xreplace({x: value}), box | {x: span}, rest))
