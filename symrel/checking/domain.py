"""Where a claim is to hold: a box, and the conditions that a box cannot say."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.checking.signs import constant_sign, least_sign
from symrel.checking.terms import NoValueError, put
from symrel.errors import quoted
from symrel.result import exact_text

End = Fraction | float  # the only floats are the infinities


class Span(NamedTuple):
    """Each end is a `Fraction`, or infinite and then open."""

    low: End = -math.inf
    high: End = math.inf
    has_low: bool = False
    has_high: bool = False

    def holds(self, x: End) -> bool:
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

    @property
    def is_empty(self) -> bool:
        return bool(self.low > self.high or (self.low == self.high and not self.holds(self.low)))

    def of_wholes(self) -> Span:
        """The least span with the same whole numbers."""
        found = self
        if self.low > -math.inf:
            low = math.ceil(self.low) if self.has_low else math.floor(self.low) + 1
            found = found.cut(Fraction(low), True, True)
        if self.high < math.inf:
            high = math.floor(self.high) if self.has_high else math.ceil(self.high) - 1
            found = found.cut(Fraction(high), False, True)
        return found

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

    @property
    def ends(self) -> tuple[Fraction, Fraction]:
        """Of a bounded span."""
        return Fraction(self.low), Fraction(self.high)

    def at_share(self, share: Fraction) -> Fraction:
        """The point so far along a bounded span."""
        low, high = self.ends
        return low + (high - low) * share

    def at_distance(self, size: Fraction) -> Fraction:
        """The point so far from the finite end of a half-line."""
        return Fraction(self.low + size if self.low > -math.inf else self.high - size)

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


def least_signs(box: Box) -> dict[sympy.Symbol, int]:
    return {x: int(not span.holds(0)) for x, span in box.items() if span.low >= 0}


def coefficient(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """That of x, if the expression is linear in x as it stands."""
    if expr == x or not expr.has(x):
        return sympy.Integer(expr == x)
    own = [part for part in expr.args if part.has(x)]
    if not (expr.is_Add or (expr.is_Mul and len(own) == 1)):
        return None
    found = [coefficient(part, x) for part in own]
    if any(part is None for part in found):
        return None
    return expr.func(*found, *(part for part in expr.args if expr.is_Mul and part not in own))


def slope(expr: sympy.Expr, x: sympy.Symbol) -> int | None:
    """The sign of x's coefficient, if that is a constant other than 0."""
    found = coefficient(expr, x)
    return None if found is None else constant_sign(found) or None


def root(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    return put(-put(expr, {x: 0}) / coefficient(expr, x), {})


def _exact(number: sympy.Rational) -> Fraction:
    return Fraction(number.p, number.q)


class Domain:
    """`solved` gives the variables that equations fix, in terms of those of the `box`.

    The model's quantities depend on the `inputs`, so none of those is solved in terms of one.
    Raises `NoValueError` where it finds the conditions contradictory.
    """

    def __init__(
        self,
        variables: Sequence[sympy.Symbol],
        conditions: Sequence[Relation],
        whole: Collection[sympy.Symbol],
        inputs: Collection[sympy.Symbol],
    ) -> None:
        self._variables, self._conditions, self._inputs = variables, conditions, inputs
        self.box: Box = dict.fromkeys(variables, Span())
        self.whole, self.others = whole, list[Relation]()
        self.solved: dict[sympy.Symbol, sympy.Expr] = {}
        try:
            pending = [c for c in conditions if c.kind != "==" or not self._solve(c)]
            pending, self.others = [*pending, *self.others], []
            pending = [c._replace(margin=put(c.margin, self.solved)) for c in pending]
        except NoValueError as error:
            raise NoValueError(f"no value meets the conditions: they lead to {error}") from None
        for condition in pending:
            self._add(condition)
        # With lam > 0 in the box, lam*(1 - c) >= 0 is a bound on c.
        pending, self.others, signs = self.others, [], least_signs(self.box)
        for condition in pending:
            factors = sympy.Mul.make_args(condition.margin)
            left = sympy.Mul(*(x for x in factors if least_sign(x, signs) < 1))
            self._add(condition._replace(margin=left))
        self._require_room()
        self._propagate()
        signs = least_signs(self.box)
        self.others = [c for c in self.others if c.kind == "==" or least_sign(c.margin, signs) < 1]

    def narrowed(self, conditions: Iterable[Relation]) -> Domain:
        return Domain(self._variables, [*self._conditions, *conditions], self.whole, self._inputs)

    def _solve(self, equation: Relation) -> bool:
        margin = put(equation.margin, self.solved)
        tied = {y for x in self._inputs for y in self.solved.get(x, x).free_symbols}
        # A whole variable is kept if another will do, since the search draws it as whole.
        order = sorted(self.box, key=lambda x: x not in self.whole)
        for x in reversed(order):
            if x in tied and not margin.free_symbols <= self.box.keys():
                continue
            if not (rate := coefficient(margin, x)):
                continue
            # Otherwise the coefficient could vanish, and the points where it does be lost.
            if constant_sign(rate) or (rate.free_symbols and constant_sign(put(margin, {x: 0}))):
                value = {x: root(margin, x)}
                self.solved = {k: put(v, value) for k, v in self.solved.items()} | value
                self.others.append(Relation(rate, "!="))
                del self.box[x]
                return True
        return False

    def _add(self, condition: Relation) -> None:
        margin = condition.margin
        if (sign := constant_sign(margin)) is not None:
            if not condition.is_met(sign):
                raise NoValueError(f"no value meets the condition {condition.text}".strip())
            return
        x = next(iter(margin.free_symbols), None)
        if len(margin.free_symbols) == 1 and x in self.box and (rate := slope(margin, x)):
            end = root(margin, x)
            if end.is_Rational and condition.kind in (">", ">="):
                self.box[x] = self.box[x].cut(_exact(end), rate > 0, condition.kind != ">")
                return
        self.others.append(condition)

    def _require_room(self) -> None:
        for x, span in self.box.items():
            self.box[x] = span.of_wholes() if x in self.whole else span
            if self.box[x].is_empty:
                where = span.describe(x.name) + " (whole)" * (x in self.whole)
                raise NoValueError(f"no value meets the conditions: {where}")
        for x, value in self.solved.items():
            if x in self.whole and value.is_Rational and not value.is_Integer:
                raise NoValueError(
                    f"no value meets the conditions: {x} is whole and {quoted(value)}"
                )

    def _propagate(self) -> None:
        """Tighten the box by the other linear conditions, as x <= 1 follows from x <= y <= 1."""
        for condition in self.others * 3:
            rates = {x: coefficient(condition.margin, x) for x in condition.margin.free_symbols}
            if not rates.keys() <= self.box.keys() or not all(
                rate and rate.is_Rational for rate in rates.values()
            ):
                continue
            if not (rest := put(condition.margin, dict.fromkeys(rates, 0))).is_Rational:
                continue
            exact = {x: _exact(rates[x]) for x in sorted(rates, key=str)}
            for x, rate in exact.items():
                ends = [
                    (self.box[y].high if a > 0 else self.box[y].low, a)
                    for y, a in exact.items()
                    if y != x
                ]
                if all(isinstance(end, Fraction) for end, _ in ends):
                    end = -(_exact(rest) + sum(a * Fraction(end) for end, a in ends)) / rate
                    span = self.box[x]
                    if condition.kind in (">", ">="):
                        self.box[x] = span.cut(end, rate > 0, condition.kind != ">")
                    elif condition.kind == "!=" and not ends and end in (span.low, span.high):
                        self.box[x] = span.cut(end, end == span.low, False)
            self._require_room()
